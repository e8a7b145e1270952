"""Tables and text on stdout. Nothing in them is read as markup."""

import sys

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..systems.problem import Rows
from .progress import printable
from .tables import TextTable

UNBOUNDED_WIDTH = 10_000


def say(text: str = "") -> None:
    print(printable(text))


def say_some(lines: list[str], most: int) -> None:
    for line in lines[:most]:
        say(line)
    if len(lines) > most:
        say(f"... and {len(lines) - most:,} more, in the report.")


def show_table(table: TextTable, most_rows: int | None = None) -> None:
    """As wide as it needs to be: a number that is cut short or folded misleads."""
    if not table.rows or not table.header:
        say("(no rows)")
        return
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for title, numeric in zip(table.header, table.numeric, strict=True):
        grid.add_column(
            Text(printable(title)), justify="right" if numeric else "left", no_wrap=True
        )
    for row in table.rows[:most_rows]:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    Console(file=sys.stdout, width=UNBOUNDED_WIDTH, highlight=False).print(grid)
    if most_rows and len(table.rows) > most_rows:
        say(f"... and {len(table.rows) - most_rows:,} more rows, in the CSV and JSON forms.")


def show_rows(title: str, rows: Rows, most_rows: int | None = None) -> None:
    say(f"\n{title}")
    show_table(TextTable.of(rows), most_rows)


def show_details(details: dict[str, float]) -> None:
    if details:
        say()
        show_table(
            TextTable.of(
                [{"detail": name, "value": float(value)} for name, value in details.items()]
            )
        )
