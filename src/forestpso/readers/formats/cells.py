"""The cells of a table, as text, and what a cell can be besides a value."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from forestpso.base.errors import Findings

Row = list[str]

UNCOMPUTED = "=(formula)"
"""Stands in for a formula that no spreadsheet has worked out, which would read as blank."""
MISSING = {"", "na", "n/a", "<na>", "nan", "null", "<null>", "none", "-", "--", "–", "—"}
FLAGS = dict.fromkeys(("true", "yes", "y", "t"), 1.0) | dict.fromkeys(("false", "no", "n", "f"), 0)
_ERROR = re.compile(
    r"#[¡¿]?[^\W\d_a-z]{2}[^a-z]{0,20}[!?]"  # #REF!, #DIV/0! and #NAME?, in any language
    r"|#(?:N/[ABD]!?|NV|I/T|Н/Д|Δ/Υ|YOK|HIÁNYZIK|NENÍ_K_DISPOZICI|GETTING_DATA)"
    r"|#{3,}|Err:\d{3}"  # a number too wide for its column; LibreOffice's codes
)


class StoredNumber(str):
    """A cell that the file holds as a number, so that its decimal mark is not in doubt."""

    __slots__ = ()


class MergedNumber(StoredNumber):
    """The number of a merged cell, in a row below its first."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    name: str
    rows: list[Row]
    """Without the empty rows, and without the empty cells that end a row."""
    lines: list[int]
    delimiter: str | None = None
    lettered: bool = False
    """Whether a spreadsheet shows the cells in these columns, so that `C5` finds one."""
    reshaping: str = ""
    """For messages that list the columns: how they differ from the file's own."""
    sheet: str | None = None
    headings: tuple[str, ...] = ()
    """The file's columns for each age or period, where they have been made into rows."""

    def take(self, rows: Iterable[int]) -> "Grid":
        rows = list(rows)
        return replace(
            self, rows=[self.rows[at] for at in rows], lines=[self.lines[at] for at in rows]
        )

    def below(self, row: int) -> "Grid":
        return replace(self, rows=self.rows[row + 1 :], lines=self.lines[row + 1 :])

    def column(self, at: int) -> Row:
        return [row[at] if at < len(row) else "" for row in self.rows]


def numbered_grid(
    name: str, numbered: Iterable[tuple[int, Row]], delimiter: str | None = None
) -> Grid:
    rows, lines = [], []
    for line, row in numbered:
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append(row)
            lines.append(line)
    return Grid(name, rows, lines, delimiter, lettered=True)


def cell_at(row: Row, at: int) -> str:
    return row[at] if at < len(row) else ""


def cell_text(value: Any) -> str:
    if isinstance(value, bool):
        return StoredNumber(int(value))
    if isinstance(value, float):
        if value != value:
            return ""
        return StoredNumber(int(value) if value.is_integer() else repr(value))
    if isinstance(value, int):
        return StoredNumber(value)
    return "" if value is None else str(value).strip()


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING


def is_error(cell: str) -> bool:
    return cell == UNCOMPUTED or _ERROR.fullmatch(cell) is not None


def _column_letters(at: int) -> str:
    return (_column_letters(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def _error_message(grid: Grid, row: int, at: int, column: str) -> str:
    cell, line = grid.rows[row][at], grid.lines[row]
    place = f"cell {_column_letters(at)}{line}" if grid.lettered else "it"
    if cell == UNCOMPUTED:
        cause = f"a formula with no stored value; to fill {place}, save it from a spreadsheet"
    else:
        cause = f"the spreadsheet error {cell}; mend {place}"
    return f"{grid.name}, row {line}: {column} is {cause}"


def error_rows(cells: Row) -> list[int]:
    errors = {cell for cell in cells if cell and cell[0] in "#=E" and is_error(cell)}
    return [row for row, cell in enumerate(cells) if cell in errors] if errors else []


def refuse_error_cells(grid: Grid, columns: dict[int, str]) -> None:
    """Stop at a spreadsheet's errors in these columns, since nothing can stand in for them."""
    findings = Findings()
    for at, column in columns.items():
        rows = error_rows(grid.column(at))
        findings.errors_of_a_kind((_error_message(grid, r, at, column) for r in rows), len(rows))
    findings.raise_errors()
