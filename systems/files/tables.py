"""Tables of validated rows. Faults are gathered, so that the user sees them all at once."""

import difflib
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from pydantic import ValidationError

from ..errors import InputError, suggest
from .fields import Row, kinds_of, reason_of
from .grids import MOST_TITLE_ROWS, Grid, read_grid
from .numbers import decimal_mark_of, parse_number
from .source import InputFile
from .text import column_key, name_key, unguard_formula

MISSPELT_LIKENESS = 0.8
MOST_FAULTS = 1000

AnyRow = TypeVar("AnyRow", bound=Row)


@dataclass
class Table(Generic[AnyRow]):
    """The rows that could be read. `complete` is false if some, or the file, could not."""

    label: str
    rows: Sequence[AnyRow] = ()
    columns: frozenset[str] = frozenset()  # Those that the file has.
    complete: bool = True
    faults: list[str] = field(default_factory=list)

    def __iter__(self) -> Iterator[AnyRow]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def fault(self, row: Row | None, column: str | None, message: str) -> None:
        """Record a fault of one cell, one row, or (with neither) the whole table."""
        self.faults.append(_fault(self.label, row.line if row else None, column, message))

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*self.faults)

    def names(self, column: str) -> "Names":
        """The names in a column, each of which must stand only once."""
        first_lines: dict[str, int] = {}
        for row in self.rows:
            name = getattr(row, column)
            if (first := first_lines.setdefault(name_key(name), row.line)) != row.line:
                self.fault(row, column, f"'{name}' is already on line {first}. Rename one")
        return Names([getattr(row, column) for row in self.rows], self.label, self.complete)

    def in_order(self, column: str) -> list[AnyRow]:
        """The rows sorted by a column that must count 1, 2, 3 and so on without a gap."""
        rows = sorted(self.rows, key=lambda row: getattr(row, column))
        for expected, row in enumerate(rows, start=1):
            if self.complete and (found := getattr(row, column)) != expected:
                flaw = f"{expected} is missing" if found > expected else f"{found} is out of place"
                self.fault(row, column, f"{flaw}: number the rows 1, 2, 3 and so on, each once")
                break
        return rows


class Names:
    """Finds a name whatever its letter case, spacing or script of digits."""

    def __init__(self, names: Sequence[str], label: str, complete: bool = True) -> None:
        self._names, self._label, self._complete = names, label, complete
        self._indices = {name_key(name): index for index, name in enumerate(names)}
        self._indices |= {name: index for index, name in enumerate(names)}

    def index(self, name: str) -> int | None:
        found = self._indices.get(name)
        return self._indices.get(name_key(name)) if found is None else found

    def find(self, table: Table[Any], row: Row, column: str) -> int | None:
        """The index of the name that a row of another table refers to; else a fault and None."""
        name = getattr(row, column)
        index = self.index(name)
        # A name may be missing only because its own row is faulty, which is reported already.
        if index is None and self._complete and len(table.faults) < MOST_FAULTS:
            table.fault(row, column, self.unknown(name))
        return index

    def unknown(self, name: str) -> str:
        return f"'{name}' is not in {self._label}; {suggest(name, self._names[:2000])}"


def read_table(
    file: InputFile,
    model: type[AnyRow],
    sheet: str | None = None,
    mark_elsewhere: Callable[[str], str | None] = lambda delimiter: None,
) -> Table[AnyRow]:
    """Read a CSV file or a sheet. Faults stay on the table: see `Table.raise_faults`.

    `mark_elsewhere` gives the decimal mark of related files, for a file that does not show its own.
    """
    try:
        grid, _, positions, mark = _layout(file, model, sheet)
    except InputError as error:
        return Table(file.label, complete=False, faults=list(error.faults))
    if mark is None:
        mark = "." if grid.delimiter in (None, ",") else mark_elsewhere(str(grid.delimiter))
    rows, faults = _rows(file, model, sheet, mark)
    return Table(grid.label, rows, frozenset(positions), not faults, list(faults))


# A sweep loads one case under many settings, and should parse it once.
@functools.lru_cache(maxsize=16)
def _layout(
    file: InputFile, model: Any, sheet: str | None
) -> tuple[Grid, int, dict[str, int], str | None]:
    kinds = kinds_of(model)
    grid = read_grid(file, kinds, sheet)
    header_at, positions = _find_header(grid, model)
    if grid.delimiter is None:
        return grid, header_at, positions, "."
    numeric = [position for name, position in positions.items() if kinds[name] is float]
    cells = (row[at] for _, row in grid.rows[header_at + 1 :] for at in numeric if at < len(row))
    return grid, header_at, positions, decimal_mark_of(cells)


def _find_header(grid: Grid, model: type[Row]) -> tuple[int, dict[str, int]]:
    known = {column_key(name): name for name in kinds_of(model)}
    required = [name for name in known.values() if model.model_fields[name].is_required()]
    counts = [
        len(known.keys() & map(column_key, cells)) for _, cells in grid.rows[:MOST_TITLE_ROWS]
    ]
    if not any(counts):
        expected = ", ".join(required or known.values())
        raise InputError(f"{grid.label}: no header row was found. It must name: {expected}.")
    header_at = counts.index(max(counts))
    line, header = grid.rows[header_at]
    positions, faults = {}, []
    for position, title in enumerate(header):
        if name := known.get(column_key(title)):
            if name in positions:
                faults.append(_fault(grid.label, line, name, "it stands twice. Keep one"))
            positions[name] = position
    extra = {column_key(title): title for title in header if column_key(title) not in known}
    for key, name in known.items():
        if name in positions:
            continue
        if alike := _resembling(key, list(extra)):
            remedy = f"did you mean '{name}'? Rename it to that, or else to something unlike it"
            faults.append(_fault(grid.label, line, extra[alike], remedy))
        elif name in required:
            faults.append(_fault(grid.label, line, None, f"add the missing column '{name}'"))
    if faults:
        raise InputError(*faults)
    return header_at, positions


def _resembling(key: str, others: list[str]) -> str | None:
    """A misspelling, or the name without the unit that ends it."""
    close = difflib.get_close_matches(key, others, n=1, cutoff=MISSPELT_LIKENESS)
    cut_short = [
        other for other in others if len(other) >= 4 and key in (other + "mw", other + "km")
    ]
    return next(iter(close + cut_short), None)


@functools.lru_cache(maxsize=16)
def _rows(
    file: InputFile, model: Any, sheet: str | None, mark: str | None
) -> tuple[tuple[Any, ...], tuple[str, ...]]:
    grid, header_at, positions, _ = _layout(file, model, sheet)
    header = grid.rows[header_at][1]
    width = max(position for position, title in enumerate(header) if title) + 1
    columns = [(name, at, kinds_of(model)[name] is float) for name, at in positions.items()]
    rows, faults = [], []
    for line, cells in grid.rows[header_at + 1 :]:
        is_remark = cells[0].startswith("#") and not any(cells[1:]) and width > 1
        if cells == header or is_remark or not any(cells[:width]):
            continue
        if grid.delimiter and any(cells[len(header) :]):
            remedy = f"put quotes around a value that holds '{grid.delimiter}'"
            faults.append(_fault(grid.label, line, None, f"more cells than columns: {remedy}"))
            continue
        row, flaws = _row(model, line, cells, columns, mark)
        rows += [row] if row else []
        faults += [_fault(grid.label, line, column, flaw) for column, flaw in flaws.items()]
        if len(faults) >= MOST_FAULTS:
            break
    return tuple(rows), tuple(faults)


def _row(
    model: type[Row],
    line: int,
    cells: list[str],
    columns: list[tuple[str, int, bool]],
    mark: str | None,
) -> tuple[Row | None, dict[str, str]]:
    values: dict[str, Any] = {"line": line}
    flaws: dict[str, str] = {}
    for name, position, is_number in columns:
        if position < len(cells) and (cell := cells[position]):
            try:
                values[name] = parse_number(cell, mark) if is_number else unguard_formula(cell)
            except ValueError as error:
                flaws[name] = str(error)
    try:
        row = model.model_validate(values)
    except ValidationError as invalid:
        for fault in invalid.errors():
            if fault["loc"] or not flaws:
                flaws.setdefault(str(fault["loc"][0]) if fault["loc"] else "", reason_of(fault))
    return (None if flaws else row), flaws


def _fault(label: str, line: int | None, column: str | None, message: str) -> str:
    where = label + (f", line {line}" if line else "") + (f", column {column}" if column else "")
    return f"{where}: {message}" + ("" if message.endswith((".", "?")) else ".")
