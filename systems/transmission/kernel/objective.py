"""The compiled objective: what a plan costs, whether it carries the load, and for how long."""

from dataclasses import dataclass

from ...arrays import Floats, Ints
from ...compiled import copy, inline, kernel
from .network import Network, across, factorise, flow, overload, screen_outages
from .simplex import Dispatch, redispatch


@dataclass
class Islands:
    """For the repair: the islands of the existing network, which candidates may join."""

    ends: Ints  # [variable, 2]: the islands at a candidate's ends.
    links: Ints  # The variables that join two islands, cheapest first.
    surplus: Floats  # [island, 2]: the least and most that it can export in the horizon year, MW.
    parent: Ints  # Work space: a union-find forest,
    joint_surplus: Floats  # the surplus of each of its trees,
    kept: Ints  # and, by variable, the circuit that a tree rests on.


@dataclass
class Grid:
    net: Network
    lp: Dispatch
    islands: Islands
    candidate: Ints  # The corridor of each variable.
    cost: Floats  # By variable, as is the upkeep that opening its corridor adds.
    opening: Floats
    existing: Ints  # By corridor.
    loss_cost: Floats  # Of one circuit for a year, by the square of the angle across it.
    injection: Floats  # [year, bus], without the generators that may be redispatched.
    first_dispatch: Floats
    worth: Floats  # The present worth of money, by year.
    paid: Floats  # The baseline, by year after the horizon, from 0.
    horizon: int
    cap: int
    may_redispatch: bool
    n_minus_1: bool
    prices_losses: bool
    counts_years: bool
    discounts: bool
    year_weight: float
    budget: float
    standing_upkeep: float
    upkeep_budget: float
    depreciation: float
    typical_mw: float  # A typical circuit's rating and cost, which make violations comparable,
    typical_cost: float
    typical_upkeep: float
    unit: float  # and what such a circuit's worth of violation counts in the score.
    singular_mw: float  # The stress of a network that has no flow.
    spare: Ints  # Work space, by variable.
    outage: int  # The corridor whose outage failed last.
    years: int  # Of adequacy of the plan evaluated last, where the objective counts them.


@kernel
def evaluate(grid: Grid, x: Ints, values: Floats) -> float:
    cost, upkeep = 0.0, grid.standing_upkeep
    for i in range(len(x)):
        cost += grid.cost[i] * x[i]
        upkeep += grid.opening[i] if x[i] > 0 else 0.0
    copy(grid.first_dispatch, grid.lp.value)  # So that no evaluation depends on the one before.
    grid.lp.is_hasty = False
    regular = lay(grid, x)
    stress_mw = carry(grid, grid.horizon) if regular else grid.singular_mw
    if regular and grid.n_minus_1:
        stress_mw += worst_outage(grid, stress_mw)
    score = cost
    if grid.prices_losses:
        score += upkeep - grid.depreciation
        for year in range(1, grid.horizon + 1 if regular else 0):
            copy(grid.injection[year], grid.net.angle)
            stress_mw += flow(grid.net)
            score += grid.worth[year] * _loss_cost(grid)
    broken = stress_mw / grid.typical_mw + max(cost - grid.budget, 0.0) / grid.typical_cost
    broken += max(upkeep - grid.upkeep_budget, 0.0) / grid.typical_upkeep
    grid.years = 0
    if grid.counts_years and broken == 0:
        score -= _adequacy(grid, score)
    values[0] = score + (grid.cap - grid.years) * grid.year_weight
    return grid.unit * (1 + broken) if broken > 0 else 0.0


@kernel
def lay(grid: Grid, x: Ints) -> bool:
    """Factorise the network of a plan. False if it is singular."""
    circuits, candidate, existing = grid.net.circuits, grid.candidate, grid.existing
    for i in range(len(x)):
        circuits[candidate[i]] = existing[candidate[i]] + x[i]
    return factorise(grid.net)


@kernel
def carry(grid: Grid, year: int) -> float:
    """The stress of a year on the factorised network: overload plus weighted imbalance, MW."""
    if grid.may_redispatch:
        return redispatch(grid.lp, grid.net, grid.injection[year], year)
    copy(grid.injection[year], grid.net.angle)
    return flow(grid.net) + overload(grid.net)


@kernel
def worst_outage(grid: Grid, intact_mw: float) -> float:
    """The stress of the worst outage, after `carry` of the horizon year; sets `grid.outage`.

    With redispatch, outages that the present dispatch fails are solved from the worst down, and
    the first that fails again is the answer.
    """
    net = grid.net
    screen_outages(net)
    after = net.after_outage[: net.used_count]
    disturbed, stress_mw = False, 0.0
    while stress_mw == 0 and len(after):
        worst = _largest(after)
        if after[worst] == 0:
            break
        grid.outage = net.used[worst]
        if not grid.may_redispatch or intact_mw > 0:
            return float(after[worst])
        after[worst], disturbed = 0.0, True
        stress_mw = carry_without(grid, grid.outage)
        _list_used(net)
    if disturbed and grid.counts_years:
        factorise(net)
    return stress_mw


@kernel
def carry_without(grid: Grid, corridor: int) -> float:
    """The stress of the horizon year with one circuit less. That network stays factorised."""
    grid.net.circuits[corridor] -= 1
    stress_mw = carry(grid, grid.horizon) if factorise(grid.net) else grid.singular_mw
    grid.net.circuits[corridor] += 1
    return stress_mw


@inline
def _list_used(net: Network) -> None:
    net.used_count = 0
    for c in range(len(net.circuits)):
        net.used[net.used_count] = c
        net.used_count += net.circuits[c] > 0


@inline
def _largest(values: Floats) -> int:
    best = 0
    for k in range(len(values)):
        if values[k] > values[best]:
            best = k
    return best


@kernel
def _loss_cost(grid: Grid) -> float:
    net, total = grid.net, 0.0
    for c in net.used[: net.used_count]:
        total += grid.loss_cost[c] * net.circuits[c] * (across(net, c) - net.shift[c]) ** 2
    return total


@kernel
def _adequacy(grid: Grid, total_cost: float) -> float:
    """Count the years of adequacy, and return their value."""
    saved = weights = weighted_years = 0.0
    while grid.years < grid.cap and carry(grid, grid.horizon + grid.years + 1) == 0:
        grid.years += 1
        if grid.years <= len(grid.paid):
            year = grid.horizon + grid.years
            weight = grid.worth[year] if grid.discounts else 1.0
            saved += weight * (grid.paid[grid.years - 1] - _loss_cost(grid))
            weights += weight
            weighted_years += weight * year
    life = max(grid.horizon + grid.years, 1)
    return saved - total_cost * ((life + 1) * weights - weighted_years) / (life * (life + 1) / 2)
