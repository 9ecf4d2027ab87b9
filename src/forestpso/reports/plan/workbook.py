"""What plan.xlsx holds."""

from collections.abc import Collection, Sequence
from typing import Any

from forestpso.base.errors import counted
from forestpso.readers.plans.derived_columns import BLOCKS
from forestpso.reports.assumptions import result_assumptions
from forestpso.reports.assumptions.key_words import readers_warnings, without_keys
from forestpso.reports.plan import rule_verdicts
from forestpso.reports.plan.cost_table import cost_table
from forestpso.reports.plan.cut_tables import ZoneSums, cut_table, stored_blocks
from forestpso.reports.plan.tables import period_table, plan_totals, stored_schedule
from forestpso.reports.plan.violation_places import violation_places
from forestpso.reports.render.data_table import Column, DataTable
from forestpso.reports.render.xlsx import MOST_ROWS, workbook_bytes
from forestpso.reports.wording import (
    full_objective_unit,
    objective_name,
    per_year_text,
    signed_parts,
    signed_penalty,
    summary_meaning,
    zone_name,
)
from forestpso.results.solve_view import SolveView
from forestpso.results.zoning import Zoning

SCHEDULE = "schedule"


def _table(
    decimals: dict[str, int | None], rows: Sequence[Sequence[Any]], at_fault: Collection[int] = ()
) -> DataTable:
    columns = [
        Column(name, [row[at] for row in rows], decimals=places)
        for at, (name, places) in enumerate(decimals.items())
    ]
    return DataTable(columns, at_fault)


def _how_to_edit(view: SolveView) -> str:
    columns = "regimes and harvest periods" if view.config.data.yields else "prescriptions"
    blocks = ", or a block's period in the sheet of blocks" * bool(
        view.config.data.yields and view.blocks
    )
    return (
        f"Edit the {columns} in the schedule{blocks}. No other figure here follows them: "
        "`forestpso verify config.yaml plan.xlsx --out FOLDER` works out the new result."
    )


def _summary(view: SolveView) -> DataTable:
    summary, config = view.summary, view.config
    unit, money = full_objective_unit(config), config.units.currency
    parts = signed_parts(summary["npv_parts"])
    gap = None if summary["gap"] is None else summary["gap"] * 100
    gain = None if gap is None else abs(summary["bound"] - summary["objective"])
    aim = objective_name(config) + per_year_text(summary["objective"], config)
    amounts = [
        ("Objective", summary["objective"], unit, aim),
        ("NPV", summary["npv"], money, "net present value"),
        *((name.capitalize(), value, money, "a part of the NPV") for name, value in parts.items()),
        (
            "Penalty",
            signed_penalty(config, summary["penalty"]) or None,
            unit,
            "for the goals that are missed",
        ),
        ("Bound", summary["bound"], unit, "no plan that keeps the rules is better"),
        ("Gap", gap, "%", "from the plan to the bound, as a share of the larger of the two"),
        ("Possible gain", gain, unit, "the most by which another plan could be better"),
        *((name, value, unit, "") for name, unit, value in plan_totals(view)),
    ]
    for name, quantity, basis, _, paid, _ in costs.rows if (costs := cost_table(view)) else ():
        if paid is not None:
            charged = "" if quantity is None else f", on {quantity:,.1f} {basis}"
            amounts.append((name, -paid, money, f"not discounted{charged}"))
    meaning = summary_meaning(summary)
    if violations := len(summary["violations"]):
        meaning += f"; the sheet of rules lists {counted(violations, 'violation')}"
    rows = [
        ("Status", None, "", f"{summary['status']}: {meaning}"),
        *(row for row in amounts if row[1] is not None),
        *(("Warning", None, "", warning) for warning in readers_warnings(summary, config)),
    ]
    if conflict := summary["conflict"]:
        rows.append(("Why there is no plan", None, "", without_keys(conflict["message"], config)))
    if view.plan is not None:
        rows.append(("To change the plan", None, "", _how_to_edit(view)))
    return _table(
        {"Item": None, "Value": 2, "Unit": None, "Remark": None}, rows, [0] * bool(violations)
    )


def _assumptions(view: SolveView) -> DataTable:
    rows = [
        (one.name, one.topic, "" if at else one.text, *figure, one.key)
        for one in result_assumptions(view.config, view.summary)
        for at, figure in enumerate(one.figures or [("", None, "")])
    ]
    headings = ("Assumption", "Topic", "In words", "Figure", "Value", "Unit", "Config key")
    return _table(dict.fromkeys(headings), rows)


def _rules(view: SolveView) -> DataTable:
    """A row for each violation and each miss, and one for each rule that holds."""
    broken = rule_verdicts.breaches(view)
    holding = (rule_verdicts.KEPT, rule_verdicts.MET)
    verdicts = [one for one in rule_verdicts.tightest(view) if one.verdict in holding]
    costs, rows = {cost["rule"]: cost for cost in view.summary["rule_costs"]}, []
    for one in broken + verdicts + rule_verdicts.misses(view):
        verdict = one.verdict + " by the nearest plan" * (view.plan is None)
        zone, cost = "" if one.zone is None else zone_name(one.zone), costs.pop(one.key, {})
        where = one.period, zone, ", ".join(one.stands)
        prices = cost.get("per_percent"), cost.get("lowers_bound_by")
        rows.append(
            (one.name, verdict, one.message, one.margin, one.unit, *where, *prices, one.key)
        )
    unit = full_objective_unit(view.config)
    unit = f" ({unit})" * bool(unit)
    decimals = {
        "Rule": None,
        "Verdict": None,
        "Finding": None,
        "Margin": 2,
        "Unit": None,
        "Period": None,
        "Zone": None,
        "Stands": None,
        f"Worth of easing it by 1%{unit}": 2,
        f"Lowers the bound by{unit}": 2,
        "Config key": None,
    }
    return _table(decimals, rows, range(len(broken)))


def plan_workbook(view: SolveView, zoning: Zoning | None = None) -> tuple[bytes, list[str]]:
    """And a warning for each sheet that it has no room for."""
    places = violation_places(view)
    sheets = {"summary": _summary(view), "assumptions": _assumptions(view)}
    if view.plan is not None:
        sheets[SCHEDULE] = stored_schedule(view, places)
        if view.blocks:
            sheets[BLOCKS] = stored_blocks(view, view.blocks)
        if cuts := cut_table(view, zoning):
            sheets["cuts"] = cuts
        sheets["periods"] = period_table(view, places, in_full=True)
        if cuts and zoning:
            sheets["zones"] = ZoneSums(view, zoning).by_period()
    sheets["rules"] = _rules(view)
    fitting = {name: one for name, one in sheets.items() if len(one.columns[0].values) <= MOST_ROWS}
    return workbook_bytes(fitting, read_back=[SCHEDULE, BLOCKS]), [
        f"the workbook lacks the sheet '{name}', which would have more than {MOST_ROWS:,} rows"
        for name in sheets
        if name not in fitting
    ]
