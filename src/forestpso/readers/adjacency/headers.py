"""Adjacency tables whose header says what the columns are, in the words of many programs."""

import re
from dataclasses import replace

from forestpso.base.errors import InputError, listing
from forestpso.base.spelling import plain
from forestpso.readers.adjacency.contacts import rows_of_pairs
from forestpso.readers.adjacency.links import KEY, AdjacencyFile, Link
from forestpso.readers.adjacency.rows import (
    list_links,
    names_in,
    pair_links,
    unlabelled_links,
    weight_of,
)
from forestpso.readers.formats.cells import Grid, Row, cell_at, is_missing, refuse_error_cells
from forestpso.readers.tables.layout import Layout
from forestpso.readers.tables.table import Table

LAYOUT = Layout(KEY, ["stand", "neighbor"], ["weight", "length", "area", "distance"])
_ENDS = ("stand", "neighbor")
_UNIT = r"(?:\(.*\)|\[.*\]|m|km|ft|met(?:er|re)s|feet)?"
_MEANINGS = {
    "weight": r"w|wij|wt|(?:\w*)weights?|value|freq|adjacent|is\w+|touch(?:es|ing)",
    "length": rf"(?:(?:shared|common)?(?:edge|border|boundary|shape)?(?:len|leng|length)"
    rf"|(?:shared|common)(?:edge|border|boundary|perimeter|\w{{0,4}})|border|boundary){_UNIT}",
    "distance": rf"(?:near|centroid|min)?(?:dist|distance|gap){_UNIT}",
    "count": r"n|(?:n|num|no|number)(?:of)?(?:neighbou?rs|adj\w*|nb\w*)|\w*count|card\w*",
    "row": r"|objectid\*?|[of]id|rowid|index|unnamed:0|field1",
}
_LIST = re.compile(r"(?:neighbou?r|nbr|nb|adj|adjacent(?:stand|unit)?)(?:id)?(?:s|list)|nb")
_FROM_TO = (
    *(("src", "nbr"), ("from", "to"), ("source", "target"), ("origin", "destination")),
    *(("in", "near"), ("input", "target"), ("left", "right"), ("row", "col")),
    *(("focal", "neighbor"), ("id", "nid"), ("i", "j"), ("1", "2"), ("a", "b"), ("", "2")),
    *(("standx", "standy"), ("idx", "idy")),
)


def _meaning(header: str) -> str | None:
    return next((name for name, p in _MEANINGS.items() if re.fullmatch(p, plain(header))), None)


def named_ends(header: Row) -> list[tuple[str, str]]:
    """Columns that belong together, such as ArcGIS's src_ID and nbr_ID, of the likeliest kind."""
    headers = {plain(cell): cell for cell in header[:100] if cell}
    for first, second in _FROM_TO:
        ends = {}
        for name in headers:
            others = [second + name.removeprefix(first)] if name.startswith(first) else []
            others += [name.removesuffix(first) + second] if name.endswith(first) else []
            if other := next((one for one in others if one in headers and one != name), None):
                ends[name.replace(first, "", 1)] = (headers[name], headers[other])
        is_series = second == "2" and any(name.endswith("3") for name in headers)
        if ends and not is_series:
            return [ends["stand"]] if "stand" in ends else list(ends.values())
    return []


def _holds_stands(body: Grid, at: int, file: AdjacencyFile) -> bool:
    cells = [cell_at(row, at) for row in body.rows[:200]]
    return all(file.is_stand(cell) or cell in ("", "-1") for cell in cells)


def _continues(header: str, before: str) -> bool:
    """Whether a column goes on with the list that `before` began, as nbr_2 does."""
    stem = plain(before).rstrip("0123456789").removesuffix("s")
    pattern = rf"(?:{re.escape(stem)}s?|neighbou?r|unnamed:|column|[xv])?\d+"
    return re.fullmatch(pattern, plain(header)) is not None


def _ends(header: Row, body: Grid, file: AdjacencyFile) -> dict[str, str | list[str]]:
    """The columns of the two stands, where the config and our own names do not give them."""
    source = file.source
    found = LAYOUT.find(source, header)
    if "stand" in found and "neighbor" in found:
        return {}
    used = {at for name in _ENDS for at in found.get(name, [])}
    free = [cell for at, cell in enumerate(header) if at not in used and not _meaning(cell)]
    lists = [cell for cell in free if _LIST.fullmatch(plain(cell))]
    for at, cell in enumerate(free[:-1]):
        if plain(cell).endswith("1") and _continues(free[at + 1], cell) and (at or used):
            lists = lists or [cell]
    pairs = [] if lists else named_ends(header)
    if len(pairs) > 1:
        pairs = [
            pair
            for pair in pairs
            if all(_holds_stands(body, header.index(end), file) for end in pair)
        ] or pairs
    if len(pairs) > 1 and not source.columns.keys() & set(_ENDS):
        raise InputError(
            f"{body.name}: several fields could name the stands "
            f"({listing([first for first, _ in pairs])}); choose with {KEY}.columns, such as "
            f"{{stand: {pairs[0][0]}, neighbor: {pairs[0][1]}}}"
        )
    if pairs:
        given = [pair for pair in pairs if used & {header.index(end) for end in pair}]
        return dict(zip(_ENDS, (given or pairs)[0], strict=True))
    if lists:
        before = [cell for cell in header[: header.index(lists[0])] if cell]
        named = [cell for cell in before if _holds_stands(body, header.index(cell), file)]
        named = [cell for cell in named if not _meaning(cell)] or named
        is_open = "stand" not in found and len(named) == 1
        return {"neighbor": lists[0], **({"stand": named[0]} if is_open else {})}
    missing = [name for name in _ENDS if name not in found]
    if len(free) < len(missing):  # a name such as `adjacent` or `FID` is then a stand's
        spare = [c for at, c in enumerate(header) if c and at not in used]
        free = spare if len(spare) == len(missing) else free
    return dict(zip(missing, free, strict=True)) if len(free) == len(missing) else {}


def _measures(header: Row, taken: list[str]) -> dict[str, str | list[str]]:
    found: dict[str, str | list[str]] = {}
    for cell in header:
        meaning = None if cell in taken else _meaning(cell)
        if meaning in LAYOUT.optional and (meaning not in found or plain(cell) == meaning):
            found[str(meaning)] = cell
    return found


def _further_columns(table: Table, file: AdjacencyFile) -> tuple[list[int], list[int]]:
    """The columns that go on with a list of neighbours, and those after it with no header."""
    header, at = table.header, table.position["neighbor"]
    taken = {part for name in table.position for part in table.positions(name)}
    named = [n for n in range(at + 1, len(header)) if _continues(header[n], header[at])]
    if cell_at(header, at + 1) == "X":  # R's name for a first column with no header
        cells = [cell for cell in table.cells_at(at + 1) if not is_missing(cell)]
        named = [at + 1, *named] if cells and all(map(file.is_stand, cells)) else named
    named = [n for n in named if n not in taken]
    width = max(map(len, table.grid.rows), default=0)
    after = range(max([at, *named]) + 1, width)
    stop = next((n for n in after if cell_at(header, n)), width)
    return named, list(range(after.start, stop))


def _weight_advice(table: Table, ignored: list[str]) -> str:
    for header, cells in table.unused_columns().items():
        if header in ignored and 0 in map(weight_of, set(cells)):
            return f"; if a {header} of 0 is no pair, name it in {KEY}.columns.weight"
    return ""


def headed_links(header: Row, body: Grid, file: AdjacencyFile) -> list[Link]:
    source, findings = file.source, file.findings
    columns = _ends(header, body, file) | source.columns
    taken = [cell for cell in columns.values() if isinstance(cell, str)]
    mapped = source.model_copy(update={"columns": _measures(header, taken) | columns})
    if not {*_ENDS} <= LAYOUT.find(mapped, header).keys():
        mapped = source  # so that the hint holds no guess of ours
    table = Table(body, header, mapped, LAYOUT, findings)
    if not table.is_sound:
        raise InputError()
    named, bare = _further_columns(table, file)
    neighbor = header[table.position["neighbor"]]
    is_list = bool(named or _LIST.fullmatch(plain(neighbor)))
    extra = {cell for at in bare for cell in body.column(at) if cell}
    are_notes = all(
        weight_of(cell) is None and not any(map(file.is_stand, names_in(cell, file)))
        for cell in extra
    )
    further = named + (bare if is_list or not are_notes else [])
    refuse_error_cells(body, dict.fromkeys(named + bare, "neighbor"))
    ignored = [cell for cell in table.unused_headers if header.index(cell) not in named]
    ignored = [cell for cell in ignored if _meaning(cell) not in ("count", "row")]
    ignored += ["the cells with no header"] if extra and not further else []
    if ignored and not is_list and not plain(neighbor).startswith("nbr"):
        findings.warn(
            f"{table.name}: each row is taken as one pair, without regard to {listing(ignored)}"
            + _weight_advice(table, ignored)
        )
    cells = [table.cells("stand"), table.cells("neighbor"), *map(body.column, further)]
    grid = replace(body, rows=[list(row) for row in zip(*cells, strict=True)])
    grid = grid.take(rows_of_pairs(table, file, is_list or bool(further)))
    if is_list:
        return list_links(grid, file)
    if not further:
        return pair_links(grid, file)
    for row in grid.rows:
        while len(row) > 1 and not row[-1]:
            row.pop()
    return unlabelled_links(grid, file)
