"""Telling the forms of adjacency file apart, and checking their names against the stands."""

from dataclasses import replace
from itertools import dropwhile

import numpy as np

from forestpso.base.errors import Findings, each
from forestpso.config.data import Contiguity, Source
from forestpso.model.forest import Array
from forestpso.readers.adjacency.geoda import gal_links, gwt_links
from forestpso.readers.adjacency.headers import LAYOUT, headed_links, named_ends
from forestpso.readers.adjacency.links import KEY, AdjacencyFile, Link, is_mutual
from forestpso.readers.adjacency.matrix import is_counting, matrix_links
from forestpso.readers.adjacency.rows import list_links, names_in, unlabelled_links
from forestpso.readers.formats.cells import (
    Grid,
    Row,
    cell_at,
    is_error,
    is_missing,
    refuse_error_cells,
)
from forestpso.readers.formats.grid import HEADER_SEARCH_ROWS, read_grid
from forestpso.readers.formats.numbers import is_number
from forestpso.readers.tables.names import NameIndex
from forestpso.readers.tables.table import Table, header_row
from forestpso.readers.tables.units_and_totals import warn_of_totals, without_units_and_totals

_BY_SUFFIX = {".gal": gal_links, ".gwt": gwt_links, ".kwt": gwt_links}


def _with_first_cell_split(row: Row, file: AdjacencyFile) -> Row:
    """In `1: 2, 3` or `1,2;3` the stand is not parted from its neighbours as they are."""
    if file.is_stand(row[0]):
        return row
    names = names_in(row[0], file, is_first=True)
    if len(names) == 3 and len(row) == 2 and names == row[0].split() and row[1].isdecimal():
        return [*names[:2], f"{names[2]},{row[1]}"]  # a weight with a decimal comma
    is_split = bool(names) and file.is_stand(names[0])
    if is_split and all(file.is_stand(name) or is_number(name) for name in names):
        return names + row[1:]
    return row


def _is_data(row: Row, file: AdjacencyFile) -> bool:
    if len(row) == 1:
        return False  # a title, the number of stands, or a stand with no neighbour
    if len(row) == 4 and row[0] == "0" and not any(map(file.is_stand, row[2:])):
        return any(map(is_number, row[2:]))  # or it is the first line of a GWT file
    if not file.is_stand(row[0]) and not is_number(row[0]) and not is_error(row[0]):
        return len(row[0].split()) < 3 and file.is_stand(row[1])
    return True


def _is_default_header(grid: Grid, at: int, file: AdjacencyFile) -> bool:
    """pandas heads its columns 0, 1, and R V1, V2, after a blank over any row numbers."""
    row = grid.rows[at]
    cells = row if row[0] else row[1:]
    if len(row) < 2 or not is_counting(cells):
        return False
    if not cells[0].isdecimal():
        return not file.is_stand(cells[0])
    if not row[0] or cells[0] != "0":
        return not row[0]
    later = grid.rows[at + 1 :]
    if not later or max(map(len, later)) > len(row):
        return False
    if not all(map(file.is_stand, cells)):
        return not any(other[0] == "0" for other in later)
    return len(row) == 2 and _is_header_among_stands(grid.below(at), file)


def _is_header_among_stands(body: Grid, file: AdjacencyFile) -> bool:
    """Whether a first row of 0, 1 is a header, when 0 and 1 are stands."""
    links = [Link(row[0], cell_at(row, 1), 0) for row in body.rows]
    if Link("0", "1", 0) in links or is_mutual(links, file.index):
        return True
    if Link("1", "0", 0) not in links:
        file.findings.warn(
            f"{body.name}: the first row, '0, 1', is taken as a pair; if it is the header that "
            "pandas writes, change it to 'stand, neighbor'"
        )
    return False


def _without_row_numbers(body: Grid, file: AdjacencyFile) -> Grid:
    """The unheaded first column holds row numbers, or the stands whose neighbours follow."""
    first = body.column(0)
    if len(set(first)) == len(first) and all(map(file.is_stand, first)):
        is_short = any(is_missing(cell) for cell in body.column(2))
        are_lists = is_short or is_mutual(list_links(body, file), file.index)
        if are_lists or not all(map(is_number, first)):
            return body
    return replace(body, rows=[row[1:] or [""] for row in body.rows])


def _without_totals(body: Grid, file: AdjacencyFile) -> Grid:
    if body.rows and file.is_total(body.rows[-1][0]):
        warn_of_totals(body, [-1], [], file.findings)
        return body.take(range(len(body.rows) - 1))
    return body


def _under_header(grid: Grid, at: int, file: AdjacencyFile) -> list[Link]:
    header, body = grid.rows[at], _without_totals(grid.below(at), file)
    if body.rows and not any(map(file.is_stand, body.rows[0])):
        body = without_units_and_totals(body, header, [0], [], file.findings)
    return headed_links(header, body, file)


def _warn_if_counts(body: Grid, file: AdjacencyFile) -> None:
    counts = [str(len(file.index.names)), str(len(body.rows) - 1)]
    if body.rows[:1] == [counts] and counts[::-1] not in body.rows:
        file.findings.warn(
            f"{body.name}: the first row, '{' '.join(counts)}', is taken as a pair; if it counts "
            "the stands and the pairs, delete it"
        )


def _without_our_header(grid: Grid, file: AdjacencyFile) -> list[Link]:
    split = replace(grid, rows=[_with_first_cell_split(row, file) for row in grid.rows])
    for at, row in enumerate(split.rows[:HEADER_SEARCH_ROWS]):
        if _is_default_header(split, at, file):
            body = split.below(at) if row[0] else _without_row_numbers(split.below(at), file)
            break
        if LAYOUT.rating(file.source)(row[:1]) and is_counting(row[1:]):
            return list_links(_without_totals(split.below(at), file), file)
        if _is_data(row, file):
            while at and len(split.rows[at - 1]) == 1 and file.is_stand(split.rows[at - 1][0]):
                at -= 1
            at += split.rows[at] in ([str(len(file.index.names))], [str(len(split.rows) - 1)])
            above = grid.rows[at - 1] if at else []
            is_header = len(above) > 1 and not is_number(above[0])
            is_header = is_header and len(set(above)) > 1
            if is_header and len(above) <= max(map(len, grid.rows[at:])):
                if len(above) == 2 and not named_ends(above):
                    file.findings.warn(f"{grid.name}: '{', '.join(above)}' is taken as the header")
                return _under_header(grid, at - 1, file)
            body = split.below(at - 1)
            _warn_if_counts(body, file)
            break
    else:
        return _under_header(grid, header_row(grid, LAYOUT.rating(file.source)), file)
    body = _without_totals(body, file)
    if any(is_error(cell) for cell in {cell for row in body.rows for cell in row}):
        whole = grid.below(grid.lines.index(body.lines[0]) - 1)
        width = max(map(len, whole.rows))
        refuse_error_cells(whole, {at: f"column {at + 1}" for at in range(width)})
    return unlabelled_links(body, file)


def _without_margin(grid: Grid) -> Grid:
    """Data often start in a sheet's second column, under a title in the first."""
    rows = list(dropwhile(lambda row: len(row) == 1, grid.rows))
    margin = min((next(at for at, cell in enumerate(row) if cell) for row in rows), default=0)
    if not margin:
        return grid
    body = grid.below(len(grid.rows) - len(rows) - 1)
    return replace(body, rows=[row[margin:] for row in rows], lettered=False)


def _links(file: AdjacencyFile) -> tuple[str, list[Link]]:
    source, findings = file.source, file.findings
    name, ours = str(source.path), LAYOUT.rating(source)

    def rate(row: Row) -> int:
        if (count := ours(row)) > 1 and {"stand", "neighbor"} <= LAYOUT.find(source, row).keys():
            return 3
        is_data = any(map(file.is_stand, row[:2])) or any(map(is_number, row[:3]))
        return 2 if not is_data and named_ends(row) else min(count, 1)

    if read := _BY_SUFFIX.get(source.path.suffix.lower()):
        links = read(file)
    else:
        grid = read_grid(source, KEY, rate, findings)
        name, at = grid.name, header_row(grid, rate)
        is_default = is_counting([cell for cell in grid.rows[at] if cell])
        if source.columns or (rate(grid.rows[at]) > 1 and not is_default):
            return name, _under_header(grid, at, file)
        grid = _without_margin(grid)
        marked = matrix_links(grid, file)
        links = _without_our_header(grid, file) if marked is None else marked
    return name, links


def read_adjacency(
    source: Source, index: NameIndex, contiguity: Contiguity, findings: Findings
) -> Array:
    file = AdjacencyFile(source, index, contiguity, findings)
    name, links = _links(file)
    file.warn_of_idle_keys(name)
    grid = Grid(name, [[stand, other] for stand, other, _ in links], [one.line for one in links])
    table = Table(grid, ["stand", "neighbor"], Source(path=source.path), LAYOUT, findings)
    typed = {"stand": table.names("stand"), "neighbor": table.cells("neighbor")}
    ends = [table.lookup(end, index, "is not in the stands table", typed[end]) for end in typed]
    alone = [link.stand for link in links if not link.neighbor]
    if alone and table.is_sound:  # some programs list isolated stands so, but it may be a slip
        findings.warn(f"{name}: {each('stand', alone)} has a row without a neighbour")
    pairs = np.sort(np.column_stack(ends), axis=1)
    pairs = pairs[pairs[:, 0] >= 0]
    if not links:
        findings.warn(f"{name}: it lists no pairs, so no stand has a neighbour")
    selves = pairs[:, 0] == pairs[:, 1]
    if selves.any():
        names = [index.names[stand] for stand in np.unique(pairs[selves, 0])]
        findings.warn(f"{name}: {each('stand', names)} is its own neighbour; that is ignored")
    codes = np.unique(pairs[~selves] @ np.array([len(index.names), 1]))
    return np.column_stack(np.divmod(codes, len(index.names)))
