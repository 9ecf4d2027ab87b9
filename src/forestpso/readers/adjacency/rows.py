"""Rows that start with a stand: a pair, a pair and its weight, or a list of neighbours."""

import re
from dataclasses import replace

from forestpso.base.errors import InputError, counted
from forestpso.readers.adjacency.links import AdjacencyFile, Link, is_mutual
from forestpso.readers.formats.cells import FLAGS, Grid, Row, cell_at, is_error, is_missing
from forestpso.readers.formats.numbers import any_number

_BRACKETED = re.compile(r"(?:c|array|set|list)?[(\[{](.*)[)\]}]", re.DOTALL)
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")
_R_RANGE = re.compile(r"(\d{1,9}):(\d{1,9})")
_FILLERS = {"0", "0.0", "-1", "-1.0", "-9", "-99", "-999", "-9999", "integer(0)", "character(0)"}
"""What pads a short list, or stands for an empty one, unless it is a stand's name."""


def names_in(cell: str, file: AdjacencyFile, is_first: bool = False) -> Row:
    """The names in one cell, such as `2;3`, `[2, 3]` or R's `c(2, 5:7)`."""
    is_pair_with_0 = cell.endswith(",0") and file.is_stand("0")
    if (file.is_stand(cell) and not is_pair_with_0) or cell in _FILLERS or is_error(cell):
        return [cell]
    text = _NUMPY_SCALAR.sub(r"\1", cell)
    text = found[1] if (found := _BRACKETED.fullmatch(text)) else text
    names: Row = []
    for part in re.split(r"[,;|\n]|:(?!\d)|->" + ("|:" if is_first else ""), text):
        part = part.strip().strip("[]{}").strip("'\"")
        if file.is_stand(part):
            names.append(part)
        elif (span := _R_RANGE.fullmatch(part)) and all(map(file.is_stand, span.groups())):
            stop = min(int(span[2]), int(span[1]) + len(file.index.names))
            names += [str(name) for name in range(int(span[1]), stop + 1)] or [part]
        else:
            pieces = [piece.strip("'\"") for piece in part.split()]
            # An unknown name with a space in it is reported whole.
            is_list = any(map(file.is_stand, pieces)) or any(map(any_number, pieces[:1]))
            names += pieces if is_list or not pieces else [part]
    return names


def _is_blank(name: str, file: AdjacencyFile) -> bool:
    return is_missing(name) and not file.is_stand(name)


def _listed(grid: Grid, file: AdjacencyFile, first: int = 1) -> list[Link]:
    links = []
    for row, line in zip(grid.rows, grid.lines, strict=True):
        names = [name for cell in row[first:] for name in names_in(cell, file)]
        while names and not file.is_stand(names[-1]) and names[-1] in _FILLERS:
            names.pop()
        links += [Link(row[0], name, line) for name in names if not _is_blank(name, file)]
    return links


def list_links(grid: Grid, file: AdjacencyFile, first: int = 1) -> list[Link]:
    """A stand without neighbours is no slip here, but its name is still checked."""
    unknown = [
        Link(row[0], "", line)
        for row, line in zip(grid.rows, grid.lines, strict=True)
        if not file.is_stand(row[0])
    ]
    return _listed(grid, file, first) + unknown


def pair_links(grid: Grid, file: AdjacencyFile) -> list[Link]:
    """Two columns, of which the second may hold several names."""
    others = grid.column(1)
    unusual = {cell for cell in set(others) if not file.is_stand(cell) or "," in cell}
    if any(names_in(cell, file) != [cell] for cell in unusual if cell):
        return list_links(grid, file)
    blanks = {cell for cell in unusual if _is_blank(cell, file)}
    rows = zip(grid.column(0), others, grid.lines, strict=True)
    return [Link(stand, "" if other in blanks else other, line) for stand, other, line in rows]


def weight_of(cell: str) -> float | None:
    return FLAGS.get(cell.casefold(), any_number(cell))


def _weighted_links(grid: Grid, file: AdjacencyFile) -> list[Link]:
    weights = [weight_of(cell) for cell in grid.column(2)]
    if all(weight == 0 for weight in weights):
        raise InputError(
            f"{grid.name}: the third column is all 0, which as a weight means no pair, and as a "
            "distance a pair; say which with the header 'stand, neighbor, weight' or "
            "'stand, neighbor, distance'"
        )
    zeros = counted(weights.count(0), "row")
    file.findings.warn(
        f"{grid.name}: each row is taken as one pair, and its third cell as a weight"
        + (
            f", so there is no pair in the {zeros} where that is 0; if it is a distance, add the "
            "header 'stand, neighbor, distance'"
            if 0 in weights
            else ""
        )
    )
    pairs = replace(grid, rows=[row[:2] for row in grid.rows])
    return pair_links(pairs.take(at for at, weight in enumerate(weights) if weight != 0), file)


def _has_counts(grid: Grid, file: AdjacencyFile) -> bool:
    """Whether each row's second cell is the number of names after it."""
    for row in grid.rows:
        names = _listed(replace(grid, rows=[row], lines=[0]), file, 2)
        if any_number(cell_at(row, 1)) != len(names):
            return False
    return True


def _is_tidy(links: list[Link], file: AdjacencyFile) -> bool:
    """Whether all are stands, none is its own neighbour, and none is listed twice."""
    pairs = {(file.index.find(one.stand), file.index.find(one.neighbor)) for one in links}
    return len(pairs) == len(links) and all(a != b and min(a, b) >= 0 for a, b in pairs)


def _ambiguous(grid: Grid, other: str, header: str) -> InputError:
    return InputError(
        f"{grid.name}, row {grid.lines[0]}: '{' '.join(grid.rows[0])}' could be a stand and its "
        f"neighbours, or {other}; say which with the header 'stand, neighbors' or '{header}', "
        "separated as the rows are"
    )


def unlabelled_links(grid: Grid, file: AdjacencyFile) -> list[Link]:
    """Rows with no header to say what they are."""
    widths = {len(row) for row in grid.rows}
    if max(widths, default=0) <= 2:
        return pair_links(grid, file)
    listed = _listed(grid, file)
    if is_mutual(listed, file.index):
        return list_links(grid, file)
    once_each = len(set(map(file.index.find, grid.column(0)))) == len(grid.rows)
    may_be_lists = once_each and _is_tidy(listed, file)
    if once_each and len(grid.rows) > 1 and _has_counts(grid, file):
        if is_mutual(_listed(grid, file, 2), file.index):
            return list_links(grid, file, 2)
        if widths != {3} and may_be_lists:
            raise _ambiguous(grid, "have their count first", "stand, count, neighbors")
        if widths != {3}:
            return list_links(grid, file, 2)

    thirds = {cell for cell in grid.column(2) if not _is_blank(cell, file)}
    weights = {weight_of(cell) for cell in thirds}
    if not thirds or None in weights:
        return list_links(grid, file)
    is_even = len({len(row) for row in grid.rows if len(row) > 1}) == 1
    are_fractions = any(weight % 1 for weight in weights if weight)
    if max(widths) > 3:
        if is_even and not once_each and {c for r in grid.rows for c in r[1:]} <= {"0", "1"}:
            raise InputError(
                f"{grid.name}: a matrix of {len(grid.rows)} rows and {max(widths)} columns does "
                f"not fit the {counted(len(file.index.names), 'stand')}"
            )
        if not is_even or (once_each and not are_fractions):
            return list_links(grid, file)
        raise InputError(
            f"{grid.name}: the rows have {max(widths)} cells, and no header says which are the "
            "stands; add one that names stand, neighbor, and any weight, length or distance"
        )
    are_names = all(file.is_stand(cell) or cell in _FILLERS for cell in thirds)
    if not is_even:
        has_gaps = not once_each and not are_names
        return (_weighted_links if are_fractions or has_gaps else list_links)(grid, file)
    if may_be_lists and not weights <= {0, 1}:
        if len(grid.rows) == 1:
            file.findings.warn(f"{grid.name}: the row is taken as a stand and two neighbours")
        elif widths == {3} and all(weight_of(cell) is not None for cell in grid.column(2)):
            raise _ambiguous(grid, "a pair and its weight", "stand, neighbor, weight")
        return list_links(grid, file)
    return _weighted_links(grid, file)
