"""A generation expansion case: its tables and settings, validated."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from ..errors import InfeasibleError, InputError, warn
from ..files.fields import CaseSettings, Fraction, PositiveCount, Row
from ..files.reader import CaseReader
from ..files.source import Source
from ..files.tables import Table
from ..files.text import name_key
from ..weather.scenario import Scenario
from .load import (
    Curve,
    CurvePoint,
    Hour,
    LoadSeries,
    curves_by_state,
    read_curve,
    read_series,
    stepped_curve,
    straight_curve,
)

HOURS_PER_YEAR = 8760
TOLERANCE = 1e-9  # Of every limit, all of which are shares.
FARM_FUELS = ("wind", "solar")
MOST_STAGES = 100
MOST_CANDIDATES = 200
MOST_UNITS = 10_000  # In one row of a table.

Megawatts = Annotated[float, Field(ge=1e-3, le=1e8)]
Money = Annotated[float, Field(ge=0, le=1e15)]
Units = Annotated[int, Field(ge=0, le=MOST_UNITS)]


class GenerationSettings(CaseSettings):
    horizon_years: PositiveCount = Field(
        le=1000, description="The length of the plan, a multiple of the stage, years."
    )
    stage_years: PositiveCount = Field(1, le=100, description="The length of a stage, years.")
    lead_years: float = Field(
        0.0, ge=0, le=100, description="From the date of all values to the first stage, years."
    )
    discount_rate: Fraction = Field(description="The yearly discount rate, fraction.")
    reserve_min: float = Field(
        0.0, ge=-1, description="The least capacity above the peak, fraction of the peak."
    )
    reserve_max: float | None = Field(
        None, ge=-1, description="The most capacity above the peak, if any, fraction of the peak."
    )
    lolp_max: Fraction = Field(
        1.0, description="The highest loss-of-load probability of any stage, fraction."
    )
    unserved_cost_per_mwh: Money = Field(description="The cost of energy not served, $/MWh.")
    base_load_share: Fraction = Field(
        0.5, description="Where the straight load curve ends, fraction of the peak."
    )

    @field_validator("reserve_min")
    @classmethod
    def _no_percentage(cls, value: float) -> float:
        if value >= 5:
            raise ValueError(f"this is a fraction of the peak: write {value / 100:g} or {value:g}%")
        return value


class Plant(Row):
    """What existing units and candidates have in common."""

    name: str = Field(description="The name of this kind of unit.")
    fuel: str = Field(description="Its fuel; 'wind' and 'solar' make it a farm.")
    capacity_mw: Megawatts = Field(description="The capacity of one unit, MW.")
    forced_outage_rate: Fraction = Field(description="The chance that a unit is out, fraction.")
    variable_cost_per_mwh: float = Field(
        ge=-1e15, le=1e15, description="The cost of fuel and running, $/MWh."
    )
    fixed_cost_per_kw_year: Money = Field(description="The cost of upkeep, $/kW a year.")
    capacity_credit: Fraction = Field(
        1.0, description="The share of its capacity that counts toward reserve, fraction."
    )

    @property
    def is_farm(self) -> bool:
        return name_key(self.fuel) in FARM_FUELS


class Existing(Plant):
    count: Units = Field(1, description="How many such units there are, units.")


class Candidate(Plant):
    max_per_stage: Units = Field(description="The most that can be built in one stage, units.")
    capital_cost_per_kw: Money = Field(description="The cost of building, $/kW.")
    life_years: float = Field(gt=0, le=1000, description="The life that sets its salvage, years.")


class Fuel(Row):
    fuel: str = Field(description="The name of the fuel.")
    min_share: Fraction = Field(0.0, description="Its least share of installed capacity, fraction.")
    max_share: Fraction = Field(1.0, description="Its most share of installed capacity, fraction.")
    environmental_cost_per_mwh: Money = Field(0.0, description="The cost of its emissions, $/MWh.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min_share > self.max_share:
            raise ValueError("min_share is above max_share. Lower the one or raise the other")
        return self


class Peak(Row):
    stage: PositiveCount = Field(description="The stage, counted from 1.")
    peak_mw: Megawatts = Field(description="The highest load of each year of the stage, MW.")


TABLES: dict[str, type[Row]] = {
    "existing": Existing,
    "candidates": Candidate,
    "fuels": Fuel,
    "peaks": Peak,
    "load_curve": CurvePoint,
    "load": Hour,
}


@dataclass(frozen=True)
class State:
    """A state of the weather. A case without farms has just one."""

    probability: float
    output: dict[str, float]  # Per unit of capacity, by the farm's fuel.
    curve: Curve


@dataclass(frozen=True)
class Case:
    settings: GenerationSettings
    existing: tuple[Existing, ...]
    candidates: tuple[Candidate, ...]
    fuels: dict[str, Fuel]  # By the name that the units' rows here use.
    peaks_mw: tuple[float, ...]  # One for each stage of the horizon.
    states: tuple[State, ...]
    notes: tuple[str, ...]

    @property
    def plants(self) -> tuple[Plant, ...]:
        return (*self.existing, *self.candidates)


def read_case(source: Source, settings: GenerationSettings, scenario: Scenario | None) -> Case:
    reader = CaseReader(source)
    existing = reader.table("existing", Existing, optional=True, may_be_empty=True)
    candidates = reader.table("candidates", Candidate, may_be_empty=True)
    candidates.names("name")
    if len(candidates) > MOST_CANDIDATES:
        candidates.fault(None, None, f"keep to {MOST_CANDIDATES} candidates at most")
    fuels = _read_fuels(reader, [existing, candidates])
    _warn_of_misnamed_farms([existing, candidates])
    peaks_mw = _read_peaks(reader, settings)
    load = _read_load(reader, source, settings)
    reader.raise_faults()

    plants: list[Plant] = [*existing, *candidates]
    states, notes = _states(source.name, plants, load, scenario)
    if settings.reserve_max is not None and settings.reserve_min > settings.reserve_max:
        raise InfeasibleError(
            f"{source.name}: reserve_min {settings.reserve_min:g} is above reserve_max "
            f"{settings.reserve_max:g}, so no plan meets both. Raise reserve_max."
        )
    return Case(
        settings,
        tuple(row.model_copy(update={"fuel": name_key(row.fuel)}) for row in existing),
        tuple(row.model_copy(update={"fuel": name_key(row.fuel)}) for row in candidates),
        fuels,
        peaks_mw,
        states,
        notes,
    )


def _read_fuels(reader: CaseReader, unit_tables: Sequence[Table[Any]]) -> dict[str, Fuel]:
    """A fuel needs no row if it is wind or solar, or if the case lists no fuels at all."""
    table = reader.table("fuels", Fuel, optional=True, may_be_empty=True)
    names = table.names("fuel")
    fuels = {name_key(row.fuel): row for row in table}
    for units in unit_tables:
        for row in units:
            if table.rows and not row.is_farm:
                names.find(units, row, "fuel")
            if name_key(row.fuel) not in fuels:
                fuels[name_key(row.fuel)] = Fuel.model_validate({"fuel": row.fuel})
    return fuels


def _warn_of_misnamed_farms(unit_tables: Sequence[Table[Any]]) -> None:
    for units in unit_tables:
        for row in units:
            if not row.is_farm and re.search(r"wind|solar|photovolt|\bpv\b", name_key(row.fuel)):
                warn(
                    f"{units.label}, line {row.line}: a unit of fuel '{row.fuel}' counts as firm "
                    "capacity. If it follows the weather, name its fuel just wind or solar."
                )


def _read_peaks(reader: CaseReader, settings: GenerationSettings) -> tuple[float, ...]:
    table = reader.table("peaks", Peak)
    rows = table.in_order("stage")
    stages, left_over = divmod(settings.horizon_years, settings.stage_years)
    most = min(len(rows), MOST_STAGES)
    if table.complete and (left_over or stages > most):
        flaw = (
            f"is no multiple of stage_years ({settings.stage_years})"
            if left_over
            else f"needs {stages} stages, but {table.label} has {len(rows)}"
            if stages > len(rows)
            else f"needs {stages} stages, and {MOST_STAGES} is the most"
        )
        possible = ", ".join(str(settings.stage_years * (stage + 1)) for stage in range(most))
        reader.fault("horizon_years", f"{settings.horizon_years} {flaw}. Choose from {possible}")
    return tuple(row.peak_mw for row in rows[:stages])


def _read_load(
    reader: CaseReader, source: Source, settings: GenerationSettings
) -> Curve | LoadSeries:
    points = reader.table("load_curve", CurvePoint, optional=True)
    hours = reader.table("load", Hour, optional=True)
    curve, series = read_curve(points), read_series(hours)
    if not points.rows and not hours.rows:
        return straight_curve(settings.base_load_share)
    if points.rows and hours.rows:
        hours.fault(None, None, f"{points.label} gives the load too. Keep one of them")
    elif "base_load_share" in settings.model_fields_set:
        given = points if points.rows else hours
        warn(f"{source.name}: base_load_share is not used, as {given.label} gives the load.")
    return curve if points.rows else series


def _states(
    name: str, plants: Sequence[Plant], load: Curve | LoadSeries, scenario: Scenario | None
) -> tuple[tuple[State, ...], tuple[str, ...]]:
    sources = [fuel for fuel in FARM_FUELS if any(name_key(row.fuel) == fuel for row in plants)]
    _require_fit(name, sources, scenario)
    shared = load if isinstance(load, Curve) else stepped_curve(load.load_mw / load.load_mw.max())
    if scenario is None or not sources:
        return (State(1.0, {}, shared),), ()
    count, weather = len(scenario.probability), scenario.series
    curves, notes = None, []
    if isinstance(load, LoadSeries) and weather is not None:
        curves = curves_by_state(load, weather, count)
        if curves is None:
            notes.append(
                f"The load has {len(load.load_mw):,} rows of {load.step_h:g} h and the weather "
                f"{len(weather.state):,} of {weather.step_h:g} h, so they are not paired: all "
                "states share one duration curve. Give both for the same hours to pair them."
            )
            warn(f"{name}: {notes[0]}")
    states = [
        State(
            float(scenario.probability[at]),
            {fuel: float(getattr(scenario, fuel)[at]) for fuel in sources},
            curves[at] if curves else shared,
        )
        for at in range(count)
    ]
    return tuple(states), tuple(notes)


def _require_fit(name: str, sources: list[str], scenario: Scenario | None) -> None:
    if scenario and scenario.chosen and not sources:
        raise InputError(
            f"scenario: {name} has no unit whose fuel is wind or solar, so a scenario would change "
            "nothing. Leave it out, or use a case with farms, such as park_wind."
        )
    if scenario and scenario.state is not None:
        raise InputError(
            "scenario.state: generation expansion weighs all states by their probability, so "
            "there is none to pick. Leave this key out."
        )
    if lacking := [fuel for fuel in sources if getattr(scenario, fuel, None) is None]:
        raise InputError(
            f"{name} has {' and '.join(lacking)} farms, but no states of their output. Choose "
            "weather that has them, such as scenario=sand_point, or give states.csv with the "
            f"columns probability, {', '.join(sources)}."
        )
