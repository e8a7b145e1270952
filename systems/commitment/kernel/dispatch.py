"""Exact dispatch of one hour, by equal incremental price.

As the price rises, each kind of unit leaves its minimum at one corner and reaches its maximum at
another. Between neighbouring corners all outputs are linear, so the dispatch is an interpolation.
A linear curve has both its corners at one price, and needs no special case.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats, Ints, floats
from ...compiled import inline, kernel, sort_by
from ...lanes import dot
from ...records import pack

if TYPE_CHECKING:
    from ..case import Case

TIE_WEIGHT = 1e-10  # The objective that has no weight still decides between equal dispatches.


@dataclass
class Dispatch:
    """Arrays run over the kinds of unit, and then over one more: a free megawatt of wind or sun."""

    load_mw: Floats
    renewable_mw: Floats
    needed_mw: Floats
    tolerance_mw: Floats
    min_mw: Floats
    max_mw: Floats
    cost: Floats
    emission: Floats
    emission_price: float  # Brings emission to the size of cost, so that weights spread evenly.
    corner_price: Floats  # Those that leave the minimum, then those that reach the maximum.
    corners: Ints  # In order of price.
    slope: Floats  # MW for each step of price, between a kind's corners.
    full_from: Floats  # Where a kind's upper corner stands in that order.
    last_corner: Ints  # By hour: the search for the next dispatch starts there.
    count: Floats  # In: how many of each kind run.
    output_mw: Floats  # Out: what each of them gives.
    rates: Floats  # Room for the cost and the emission of one unit of each kind.


def new_dispatch(case: "Case") -> Dispatch:
    first = case.first_of_kind
    kinds = len(first) + 1
    cost, emission = (np.abs(at_full_load(case, c)).sum() for c in (case.cost, case.emission))
    dispatch = Dispatch(
        load_mw=case.load_mw.copy(),
        renewable_mw=case.renewable_mw.copy(),
        needed_mw=case.needed_mw.copy(),
        tolerance_mw=case.tolerance_mw.copy(),
        min_mw=np.append(case.min_mw[first], 0.0),
        max_mw=np.append(case.max_mw[first], 1.0),
        cost=floats(np.column_stack([case.cost[:, first], np.zeros(3)])),
        emission=floats(np.column_stack([case.emission[:, first], np.zeros(3)])),
        emission_price=float(cost / emission) if cost and emission else 1.0,
        corner_price=np.zeros(2 * kinds),
        corners=np.arange(2 * kinds),
        slope=np.zeros(kinds),
        full_from=np.zeros(kinds),
        last_corner=np.full(case.hours, kinds),
        count=np.zeros(kinds),
        output_mw=np.zeros(kinds),
        rates=np.zeros((2, kinds)),
    )
    return pack(dispatch)


def at_full_load(case: "Case", curve: Floats) -> Floats:
    """Each unit's cost or emission in an hour at its maximum."""
    return floats(curve[0] + case.max_mw * (curve[1] + case.max_mw * curve[2]))


@kernel
def set_weight(dispatch: Dispatch, weight: float) -> None:
    """From now on minimise (1 - weight) x cost + weight x emission_price x emission."""
    of_cost = max(1 - weight, TIE_WEIGHT)
    of_emission = max(weight, TIE_WEIGHT) * dispatch.emission_price
    price, kinds = dispatch.corner_price, len(dispatch.count)
    for kind in range(kinds):
        linear = of_cost * dispatch.cost[1, kind] + of_emission * dispatch.emission[1, kind]
        quadratic = of_cost * dispatch.cost[2, kind] + of_emission * dispatch.emission[2, kind]
        low_mw, high_mw = dispatch.min_mw[kind], dispatch.max_mw[kind]
        price[kind] = linear + 2 * quadratic * low_mw
        price[kinds + kind] = linear + 2 * quadratic * high_mw
        rise = price[kinds + kind] - price[kind]
        dispatch.slope[kind] = (high_mw - low_mw) / rise if rise > 1e-200 else 0.0
    sort_by(dispatch.corners, price)
    for place, corner in enumerate(dispatch.corners):
        if corner >= kinds:
            dispatch.full_from[corner - kinds] = place


@inline
def _output_mw(dispatch: Dispatch, kind: int, place: float, price: float) -> float:
    low_mw, high_mw = dispatch.min_mw[kind], dispatch.max_mw[kind]
    rising_mw = low_mw + max(price - dispatch.corner_price[kind], 0.0) * dispatch.slope[kind]
    return float(high_mw if place >= dispatch.full_from[kind] else rising_mw)


@kernel
def _total_mw(dispatch: Dispatch, place: int) -> float:
    price, count = dispatch.corner_price[dispatch.corners[place]], dispatch.count
    output_mw = dispatch.output_mw
    for kind in range(len(count)):
        output_mw[kind] = _output_mw(dispatch, kind, float(place), price)
    return dot(count, output_mw, len(count))


@kernel
def _bracket(dispatch: Dispatch, hour: int, low_mw: float, high_mw: float) -> tuple[int, float]:
    """The last corner below the load, and how far the load lies from it to the next."""
    load_mw, low, high = dispatch.load_mw[hour], 0, len(dispatch.corners) - 1
    if load_mw <= low_mw:
        return low, 0.0
    if load_mw >= high_mw:
        return high - 1, 1.0
    probe, stride = dispatch.last_corner[hour], 1
    while high - low > 1:
        if not low < probe < high:
            probe = (low + high) // 2
        total_mw = _total_mw(dispatch, probe)
        if total_mw < load_mw:
            low, low_mw, probe = probe, total_mw, probe + stride
        else:
            high, high_mw, probe = probe, total_mw, probe - stride
        stride = min(2 * stride, high)
    dispatch.last_corner[hour] = low
    return low, (load_mw - low_mw) / (high_mw - low_mw)


@kernel
def dispatch_hour(dispatch: Dispatch, hour: int) -> tuple[float, float, float]:
    """The cost and emission of the units in `count`, and the MW by which they break a limit."""
    count, output_mw, rates = dispatch.count, dispatch.output_mw, dispatch.rates
    least_mw = dot(count, dispatch.min_mw, len(count) - 1)
    capacity_mw = dot(count, dispatch.max_mw, len(count) - 1)
    count[-1] = dispatch.renewable_mw[hour]
    place, share = _bracket(dispatch, hour, least_mw, capacity_mw + count[-1])
    price = dispatch.corner_price[dispatch.corners[place]]
    next_price = dispatch.corner_price[dispatch.corners[place + 1]]
    for kind in range(len(count)):
        below_mw = _output_mw(dispatch, kind, float(place), price)
        above_mw = _output_mw(dispatch, kind, place + 1.0, next_price)
        output_mw[kind] = below_mw + share * (above_mw - below_mw)
    for kind in range(len(count)):
        rates[0, kind] = _on_curve(dispatch.cost, kind, output_mw[kind])
        rates[1, kind] = _on_curve(dispatch.emission, kind, output_mw[kind])
    cost, emission = dot(count, rates[0], len(count)), dot(count, rates[1], len(count))
    broken_mw = max(dispatch.needed_mw[hour] - capacity_mw, least_mw - dispatch.load_mw[hour])
    return cost, emission, broken_mw if broken_mw > dispatch.tolerance_mw[hour] else 0.0


@inline
def _on_curve(curve: Floats, kind: int, mw: float) -> float:
    return float(curve[0, kind] + mw * (curve[1, kind] + mw * curve[2, kind]))


@kernel
def _dispatch_hours(dispatch: Dispatch, counts: Floats, output_mw: Floats) -> bool:
    feasible = True
    for hour in range(len(counts)):
        for kind in range(counts.shape[1]):
            dispatch.count[kind] = counts[hour, kind]
        feasible &= dispatch_hour(dispatch, hour)[2] == 0
        for kind in range(counts.shape[1]):
            output_mw[hour, kind] = dispatch.output_mw[kind]
    return feasible


def dispatch_counts(dispatch: Dispatch, counts: Floats, weight: float) -> tuple[Floats, bool]:
    """One unit's output by hour and kind, given how many run; and if every hour is feasible."""
    output_mw = np.zeros(counts.shape)
    set_weight(dispatch, float(weight))
    feasible = _dispatch_hours(dispatch, floats(counts), output_mw)
    return output_mw.clip(dispatch.min_mw[:-1], dispatch.max_mw[:-1]), feasible
