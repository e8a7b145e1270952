"""Boxes of states of one stage: halving them, and a cost that no state in a box can undercut.

A *state* is the number of units of each candidate built so far. A *box* holds every state from its
bottom corner (LOW) to its top corner (HIGH), and is split in two along one candidate, its *axis*.

Unserved load falls as units are added, and each unit helps less the more there are of any kind.
So taking units away from a box's top corner costs at least as much, each, as taking the first:
those *slopes* give a plane below the cost. A rise below zero (see the production simulation) turns
this round, so that part of the cost, the rebate, is bounded on its own, at the bottom corner.
CO2 and the nonrenewable energy are bounded likewise, without slopes.

With stores or hydro this holds only along the thermal axes. A box that spans any other axis is
*open*. It is priced with the least net load of its states: that of the top corner, where stores
whose count is still open charge for free. The running cost of all but thermal units is left out.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...systems.arrays import Floats, Ints
from ...systems.compiled import inline, kernel
from ...systems.generation.case.chronology import Kind
from ...systems.generation.coefficients.merit import CO2, MONEY
from ...systems.generation.kernel.schedule import STORE
from ...systems.generation.kernel.stages import (
    COST,
    FRONT,
    LOLP,
    REBATE,
    TOTAL,
    UNSERVED_MW,
    VIOLATION,
    Expansion,
    part,
    price_stage,
)

LOW, HIGH = 0, 1
THERMAL = int(Kind.THERMAL)
ROUNDING = 1e-7  # Of a number of units: limits cut a box only where they surely apply.
MEASURE_ROUNDING = 1e-11  # Relative; likewise.
LEAST_EFFECT_MW = 1e-4  # A price on anything smaller would drown the bound in rounding errors.
OPEN_WEIGHT = 8.0  # A bound without slopes loses far more along its axis than one with them.


@dataclass
class Scratch:
    slopes: Floats  # By candidate.
    top: Ints
    bottom: Ints


def halves_of(boxes: Ints, axes: Ints) -> Ints:
    """The upper and the lower half of each box, side by side, so that they share cached corners."""
    halves, upper = boxes.repeat(2, axis=0), 2 * np.arange(len(boxes))
    middle = halves[upper, :, axes].sum(axis=1) // 2
    halves[upper, LOW, axes] = middle + 1
    halves[upper + 1, HIGH, axes] = middle
    return halves


@kernel
def bound_boxes(
    data: Expansion, stage: int, boxes: Ints, bounds: Floats, axes: Ints, scratch: Scratch
) -> None:
    """Shrink boxes, and write their bounds and axes."""
    for at in range(len(boxes)):
        low, high = boxes[at, LOW], boxes[at, HIGH]
        bounds[at] = _bound(data, stage, low, high, scratch)
        axes[at] = _widest_axis(data, stage, low, high, scratch.slopes)


@kernel
def _bound(data: Expansion, stage: int, low: Ints, high: Ints, scratch: Scratch) -> float:
    """For a single state this is its cost, and for a box without a feasible one, infinity."""
    if not _shrink(data, stage, low, high):
        return np.inf
    top, is_open = scratch.top, False
    for k in range(len(low)):
        spans = low[k] < high[k]
        top[k] = -high[k] if spans and data.kind[k] == STORE else high[k]
        is_open |= spans and not _has_slope(data, k)
    if _breaks_a_limit(data, stage, low, is_open, scratch):
        return np.inf
    row, weight = data.cache[price_stage(data, stage, top)], data.weight[stage]
    cost, violation, front = row[COST], row[VIOLATION], part(row, MONEY, FRONT)
    risen = cost + weight * part(row, MONEY, REBATE)
    if _find_slopes(data, stage, low, high, risen, scratch):
        return float(cost) if violation == 0 else np.inf
    if is_open:
        risen -= weight * (front + _most_income(data, stage, high))
    saving = _most_saving(data, stage, low, high, scratch.slopes)
    return float(risen - weight * _most_rebate(data, stage, MONEY, low, scratch) - saving)


@inline
def _has_slope(data: Expansion, k: int) -> bool:
    return bool(data.scheduled == 0 or data.kind[k] == THERMAL)


@inline
def _breaks_a_limit(
    data: Expansion, stage: int, low: Ints, is_open: bool, scratch: Scratch
) -> bool:
    """Whether every state of the box breaks one and the same limit that takes a simulation."""
    if data.cache[price_stage(data, stage, scratch.top), LOLP] > data.lolp_max:
        return True
    for measure in range(CO2, data.ceiling.shape[1]):
        row = data.cache[price_stage(data, stage, scratch.top)]
        least = part(row, measure, TOTAL) - is_open * part(row, measure, FRONT)
        if least > data.ceiling[stage, measure]:
            risen = (least + part(row, measure, REBATE)) * (1 - MEASURE_ROUNDING)
            if (
                risen - _most_rebate(data, stage, measure, low, scratch)
                > data.ceiling[stage, measure]
            ):
                return True
    return False


@inline
def _find_slopes(
    data: Expansion, stage: int, low: Ints, high: Ints, risen: float, scratch: Scratch
) -> bool:
    """Also cut off the counts that break the LOLP limit. True if a single state is left."""
    top, slopes, is_state = scratch.top, scratch.slopes, True
    for k in range(len(low)):
        slopes[k] = data.holding_cost[stage, k] if low[k] < high[k] else 0.0
        if low[k] < high[k] and _has_slope(data, k):
            top[k] -= 1
            row = data.cache[price_stage(data, stage, top)]
            top[k] += 1
            slopes[k] = risen - row[COST] - data.weight[stage] * part(row, MONEY, REBATE)
            if row[LOLP] > data.lolp_max:
                low[k] = high[k]
        is_state &= low[k] == high[k]
    return is_state


@inline
def _widest_axis(data: Expansion, stage: int, low: Ints, high: Ints, slopes: Floats) -> int:
    """A store's axis, else that along which the most money is at stake; -1 for a single state."""
    axis, widest = -1, -1.0
    for k in range(len(low)):
        holding = data.holding_cost[stage, k]
        width = (high[k] - low[k]) * (abs(holding) + abs(holding - slopes[k]) + 1e-9)
        if not _has_slope(data, k):
            width = np.inf if data.kind[k] == STORE else OPEN_WEIGHT * width
        if low[k] < high[k] and width > widest:
            axis, widest = k, width
    return axis


@inline
def _shrink(data: Expansion, stage: int, low: Ints, high: Ints) -> bool:
    """Cut off the counts that break reserve, a fuel share or a total whatever the others are."""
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


@kernel
def _most_rebate(data: Expansion, stage: int, measure: int, low: Ints, scratch: Scratch) -> float:
    """The rebate is greatest at the bottom corner, and the LOLP limit caps the unserved load."""
    rises, falls = data.rise[stage, measure], False
    for rise in rises:
        falls |= rise < 0
    if not falls:
        return 0.0
    for k in range(len(low)):
        scratch.bottom[k] = low[k] if _has_slope(data, k) else scratch.top[k]
    row = data.cache[price_stage(data, stage, scratch.bottom)]
    beyond_mw = max(row[UNSERVED_MW] - data.lolp_max * data.simulation.peaks_mw[stage], 0.0)
    return float(part(row, measure, REBATE) + min(rises[-1], 0.0) * beyond_mw)


@inline
def _most_income(data: Expansion, stage: int, high: Ints) -> float:
    """The most that running costs below zero can take off a year's cost in an open box."""
    sim, rate, income, thermal = data.simulation, data.rate[stage, MONEY], 0.0, 0.0
    for group, k in enumerate(sim.candidate[stage]):
        if group >= data.scheduled:
            thermal = max(thermal, -rate[group])
        elif k >= 0:
            income += max(-rate[group], 0.0) * high[k] * data.mean_mw[k]
        else:
            income += (
                max(-rate[group], 0.0) * sim.count[stage, group] * sim.capacity_mw[stage, group]
            )
    return float(income + thermal * sim.peaks_mw[stage])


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
