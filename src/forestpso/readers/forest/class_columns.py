"""Yields with ages down the side and a column for each class, turned into a row for each."""

import re
from dataclasses import replace
from itertools import chain

from forestpso.base.errors import Findings, InputError
from forestpso.base.spelling import plain
from forestpso.config.data import Source
from forestpso.readers.formats.cells import (
    Grid,
    Row,
    cell_at,
    is_error,
    is_missing,
    refuse_error_cells,
)
from forestpso.readers.formats.grid import HEADER_SEARCH_ROWS
from forestpso.readers.formats.numbers import is_number
from forestpso.readers.tables.layout import Layout
from forestpso.readers.tables.names import NameIndex
from forestpso.readers.tables.table import Table, table_under
from forestpso.readers.tables.units_and_totals import is_total_label, warn_of_totals

_SIDE = ("age", "regime", "kind")


def _classes_by_column(header: Row, classes: NameIndex) -> dict[int, str]:
    """As spelled; else in another letter case, or after the X that R puts before a digit."""
    found = {at: classes.names[n] for at, n in enumerate(map(classes.find, header)) if n >= 0}
    others = sorted({*classes.names} - {*found.values()})
    folded = NameIndex([name.casefold() for name in others])
    for at, heading in enumerate(header):
        if at not in found and (n := folded.find(re.sub(r"^x(?=\d)", "", heading.casefold()))) >= 0:
            found[at] = others[n]
    return found


def _header_row(grid: Grid, source: Source, layout: Layout, classes: NameIndex) -> int | None:
    """One with the age and a stand's class, where no row has the usual columns."""
    head = grid.rows[:HEADER_SEARCH_ROWS]
    found = [layout.find(source, row).keys() for row in head]
    if any("yield_class" in names and len(row) > 1 for names, row in zip(found, head, strict=True)):
        return None
    for at, (row, names) in enumerate(zip(head, found, strict=True)):
        if "age" in names and names <= {*_SIDE} and _classes_by_column(row, classes):
            return at
    return None


def by_class_columns(
    grid: Grid, source: Source, layout: Layout, product: str, classes: NameIndex, findings: Findings
) -> Table | None:
    """None unless the headings are known for classes, by the stands that have them."""
    if (at := _header_row(grid, source, layout, classes)) is None:
        return None
    ours = {name: theirs for name, theirs in source.columns.items() if plain(name) in _SIDE}
    side_source = source.model_copy(update={"columns": ours})
    side_layout = Layout(layout.key, _SIDE[:1], _SIDE[1:])
    wide = table_under(grid.rows[at], grid.below(at), side_source, side_layout, findings)
    side = list(chain(*map(wide.positions, _SIDE)))

    def holds_a_curve(column: int, heading: str) -> bool:
        cells = [cell for cell in wide.cells_at(column) if not is_missing(cell)]
        is_other = is_total_label(heading) or plain(heading) in ("", "unnamed:0")
        return not is_other and all(is_number(cell) or is_error(cell) for cell in cells)

    named = _classes_by_column(wide.header, classes)
    curves = {
        column: named.get(column, heading)
        for column, heading in enumerate(wide.header)
        if column not in side and (column in named or holds_a_curve(column, heading))
    }
    others = [heading for at, heading in enumerate(wide.header) if at not in (*side, *curves)]
    warn_of_totals(grid, [], list(filter(is_total_label, others)), findings)
    used = {column: f"the column '{wide.header[column]}'" for column in (*side, *curves)}
    refuse_error_cells(wide.grid, used)
    if not wide.is_sound:
        raise InputError()
    if not len(wide):
        raise InputError(f"{grid.name}: there are no rows under the header")
    rows = [
        [name, *(cell_at(row, at) for at in side), cell_at(row, column)]
        for column, name in curves.items()
        for row in wide.grid.rows
    ]
    note = f" (the column for each class counts as {product}; other amounts need a row for each)"
    body = replace(
        wide.grid, rows=rows, lines=wide.grid.lines * len(curves), lettered=False, reshaping=note
    )
    header = ["yield_class", *(wide.header[at] for at in side), product]
    return Table(body, header, side_source, layout, findings)
