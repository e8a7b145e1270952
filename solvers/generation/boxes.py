"""Boxes of states of one stage: halving them, and a cost that no state in a box can undercut.

A *state* is the number of units of each candidate built so far. A *box* holds every state from its
bottom corner (LOW) to its top corner (HIGH), and is split in two along one candidate, its *axis*.

Unserved load falls as units are added, and each unit helps less the more there are of any kind.
So taking units away from a box's top corner costs at least as much, each, as taking the first:
those *slopes* give a plane below the cost. A rise below zero (see the production simulation) turns
this round, so that part of the cost, the rebate, is bounded on its own.
"""

import math

import numpy as np

from ...systems.arrays import Floats, Ints
from ...systems.compiled import inline, kernel
from ...systems.generation.kernel import (
    COST,
    LOLP,
    REBATE,
    UNSERVED_MW,
    VIOLATION,
    Expansion,
    price_stage,
)

LOW, HIGH = 0, 1
ROUNDING = 1e-7  # Of a number of units: limits cut a box only where they surely apply.
LEAST_EFFECT_MW = 1e-4  # A price on anything smaller would drown the bound in rounding errors.


def halves_of(boxes: Ints, axes: Ints) -> Ints:
    """The upper and the lower half of each box, side by side, so that they share cached corners."""
    halves, upper = boxes.repeat(2, axis=0), 2 * np.arange(len(boxes))
    middle = halves[upper, :, axes].sum(axis=1) // 2
    halves[upper, LOW, axes] = middle + 1
    halves[upper + 1, HIGH, axes] = middle
    return halves


@kernel
def bound_boxes(
    data: Expansion, stage: int, boxes: Ints, bounds: Floats, axes: Ints, slopes: Floats
) -> None:
    """Shrink boxes, and write their bounds and axes. `slopes` is room to work in."""
    for at in range(len(boxes)):
        low, high = boxes[at, LOW], boxes[at, HIGH]
        bounds[at] = _bound(data, stage, low, high, slopes)
        axes[at] = _widest_axis(data, stage, low, high, slopes)


@kernel
def _bound(data: Expansion, stage: int, low: Ints, high: Ints, slopes: Floats) -> float:
    """For a single state this is its cost, and for a box without a feasible one, infinity."""
    if not _shrink(data, stage, low, high):
        return np.inf
    row = data.cache[price_stage(data, stage, high)]
    if row[LOLP] > data.lolp_max:
        return np.inf
    cost, rebate, violation = row[COST], row[REBATE], row[VIOLATION]
    is_state = True
    for k in range(len(low)):
        slopes[k] = 0.0
        if low[k] < high[k]:
            high[k] -= 1
            row = data.cache[price_stage(data, stage, high)]
            high[k] += 1
            slopes[k] = cost + rebate - row[COST] - row[REBATE]
            if row[LOLP] > data.lolp_max:
                low[k] = high[k]
        is_state &= low[k] == high[k]
    if is_state:
        return float(cost) if violation == 0 else np.inf
    saving = _most_saving(data, stage, low, high, slopes)
    return float(cost + rebate - _most_rebate(data, stage, low) - saving)


@inline
def _widest_axis(data: Expansion, stage: int, low: Ints, high: Ints, slopes: Floats) -> int:
    """The axis along which the most money is at stake; -1 for a single state."""
    axis, widest = -1, -1.0
    for k in range(len(low)):
        holding = data.holding_cost[stage, k]
        width = (high[k] - low[k]) * (abs(holding) + abs(holding - slopes[k]) + 1e-9)
        if low[k] < high[k] and width > widest:
            axis, widest = k, width
    return axis


@inline
def _shrink(data: Expansion, stage: int, low: Ints, high: Ints) -> bool:
    """Cut off the counts that break reserve or a fuel share whatever the others are."""
    for _ in range(3):
        for limit in range(len(data.per_unit)):
            per_unit, room_mw = data.per_unit[limit], data.spare_mw[stage, limit]
            for k in range(len(low)):
                room_mw += per_unit[k] * (high[k] if per_unit[k] > 0 else low[k])
            if room_mw < 0:
                return False
            for k in range(len(low)):
                if abs(per_unit[k]) * (high[k] - low[k]) > room_mw:
                    units = math.floor(room_mw / abs(per_unit[k]) + ROUNDING)
                    if per_unit[k] > 0:
                        low[k] = high[k] - units
                    else:
                        high[k] = low[k] + units
    return True


@inline
def _most_rebate(data: Expansion, stage: int, low: Ints) -> float:
    """The rebate is greatest at the bottom corner, and the LOLP limit caps the unserved load."""
    sim, falls = data.simulation, False
    for rise in sim.rise:
        falls |= rise < 0
    if not falls:
        return 0.0
    row = data.cache[price_stage(data, stage, low)]
    beyond_mw = max(row[UNSERVED_MW] - data.lolp_max * sim.peaks_mw[stage], 0.0)
    return float(row[REBATE] + data.weight[stage] * min(sim.rise[-1], 0.0) * beyond_mw)


@inline
def _most_saving(data: Expansion, stage: int, low: Ints, high: Ints, slopes: Floats) -> float:
    """What taking units from the top corner can save, heeding one limit at a time.

    Any price on a limit's room gives a bound; the best is one at which a candidate breaks even.
    """
    least = 0.0
    for k in range(len(low)):
        least += max(slopes[k], 0.0) * (high[k] - low[k])
    for limit in range(len(data.per_unit)):
        per_unit, room_mw = data.per_unit[limit], data.spare_mw[stage, limit]
        for k in range(len(low)):
            room_mw += per_unit[k] * high[k]
        for even in range(len(low)):
            if slopes[even] * per_unit[even] > 0 and abs(per_unit[even]) > LEAST_EFFECT_MW:
                price = slopes[even] / per_unit[even]
                saving = price * room_mw
                for k in range(len(low)):
                    saving += max(slopes[k] - price * per_unit[k], 0.0) * (high[k] - low[k])
                least = min(least, saving)
    return least
