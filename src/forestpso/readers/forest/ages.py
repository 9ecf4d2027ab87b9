"""The stands' ages, as given or from when they were planted."""

import numpy as np

from forestpso.base.errors import no_effect
from forestpso.base.spelling import plain
from forestpso.model.forest import Array
from forestpso.readers.forest.age_classes import age_step_advice, ages_in_years, doubt_about_years
from forestpso.readers.formats.dates import year_of
from forestpso.readers.tables.layout import PLANTED_HEADERS
from forestpso.readers.tables.table import Table

START_YEAR = "horizon.start_year"
CALENDAR_YEARS = (1800, 2200)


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
    planted = next((h for h in table.unused_headers if plain(h) in PLANTED_HEADERS), None)
    if planted:
        table.findings.error(
            f"{table.name}: no column 'age'{reason}; to count ages from '{planted}', "
            f"set {START_YEAR}"
        )
    else:
        table.require(["age"], f"{reason} (or 'planted', with {START_YEAR})")


def _given_ages(table: Table, blank: float | None = None) -> Array:
    ages = ages_in_years(table, blank)
    if table.source.age_step is None and table.is_sound:
        headers = [table.header[at] for at in table.positions("age")]
        if doubt := doubt_about_years(ages[~np.isnan(ages)], headers):
            table.findings.warn(f"{table.name}: {doubt}; {age_step_advice(table.key)}")
    like_years = (ages >= CALENDAR_YEARS[0]) & (ages <= CALENDAR_YEARS[1])
    if like_years.any():
        row = int(like_years.argmax())
        are_most = like_years.sum() > (ages > 0).sum() / 2
        (table.findings.error if are_most else table.findings.warn)(
            f"{table.name}, row {table.grid.lines[row]}: age {ages[row]:g} looks like a calendar "
            f"year; for years of planting, set {START_YEAR}, and call the column 'planted' in "
            f"the file or in {table.key}.columns"
        )
    return ages


def read_ages(table: Table, start_year: int | None) -> Array | None:
    """Each row's age. Where both columns are filled, `age` holds."""
    if table.source.age_step and "age" not in table:
        table.findings.warn(no_effect(f"{table.key}.age_step", "the stands have no column age"))
    if "planted" in table and start_year is None:
        table.findings.error(f"{table.name}: to count ages from planted, set {START_YEAR}")
        return np.zeros(len(table))
    if "planted" not in table or start_year is None:
        return _given_ages(table) if "age" in table else None
    given = _given_ages(table, blank=np.nan)
    counted = _years_since_planting(table, start_year, needed=np.isnan(given))
    if len(differing := np.flatnonzero(np.abs(given - counted) > 1)):
        row = differing[0]
        table.findings.warn(
            f"{table.name}, row {table.grid.lines[row]}: age is {given[row]:g}, but planted makes "
            f"it {counted[row]:g} in {start_year}; age is used wherever it is given"
        )
    return np.where(np.isnan(given), counted, given)
