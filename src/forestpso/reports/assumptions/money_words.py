"""The objective, prices and costs, in words."""

from collections.abc import Iterator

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
from forestpso.config.economics import LoggingCost
from forestpso.config.schema import Config
from forestpso.model.rules import objective_quantity, period_rules
from forestpso.reports.assumptions.rule_words import quantity_words
from forestpso.reports.wording import span_words


def _per(config: Config, unit: str) -> str:
    return f"{config.units.currency} per {unit}"


def objective(config: Config) -> Iterator[Statement]:
    target, unit = config.objective.target_volume, config.units.volume
    if target is not None:
        text = (
            f"To cut as near to {exact(target, unit)} in each period as can be: the sum of the "
            "squared distances from that is made least."
        )
    elif quantity := objective_quantity(config):
        aim, subject = config.objective, quantity_words(quantity.output, config)
        span = span_words(aim.periods)
        text = f"To get the {'most' if aim.maximises else 'least'} of {subject} over {span}"
        if aim.maximize_lowest:
            text = f"To keep {subject} as high as can be in the period that has least, of {span}"
        text += f", on the stands that ‘{quantity.zoned_by}’ counts." if quantity.zoned_by else "."
    else:
        text = (
            "To earn the highest net present value (NPV): all revenue less all costs, each "
            "discounted to the start of the plan."
        )
        if config.data.prescriptions:
            text += " Each prescription comes with its own value."
    if any(rule.penalty is not None for rule in period_rules(config)):
        text += " A goal that is missed counts against it."
    yield Statement("Aim", text, figures("target", target, unit))


def discount_rate(config: Config) -> Iterator[Statement]:
    if config.data.yields and (rate := config.economics.discount_rate) is not None:
        text = f"Money is discounted at {per_cent(rate)} a year."
        yield Statement(
            "Discount rate",
            text if rate else "Money is not discounted.",
            figures("rate", rate, "% a year", 100),
        )


def prices(config: Config) -> Iterator[Statement]:
    unit = _per(config, config.units.volume)
    for product, price in config.prices.items() if config.data.yields else ():
        text = f"In {unit}: {in_turn(price)}" if isinstance(price, list) else exact(price, unit)
        yield Statement(f"Price of {product}", f"{text}.", figures("price", price, unit), product)


def regeneration(config: Config) -> Iterator[Statement]:
    given, unit = config.economics.regeneration, _per(config, config.units.area)
    unless = ", where the table of regrowth gives no other" * bool(config.data.regrowth)
    if config.data.yields and (given.total_per_area or config.economics.prices):
        named = {name.replace("_", " "): cost for name, cost in given.cost_per_area.items()}
        numbers = [Figure(name, cost, unit) for name, cost in named.items() if name != "total"]
        parts = [f"{exact(cost)} for {name}" for name, cost, _ in numbers]
        count, price = given.seedlings_per_area, given.cost_per_thousand_seedlings
        if count or price:
            parts.append(f"{exact(count)} seedlings at {exact(price)} a thousand")
            numbers += figures("seedlings", count, f"per {config.units.area}")
            numbers += figures("price of seedlings", price, _per(config, "thousand"))
        text = f"{exact(given.total_per_area, unit)} after each clearcut{unless}."
        text += f" That includes {and_list(parts)}." * bool(parts)
        numbers = figures("in all", given.total_per_area, unit) + numbers
        yield Statement("Cost of regrowth", text, numbers)
    if config.data.yields or given.delay:
        when = f"{years(given.delay)} after" if given.delay else "straight after"
        text = f"The new stand starts {when} the clearcut{unless}."
        yield Statement("Delay of regrowth", text, figures("delay", given.delay, "years"), "delay")


def _logging(name: str, cost: LoggingCost | None, config: Config) -> Iterator[Statement]:
    if cost and config.data.yields:
        numbers = figures("by volume", cost.per_volume, _per(config, config.units.volume))
        numbers += figures("by area", cost.per_area, _per(config, config.units.area))
        parts = [exact(value, unit) for _, value, unit in numbers if value]
        nothing = "Nothing" + " but the cost of moving in" * bool(getattr(cost, "per_block", 0))
        yield Statement(name, f"{' plus '.join(parts) or nothing}.", numbers)


def harvest_cost(config: Config) -> Iterator[Statement]:
    return _logging("Cost of a clearcut", config.economics.harvest_cost, config)


def thinning_cost(config: Config) -> Iterator[Statement]:
    return _logging("Cost of a thinning", config.economics.thinning_cost, config)


def terminal_value(config: Config) -> Iterator[Statement]:
    if config.data.yields and config.economics.prices:
        texts = {
            "none": "The land, and the timber left standing, add nothing to the NPV.",
            "land_expectation": "The NPV includes what each stand that may be harvested would "
            "earn after the plan, for ever, under its own best management.",
        }
        yield Statement("Value after the plan", texts[config.economics.terminal_value])
