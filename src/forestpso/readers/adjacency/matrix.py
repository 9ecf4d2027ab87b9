"""A matrix of marks or weights, with the stands' names on both sides, on one, or on none."""

import re
from dataclasses import replace
from functools import lru_cache

from forestpso.base.errors import InputError, listing
from forestpso.readers.adjacency.links import AdjacencyFile, Link
from forestpso.readers.formats.cells import FLAGS, Grid, Row, is_missing, refuse_error_cells
from forestpso.readers.formats.grid import HEADER_SEARCH_ROWS
from forestpso.readers.formats.numbers import any_number, is_number
from forestpso.readers.tables.units_and_totals import warn_of_totals

Entries = dict[tuple[int, int], float]
"""The cells that are not 0, by row and column. One that is no number is NaN."""

_COUNTER = re.compile(r"(?:[VX]|\[,)?(\d+)\]?")
_FEW = 6
"""More stands than this cannot nearly all touch each other."""


@lru_cache(maxsize=4096)
def _value(cell: str) -> float:
    if is_missing(cell) or cell == ".":
        return 0.0
    if (value := any_number(cell)) is not None:
        return value
    return 1.0 if cell in "xX✓" else FLAGS.get(cell.casefold(), float("nan"))


def _entries(rows: list[Row], first: int) -> Entries:
    return {
        (down, across): value
        for down, row in enumerate(rows)
        for across, cell in enumerate(row[first:])
        if cell != "0" and (value := _value(cell))
    }


def _are_marks(entries: Entries) -> bool:
    return all(value == 1 for value in entries.values())


def _is_matrix(entries: Entries, size: int) -> bool:
    """Pairs and lists can be square too, but their names do not keep off the diagonal."""
    if not all(value > 0 for value in entries.values()):
        return False
    if all(entries.get((b, a)) == value for (a, b), value in entries.items()):
        return size > 3 or len(entries) < size * size or _are_marks(entries)
    if any(a == b for a, b in entries):
        return _are_marks(entries)
    one_sided = len({a < b for a, b in entries}) == 1
    return size > 3 or _are_marks(entries) or one_sided or all(k[::-1] in entries for k in entries)


def is_counting(cells: Row) -> bool:
    """Whether these are the 0, 1, 2 of pandas, or the V1, V2 of R."""
    numbers = [int(found[1]) for cell in cells if (found := _COUNTER.fullmatch(cell))]
    return bool(cells) and numbers in (list(range(len(cells))), list(range(1, len(cells) + 1)))


def _links(body: Grid, first: int, down: Row, across: Row, file: AdjacencyFile) -> list[Link]:
    entries = _entries(body.rows, first)
    for (row, column), value in entries.items():
        where = f"{body.name}, row {body.lines[row]}"
        if column >= len(across):
            raise InputError(f"{where}: more cells than the matrix has columns")
        if not value > 0:
            refuse_error_cells(body, {first + column: f"the column of stand {across[column]}"})
            raise InputError(
                f"{where}: a matrix holds weights of 0 or more, not "
                f"'{body.rows[row][first + column]}'"
            )
    find = file.index.find
    links = [
        Link(down[row], across[column], body.lines[row])
        for row, column in entries
        if find(down[row]) != find(across[column]) or find(down[row]) < 0
    ]
    size = len(across)
    is_half = len({row < column for row, column in entries if row != column}) == 1
    if size > 2 and not _are_marks(entries):
        doubt = (
            f"{body.name}: most cells are above 0, as in a matrix of distances, and each would be "
            "a pair; write 1 for neighbours and 0 for the rest"
        )
        share = len(links) * (1 + is_half) / (size * (size - 1))
        if share > 0.75 and size > _FEW:
            raise InputError(doubt)
        if share > 0.75:
            file.findings.warn(doubt)
    return links


def _label(cell: str, file: AdjacencyFile) -> str:
    """The stand that heads a column. R adds an X before a digit, and makes dots of signs."""
    for name in (cell, cell.removeprefix("X")):
        for spelled in (name, *(name.replace(".", sign) for sign in "- /")):
            if file.is_stand(spelled):
                return spelled
    return cell


def _without_totals(header: Row, body: Grid, file: AdjacencyFile) -> tuple[Row, Grid]:
    """A pivot table ends in a row and a column of totals."""
    if body.rows and file.is_total(body.rows[-1][0]):
        body = body.take(range(len(body.rows) - 1))
    if file.is_total(header[-1]):
        header = header[:-1]
        body = replace(body, rows=[row[: len(header)] for row in body.rows])
    return header, body


def _is_cross_table(header: Row, body: Grid, file: AdjacencyFile) -> bool:
    """Whether stands that differ between the two sides head a matrix, as pivot tables do."""
    cells, entries = header[1:], _entries(body.rows, 1)
    if any_number(header[0]) is not None or not all(value > 0 for value in entries.values()):
        return False
    if cells[0] == "0" and len(cells) < 4 and is_counting(cells):
        return False  # pairs, from pandas
    filled = [cell for row in body.rows for cell in row[1:] if _value(cell)]
    return _are_marks(entries) or not (is_counting(cells) and all(map(file.is_stand, filled)))


def _is_square_matrix(body: Grid, across: Row, file: AdjacencyFile) -> bool:
    """Under a header that may as well be data, or head pairs or lists."""
    place = {file.index.find(name): at for at, name in enumerate(body.column(0))}
    columns = [place[file.index.find(name)] for name in across]
    entries = _entries(body.rows, 1)
    if any(at >= len(columns) for _, at in entries):
        return False
    in_order = {(row, columns[at]): value for (row, at), value in entries.items()}
    is_whole = len(columns) >= min(len(file.index.names), 4)
    return (is_whole or _are_marks(entries)) and _is_matrix(in_order, len(columns))


def _named_on_both_sides(header: Row, body: Grid, file: AdjacencyFile) -> list[Link] | None:
    has_corner = not file.is_stand(_label(header[0], file))
    if not has_corner and not 2 < len(header) == len(body.rows):
        return None
    cells, down, find = header[has_corner:], body.column(0), file.index.find
    across = [_label(cell, file) for cell in cells]
    columns, rows = [find(name) for name in across], [find(name) for name in down]
    if has_corner and any_number(header[0]) is not None and len(rows) != len(file.index.names):
        return None  # a row of a matrix that has no names
    if min(columns + rows) < 0:
        # The same names on both sides make a matrix even so, and the unknown ones are reported.
        is_numbered = is_counting(cells) and (cells[0] == "0" or max(columns) < 0)
        is_alike = len(set(down)) == len(down) > 2 and sorted(down) == sorted(across)
        return _links(body, 1, down, across, file) if is_alike and not is_numbered else None
    if len(columns) < 2 or len(set(columns)) < len(columns) or len(set(rows)) < len(rows):
        return None
    if sorted(rows) == sorted(columns):
        is_doubtful = not has_corner or (is_counting(cells) and len(rows) < 4)
        if is_doubtful and not _is_square_matrix(body, across, file):
            return None
    elif not has_corner or not _is_cross_table(header, body, file):
        return None
    elif rows == columns[: len(rows)]:
        raise InputError(
            f"{body.name}: a matrix of {len(columns)} columns has {len(rows)} rows; "
            "is the file truncated?"
        )
    return _links(body, 1, down, across, file)


def _named_on_one_side_or_none(grid: Grid, file: AdjacencyFile) -> list[Link] | None:
    names = list(file.index.names)
    count = len(names)
    if not 0 <= len(grid.rows) - count < HEADER_SEARCH_ROWS or count < 2:
        return None
    body = grid.below(len(grid.rows) - count - 1)
    above = grid.rows[-count - 1] if len(grid.rows) > count else []
    across, down = [_label(cell, file) for cell in above], body.column(0)
    widths = {len(row) for row in body.rows}
    if not down[0] and is_counting(body.rows[0][1:]):
        return None  # a header, over pairs

    def are_all_stands(cells: Row) -> bool:
        return sorted(map(file.index.find, cells)) == list(range(count))

    is_headed = are_all_stands(across) or is_counting([cell for cell in above if cell])
    if len(above) > 2 and any_number(above[0]) is not None and not is_headed:
        return None
    is_sparse = max(widths) <= count + 1 and any("" in row[1:] for row in body.rows)
    if (widths == {count + 1} or is_sparse) and _is_matrix(_entries(body.rows, 1), count):
        if are_all_stands(down):
            is_misspelt = len(above) >= count > 2 and any(map(file.is_stand, above[1:]))
            is_misspelt = is_misspelt and not is_headed
            return _links(body, 1, down, across[-count:] if is_misspelt else down, file)
        if is_counting([name.strip("[,]") for name in down]):
            body, widths = replace(body, rows=[row[1:] for row in body.rows]), {count}
            across = across[-count:]
    if widths != {count} or not _is_matrix(_entries(body.rows, 0), count):
        return None
    if are_all_stands(across) and not (above[0] == "0" and is_counting(above)):
        return _links(body, 0, across, across, file)
    if count == 2 and all(file.is_stand(cell) for row in body.rows for cell in row):
        return None
    file.findings.warn(
        f"{grid.name}: the matrix has no stand names, so its rows are taken to be the "
        f"stands in sorted order ({listing(names, 4)})"
    )
    return _links(body, 0, names, names, file)


def matrix_links(grid: Grid, file: AdjacencyFile) -> list[Link] | None:
    """The pairs of a matrix, if the grid is one."""
    for at, row in enumerate(grid.rows[: min(HEADER_SEARCH_ROWS, len(grid.rows) - 1)]):
        below = grid.below(at)
        header, body = _without_totals(row, below, file)
        if len(header) > 1 and body.rows:
            if (links := _named_on_both_sides(header, body, file)) is not None:
                totals = list(range(len(body.rows), len(below.rows)))
                warn_of_totals(below, totals, row[len(header) :], file.findings)
                return links
            if file.is_stand(row[0]) or (len(row) > 2 and all(map(is_number, row[1:]))):
                break  # the data have begun, or a header that is not a matrix's
    return _named_on_one_side_or_none(grid, file)
