"""The costs and rules that come from the input tables, in words."""

from collections.abc import Iterator
from typing import Any

from forestpso.base.errors import counted
from forestpso.base.statement import Figure, Statement, and_list, exact, years
from forestpso.config.schema import Config
from forestpso.model import rules
from forestpso.reports.assumptions.rule_words import RULE_NAMES

Facts = dict[str, Any]
"""The summary's `input_facts`."""
_HOLDS = {
    rules.HARVESTABLE: "No clearcut or thinning is allowed on {}.",
    rules.RETENTION: "The retained parts of {}, are never cut or thinned.",
    rules.NOT_FOREST: "No timber or age is counted on {}.",
    rules.EARLIEST: "The table of stands gives an earliest period for {}.",
    rules.LATEST: "The table of stands gives a latest period for {}.",
    rules.FIXED: "The decisions are fixed for {}.",
    rules.REGIME: "The regime that has been followed so far is kept on {}.",
}
_BY_THE_MAP = "Of the harvestable land, this rule keeps {}, from ever being clearcut."


def _extent(stands: Facts, facts: Facts, config: Config) -> tuple[str, list[Figure]]:
    count, area, unit = stands["stands"], stands["area"], config.units.area
    share = 100 * area / (facts["area"] or 1)
    text = f"{counted(count, 'stand')} with {exact(round(area, 2), unit)}, {share:.3g}% of the area"
    return text, [Figure("stands", count, ""), Figure("area", area, unit)]


def _span(given: Facts, unit: str) -> tuple[str, list[Figure]]:
    least, most = given["least"], given["most"]
    text = exact(most, unit) if least == most else f"{exact(least)} to {exact(most, unit)}"
    return text, [Figure("least", least, unit), Figure("most", most, unit)]


def costs(config: Config, facts: Facts) -> Iterator[tuple[str, Statement]]:
    money, units = config.units.currency, config.units
    if (own := facts.get("own_costs")) and config.economics.prices:
        where, extent = _extent(own, facts, config)
        rate, rates = _span(own, f"{money} per {units.volume}")
        text = f"A further {rate} is paid on every clearcut and thinning of {where}."
        yield (
            "data.stands.cost_per_volume",
            Statement("The stands' own costs", text, rates + extent),
        )
    for name, unit in (("cost", f"{money} per {units.area}"), ("delay", "years")):
        if given := facts.get(f"regrowth_{name}"):
            amount, numbers = _span(given, unit)
            scope = "every kind" if given["always"] else "some kinds"
            text = (
                f"The table gives {amount} for {scope} of regrowth, in place of the usual {name}."
            )
            title = f"{name.capitalize()} from the table of regrowth"
            yield f"{rules.REGROWTH}.{name}", Statement(title, text, numbers)


def _class_ages(entry: Facts) -> str:
    more = entry["classes"] - len(entry["names"])
    names = and_list(entry["names"] + [f"{more:,} more"] * bool(more))
    sides = (("at least", entry["minimum"]), ("at most", entry["maximum"]))
    ages = [f"{words} {years(age)}" for words, age in sides if age is not None]
    return f"A clearcut of {names} is at an age of {' and '.join(ages)}." if ages else ""


def stand_rules(config: Config, facts: Facts) -> Iterator[tuple[str, Statement]]:
    for rule, stands in facts["stands_under"].items():
        where, numbers = _extent(stands, facts, config)
        name = RULE_NAMES[rule] + ": stands ruled out" * (rule not in _HOLDS)
        text = _HOLDS.get(rule, _BY_THE_MAP).format(where)
        yield f"{rule}.stands", Statement(name, text, numbers)
    if text := " ".join(filter(None, map(_class_ages, facts.get("class_ages", ())))):
        yield f"{rules.CLASS_AGES}.ages", Statement(RULE_NAMES[rules.CLASS_AGES], text)
