"""A unit commitment case: the fleet, the load hour by hour, and the wind and sun beside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, floats, ints
from ...errors import InfeasibleError
from ...files.reader import CaseReader
from ...files.source import Source
from ...files.tables import Table
from ...weather.scenario import Scenario
from ..schema import MOST_HOURS, MOST_UNITS, CommitmentSettings, Load, Unit
from .renewables import renewable_output
from .unsupported import refuse_columns, refuse_json

MOST_UNIT_HOURS = 1_000_000
MOST_UNIT_HOURS_OF_FRONT = 20_000  # Each of its 200 points carries a whole plan.


@dataclass(frozen=True, eq=False)
class Case:
    """Arrays run over units, copies included, or over hours."""

    settings: CommitmentSettings
    names: tuple[str, ...]
    kind: Ints  # Units that differ in name alone are of one kind, numbered from 0.
    min_mw: Floats
    max_mw: Floats
    cost: Floats  # Three rows: the fixed, linear and quadratic terms.
    emission: Floats
    min_up_h: Ints  # At least 1, like the next.
    min_down_h: Ints
    hot_h: Ints  # The longest rest after which a start is hot.
    hot_start_cost: Floats
    cold_start_cost: Floats
    shutdown_cost: Floats
    initial_h: Ints
    load_mw: Floats
    renewable_mw: Floats  # What wind and sun offer; any of it may be spilled.
    notes: tuple[str, ...]

    @property
    def units(self) -> int:
        return len(self.names)

    @property
    def hours(self) -> int:
        return len(self.load_mw)

    @cached_property
    def first_of_kind(self) -> Ints:
        return ints(np.unique(self.kind, return_index=True)[1])

    @cached_property
    def net_load_mw(self) -> Floats:
        return floats(np.maximum(self.load_mw - self.renewable_mw, 0.0))

    @cached_property
    def needed_mw(self) -> Floats:
        """The capacity that must be running."""
        return (1 + self.settings.reserve_min) * self.net_load_mw

    @cached_property
    def tolerance_mw(self) -> Floats:
        """Rounding must not break a limit that is met exactly: 1.1 x 900 exceeds 990 in floats."""
        return 1e-6 + 1e-11 * self.load_mw


def read_case(source: Source, settings: CommitmentSettings, scenario: Scenario | None) -> Case:
    refuse_json(source)
    reader = CaseReader(source)
    units, load = reader.table("units", Unit), reader.table("load", Load)
    units.names("name")
    hours = load.in_order("hour")
    refuse_columns(source, units)
    _require_emissions(reader, settings, units)
    _require_size(reader, settings, units, load)
    renewable_mw, notes = renewable_output(
        reader, settings.wind_mw, settings.solar_mw, scenario, len(hours)
    )
    reader.raise_faults()
    load_mw = settings.copies * floats([row.load_mw for row in hours])
    case = _build(settings, units.rows, load_mw, renewable_mw, notes)
    _require_capacity(case, load, hours)
    return case


def _build(
    settings: CommitmentSettings,
    units: Sequence[Unit],
    load_mw: Floats,
    renewable_mw: Floats,
    notes: list[str],
) -> Case:
    def column(name: str) -> Floats:
        return np.repeat(floats([getattr(unit, name) for unit in units]), settings.copies)

    def curve(name: str) -> Floats:
        return floats([column(f"{name}_{term}") for term in ("fixed", "linear", "quadratic")])

    kinds: dict[tuple[float, ...], int] = {}
    figures = [tuple(unit.model_dump(exclude={"name"}).values()) for unit in units]
    suffixes = [f"_{n + 1}" for n in range(settings.copies)] if settings.copies > 1 else [""]
    return Case(
        settings=settings,
        names=tuple(unit.name + suffix for unit in units for suffix in suffixes),
        kind=ints([kinds.setdefault(own, len(kinds)) for own in figures for _ in suffixes]),
        min_mw=column("min_mw"),
        max_mw=column("max_mw"),
        cost=curve("cost"),
        emission=curve("emission"),
        min_up_h=ints(np.maximum(column("min_up_h"), 1)),
        min_down_h=ints(np.maximum(column("min_down_h"), 1)),
        hot_h=ints(column("min_down_h") + column("cold_start_h")),
        hot_start_cost=column("hot_start_cost"),
        cold_start_cost=column("cold_start_cost"),
        shutdown_cost=column("shutdown_cost"),
        initial_h=ints(column("initial_h")),
        load_mw=load_mw,
        renewable_mw=renewable_mw,
        notes=tuple(notes),
    )


def _require_emissions(
    reader: CaseReader, settings: CommitmentSettings, units: Table[Unit]
) -> None:
    has_none = not any(column.startswith("emission") for column in units.columns)
    if settings.objective != "cost" and units.columns and has_none:
        reader.fault(
            "objective",
            f"'{settings.objective}' needs emission curves. Add emission_fixed, emission_linear "
            f"and emission_quadratic to {units.label}",
        )
    elif settings.objective != "cost":
        for unit in units:
            if not any(name.startswith("emission") for name in unit.model_fields_set):
                units.fault(unit, None, "its emission cells are all blank. Write 0 if it is clean")


def _require_size(
    reader: CaseReader, settings: CommitmentSettings, units: Table[Unit], load: Table[Load]
) -> None:
    count, hours = len(units) * settings.copies, len(load)
    is_front = settings.objective == "front"
    most = MOST_UNIT_HOURS_OF_FRONT if is_front else MOST_UNIT_HOURS
    if hours > MOST_HOURS:
        load.fault(None, None, f"{hours:,} hours are more than {MOST_HOURS:,}. Split the horizon")
    elif count > MOST_UNITS or count * hours > most:
        excess = (
            f"{count:,} units over {hours:,} hours are too many. With this objective a case "
            f"may have {MOST_UNITS:,} units and {most:,} unit-hours. Use fewer of either"
        )
        if settings.copies > 1:
            reader.fault("copies", excess)
        else:
            units.fault(None, None, excess)


def _require_capacity(case: Case, load: Table[Load], rows: list[Load]) -> None:
    fleet_mw = case.max_mw.sum()
    for hour in np.flatnonzero(case.needed_mw - case.tolerance_mw > fleet_mw):
        load.fault(
            rows[hour],
            "load_mw",
            f"hour {hour + 1} needs {case.needed_mw[hour]:,.10g} MW running (a net load of "
            f"{case.net_load_mw[hour]:,.10g} MW and reserve_min {case.settings.reserve_min:g}), "
            f"but the fleet has {fleet_mw:,.10g} MW. Add units, or lower the load or reserve_min",
        )
    if load.faults:
        raise InfeasibleError(*load.faults)
