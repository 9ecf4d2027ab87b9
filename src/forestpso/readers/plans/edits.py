"""Edits to the columns of a plan that restate its decisions.

A row says when its stand is clearcut up to three times: in `harvest_period`, `clearcut_periods`
and `clearcut_years`. People edit one of them. The row's volume, NPV and ending age were worked out
before that, so the column that they no longer fit is the one that was edited.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from forestpso.base.errors import Findings, listing
from forestpso.config.schema import Config
from forestpso.model.forest import Array, Decisions, Forest, Growth
from forestpso.model.schedules import schedules_of
from forestpso.readers.formats.cells import is_missing
from forestpso.readers.formats.numbers import any_number
from forestpso.readers.plans.block_moves import with_moved_blocks
from forestpso.readers.plans.derived_columns import (
    BLOCKS,
    CLEARCUTS,
    INPUTS,
    RESULTS,
    THINNINGS,
    YEARS,
    Periods,
    agreeing_figures,
    listed_numbers,
    periods_by_choice,
    written_columns,
)
from forestpso.readers.tables.table import Table

ChoicesOf = Callable[[Table, Array], Decisions]
"""From a table and the stand of each row."""


def _harvest_column(rotation: int) -> str:
    return "harvest_period" + f"_{rotation}" * (rotation > 1)


def _with_clearcuts(table: Table, clearcuts: list[Periods], findings: Findings) -> Table:
    own = {name: [""] * len(table) for name in table.position if name.startswith("harvest_period")}
    for row, periods in enumerate(clearcuts):
        for rotation, period in enumerate(periods, 1):
            own.setdefault(_harvest_column(rotation), [""] * len(table))[row] = str(period)
    return table.with_columns(own, findings)


class _Reading:
    """What some choices, one for each of some rows, would have been written as."""

    def __init__(self, plan: "_EditedPlan", rows: list[int], choices: Decisions) -> None:
        schedules = schedules_of(plan.forest, plan.config, choices)
        self.clearcuts = periods_by_choice(schedules.clearcuts, len(rows))
        self.thinnings = periods_by_choice(schedules.thinnings, len(rows))
        self.agrees = agreeing_figures(plan.written, rows, schedules)
        self.results = [name for name in RESULTS if name in self.agrees]
        self.fit = sum((self.agrees[name] for name in self.results), np.zeros(len(rows), int))

    def agrees_in(self, names: Iterable[str]) -> Array:
        agreement = [self.agrees[name] for name in names if name in self.agrees]
        return np.logical_and.reduce([np.ones(len(self.fit), bool), *agreement])


class _EditedPlan:
    def __init__(
        self, table: Table, choices: Decisions, forest: Forest, config: Config, read: ChoicesOf
    ) -> None:
        self.table, self.choices, self.read = table, choices, read
        self.forest, self.config, self.written = forest, config, written_columns(table)
        self.stated = _Reading(self, list(range(len(table))), choices)
        # Under other prices no NPV agrees, which says nothing of any one row.
        self.telling = [name for name in self.stated.results if self._ever_agrees(name)]
        self.is_unchanged = self.stated.agrees_in(self.telling)
        self.earlier_thinnings: dict[int, Periods] = {}
        """Where the decisions were edited, and those that were written could be told."""

    def _ever_agrees(self, name: str) -> bool:
        rows = np.flatnonzero(self.stated.agrees[name])
        return name != "npv" or any(any_number(self.written[name][row]) != 0 for row in rows)

    def warn(self, rows: Iterable[int], message: str) -> None:
        if names := self.forest.names(np.unique(self.choices.stand[list(rows)])):
            self.table.findings.warn(f"{self.table.name}, stand {listing(names)}: {message}")

    def _restated_clearcuts(self) -> dict[str, list[Periods | None]]:
        """By column, as periods; None where a cell names none of this horizon."""
        horizon, restated = self.config.horizon, {}
        periods = range(1, horizon.periods + 1)
        period_of = {CLEARCUTS: {period: period for period in periods}, YEARS: {}}
        if horizon.start_year is not None:
            period_of[YEARS] = {horizon.start_year + horizon.harvest_year(y): y for y in periods}
        for column, known in period_of.items():
            if column in self.written:
                restated[column] = [
                    tuple(map(known.__getitem__, numbers))
                    if numbers is not None and all(number in known for number in numbers)
                    else None
                    for numbers in listed_numbers(self.written[column])
                ]
        if YEARS in restated:
            own = self.stated.clearcuts
            rows = zip(restated[YEARS], own, restated.get(CLEARCUTS, own), strict=True)
            if not any(years and years in others for years, *others in rows):  # another calendar
                restated[YEARS] = [None if years else years for years in restated[YEARS]]
        return restated

    def _compare(self, listed: dict[int, Periods]) -> tuple[set[int], set[int]]:
        """Of rows with other clearcuts than their decisions: where those, or these, were edited."""
        rows, stated, trial = list(listed), self.stated, Findings()
        table = _with_clearcuts(self.table.take(rows), list(listed.values()), trial)
        choices = self.read(table, self.choices.stand[rows])
        if trial.errors:
            return set(), set()
        other = _Reading(self, rows, choices)
        is_stale = (other.fit > stated.fit[rows]) & other.agrees_in(["ending_age"])
        for at in np.flatnonzero(is_stale & other.agrees_in(self.telling)).tolist():
            self.earlier_thinnings[rows[at]] = other.thinnings[at]
        # To overrule the decisions takes more: a plan that is rolled forward keeps its volumes.
        is_edited = stated.agrees_in((*INPUTS, *RESULTS))[rows] & (other.fit < stated.fit[rows])
        is_edited &= len(stated.results) > 1
        return set(np.compress(is_stale, rows).tolist()), set(np.compress(is_edited, rows).tolist())

    def edited_clearcuts(self) -> dict[int, Periods]:
        """By row, those that take the place of its decisions."""
        restated, wanted = self._restated_clearcuts(), defaultdict[int, set[Periods]](set)
        edits: dict[str, set[int]] = {}
        for column, lists in restated.items():
            rows = {row for row, own in enumerate(self.stated.clearcuts) if lists[row] != own}
            if not isinstance(self.forest.management, Growth):
                self.warn_of_outcome(column, "prescription", rows)
                continue
            listed = {row: found for row in sorted(rows) if (found := lists[row]) is not None}
            stale, edits[column] = self._compare(listed) if listed else (set(), set())
            for row in edits[column]:
                wanted[row].add(listed[row])
            self.warn(
                rows - listed.keys(),
                f"{column} is not a list of this horizon's "
                f"{'periods' if column == CLEARCUTS else 'years of clearcut'}, so it is NOT used; "
                "harvest_period is",
            )
            self.warn(listed.keys() - stale - edits[column], self._unclear(column))
            self.warn(
                [row for row in stale if _harvest_column(len(listed[row]) or 1) not in self.table],
                f"{column} lists a clearcut for which there is no column such as "
                "harvest_period_2, so it is left out",
            )
        taken = {row: min(periods) for row, periods in wanted.items() if len(periods) == 1}
        for column, rows in edits.items():
            self.warn(rows - taken.keys(), self._unclear(column))
            self.warn(rows & taken.keys(), f"{column} was edited, and replaces harvest_period")
        return taken

    @staticmethod
    def _unclear(column: str) -> str:
        return (
            f"{column} and harvest_period disagree, and {column} is NOT used; if that is the one "
            "you mean, make the edit in harvest_period"
        )

    def warn_of_outcome(self, column: str, decision: str, rows: Iterable[int]) -> None:
        self.warn(
            (row for row in rows if self.is_unchanged[row] or row in self.earlier_thinnings),
            f"{column} is not what the {decision} gives, and is NOT used; to change it, choose "
            f"another {decision}",
        )

    def warn_of_thinnings(self, final: Decisions) -> None:
        now = self.stated.thinnings
        if final is not self.choices:
            cuts = schedules_of(self.forest, self.config, final).thinnings
            now = periods_by_choice(cuts, len(self.table))
        rows = [
            row
            for row, listed in enumerate(listed_numbers(self.written.get(THINNINGS, [])))
            if listed not in (now[row], self.earlier_thinnings.get(row, self.stated.thinnings[row]))
        ]
        has_regimes = isinstance(self.forest.management, Growth)
        self.warn_of_outcome(THINNINGS, "regime" if has_regimes else "prescription", rows)

    def warn_of_figures(self) -> None:
        stated = self.stated
        for name in filter(stated.agrees.__contains__, INPUTS):
            self.warn(
                np.flatnonzero(~stated.agrees[name]),
                f"{name} is not as in the stands table, and is NOT used; change it there",
            )
        # Another regrowth changes only the NPV or the ending age, and other prices only the NPV.
        if "volume" in stated.agrees and "npv" in self.telling:
            is_alone = ~stated.agrees["volume"] & (stated.fit == len(stated.results) - 1)
            self.warn(
                np.flatnonzero(is_alone),
                "volume follows from the decisions, so the one that is given is NOT used",
            )

    def warn_of_blocks(self, column: str) -> None:
        """Of the stands whose decisions are as written, those of a block share a first period."""
        members = defaultdict[str, list[int]](list)
        listed = listed_numbers(self.written.get(CLEARCUTS, []))
        for row, block in enumerate(self.written.get(column, []) if listed else []):
            if self.is_unchanged[row] and listed[row] == self.stated.clearcuts[row]:
                members["" if is_missing(block) else block.split()[0]].append(row)
        strays = [row for row in members.pop("", []) if listed[row]]
        for rows in members.values():
            firsts = {self.stated.clearcuts[row][:1] for row in rows}
            strays += rows if len(firsts) > 1 or () in firsts else []
        self.warn(
            strays,
            f"{column} does not fit harvest_period, and is NOT used; to move a stand into a block, "
            "give it that block's harvest_period",
        )


def with_edits(
    table: Table, choices: Decisions, forest: Forest, config: Config, read: ChoicesOf
) -> tuple[Table, Decisions]:
    """The table and its choices, row by row, once each edit is followed or warned of."""
    if not len(table) or not written_columns(table):
        return table, choices
    plan = _EditedPlan(table, choices, forest, config, read)
    edited, has_regimes = plan.edited_clearcuts(), isinstance(forest.management, Growth)
    clearcuts = [edited.get(row, own) for row, own in enumerate(plan.stated.clearcuts)]
    names = forest.names(choices.stand)
    clearcuts = with_moved_blocks(table, names, clearcuts, config.horizon, has_regimes)
    if clearcuts != plan.stated.clearcuts:
        table = _with_clearcuts(table, clearcuts, table.findings)
        choices = read(table, choices.stand)
    if table.is_sound:
        plan.warn_of_thinnings(choices)
    plan.warn_of_figures()
    for column in ("block", BLOCKS):
        plan.warn_of_blocks(column)
    return table, choices
