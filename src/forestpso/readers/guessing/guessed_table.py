"""A file's columns, before any is known, and what each is then taken for."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from forestpso.base.errors import Findings, InputError
from forestpso.config.data import Source
from forestpso.model.forest import Array, Geometry
from forestpso.readers.formats.cells import Row, is_error, is_missing
from forestpso.readers.formats.grid import read_grid
from forestpso.readers.formats.layer_files import is_layer
from forestpso.readers.formats.numbers import any_number, is_number
from forestpso.readers.geometry.layer import read_layer
from forestpso.readers.guessing.vocabulary import likeness
from forestpso.readers.tables.layout import Layout, parts_of
from forestpso.readers.tables.table import Table, header_row
from forestpso.readers.tables.units_and_totals import without_units_and_totals

MOSTLY = 0.9


@dataclass(frozen=True)
class Guess:
    value: str | list[str] | None
    """None where nothing fits, though something is needed."""
    reason: str


@dataclass
class GuessedTable:
    source: Source
    columns: dict[str, Row]
    geometry: Geometry | None = None
    sheet: str | None = None
    known: dict[str, list[str]] = field(default_factory=dict)
    """The headers of each of our columns that is settled."""
    guesses: dict[str, Guess] = field(default_factory=dict)
    """Those of them that the config must name."""
    age_doubt: str | None = None
    """Why its ages may count classes, where nothing says how many years are in each."""
    _numbers: dict[str, Array] = field(default_factory=dict)

    def recognise(self, *names: str) -> None:
        """Take the columns that the readers find unasked, or that the user has named."""
        header = list(self.columns)
        for name, parts in Layout("", [], names).find(self.source, header).items():
            self.known[name] = [header[at] for at in parts]

    def take(self, name: str, theirs: str | list[str] | None, reason: str) -> None:
        self.guesses[name] = Guess(theirs, reason)
        if theirs:
            self.known[name] = parts_of(theirs)

    @property
    def spare(self) -> list[str]:
        used = {header for headers in self.known.values() for header in headers}
        return [header for header in self.columns if header not in used]

    def numbers(self, header: str) -> Array:
        """Its values, if most cells are numbers. A slip in the rest is for the readers to name."""
        if header not in self._numbers:
            cells = [c for c in self.columns[header] if not is_missing(c) and not is_error(c)]
            values = [value for value in map(cache(any_number), cells) if value is not None]
            self._numbers[header] = np.array(values if 2 * len(values) > len(cells) else [])
        return self._numbers[header]

    def named_like(self, name: str, fits: Callable[[str], object]) -> list[str]:
        """The spare columns with a word for this and fitting content, from the likeliest."""
        found = [header for header in self.spare if likeness(header, name) and fits(header)]
        return sorted(found, key=lambda header: (-likeness(header, name), len(header)))

    def take_by_name(self, name: str, fits: Callable[[str], object]) -> None:
        if name not in self.known and (found := self.named_like(name, fits)):
            self.take(name, found[0], f"from its name{alternatives(found[1:])}")

    def distinct_rows(self, headers: Iterable[str]) -> int:
        return len(set(zip(*(self.columns[header] for header in headers), strict=True))) or 1

    @property
    def rows(self) -> int:
        return max(map(len, self.columns.values()), default=0)


def alternatives(headers: list[str]) -> str:
    return f"; or {', '.join(headers[:3])}" if headers else ""


def _columns(table: Table) -> dict[str, Row]:
    """A matrix's row names may have no header."""
    header = table.header
    return {cell: table.cells_at(header.index(cell)) for cell in header if cell}


def read_for_guessing(source: Source, key: str, wanted: tuple[str, ...]) -> GuessedTable:
    """`wanted` are our columns, by whose words the sheet and the row of headers are found."""
    findings, layout = Findings(), Layout(key, [])
    unmapped = source.model_copy(update={"columns": {}})
    if is_layer(source):
        layer = read_layer(source, layout, findings)
        return GuessedTable(source, _columns(layer.table), layer.geometry)

    def rate(row: Row) -> int:
        """How many of the wanted have a cell, and no more than there are such cells."""
        like = [{name for name in wanted if likeness(cell, name)} for cell in row[:100]]
        return min(len(set().union(*like)), sum(map(bool, like)))

    grid = read_grid(source, key, rate, findings)
    widest = max(map(len, grid.rows))
    at = header_row(grid, lambda row: rate(row) if 2 * len(row) > min(widest, 5) else 0)
    if all(map(is_number, grid.rows[at])):
        raise InputError(
            f"{grid.name}: its columns have no names to go by; add a row of headers, such as "
            f"{', '.join(wanted[:4])}"
        )
    header = grid.rows[at]
    names = [n for n, cell in enumerate(header[:1]) if not likeness(cell, "age")]
    body = without_units_and_totals(grid.below(at), header, names, range(len(header)), findings)
    if not body.rows:
        raise InputError(f"{grid.name}: there are no rows under the header")
    columns = _columns(Table(body, header, unmapped, layout, findings))
    return GuessedTable(source, columns, sheet=grid.sheet)
