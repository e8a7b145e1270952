"""A MATPOWER file as the files of a case folder."""

import csv
import io
import json
from collections.abc import Sequence
from typing import Any

from ...files.source import InputFile
from ..schema import NO_LIMIT_MW, Bus
from .matpower import read_matpower


def folder_of(file: InputFile) -> dict[str, bytes]:
    buses, corridors, reference = read_matpower(file)
    slack = f"slack_bus: {json.dumps(reference)}\n" if reference else ""
    lines = [row.model_dump(exclude_unset=True) for row in corridors]
    for line in lines:
        line["capacity_mw"] = min(line["capacity_mw"], NO_LIMIT_MW)
        line["resistance_pu"] = None if line["resistance_pu"] < 0 else line["resistance_pu"]
    return {
        "case.yaml": f"problem: transmission\nredispatch: true\n{slack}".encode(),
        "buses.csv": _csv([_not_negative(row) for row in buses]),
        "corridors.csv": _csv(lines),
    }


def _not_negative(bus: Bus) -> dict[str, Any]:
    """Adding the same to a bus's load and generation changes no flow."""
    values = bus.model_dump(exclude_unset=True)
    extra_mw = -min(0, values["load_mw"], values["generation_mw"], values["generation_max_mw"])
    return {
        key: value + extra_mw if key.endswith("_mw") else value for key, value in values.items()
    }


def _csv(rows: Sequence[dict[str, Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]) if rows else [], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()
