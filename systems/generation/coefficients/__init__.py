"""A case as the arrays that the compiled code and the solvers work with. Money is in M$."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, floats, ints
from ..case import Case
from ..schema import HOURS_PER_YEAR, TOLERANCE
from .grid import Grid, choose_grid
from .merit import Merit, merit_order, running_cost


@dataclass(frozen=True)
class Load:
    """The duration curves of all states, cut into pieces over which load is spread evenly."""

    high_share: Floats
    low_share: Floats
    chance: Floats
    state: Ints


@dataclass(frozen=True)
class Limits:
    """Reserve and fuel shares: `per_unit @ counts + spare_mw[stage] >= 0`, tolerance included."""

    names: list[str]
    per_unit: Floats  # [limit, candidate]
    spare_mw: Floats  # [stage, limit]


@dataclass(frozen=True)
class Coefficients:
    peaks_mw: Floats
    max_per_stage: Ints
    capacity_mw: Floats  # Of one unit of each candidate.
    weight: Floats  # Turns the yearly cost of a stage into its present value.
    holding_cost: Floats  # [stage, candidate]: capital, less salvage, and upkeep of a unit.
    existing_upkeep: Floats  # By stage.
    lolp_max: float  # Tolerance included.
    outage_penalty: float  # For a mean unserved MW through a year.
    breach_penalty: float  # For a MW beyond a limit.
    merit: Merit
    load: Load
    grid: Grid
    limits: Limits


def coefficients_of(case: Case, name: str) -> Coefficients:
    settings = case.settings
    stages = np.arange(len(case.peaks_mw))
    years = settings.lead_years + settings.stage_years * stages
    mid_years = years[:, np.newaxis] + 0.5 + np.arange(settings.stage_years)
    weight = ((1 + settings.discount_rate) ** -mid_years).sum(axis=1)
    upkeep = floats([row.capacity_mw * row.fixed_cost_per_kw_year / 1e3 for row in case.plants])
    existing = len(case.existing)
    merit, load = merit_order(case), _load(case)
    prices = [settings.unserved_cost_per_mwh, *(running_cost(case, row) for row in case.plants)]
    return Coefficients(
        peaks_mw=floats(case.peaks_mw),
        max_per_stage=ints([row.max_per_stage for row in case.candidates]),
        capacity_mw=floats([row.capacity_mw for row in case.candidates]),
        weight=weight,
        holding_cost=_capital_held(case) + np.outer(weight, upkeep[existing:]),
        existing_upkeep=weight * (upkeep[:existing] @ [row.count for row in case.existing]),
        lolp_max=settings.lolp_max + TOLERANCE,
        outage_penalty=max(1.0, *prices) * HOURS_PER_YEAR / 1e6,
        breach_penalty=max([1.0, *(row.capital_cost_per_kw for row in case.candidates)]) / 1e3,
        merit=merit,
        load=load,
        grid=choose_grid(case, name, merit, len(load.chance)),
        limits=_limits(case),
    )


def _capital_held(case: Case) -> Floats:
    """What building in each stage costs more than in the next, so that stages can be summed."""
    settings = case.settings
    growth = math.log1p(settings.discount_rate)
    used = settings.horizon_years - settings.stage_years * np.arange(len(case.peaks_mw) + 1.0)
    used = used[:, np.newaxis]
    life = floats([row.life_years for row in case.candidates])
    worn = np.minimum(used, life)
    written_off = np.expm1(growth * worn) / np.expm1(growth * life) if growth else worn / life
    end = settings.lead_years + settings.horizon_years
    net_share = np.exp(-growth * (end - used)) - math.exp(-growth * end) * (1 - written_off)
    capital = floats([row.capacity_mw * row.capital_cost_per_kw / 1e3 for row in case.candidates])
    return floats(-np.diff(net_share, axis=0) * capital)


def _load(case: Case) -> Load:
    pieces = []
    for index, state in enumerate(case.states):
        share, chance = state.curve.load_share, state.probability * np.diff(state.curve.time_share)
        columns = np.stack([share[:-1], share[1:], chance, np.full(len(chance), index)])
        pieces.append(columns[:, chance > 0])
    high, low, chance, states = np.hstack(pieces)
    return Load(floats(high), floats(low), floats(chance), ints(states))


def _limits(case: Case) -> Limits:
    settings, peaks_mw = case.settings, floats(case.peaks_mw)
    size_mw = floats([row.capacity_mw for row in case.plants])
    credited_mw = size_mw * [row.capacity_credit for row in case.plants]
    rows = [("reserve_min", credited_mw, -(1 + settings.reserve_min - TOLERANCE) * peaks_mw)]
    if settings.reserve_max is not None:
        rows += [("reserve_max", -credited_mw, (1 + settings.reserve_max + TOLERANCE) * peaks_mw)]
    for key, fuel in case.fuels.items():
        burns = floats([row.fuel == key for row in case.plants])
        if fuel.min_share > 0:
            margin = burns - fuel.min_share + TOLERANCE
            rows += [(f"min_share of {fuel.fuel}", margin * size_mw, 0 * peaks_mw)]
        if fuel.max_share < 1:
            margin = fuel.max_share + TOLERANCE - burns
            rows += [(f"max_share of {fuel.fuel}", margin * size_mw, 0 * peaks_mw)]
    names, per_unit, spare_mw = zip(*rows, strict=True)
    existing, factors = len(case.existing), floats(per_unit)
    in_place_mw = factors[:, :existing] @ [row.count for row in case.existing]
    return Limits(
        list(names), floats(factors[:, existing:]), floats(np.transpose(spare_mw) + in_place_mw)
    )
