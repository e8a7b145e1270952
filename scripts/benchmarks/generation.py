import numpy as np
from gridstudy.systems.generation.outages import load_above, time_above, whole_watts


def numpy_objective(problem):
    """A plan's (cost, violation) as one would write it in NumPy, vectorised over the load curve.

    It is the equivalent energy function method on the capacities' common step. What does not
    depend on the plan is worked out once, the load curves included unless there are farms.
    """
    model, merit, states = problem.model, problem.model.merit, problem.case.states
    step_mw = np.gcd.reduce(whole_watts(merit.capacity_mw[~merit.is_farm])) / 1e6
    steps = np.rint(merit.capacity_mw / step_mw).astype(int).tolist()
    groups = list(zip(steps, merit.outage_rate.tolist(), merit.rise[1:].tolist(), strict=True))
    farms = int(merit.is_farm.sum())

    def curves(stage, farms_mw):
        peak_mw = model.peaks_mw[stage]
        levels_mw = np.arange(0, peak_mw, step_mw)
        excess = exceeds = 0
        for state, farm_mw in zip(states, farms_mw, strict=True):
            levels = (levels_mw + farm_mw) / peak_mw
            excess = excess + state.probability * peak_mw * load_above(state.curve, levels)
            exceeds = exceeds + state.probability * time_above(state.curve, levels)
        return excess, exceeds

    without_farms = [curves(stage, np.zeros(len(states))) for stage in range(len(model.peaks_mw))]

    def simulate(stage, counts):
        excess, exceeds = without_farms[stage]
        cost, farms_mw = merit.rise[0] * excess[0], 0
        for group in range(farms):
            if counts[group]:
                farms_mw = farms_mw + counts[group] * merit.output_mw[group]
                excess, exceeds = curves(stage, farms_mw)
            cost += merit.rise[group + 1] * excess[0]
        chance = np.zeros(len(excess))
        chance[0] = 1
        for (size, rate, rise), count in zip(groups[farms:], counts[farms:], strict=True):
            for _ in range(count):
                running = (1 - rate) * chance[:-size]
                chance *= rate
                chance[size:] += running
            cost += rise * (chance @ excess)
        return cost, chance @ excess, chance @ exceeds

    def objective(x):
        built = np.reshape(x, model.holding_cost.shape).astype(int).cumsum(axis=0)
        counts = np.where(merit.candidate < 0, merit.count, built[:, merit.candidate]).tolist()
        energy, unserved_mw, lolp = np.transpose([simulate(*fleet) for fleet in enumerate(counts)])
        cost = model.existing_upkeep.sum() + (model.holding_cost * built).sum()
        room_mw = built @ model.limits.per_unit.T + model.limits.spare_mw
        unreliable_mw = model.weight @ (unserved_mw * (lolp > model.lolp_max))
        violation = model.breach_penalty * np.maximum(-room_mw, 0).sum()
        return cost + model.weight @ energy, violation + model.outage_penalty * unreliable_mw

    return objective
