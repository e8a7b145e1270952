"""Changes to a few units' schedules, which can be looked at before they are made.

A new schedule is written as switches into the next free *slot*. *Staging* it works out its caps,
and counts them in the hours' sums at once. `exchange` then swaps the slots with the plan.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...compiled import inline, kernel
from ...records import pack
from .runs import Runs, cost_of_switch
from .sweep import CEILING, ON, TOP, Sweep, caps_in_run

SLOTS = 6
MOST_WIDENINGS = 5


@dataclass
class Edits:
    runs: Runs
    sweep: Sweep
    count: int  # Of the slots that are staged.
    unit: Ints  # By slot, like the rest.
    switches: Ints
    size: Ints
    begin: Ints  # The caps differ only from `begin` to `end` - 1.
    end: Ints
    caps: Floats  # [(on, top, ceiling), hour, slot]


def new_edits(runs: Runs, sweep: Sweep) -> Edits:
    edits = Edits(
        runs=runs,
        sweep=sweep,
        count=0,
        unit=np.zeros(SLOTS, np.int64),
        switches=np.zeros((SLOTS, 2 * runs.per_unit + 4), np.int64),
        size=np.zeros(SLOTS, np.int64),
        begin=np.zeros(SLOTS, np.int64),
        end=np.zeros(SLOTS, np.int64),
        caps=np.zeros((3, runs.hours, SLOTS)),
    )
    return pack(edits)


@kernel
def write_caps(
    edits: Edits, unit: int, switches: Ints, hours: tuple[int, int], caps: Floats, column: int
) -> None:
    """The caps that these switches give a unit, into a column of `caps`."""
    on, start, (begin, end) = edits.runs.initial_on[unit] > 0, -1, hours
    for run in range(len(switches) + 1):
        stop = switches[run] if run < len(switches) else edits.runs.hours
        for hour in range(max(start, begin), min(stop, end)):
            mw = caps_in_run(edits.sweep, unit, start, stop, hour) if on else (0.0, 0.0)
            caps[ON, hour, column] = on
            caps[TOP, hour, column], caps[CEILING, hour, column] = mw
        on, start = not on, stop


@kernel
def splice(edits: Edits, unit: int, on: int, other: Ints, begin: int, end: int) -> None:
    """The unit's schedule, but from `begin` to `end` - 1 one that starts as `on` and has the
    switches `other`."""
    runs, new, size = edits.runs, edits.switches[edits.count], 0
    own = runs.switches[unit, : runs.size[unit]]
    for hour in own:
        new[size] = hour
        size += hour < begin
    for hour in other:
        on ^= hour <= begin
    new[size] = begin
    size += on != runs.initial_on[unit] ^ (size & 1)
    for hour in other:
        new[size] = hour
        size += begin < hour < end
    passed = 0
    for hour in own:
        passed += hour <= end
    new[size] = end
    size += end < runs.hours and (size ^ passed) & 1 > 0
    for hour in own[passed:]:
        new[size] = hour
        size += 1
    edits.unit[edits.count], edits.size[edits.count] = unit, size
    edits.begin[edits.count], edits.end[edits.count] = begin, end


@inline
def too_short(edits: Edits) -> int:
    """The first switch in the free slot that comes too soon, or -1."""
    runs, unit, switches = edits.runs, edits.unit[edits.count], edits.switches[edits.count]
    on, since = runs.initial_on[unit], runs.initial_since[unit]
    for at in range(edits.size[edits.count]):
        if switches[at] - since < runs.hold_h[unit, on]:
            return at
        on, since = 1 - on, switches[at]
    return -1


@kernel
def paint(edits: Edits, unit: int, on: int, begin: int, end: int, backward: bool) -> None:
    """Set a unit's state in some hours, and in as many more as its minimum times ask."""
    runs, switches = edits.runs, edits.switches[edits.count]
    for _ in range(MOST_WIDENINGS):
        splice(edits, unit, on, switches[:0], begin, end)
        at = too_short(edits)
        if at < 0:
            return
        state = runs.initial_on[unit] ^ (at & 1)
        since = switches[at - 1] if at else runs.initial_since[unit]
        free = since + runs.hold_h[unit, state]
        if state != on:  # What is left of another run is too short: it goes, or history keeps it.
            begin, end = (min(begin, since), max(end, switches[at])) if at else (free, end)
        elif backward and at and since > 0:
            begin = max(since - (free - switches[at]), 0)
        else:
            end = min(free, runs.hours)
        if begin >= end:
            return


@kernel
def stage(edits: Edits) -> bool:
    """Count the free slot in, unless it breaks a rule of its unit or changes nothing."""
    runs, slot = edits.runs, edits.count
    unit, size, switches = edits.unit[slot], edits.size[slot], edits.switches[slot]
    is_new = size != runs.size[unit]
    for at in range(min(size, runs.size[unit])):
        is_new |= switches[at] != runs.switches[unit, at]
    for earlier in range(slot):
        is_new &= edits.unit[earlier] != unit
    fits = size == 0 or size + (switches[0] > 0) <= runs.per_unit
    if not (is_new and fits) or runs.must_run[unit] or too_short(edits) >= 0:
        return False
    lag_h = edits.sweep.lag_h[unit]
    begin, end = max(edits.begin[slot] - lag_h, 0), min(edits.end[slot] + lag_h, runs.hours)
    write_caps(edits, unit, switches[:size], (begin, end), edits.caps, slot)
    while begin < end and _is_same(edits, slot, begin):
        begin += 1
    while begin < end and _is_same(edits, slot, end - 1):
        end -= 1
    edits.begin[slot], edits.end[slot] = begin, end
    _tally(edits, slot, 1.0)
    edits.count += 1
    return True


@inline
def _is_same(edits: Edits, slot: int, hour: int) -> bool:
    new, old, unit = edits.caps, edits.sweep.caps, edits.unit[slot]
    same = True
    for cap in range(3):
        same &= new[cap, hour, slot] == old[cap, hour, unit]
    return same


@inline
def _tally(edits: Edits, slot: int, sign: float) -> None:
    sweep, unit = edits.sweep, edits.unit[slot]
    new, old = edits.caps, sweep.caps
    for hour in range(edits.begin[slot], edits.end[slot]):
        least_mw = (new[ON, hour, slot] - old[ON, hour, unit]) * sweep.min_mw[unit]
        ceiling_mw = new[CEILING, hour, slot] - old[CEILING, hour, unit]
        sweep.least_mw[hour] += sign * least_mw
        sweep.capacity_mw[hour] += sign * (least_mw + ceiling_mw)


@kernel
def cancel(edits: Edits) -> None:
    for slot in range(edits.count):
        _tally(edits, slot, -1.0)
    edits.count = 0


@kernel
def exchange(edits: Edits) -> None:
    """Make the staged changes, or take them back. To keep them, then set `count` to 0."""
    runs, new, old = edits.runs, edits.caps, edits.sweep.caps
    for slot in range(edits.count):
        unit = edits.unit[slot]
        mine, own = edits.switches[slot], runs.switches[unit]
        for at in range(max(edits.size[slot], runs.size[unit])):
            mine[at], own[at] = own[at], mine[at]
        edits.size[slot], runs.size[unit] = runs.size[unit], edits.size[slot]
        for hour in range(edits.begin[slot], edits.end[slot]):
            for cap in range(3):
                value = old[cap, hour, unit]
                old[cap, hour, unit], new[cap, hour, slot] = new[cap, hour, slot], value


@inline
def switching_cost(runs: Runs, unit: int, switches: Ints) -> float:
    on, since, cost = runs.initial_on[unit], runs.initial_since[unit], 0.0
    for hour in switches:
        cost += cost_of_switch(runs, unit, on, hour - since)
        on, since = 1 - on, hour
    return cost
