"""Probabilistic production simulation of one stage.

Units are loaded in merit order, a *group* (a row of a table) at a time. The chance of each *level*
of available capacity, a multiple of the grid's step, is convolved with each group's outages. Its
product with the net load's table is then U(g), the mean load that the groups before g leave
unserved. Group g serves U(g) - U(g + 1), so summing by parts gives

    cost = sum over g of rise(g) x U(g)

where the *rise* is the step in running cost from one group to the next, and the last is the step to
the cost of unserved energy. The *rebate* is what the rises below zero take off that sum.

Farms, and units that do not fit the grid, are taken off the load instead (see `netload`). Such a
table depends on their counts, so tables are kept in *slots*, found by a hash of those counts.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, ints
from ...compiled import inline, kernel
from ...lanes import WIDTH, dot, filled, fused, load, plus, store, times, total
from ...records import pack
from ..coefficients import Coefficients
from .netload import (
    BLOCK,
    EXCEEDS,
    EXCESS,
    NEGLIGIBLE,
    NetLoad,
    new_net_load,
    reset,
    subtract_units,
    tabulate,
)

AT_ONCE = 4  # Units that one pass of `_add_four` convolves.


@dataclass
class Simulation:
    peaks_mw: Floats
    levels: Ints  # By stage: the levels below the peak, in whole blocks.
    candidate: Ints  # By group, as in `Merit` and `Grid`.
    count: Ints
    capacity_mw: Floats
    outage_rate: Floats
    is_farm: Bools
    output_mw: Floats
    rise: Floats
    steps: Ints
    net: NetLoad
    subtracted: int  # The groups before this one are in `net`, if they are off the grid.
    tables: Floats  # [slot, EXCESS or EXCEEDS, level]: a cache of what `tabulate` wrote,
    table_keys: Ints  # for this stage, group and counts of the candidates off the grid.
    off_grid: Ints  # The groups of those candidates,
    radix: Ints  # and how many counts each can have.
    tables_before: Ints  # By group: how many groups before it are off the grid.
    chances: Floats  # Two rows of levels that take turns, each after a margin of zeros.
    margin: int
    lolp: float  # Of the stage simulated last: this,
    unserved_mw: float  # its mean unserved load,
    rebate: float  # and what the rises below zero took off its cost.


def new_simulation(coefficients: Coefficients, cached: bool) -> Simulation:
    merit, grid = coefficients.merit, coefficients.grid
    levels = ints(np.ceil(coefficients.peaks_mw / grid.step_mw / BLOCK + 1e-9)) * BLOCK
    most = int(levels.max())
    steps = np.minimum(grid.steps, most)
    off_grid = ints(np.flatnonzero((steps == 0) & (merit.candidate >= 0)))
    margin = BLOCK * (AT_ONCE * int(steps.max(initial=0)) // BLOCK + 1)
    slots = grid.tables_kept if cached else 1
    simulation = Simulation(
        peaks_mw=coefficients.peaks_mw,
        levels=levels,
        candidate=merit.candidate,
        count=merit.count,
        capacity_mw=merit.capacity_mw,
        outage_rate=merit.outage_rate,
        is_farm=merit.is_farm,
        output_mw=merit.output_mw,
        rise=merit.rise,
        steps=steps,
        net=new_net_load(coefficients, most),
        subtracted=0,
        tables=np.zeros((slots, 2, most)),
        table_keys=np.zeros((slots, 1 + len(off_grid)), np.int64),
        off_grid=off_grid,
        radix=coefficients.max_per_stage[merit.candidate[off_grid]] * len(levels) + 1,
        tables_before=ints([0, *np.cumsum(steps == 0)]),
        chances=_aligned_zeros(2, margin + most),
        margin=margin,
        lolp=0.0,
        unserved_mw=0.0,
        rebate=0.0,
    )
    return pack(simulation)


def _aligned_zeros(rows: int, columns: int) -> Floats:
    """SIMD stores that straddle two cache lines take twice as long."""
    memory = np.zeros(rows * columns + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + rows * columns].reshape(rows, columns)


@kernel
def simulate(sim: Simulation, stage: int, counts: Ints) -> float:
    """The yearly cost of energy, served or not, with so many units of each candidate, in M$."""
    levels, margin, chances, rise = sim.levels[stage], sim.margin, sim.chances, sim.rise
    reset(sim.net)
    sim.subtracted = 0
    chances[0, margin] = 1.0
    row, low, high = 0, 0, BLOCK  # Outside low..high both rows hold zeros.
    slot, since = -1, 0
    cost = rebate = unserved_mw = 0.0
    for group in range(len(rise)):
        is_last = group == len(rise) - 1
        if slot < 0 and (rise[group] != 0 or is_last or sim.steps[group] > 0):
            slot = _table(sim, stage, since, counts)
            unserved_mw = _dot(chances[row, margin:], sim.tables[slot, EXCESS], low, high)
        cost += rise[group] * unserved_mw
        rebate -= min(rise[group], 0.0) * unserved_mw
        if is_last:
            break
        left, steps = _count(sim, group, counts), sim.steps[group]
        if left > 0 and steps == 0:
            slot, since = -1, group + 1
            continue
        while left > 0 and low < high:
            units = AT_ONCE if left >= AT_ONCE else 1
            high = min(high + (units * steps + BLOCK - 1) // BLOCK * BLOCK, levels)
            old, new, excess = chances[row], chances[1 - row], sim.tables[slot, EXCESS]
            start, end, rate = margin + low, margin + high, sim.outage_rate[group]
            if units == 1:
                unserved_mw = _add_one(old, new, excess[low:], start, end, steps, rate)
            else:
                unserved_mw = _add_four(old, new, excess[low:], start, end, steps, rate)
            row, left = 1 - row, left - units
            while low < high and _is_negligible(new, margin + low):
                _clear(chances, margin + low, margin + low + BLOCK)
                low += BLOCK
    sim.unserved_mw, sim.rebate = unserved_mw, rebate
    sim.lolp = _dot(chances[row, margin:], sim.tables[slot, EXCEEDS], low, high)
    _clear(chances, margin + low, margin + high)
    return cost


@inline
def _count(sim: Simulation, group: int, counts: Ints) -> int:
    k = sim.candidate[group]
    return int(sim.count[group] if k < 0 else counts[k])


@kernel
def _table(sim: Simulation, stage: int, groups: int, counts: Ints) -> int:
    """The slot that holds the net load's table, after the first so many groups."""
    code = 0
    for i, group in enumerate(sim.off_grid):
        count = counts[sim.candidate[group]] if group < groups else 0
        code = (code * sim.radix[i] + count) & 0xFF_FFFF_FFFF
    name = 1 + stage + len(sim.levels) * sim.tables_before[groups]
    # Where all tables are kept, no two share a slot.
    slot = (code * len(sim.levels) * (sim.tables_before[-1] + 1) + name) % len(sim.tables)
    key = sim.table_keys[slot]
    known, key[0] = key[0] == name, name
    for i, group in enumerate(sim.off_grid):
        count = counts[sim.candidate[group]] if group < groups else 0
        known, key[1 + i] = known and key[1 + i] == count, count
    if not known:
        net, peak_mw = sim.net, sim.peaks_mw[stage]
        for group in range(sim.subtracted, groups):
            count, size_mw = _count(sim, group, counts), sim.capacity_mw[group]
            if sim.is_farm[group]:
                for state in range(len(net.farms_mw)):
                    net.farms_mw[state] += count * sim.output_mw[group, state]
            elif sim.steps[group] == 0:
                subtract_units(net, size_mw, sim.outage_rate[group], count, peak_mw)
        sim.subtracted = groups
        tabulate(net, peak_mw, sim.levels[stage], sim.tables[slot])
    return int(slot)


@kernel
def _add_one(
    old: Floats, new: Floats, excess: Floats, start: int, end: int, steps: int, rate: float
) -> float:
    out, running, even, odd = filled(rate), filled(1 - rate), filled(0.0), filled(0.0)
    for at in range(start, end, WIDTH):
        chance = fused(out, load(old, at), times(running, load(old, at - steps)))
        store(new, at, chance)
        # Two sums take turns, so that neither waits for its last addition.
        even, odd = odd, fused(chance, load(excess, at - start), even)
    return total(plus(even, odd))


@kernel
def _add_four(
    old: Floats, new: Floats, excess: Floats, start: int, end: int, steps: int, rate: float
) -> float:
    q, p = rate, 1 - rate
    none, one, two = filled(q**4), filled(4 * q**3 * p), filled(6 * (q * p) ** 2)
    three, four, unserved = filled(4 * q * p**3), filled(p**4), filled(0.0)
    for at in range(start, end, WIDTH):
        chance = fused(one, load(old, at - steps), times(none, load(old, at)))
        chance = fused(two, load(old, at - 2 * steps), chance)
        chance = fused(three, load(old, at - 3 * steps), chance)
        chance = fused(four, load(old, at - 4 * steps), chance)
        store(new, at, chance)
        unserved = fused(chance, load(excess, at - start), unserved)
    return total(unserved)


@inline
def _dot(first: Floats, second: Floats, start: int, end: int) -> float:
    return dot(first[start:], second[start:], end - start)


@inline
def _is_negligible(chance: Floats, start: int) -> bool:
    return total(plus(load(chance, start), load(chance, start + WIDTH))) < NEGLIGIBLE


@inline
def _clear(chances: Floats, start: int, end: int) -> None:
    first, second = chances[0, start:], chances[1, start:]
    for i in range(end - start):
        first[i] = 0.0
    for i in range(end - start):
        second[i] = 0.0
