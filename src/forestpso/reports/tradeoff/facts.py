"""The words and tables of a trade-off's page."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from math import floor, log10
from typing import Any

from forestpso.base.errors import counted
from forestpso.base.statement import years
from forestpso.planning.tradeoffs.axes import with_total
from forestpso.planning.tradeoffs.tradeoff import undecided_steps
from forestpso.reports.assumptions import SEARCH, Assumption, result_assumptions
from forestpso.reports.assumptions.key_words import readers_warnings, without_keys
from forestpso.reports.assumptions.rule_words import LIMITS
from forestpso.reports.plan.tables import period_table
from forestpso.reports.plan.violation_places import violation_places
from forestpso.reports.render.data_table import Column, DataTable, amounts, fitting_decimals
from forestpso.reports.tradeoff.front_table import UNDECIDED, UNDECIDED_NOTE
from forestpso.reports.wording import method_name, status_meaning
from forestpso.results.tradeoff_view import TradeoffView

MOST_DECIMALS = 12
NO_PLAN = ("infeasible", "no_plan_found")


def _decimals_to_show(values: Iterable[float | None], digits: int) -> int:
    """Enough for this many digits of the smallest, so that none but 0 reads as 0."""
    least = min((abs(value) for value in values if value), default=10.0**digits)
    return min(max(digits - 1 - floor(log10(least)), 0), MOST_DECIMALS)


def _axis_column(name: str, values: Sequence[float], unit: str) -> Column:
    """With decimals enough to tell each point from the next."""
    apart = _decimals_to_show((after - before for before, after in pairwise(values)), 1)
    return Column(name, values, unit, max(fitting_decimals(values), apart))


def _change_column(axis: Column, has_shares: bool = True) -> Column:
    """From the first point. A share of nothing, or of a loss, would mislead."""
    first, name = axis.values[0], f"Change in {axis.name}"
    changes = [value - first for value in axis.values[1:]]
    if first <= 0 or not has_shares:
        return Column(name, [None, *changes], axis.unit, axis.decimals, is_change=True)
    shares = [100 * change / first for change in changes]
    return Column(name, [None, *shares], "%", max(_decimals_to_show(shares, 1), 1), is_change=True)


def _step_name(summary: dict[str, Any]) -> str:
    return f"one {summary['quantity_unit'] or 'unit'} {'less' if summary['less'] else 'more'}"


def _price_texts(view: TradeoffView, columns: dict[str, Column]) -> list[str]:
    """For each point, what a unit costs on the step from it; at the last, on the step to it."""
    summary, texts = view.summary, []
    unit, way = summary["quantity_unit"] or "unit", "less" if summary["less"] else "more"

    def cost(column: str, step: int) -> str:
        amount = f"{columns[column].texts[step]} {summary['objective_unit']}".strip()
        return f"costs {amount}" if summary["maximises"] else f"adds {amount}"

    for step, is_undecided in enumerate(undecided_steps(summary)[:-1]):
        length = f" of {years(view.horizon.period_length)}" if view.horizon else ""
        text = (
            f"From point {step + 1} to point {step + 2}, one {unit} {way} of {summary['against']} "
            f"in one period{length} {cost('cost', step)} {'of' if summary['maximises'] else 'to'} "
            f"the {summary['objective_name']}."
        )
        if view.horizon and "whole_cost" in columns:
            text += (
                f" One {unit} {way} in every period, through all {years(view.horizon.years)}, "
                f"{cost('whole_cost', step)}."
            )
        texts.append(text + " The gaps allow that this step costs nothing." * is_undecided)
    return texts + texts[-1:]


def point_columns(view: TradeoffView) -> dict[str, Column]:
    """Without those that are blank at every point."""
    summary, unit = view.summary, view.summary["objective_unit"]
    quantity = _axis_column(summary["against"], view.column("quantity"), summary["quantity_unit"])
    objective = _axis_column(summary["objective_name"], view.column("objective"), unit)
    costs, prices = view.column("cost_per_unit"), view.column("shadow_price")
    gaps = [gap and 100 * gap for gap in view.column("gap")]
    step, decimals = _step_name(summary), _decimals_to_show(costs, 3)
    periods = view.horizon.periods if view.horizon else 1
    throughout = [None if cost is None or periods == 1 else cost * periods for cost in costs]
    columns = {
        "quantity": quantity,
        "quantity_change": _change_column(quantity),
        "objective": objective,
        "objective_change": _change_column(objective, summary["maximises"]),
        "cost": Column(f"Cost of {step}, in one period", costs, unit, decimals),
        "whole_cost": Column(
            f"Cost of {step}, in every period", throughout, unit, _decimals_to_show(throughout, 3)
        ),
        "verdict": Column("That cost is", [UNDECIDED * one for one in undecided_steps(summary)]),
        "price": Column("Shadow price, in one period", prices, unit, decimals),
        "bound": Column("Bound", view.column("bound"), unit, objective.decimals),
        "gap": Column("Gap", gaps, "%", 3),
        "folder": Column("Folder", view.column("folder")),
    }
    return {key: column for key, column in columns.items() if any(column.texts)}


def point_names(view: TradeoffView) -> list[str]:
    if view.count == 1:
        return ["The plan"]
    return [
        f"{at + 1}, {role}" if (role := view.role(at)) else str(at + 1) for at in range(view.count)
    ]


def quantity_column(view: TradeoffView, point: int) -> Column:
    name, unit = view.summary["against"], view.summary["quantity_unit"]
    return amounts(name, view.quantity_by_period(point), unit, adds_up=True)


def _periods(view: TradeoffView, point: int) -> DataTable:
    plan, quantity = view.plans[point], quantity_column(view, point)
    table = period_table(plan, violation_places(plan), in_full=False)
    dates = 1 + (plan.config.horizon.start_year is not None)
    others = [column for column in table.columns[dates:] if column.heading != quantity.heading]
    return DataTable([*table.columns[:dates], quantity, *others])


def _assumptions(view: TradeoffView) -> list[Assumption]:
    """Those that all points share. Each has a level of the quantity, and a time, of its own."""
    if not view.plans:
        return []
    plan, name = view.plans[min(view.plans)], view.summary["limit"]
    config = with_total(plan.config, name, None)
    return [
        replace(one, name=view.summary["against"]) if one.key == LIMITS + name else one
        for one in result_assumptions(config, plan.summary)
        if one.topic != SEARCH
    ]


def report_warnings(view: TradeoffView) -> list[str]:
    """What the page lacks. The run's own warnings were given by the run."""
    summary, warnings = view.summary, []
    if summary["status"] == "interrupted":
        done = (
            f"{view.count:,} of {summary['points_wanted']:,} points are done, and only those are "
            "shown"
            if view.count
            else "it was stopped before both ends were found"
        )
        warnings.append(f"Unfinished: {done}. The command that started it resumes it.")
    return warnings + [
        f"Point {point + 1} is shown without its plan. {why}" for point, why in view.unread.items()
    ]


def tradeoff_facts(view: TradeoffView) -> dict[str, Any]:
    summary, config = view.summary, next((plan.config for plan in view.plans.values()), None)
    facts = {
        "view": view,
        "summary": summary,
        "warnings": report_warnings(view) + readers_warnings(summary, config),
        "conflict": summary["conflict"] and without_keys(summary["conflict"]["message"], config),
        "undecided_note": UNDECIDED_NOTE,
        "meaning": status_meaning(summary["status"]) if summary["status"] in NO_PLAN else None,
        "found": f"{counted(view.count, 'plan')}, by {method_name(summary['method'])}",
        "assumptions": _assumptions(view),
    }
    if not view.count:
        return facts
    names, columns = point_names(view), point_columns(view)
    return facts | {
        "names": names,
        "columns": columns,
        "prices": _price_texts(view, columns),
        "points": DataTable([Column("Point", names), *columns.values()]),
        "periods": {point: _periods(view, point) for point in view.plans},
        "has_terminal_value": any(
            "terminal_value" in one.summary["npv_parts"] for one in view.plans.values()
        ),
        "chosen": summary["knee"] or 0,
    }
