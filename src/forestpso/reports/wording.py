"""Phrases that the terminal and the page share."""

from typing import Any

from forestpso.config.schema import Config
from forestpso.model.rules import maximised_quantity, unit_of
from forestpso.reports.text_tables import number

STATUS_MEANINGS = {
    "optimal": "proven the best plan",
    "feasible": "keeps every rule",
    "infeasible": "proven to have no plan",
    "no_plan_found": "the search ended without one",
}


def objective_unit(config: Config) -> str:
    if quantity := maximised_quantity(config):
        return unit_of(quantity.output, config)
    return config.units.currency if config.objective.is_npv else ""


def cost_text(cost: dict[str, Any], unit: str) -> str:
    if "per_percent" in cost:
        return f"easing it by 1% is worth about {number(cost['per_percent'])} {unit}".rstrip()
    return f"it lowers the bound by {number(cost['lowers_bound_by'])} {unit}".rstrip()
