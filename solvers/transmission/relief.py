"""Which circuit to add next: the one that relieves most overload for its cost, to first order.

One solve gives each bus a price, the stress that another MW injected there would add. A new circuit
moves power from one end to the other, so it relieves its flow times the difference in price.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ...systems.arrays import Floats, Ints, floats, ints
from ...systems.compiled import below, copy, inline, kernel
from ...systems.records import pack
from ...systems.transmission.kernel.network import (
    IMBALANCE_WEIGHT,
    across,
    excess,
    label_islands,
    solve,
)
from ...systems.transmission.kernel.objective import Grid

LONGEST_ROUTE = 6
NOISE = 0.9  # The most of a route's merit that chance may take away.


@dataclass
class Relief:
    grid: Grid
    upper: Ints
    ends: Ints  # [variable, 2]
    first_at: Ints  # For each bus, where its variables start in `at`.
    at: Ints
    reactance: Floats  # By variable, rad/MW.
    rating: Floats
    outlay: Floats  # By variable: the cost as this search sees it. It is never 0.
    is_junction: Ints  # By bus: it has no load or generator,
    degree: Ints  # and so is of no use until two corridors meet there.
    price: Floats
    route: Ints  # Variables that lead from a bus in use, through idle junctions, to another.
    counts: Ints  # The circuits for each of them.
    chosen: Ints  # [2, step]: the best route so far, and its counts.


def new_relief(grid: Grid, upper: Ints) -> Relief:
    net, candidate = grid.net, grid.candidate
    ends = ints(np.column_stack([net.tail, net.head])[candidate])
    buses, size = len(net.angle), np.abs(net.susceptance[candidate])
    is_junction = ints(~grid.injection.any(axis=0))
    is_junction[grid.lp.bus] = False
    is_junction[-1] &= not net.has_slack
    relief = Relief(
        grid=grid,
        upper=ints(upper),
        ends=ends,
        first_at=ints(np.cumsum([0, *np.bincount(ends.ravel(), minlength=buses)])),
        at=np.argsort(ends.ravel(), kind="stable") // 2,
        reactance=1 / size,
        rating=np.minimum(size * (net.high - net.low)[candidate] / 2, grid.singular_mw),
        outlay=floats(grid.cost),
        is_junction=is_junction,
        degree=np.zeros(buses, np.int64),
        price=np.zeros(buses),
        route=np.zeros(LONGEST_ROUTE, np.int64),
        counts=np.zeros(LONGEST_ROUTE, np.int64),
        chosen=np.zeros((2, LONGEST_ROUTE), np.int64),
    )
    return pack(relief)


@kernel
def relieve(relief: Relief, x: Ints, stress_mw: float, rng: Generator) -> bool:
    """Add the best route for the state that was carried last. False if nothing can be added."""
    net = relief.grid.net
    _set_prices(relief)
    count_degrees(relief, x)
    best, length = -1.0, 0
    for i in range(len(x)):
        steps, start, end = trace(relief, x, i, rng)
        if steps == 0:
            continue
        reactance, rating, outlay = 0.0, np.inf, 0.0
        for step in range(steps):
            k, count = relief.route[step], relief.counts[step]
            reactance += relief.reactance[k] / count
            rating = min(rating, relief.rating[k] * count)
            outlay += relief.outlay[k] * count
        saving = relief.price[start] - relief.price[end]
        if net.island[start] == net.island[end]:
            power = (net.angle[start] - net.angle[end]) / reactance
            gain = saving * min(max(power, -rating), rating)
        else:
            gain = abs(saving) * rating
        # Where nothing helps, the floor makes the choice a random one.
        merit = min(max(gain, 1e-6 * stress_mw), stress_mw) / outlay
        if merit > best:
            merit *= 1 - NOISE * rng.random()
            if merit > best:
                best, length = merit, steps
                copy(relief.route, relief.chosen[0])
                copy(relief.counts, relief.chosen[1])
    for step in range(length):
        x[relief.chosen[0, step]] += relief.chosen[1, step]
    return length > 0


@kernel
def count_degrees(relief: Relief, x: Ints) -> None:
    net, degree = relief.grid.net, relief.degree
    degree[:] = 0
    for c in range(len(net.circuits)):
        degree[net.tail[c]] += relief.grid.existing[c]
        degree[net.head[c]] += relief.grid.existing[c]
    for i in range(len(x)):
        degree[relief.ends[i, 0]] += x[i]
        degree[relief.ends[i, 1]] += x[i]


@inline
def _is_idle(relief: Relief, bus: int) -> bool:
    return bool(relief.is_junction[bus] and relief.degree[bus] == 0)


@inline
def any_at(relief: Relief, bus: int, rng: Generator) -> int:
    """A random one of the variables at a bus that has some."""
    first = relief.first_at[bus]
    return int(relief.at[first + below(rng, relief.first_at[bus + 1] - first)])


@kernel
def trace(relief: Relief, x: Ints, i: int, rng: Generator) -> tuple[int, int, int]:
    """Fill `route` from variable `i`, at random through idle junctions: its length and ends.

    The length is 0 where no route was found.
    """
    start, end = relief.ends[i, 0], relief.ends[i, 1]
    if _is_idle(relief, start):
        start, end = end, start
    if x[i] == relief.upper[i] or _is_idle(relief, start):
        return 0, start, end
    route, steps = relief.route, 1
    route[0] = i
    for _ in range(3 * LONGEST_ROUTE):
        if not _is_idle(relief, end) or steps == LONGEST_ROUTE:
            break
        onward, is_new = any_at(relief, end, rng), True
        for k in route[:steps]:
            is_new &= k != onward
        if is_new:
            route[steps] = onward
            steps += 1
            end = relief.ends[onward, 0] + relief.ends[onward, 1] - end
    relief.counts[0] = 1
    if steps > 1:  # As wide throughout as one circuit of one of its corridors.
        power = relief.rating[route[below(rng, steps)]]
        for step in range(steps):
            count = int(power / relief.rating[route[step]] + 0.99)
            relief.counts[step] = min(max(count, 1), relief.upper[route[step]])
    return 0 if _is_idle(relief, end) else steps, start, end


@kernel
def _set_prices(relief: Relief) -> None:
    """From the overloads; with redispatch, from the multipliers of its linear program."""
    net, lp, price = relief.grid.net, relief.grid.lp, relief.price
    label_islands(net)
    price[:] = 0.0
    lp.need[:] = 0.0  # Here, the price that a whole island shares.
    if lp.rows == 0:
        for c in net.used[: net.used_count]:
            if excess(net, c, across(net, c)) > 0:
                _charge(relief, c, 1.0 if across(net, c) > net.high[c] else -1.0)
    else:
        for v in lp.basic[: lp.rows]:
            if v >= lp.hard:
                _charge(relief, lp.subject[v], lp.side[v])
        for j in range(len(lp.free)):
            if lp.free[j] >= lp.hard:
                _charge(relief, lp.subject[lp.free[j]], -lp.slope[j])
            elif lp.free[j] >= len(lp.free):
                lp.need[lp.subject[lp.free[j]]] = -lp.slope[j]
    solve(net, price, net.spare)
    for bus in range(len(price)):
        root = net.island[bus]
        price[bus] += lp.need[root] + IMBALANCE_WEIGHT * np.sign(net.surplus[root])


@inline
def _charge(relief: Relief, c: int, multiplier: float) -> None:
    net = relief.grid.net
    size = multiplier * net.circuits[c] * abs(net.susceptance[c])
    relief.price[net.tail[c]] += size
    relief.price[net.head[c]] -= size
