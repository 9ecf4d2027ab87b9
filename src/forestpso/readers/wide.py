"""Tables with a column for each age or period, turned into tables with a row for each."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from typing import NamedTuple

from forestpso.base.errors import Findings, InputError
from forestpso.config.problem import Source
from forestpso.readers.cells import Grid, Row, cell_at, plain, refuse_error_cells
from forestpso.readers.grid import HEADER_SEARCH_ROWS, read_grid
from forestpso.readers.layout import Layout
from forestpso.readers.numbers import is_number
from forestpso.readers.table import Table, header_row, table_of, table_under

_UNIT = re.compile(r"\s*[(\[]\s*[^\d\s][^()\[\]]*[)\]]")
_HEADING = re.compile(r"(.*?)(\d+(?:[.,]\d+)?)(\D*)")
_NO_QUANTITY = {"", "x", "f", "v", "vol", "yield", "yld", "harvest", "m3", "m³", "mbf", "tons"}
"""R and GIS programs put a letter before a number; the others say only that it is wood."""
_QUANTITY_HEADERS = {"product", "variable", "output", "quantity", "attribute", "measure"}
_TOTAL_HEADERS = {"total", "grandtotal", "sum", "all"}


@dataclass(frozen=True)
class Axis:
    """What runs across the columns."""

    name: str
    words: Collection[str]
    """How a heading may name it, as `age` does in `age_10`."""
    other_words: Collection[str]
    """Those that show a heading's number to be something else."""
    keys: Collection[str]
    """Our columns that tell the rows apart; the rest are quantities."""
    quantity: str
    """What is under a heading that names none."""
    totals: Collection[str] = ()
    """Quantities that may have one column, which holds for the row as a whole."""


class _Heading(NamedTuple):
    quantity: str
    step: str


def _heading(cell: str, axis: Axis) -> _Heading | None:
    found = _HEADING.fullmatch(_UNIT.sub("", cell)) if len(cell) < 80 else None
    if not found or re.search(r"\d-$|^-$", found[1]):
        return None  # a range of ages, or a negative number
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{found[1]} {found[3]}")
    words = [word for word in re.split(r"[\s_.\-()\[\],'@]+", text) if word]
    if any(word.casefold() in axis.other_words for word in words):
        return None
    named = [word for word in words if word.casefold() not in {*axis.words, "at", "in"}]
    return _Heading("_".join(named), f"{float(found[2].replace(',', '.')):.15g}")


class _Reading:
    """One row of a grid, taken as a header with a column for each step of the axis."""

    def __init__(self, header: Row, source: Source, layout: Layout, axis: Axis) -> None:
        self.header, self.source, self.layout, self.axis = header, source, layout, axis
        self.found = layout.find(source, header)
        self.spellings = {
            parts[0]: name
            for name, options in layout.spellings(source).items()
            for parts in options
            if name not in (*axis.keys, axis.name)
        }
        used = set(chain(*self.found.values()))
        headings = {at: _heading(cell, axis) for at, cell in enumerate(header) if at not in used}
        self.headings = self._of_use({at: one for at, one in headings.items() if one})

    def _of_use(self, headings: dict[int, _Heading]) -> dict[int, _Heading]:
        """Without the likes of `theme1`, which have a number in their name and no more."""
        default = self.axis.quantity
        theirs = self.layout.spellings(self.source).get(default) or [(default,)]
        spelled = default if theirs[0] == (plain(default),) else theirs[0][0]
        named = {plain(one.quantity) for one in headings.values()}
        taken = plain(spelled) in named
        for at, (quantity, step) in headings.items():
            is_default = plain(quantity) in _NO_QUANTITY - self.spellings.keys() and not taken
            if is_default or not quantity:
                headings[at] = _Heading(spelled, step)
        wanted = {*self.spellings, plain(spelled)}
        steps = {one.step for one in headings.values() if plain(one.quantity) in wanted}
        counts = Counter(one.quantity for one in headings.values())
        strays = {one.quantity for one in headings.values() if steps and one.step not in steps}
        if not steps and any(name in self.found for name in self.spellings.values()):
            return {}
        return {
            at: one
            for at, one in headings.items()
            if plain(one.quantity) in wanted
            or (counts[one.quantity] > max(len(steps) - 1, 1) and one.quantity not in strays)
        }

    @property
    def rating(self) -> int:
        if self.axis.name in self.found or not self.headings:
            return 0
        is_cornerless = not self.header[0] and len(self.headings) == len(self.header) - 1 > 1
        return len(self.found) + 2 if self.found else int(is_cornerless)


def _headers(grid: Grid, axis: Axis) -> Iterator[tuple[int, Row]]:
    """The first rows, each also completed by the row above, where that has a title over ages."""
    head = grid.rows[:HEADER_SEARCH_ROWS]
    for at, row in enumerate(head):
        yield at, row
        above = head[at - 1] if at else []
        first = next((n for n, cell in enumerate(row) if cell and cell != cell_at(above, n)), 0)
        if first and not any(plain(c) not in {"", *_TOTAL_HEADERS} for c in above[first + 1 :]):
            yield at, [c or up for c, up in zip_longest(row, above, fillvalue="")]
        elif above and len(row) > 1 and is_number(row[-1]) and len(above) < len(row):
            yield at, _under_titles(above, row, axis)


def _under_titles(above: Row, row: Row, axis: Axis) -> Row:
    """Ages under titles that are each merged over a quantity's columns."""
    header, title = [], ""
    for at, cell in enumerate(row):
        title = cell_at(above, at) or title
        header.append(f"{title} {cell}" if is_number(cell) else cell or cell_at(above, at))
    steps = [cell for cell in row if is_number(cell)]
    return header if len(set(steps)) < len(steps) and axis.name not in map(plain, above) else []


def _quantity_column(table: Table, reading: _Reading) -> int | None:
    """The column that says which quantity each row holds, if the headings do not."""
    if len({one.quantity for one in reading.headings.values()}) > 1:
        return None
    for header, cells in table.unused_columns().items():
        at, values = table.header.index(header), set(map(plain, set(cells)))
        is_named = plain(header) in _QUANTITY_HEADERS and len(values) > 1
        if at not in reading.headings and (is_named or values & reading.spellings.keys()):
            return at
    return None


def _lengthened(table: Table, reading: _Reading) -> tuple[Row, Grid]:
    """A row for each step that has a value, and one with a blank step for the totals."""
    grid, axis, headings = table.grid, reading.axis, reading.headings
    which = _quantity_column(table, reading)
    used = [*headings, *chain(*reading.found.values()), *([] if which is None else [which])]
    refuse_error_cells(grid, {at: f"the column '{table.header[at]}'" for at in used})
    if (twice := Counter(headings.values()).most_common(1)[0])[1] > 1:
        raise InputError(f"{grid.name}: {axis.name} {twice[0].step} has two columns")
    named = [one.quantity for one in headings.values()] if which is None else grid.column(which)
    quantities = {plain(name): name for name in named}
    keys = [at for name in axis.keys for at in reading.found.get(name, [])]
    single = [
        at
        for at, cell in enumerate(table.header)
        if at not in {*headings, *keys, which}
        and plain(cell) not in {"", *quantities}
        and (at in used or not any(map(is_number, grid.column(at))))
    ]
    totals = [reading.found[name][0] for name in axis.totals if name in reading.found]
    if repeated := [at for at in totals if at not in single]:
        table.findings.warn(
            f"{grid.name}: the column '{table.header[repeated[0]]}' is taken as the total of "
            f"those for each {axis.name}, and left out"
        )
    header = [*(table.header[at] for at in keys + single), axis.name, *quantities.values()]
    place = {name: len(header) - len(quantities) + at for at, name in enumerate(quantities)}
    places = {at: place.get(plain(one.quantity), 0) for at, one in headings.items()}
    rows: list[Row] = []
    lines: list[int] = []
    seen: dict[tuple[str, ...], Row] = {}

    def row_for(cells: Row, step: str, line: int) -> Row:
        key = (*(cell_at(cells, at) for at in keys), step)
        if key not in seen:
            # A total goes in the row with no step, and any other column in the rest.
            kept = [cell_at(cells, at) if (at in totals) == (not step) else "" for at in single]
            seen[key] = [*key[:-1], *kept, step, *[""] * len(quantities)]
            rows.append(seen[key])
            lines.append(line)
        return seen[key]

    identities = [tuple(cell_at(r, at) for at in keys) for r in grid.rows]
    if which is not None:
        identities = [(*one, plain(name)) for one, name in zip(identities, named, strict=True)]
    table.flag_repeats(identities, lambda row: f"row of {', '.join(identities[row])}")
    for cells, line in zip(grid.rows, grid.lines, strict=True):
        if axis.totals:
            whole = row_for(cells, "", line)
            for at in (at for at in single if at in totals and cell_at(cells, at)):
                to = len(keys) + single.index(at)
                if whole[to] not in ("", cells[at]):
                    raise InputError(
                        f"{grid.name}, row {line}: {table.header[at]} is {cells[at]} here, "
                        f"and {whole[to]} in an earlier row of the same name"
                    )
                whole[to] = cells[at]
        own = 0 if which is None else place[plain(cell_at(cells, which))]
        for at, heading in headings.items():
            row_for(cells, heading.step, line)[own or places[at]] = cell_at(cells, at)
    return header, replace(grid, rows=rows, lines=lines, lettered=False)


def read_long_or_wide(
    source: Source, layout: Layout, axis: Axis, findings: Findings
) -> tuple[Table, bool]:
    """The table with a row for each step of the axis, and whether it had a column for each."""
    rate_long = layout.rating(source)

    def rate(row: Row) -> int:
        return rate_long(row) and max(rate_long(row), _Reading(row, source, layout, axis).rating)

    grid = read_grid(source, layout.key, rate, findings)
    long_at = header_row(grid, rate_long)
    long_header = grid.rows[long_at]
    is_long = axis.name in layout.find(source, long_header)
    readings = [
        (_Reading(row, source, layout, axis), at)
        for at, row in _headers(grid, axis)
        if row and (not is_long or (at == long_at + 1 and len(row) > len(long_header)))
    ]
    reading, at = max(readings, key=lambda one: one[0].rating, default=(None, 0))
    if reading is None or not reading.rating:
        return table_of(grid, source, layout, findings), False

    missing = [name for name in layout.required if name not in (*reading.found, axis.name)]
    if len(missing) == 1 and not reading.header[0] and not source.columns.get(missing[0]):
        # R and pandas leave the header of a matrix's row names blank.
        unheaded = set(range(1, len(reading.header))) - {*reading.headings}
        if unheaded <= set(chain(*reading.found.values())):
            reading = _Reading([missing[0], *reading.header[1:]], source, layout, axis)
    heading = replace(grid.take([at]), rows=[reading.header])
    refuse_error_cells(heading, dict.fromkeys(range(len(reading.header)), "a heading"))
    keys = Layout(
        layout.key,
        [name for name in layout.required if name != axis.name],
        [name for name in layout.optional if name in axis.keys],
    )
    own = {k: v for k, v in source.columns.items() if plain(k) in map(plain, axis.keys)}
    errors = len(findings.errors)
    wide_source = source.model_copy(update={"columns": own})
    wide = table_under(reading.header, grid.below(at), wide_source, keys, findings)
    if len(findings.errors) > errors:
        raise InputError()
    if not len(wide):
        raise InputError(f"{grid.name}: there are no rows under the header")
    header, body = _lengthened(wide, reading)
    if len(findings.errors) > errors:
        raise InputError()
    others = {ours: theirs for ours, theirs in source.columns.items() if plain(ours) != axis.name}
    return Table(
        body, header, source.model_copy(update={"columns": others}), layout, findings
    ), True
