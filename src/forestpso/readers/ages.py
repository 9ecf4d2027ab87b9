"""The stands' ages, as given or from when they were planted."""

import numpy as np

from forestpso.base import limits
from forestpso.model.forest import Array
from forestpso.readers.cells import plain
from forestpso.readers.dates import year_of
from forestpso.readers.table import Table

START_YEAR = "horizon.start_year"


def _years_since_planting(table: Table, start_year: int, needed: Array) -> Array:
    cells = table.cells("planted")
    read = {cell: year_of(cell, start_year) for cell in dict.fromkeys(cells)}
    years = np.array([found.year if (found := read[cell]) else np.nan for cell in cells])
    table.flag(
        needed & np.isnan(years),
        lambda row: (
            f"planted '{cells[row]}' is not a year or a date; write it as 1998 or 1998-04-30"
            if cells[row]
            else "planted has no value"
        ),
    )
    table.flag(
        needed & (years > start_year),
        lambda row: f"planted {cells[row]} is after {START_YEAR}, {start_year}",
    )
    examples: dict[str, str] = {}
    for row in np.flatnonzero(needed).tolist():
        if (found := read[cells[row]]) and found.assumption:
            examples.setdefault(found.assumption, f"{cells[row]} is in {found.year}")
    for assumption, example in examples.items():
        table.findings.warn(
            f"{table.name}: planted is read as {assumption}, so {example}; "
            "if that is wrong, write the years in full"
        )
    return start_year - years


def require_ages(table: Table, reason: str = "") -> None:
    if "age" in table or "planted" in table:
        return
    if "planted" in map(plain, table.unused_headers):
        table.findings.error(
            f"{table.name}: no column 'age'{reason}; to count ages from 'planted', set {START_YEAR}"
        )
    else:
        table.require(["age"], reason)


def read_ages(table: Table, start_year: int | None) -> Array | None:
    """Each row's age. Where both columns are filled, `age` holds."""
    if "planted" in table and start_year is None:
        table.findings.error(f"{table.name}: to count ages from planted, set {START_YEAR}")
        return np.zeros(len(table))
    if "planted" not in table or start_year is None:
        return table.numbers("age", least=0, most=limits.YEARS) if "age" in table else None
    given = table.numbers("age", blank=np.nan, least=0, most=limits.YEARS)
    counted = _years_since_planting(table, start_year, needed=np.isnan(given))
    if len(differing := np.flatnonzero(np.abs(given - counted) > 1)):
        row = differing[0]
        table.findings.warn(
            f"{table.name}, row {table.grid.lines[row]}: age is {given[row]:g}, but planted makes "
            f"it {counted[row]:g} in {start_year}; age is used wherever it is given"
        )
    return np.where(np.isnan(given), counted, given)
