"""The words and tables of a solve's page."""

from math import fsum
from typing import Any

import numpy as np

from forestpso.base.errors import counted
from forestpso.base.statement import and_list
from forestpso.model.terms import TERMS
from forestpso.reports.assumptions import result_assumptions
from forestpso.reports.assumptions.key_words import readers_warnings, without_keys
from forestpso.reports.periods import calendar_years, period_name, period_noun, periods_text
from forestpso.reports.plan import rule_verdicts
from forestpso.reports.plan.cost_table import cost_table
from forestpso.reports.plan.cut_tables import ZoneSums, readable_blocks
from forestpso.reports.plan.focus import Focus
from forestpso.reports.plan.lead import compliance, yearly_cut
from forestpso.reports.plan.named_limits import LimitAmounts
from forestpso.reports.plan.rule_verdicts import RuleVerdict
from forestpso.reports.plan.tables import period_table, readable_schedule
from forestpso.reports.plan.violation_places import violation_places
from forestpso.reports.render.text_tables import TextTable, number, with_unit
from forestpso.reports.wording import (
    cost_text,
    gain_text,
    map_rules_note,
    objective_name,
    objective_unit,
    per_year_text,
    signed_parts,
    summary_meaning,
    yearly_objective,
    zone_name,
)
from forestpso.results.solve_view import SolveView

MOST_ROWS = 500


def _amount(value: float | None) -> str:
    if value is None or np.isnan(value):
        return "–"
    return number(value, ",.1f" if abs(value) >= 100 else ".4g")


def _relaxation_text(view: SolveView) -> str:
    """It leaves the cost of the spatial rules to the table of rules."""
    summary = view.summary
    if (gap := summary["gap_to_relaxation"]) is None:
        return ""
    value = f"{number(summary['relaxation'])} {objective_unit(view.config)}".rstrip()
    value += per_year_text(summary["relaxation"], view.config)
    side = "below" if view.config.objective.maximises else "above"
    spatial = TERMS.keys() & {r["rule"] for r in summary["rules"]}
    unpriced = [TERMS[key].title.lower() for key in summary.get("left_out_of_bound", ())]
    loose = f" The bound too leaves out the {and_list(unpriced)}, so the gap may be overstated."
    return (
        "If each stand could be split between its choices"
        f"{', and there were no rules on neighbours, openings or blocks' * bool(spatial)}, "
        f"the best plan would give {value}. "
        + ("This plan gives as much." if gap < 1e-9 else f"This plan is {gap:.3%} {side} that.")
        + loose * bool(unpriced)
    )


def _goals_table(view: SolveView, goals: list[LimitAmounts]) -> TextTable:
    rows = [
        [
            with_unit(goal.name, goal.unit),
            number(len(goal.misses), ","),
            _amount(fsum(miss["amount"] for miss in goal.misses)),
            number(goal.limit.penalty, ",.12g"),
            number(fsum(miss["penalty"] for miss in goal.misses)),
        ]
        for goal in goals
    ]
    header = ["Goal", "Misses", "Missed by, in all", "Penalty for each unit"]
    note = "A miss is one period, or one total, in one zone. Penalties are not discounted."
    return TextTable("", [*header, with_unit("Penalty", objective_unit(view.config))], rows, note)


def _misses_table(view: SolveView, goals: list[LimitAmounts]) -> TextTable:
    misses = [(goal, miss) for goal in goals for miss in goal.misses]
    misses.sort(key=lambda pair: -pair[1]["penalty"])
    horizon = view.config.horizon
    rows = [
        [
            with_unit(goal.name, goal.unit),
            "–" if miss["zone"] is None else zone_name(miss["zone"]),
            periods_text(horizon, miss["period"]),
            _amount(miss["amount"]),
            number(miss["penalty"]),
        ]
        for goal, miss in misses[:MOST_ROWS]
    ]
    header = ["Goal", "Zone", period_noun(horizon).title(), "Missed by", "Penalty"]
    note = f"The first {MOST_ROWS}; summary.json has all." * (len(misses) > MOST_ROWS)
    return TextTable("Each miss, from the costliest", header, rows, note)


def _zones_table(view: SolveView, data: LimitAmounts) -> TextTable:
    assert data.zone_areas is not None
    horizon, rows = view.config.horizon, []
    header = ["Zone", with_unit("Area", view.config.units.area)]
    grids = {with_unit("Plan", data.unit): data.amounts, "Min": data.least, "Max": data.most}
    grids = {name: grid for name, grid in grids.items() if not np.isnan(grid).all()}
    if data.has_band:
        header += [f"Tightest {period_noun(horizon)}", *grids]
    header += [with_unit("Total", data.unit)] * bool(data.limit.total)
    for zone in data.tightest_first[:MOST_ROWS]:
        row = [zone_name(data.zones[zone]), _amount(data.zone_areas[zone])]
        if data.has_band:
            at = int(data.room[zone].argmin())
            row.append(periods_text(horizon, at + 1))
            row += [_amount(grid[zone, at]) for grid in grids.values()]
        rows.append(row + [_amount(data.amounts[zone].sum())] * bool(data.limit.total))
    note = f"The first {MOST_ROWS}; limits.csv has all." * (len(data.zones) > MOST_ROWS)
    return TextTable(f"{data.name} in each {data.limit.by}, from the tightest", header, rows, note)


def _lowest_year(view: SolveView) -> float | None:
    objective, penalty = view.summary["objective"], view.summary["penalty"] or 0
    return None if objective is None else yearly_objective(objective + penalty, view.config)


def _rules(view: SolveView) -> list[tuple[RuleVerdict, str]]:
    """With their costs. A limit may have rows for its flow, sides and total, but has one cost."""
    rows = []
    costs = {cost["rule"]: cost_text(cost, view.config) for cost in view.summary["rule_costs"]}
    for verdict in rule_verdicts.tightest(view):
        rows.append((verdict, costs.get(verdict.key, "")))
        if verdict.key in costs:
            costs[verdict.key] = "included above"
    return rows


def _forest_text(view: SolveView) -> str:
    horizon = view.config.horizon
    span = calendar_years(horizon, 1, horizon.periods) or counted(horizon.years, "year")
    if view.plan is None:
        return f"For {span}"
    area = _amount(fsum(map(float, view.cells("area"))))
    return f"{counted(len(view.stands), 'stand')} on {area} {view.config.units.area}, for {span}"


def _schedule_facts(view: SolveView, focus: Focus) -> dict[str, Any]:
    places, horizon, zoning = violation_places(view), view.config.horizon, focus.zoning
    return {
        "yearly_cut": yearly_cut(view, focus),
        "compliance": compliance(view),
        "has_stock": bool(view.standing_column),
        "periods": period_table(view, places, in_full=False),
        "blocks": readable_blocks(view, focus),
        "map_rules_note": map_rules_note(view.config, focus.periods[-1]),
        "zones": ZoneSums(view, zoning).summary(focus)
        if zoning and view.harvests is not None
        else None,
        "schedule": readable_schedule(view, places, zoning),
        "cut_periods": [
            [" ".join(map(str, periods)) for periods in own]
            for own in zip(view.clearcuts, view.thinnings, strict=True)
        ],
        "period_names": [period_name(horizon, at + 1) for at in range(horizon.periods)],
    }


def plan_facts(view: SolveView, limits: list[LimitAmounts], focus: Focus) -> dict[str, Any]:
    summary, config = view.summary, view.config
    unit, goals = objective_unit(config), [one for one in limits if one.limit.penalty is not None]
    return {
        "summary": summary,
        "config": config,
        "focus": focus,
        "meaning": summary_meaning(summary),
        "gain_text": gain_text,
        "warnings": readers_warnings(summary, config),
        "conflict": summary["conflict"] and without_keys(summary["conflict"]["message"], config),
        "costs": cost_table(view),
        "objective_name": objective_name(config),
        "objective_unit": unit,
        "lowest_year": _lowest_year(view),
        "npv_parts": signed_parts(summary["npv_parts"]),
        "relaxation": _relaxation_text(view),
        "goals": _goals_table(view, goals) if goals else None,
        "misses": _misses_table(view, goals),
        "zone_tables": [_zones_table(view, one) for one in limits if one.limit.by],
        "rules": _rules(view),
        "breaches": rule_verdicts.breaches(view),
        "most_rows": MOST_ROWS,
        "forest": _forest_text(view),
        "assumptions": result_assumptions(config, summary),
    } | (_schedule_facts(view, focus) if view.plan is not None else {})
