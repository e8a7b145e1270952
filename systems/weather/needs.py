"""What a case can use of a scenario, so that states are not spent on a source that it lacks."""

from dataclasses import dataclass

from ..files.fields import Row
from ..files.reader import CaseReader
from ..files.source import WORKBOOK_SUFFIXES, Source
from ..files.text import column_key, name_key

SOURCES = ("wind", "solar")


@dataclass(frozen=True)
class Needs:
    sources: tuple[str, ...] = ()  # Empty where the tables do not tell: then all that there are.
    by_day: bool = False  # Whether it is planned hour by hour.


class _Unit(Row):
    fuel: str = ""


class _Bus(Row):
    wind_mw: float = 0.0
    solar_mw: float = 0.0


def needs_of(case: Source) -> Needs:
    """A glance at the case. Its faults are left for its own reader to report."""
    if case.single_file and case.single_file.suffix not in WORKBOOK_SUFFIXES:
        return Needs(by_day=case.single_file.suffix == ".json")
    reader = CaseReader(case)
    entries = {column_key(key): entry.value for key, entry in reader.settings().items()}
    match name_key(str(entries.get("problem"))):
        case "generation":
            tables = (reader.table(name, _Unit) for name in ("existing", "candidates"))
            fuels = {name_key(unit.fuel) for table in tables for unit in table}
            return Needs(tuple(source for source in SOURCES if source in fuels))
        case "transmission":
            buses = reader.table("buses", _Bus)
            held = (s for s in SOURCES if any(getattr(bus, f"{s}_mw") for bus in buses))
            return Needs(tuple(held))
        case "siting":
            return Needs(("solar",))
    return Needs(by_day=True)
