"""The words and tables of a bound's page and workbook."""

from typing import Any

from forestpso.reports.assumptions import result_assumptions
from forestpso.reports.assumptions.key_words import readers_warnings
from forestpso.reports.assumptions.rule_words import rule_name
from forestpso.reports.periods import calendar_years
from forestpso.reports.plan.tables import period_amounts
from forestpso.reports.render.data_table import Column, DataTable
from forestpso.reports.scenarios.content import assumption_table
from forestpso.reports.scenarios.supply import Supply, average_yearly_cut
from forestpso.reports.wording import (
    cost_text,
    full_objective_unit,
    objective_name,
    per_year_text,
    summary_meaning,
)
from forestpso.results.bound_view import BoundView

_OLDER = (
    "An earlier release wrote this folder, and did not record the assumptions, the units or the "
    "aim. Run forestpso bound again to have them."
)


def _period_table(view: BoundView) -> DataTable:
    assert view.periods is not None
    horizon, periods = view.config.horizon, view.periods["period"].tolist()
    columns = [Column("Period", periods)]
    if horizon.start_year is not None:
        columns.append(Column("Calendar years", [calendar_years(horizon, at) for at in periods]))
    return DataTable([*columns, *period_amounts(view, horizon.period_length > 1).values()])


def _share_table(view: BoundView) -> DataTable:
    columns = []
    for name, cells in view.shares.items():
        if name in ("share", "area"):
            unit = view.config.units.area * (name == "area")
            columns.append(Column(name, cells.tolist(), unit, 4))
        elif str(name).startswith("harvest_period"):
            columns.append(Column(str(name), [int(at) if at > 0 else None for at in cells]))
        else:
            columns.append(Column(str(name), cells.tolist()))
    return DataTable(columns)


def _figures(view: BoundView, supply: Supply) -> list[tuple[str, float | None, str, str]]:
    """Each one's name, value, unit and meaning."""
    summary, config, unit = view.summary, view.config, full_objective_unit(view.config)
    best = "the best, with stands split" + per_year_text(summary["objective"], config)
    figures = [
        (objective_name(config), summary["objective"], unit, best),
        (
            supply.cut_name if supply.views else "",
            average_yearly_cut(view) if supply.views else None,
            config.units.volume,
            "on average",
        ),
        ("NPV", None if config.objective.is_npv else summary["npv"], config.units.currency, ""),
        ("Proven bound", summary["bound"], unit, "no plan of whole stands is better"),
    ]
    return [figure for figure in figures if figure[1] is not None]


def relaxation_content(
    view: BoundView, supply: Supply
) -> tuple[dict[str, Any], dict[str, DataTable]]:
    """The facts of the page, and the sheets of the workbook."""
    summary, config, figures = view.summary, view.config, _figures(view, supply)
    periods = _period_table(view) if view.periods is not None else None
    warnings = [_OLDER] * (not view.records_config)
    notes = readers_warnings(summary, config)
    facts = {
        "figures": figures,
        "failure": summary["status"] != "solved" and summary_meaning(summary),
        "warnings": warnings,
        "notes": notes,
        "periods": periods,
        "costs": {
            rule_name(cost["rule"], config): cost_text(cost, config)
            for cost in summary["rule_costs"]
        },
        "assumptions": result_assumptions(config, summary) if view.records_config else [],
    }
    rows = [("Status", None, "", summary_meaning(summary)), *figures]
    rows += [("Note", None, "", text) for text in warnings + notes]
    headings = {"Item": None, "Value": 2, "Unit": None, "Remark": None}
    columns = zip(headings.items(), zip(*rows, strict=True), strict=True)
    sheets = {"summary": DataTable([Column(k, own, decimals=d) for (k, d), own in columns])}
    if periods:
        sheets |= {"periods": periods, "shares": _share_table(view)}
    if view.records_config:
        sheets["assumptions"] = assumption_table(view)
    return facts, sheets
