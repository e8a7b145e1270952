"""Random changes to a plan with ramps. Each leaves its units staged in `edits`, or none."""

from numpy.random import Generator

from ....systems.arrays import Ints
from ....systems.commitment.kernel.edits import SLOTS, Edits, cancel, paint, splice, stage
from ....systems.commitment.kernel.runs import Runs
from ....systems.commitment.kernel.sweep import ON, lack_mw
from ....systems.compiled import below, copy, inline, kernel
from .draws import part_of_a_run

TRADE_SHARE, SHIFT_SHARE = 0.2, 0.05
NEIGHBOURS = 8  # How far apart in size, by rank, two units may be that trade hours.
MOST_DRAWS = 12


@kernel
def propose(edits: Edits, by_size: Ints, rng: Generator) -> None:
    """`by_size` lists the units that may switch."""
    runs, rank, draw = edits.runs, below(rng, len(by_size)), rng.random()
    for _ in range(2):  # A unit that never switches is less likely to be misplaced.
        if runs.size[by_size[rank]] == 0:
            rank = below(rng, len(by_size))
    if draw < TRADE_SHARE:
        other = rank + (1 + below(rng, NEIGHBOURS)) * (2 * below(rng, 2) - 1)
        _trade(edits, by_size[rank], by_size[other % len(by_size)], rng)
    elif draw < TRADE_SHARE + SHIFT_SHARE:
        _shift(edits, by_size[rank], rng)
    else:
        _turn(edits, by_size[rank], by_size, rng)


@kernel
def upset(edits: Edits, by_size: Ints, rng: Generator) -> bool:
    """Reverse a whole run or rest of a large unit; or start or stop another in those hours."""
    runs, caps = edits.runs, edits.sweep.caps
    for _ in range(4 * MOST_DRAWS):
        model, hour = _large_unit(by_size, rng), below(rng, runs.hours)
        unit = model if rng.random() < 0.4 else _large_unit(by_size, rng)
        was_on = int(caps[ON, hour, unit])
        if runs.size[model] > 0 and (unit == model or was_on != caps[ON, hour, model]):
            begin, end = _run_around(runs, model, hour)
            paint(edits, unit, 1 - was_on, begin, end, rng.random() < 0.5)
            if stage(edits):
                return True
    return False


@inline
def _large_unit(by_size: Ints, rng: Generator) -> int:
    share = max(rng.random(), rng.random(), rng.random())
    return int(by_size[int(share * len(by_size))])


@inline
def _trade(edits: Edits, unit: int, other: int, rng: Generator) -> None:
    """Two units swap their schedules: before an hour, after it, or between two."""
    runs = edits.runs
    begin = below(rng, runs.hours) if rng.random() < 0.6 else 0
    end = begin + 1 + below(rng, runs.hours - begin) if rng.random() < 0.5 else runs.hours
    for taker, giver in ((unit, other), (other, unit)):
        given = runs.switches[giver, : runs.size[giver]]
        splice(edits, taker, runs.initial_on[giver], given, begin, end)
        if not stage(edits):
            cancel(edits)
            return


@inline
def _shift(edits: Edits, unit: int, rng: Generator) -> None:
    """Move one run, or one rest, by an hour."""
    runs, switches = edits.runs, edits.switches[0]
    if runs.size[unit] < 2:
        return
    at, step_h = below(rng, runs.size[unit] - 1), 2 * below(rng, 2) - 1
    copy(runs.switches[unit], switches)
    switches[at] += step_h
    switches[at + 1] += step_h
    edits.unit[0], edits.size[0] = unit, runs.size[unit]
    edits.begin[0], edits.end[0] = switches[at] - 1, switches[at + 1] + 1
    if switches[at] >= 0 and switches[at + 1] < runs.hours:
        stage(edits)


@inline
def _turn(edits: Edits, unit: int, units: Ints, rng: Generator) -> None:
    """Reverse part of one unit's run. Often others do the opposite, and more while hours lack."""
    begin, end = part_of_a_run(edits.runs, unit, rng)
    was_on = int(edits.sweep.caps[ON, begin, unit])
    paint(edits, unit, 1 - was_on, begin, end, rng.random() < 0.5)
    begin, end = edits.begin[0], edits.end[0]
    if not stage(edits):
        return
    for _ in range(SLOTS - 1):
        first, last = _lacking_hours(edits)
        if rng.random() >= (0.85 if first < last else 0.2 if was_on else 0.55):
            return
        if first < last:
            _answer(edits, units, 1, first, last, rng)
        else:
            _answer(edits, units, was_on, begin, end, rng)


@inline
def _lacking_hours(edits: Edits) -> tuple[int, int]:
    """The first spell of them, among the hours of the change that was staged first."""
    first = edits.begin[0]
    while first < edits.end[0] and lack_mw(edits.sweep, first) == 0:
        first += 1
    last = first
    while last < edits.end[0] and lack_mw(edits.sweep, last) > 0:
        last += 1
    return first, last


@inline
def _answer(edits: Edits, units: Ints, on: int, begin: int, end: int, rng: Generator) -> None:
    """Find a unit that is not in that state around these hours, and put it so."""
    runs, caps, hour = edits.runs, edits.sweep.caps, begin + below(rng, end - begin)
    if on:  # A unit gives less in its first and last hours.
        begin, end = max(begin - below(rng, 2), 0), min(end + below(rng, 2), runs.hours)
        hour = begin + below(rng, end - begin)
    is_choosy = rng.random() < 0.6
    for _ in range(MOST_DRAWS):
        unit = units[below(rng, len(units))]
        if caps[ON, hour, unit] == on or (is_choosy and runs.size[unit] == 0):
            continue
        first, last = _run_around(runs, unit, hour)
        if not on and rng.random() < 0.4:
            begin, end = first, last
        elif runs.size[unit] and rng.random() < 0.7:  # Move its nearer switch, and add none.
            from_first = last == runs.hours or (first > 0 and begin - first < last - end)
            begin, end = (first, end) if from_first else (begin, last)
        paint(edits, unit, on, begin, end, rng.random() < 0.5)
        stage(edits)
        return


@inline
def _run_around(runs: Runs, unit: int, hour: int) -> tuple[int, int]:
    first, last = 0, runs.hours
    for switch in runs.switches[unit, : runs.size[unit]]:
        if switch <= hour:
            first = switch
        else:
            last = min(last, switch)
    return first, last
