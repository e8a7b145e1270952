"""`memetic` for unit commitment: upset a few hours of a plan, then descend there."""

from dataclasses import dataclass

import numpy as np

from ...systems.arrays import Bools, Floats, Ints
from ...systems.commitment.kernel import LEVELS
from ...systems.commitment.problem import Commitment
from ...systems.commitment.runs import read_states, repair_runs, write_unit
from ...systems.compiled import below, copy, inline, kernel
from ...systems.problem import Kernel
from ...systems.records import pack
from ..search import Search, evaluate, spend
from .commitment_descent import (
    Descent,
    follow,
    improve_in_pairs,
    improve_singly,
    is_broken,
    new_descent,
    take,
)
from .commitment_paths import NOBODY, alone
from .outer import Neighbourhood

REVISION = 1
K = np.array([4, 300, 0.2, 6, 0.3, 1.0, 2, 0.5, 0.5, 1.0, 0.5])


@dataclass
class Moves:
    descent: Descent
    wanted: Bools  # [unit, hour]
    k: Floats


def neighbourhood(problem: Commitment, kernel: Kernel) -> Neighbourhood:
    case = problem.case
    wanted = np.zeros((case.units, case.hours), np.bool_)
    moves = pack(Moves(new_descent(kernel.data, case.kind), wanted, K))
    return Neighbourhood(moves, start, breed, int(K[0]), int(K[1] * case.units * case.hours / 240))


@kernel
def start(moves: Moves, search: Search, x: Ints) -> float:
    descent, runs = moves.descent, moves.descent.data.runs
    copy(search.lower, x)
    if descent.data.own_level < 0:
        x[-1] = _within_levels(LEVELS * (1.4 * search.rng.random() - 0.2))
    repair_runs(runs, x)
    take(descent, x)
    descent.changed[:] = True
    descent.begin, descent.end, descent.held = 0, runs.hours, NOBODY
    return _settle(moves, search, x, moves.k[9])


@kernel
def breed(moves: Moves, search: Search, first: Ints, second: Ints, child: Ints) -> float:
    descent, runs, rng, k = moves.descent, moves.descent.data.runs, search.rng, moves.k
    read_states(runs, second, moves.wanted)
    copy(first, child)
    reweighed = descent.data.own_level < 0 and rng.random() < 0.5
    if reweighed:
        child[-1] = _within_levels(first[-1] + 0.1 * LEVELS * (2 * rng.random() - 1))
    take(descent, child)
    descent.held = NOBODY
    begin, end = 0, runs.hours
    if not reweighed and (rng.random() >= k[2] or not _cross(moves, search)):
        _kick(moves, search)
        begin, end = descent.begin, descent.end
    elif not reweighed:
        begin, end = descent.begin, descent.end
    margin = 1 + below(rng, int(k[3]))
    descent.begin, descent.end = max(begin - margin, 0), min(end + margin, runs.hours)
    return _settle(moves, search, child, k[4] + (k[5] - k[4]) * rng.random())


@inline
def _within_levels(level: float) -> int:
    return min(max(int(level), 0), LEVELS)


@kernel
def _cross(moves: Moves, search: Search) -> bool:
    descent, on, hours = moves.descent, moves.descent.paths.on, moves.descent.data.runs.hours
    middle, reach = below(search.rng, hours), 2 + below(search.rng, 6)
    descent.begin, descent.end = max(middle - reach, 0), min(middle + reach, hours)
    crossed = False
    for unit in range(len(on)):
        differs = False
        for hour in range(descent.begin, descent.end):
            differs |= on[unit, hour] != moves.wanted[unit, hour]
        if differs:
            crossed |= _impose(moves, search, unit, descent.begin, descent.end)
    return crossed


@kernel
def _kick(moves: Moves, search: Search) -> None:
    descent, runs, rng, k = moves.descent, moves.descent.data.runs, search.rng, moves.k
    on, hours = descent.paths.on, runs.hours
    unit = below(rng, len(on))
    for _ in range(2):
        if runs.size[unit] == 0:
            unit = below(rng, len(on))
    hour, length = below(rng, hours), 1 + int(-k[6] * np.log(1 - rng.random()))
    begin, end = hour, min(hour + length, hours)
    if runs.size[unit] and rng.random() < 0.85:
        at = below(rng, runs.size[unit])
        edge = runs.switches[unit, at]
        if edge > 0 and rng.random() < 0.5:
            hour, begin, end = edge - 1, max(edge - length, 0), edge
        else:
            hour, begin, end = edge, edge, min(edge + length, hours)
            if rng.random() < k[7] * 0.5:
                end = runs.switches[unit, at + 1] if at + 1 < runs.size[unit] else hours
    state, signature = not on[unit, hour], descent.signature[unit]
    descent.begin, descent.end = begin, end
    for like in range(len(on)):
        if like == unit or (descent.signature[like] == signature and rng.random() < k[8] and rng.random() < 0.3):
            moves.wanted[like, begin:end] = state
            _impose(moves, search, like, begin, end)
    descent.held = unit


@kernel
def _impose(moves: Moves, search: Search, unit: int, begin: int, end: int) -> bool:
    descent, paths, runs = moves.descent, moves.descent.paths, moves.descent.data.runs
    reach = max(runs.hold_h[unit, 0], runs.hold_h[unit, 1])
    low, high = max(begin - reach, 0), min(end + reach, runs.hours)
    step = 1e3 * descent.margin + runs.switch_cost[unit].sum()
    for hour in range(low, high):
        now, inside = 1 * paths.on[unit, hour], begin <= hour < end
        paths.prices[hour, now] = 0.0
        if inside:
            paths.prices[hour, 1 - now] = step * (2 * reach + 2) * (-1 if moves.wanted[unit, hour] != now else 1)
        else:
            paths.prices[hour, 1 - now] = step * (0.5 + search.rng.random())
    spend(search, (high - low) / runs.hours)
    return follow(descent, alone(unit), low, high)


@kernel
def _settle(moves: Moves, search: Search, x: Ints, softness: float) -> float:
    descent, data = moves.descent, moves.descent.data
    descent.per_mw, descent.per_limit = softness * data.penalty_per_mw, 0.0
    for stage in range(4):
        improve_singly(descent, search)
        if stage > 0 or descent.held == NOBODY or search.rng.random() < moves.k[10]:
            improve_in_pairs(descent, search)
        if descent.held != NOBODY:
            descent.changed[descent.held] = True
            descent.held = NOBODY
            improve_in_pairs(descent, search)
        if not is_broken(descent, search):
            break
        descent.per_mw *= 8
        descent.per_limit = descent.per_mw / data.penalty_per_mw * data.penalty_per_limit * 0.1
    for unit in range(len(descent.order)):
        write_unit(data.runs, x, unit)
    repair_runs(data.runs, x)
    return evaluate(search, x)
