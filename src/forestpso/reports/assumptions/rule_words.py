"""The rules and goals, in words."""

from collections.abc import Iterator

from forestpso.base.errors import counted
from forestpso.base.statement import (
    Figure,
    Statement,
    and_list,
    exact,
    figures,
    in_turn,
    per_cent,
    years,
)
from forestpso.config.constraints import Flow, Limit, Range
from forestpso.config.schema import Config
from forestpso.model import rules
from forestpso.model.rules import AREA_OUTPUTS, Output, period_rules
from forestpso.model.terms import TERMS
from forestpso.reports.render.text_tables import number
from forestpso.reports.wording import objective_unit, span_words, zone_name

LIMITS = "constraints.limits."
RULE_NAMES = {
    rules.MINIMUM_AGE: "Minimum harvest age",
    **{key: term.title for key, term in TERMS.items()},
    rules.INITIAL_OPENINGS: "Openings from before the plan",
    rules.SPATIAL_PERIODS: "Periods that are planned on the map",
    "constraints.flow": "Steady flow of wood",
    "constraints.volume": "Volume in each period",
    rules.ENDING_INVENTORY: "Timber left at the end",
    rules.MAXIMUM_CHANGES: "Changes to the starting plan",
    rules.EARLIEST: "Earliest period of a stand",
    rules.LATEST: "Latest period of a stand",
    rules.FIXED: "Decisions already made",
    rules.HARVESTABLE: "Stands that may not be harvested",
    rules.RETENTION: "Retention",
    rules.NOT_FOREST: "Land that is not forest",
    rules.REGIME: "Regimes open to a stand",
    rules.CLASS_AGES: "Harvest ages of each class",
    rules.REGROWTH: "What may regrow after each class",
    rules.ROTATIONS: "Rotations",
}
_REFERENCES = {
    "average": "the average of all periods",
    "previous": "that of the period before",
    "first": "that of the first period",
    "highest": "that of the highest period",
}
_OF_A_SPAN = _REFERENCES | {"average": "their average"}


def rule_name(key: str, config: Config) -> str:
    """For the key that a violation, a margin or a cost carries."""
    if not key.startswith(LIMITS):
        return RULE_NAMES.get(key, key.rpartition(".")[2].replace("_", " ").capitalize())
    name, limits = key.removeprefix(LIMITS), config.constraints.limits
    if name not in limits:
        return f"Flow of {name.removesuffix('.flow')}"
    return f"{'Limit' if limits[name].penalty is None else 'Goal'} on {name}"


def quantity_words(output: Output, config: Config) -> str:
    if output.ages:
        youngest, oldest = output.ages
        if oldest == float("inf"):
            return f"the area aged {years(youngest)} or more"
        return f"the area aged {exact(youngest)} to {years(oldest)}"
    if output.column in AREA_OUTPUTS:
        return "the area clearcut" if output.column == "harvested_area" else "the area thinned"
    is_wood = output.column == "volume" or output.column in config.economics.prices
    if config.data.prescriptions:
        return "the volume cut" if output.column == "volume" else f"the amount of {output.column}"
    if output.measure is None and not is_wood and not config.economics.prices:
        return f"the amount of {output.column}"  # without prices only the yields tell which
    is_cut = output.measure == "harvested" or (output.measure is None and is_wood)
    return f"the {output.column} {'cut' if is_cut else 'standing'}"


def _between(least: str | None, most: str | None) -> str:
    if least and most:
        return f"exactly {least}" if least == most else f"between {least} and {most}"
    return f"at least {least}" if least else f"at most {most}"


def _flow(subject: str, flow: Flow) -> tuple[str, list[Figure]]:
    least, most = (None if side is None else per_cent(side) for side in (flow.lower, flow.upper))
    when, reference = "In each period", _REFERENCES[flow.relative_to]
    if flow.periods:
        when, reference = (
            f"Within {span_words(flow.periods)}, in each period",
            _OF_A_SPAN[flow.relative_to],
        )
    text, unit = f"{when} {subject} is {_between(least, most)} of {reference}.", f"% of {reference}"
    if flow.earlier is not None:
        amount = (
            "is given for each zone"
            if isinstance(flow.earlier, dict)
            else f"gave {exact(round(flow.earlier, 2))}"
        )
        which = (
            "That first period" if flow.relative_to == "first" else "The period before the first"
        )
        text += f" {which} is past, and {amount}."
    return text, figures("least", flow.lower, unit, 100) + figures("most", flow.upper, unit, 100)


def _range(subject: str, given: Range, unit: str, scale: float = 1) -> tuple[str, list[Figure]]:
    numbers = figures("least", given.min, unit, scale) + figures("most", given.max, unit, scale)
    if not numbers:
        return "", []
    if isinstance(given.min, list) or isinstance(given.max, list):
        sides = [
            f"{words} {in_turn(side, scale) if isinstance(side, list) else exact(side * scale)}"
            for words, side in (("at least", given.min), ("at most", given.max))
            if side is not None and figures("", side, "")
        ]
        subject = subject[0].upper() + subject[1:] + f" ({unit})" * bool(unit)
        return f"{subject} is {'. It is '.join(sides)}.", numbers
    least, most = (None if side is None else exact(side * scale) for side in (given.min, given.max))
    amount = f"{_between(least, most)}{'' if unit[:1] in '%' else ' '}{unit}"
    return f"In each period {subject} is {amount}.", numbers


def _yearly(given: Range, config: Config) -> str:
    """A second sentence, for an amount that is cut in periods of several years."""
    length, sides = config.horizon.period_length, (given.min, given.max)
    if length == 1 or sides == (None, None):
        return ""
    if any(isinstance(side, list) for side in sides):
        return f" For one year, divide by {length}."
    least, most = (
        number(side / length) if isinstance(side, float | int) else None for side in sides
    )
    return f" That is {_between(least, most)} a year."


def _stated(key: str, text: str, numbers: list[Figure]) -> Statement:
    return Statement(RULE_NAMES[key], text, numbers)


def minimum_harvest_age(config: Config) -> Iterator[Statement]:
    if (age := config.minimum_harvest_age) is not None:
        unless = ", unless its class has an age of its own" * bool(config.data.classes)
        text = f"No stand is clearcut before it is {years(age)} old{unless}."
        yield _stated(rules.MINIMUM_AGE, text, figures("least age", age, "years"))


def initial_openings(config: Config) -> Iterator[Statement]:
    if config.constraints.initial_openings:
        text = "Stands that were cut shortly before the plan began still count as open."
        yield _stated(rules.INITIAL_OPENINGS, text, [])


def spatial_periods(config: Config) -> Iterator[Statement]:
    if (last := config.constraints.spatial_periods) is not None:
        text = (
            f"Green-up, openings and the size of blocks are kept for the first "
            f"{years(last * config.horizon.period_length)}. Later cuts are free of them."
            if last
            else "No cut is held to green-up, openings or the size of blocks."
        )
        yield _stated(rules.SPATIAL_PERIODS, text, figures("last period", last, ""))


def flow(config: Config) -> Iterator[Statement]:
    if given := config.constraints.flow:
        yield _stated("constraints.flow", *_flow("the volume cut", given))


def volume(config: Config) -> Iterator[Statement]:
    text, numbers = _range(
        "the volume cut", config.constraints.volume or Range(), config.units.volume
    )
    if text:
        text += _yearly(config.constraints.volume or Range(), config)
        yield _stated("constraints.volume", text, numbers)


def ending_inventory(config: Config) -> Iterator[Statement]:
    if (share := config.constraints.ending_inventory) is not None:
        text = f"At least {per_cent(share)} as much timber stands at the end as at the start."
        yield _stated(rules.ENDING_INVENTORY, text, figures("least", share, "% of the start", 100))


def maximum_changes(config: Config) -> Iterator[Statement]:
    if (most := config.constraints.maximum_changes) is not None:
        text = f"All but {counted(most, 'stand')} are managed as in the starting plan."
        yield _stated(rules.MAXIMUM_CHANGES, text, figures("most", most, "stands"))


def scope_text(limit: Limit) -> str:
    matches = [
        f"{column} is {and_list([zone_name(value) for value in values], 'or')}"
        for column, values in (limit.where or {}).items()
    ]
    return f"It counts only the stands whose {' and whose '.join(matches)}." if matches else ""


def _limit(name: str, limit: Limit, output: Output, unit: str, config: Config) -> Statement:
    subject = quantity_words(output, config)
    if not limit.share:
        text, numbers = _range(subject, limit, unit)
        parts = [(text + _yearly(limit, config) * rules.is_cut(output, config), numbers)]
    elif output.ages or output.column in AREA_OUTPUTS:
        parts = [_range(subject, limit, "% of the area that counts", 100)]
    else:
        parts = [_range(subject, limit, f"{unit} per {config.units.area}".strip())]
    if limit.when_attainable:
        parts.append(("Where even the uncut forest would miss that, it need only do as well.", []))
    if limit.flow:
        parts.append(_flow(subject, limit.flow))
    if total := limit.total:
        least, most = (None if side is None else exact(side) for side in (total.min, total.max))
        amount = f"{_between(least, most)} {unit}".rstrip()
        numbers = figures("least total", total.min, unit) + figures("most total", total.max, unit)
        parts.append((f"Summed over all periods, {subject} is {amount}.", numbers))
    if limit.only_measures:
        parts.append((f"It measures {subject}, and sets no limit.", []))
    parts += [(f"This holds in each {limit.by} apart.", [])] * bool(limit.by)
    parts.append((scope_text(limit), []))
    if limit.penalty is not None:
        cost, each = objective_unit(config), unit or "unit"
        text = (
            f"It is a goal, and may be missed. Each {each} outside the goal counts "
            f"{exact(limit.penalty, cost)} against the plan."
        )
        parts.append((text, figures("penalty", limit.penalty, f"{cost} per {each}".strip())))
    return Statement(
        rule_name(LIMITS + name, config),
        " ".join(text for text, _ in parts if text),
        [figure for _, numbers in parts for figure in numbers],
        name,
    )


def limits(config: Config) -> Iterator[Statement]:
    named = {rule.name: rule for rule in period_rules(config) if rule.key.startswith(LIMITS)}
    for name, rule in named.items():
        yield _limit(name, config.constraints.limits[name], rule.quantity.output, rule.unit, config)
