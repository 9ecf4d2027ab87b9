"""The config's limits on a quantity, in one general form."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from forestpso.config.constraints import Flow, Limit, PerPeriod, Total
from forestpso.config.schema import Config
from forestpso.model.forest import Array

TOLERANCE = 1e-6
AREA_OUTPUTS = ("harvested_area", "thinned_area")

GREEN_UP = "constraints.green_up"
MAXIMUM_OPENING = "constraints.maximum_opening"
INITIAL_OPENINGS = "constraints.initial_openings"
SPATIAL_PERIODS = "constraints.spatial_periods"
MINIMUM_AGE = "constraints.minimum_harvest_age"
ENDING_INVENTORY = "constraints.ending_inventory"
FIXED = "data.fixed"
HARVESTABLE = "data.stands.harvestable"
RETENTION = "data.stands.retention"
NOT_FOREST = "data.stands.not_forest"
EARLIEST = "data.stands.earliest_period"
LATEST = "data.stands.latest_period"
MAXIMUM_CHANGES = "constraints.maximum_changes"
REGIME = "data.yields.regime"
CLASS_AGES = "data.classes"
REGROWTH = "data.regrowth"
ROTATIONS = "horizon.rotations"


@dataclass(frozen=True)
class Output:
    """Something that a plan gives in each period."""

    column: str
    measure: Literal["harvested", "standing"] | None = None
    ages: tuple[float, float] | None = None
    """Given these, it is the area whose age at the end of the period is within them."""


VOLUME = Output("volume")
STANDING_VOLUME = Output("volume", "standing")


class Quantity(NamedTuple):
    """An output, over the whole forest or over the zones of one limit."""

    output: Output
    zoned_by: str | None = None


CHANGES = Quantity(Output(""))
"""The stands that leave the starting plan. No table has a column without a name."""


@dataclass(frozen=True)
class PeriodRule:
    """Absolute limits (NaN where a period has none), a flow band, or limits on the total."""

    key: str
    name: str
    quantity: Quantity
    unit: str
    penalty: float | None = None
    minimum: Array | None = None
    maximum: Array | None = None
    per_area: bool = False
    when_attainable: bool = False
    flow: Flow | None = None
    total: Total | None = None


def _per_period(given: PerPeriod, periods: int) -> Array | None:
    return None if given is None else np.broadcast_to(np.array(given, dtype=float), periods)


def quantity_of(name: str, limit: Limit) -> Quantity:
    output = Output(limit.column or name, limit.measure)
    if limit.counts_area_by_age:
        oldest = np.inf if limit.maximum_age is None else limit.maximum_age
        output = Output("area", ages=(limit.minimum_age or 0.0, oldest))
    return Quantity(output, name if limit.where or limit.by else None)


def objective_quantity(config: Config) -> Quantity | None:
    if (name := config.objective.quantity) is None:
        return None
    return quantity_of(name, config.constraints.limits.get(name, Limit()))


def unit_of(output: Output, config: Config) -> str:
    if output.ages or output.column in AREA_OUTPUTS:
        return config.units.area
    is_wood = output.column == "volume" or output.column in config.economics.prices
    return config.units.volume if is_wood else ""


def is_cut(output: Output, config: Config) -> bool:
    """Whether it is surely an amount that a period takes, and so has a rate for each year."""
    is_taken = unit_of(output, config) or output.measure == "harvested"
    return bool(is_taken) and not output.ages and output.measure != "standing"


def period_rules(config: Config) -> list[PeriodRule]:
    constraints, periods = config.constraints, config.horizon.periods
    volume = Limit(flow=constraints.flow, **dict(constraints.volume or {}))
    stated = [("volume", "constraints.flow", "constraints.volume", volume)]
    for name, limit in sorted(constraints.limits.items()):
        key = f"constraints.limits.{name}"
        # A zoned limit is one rule. Another's flow keeps the key that the first release gave it.
        stated.append((name, key if limit.where or limit.by else f"{key}.flow", key, limit))

    rules = []
    for name, flow_key, key, limit in stated:
        quantity = quantity_of(name, limit)
        shared = (name, quantity, unit_of(quantity.output, config), limit.penalty)
        if limit.flow:
            rules.append(PeriodRule(flow_key, *shared, flow=limit.flow))
        if (
            limit.min is not None
            or limit.max is not None
            or (limit.only_measures and limit is not volume)
        ):
            sides = _per_period(limit.min, periods), _per_period(limit.max, periods)
            rules.append(PeriodRule(key, *shared, *sides, limit.share, limit.when_attainable))
        if limit.total:
            rules.append(PeriodRule(key, *shared, total=limit.total))
    return rules


def quantities(config: Config) -> dict[Quantity, str]:
    """Each quantity that a rule or the objective needs, with a key that needs it."""
    needed = {rule.quantity: rule.key for rule in period_rules(config)}
    if quantity := objective_quantity(config):
        needed.setdefault(quantity, f"objective.{config.objective.key}")
    return needed


def limited_columns(config: Config) -> dict[str, str]:
    """The table columns that limits and the objective need, each with a key that needs it."""
    return {
        output.column: key
        for (output, _), key in quantities(config).items()
        if not output.ages and output.column not in ("volume", *AREA_OUTPUTS)
    }
