"""The matrices that a MATLAB file assigns, with the line of each row. Nothing is executed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...errors import InputError
from ...files.source import InputFile
from ...files.text import decode

_COLUMN_NAMES = "%column_names%"
_TEXT_OR_COMMENT = re.compile(r"""(?<![\w\])])'[^']*'|"[^"]*"|[%#].*""")
_ASSIGNMENT = re.compile(
    r"(?<![\w.])(?:\w+\.)?([A-Za-z][\w.]{0,80})\s*(?:(\()[^=;]{0,200})?=(?!=)\s*"
)


@dataclass
class Matrix:
    """A scalar is a matrix of one cell."""

    line: int
    columns: list[str]  # From PowerModels' comment before the matrix, if there is one.
    rows: list[tuple[int, list[str]]] = field(default_factory=list)  # (line, cells)
    is_table: bool = False
    changed_on_line: int | None = None  # Where code works on it, so that its rows are not final.


def read_matrices(file: InputFile) -> dict[str, Matrix]:
    matrices: dict[str, Matrix] = {}
    columns: list[str] = []
    lines = _code_lines(decode(file.data, file.label))
    for line, code in lines:
        if code.startswith(_COLUMN_NAMES):
            columns = code.removeprefix(_COLUMN_NAMES).split()
            continue
        while not code.startswith("function") and (found := _ASSIGNMENT.search(code)):
            name, code = found[1], code[found.end() :]
            matrix = Matrix(line, columns, is_table=code.startswith(("[", "{")))
            columns = []
            if matrix.is_table:
                line, code = _read_rows(file.label, name, matrix, code[1:], lines)
            rest, _, code = code.partition(";")
            if not matrix.is_table:
                matrix.rows.append((line, [rest.strip(", \t")]))
            elif rest.strip(", \t"):
                matrix.changed_on_line = line
            if not found[2]:
                matrices[name] = matrix
            elif name in matrices:
                matrices[name].changed_on_line = line
    return matrices


def _read_rows(
    label: str, name: str, matrix: Matrix, code: str, lines: Iterator[tuple[int, str]]
) -> tuple[int, str]:
    """Read up to the closing bracket, and return the line of that and what follows it."""
    line = matrix.line
    while "=" not in (parts := re.split(r"[\]}]", code, maxsplit=1))[0]:
        if not code.startswith(_COLUMN_NAMES):
            rows = (row.replace(",", " ").split() for row in parts[0].split(";"))
            matrix.rows += [(line, cells) for cells in rows if cells]
        if len(parts) > 1:
            return line, parts[1]
        line, code = next(lines, (line, "="))
    raise InputError(f"{label}, line {matrix.line}: the table {name} never ends. Close it with ];")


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
