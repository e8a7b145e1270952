"""Prices a plan and lists the limits that it breaks, unit by unit in plain NumPy."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...problem import Plan, Verdict, Violation
from ..case import Case
from ..case.load import Curve
from ..plan import units_built
from ..schema import HOURS_PER_YEAR, TOLERANCE, Plant
from .outages import Availability, load_above, time_above

MILLION = 1e6
KW_PER_MW = 1e3


@dataclass(frozen=True)
class Year:
    """A year of one stage."""

    energy_mwh: Floats  # By row of `Case.plants`.
    eens_mwh: float
    lolp: float


@dataclass(frozen=True)
class Limit:
    name: str
    fuel: str | None
    measure: str
    value: float
    bound: float

    @property
    def excess(self) -> float:
        return self.bound - self.value if "min" in self.name else self.value - self.bound


def check(case: Case, plan: Plan) -> Verdict:
    built = units_built(case, plan)
    costs = dict.fromkeys(("investment", "salvage", "operation", "environment", "outage"), 0.0)
    stages = []
    violations: list[Violation] = []
    binding: list[str] = []
    for stage, counts in enumerate(fleets(case, built)):
        year = simulate_year(case, stage, counts)
        yearly = _yearly_costs(case, counts, year)
        for part, cost in _present_costs(case, stage, built[stage], yearly).items():
            costs[part] += cost
        stages.append(_stage_row(case, stage, counts, year) | {"yearly_cost": sum(yearly.values())})
        violations += _violations(case, stage, built[stage], counts, year)
        binding += _binding(case, stage, built[stage], counts, year)
    cost = sum(-value if part == "salvage" else value for part, value in costs.items())
    details = {"cost": cost, **costs, **_measures(case, built, stages)}
    return Verdict(
        (cost,), details, violations, sorted(set(binding)), {"stages": stages}, list(case.notes)
    )


def fleets(case: Case, built: Ints) -> Ints:
    """The units in service, [stage, row of `Case.plants`]."""
    existing = np.array([plant.count for plant in case.existing], np.int64)
    return np.hstack([np.tile(existing, (len(built), 1)), built.cumsum(axis=0)])


def simulate_year(case: Case, stage: int, counts: Ints) -> Year:
    """Farms come first, then units in merit order. Each serves the unserved energy it removes."""
    peak_mw, plants = case.peaks_mw[stage], case.plants
    order = sorted(np.flatnonzero(counts), key=lambda row: _merit(case, plants[row]))
    sizes_mw = [plants[row].capacity_mw for row in order if not plants[row].is_farm]
    available = Availability(sizes_mw, peak_mw)
    farms_mw = np.zeros(len(case.states))

    def at_each_level(measure: Callable[[Curve, Floats], Floats]) -> Floats:
        by_state = [
            state.probability * measure(state.curve, (available.levels_mw + farm_mw) / peak_mw)
            for state, farm_mw in zip(case.states, farms_mw, strict=True)
        ]
        return np.asarray(np.sum(by_state, axis=0))

    excess = at_each_level(load_above)
    unserved, served = float(excess[0]), np.zeros(len(plants))
    for row in order:
        plant, levels_before = plants[row], available.levels_mw
        if plant.is_farm:
            output = np.array([state.output[plant.fuel] for state in case.states])
            farms_mw += counts[row] * plant.capacity_mw * output * (1 - plant.forced_outage_rate)
        else:
            available.add(plant.capacity_mw, plant.forced_outage_rate, counts[row])
        if plant.is_farm or available.levels_mw is not levels_before:
            excess = at_each_level(load_above)
        left = float(available.chance @ excess)
        served[row], unserved = unserved - left, left
    lolp = min(float(available.chance @ at_each_level(time_above)), 1.0)
    return Year(served * peak_mw * HOURS_PER_YEAR, unserved * peak_mw * HOURS_PER_YEAR, lolp)


def salvage_share(discount_rate: float, years_used: float, life_years: float) -> float:
    """What sinking-fund depreciation leaves of the capital cost."""
    if years_used >= life_years:
        return 0.0
    if discount_rate == 0:
        return 1 - years_used / life_years
    growth = np.log1p(discount_rate)
    return float(1 - np.expm1(growth * years_used) / np.expm1(growth * life_years))


def _merit(case: Case, plant: Plant) -> tuple[bool, float]:
    fuel = case.fuels[plant.fuel]
    variable = plant.variable_cost_per_mwh * fuel.cost_factor
    return not plant.is_farm, variable + fuel.environmental_cost_per_mwh


def _yearly_costs(case: Case, counts: Ints, year: Year) -> dict[str, float]:
    operation = environment = 0.0
    for plant, count, energy_mwh in zip(case.plants, counts, year.energy_mwh, strict=True):
        operation += count * plant.capacity_mw * KW_PER_MW * plant.fixed_cost_per_kw_year
        operation += energy_mwh * plant.variable_cost_per_mwh * case.fuels[plant.fuel].cost_factor
        environment += energy_mwh * case.fuels[plant.fuel].environmental_cost_per_mwh
    return {
        "operation": float(operation / MILLION),
        "environment": float(environment / MILLION),
        "outage": year.eens_mwh * case.settings.unserved_cost_per_mwh / MILLION,
    }


def _present_costs(case: Case, stage: int, new: Ints, yearly: dict[str, float]) -> dict[str, float]:
    settings = case.settings
    rate = settings.discount_rate
    start = settings.lead_years + settings.stage_years * stage
    end = settings.lead_years + settings.horizon_years
    weight = sum((1 + rate) ** -(start + 0.5 + year) for year in range(settings.stage_years))
    investment = salvage = 0.0
    for plant, units in zip(case.candidates, new.tolist(), strict=True):
        capital = units * plant.capacity_mw * KW_PER_MW * plant.capital_cost_per_kw / MILLION
        investment += capital * (1 + rate) ** -start
        salvage += capital * salvage_share(rate, end - start, plant.life_years) * (1 + rate) ** -end
    running = {part: weight * cost for part, cost in yearly.items()}
    return {"investment": investment, "salvage": salvage, **running}


def capacity_by_fuel_mw(case: Case, counts: Ints) -> dict[str, float]:
    capacity = dict.fromkeys(case.fuels, 0.0)
    for plant, count in zip(case.plants, counts.tolist(), strict=True):
        capacity[plant.fuel] += count * plant.capacity_mw
    return capacity


def _reserve(case: Case, stage: int, counts: Ints) -> float:
    credited_mw = [plant.capacity_mw * plant.capacity_credit for plant in case.plants]
    return float(counts @ credited_mw) / case.peaks_mw[stage] - 1


def _capacity_limits(case: Case, stage: int, counts: Ints) -> Iterator[Limit]:
    settings, reserve = case.settings, _reserve(case, stage, counts)
    yield Limit("reserve_min", None, "the reserve", reserve, settings.reserve_min)
    if settings.reserve_max is not None:
        yield Limit("reserve_max", None, "the reserve", reserve, settings.reserve_max)
    capacity_mw = capacity_by_fuel_mw(case, counts)
    if total_mw := sum(capacity_mw.values()):
        for key, fuel in case.fuels.items():
            measure, share = f"the share of {fuel.fuel}", capacity_mw[key] / total_mw
            yield Limit("min_share", fuel.fuel, measure, share, fuel.min_share)
            yield Limit("max_share", fuel.fuel, measure, share, fuel.max_share)


def _violations(case: Case, stage: int, new: Ints, counts: Ints, year: Year) -> Iterator[Violation]:
    limits = [
        Limit("max_per_stage", plant.name, f"the count of {plant.name}", units, plant.max_per_stage)
        for plant, units in zip(case.candidates, new.tolist(), strict=True)
    ]
    limits += _capacity_limits(case, stage, counts)
    limits.append(Limit("lolp_max", None, "LOLP", year.lolp, case.settings.lolp_max))
    for limit in limits:
        if limit.excess > TOLERANCE:
            where = f"stage {stage + 1}" + (f", {limit.fuel}" if limit.fuel else "")
            side = "below" if limit.value < limit.bound else "above"
            message = (
                f"In stage {stage + 1} {limit.measure} is {limit.value:.6g}, "
                f"{side} {limit.name} {limit.bound:g}."
            )
            yield Violation(limit.name, where, float(limit.excess), message)


def _binding(case: Case, stage: int, new: Ints, counts: Ints, year: Year) -> Iterator[str]:
    """Limits that hold, but that one more or one fewer of the smallest unit would break."""
    for plant, units in zip(case.candidates, new, strict=True):
        if 0 < units == plant.max_per_stage:
            yield f"max_per_stage:{plant.name}"
    rows = [
        len(case.existing) + k for k, plant in enumerate(case.candidates) if plant.max_per_stage
    ]
    rows.sort(key=lambda row: (case.plants[row].is_farm, case.plants[row].capacity_mw))
    if not rows:
        return
    step_mw = case.plants[rows[0]].capacity_mw
    total_mw = sum(capacity_by_fuel_mw(case, counts).values())
    for limit in _capacity_limits(case, stage, counts):
        room_mw = -limit.excess * (total_mw if limit.fuel else case.peaks_mw[stage])
        can_fail = not limit.fuel or limit.bound != (0 if limit.name == "min_share" else 1)
        if can_fail and limit.excess <= TOLERANCE and room_mw < step_mw * (1 - TOLERANCE):
            yield f"{limit.name}:{limit.fuel}" if limit.fuel else limit.name
    if in_service := [row for row in rows if counts[row]]:
        fewer = counts - (np.arange(len(counts)) == in_service[0])
        most = case.settings.lolp_max + TOLERANCE
        if year.lolp <= most < simulate_year(case, stage, fewer).lolp:
            yield "lolp_max"


def _stage_row(case: Case, stage: int, counts: Ints, year: Year) -> dict[str, Any]:
    farms = [plant.is_farm for plant in case.plants]
    return {
        "stage": stage + 1,
        "peak_mw": case.peaks_mw[stage],
        "capacity_mw": float(sum(capacity_by_fuel_mw(case, counts).values())),
        "reserve": _reserve(case, stage, counts),
        "lolp": year.lolp,
        "eens_mwh": year.eens_mwh,
        "served_mwh": float(year.energy_mwh.sum()),
    } | ({"farms_mwh": float(year.energy_mwh[farms].sum())} if any(farms) else {})


def _measures(case: Case, built: Ints, stages: list[dict[str, Any]]) -> dict[str, float]:
    added_mw = built.sum(axis=0) * [plant.capacity_mw for plant in case.candidates]
    measures = {
        "worst_lolp": max(row["lolp"] for row in stages),
        "eens_mwh": case.settings.stage_years * sum(row["eens_mwh"] for row in stages),
        "least_reserve": min(row["reserve"] for row in stages),
        "built_mw": float(added_mw.sum()),
    }
    if "farms_mwh" in stages[0]:
        served_mwh = sum(row["served_mwh"] for row in stages)
        farms_mwh = sum(row["farms_mwh"] for row in stages)
        measures["farms_built_mw"] = float(added_mw @ [plant.is_farm for plant in case.candidates])
        measures["farms_energy_share"] = farms_mwh / served_mwh if served_mwh else 0.0
    return measures
