"""A comparison's tables, for the terminal, the page and changes.csv."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from forestpso.planning.columns import DECIMALS, Columns
from forestpso.reports.comparison.comparing import Comparison
from forestpso.reports.comparison.measures import Measure
from forestpso.reports.plan.histories import cut_dates, histories
from forestpso.reports.render.data_table import Column, DataTable, fitting_decimals
from forestpso.reports.render.text_tables import with_unit
from forestpso.results.solve_view import PLAN_AMOUNTS, SolveView

_SUBTRACTED = {"volume": "Volume cut", "npv": "NPV"}


def _side_by_side(names: Sequence[str], measures: Sequence[Measure], decimals: int) -> list[Column]:
    """Each plan's values, and after each later plan its change."""
    columns = []
    for at, name in enumerate(names):
        columns.append(Column(name, [one.values[at] for one in measures], decimals=decimals))
        changes = [one.changes[at - 1] for one in measures if at]
        if any(change is not None for change in changes):
            columns.append(Column("Change", changes, decimals=decimals, is_change=True))
    return columns


def plans_by_text(texts: Sequence[str]) -> dict[str, str]:
    """Each text once, with the numbers of the plans that have it."""
    return {
        text: ", ".join(str(number) for number, own in enumerate(texts, 1) if own == text)
        for text in texts
        if text
    }


def figure_table(comparison: Comparison) -> DataTable:
    repeats_npv = [one.values for one in comparison.objectives]
    parts = [one for one in comparison.parts if one.name != "NPV" or one.values not in repeats_npv]
    objectives = [replace(one, name=f"Objective: {one.name}") for one in comparison.objectives]
    measures = objectives + parts + comparison.totals
    decimals = fitting_decimals([value for one in measures for value in one.values])
    names = Column("Figure", [with_unit(one.name, one.unit) for one in measures])
    return DataTable([names, *_side_by_side(comparison.names, measures, decimals)])


def _each_by_its_years(
    comparison: Comparison, measures: Sequence[Measure], decimals: int
) -> list[Column]:
    """Each plan's periods in order, after their years unless the plan before has the same."""
    timeline, columns = comparison.timeline, []
    rows = max(map(len, timeline.steps)) - 1
    for at, name in enumerate(comparison.names):
        steps = timeline.steps[at][1:]
        blanks = [None] * (rows - len(steps))
        if not at or steps != timeline.steps[at - 1][1:]:
            columns.append(Column("Years", [*map(timeline.text, steps), *blanks]))
        values = [measures[step - 1].values[at] for step in steps]
        columns.append(Column(name, [*values, *blanks], decimals=decimals))
    return columns


def period_tables(comparison: Comparison) -> dict[str, DataTable]:
    """One for each amount, by its heading."""
    timeline, tables = comparison.timeline, {}
    steps = Column(timeline.noun.title(), [timeline.text(at + 1) for at in range(len(timeline))])
    for heading, measures in comparison.periods.items():
        decimals = fitting_decimals([value for one in measures for value in one.values])
        tables[heading] = DataTable(
            _each_by_its_years(comparison, measures, decimals)
            if timeline.has_overlaps
            else [steps, *_side_by_side(comparison.names, measures, decimals)]
        )
    return tables


def _of_changed(comparison: Comparison, view: SolveView, cells: Sequence[Any]) -> list[Any]:
    rows = (view.row_of.get(name) for name in comparison.changed)
    return [None if row is None else cells[row] for row in rows]


def _amounts(comparison: Comparison, view: SolveView, column: str) -> list[float | None]:
    cells = _of_changed(comparison, view, view.cells(column))
    return [float(cell) if cell else None for cell in cells]


def _unit(view: SolveView, column: str) -> str:
    return view.config.units.volume if column == "volume" else view.config.units.currency


def _stand_amount_changes(comparison: Comparison, view: SolveView) -> dict[str, list[Any]]:
    """For the amounts that this plan and the first both have, in one unit."""
    first, found = comparison.views[0], {}
    for column in _SUBTRACTED:
        is_in_both = any(first.cells(column)) and any(view.cells(column))
        if is_in_both and _unit(first, column) == _unit(view, column):
            before, after = (_amounts(comparison, one, column) for one in (first, view))
            found[column] = [
                None if new is old is None else round((new or 0.0) - (old or 0.0), DECIMALS) + 0.0
                for old, new in zip(before, after, strict=True)
            ]
    return found


def _kinds(comparison: Comparison, later: int) -> list[str]:
    return [(comparison.changes[later] or {}).get(name, "") for name in comparison.changed]


def change_columns(comparison: Comparison) -> Columns:
    """changes.csv: how each later plan changes the stand, and then its row in each plan.csv."""
    columns: Columns = {"stand": comparison.changed}
    for later, view in enumerate(comparison.views[1:]):
        columns[f"plan{later + 2}_change"] = _kinds(comparison, later)
        for name, values in _stand_amount_changes(comparison, view).items():
            columns[f"plan{later + 2}_{name}_change"] = values
    for number, view in enumerate(comparison.views, 1):
        for name in () if view.plan is None else view.plan.columns.drop("stand"):
            columns[f"plan{number}_{name}"] = (
                _amounts(comparison, view, name)
                if name in PLAN_AMOUNTS
                else _of_changed(comparison, view, view.cells(name))
            )
    return columns


def changed_stand_table(comparison: Comparison) -> DataTable:
    columns = [Column("Stand", comparison.changed)]
    for later in range(len(comparison.changes)):
        columns.append(Column(f"Change in plan {later + 2}", _kinds(comparison, later)))
    for at, view in enumerate(comparison.views):
        if view.plan is None:
            continue
        texts = {"Clearcut": cut_dates(view, of_clearcuts=True), "History": histories(view)}
        if view.config.data.prescriptions:
            texts["Prescription"] = view.cells("prescription")
        for name, own in texts.items():
            cells = _of_changed(comparison, view, own)
            columns.append(Column(f"{name} in plan {at + 1}", cells, is_prose=name == "History"))
        for name, values in _stand_amount_changes(comparison, view).items() if at else ():
            heading, unit = f"{_SUBTRACTED[name]}, {at + 1} less 1", _unit(view, name)
            columns.append(Column(heading, values, unit, fitting_decimals(values), is_change=True))
    return DataTable(columns)
