"""The one table reader: a file's columns under our names, checked as they are taken."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property
from itertools import chain

import numpy as np

from forestpso.base.errors import Findings, InputError, Message, listing
from forestpso.base.files import escape_formula, unescape_formula
from forestpso.base.shown_names import shown
from forestpso.base.spelling import plain
from forestpso.config.data import Source
from forestpso.model.forest import Array
from forestpso.readers.formats.cells import (
    FLAGS,
    Grid,
    MergedNumber,
    Row,
    error_rows,
    is_missing,
    refuse_error_cells,
)
from forestpso.readers.formats.grid import HEADER_SEARCH_ROWS, Rating, read_grid
from forestpso.readers.formats.numbers import (
    currency_of,
    decimal_evidence,
    is_ambiguous,
    parse_number,
    without_brackets,
)
from forestpso.readers.tables.layout import (
    ACTUAL,
    GIVEN_CODES,
    GIVEN_PLAN,
    NEAR_MISS,
    Layout,
    columns_line,
    holds_names,
    parts_of,
)
from forestpso.readers.tables.names import NameIndex, joined, lookalikes
from forestpso.readers.tables.units_and_totals import without_units_and_totals

_MAY_BE_BLANK = {"period", "harvest_period", "neighbor"}
_MAY_NAME_NOTHING = re.compile(r"(?:regrowth|retained)_class|(?:yield_class|regime)_\d+")
_MONEY = {"npv", "cost", "cost_per_volume"}
_NEVER_MONEY = re.compile(r"area|volume|delay|.*(?:inventory|period|(?:^|_)age)(?:_\d+)?")
_PLAIN_NUMBERS = re.compile(r"[0-9eE+\-.]*")


class Table:
    """Each method notes what is wrong in `findings`, so that a reader can go on."""

    def __init__(
        self, grid: Grid, header: Row, source: Source, layout: Layout, findings: Findings
    ) -> None:
        self.grid, self.header, self.source, self.findings = grid, header, source, findings
        self.name, self.key, self.layout = grid.name, layout.key, layout
        self._errors_before = len(findings.errors)
        self._missing: dict[str, None] = {}
        found = layout.find(source, header)
        self.position = {name: parts[0] for name, parts in found.items()}
        self._joined = {name: parts for name, parts in found.items() if len(parts) > 1}
        self._check_columns(layout)

    def __len__(self) -> int:
        return len(self.grid.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.position

    @property
    def is_sound(self) -> bool:
        return len(self.findings.errors) == self._errors_before

    def positions(self, column: str) -> list[int]:
        """The file's columns that make up one of ours: none, one, or the parts of a name."""
        return self._joined.get(column, [self.position[column]]) if column in self else []

    def _check_columns(self, layout: Layout) -> None:
        headers = [plain(cell) for cell in self.header]
        spellings = layout.spellings(self.source)
        for at in self._used():
            if headers.count(headers[at]) > 1:
                self.findings.error(f"{self.name}: the column '{self.header[at]}' appears twice")
        for at in error_rows(self.header):
            self.findings.warn(
                f"{self.name}: the header of column {at + 1} is {self.header[at]}, "
                "so the column is not used"
            )
        known = {plain(name): name for name in spellings}
        misnamed: list[str] = []
        for ours, theirs in self.source.columns.items():
            where = f"{self.name}: {shown(f'{self.key}.columns.{ours}')}"
            if plain(ours) not in known:
                self.findings.error(f"{where} is not a column we read; use {', '.join(spellings)}")
                misnamed += layout.required  # or the slip would be reported twice
            elif known[plain(ours)] not in self:
                misnamed.append(known[plain(ours)])
                absent = [part for part in parts_of(theirs) if plain(part) not in headers]
                self.findings.error(f"{where} names '{absent[0]}', but {self._columns_found()}")
        self.require([name for name in layout.required if name not in misnamed])
        self._warn_of_near_misses([name for name in layout.optional if name not in self])

    def _warn_of_near_misses(self, absent: list[str]) -> None:
        spare = {plain(header): header for header in self.unused_headers}
        for name in absent if self.is_sound else []:
            if close := get_close_matches(plain(name), list(spare), n=1, cutoff=NEAR_MISS):
                self.findings.warn(
                    f"{self.name}: the column '{spare[close[0]]}' is not used; if it is {name}, "
                    f"add that to {self.key}.columns"
                )

    def _columns_found(self) -> str:
        found = listing([cell for cell in self.header if cell], 40)
        return f"the columns found are {found}{self.grid.reshaping}"

    def require(self, columns: Sequence[str], reason: str = "", needed_by: str = "") -> bool:
        """`needed_by` is the config key that asks for them, and then the reason."""
        reason = f", which {needed_by} needs" if needed_by else reason
        if missing := [name for name in columns if name not in self]:
            self._missing |= dict.fromkeys(missing)  # so that the last hint is the whole line
            line = columns_line(self.source, list(self._missing), self.unused_headers)
            remedy = f"give the file of {self.key} as 'path:', and add the line '{line}'"
            if self.key in (GIVEN_PLAN, GIVEN_CODES, ACTUAL):
                remedy = "rename it"
            if self.grid.sheet:
                remedy += f"; for another sheet, set {shown(f'{self.key}.sheet')}"
            text = (
                f"{self.name}: no column {' or '.join(map(repr, missing))}{reason}; "
                f"{self._columns_found()}. If it has another name, {remedy}"
            )
            found, key = filter(None, self.header), needed_by or self.key
            self.findings.error(
                Message(text, "missing_column", key=key, file=self.source.path, found=found)
            )
        return not missing

    def _used(self) -> dict[int, str]:
        return {at: name for name in self.position for at in self.positions(name)}

    @property
    def unused_headers(self) -> list[str]:
        used = self._used()
        return [cell for at, cell in enumerate(self.header) if cell and at not in used]

    def take(self, rows: Sequence[int]) -> "Table":
        taken = copy(self)
        taken.grid = self.grid.take(rows)
        return taken

    def with_columns(self, columns: dict[str, list[str]], findings: Findings) -> "Table":
        """With these cells in place of the file's."""
        changed, width = copy(self), len(self.header)
        rows = [
            [*row[:width], *[""] * (width - len(row)), *cells]
            for row, *cells in zip(self.grid.rows, *columns.values(), strict=True)
        ]
        changed.grid, changed.header = replace(self.grid, rows=rows), [*self.header, *columns]
        changed.position = self.position | {name: width + at for at, name in enumerate(columns)}
        changed.findings = findings
        return changed

    def adopt(self, header: str) -> None:
        """Read a column that the layout did not know of, under its own name."""
        self.position[header] = self.header.index(header)

    def about_row(self, row: int, cause: str) -> Message:
        line = int(self.grid.lines[row])
        text = f"{self.name}, row {line}: {cause}"
        return Message(text, "bad_row", key=self.key, file=self.source.path, row=line)

    def flag(self, rows: Array, cause: str | Callable[[int], str]) -> None:
        """Note an error for each row where `rows` is true."""
        bad = np.flatnonzero(rows)
        messages = (
            self.about_row(row, cause(row) if callable(cause) else cause) for row in map(int, bad)
        )
        self.findings.errors_of_a_kind(messages, len(bad))

    def flag_repeats(self, keys: Sequence[object], what: Callable[[int], str]) -> None:
        if len(set(keys)) < len(keys):
            seen: dict[object, int] = {}
            first = np.array([seen.setdefault(key, row) for row, key in enumerate(keys)])
            self.flag(
                first != np.arange(len(keys)),
                lambda row: f"duplicate {what(row)}, first in row {self.grid.lines[first[row]]}",
            )

    def cells(self, column: str) -> list[str]:
        parts = [self.cells_at(at) for at in self.positions(column)]
        if any(map(error_rows, parts)):
            refuse_error_cells(self.grid, self._used())
        if len(parts) > 1:
            return self._joined_names(column, list(zip(*parts, strict=True)))
        return parts[0] if parts else [""] * len(self)

    def _joined_names(self, column: str, rows: list[tuple[str, ...]]) -> list[str]:
        headers = [self.header[at] for at in self.positions(column)]
        names = {parts: joined(parts) for parts in set(rows)}
        if column not in self.layout.required and _MAY_NAME_NOTHING.fullmatch(column):
            # The later parts, such as the site, are filled whether or not anything is chosen.
            names = {parts: name if parts[0] else "" for parts, name in names.items()}
        if any(name and not parts[0] for parts, name in names.items()):
            headless = np.array([any(parts) and not parts[0] for parts in rows])
            self.flag(headless, f"{headers[0]}, the first part of {column}, is blank")
        elif partial := sorted(name for parts, name in names.items() if name and "" in parts):
            self.findings.warn(
                f"{self.name}: a part of {column} is blank in {listing(partial)}; "
                "the blank counts as a value of its own"
            )
        return [names[parts] for parts in rows]

    def cells_at(self, at: int) -> list[str]:
        """Unchecked, unlike `cells`: only for a look at a column that may not be used."""
        return self.grid.column(at)

    def unchecked_names(self, column: str) -> list[str]:
        parts = [self.cells_at(at) for at in self.positions(column)]
        return parts[0] if len(parts) == 1 else list(map(joined, zip(*parts, strict=True)))

    def unused_columns(self) -> dict[str, list[str]]:
        return {name: self.cells_at(self.header.index(name)) for name in self.unused_headers}

    def names(self, column: str) -> list[str]:
        cells = self.cells(column)
        if column in self and "" in cells:
            self.flag(np.array([not cell for cell in cells]), f"{column} is blank")
        return [str(cell) for cell in cells]

    def groups(self, column: str) -> list[str]:
        """Names that gather rows. A slip in one would quietly move its row to another group."""
        names = self.names(column)
        for alike in lookalikes(names)[:5]:
            self.findings.warn(
                f"{self.name}: {column} {' and '.join(map(repr, alike))} are kept apart; "
                "if they are one, spell them alike"
            )
        return names

    def lookup(
        self, column: str, index: NameIndex, cause: str, names: list[str] | None = None
    ) -> Array:
        """Each name's position in another table; -1 where it is blank or unknown."""
        names = self.names(column) if names is None else names
        found = np.array([index.find(name) if name else -1 for name in names], dtype=np.int64)
        if (found < 0).any():
            unknown = (found < 0) & np.array([bool(name) for name in names])
            self.flag(unknown, lambda row: f"{column} '{names[row]}' {cause}")
        return found

    @cached_property
    def _decimal_of_the_file(self) -> str | None:
        numeric = (self.cells_at(at) for at, n in self._used().items() if not holds_names(n))
        return decimal_evidence(chain(*numeric))

    @cached_property
    def _may_be_european(self) -> bool:
        if self.grid.delimiter in (";", ",", None):
            return self.grid.delimiter == ";"
        return decimal_evidence(chain(*self.unused_columns().values())) == ","

    def _decimal(self, column: str, cells: list[str]) -> str:
        if decimal := self.source.decimal or decimal_evidence(cells) or self._decimal_of_the_file:
            return decimal
        doubtful = ",." if self._may_be_european else ","
        for row, cell in enumerate(cells):
            if any(mark in cell for mark in doubtful) and is_ambiguous(cell):
                self.flag(
                    np.arange(len(self)) == row,
                    lambda row: (
                        f"{column} '{cells[row]}' could be {parse_number(cells[row], '.'):g} or "
                        f"{parse_number(cells[row], ','):g}; set {self.key}.decimal to '.' "
                        "for the first, or ',' for the second"
                    ),
                )
                break
        return "."

    def numbers(
        self,
        column: str,
        blank: float | None = None,
        least: float = -np.inf,
        most: float = np.inf,
        whole: bool = False,
    ) -> Array:
        """A column's values. `blank` stands in for an empty cell, which is otherwise an error."""
        if column not in self:
            return np.full(len(self), np.nan if blank is None else blank, dtype=float)
        if column in self._joined:
            raise InputError(f"{self.key}.columns.{column}: only a name can have several columns")
        cells = self.cells(column)
        if column in self.layout.additive and self.grid.delimiter is None:
            cells = ["" if isinstance(cell, MergedNumber) else cell for cell in cells]
        values = self._parsed(column, cells)
        if np.isnan(values).any():
            empty = np.array([is_missing(cell) for cell in cells])
            self.flag(
                np.isnan(values) & ~empty, lambda row: f"{column} '{cells[row]}' is not a number"
            )
            if blank is None:
                self.flag(empty, f"{column} has no value")
            else:
                values[empty] = blank
        else:
            empty = np.zeros(len(self), bool)
        low = "is negative" if least == 0 else f"is below {least:g}"
        self.flag(~empty & (values < least), lambda row: f"{column} {cells[row]} {low}")
        self.flag(~empty & (values > most), lambda row: f"{column} {cells[row]} is above {most:g}")
        if whole:
            self.flag(
                values > np.floor(values),
                lambda row: f"{column} {cells[row]} is not a whole number",
            )
        return values

    def _parsed(self, column: str, cells: list[str]) -> Array:
        if column in _MONEY:
            cells = list(map(without_brackets, cells))
        decimal = self._decimal(column, cells)
        if decimal == "." and _PLAIN_NUMBERS.fullmatch("".join(cells)):
            try:
                values = np.array([cell or "nan" for cell in cells], dtype=float)
                return np.where(np.isfinite(values), values, np.nan)
            except ValueError:
                pass  # the slow way names the cell
        self._check_currencies(column, cells)
        return np.array([parse_number(cell, decimal) for cell in cells], dtype=float)

    def _check_currencies(self, column: str, cells: list[str]) -> None:
        signs = list(map(currency_of, cells))
        if not (first := next(filter(None, signs), None)):
            return
        allowed = (None,) if _NEVER_MONEY.fullmatch(column) else (None, first)
        cause = f"is in another currency than {first}" if first in allowed else "is money"
        self.flag(
            np.array([sign not in allowed for sign in signs]),
            lambda row: f"{column} '{cells[row]}' {cause}",
        )

    def flags(self, column: str, blank: bool) -> Array:
        cells = self.cells(column)
        meaning = {
            cell: FLAGS.get(cell.casefold(), parse_number(cell.replace(",", "."), "."))
            for cell in set(cells)
        }
        values = np.array([meaning[cell] if cell else blank for cell in cells], dtype=float)
        self.flag(~np.isin(values, (0, 1)), lambda row: f"{column} '{cells[row]}' is not 0 or 1")
        return values == 1


def as_typed(table: Table, cells: list[str]) -> list[str]:
    """Only a text file has its names escaped."""
    return [unescape_formula(cell) for cell in cells] if table.grid.delimiter else cells


def unescaped(table: Table, cells: list[str]) -> list[str]:
    """Only a column that is escaped throughout, as ours are. In any other an apostrophe is text."""
    typed = as_typed(table, cells)
    return typed if typed == cells or list(map(escape_formula, typed)) == cells else cells


def header_row(grid: Grid, rate: Rating) -> int:
    """The row that names most wanted columns; failing that, the first as wide as most rows."""
    head = grid.rows[:HEADER_SEARCH_ROWS]
    widths = Counter(len(row) for row in grid.rows[: 4 * HEADER_SEARCH_ROWS])
    usual = max(widths, key=lambda width: (widths[width], width))
    return max(range(len(head)), key=lambda at: (rate(head[at]), len(head[at]) >= usual))


def table_under(
    header: Row, body: Grid, source: Source, layout: Layout, findings: Findings
) -> Table:
    found = layout.find(source, header)
    names = [at for name, parts in found.items() if holds_names(name) for at in parts]
    needed = [found[n][0] for n in layout.required if n in found and n not in _MAY_BE_BLANK]
    body = without_units_and_totals(body, header, names, needed, findings)
    table = Table(body, header, source, layout, findings)
    if body.delimiter and table.is_sound:
        hint = "; a number with a comma must be quoted" if body.delimiter == "," else ""
        table.flag(
            np.array([len(row) > len(header) for row in body.rows], bool),
            lambda row: f"{len(body.rows[row])} cells under {len(header)} headers{hint}",
        )
    return table


def table_of(
    grid: Grid, source: Source, layout: Layout, findings: Findings, needs_rows: bool = True
) -> Table:
    at = header_row(grid, layout.rating(source))
    table = table_under(grid.rows[at], grid.below(at), source, layout, findings)
    if needs_rows and not len(table) and table.is_sound:
        raise InputError(f"{grid.name}: there are no rows under the header")
    return table


def read_table(
    source: Source, layout: Layout, findings: Findings, needs_rows: bool = True
) -> Table:
    grid = read_grid(source, layout.key, layout.rating(source), findings)
    return table_of(grid, source, layout, findings, needs_rows)
