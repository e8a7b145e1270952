"""A generation expansion case: read and validated."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import InfeasibleError, InputError, warn
from ...files.reader import CaseReader
from ...files.source import Source
from ...files.tables import Table
from ...files.text import name_key
from ...weather.scenario import Scenario
from ..schema import (
    FARM_FUELS,
    Candidate,
    CurvePoint,
    Existing,
    Fuel,
    GenerationSettings,
    Hour,
    Peak,
    Plant,
)
from .load import (
    Curve,
    LoadSeries,
    curves_by_state,
    read_curve,
    read_series,
    stepped_curve,
    straight_curve,
)

MOST_STAGES = 100
MOST_CANDIDATES = 200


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
            if any(fuel.line for fuel in table) and not row.is_farm:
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
