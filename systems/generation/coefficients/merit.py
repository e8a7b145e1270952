"""The order in which units are loaded, and the cost of each step along it."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, floats, ints
from ..case import Case
from ..schema import HOURS_PER_YEAR, Plant


@dataclass(frozen=True)
class Merit:
    """Groups of like units, in the order of loading: farms, then by running cost."""

    candidate: Ints  # Its column in a plan, or -1 for existing units,
    count: Ints  # of which there are this many.
    capacity_mw: Floats
    outage_rate: Floats
    is_farm: Bools
    output_mw: Floats  # [group, state]: what one farm gives.
    # A year costs, in M$, the sum of rise[g] x the mean MW that the groups before g leave unserved.
    rise: Floats  # The last entry steps up, or down, to the cost of unserved energy.


def running_cost(case: Case, plant: Plant) -> float:
    fuel = case.fuels[plant.fuel]
    return plant.variable_cost_per_mwh * fuel.cost_factor + fuel.environmental_cost_per_mwh


def merit_order(case: Case) -> Merit:
    groups: list[tuple[Plant, int, int]] = [
        *((row, -1, row.count) for row in case.existing if row.count),
        *((row, k, 0) for k, row in enumerate(case.candidates) if row.max_per_stage),
    ]
    groups.sort(key=lambda group: (not group[0].is_farm, running_cost(case, group[0])))
    plants = [plant for plant, _, _ in groups]
    prices = [0, *(running_cost(case, p) for p in plants), case.settings.unserved_cost_per_mwh]
    output_mw = [
        p.capacity_mw * (1 - p.forced_outage_rate) * state.output.get(p.fuel, 0.0)
        for p in plants
        for state in case.states
    ]
    return Merit(
        candidate=ints([k for _, k, _ in groups]),
        count=ints([count for _, _, count in groups]),
        capacity_mw=floats([p.capacity_mw for p in plants]),
        outage_rate=floats([p.forced_outage_rate for p in plants]),
        is_farm=np.array([p.is_farm for p in plants], np.bool_),
        output_mw=floats(output_mw).reshape(len(plants), len(case.states)),
        rise=np.diff(floats(prices)) * HOURS_PER_YEAR / 1e6,
    )
