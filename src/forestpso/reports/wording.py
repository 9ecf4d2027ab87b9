"""Phrases that the terminal and the page share."""

from typing import Any

from forestpso.config.built_in_methods import capabilities_of
from forestpso.config.schema import Config
from forestpso.model.rules import maximised_quantity, period_rules, unit_of
from forestpso.reports.text_tables import number

STATUS_MEANINGS = {
    "optimal": "proven the best plan",
    "feasible": "keeps every rule",
    "breaks_rules": "does not keep every rule",
    "infeasible": "proven to have no plan",
    "no_plan_found": "the search ended without one",
}


def method_name(method: str) -> str:
    description = capabilities_of(method).description
    return f"{description} ({method})" if description else f"the method {method}"


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def zone_name(zone: str) -> str:
    return zone or "(blank)"


def objective_unit(config: Config) -> str:
    if quantity := maximised_quantity(config):
        return unit_of(quantity.output, config)
    return config.units.currency if config.objective.is_npv else ""


def objective_aim(config: Config) -> str:
    if config.objective.target_volume is not None:
        return "Squared distance from the target"
    return f"Total {config.objective.maximize}" if config.objective.maximize else "NPV"


def objective_name(config: Config) -> str:
    has_goals = any(rule.penalty is not None for rule in period_rules(config))
    way = "less" if config.objective.target_volume is None else "plus"
    return objective_aim(config) + f" {way} penalties" * has_goals


def full_objective_unit(config: Config) -> str:
    is_squared = config.objective.target_volume is not None
    return f"{config.units.volume}²" if is_squared else objective_unit(config)


def objective_label(config: Config) -> str:
    return with_unit(objective_name(config), full_objective_unit(config))


def signed_parts(npv_parts: dict[str, float]) -> dict[str, float]:
    """With costs below zero, so that the parts add up to the NPV."""
    return {
        name.replace("_", " "): 0.0 - value if name.endswith("cost") else value
        for name, value in npv_parts.items()
    }


def signed_penalty(config: Config, penalty: float | None) -> float:
    """As it enters the objective."""
    return (penalty or 0.0) * (-1 if config.objective.target_volume is None else 1) + 0.0


def cost_text(cost: dict[str, Any], unit: str) -> str:
    if "per_percent" in cost:
        return f"easing it by 1% is worth about {number(cost['per_percent'])} {unit}".rstrip()
    return f"it lowers the bound by {number(cost['lowers_bound_by'])} {unit}".rstrip()
