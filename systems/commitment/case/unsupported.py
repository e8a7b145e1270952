"""Input with limits that this model lacks. It is refused, since a plan could break them."""

import json
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files.grids import MOST_TITLE_ROWS, read_grid, sheet_names
from ...files.source import Source
from ...files.tables import Table
from ...files.text import column_key

_COLUMNS = {"ramp": "ramp limits", "mustrun": "must-run units"}
_REMEDY = "Give a case folder or workbook; `gridstudy new kazarlis DIR` makes one to start from."


def refuse_json(source: Source) -> None:
    file = source.single_file
    if file is None or file.suffix != ".json":
        return
    try:
        content = json.loads(file.data)
    except (ValueError, RecursionError):
        raise InputError(
            f"{file.label}: this is not valid JSON, nor is JSON read. {_REMEDY}"
        ) from None
    if lacking := _beyond_the_model(content):
        raise InputError(
            f"{file.label}: this file has {'; '.join(lacking)}. The model has none of these, and "
            f"a plan made without them could break them. {_REMEDY}"
        )
    raise InputError(f"{file.label}: a JSON file is not read as a case. {_REMEDY}")


def _beyond_the_model(content: Any) -> list[str]:
    """What a PGLib-UC file holds that cannot be stated here."""
    listed = content.get("thermal_generators") if isinstance(content, dict) else None
    if not isinstance(listed, dict):
        return []
    units = [unit for unit in listed.values() if isinstance(unit, dict)]
    ramps = sorted({key for unit in units for key in unit if key.startswith("ramp")})
    found = {
        f"ramp limits ({', '.join(ramps[:8])})": ramps,
        "piecewise production costs": any(unit.get("piecewise_production") for unit in units),
        "must-run units": any(unit.get("must_run") for unit in units),
        "reserves by the hour": content.get("reserves"),
        "renewable units with hourly limits": content.get("renewable_generators"),
    }
    return [feature for feature, present in found.items() if present]


def refuse_columns(source: Source, units: Table[Any]) -> None:
    """Other unknown columns are remarks, but these state limits."""
    if not units.columns:
        return
    if workbook := source.single_file:
        sheet = next(name for name in sheet_names(workbook) if _holds_units(name))
        grid = read_grid(workbook, units.columns, sheet)
    else:
        file = next(file for name, file in source.files.items() if _holds_units(Path(name).stem))
        grid = read_grid(file, units.columns)
    known = set(map(column_key, units.columns))
    rows = (cells for _, cells in grid.rows[:MOST_TITLE_ROWS])
    for title in max(rows, key=lambda cells: len(known.intersection(map(column_key, cells)))):
        for word, feature in _COLUMNS.items():
            if word in column_key(title):
                remedy = "Remove the column to plan without them"
                units.fault(None, title, f"{feature} are outside this model. {remedy}")


def _holds_units(name: str) -> bool:
    return column_key(name.removesuffix(".csv")) == "units"
