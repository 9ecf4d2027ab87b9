"""Phrases that the terminal and the page share."""

from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

from forestpso.base.errors import counted
from forestpso.config.built_in_methods import capabilities_of
from forestpso.config.schema import Config
from forestpso.model.cash import SIGNS
from forestpso.model.rules import is_cut, objective_quantity, period_rules, unit_of
from forestpso.reports.periods import span_of_years
from forestpso.reports.render.text_tables import number, with_unit
from forestpso.solvers.engine.context import PROVEN_GAP, relative_gap

_STATUS_MEANINGS = {
    "optimal": "proven the best plan",
    "feasible": "keeps every rule",
    "breaks_rules": "does not keep every rule",
    "infeasible": "proven to have no plan",
    "no_plan_found": "the search ended without one",
    "solved": "a relaxation, in which stands are split and the map is left out",
    "stopped": "the relaxation was not solved",
    "not_linear": "a target volume has no relaxation",
}


def status_meaning(status: str, missed_goals: Iterable[str] = ()) -> str:
    """`missed_goals` has the key of each miss."""
    if not (missed := len({key.removesuffix(".flow") for key in missed_goals})):
        return _STATUS_MEANINGS[status]
    meaning = "keeps the firm rules" if status == "feasible" else _STATUS_MEANINGS[status]
    link = "and" if status == "breaks_rules" else "but"
    return f"{meaning}, {link} misses {counted(missed, 'goal')}"


def summary_meaning(summary: dict[str, Any]) -> str:
    meaning = status_meaning(summary["status"], (miss["rule"] for miss in summary["misses"]))
    return meaning + "; interrupted" * summary["interrupted"]


def gap_text(summary: dict[str, Any]) -> str:
    if summary["gap"] is None:
        return "it has no bound" * (summary["objective"] is not None and summary["bound"] is None)
    return f"its gap is {summary['gap']:.3%}, to a bound of {number(summary['bound'])}"


def method_name(method: str) -> str:
    description = capabilities_of(method).description
    return f"{description} ({method})" if description else f"the method {method}"


def zone_name(zone: str) -> str:
    return zone or "(blank)"


def objective_unit(config: Config) -> str:
    if quantity := objective_quantity(config):
        return unit_of(quantity.output, config)
    return config.units.currency if config.objective.is_npv else ""


def objective_aim(config: Config) -> str:
    if config.objective.target_volume is not None:
        return "Squared distance from the target"
    aim = config.objective
    if aim.quantity is None:
        return "NPV"
    words = f"Lowest period’s {aim.quantity}" if aim.maximize_lowest else f"Total {aim.quantity}"
    return words + f" in {span_words(aim.periods)}" * bool(aim.periods)


def span_words(periods: tuple[int, int] | None) -> str:
    if periods is None:
        return "all periods"
    first, last = periods
    return f"period {first}" if first == last else f"periods {first} to {last}"


def map_rules_note(config: Config, period: int) -> str:
    """For whatever shows the cuts up to this period; blank if the rules on the map cover them."""
    if period <= (last := config.spatial_periods):
        return ""
    span = f"{span_of_years(config.horizon, range(1, last + 1))} only" if last else "no period"
    return f"The rules on neighbours, openings and blocks apply in {span}."


def objective_name(config: Config) -> str:
    has_goals = any(rule.penalty is not None for rule in period_rules(config))
    way = "less" if config.objective.maximises else "plus"
    return objective_aim(config) + f" {way} penalties" * has_goals


def full_objective_unit(config: Config) -> str:
    is_squared = config.objective.target_volume is not None
    return f"{config.units.volume}²" if is_squared else objective_unit(config)


def objective_label(config: Config) -> str:
    return with_unit(objective_name(config), full_objective_unit(config))


def yearly_objective(value: float | None, config: Config) -> float | None:
    """Where the objective is what one period of several years cuts, this much of it for a year."""
    quantity, years = objective_quantity(config), config.horizon.period_length
    is_yearly = config.objective.maximize_lowest and quantity and is_cut(quantity.output, config)
    return value / years if is_yearly and value is not None and years > 1 else None


def per_year_text(objective: float | None, config: Config) -> str:
    """To follow an amount of the objective; blank where that has no yearly rate."""
    yearly = yearly_objective(objective, config)
    return "" if yearly is None else f" ({number(yearly)} a year)"


def yearly_cut_text(volumes: Sequence[float], config: Config) -> str:
    """Of these volumes, one for each period."""
    yearly = [volume / config.horizon.period_length for volume in volumes]
    least, most = number(min(yearly)), number(max(yearly))
    text = f"{number(fmean(yearly))} {config.units.volume} a year"
    return text if least == most else f"{text} on average, between {least} and {most}"


def signed_parts(npv_parts: dict[str, float]) -> dict[str, float]:
    """With costs below zero, so that the parts add up to the NPV."""
    return {name.replace("_", " "): SIGNS[name] * value + 0.0 for name, value in npv_parts.items()}


def signed_penalty(config: Config, penalty: float | None) -> float:
    """As it enters the objective."""
    return (penalty or 0.0) * (-1 if config.objective.maximises else 1) + 0.0


def _amount(value: float, unit: str) -> str:
    return f"{number(value, ',.0f' if abs(value) >= 10 else '.2g')} {unit}".rstrip()


def gain_text(objective: float, bound: float, config: Config) -> str:
    """The gap is a share of the bound. A gain is a share of the plan's own value, and larger."""
    gain = abs(bound - objective)
    if relative_gap(objective, bound) <= PROVEN_GAP:
        return "no plan is better"
    text = f"a better plan could gain at most {_amount(gain, full_objective_unit(config))}"
    return f"{text}, or {gain / objective:,.3%} of this plan's value" if objective > 0 else text


def _fall_text(cost: dict[str, Any], unit: str, moves: str) -> str:
    fall, removed = _amount(cost["lowers_bound_by"], unit), cost.get("removed_choices")
    if not removed:
        return f"it {moves} the bound by {fall}, and may cost more"
    others = " and ".join(removed["shared_with"])
    if removed["stands"] is None:
        together = f", with those that pass {others}," * bool(others)
        return f"ruling out the cuts that alone pass it{together} {moves} the bound by {fall}"
    stands = f"the {counted(removed['stands'], 'stand')} that it keeps from being clearcut"
    stands += f", together with those of {others}" * bool(others)
    if removed["cost"] is None:
        return f"its cost is not known, for want of the value of {stands}"
    part = "all" if (part := _amount(removed["cost"], unit)) == fall else part
    return f"it {moves} the bound by {fall}, and may cost more; {part} of that comes from {stands}"


def cost_text(cost: dict[str, Any], config: Config) -> str:
    parts, unit = [], objective_unit(config)
    if "per_percent" in cost:
        parts.append(f"easing it by 1% is worth about {number(cost['per_percent'])} {unit}".strip())
    if "lowers_bound_by" in cost:
        parts.append(_fall_text(cost, unit, "lowers" if config.objective.maximises else "raises"))
    return "; ".join(parts)
