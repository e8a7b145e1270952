"""Transmission moves: ruin part of a plan, add circuits until it holds, drop those it can spare."""

from dataclasses import dataclass

import numpy as np

from ...systems.arrays import Floats, Ints
from ...systems.compiled import below, copy, inline, kernel, sort_by
from ...systems.problem import Kernel, Problem
from ...systems.records import pack
from ...systems.transmission.kernel.objective import Grid, carry, carry_without, lay, worst_outage
from ..memetic import Neighbourhood
from ..search import Search, evaluate, may_spend, spend
from .relief import Relief, any_at, count_degrees, new_relief, relieve, trace

REVISION = 1
POPULATION = 4
PATIENCE = 40
CROSSING = 0.4  # The chance that a child starts as the union of its parents,
IMPOSING = 0.7  # that it is given random routes,
LONGER = 0.25  # and that it aims at one more year of adequacy.
COST_BLUR = 0.7
MOST_RUINED = 4  # Corridors.
SQUEEZES = 6  # Further tries to bring a plan within its budget.
SWAPS = 4  # Tried for each built corridor, where losses count.


@dataclass
class Moves:
    grid: Grid
    relief: Relief
    years: int  # Of adequacy that the plan being made should have.
    outage: int  # The corridor whose outage failed in the last trial, or -1.
    order: Ints  # The variables that are built.
    keys: Floats  # By variable: the least is dropped first.
    blocker: Ints  # By variable: the outage that last kept it from being dropped, or -1.
    trial: Ints
    dispatch: Floats  # One that works, from which the next trial starts.


def neighbourhood(problem: Problem, kernel: Kernel) -> Neighbourhood:
    grid, upper = kernel.data, kernel.upper
    moves = Moves(
        grid=grid,
        relief=new_relief(grid, upper),
        years=0,
        outage=-1,
        order=np.zeros_like(upper),
        keys=np.zeros(len(upper)),
        blocker=np.full_like(upper, -1),
        trial=np.zeros_like(upper),
        dispatch=np.zeros(len(grid.lp.bus)),
    )
    return Neighbourhood(pack(moves), _start, _breed, POPULATION, PATIENCE)


@kernel
def _start(moves: Moves, search: Search, x: Ints) -> float:
    """Aim at a random number of years, and at half as many for as long as that fails."""
    moves.years = below(search.rng, moves.grid.cap + 1)
    while True:
        x[:] = 0
        _draw_costs(moves, search)
        if search.rng.random() < 0.5:
            _impose(moves, search, x)
        fitness = _improve(moves, search, x)
        if search.violation == 0 or moves.years == 0 or not may_spend(search):
            return fitness
        moves.years //= 2


@kernel
def _breed(moves: Moves, search: Search, first: Ints, second: Ints, child: Ints) -> float:
    rng, grid = search.rng, moves.grid
    if grid.counts_years:
        evaluate(search, first)
        step = int(rng.random() < LONGER) - int(grid.prices_losses and rng.random() < LONGER)
        moves.years = min(max(grid.years + step, 0), grid.cap)
    crossing = rng.random() < CROSSING
    for i in range(len(child)):
        child[i] = max(first[i], second[i]) if crossing else first[i]
    fitness = _vary(moves, search, child, not crossing or rng.random() < 0.5)
    has_budget = grid.budget < np.inf or grid.upkeep_budget < np.inf
    if search.violation == 0 or not has_budget or grid.prices_losses:
        return fitness
    for _ in range(SQUEEZES):
        copy(child, moves.trial)
        trial_fitness = _vary(moves, search, moves.trial, may_spend(search))
        if trial_fitness < fitness:
            fitness = trial_fitness
            copy(moves.trial, child)
        if search.violation == 0:
            break
    return evaluate(search, child)


@kernel
def _vary(moves: Moves, search: Search, x: Ints, ruining: bool) -> float:
    _draw_costs(moves, search)
    for _ in range(1 + below(search.rng, 2) if search.rng.random() < IMPOSING else 0):
        _impose(moves, search, x)
    if ruining:
        _ruin(moves, search, x)
    return _improve(moves, search, x)


@kernel
def _draw_costs(moves: Moves, search: Search) -> None:
    """Blur the costs, so that each child adds and drops in an order of its own."""
    grid, rng = moves.grid, search.rng
    upkeep_weight = 1.0 if grid.prices_losses else 0.0
    if grid.upkeep_budget < np.inf:
        upkeep_weight += 4 * rng.random() ** 2 * grid.typical_cost / grid.typical_upkeep
    for i in range(len(moves.keys)):
        outlay = grid.cost[i] + upkeep_weight * grid.opening[i] + 1e-6 * grid.typical_cost
        moves.relief.outlay[i] = outlay
        moves.keys[i] = -outlay * (1 - COST_BLUR * rng.random())


@kernel
def _impose(moves: Moves, search: Search, x: Ints) -> None:
    """Add a random route, the cheaper of two, and make it the last to be dropped."""
    relief, rng = moves.relief, search.rng
    count_degrees(relief, x)
    i, other = below(rng, len(x)), below(rng, len(x))
    steps = trace(relief, x, i if relief.outlay[i] < relief.outlay[other] else other, rng)[0]
    count = 1 + (rng.random() < 0.3)
    for step in range(steps):
        k = relief.route[step]
        x[k] = min(x[k] + count * relief.counts[step], relief.upper[k])
        moves.keys[k] = 0.0


@kernel
def _ruin(moves: Moves, search: Search, x: Ints) -> None:
    """Take out a few corridors, often neighbours, and make them dear to put back."""
    relief, rng = moves.relief, search.rng
    built = _list_built(moves, x)
    i = -1
    for _ in range(1 + below(rng, MOST_RUINED) if built else 0):
        near = _built_neighbour(moves, search, x, i) if i >= 0 and rng.random() < 0.5 else -1
        i = near if near >= 0 else moves.order[below(rng, built)]
        x[i] = 0 if rng.random() < 0.5 else max(x[i] - 1, 0)
        relief.outlay[i] *= 1 + 3 * rng.random()


@inline
def _built_neighbour(moves: Moves, search: Search, x: Ints, i: int) -> int:
    for _ in range(12):
        near = any_at(moves.relief, moves.relief.ends[i, below(search.rng, 2)], search.rng)
        if x[near] > 0:
            return near
    return -1


@inline
def _list_built(moves: Moves, x: Ints) -> int:
    count = 0
    for i in range(len(x)):
        moves.order[count] = i
        count += x[i] > 0
    return count


@kernel
def _improve(moves: Moves, search: Search, x: Ints) -> float:
    holds = _mend(moves, search, x)
    if moves.grid.prices_losses:
        _descend(moves, search, x)
    elif holds:
        _prune(moves, search, x)
    return evaluate(search, x)


@kernel
def _stress(moves: Moves, search: Search, x: Ints) -> float:
    """The stress of the first state that the plan fails, MW. The last year is the likeliest."""
    grid = moves.grid
    spend(search, 1.0)
    suspect, moves.outage, grid.lp.is_hasty = moves.outage, -1, True
    if not lay(grid, x):
        return grid.singular_mw
    if grid.may_redispatch and suspect >= 0 and grid.net.circuits[suspect] > 0:
        # Each outage may take a linear program, so one that failed before comes first.
        stress_mw = carry_without(grid, suspect)
        if stress_mw > 0:
            moves.outage = suspect
            return stress_mw
        lay(grid, x)
    stress_mw = carry(grid, grid.horizon + moves.years)
    for later in range(moves.years - 1, -1, -1):
        if stress_mw == 0:
            stress_mw = carry(grid, grid.horizon + later)
    if stress_mw == 0 and grid.n_minus_1:
        stress_mw = worst_outage(grid, stress_mw)
        moves.outage = grid.outage if stress_mw > 0 else -1
    return stress_mw


@kernel
def _mend(moves: Moves, search: Search, x: Ints) -> bool:
    while may_spend(search):
        stress_mw = _stress(moves, search, x)
        if stress_mw == 0:
            return True
        if moves.outage >= 0:
            carry_without(moves.grid, moves.outage)
        spend(search, 1.0)
        if not relieve(moves.relief, x, stress_mw, search.rng):
            break
    return False


@kernel
def _prune(moves: Moves, search: Search, x: Ints) -> None:
    """Drop circuits, dearest first, until a whole round finds none to spare."""
    built = moves.order[: _list_built(moves, x)]
    sort_by(built, moves.keys)
    dispatch = moves.grid.lp.value[: len(moves.dispatch)]
    k = failures = 0
    while failures < len(built) and may_spend(search):
        i = built[k]
        if x[i] > 0:
            x[i] -= 1
            copy(dispatch, moves.dispatch)
            moves.outage = moves.blocker[i]
            if _stress(moves, search, x) == 0:
                failures = 0
                continue
            x[i] += 1
            copy(moves.dispatch, dispatch)
            moves.blocker[i] = moves.outage
        failures += 1
        k = (k + 1) % len(built)


@kernel
def _descend(moves: Moves, search: Search, x: Ints) -> None:
    """Where losses count, a circuit may pay for itself: drop, add and swap by the true score."""
    relief, rng = moves.relief, search.rng
    fitness, improved = evaluate(search, x), True
    while improved and may_spend(search):
        before = fitness
        built = moves.order[: _list_built(moves, x)]
        sort_by(built, moves.keys)
        for i in built:
            fitness = _try(search, x, i, -1, fitness)
        for i in built:
            fitness = _try(search, x, -1, i, fitness)
            for _ in range(SWAPS):
                near = any_at(relief, relief.ends[i, below(rng, 2)], rng)
                other = any_at(relief, relief.ends[i, below(rng, 2)], rng)
                near = near if relief.outlay[near] < relief.outlay[other] else other
                fitness = _try(search, x, i, near, fitness)
        improved = fitness < before


@kernel
def _try(search: Search, x: Ints, drop: int, add: int, fitness: float) -> float:
    """Move one circuit, if that is better; -1 stands for no corridor. Returns the fitness."""
    impossible = (drop >= 0 and x[drop] == 0) or (add >= 0 and x[add] == search.upper[add])
    if impossible or drop == add or not may_spend(search):
        return fitness
    _shift(x, drop, add)
    trial = evaluate(search, x)
    if trial >= fitness:
        _shift(x, add, drop)
    return min(trial, fitness)


@inline
def _shift(x: Ints, drop: int, add: int) -> None:
    x[drop] -= drop >= 0
    x[add] += add >= 0
