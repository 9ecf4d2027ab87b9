"""A result's config and inputs in words, for people who will never see a config."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from forestpso.base.statement import Figure, Statement
from forestpso.config.schema import Config
from forestpso.model.rules import GREEN_UP, MAXIMUM_OPENING
from forestpso.model.terms import TERMS
from forestpso.model.terms.term import Term
from forestpso.reports.assumptions import (
    adjustment_words,
    forest_words,
    money_words,
    rule_words,
    table_words,
)

Wording = Callable[[Config], Iterable[Statement]]
MONEY, RULES, DATA, SEARCH = "Prices and costs", "Rules", "Data", "The search"


def _terms(section: str) -> dict[str, Wording]:
    def wording(term: type[Term]) -> Wording:
        return lambda config: filter(None, [term.statement(config)])

    return {key: wording(term) for key, term in TERMS.items() if key.startswith(section)}


def _files(*keys: str) -> dict[str, Wording]:
    return {key: partial(forest_words.input_file, key) for key in keys}


WORDINGS: dict[str, dict[str, Wording]] = {
    "Aim and time": {
        "scenario": adjustment_words.scenario,
        "objective": money_words.objective,
        "horizon.periods": forest_words.length,
        "horizon.start_year": forest_words.start_year,
        "horizon.years_passed": forest_words.years_passed,
        "horizon.rotations": forest_words.rotations,
        "horizon.harvest_timing": forest_words.harvest_timing,
    },
    "Adjustments, which all figures include": {
        "adjust.yields": adjustment_words.yields,
        "adjust.regrowth_yields": adjustment_words.regrowth_yields,
        "adjust.prices": adjustment_words.prices,
        "adjust.harvest_age": adjustment_words.harvest_age,
        "adjust.land_base": adjustment_words.land_base,
    },
    MONEY: {
        "economics.discount_rate": money_words.discount_rate,
        "economics.prices": money_words.prices,
        "economics.harvest_cost": money_words.harvest_cost,
        **_terms("economics"),
        "economics.thinning_cost": money_words.thinning_cost,
        "economics.regeneration": money_words.regeneration,
        "economics.terminal_value": money_words.terminal_value,
    },
    RULES: {
        "constraints.minimum_harvest_age": rule_words.minimum_harvest_age,
        **_terms("constraints"),
        "constraints.initial_openings": rule_words.initial_openings,
        "constraints.spatial_periods": rule_words.spatial_periods,
        "constraints.flow": rule_words.flow,
        "constraints.volume": rule_words.volume,
        "constraints.ending_inventory": rule_words.ending_inventory,
        "constraints.maximum_changes": rule_words.maximum_changes,
        "constraints.limits": rule_words.limits,
    },
    DATA: {
        **_files(*(key for key in forest_words.FILE_NAMES if key != "start")),
        "data.contiguity": forest_words.contiguity,
        "units": forest_words.units,
        **_files("start"),
    },
    SEARCH: {
        "method": forest_words.method,
        "seed": forest_words.seed,
        "time_limit": forest_words.time_limit,
        "evaluations": forest_words.evaluations,
    },
}
"""By topic and config key. A new key of the config gets its words here."""


@dataclass(frozen=True)
class Assumption:
    key: str
    topic: str
    name: str
    text: str
    figures: Sequence[Figure]


def config_assumptions(config: Config) -> list[Assumption]:
    return [
        Assumption(
            key + f".{one.subkey}" * bool(one.subkey), topic, one.name, one.text, one.figures
        )
        for topic, wordings in WORDINGS.items()
        for key, wording in wordings.items()
        for one in wording(config)
    ]


def table_assumptions(config: Config, facts: table_words.Facts) -> list[Assumption]:
    return [
        Assumption(key, topic, one.name, one.text, one.figures)
        for topic, wording in ((MONEY, table_words.costs), (RULES, table_words.stand_rules))
        for key, one in wording(config, facts)
    ]


_NOT_RECORDED = Assumption(
    "data.stands.contents",
    DATA,
    "Costs and rules in the tables",
    "This older result does not record them. Its stands may have costs of their own, and some "
    "may not be harvestable.",
    (),
)


def result_assumptions(config: Config, summary: dict[str, Any]) -> list[Assumption]:
    """Only those that had a part in this result."""
    found, facts = config_assumptions(config), summary["input_facts"]
    found += table_assumptions(config, facts) if facts else [_NOT_RECORDED]
    found.sort(key=lambda one: list(WORDINGS).index(one.topic))
    if summary["method"] is None:
        found = [one for one in found if one.topic != SEARCH]
    audited = {rule["rule"] for rule in summary["rules"]}
    is_asked = config.constraints.green_up and config.spatial_periods
    has_audit = summary["objective"] is not None and summary["status"] != "solved"  # a relaxation
    if is_asked and has_audit and not audited & {GREEN_UP, MAXIMUM_OPENING}:
        text = "No stands are known to be neighbours, so the rule has no effect."
        found = [replace(one, text=text) if one.key == GREEN_UP else one for one in found]
        found = [one for one in found if one.key != "data.contiguity"]
    return found
