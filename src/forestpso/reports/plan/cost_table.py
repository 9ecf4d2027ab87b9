"""How the stated rates add up to a plan's costs."""

from typing import Any

from forestpso.model.cash import COST, SIGNS
from forestpso.model.terms.block_cost import BlockCost
from forestpso.planning.cost_items import BY_AREA, BY_STAND, BY_VOLUME
from forestpso.reports.render.data_table import Column, DataTable
from forestpso.results.solve_view import SolveView

_BASES = {BY_VOLUME: "by volume", BY_AREA: "by area", BY_STAND: "the stands' own"}


def _item_row(item: dict[str, Any], view: SolveView) -> tuple[Any, ...]:
    unit = view.config.units.area if item["basis"] == BY_AREA else view.config.units.volume
    rate = item["paid"] / item["quantity"]
    return f", {_BASES[item['basis']]}", item["quantity"], unit, rate, item["paid"]


def cost_table(view: SolveView) -> DataTable | None:
    """A part of the NPV that has no items is one row, so that the total always holds."""
    items, rows = view.summary["cost_items"], []
    if not items and BlockCost.npv_part not in view.summary["npv_parts"]:
        return None
    for part, value in view.summary["npv_parts"].items():
        name = part.replace("_", " ").capitalize()
        for item in (own := [item for item in items if item["part"] == part]):
            basis, *cells = _item_row(item, view)
            rows.append((name + basis, *cells, item["present_value"]))
        if SIGNS[part] == COST and value and not own:
            by_period = None if view.periods is None else view.periods.get(part)
            paid = None if by_period is None else float(by_period.sum())
            if part == BlockCost.npv_part and view.blocks:
                count, rate = len(view.blocks), BlockCost.setting(view.config)
                rows.append((BlockCost.title, count, "blocks", rate, count * rate, value))
            else:
                rows.append((name, None, "", None, paid, value))
    if not rows:
        return None
    names, quantities, units, rates, amounts, present = zip(*rows, strict=True)
    money = view.config.units.currency
    return DataTable(
        [
            Column("Cost", names),
            Column("Charged on", quantities, decimals=1),
            Column("Unit", units),
            Column("Average rate", rates, money, 2),
            Column("Not discounted", amounts, money, 2, adds_up=None not in amounts),
            Column("Discounted", present, money, 2, adds_up=True),
        ]
    )
