"""The moves with ramps: anneal from the priority list, and again, more gently, after crossing.

Temperatures are counted in what a running unit costs in an hour, and the price of a fault in what
a megawatt-hour costs, both on average in the plan at hand. So they suit a case of any size.
"""

from dataclasses import dataclass

import numpy as np

from ....systems.arrays import Floats, Ints
from ....systems.commitment.kernel import ramped
from ....systems.commitment.kernel.edits import exchange, splice, stage
from ....systems.commitment.kernel.runs import read_unit, write_unit
from ....systems.commitment.kernel.sweep import BROKEN, ON, sum_of
from ....systems.commitment.problem import Commitment
from ....systems.compiled import below, copy, inline, kernel
from ....systems.problem import Kernel
from ....systems.records import pack
from ...memetic import Neighbourhood
from ...search import Search, evaluate, may_spend
from .annealing import Walk, new_walk, step, value_of
from .draws import REWEIGHING_SHARE, any_level, evaluate_near, other_level

POPULATION, PATIENCE = 4, 200
STAGES = 30  # Of cooling. Then come cold ones, until no hour is at fault.
MOST_COLD_STAGES = 10
LAST_HEAT, COLD_HEAT, LAST_FIRMNESS = 0.03, 0.003, 40.0
PRESSING, LAST_PRESSING, EASING = 1.3, 4.0, 0.9  # By stage, on the price of an hour's fault.
# The share of the budget, the first temperature, and the first price of a fault.
FROM_SCRATCH, AFTER_CROSSING = (0.1, 1.5, 1.5), (0.02, 0.3, 4.0)


@dataclass
class Moves:
    walk: Walk
    pressure: Floats  # By hour: rises while the hour stays at fault.
    switches: Ints  # A second parent's, like the next.
    size: Ints


def neighbourhood(problem: Commitment, kernel: Kernel) -> Neighbourhood:
    case, runs = problem.case, kernel.data.runs
    by_size = np.argsort(case.max_mw, kind="stable")
    if not case.must_run.all():
        by_size = by_size[~case.must_run[by_size]]
    walk = new_walk(kernel.data, by_size)
    moves = Moves(walk, np.ones(case.hours), runs.switches.copy(), runs.size.copy())
    return Neighbourhood(pack(moves), start, breed, POPULATION, PATIENCE)


@kernel
def start(moves: Moves, search: Search, x: Ints) -> float:
    copy(search.lower, x)
    if search.objectives > 1:
        x[-1] = any_level(search.rng)
    ramped.repair(moves.walk.data, x, search.rng)
    return _anneal(moves, search, x, FROM_SCRATCH)


@kernel
def breed(moves: Moves, search: Search, first: Ints, second: Ints, child: Ints) -> float:
    copy(first, child)
    if search.objectives > 1 and search.rng.random() < REWEIGHING_SHARE:
        child[-1] = other_level(first[-1], search.rng)
    else:
        _cross(moves, search, second, child)
    return _anneal(moves, search, child, AFTER_CROSSING)


@inline
def _cross(moves: Moves, search: Search, second: Ints, child: Ints) -> None:
    """Take a stretch of hours from the second parent, for each unit whose minimum times allow."""
    data, runs, rng = moves.walk.data, moves.walk.data.runs, search.rng
    for unit in range(len(runs.size)):
        read_unit(runs, second, unit, False)
        copy(runs.switches[unit], moves.switches[unit])
        moves.size[unit] = runs.size[unit]
    evaluate(search, child)
    middle, reach_h = below(rng, runs.hours), 1 + below(rng, max(runs.hours // 2, 1))
    begin, end = max(middle - reach_h, 0), min(middle + reach_h, runs.hours)
    for unit in range(len(runs.size)):
        given = moves.switches[unit, : moves.size[unit]]
        splice(data.edits, unit, runs.initial_on[unit], given, begin, end)
        if stage(data.edits):
            exchange(data.edits)
            data.edits.count = 0
        write_unit(runs, child, unit)


@kernel
def _anneal(moves: Moves, search: Search, x: Ints, schedule: tuple[float, float, float]) -> float:
    walk, runs, (share, heat, firmness) = moves.walk, moves.walk.data.runs, schedule
    evaluate(search, x)  # That makes it the plan at hand.
    moves.pressure[:] = 1.0
    effort = min(share * search.budget, search.budget - search.spent - 1) / (STAGES + 3)
    cooling = (LAST_HEAT / heat) ** (1 / STAGES)
    hardening = (LAST_FIRMNESS / firmness) ** (1 / STAGES)
    for turn in range(STAGES + MOST_COLD_STAGES):
        per_unit_h, per_mwh, is_broken = _scales(moves)
        if turn > STAGES and not is_broken:
            break
        walk.temperature = per_unit_h * (heat if turn < STAGES else COLD_HEAT)
        _price_faults(moves, firmness * per_mwh, PRESSING if turn <= STAGES else LAST_PRESSING)
        until = search.spent + effort
        while search.spent < until and may_spend(search):
            step(walk, search)
        heat, firmness = heat * cooling, firmness * hardening
    for unit in range(len(runs.size)):
        write_unit(runs, x, unit)
    return evaluate_near(search, x)


@inline
def _price_faults(moves: Moves, per_mw: float, pressing: float) -> None:
    for hour in range(len(moves.pressure)):
        is_broken = moves.walk.data.sweep.figures[hour, BROKEN] > 0
        moves.pressure[hour] = max(moves.pressure[hour] * (pressing if is_broken else EASING), 1.0)
        moves.walk.fault_price[hour] = per_mw * moves.pressure[hour]


@inline
def _scales(moves: Moves) -> tuple[float, float, bool]:
    """What a running unit's hour costs, and a megawatt-hour; and whether an hour is at fault."""
    data, sweep = moves.walk.data, moves.walk.data.sweep
    value = unit_h = mwh = broken_mw = 0.0
    for hour in range(data.runs.hours):
        value += abs(value_of(moves.walk, sweep.figures[hour]))
        unit_h += sum_of(sweep, sweep.caps[ON, hour])
        mwh += sweep.least_mw[hour] + sum_of(sweep, sweep.output_mw[hour + 1])
        broken_mw += sweep.figures[hour, BROKEN]
    if value == 0 or mwh == 0:
        return data.penalty_per_limit, data.penalty_per_mw, broken_mw > 0
    return value / unit_h, value / mwh, broken_mw > 0
