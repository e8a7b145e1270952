"""LOLP, LOLE and EENS of a fleet against an hourly load."""

import os
from argparse import ArgumentParser
from pathlib import Path

from ..arguments import add_json


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "units", metavar="UNITS.csv", help="the fleet, such as the bundled rts79/units.csv"
    )
    parser.add_argument(
        "load", metavar="LOAD.csv", help="the load, such as the bundled rts79/load.csv"
    )
    add_json(parser)


def execute(units: str, load: str, json: bool) -> int:
    from ...text.tables import json_text

    found = _adequacy(units, load)
    if json:
        print(json_text(found), end="")
    else:
        print(f"LOLP  {found['lolp']:.6g}")
        print(f"LOLE  {found['lole_h']:,.6f} h")
        print(f"EENS  {found['eens_mwh']:,.3f} MWh")
    return 0


def _adequacy(units: str | Path, load: str | Path) -> dict[str, float]:
    """A path such as `rts79/units.csv` that does not exist here names a bundled file."""
    from ....systems.files.source import CASES, InputFile
    from ....systems.generation.adequacy import adequacy

    def read(path: str | Path) -> InputFile:
        is_bundled = not os.path.exists(path) and os.path.isfile(CASES / path)
        return InputFile.read(CASES / path if is_bundled else path, str(path))

    return adequacy(read(units), read(load))
