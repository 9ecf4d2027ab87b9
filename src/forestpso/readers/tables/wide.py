"""Tables with a column for each age or period, turned into tables with a row for each."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from typing import NamedTuple

from forestpso.base.errors import Findings, InputError, each, listing
from forestpso.base.spelling import plain
from forestpso.config.data import Source
from forestpso.readers.formats.cells import Grid, Row, cell_at, refuse_error_cells
from forestpso.readers.formats.grid import HEADER_SEARCH_ROWS, read_grid
from forestpso.readers.formats.numbers import is_number
from forestpso.readers.tables.layout import Layout
from forestpso.readers.tables.table import Table, header_row, table_of, table_under
from forestpso.readers.tables.units_and_totals import warn_of_totals

_UNIT = re.compile(r"\s*[(\[]\s*[^\d\s][^()\[\]]*[)\]]")
_HEADING = re.compile(r"(.*?)(\d+(?:[.,]\d+)?(?:[eE]\+\d\d)?)(\D*)")
_NO_QUANTITY = {"", "x", "f", "v", "vol", "yield", "yld", "harvest", "m3", "m³", "mbf", "tons"}
"""R and GIS programs put a letter before a number; the others say only that it is wood."""
_QUANTITY_HEADERS = {"product", "variable", "output", "quantity", "attribute", "measure"}
SPECIES_HEADERS = {"leadspecies", "leadingspecies", "leadspeciesid", "leadspp", "lead"}
"""CBM gives a mixed stand a row for each species, and their volumes add up."""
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


class _WideHeader:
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
        return len(self.found) + 2 if self.found else int(len(self.headings) > 1)

    @property
    def rank(self) -> tuple[bool, int]:
        """A row of data can name products too, but not the columns that tell rows apart."""
        return bool(self.rating and self.found.keys() & {*self.layout.required}), self.rating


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


def _with_stacked_header_joined(grid: Grid, axis: Axis) -> Grid:
    """A pandas pivot has a row of quantities, a row of steps, and a row that names its index."""
    if len(grid.rows) < 4:
        return grid
    titles, steps, index = grid.rows[:3]
    side = len(index)
    is_stacked = (
        axis.name in map(plain, steps[:side])
        and len(steps) > side
        and all(map(is_number, steps[side:]))
        and not any(titles[:side])
        and not any(map(is_number, index))
    )
    if not is_stacked:
        return grid
    header, title = list(index), ""
    for at in range(side, len(steps)):
        title = cell_at(titles, at) or title
        header.append(f"{title} {steps[at]}")
    body = grid.below(1)
    return replace(body, rows=[header, *body.rows[1:]])


def _quantity_column(table: Table, reading: _WideHeader) -> int | None:
    """The column that says which quantity each row holds, if the headings do not."""
    if len({one.quantity for one in reading.headings.values()}) > 1:
        return None
    keys = [table.unchecked_names(name) for name in reading.axis.keys if name in table]
    are_mixed = len(set(zip(*keys, strict=True))) < len(table)
    for header, cells in table.unused_columns().items():
        at, values = table.header.index(header), set(map(plain, set(cells)))
        is_species = are_mixed and plain(header) in SPECIES_HEADERS
        is_named = (is_species or plain(header) in _QUANTITY_HEADERS) and len(values) > 1
        if at not in reading.headings and (is_named or values & reading.spellings.keys()):
            return at
    return None


class _LongTable:
    """The long table: keys, the columns that have no steps, the step, and the quantities."""

    def __init__(self, table: Table, reading: _WideHeader) -> None:
        self.table, self.headings, self.axis = table, reading.headings, reading.axis
        found, grid = reading.found, table.grid
        self.which = _quantity_column(table, reading)
        used = {*self.headings, *chain(*found.values()), self.which}
        headers = enumerate(table.header)
        refuse_error_cells(grid, {at: f"the column '{cell}'" for at, cell in headers if at in used})
        if self.which is None:
            self.named = [one.quantity for one in self.headings.values()]
        else:
            self.named = grid.column(self.which)
        self.quantities = {plain(name): name for name in self.named}
        self.keys = [at for name in self.axis.keys for at in found.get(name, [])]
        self.totals = [found[name][0] for name in self.axis.totals if name in found]
        self.single, self.left_out = [], []
        for at, cell in enumerate(table.header):
            if at in (*self.headings, *self.keys, self.which):
                continue
            has_numbers = any(map(is_number, grid.column(at)))
            if plain(cell) not in ("", *self.quantities) and (at in used or not has_numbers):
                self.single.append(at)
            elif at and has_numbers and plain(cell) not in _TOTAL_HEADERS:
                self.left_out.append(cell or f"number {at + 1}")
        self._rows: dict[tuple[str, ...], tuple[Row, int]] = {}

    @property
    def header(self) -> Row:
        kept = [self.table.header[at] for at in self.keys + self.single]
        return [*kept, self.axis.name, *self.quantities.values()]

    def check(self) -> None:
        table = self.table
        if (twice := Counter(self.headings.values()).most_common(1)[0])[1] > 1:
            table.findings.error(f"{table.name}: {self.axis.name} {twice[0].step} has two columns")
        totals = [cell for cell in table.unused_headers if plain(cell) in _TOTAL_HEADERS]
        warn_of_totals(table.grid, [], totals, table.findings)
        if self.left_out:
            table.findings.warn(f"{table.name}: {each('column', self.left_out)} is not used")
        names = [tuple(cell_at(row, at) for at in self.keys) for row in table.grid.rows]
        if self.which is not None:
            names = [(*one, plain(name)) for one, name in zip(names, self.named, strict=True)]
        table.flag_repeats(names, lambda row: f"row of {', '.join(names[row])}")

    def _row(self, cells: Row, step: str, line: int) -> Row:
        key = (*(cell_at(cells, at) for at in self.keys), step)
        if key not in self._rows:
            # A total goes in the row with no step, and any other column in the rest.
            kept = [
                cell_at(cells, at) if (at in self.totals) != bool(step) else ""
                for at in self.single
            ]
            self._rows[key] = [*key[:-1], *kept, step, *[""] * len(self.quantities)], line
        return self._rows[key][0]

    def _add_totals(self, cells: Row, line: int) -> None:
        whole = self._row(cells, "", line)
        for to, at in enumerate(self.single, start=len(self.keys)):
            if at in self.totals and cell_at(cells, at):
                if whole[to] not in ("", cells[at]):
                    raise InputError(
                        f"{self.table.name}, row {line}: {self.table.header[at]} is {cells[at]} "
                        f"here, and {whole[to]} in an earlier row of the same name"
                    )
                whole[to] = cells[at]

    def body(self) -> Grid:
        grid, first = self.table.grid, len(self.keys) + len(self.single) + 1
        place = {name: at for at, name in enumerate(self.quantities, start=first)}
        places = {at: place.get(plain(one.quantity), 0) for at, one in self.headings.items()}
        for cells, line in zip(grid.rows, grid.lines, strict=True):
            if self.axis.totals:
                self._add_totals(cells, line)
            own = 0 if self.which is None else place[plain(cell_at(cells, self.which))]
            for at, heading in self.headings.items():
                self._row(cells, heading.step, line)[own or places[at]] = cell_at(cells, at)
        rows, lines = zip(*self._rows.values(), strict=True)
        note = (
            f" (the columns for each {self.axis.name} count as "
            f"{listing(list(self.quantities.values()))}; headings such as NAME_1 hold NAME)"
        )
        headings = tuple(self.table.header[at] for at in self.headings)
        grid = replace(grid, lettered=False, reshaping=note, headings=headings)
        return replace(grid, rows=list(rows), lines=list(lines))


def _with_row_names(reading: _WideHeader) -> _WideHeader:
    """R and pandas leave the header of a matrix's row names blank."""
    header, source, layout = reading.header, reading.source, reading.layout
    missing = [name for name in layout.required if name not in (*reading.found, reading.axis.name)]
    known = {0, *reading.headings, *chain(*reading.found.values())}
    if header[0] or len(missing) != 1 or missing[0] in source.columns or len(known) < len(header):
        return reading
    return _WideHeader([missing[0], *header[1:]], source, layout, reading.axis)


def _long_table(grid: Grid, at: int, reading: _WideHeader, findings: Findings) -> Table:
    source, layout, axis = reading.source, reading.layout, reading.axis
    heading = replace(grid.take([at]), rows=[reading.header])
    refuse_error_cells(heading, dict.fromkeys(range(len(reading.header)), "a heading"))

    def mapping(is_kept: Callable[[str], bool]) -> Source:
        columns = {ours: theirs for ours, theirs in source.columns.items() if is_kept(plain(ours))}
        return source.model_copy(update={"columns": columns})

    required = [name for name in layout.required if name != axis.name]
    keys = Layout(layout.key, required, [name for name in layout.optional if name in axis.keys])
    named = mapping(lambda ours: ours in map(plain, axis.keys))
    wide = table_under(reading.header, grid.below(at), named, keys, findings)
    for name in required:
        wide.names(name)
    if not wide.is_sound:
        raise InputError()
    if not len(wide):
        raise InputError(f"{grid.name}: there are no rows under the header")
    long = _LongTable(wide, reading)
    long.check()
    if not wide.is_sound:
        raise InputError()
    return Table(
        long.body(), long.header, mapping(lambda ours: ours != axis.name), layout, findings
    )


def read_long_or_wide(
    source: Source,
    layout: Layout,
    axis: Axis,
    findings: Findings,
    other_shape: Callable[[Grid], Table | None] = lambda grid: None,
) -> tuple[Table, bool]:
    """The table with a row for each step of the axis, and whether it had to be reshaped."""
    rate_long = layout.rating(source)

    def rate(row: Row) -> int:
        return rate_long(row) and max(rate_long(row), _WideHeader(row, source, layout, axis).rating)

    grid = _with_stacked_header_joined(read_grid(source, layout.key, rate, findings), axis)
    if (reshaped := other_shape(grid)) is not None:
        return reshaped, True
    long_at = header_row(grid, rate_long)
    long_header = grid.rows[long_at]
    is_long = axis.name in layout.find(source, long_header)
    readings = [
        (_WideHeader(row, source, layout, axis), at)
        for at, row in _headers(grid, axis)
        if row and (not is_long or (at == long_at + 1 and len(row) > len(long_header)))
    ]
    reading, at = max(readings, key=lambda one: one[0].rank, default=(None, 0))
    if reading is None or not reading.rating or (not reading.found and at != long_at):
        if not is_long and sum(any(map(str.isdigit, cell)) for cell in long_header) > 1:
            note = f" (for a column for each {axis.name}, use headings such as {axis.name}_1)"
            grid = replace(grid, reshaping=note)
        return table_of(grid, source, layout, findings), False
    return _long_table(grid, at, _with_row_names(reading), findings), True
