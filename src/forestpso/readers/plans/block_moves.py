"""Whole blocks, moved by an edit to one row of the sheet or layer `blocks` beside a plan.

The plan's own column `blocks` says which of each stand's clearcuts belongs to which block.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forestpso.base.errors import Findings, InputError, listing
from forestpso.base.files import listed_names
from forestpso.config.data import Source
from forestpso.config.horizon import Horizon
from forestpso.model.forest import NO_HARVEST, Array
from forestpso.readers.forest.prescriptions import read_periods
from forestpso.readers.formats.layer_files import is_layer
from forestpso.readers.plans.derived_columns import BLOCKS, Periods, block_numbers
from forestpso.readers.plans.files import read_plan_table
from forestpso.readers.tables.layout import Layout
from forestpso.readers.tables.table import Table

YEAR, WRITTEN_PERIOD, WRITTEN_YEAR = "clearcut_year", "written_period", "written_year"
"""The last two repeat the period and the year, so that an edit can be told."""
LONGEST_CELL = 32_000
"""A workbook cuts a longer list of stands short."""


class Move(NamedTuple):
    row: int
    block: int
    before: int
    after: int
    """NO_HARVEST where the block is not to be cut."""

    def __str__(self) -> str:
        if self.after == NO_HARVEST:
            return f"block {self.block} is taken out of period {self.before}"
        return f"block {self.block} is moved from period {self.before} to {self.after}"


def _block_table(plan: Table) -> Table | None:
    """That of the file which holds this plan, if it has one."""
    source, findings = plan.source, Findings()
    if not is_layer(source) and not plan.grid.sheet:
        return None
    part = {"layer" if is_layer(source) else "sheet": BLOCKS}
    layout = Layout(plan.key, ["block"], ["period", WRITTEN_PERIOD, "stands", YEAR, WRITTEN_YEAR])
    try:
        table, _ = read_plan_table(
            Source.model_validate({"path": source.path} | part), layout, findings
        )
    except InputError as error:
        if error.problems[0].code == "missing_part":
            return None
        raise
    if not table.is_sound or "period" not in table or WRITTEN_PERIOD not in table:
        plan.findings.warn(
            f"{source.path}: '{BLOCKS}' lacks its columns block, period and {WRITTEN_PERIOD}, or "
            "has a row without a polygon, so it is NOT used"
        )
        return None
    return table.with_columns({}, plan.findings)


def edited_blocks(plan: Table) -> list[str]:
    """Those whose period or year is not as it was written."""
    if not (table := _block_table(plan)):
        return []
    now, written = (
        zip(*map(table.cells, names), strict=True)
        for names in (("period", YEAR), (WRITTEN_PERIOD, WRITTEN_YEAR))
    )
    rows = zip(table.cells("block"), now, written, strict=True)
    return [block for block, now, written in rows if now != written]


def _periods_of_years(table: Table, horizon: Horizon) -> Array:
    """For each row whose year was edited, the period that holds it; -1 for the others."""
    if YEAR not in table or WRITTEN_YEAR not in table:
        return np.full(len(table), -1)
    year, written = (table.numbers(name, blank=0, whole=True) for name in (YEAR, WRITTEN_YEAR))
    is_edited = (year != written) & ~np.isnan(year)
    if (start := horizon.start_year) is None:
        table.flag(is_edited, f"{YEAR} was edited, but horizon.start_year is not given")
        return np.full(len(table), -1)
    is_outside = is_edited & (year != 0) & ((year < start) | (year >= start + horizon.years))
    last = start + horizon.years - 1
    table.flag(is_outside, lambda row: f"{YEAR} {year[row]:g} is not from {start} to {last}")
    period = np.where(year == 0, NO_HARVEST, (year - start) // horizon.period_length + 1)
    return np.where(is_edited & ~is_outside, period, -1).astype(int)


def _moves(table: Table, horizon: Horizon) -> list[Move]:
    number, before = (
        np.nan_to_num(table.numbers(name, least=1, most=1e9, whole=True)).clip(0, 1e9).astype(int)
        for name in ("block", WRITTEN_PERIOD)
    )
    after = read_periods(table, "period", horizon.periods, zero_is_blank=True)
    by_year = _periods_of_years(table, horizon)
    table.flag(
        (by_year >= 0) & (after != before) & (after != by_year),
        f"period and {YEAR} were both edited, and disagree; edit only one",
    )
    after = np.where(by_year >= 0, by_year, after)
    if len(stay := number[(by_year == before)]):
        table.findings.warn(
            f"{table.name}, block {listing(stay.tolist())}: the new {YEAR} is in the same period, "
            "and a plan has no finer dates, so it is NOT used"
        )
    _, first, part_of = np.unique(number, return_index=True, return_inverse=True)
    table.flag(
        after != after[first[part_of]],
        lambda row: (
            f"block {number[row]} has another period in row "
            f"{table.grid.lines[first[part_of[row]]]}; to cut its parts apart, edit its stands"
        ),
    )
    moved = (int(row) for row in first if after[row] != before[row])
    return [Move(row, int(number[row]), int(before[row]), int(after[row])) for row in moved]


def _check_stands(table: Table, members: dict[int, set[str]], names: set[str]) -> None:
    """`names` are the stands that the plan has rows for."""
    numbers = table.numbers("block").astype(int).tolist()
    if missing := sorted(members.keys() - set(numbers)):
        table.findings.warn(
            f"{table.name}: there is no row for block {listing(missing)}, which changes nothing; "
            "to leave a block uncut, keep its row and clear its period"
        )
    cells = zip(numbers, table.cells("stands"), strict=True) if "stands" in table else ()
    if edited := [
        number
        for number, cell in cells
        if len(cell) < LONGEST_CELL
        and names & set(listed_names(cell)) != members.get(number, set())
    ]:
        table.findings.warn(
            f"{table.name}, block {listing(edited)}: its stands are not those that the plan's "
            f"column '{BLOCKS}' gives it, and are NOT used; to move a stand into a block, give it "
            "that block's harvest_period"
        )


def _moved_clearcuts(
    own: Periods, blocks: Periods, moves: dict[int, Move], stand: str, table: Table
) -> Periods:
    """`own` are the clearcuts that the stand's row gives, with any edit to it."""

    def refuse(move: Move, cause: str) -> Periods:
        table.findings.error(table.about_row(move.row, f"{move}, but {cause}"))
        return own

    periods = [*own, *[NO_HARVEST] * (len(blocks) - len(own))]
    applied = [(at, moves[block]) for at, block in enumerate(blocks) if block in moves]
    for at, move in applied:
        if periods[at] not in (move.before, move.after):
            edit = f"put that clearcut in period {periods[at]}" if periods[at] else "remove it"
            return refuse(move, f"stand '{stand}' was edited to {edit}; undo one of the two")
        periods[at] = move.after
    kept = tuple(period for period in periods if period != NO_HARVEST)
    if any(later <= earlier for earlier, later in pairwise(kept)):
        return refuse(
            applied[0][1],
            f"stand '{stand}' would then be clearcut in periods {listing(kept)}, which are not in "
            "order; move its other block too",
        )
    return kept


def with_moved_blocks(
    plan: Table, names: list[str], clearcuts: list[Periods], horizon: Horizon, can_move: bool
) -> list[Periods]:
    """The clearcuts of each row of the plan, whose stands have these names."""
    if not (blocks := block_numbers(plan)):
        if edited := edited_blocks(plan):
            plan.findings.error(
                f"{plan.name}: block {listing(edited)} was moved, but the column '{BLOCKS}', "
                "which gives each stand's blocks, is missing"
            )
        return clearcuts
    if (table := _block_table(plan)) is None:
        return clearcuts
    errors = len(plan.findings.errors)
    moves = {move.block: move for move in _moves(table, horizon)}
    if len(plan.findings.errors) > errors:
        return clearcuts
    members = defaultdict[int, set[str]](set)
    for name, numbers in zip(names, blocks, strict=True):
        for number in numbers:
            members[number].add(name)
    _check_stands(table, members, set(names))
    for move in moves.values():
        if move.block not in members:
            cause = f"{move}, but no stand has it in the plan's column '{BLOCKS}'"
            table.findings.error(table.about_row(move.row, cause))
        elif not can_move:
            cause = f"{move}, but prescriptions fix their cuts; give its stands other prescriptions"
            table.findings.error(table.about_row(move.row, cause))
    if not moves or not can_move:
        return clearcuts
    table.findings.warn(f"{table.name}: {listing(list(moves.values()))}")
    return [
        _moved_clearcuts(own, numbers, moves, name, table)
        for own, numbers, name in zip(clearcuts, blocks, names, strict=True)
    ]
