"""The matrices that a MATLAB file assigns, with the line of each row. Nothing is executed.

A statement is accepted only if it is known to be harmless, as any other might change the case.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ...errors import InputError
from ...files.source import InputFile
from ...files.text import decode
from .arithmetic import calculate

_COLUMN_NAMES = "%column_names%"
_TEXT_OR_COMMENT = re.compile(r"""(?<![\w\])])'[^']*'|"[^"]*"|[%#].*""")
_TARGET = re.compile(r"(?:(\w+)\.)?([A-Za-z](?:\.?\w){0,80})\s*([({][^;]{0,200}?[)}])?\s*=(?!=)\s*")
_HARMLESS = re.compile(
    r"|end|endfunction|define_constants|clc|clear( all)?|format \w+|(disp|fprintf|warning)\(.*\)"
    r"|\[[\w\s,~]*\]\s*=\s*idx_\w+(\(\))?"
)
_END = re.compile(r";|,(?![^(]*\))")  # A comma ends a statement too, outside brackets.
_RUNS_CODE = re.compile(r"\b(eval\w*|feval|assignin|load|run)\b")
_REMEDY = "Run the file in MATPOWER, and write the result with savecase"


@dataclass
class Matrix:
    """A scalar is a matrix of one cell."""

    line: int
    columns: list[str]  # From PowerModels' comment before the matrix, if there is one.
    rows: list[tuple[int, list[str]]] = field(default_factory=list)  # (line, cells)
    is_table: bool = False
    changed_on_line: int | None = None  # Where code works on it, so that its rows are not final.


def read_matrices(file: InputFile) -> dict[str, Matrix]:
    """The fields of the case. Code that works on one is noted on it."""
    reader = _Statements(file.label)
    lines = _code_lines(decode(file.data, file.label))
    for line, code in lines:
        if code.startswith(_COLUMN_NAMES):
            reader.columns = code.removeprefix(_COLUMN_NAMES).split()
            continue
        while code := code.strip(";, \t"):
            if re.match(r"return\b", code):
                return reader.matrices
            line, code = reader.read(line, code, lines)
    return reader.matrices


class _Statements:
    def __init__(self, label: str) -> None:
        self._label = label
        self._case: str | None = None  # The struct that the function returns.
        self._variables: dict[str, Matrix] = {}
        self._has_function = False
        self.matrices: dict[str, Matrix] = {}
        self.columns: list[str] = []

    def read(self, line: int, code: str, lines: Iterator[tuple[int, str]]) -> tuple[int, str]:
        """Take the statement that `code` starts with, and return what follows it."""
        statement, _, rest = code.partition(";")
        if re.match(r"function\b", code) and not self._has_function:
            output = re.match(r"function\s+\[?\s*(\w+)\s*\]?\s*=", code)
            self._case, self._has_function = output[1] if output else None, True
            return line, rest
        if _HARMLESS.fullmatch(statement.strip()):
            return line, rest
        target = _TARGET.match(code)
        is_whole_case = target and not target[1] and target[2] == (self._case or "mpc")
        if is_whole_case and not self.matrices and re.search(r"=\s*struct(\(\))?\s*$", statement):
            return line, rest
        if not target or is_whole_case or _RUNS_CODE.search(statement):
            shown = " ".join(statement.split())[:60]
            raise InputError(
                f"{self._label}, line {line}: '{shown}' might change the case, and code is not "
                f"run. {_REMEDY}."
            )
        return self._assign(line, target, code[target.end() :], lines)

    def _assign(
        self, line: int, target: re.Match[str], code: str, lines: Iterator[tuple[int, str]]
    ) -> tuple[int, str]:
        owner, name, index = target.groups()
        matrix = Matrix(line, self.columns, is_table=code.startswith(("[", "{")))
        self.columns = []
        if matrix.is_table:
            line, code = _read_rows(self._label, name, matrix, code[1:], lines)
        value, rest = [*_END.split(code, maxsplit=1), ""][:2]
        value = value.strip(", \t")
        if not matrix.is_table:
            matrix.rows.append((line, [value]))
        elif value:
            matrix.changed_on_line = line
        self._calculate(matrix)
        is_field = owner == self._case or self._case is None
        for held in [self.matrices] * is_field + [self._variables] * (owner is None):
            if index and name in held:
                held[name] = replace(held[name], changed_on_line=line)
            elif not index:
                held[name] = self._variables.get(value, matrix)
        return line, rest

    def _calculate(self, matrix: Matrix) -> None:
        """Put numbers in place of plain arithmetic. What is none stays, for the reader to name."""
        scalars = {
            prefix + key: known.rows[0][1][0]
            for prefix, held in (("", self._variables), (f"{self._case or 'mpc'}.", self.matrices))
            for key, known in held.items()
            if not known.is_table and not known.changed_on_line
        }
        for _, cells in matrix.rows:
            cells[:] = [calculate(cell, scalars) for cell in cells]


def _read_rows(
    label: str, name: str, matrix: Matrix, code: str, lines: Iterator[tuple[int, str]]
) -> tuple[int, str]:
    """Read up to the closing bracket, and return the line of that and what follows it."""
    line = matrix.line
    while "=" not in (parts := re.split(r"[\]}]", code, maxsplit=1))[0]:
        if not code.startswith(_COLUMN_NAMES):
            rows = map(_cells, parts[0].split(";"))
            matrix.rows += [(line, cells) for cells in rows if cells]
        if len(parts) > 1:
            return line, parts[1]
        line, code = next(lines, (line, "="))
    raise InputError(f"{label}, line {matrix.line}: the table {name} never ends. Close it with ];")


def _cells(row: str) -> list[str]:
    """As in MATLAB, `1 - 2` is one cell and `1 -2` two."""
    tight = re.sub(r"\s*([*/^])\s*|\s*([-+])\s+|(\()\s+|\s+(\))", r"\1\2\3\4", row)
    return tight.replace(",", " ").split()


def _code_lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines without comments and quoted text; continued lines are joined."""
    in_comment, held = False, []
    for line, raw in enumerate(text.replace("−", "-").split("\n"), start=1):
        code = raw.strip()
        if code in ("%{", "%}"):
            in_comment = code == "%{"
        elif in_comment:
            continue
        elif code.startswith(_COLUMN_NAMES):
            yield line, code
        else:
            code = _TEXT_OR_COMMENT.sub(lambda found: "" if found[0][0] in "%#" else "text", code)
            start, continued, _ = code.partition("...")
            held.append(start)
            if not continued:
                yield line + 1 - len(held), " ".join(held)
                held = []
