"""The columns that plan.csv has beside its decisions, as they come back after an edit."""

import re
from functools import cache

import numpy as np

from forestpso.base.spelling import plain
from forestpso.model.audit import has_values
from forestpso.model.forest import Array
from forestpso.model.rules import VOLUME
from forestpso.model.schedules import Events, HarvestSchedules
from forestpso.readers.formats.cells import is_missing
from forestpso.readers.formats.numbers import parse_number
from forestpso.readers.tables.layout import SHAPEFILE_NAME_LENGTH
from forestpso.readers.tables.table import Table

Periods = tuple[int, ...]
CLEARCUTS, YEARS, THINNINGS = "clearcut_periods", "clearcut_years", "thinning_periods"
BLOCKS = "blocks"
INPUTS, RESULTS = ("area", "age"), ("ending_age", "volume", "npv")
WRITTEN = (CLEARCUTS, YEARS, THINNINGS, *INPUTS, *RESULTS, "block", BLOCKS)
_WHOLE = re.compile(r"(\d{1,9})(?:\.0*)?", re.ASCII)
_BEFORE_A_UNIT = re.compile(r"(.*?\d)(?: [^\d\s].*)?")
"""A sheet that is saved as CSV keeps the unit that its cells show."""


def written_columns(table: Table) -> dict[str, list[str]]:
    """Those that the table has, unless it lacks every list of cuts and so is someone else's."""
    headers, found = {plain(header): header for header in table.unused_headers}, {}
    for name in WRITTEN:
        if header := headers.get(plain(name)) or headers.get(plain(name[:SHAPEFILE_NAME_LENGTH])):
            found[name] = table.cells_at(table.header.index(header))
    return found if found.keys() & {CLEARCUTS, YEARS, THINNINGS} else {}


def _in_turn(cell: str) -> Periods | None:
    parts = [] if is_missing(cell) else re.findall(r"[^\s,;]+", cell)
    numbers = [int(found[1]) for part in parts if (found := _WHOLE.fullmatch(part))]
    return tuple(dict.fromkeys(filter(None, numbers))) if len(numbers) == len(parts) else None


def _listed(cell: str) -> Periods | None:
    return (numbers := _in_turn(cell)) and tuple(sorted(numbers))


def block_numbers(table: Table) -> list[Periods]:
    """By row, the block of each clearcut in turn. Empty if the table has no such column."""
    return [_in_turn(cell) or () for cell in written_columns(table).get(BLOCKS, [])]


def listed_numbers(cells: list[str]) -> list[Periods | None]:
    """None where a cell is not a list of whole numbers."""
    return list(map(cache(_listed), cells))


def periods_by_choice(events: Events, count: int) -> list[Periods]:
    periods: list[set[int]] = [set() for _ in range(count)]
    for choice, period in zip(events.choice.tolist(), events.period.tolist(), strict=True):
        periods[choice].add(period)
    return [tuple(sorted(found)) for found in periods]


def _shows(cell: str, value: float) -> bool:
    """To as many digits as the cell has, and with either decimal mark."""
    if not (number := _BEFORE_A_UNIT.fullmatch(cell)):
        return False
    for mark in ".,":
        if (shown := parse_number(number[1], mark)) is not None:
            decimals = min(len(number[1].partition(mark)[2]), 5)
            if abs(shown - value) <= 0.501 * 10.0**-decimals + 1e-7 * abs(value):
                return True
    return False


def _figure(name: str, schedules: HarvestSchedules) -> Array | None:
    if name in ("age", "ending_age"):
        if schedules.forest.age is None:
            return None
        return schedules.age if name == "age" else schedules.ages()[:, -1]
    if name == "npv":
        return schedules.npv if has_values(schedules.forest, schedules.config) else None
    if name == "area":
        return schedules.forest.area[schedules.choices.stand]
    return schedules.by_period(VOLUME).sum(axis=1)


def agreeing_figures(
    written: dict[str, list[str]], rows: list[int], schedules: HarvestSchedules
) -> dict[str, Array]:
    """By column: whether each of these rows shows what its schedule gives."""
    agreement = {}
    for name in (*INPUTS, *RESULTS):
        if name in written and (values := _figure(name, schedules)) is not None:
            cells = (written[name][row] for row in rows)
            agreement[name] = np.fromiter(map(_shows, cells, values.tolist()), bool, len(rows))
            if name in ("age", "ending_age"):
                agreement[name] |= ~schedules.forest.is_forest[schedules.choices.stand]
    return agreement
