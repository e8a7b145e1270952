"""The objectives of generation and of commitment in NumPy at its best, as baselines."""

import math

import numpy as np

from gridstudy.systems.generation.check.outages import load_above, time_above, whole_watts
from gridstudy.systems.generation.coefficients.merit import MONEY


def numpy_stages(problem):
    """Stages' (cost, violation) as one would write it in NumPy, vectorised over stages and levels.

    It is the equivalent energy function method on the capacities' common step, for a case without
    farms whose merit order never changes. What does not depend on the plan is worked out once.
    """
    coefficients, merit = problem.coefficients, problem.coefficients.merits[0]
    curve, peaks_mw = problem.case.states[0].curve, coefficients.peaks_mw
    step_mw = np.gcd.reduce(whole_watts(merit.capacity_mw)) / 1e6
    levels_mw = np.arange(0, peaks_mw.max(), step_mw)
    excess = np.array([mw * load_above(curve, levels_mw / mw) for mw in peaks_mw])
    exceeds = np.array([time_above(curve, levels_mw / mw) for mw in peaks_mw])
    weighted = coefficients.weight[:, np.newaxis] * excess
    steps = np.rint(merit.capacity_mw / step_mw).astype(int)
    rise = merit.rise[MONEY]
    columns = merit.candidate, merit.count, steps, merit.outage_rate, rise[1:]
    groups = list(zip(*(column.tolist() for column in columns), strict=True))
    constant = coefficients.existing_upkeep + rise[0] * weighted[:, 0]
    # With stages on the last axis, a shift of the levels is one contiguous slice.
    tables = [table.T.copy() for table in (excess, exceeds, weighted)]

    def price(built, stages=None):
        """Of each of some stages with its units; without `stages`, the totals of a whole plan."""
        at, product = (slice(None), np.vdot) if stages is None else (stages, by_stage)
        excess, exceeds, weighted = tables if stages is None else (t.take(at, 1) for t in tables)
        chance, high = np.zeros(excess.shape), 1
        cost = constant.sum() if stages is None else constant[at]
        chance[0] = 1
        most = built.max(axis=0)
        for k, count, size, rate, step_up in groups:
            if k < 0:
                runs = [1 - rate] * count
            else:  # A unit that a stage does not have yet never runs.
                runs = (1 - rate) * (np.arange(most[k])[:, np.newaxis] < built[:, k])
            for chance_of_running in runs:
                high = min(high + size, len(chance))
                running = chance[:high] * chance_of_running
                chance[:high] -= running
                chance[size:high] += running[: high - size]
            cost += step_up * product(chance[:high], weighted[:high])
        unserved_mw, lolp = by_stage(chance, excess), by_stage(chance, exceeds)
        room_mw = built @ coefficients.limits.per_unit.T + coefficients.limits.spare_mw[at]
        unreliable_mw = coefficients.weight[at] * unserved_mw * (lolp > coefficients.lolp_max)
        violation = coefficients.breach_penalty * np.maximum(-room_mw, 0).sum(axis=1)
        violation += coefficients.outage_penalty * unreliable_mw
        cost += product(coefficients.holding_cost[at].T, built.T)
        return cost, violation.sum() if stages is None else violation

    return price


def by_stage(first, second):
    return np.einsum("ls,ls->s", first, second)


def numpy_objective(problem):
    price, shape = numpy_stages(problem), problem.coefficients.holding_cost.shape
    return lambda x: price(x.reshape(shape).cumsum(axis=0))


class NumpyEvaluation:
    """The kernel's `evaluate` in NumPy, vectorised over hours and units.

    It has the kernel's table of the merit order's corners, and may have its cache of hours too.
    """

    def __init__(self, case, cached):
        fixed, linear, square = case.cost
        corners = np.sort((linear + 2 * square * [case.min_mw, case.max_mw]).ravel())
        mw = ((corners[:, np.newaxis] - linear) / (2 * square)).clip(case.min_mw, case.max_mw)
        step = np.diff(mw, axis=0, append=mw[-1:])
        # By corner: each unit's output there, and its cost up to the next as a quadratic.
        terms = fixed + mw * (linear + mw * square), step * (linear + 2 * square * mw)
        self.table = np.vstack([mw, *terms, square * step**2]).T.copy()
        self.case, self.hours, self.corners = case, np.arange(case.hours), len(corners)
        self.short_of_mw = case.needed_mw - case.tolerance_mw
        self.cache = np.full((case.hours << case.units, 2), np.nan) if cached else None
        self.bits, self.slots = 2.0 ** np.arange(case.units), self.hours << case.units
        self.first_on, self.first_since = case.initial_h > 0, -np.abs(case.initial_h)
        # By unit, state and hours held: what a switch costs, and the hours by which it is early.
        held = np.arange(case.hours - self.first_since.min())
        start = np.where(held <= case.hot_h, case.start_cost[:, :1], case.start_cost[:, 1:])
        costs = np.stack([case.shutdown_cost[:, np.newaxis] + 0 * held, start], axis=1)
        early = (np.stack([case.min_up_h, case.min_down_h], axis=1)[..., np.newaxis] - held).clip(0)
        self.switches, self.longest = np.stack([costs, early], axis=-1), len(held)

    def __call__(self, x):
        """The cost, the hours missing from minimum times, and the MW at fault."""
        on = self.states(x.reshape(self.case.units, -1))
        before = np.empty_like(on)
        before[:, 0], before[:, 1:] = self.first_on, on[:, :-1]
        unit, hour = (on != before).nonzero()
        since = self.first_since[unit]
        np.copyto(since[1:], hour[:-1], where=unit[1:] == unit[:-1])
        switching, early_h = self.switches[unit, on[unit, hour].view("u1"), hour - since].sum(0)
        fuel, broken_mw = self.priced(on).sum(0)
        return fuel + switching, early_h, broken_mw

    def states(self, runs):
        hours, lengths = self.case.hours, np.abs(runs)
        read = lengths.cumsum(1)
        ends = (lengths * (hours / read[:, -1:]) + 0.5).astype(np.int64).cumsum(1)
        ends[(read == read[:, -1:]) | (ends > hours)] = hours
        ends[:, 1:] -= ends[:, :-1].copy()
        return (runs > 0).ravel().repeat(ends.ravel()).reshape(-1, hours)

    def priced(self, on):
        if self.cache is None:
            return self.dispatched(on)
        slots = (self.bits @ on).astype(np.int64) + self.slots
        known = self.cache.take(slots, axis=0)
        if math.isnan(known.sum()):
            known = self.cache[slots] = self.dispatched(on)
        return known

    def dispatched(self, on):
        sums, load_mw, hours = on.T @ self.table, self.case.load_mw, self.hours
        totals = sums[:, : self.corners]
        below = (totals[:, 1:-1] < load_mw[:, np.newaxis]).sum(1)
        low_mw, fixed, linear, square = sums.reshape(len(hours), 4, -1)[hours, :, below].T
        share = (load_mw - low_mw) / np.maximum(totals[hours, below + 1] - low_mw, 1e-12)
        share = np.minimum(np.maximum(share, 0), 1)
        priced = np.empty((len(hours), 2))
        priced[:, 0] = fixed + share * (linear + share * square)
        broken_mw = np.maximum(self.short_of_mw - totals[:, -1], totals[:, 0] - load_mw)
        priced[:, 1] = np.maximum(broken_mw, 0)
        return priced
