"""The rows around a table's data that are not data: units under the header, and totals."""

import re
from collections.abc import Collection

from forestpso.base.errors import Findings, listing
from forestpso.readers.formats.cells import FLAGS, Grid, Row, cell_at, is_missing
from forestpso.readers.formats.numbers import is_number, parse_number

_TOTAL_WORDS = (
    "(?:grand |sub-? ?)?(?:totals?|totale?s?|totaal|totalt|sum|summe|summa|suma|soma|somme|gesamt"
    "|gesamtergebnis|insgesamt|yhteensä|razem|celkem|итого|всего|合計|合计|σ|average|mean)"
)
_TOTAL = re.compile(
    rf"{_TOTAL_WORDS}\b.{{0,30}}|.{{1,60}} (?:sub)?total:?|all(?: \w+)?", re.IGNORECASE
)
_UNIT = re.compile(
    r"[$€£¥%]|\b(?:ha|hectares?|ac|acres?|k?m[23²³]?|ft[23²³]?|cu|years?|yrs?|jahre?|años|anos?|ans"
    r"|år|t|tons?|tonnes?|mg|kg|m?bf|[cm]cf|cords?|e?fm|vfm|usd|eur|cad|aud|nzd|brl|sek|dollars?"
    r"|euros?|periods?)\b",
    re.IGNORECASE,
)
_AMOUNT = re.compile(r"(?<![^\W\d])(?<![\^\d/,'\-])(?!1,?000\b|0/1|1/0)\d")
_THOUSANDS = re.compile(r"\(?[$€£¥] ?(?:1,?)?000\)?")
ROUNDING = 0.005
"""A total may differ by this share from the sum of the rounded numbers above it."""


def is_total_label(cell: str) -> bool:
    return _TOTAL.fullmatch(cell) is not None


def warn_of_totals(grid: Grid, rows: list[int], headers: list[str], findings: Findings) -> None:
    places = [f"row {listing([grid.lines[row] for row in rows])}"] if rows else []
    for place in places + [f"column '{header}'" for header in headers]:
        findings.warn(f"{grid.name}, {place}: taken as totals, and left out")


def _is_units_row(grid: Grid, header: Row, names: Collection[int]) -> bool:
    row, later = grid.rows[0], grid.rows[1:200]
    others = {at: cell for at, cell in enumerate(row) if at not in names and not is_missing(cell)}
    if not later or any(is_number(c) and not _THOUSANDS.fullmatch(c) for c in others.values()):
        return False
    if not "".join(row).strip("-–—= "):
        return True  # no column has a unit, or a line is ruled under the header
    over_numbers = [
        cell
        for at, cell in others.items()
        if not _AMOUNT.search(cell) and any(is_number(cell_at(below, at)) for below in later)
    ]
    if names and all(cell_at(row, at) in ("", "-", cell_at(header, at)) for at in names):
        return bool(over_numbers)
    return any(_UNIT.search(cell) and cell.casefold() not in FLAGS for cell in over_numbers)


def _sums_a_column(grid: Grid, row: int, columns: Collection[int]) -> bool:
    for at in columns:
        for decimal in ".,":
            if total := parse_number(cell_at(grid.rows[row], at), decimal):
                parts = [parse_number(cell, decimal) or 0 for cell in grid.column(at)[:row]]
                if abs(sum(parts) - total) <= ROUNDING * abs(total):
                    return True
    return False


def _total_rows(grid: Grid, names: Collection[int], needed: Collection[int]) -> list[int]:
    """A label alone is not enough, since a stand or a class may be called Total."""

    def is_unnamed(row: Row) -> bool:
        return all(is_missing(c := cell_at(row, at)) or is_total_label(c) for at in names)

    incomplete = {row for at in needed for row, cell in enumerate(grid.column(at)) if not cell}
    totals = [
        row
        for row in sorted(incomplete)
        if is_unnamed(grid.rows[row]) and any(map(is_total_label, grid.rows[row]))
    ]
    last = len(grid.rows) - 1
    while last in totals[-3:]:
        last -= 1
    if last > 0 and is_unnamed(cells := grid.rows[last]):
        labels = [(at, cell) for at, cell in enumerate(cells) if is_total_label(cell)]
        is_group = len(labels) > 1 or any(grid.column(at).count(c) > 1 for at, c in labels)
        is_blank = bool(names) and not any(cell_at(cells, at) for at in names) and last > 1
        amounts = [at for at in range(len(cells)) if at not in names]
        if (labels or is_blank) and not is_group and _sums_a_column(grid, last, amounts):
            totals.append(last)
    return sorted(set(totals))


def without_units_and_totals(
    grid: Grid, header: Row, names: Collection[int], needed: Collection[int], findings: Findings
) -> Grid:
    """`names` are the columns that hold names, and `needed` those that each row of data fills."""
    if grid.rows and _is_units_row(grid, header, names):
        units = listing([cell for cell in grid.rows[0] if cell])
        findings.warn(
            f"{grid.name}, row {grid.lines[0]}: taken as a row of units ({units}), and left out; "
            "nothing is converted"
        )
        grid = grid.below(0)
    if totals := _total_rows(grid, names, needed):
        warn_of_totals(grid, totals, [], findings)
        grid = grid.take(sorted(set(range(len(grid.rows))).difference(totals)))
    return grid
