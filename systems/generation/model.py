"""A case as the arrays that the compiled code and the solvers work with. Money is in M$."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints
from ..errors import InputError, warn
from .case import HOURS_PER_YEAR, TOLERANCE, Case, Plant
from .outages import MOST_LEVELS, TOO_MANY_LEVELS, whole_watts

SLOW_STAGE_NS = 1e6


@dataclass(frozen=True)
class Merit:
    """Groups of like units, in the order of loading: farms, then by running cost."""

    candidate: Ints  # Its column in a plan, or -1 for existing units,
    count: Ints  # of which there are this many.
    capacity_mw: Floats
    outage_rate: Floats
    is_farm: Bools
    output_mw: Floats  # [group, state]: what one farm gives.
    # A year costs the sum of rise[g] x the mean load in MW that the groups before g leave unserved.
    rise: Floats  # The last entry steps up, or down, to the cost of unserved energy.


@dataclass(frozen=True)
class Load:
    """The duration curves of all states, cut into pieces over which load is spread evenly."""

    high_share: Floats
    low_share: Floats
    chance: Floats
    state: Ints


@dataclass(frozen=True)
class Grid:
    """The levels of capacity that are tabulated. Units that do not fit them lower the load."""

    step_mw: float
    steps: Ints  # Of one unit of each group; 0 if it is off the grid.
    most_offsets: int  # The levels that the units off the grid can add up to.


@dataclass(frozen=True)
class Limits:
    """Reserve and fuel shares: `per_unit @ counts + spare_mw[stage] >= 0`, tolerance included."""

    names: list[str]
    per_unit: Floats  # [limit, candidate]
    spare_mw: Floats  # [stage, limit]


@dataclass(frozen=True)
class Model:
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


def build_model(case: Case, name: str) -> Model:
    settings = case.settings
    stages = np.arange(len(case.peaks_mw))
    years = settings.lead_years + settings.stage_years * stages
    mid_years = years[:, np.newaxis] + 0.5 + np.arange(settings.stage_years)
    weight = ((1 + settings.discount_rate) ** -mid_years).sum(axis=1)
    upkeep = floats([row.capacity_mw * row.fixed_cost_per_kw_year / 1e3 for row in case.plants])
    existing = len(case.existing)
    merit, load = _merit(case), _load(case)
    prices = [settings.unserved_cost_per_mwh, *(_running_cost(case, row) for row in case.plants)]
    return Model(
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
        grid=_grid(case, name, merit, len(load.chance)),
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


def _running_cost(case: Case, plant: Plant) -> float:
    return plant.variable_cost_per_mwh + case.fuels[plant.fuel].environmental_cost_per_mwh


def _merit(case: Case) -> Merit:
    groups: list[tuple[Plant, int, int]] = [
        *((row, -1, row.count) for row in case.existing if row.count),
        *((row, k, 0) for k, row in enumerate(case.candidates) if row.max_per_stage),
    ]
    groups.sort(key=lambda group: (not group[0].is_farm, _running_cost(case, group[0])))
    plants = [plant for plant, _, _ in groups]
    prices = [0, *(_running_cost(case, p) for p in plants), case.settings.unserved_cost_per_mwh]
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


def _load(case: Case) -> Load:
    pieces = []
    for index, state in enumerate(case.states):
        share, chance = state.curve.load_share, state.probability * np.diff(state.curve.time_share)
        columns = np.stack([share[:-1], share[1:], chance, np.full(len(chance), index)])
        pieces.append(columns[:, chance > 0])
    high, low, chance, states = np.hstack(pieces)
    return Load(floats(high), floats(low), floats(chance), ints(states))


def _grid(case: Case, name: str, merit: Merit, pieces: int) -> Grid:
    """The step that makes a simulation quickest. Every step gives the same, exact, result."""
    peak_mw = max(case.peaks_mw)
    most = [row.max_per_stage * len(case.peaks_mw) for row in case.candidates]
    count = np.where(merit.candidate < 0, merit.count, ints([*most, 0])[merit.candidate])
    count = np.minimum(count, np.ceil(peak_mw / merit.capacity_mw)) * ~merit.is_farm
    usual = np.where(merit.candidate < 0, count, count / 3)
    watts = whole_watts(merit.capacity_mw.tolist()) * ~merit.is_farm
    steps_w = {math.ceil(peak_mw * 1e6)}
    for size in set(watts.tolist()) - {0}:
        shared = {size, *(math.gcd(size, step) for step in steps_w)}
        steps_w |= {step for step in shared if step * MOST_LEVELS > peak_mw * 1e6}
    choices = []
    for step_w in sorted(steps_w):
        fits = (watts > 0) & (watts % step_w == 0)
        cells, offsets = peak_mw * 1e6 / step_w, math.prod((count[~fits] + 1).tolist())
        if cells * offsets <= MOST_LEVELS:
            tables = 1 + np.count_nonzero(count[~fits])
            table_ns = 1.5 * cells * tables + 8 * pieces * (np.prod(usual[~fits] + 1) - 1)
            choices.append((table_ns + 0.1 * cells * usual[fits].sum(), step_w, int(offsets)))
    if not choices:
        raise InputError(f"{name}, column capacity_mw: {TOO_MANY_LEVELS}")
    work_ns, step_w, offsets = min(choices)
    if work_ns > SLOW_STAGE_NS:
        warn(f"{name}: the capacities share no coarse step, so solving is slow. Rounding helps.")
    return Grid(step_w / 1e6, ints(np.where(watts % step_w == 0, watts // step_w, 0)), offsets)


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
