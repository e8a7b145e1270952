"""The report's figures and tables, each saved as files as it is made."""

import base64
import io
import json
import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import polars as pl
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from ...systems.palette import COLOURS, INK
from ..store.disk import write_atomically
from ..text.tables import TextTable, csv_file, frame_csv

DOTS_PER_INCH = 120
MOST_ROWS_SHOWN = 400
INDEX = "index.json"

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A name with two dollar signs is no formula.
    "text.usetex": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "axes.titlesize": 11,
    "figure.titlesize": 11,
    "legend.frameon": False,
    "text.color": INK,
    "pdf.fonttype": 42,
}


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    png_base64: str


@dataclass(frozen=True)
class Listing:
    name: str | None  # Of its files, if it has any.
    caption: str
    table: TextTable
    hidden_rows: int


class Files:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._problems_of: dict[str, list[str]] = {}
        self._written: set[Path] = set()

    def picture(
        self, name: str, caption: str, problem_ids: Iterable[str], draw: Callable[[Figure], None]
    ) -> Picture:
        name = self._unique("figures", name, ".png")
        defaults = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
        with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", "Glyph .* missing|Matplotlib currently does not support"
            )
            figure = Figure(figsize=(9, 4.5), layout="constrained")
            draw(figure)
            png, pdf = io.BytesIO(), io.BytesIO()
            figure.savefig(png, format="png", dpi=DOTS_PER_INCH)
            figure.set_layout_engine("none")  # It is laid out already, which is the slow part.
            figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
        self._write(f"figures/{name}.png", png.getvalue())
        self._write(f"figures/{name}.pdf", pdf.getvalue())
        self._problems_of[f"{name}.png"] = list(dict.fromkeys(problem_ids))
        return Picture(name, caption, base64.b64encode(png.getvalue()).decode())

    def table(self, name: str, caption: str, frame: pl.DataFrame, shown: TextTable) -> Listing:
        """The CSV file has every column at full precision; the LaTeX file is as shown."""
        name = self._unique("tables", name, ".csv")
        self._write(f"tables/{name}.csv", csv_file(frame_csv(frame)))
        self._write(f"tables/{name}.tex", shown.latex().encode())
        return listing(caption, shown, name)

    def finish(self) -> None:
        """Remove what an earlier report made and this one did not. Users' own files stay."""
        self._write(f"figures/{INDEX}", json.dumps(self._problems_of).encode())
        ledger = self._folder / ".report-files"
        earlier = ledger.read_text(encoding="utf-8").splitlines() if ledger.exists() else []
        for path in [*self._folder.glob("figures/*"), *self._folder.glob("tables/*")]:
            if f"{path.parent.name}/{path.name}" in earlier and path not in self._written:
                path.unlink()
        names = sorted(f"{path.parent.name}/{path.name}" for path in self._written)
        write_atomically(ledger, "\n".join(names).encode())

    def _unique(self, folder: str, name: str, suffix: str) -> str:
        stem = candidate = re.sub(r"[^a-z0-9_]+", "-", name.lower()).strip("-")[:90]
        number = 1
        while self._folder / folder / (candidate + suffix) in self._written:
            number += 1
            candidate = f"{stem}-{number}"
        return candidate

    def _write(self, name: str, data: bytes) -> None:
        self._written.add(self._folder / name)
        write_atomically(self._folder / name, data)


def listing(caption: str, table: TextTable, name: str | None = None) -> Listing:
    hidden = max(len(table.rows) - MOST_ROWS_SHOWN, 0)
    return Listing(name, caption, TextTable(table.header, table.rows[:MOST_ROWS_SHOWN]), hidden)
