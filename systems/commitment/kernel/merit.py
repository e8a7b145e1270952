"""What the units cost at full load, which orders them and scales penalties and weights."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Ints
from ...compiled import inline

if TYPE_CHECKING:
    from ..case import Case

TIE_WEIGHT = 1e-10  # The objective that has no weight still decides between equal dispatches.


class Merit(NamedTuple):
    priority: Ints  # The units, the cheapest first.
    penalty_per_mw: float
    penalty_per_limit: float
    emission_price: float  # Brings emission to the size of cost, so that weights spread evenly.


def merit_of(case: "Case") -> Merit:
    cost, emission = (
        curve[0] + case.max_mw * (curve[1] + case.max_mw * curve[2])
        for curve in (case.cost, case.emission)
    )
    cost = cost + (case.bend * (case.max_mw - case.knot_mw)).sum(axis=0)
    hourly = emission if case.settings.objective == "emission" else cost
    all_cost, all_emission = np.abs(cost).sum(), np.abs(emission).sum()
    return Merit(
        priority=np.argsort(hourly / case.max_mw, kind="stable"),
        penalty_per_mw=float(np.abs(hourly / case.max_mw).max()) or 1.0,
        penalty_per_limit=float(np.abs(hourly).mean()) or 1.0,
        emission_price=float(all_cost / all_emission) if all_cost and all_emission else 1.0,
    )


@inline
def weights_of(weight: float, emission_price: float) -> tuple[float, float]:
    """What a dollar and a unit of emission count for."""
    return max(1 - weight, TIE_WEIGHT), max(weight, TIE_WEIGHT) * emission_price
