"""LOLP, LOLE and EENS of a fleet against an hourly load, and capacity credit."""

import os
from argparse import ArgumentParser
from pathlib import Path
from typing import Literal

from ..arguments import add_json

Index = Literal["eens", "lole"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "units", metavar="UNITS.csv", help="the fleet, such as the bundled rts79/units.csv"
    )
    parser.add_argument(
        "load", metavar="LOAD.csv", help="the load, such as the bundled rts79/load.csv"
    )
    parser.add_argument("--hydro", metavar="HYDRO.csv", help="the water of the hydro plants")
    parser.add_argument(
        "--elcc", metavar="NAME", help="also give the capacity credit of this row of the fleet"
    )
    parser.add_argument(
        "--by", choices=("eens", "lole"), help="the index that --elcc holds (default: eens)"
    )
    add_json(parser)


def execute(
    units: str, load: str, hydro: str | None, elcc: str | None, by: Index | None, json: bool
) -> int:
    from ...text.tables import json_text

    found = _adequacy(units, load, hydro, elcc, by)
    if json:
        print(json_text(found), end="")
    else:
        print(f"LOLP  {found['lolp']:.6g}")
        print(f"LOLE  {found['lole_h']:,.6f} h")
        print(f"EENS  {found['eens_mwh']:,.3f} MWh")
        if elcc is not None:
            print(
                f"ELCC  {found['elcc_mw']:,.3f} MW, capacity credit {found['capacity_credit']:.4f}"
            )
    return 0


def _adequacy(
    units: str | Path,
    load: str | Path,
    hydro: str | Path | None = None,
    elcc: str | None = None,
    by: Index | None = None,
) -> dict[str, float]:
    """A path such as `rts79/units.csv` that does not exist here names a bundled file."""
    from ....systems.errors import InputError
    from ....systems.files.source import CASES, InputFile
    from ....systems.generation.adequacy import adequacy

    def read(path: str | Path) -> InputFile:
        is_bundled = not os.path.exists(path) and os.path.isfile(CASES / path)
        return InputFile.read(CASES / path if is_bundled else path, str(path))

    if by and elcc is None:
        raise InputError("--by: it chooses the index for --elcc. Add --elcc NAME, or leave it out.")
    water = None if hydro is None else read(hydro)
    return adequacy(read(units), read(load), water, elcc, by or "eens")
