"""One step of annealing on the sweep: propose a change, screen it by the hours' prices, try it.

The screen values each changed unit as if the prices stayed. Costs are convex, so that flatters a
change, and one that fails even so is not dispatched. A trial sweeps from just before the first
changed hour until its outputs rejoin the plan's, or until the estimates of the hours that are left
cannot save it.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....systems.arrays import Floats, Ints
from ....systems.commitment.kernel.edits import cancel, exchange, switching_cost
from ....systems.commitment.kernel.offers import COST, EMISSION, gain_at
from ....systems.commitment.kernel.ramped import Ramped
from ....systems.commitment.kernel.sweep import (
    BROKEN,
    CEILING,
    ON,
    PREMIUM,
    PRICE,
    TOP,
    lack_mw,
    surplus_mw,
    sweep_hour,
)
from ....systems.compiled import copy, inline, kernel
from ....systems.records import pack
from ...search import Search, spend
from .paths import NOBODY
from .proposals import propose

SAME_MW = 1e-7
SLACK = 1.0  # In temperatures: how far a trial may trail before it is given up.
PROPOSAL_WORK = 16  # In unit-hours of a sweep: drawing a change,
SCREEN_WORK = 2  # and screening one unit in one hour.


@dataclass
class Walk:
    data: Ramped
    by_size: Ints  # The units that may switch.
    held: int  # A unit that may not change for now, or NOBODY.
    temperature: float
    fault_price: Floats  # By hour, for each MW.
    value: float  # Of the plan, without its faults, and counted from where the walk began.
    estimates: Floats  # By hour: what the screen expects a change to add from there on.
    output_mw: Floats  # A trial's, laid out as in the sweep, like the next.
    figures: Floats


def new_walk(data: Ramped, by_size: Ints) -> Walk:
    sweep, hours = data.sweep, data.runs.hours
    trial = np.zeros_like(sweep.output_mw), np.zeros_like(sweep.figures)
    return pack(Walk(data, by_size, NOBODY, 0.0, np.zeros(hours), 0.0, np.zeros(hours), *trial))


@inline
def value_of(walk: Walk, figures: Floats) -> float:
    offers = walk.data.sweep.offers
    return float(offers.of_cost * figures[COST] + offers.of_emission * figures[EMISSION])


@kernel
def step(walk: Walk, search: Search) -> bool:
    """True if the plan has changed."""
    edits, runs = walk.data.edits, walk.data.runs
    propose(edits, walk.by_size, search.rng)
    begin, end, work, switching = runs.hours, 0, PROPOSAL_WORK, 0.0
    is_free = True
    for slot in range(edits.count):
        unit = edits.unit[slot]
        is_free &= unit != walk.held
        begin, end = min(begin, edits.begin[slot]), max(end, edits.end[slot])
        work += SCREEN_WORK * (edits.end[slot] - edits.begin[slot])
        switching += switching_cost(runs, unit, edits.switches[slot, : edits.size[slot]])
        switching -= switching_cost(runs, unit, runs.switches[unit, : runs.size[unit]])
    switching *= walk.data.sweep.offers.of_cost
    allowed = -walk.temperature * math.log(1 - search.rng.random()) - switching
    first, is_kept = max(begin - walk.data.sweep.foresight_h, 0), False
    if is_free and begin < end and _estimate(walk, first, begin, end) < allowed:
        work += len(runs.size) * _try(walk, first, end, allowed)
        is_kept = edits.count == 0
    walk.value += is_kept * switching
    cancel(edits)
    spend(search, work / (len(runs.size) * runs.hours))
    return is_kept


@inline
def _estimate(walk: Walk, first: int, begin: int, end: int) -> float:
    edits, sweep, rises = walk.data.edits, walk.data.sweep, walk.estimates
    offers, new, old = sweep.offers, edits.caps, sweep.caps
    rises[first:begin] = 0.0
    for hour in range(begin, end):
        certain_mw = lack_mw(sweep, hour) + surplus_mw(sweep, hour)
        rises[hour] = walk.fault_price[hour] * (certain_mw - sweep.figures[hour, BROKEN])
    for slot in range(edits.count):
        unit = edits.unit[slot]
        fixed = offers.of_cost * offers.curves[COST, 0, unit]
        fixed += offers.of_emission * offers.curves[EMISSION, 0, unit]
        for hour in range(edits.begin[slot], edits.end[slot]):
            price, turn = sweep.figures[hour, PRICE], new[ON, hour, slot] - old[ON, hour, unit]
            rise = turn * (fixed - price * sweep.min_mw[unit])
            rise += gain_at(offers, unit, price, old[TOP, hour, unit])
            rises[hour] += rise - gain_at(offers, unit, price, new[TOP, hour, slot])
            if hour > first:
                lift_mw = new[CEILING, hour, slot] - old[CEILING, hour, unit]
                lift_mw += turn * sweep.min_mw[unit]
                rises[hour - 1] -= sweep.figures[hour - 1, PREMIUM] * lift_mw
    for hour in range(end - 1, first, -1):
        rises[hour - 1] += rises[hour]
    return float(rises[first])


@inline
def _try(walk: Walk, first: int, end: int, allowed: float) -> int:
    """Keep the staged change if it costs less than is allowed. Returns the hours swept."""
    edits, sweep, hours = walk.data.edits, walk.data.sweep, walk.data.runs.hours
    exchange(edits)
    before, last, rise, fines, is_settled = sweep.output_mw[first], first, 0.0, 0.0, False
    while last < hours and not is_settled:
        output, new, old = walk.output_mw[last + 1], walk.figures[last], sweep.figures[last]
        sweep_hour(sweep, last, before, output, new)
        rise += value_of(walk, new) - value_of(walk, old)
        fines += walk.fault_price[last] * (new[BROKEN] - old[BROKEN])
        before, last = output, last + 1
        if last >= end:
            is_settled = _is_alike(output, sweep.output_mw[last])
        elif rise + fines + walk.estimates[last] > allowed + SLACK * walk.temperature:
            fines, is_settled = np.inf, True
    if rise + fines < allowed:
        edits.count = 0
        walk.value += rise
        for hour in range(first, last):
            copy(walk.output_mw[hour + 1], sweep.output_mw[hour + 1])
            copy(walk.figures[hour], sweep.figures[hour])
    exchange(edits)
    return last - first


@inline
def _is_alike(first: Floats, second: Floats) -> bool:
    differs = False
    for unit in range(len(first)):
        differs |= abs(first[unit] - second[unit]) > SAME_MW
    return not differs
