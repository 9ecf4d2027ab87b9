"""Keys of the problem that have no effect on this forest, each with the reason.

A rule that merely does not bind is not among them. The readers warn of the keys of a file.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from forestpso.base.errors import no_effect
from forestpso.config.constraints import Flow, Limit, Range
from forestpso.config.fields import as_slice
from forestpso.config.schema import Config
from forestpso.model import rules
from forestpso.model.audit import has_values
from forestpso.model.forest import Array, Forest, Growth
from forestpso.model.groups import initially_open
from forestpso.model.problem import Problem
from forestpso.model.terms import cost_terms, stated_terms, terms_of

Reasons = Iterator[tuple[str, str]]
_REGENERATION = "economics.regeneration"


def _money_keys(config: Config) -> list[str]:
    """Those that are given, and serve only to work out an NPV."""
    economics = config.economics
    given = {
        "discount_rate": economics.discount_rate,
        "regeneration": economics.regeneration.total_per_area,
        "harvest_cost": economics.harvest_cost
        and (economics.harvest_cost.per_area or economics.harvest_cost.per_volume),
        "thinning_cost": economics.thinning_cost,
        "terminal_value": economics.terminal_value != "none",
    }
    return [f"economics.{key}" for key, is_given in given.items() if is_given]


def _with_prescriptions(config: Config) -> Reasons:
    horizon = config.horizon
    discounts = any(term.npv_part for term in stated_terms(config))
    for key in ["economics.prices"] * bool(config.economics.prices) + _money_keys(config):
        if not (discounts and key == "economics.discount_rate"):
            yield key, "with prescriptions, values come from the npv column"
    if config.economics.regeneration.delay:
        yield f"{_REGENERATION}.delay", "each prescription has its own regrowth"
    if horizon.rotations != 1:
        yield rules.ROTATIONS, "each prescription has its own clearcuts"
    if horizon.harvest_timing != "middle" and horizon.period_length == 1 and not discounts:
        yield "horizon.harvest_timing", "each prescription has its own value and years"


def _classes_that_regrow(growth: Growth, forest: Forest) -> Array:
    """Those that a harvestable stand has now, or can come to have."""
    regrowth, reached = growth.regrowth, np.zeros(len(growth.yields.classes), bool)
    own = np.append(growth.yield_class[forest.harvestable], growth.own_regrowth[forest.harvestable])
    new = own[own >= 0]
    while len(new):
        reached[new] = True
        new = regrowth.target[reached[regrowth.source] & ~reached[regrowth.target]]
    return reached


def _overridden_by_tables(config: Config, forest: Forest, growth: Growth) -> Reasons:
    if not forest.harvestable.any():
        return
    regrowth, regeneration = growth.regrowth, config.economics.regeneration
    classes = cut = _classes_that_regrow(growth, forest)
    if config.horizon.rotations == 1 and config.economics.terminal_value == "none":
        cut = growth.yield_class[forest.harvestable]
    age, table = config.constraints.minimum_harvest_age, config.data.classes
    if age and table and not np.isnan(growth.minimum_age[cut]).any():
        yield rules.MINIMUM_AGE, f"{table.path.name} overrides it for every class that can be cut"

    own = forest.harvestable & (growth.own_regrowth >= 0)
    rows = regrowth.row_of(growth.yield_class[own], growth.own_regrowth[own])
    if config.data.regrowth and (rows >= 0).all():
        used, name = classes[regrowth.source], config.data.regrowth.path.name
        if regeneration.total_per_area and not np.isnan(regrowth.cost[used]).any():
            is_named = any(regeneration.cost_per_area.values())
            key = "cost_per_area" if is_named else "cost_per_thousand_seedlings"
            yield f"{_REGENERATION}.{key}", f"{name} overrides the cost for every class"
        if regeneration.delay and not np.isnan(regrowth.delay[used]).any():
            yield f"{_REGENERATION}.delay", f"{name} overrides it for every class"


def _with_yields(config: Config, forest: Forest, growth: Growth, problem: Problem) -> Reasons:
    yields, regeneration = growth.yields, config.economics.regeneration
    if not has_values(forest, config):
        lacking = "a discount rate" if config.economics.prices else "prices"
        for key in _money_keys(config):
            yield key, f"without {lacking}, no NPV is worked out"
    elif config.economics.thinning_cost and not yields.thins.any():
        yield "economics.thinning_cost", "no regime in the yields has a thinning"
    if regeneration.seedlings_per_area and not regeneration.cost_per_thousand_seedlings:
        yield f"{_REGENERATION}.seedlings_per_area", "the seedlings have no price"
    if regeneration.cost_per_thousand_seedlings and not regeneration.seedlings_per_area:
        yield f"{_REGENERATION}.cost_per_thousand_seedlings", "no planting density is given"
    has_regimes = len(yields.regime) > len(yields.classes)  # more rotations open them to regrowth
    if config.horizon.rotations != 1 and problem.network.longest_path <= 2 and not has_regimes:
        yield rules.ROTATIONS, "no stand can be clearcut twice within the horizon"
    yield from _overridden_by_tables(config, forest, growth)


def _idle_adjustments(config: Config, forest: Forest) -> Reasons:
    adjust, growth = config.adjustments, forest.management
    if adjust.prices != 1 and not has_values(forest, config):
        yield "adjust.prices", "no NPV is worked out"
    has_own_ages = isinstance(growth, Growth) and not np.isnan(growth.minimum_age).all()
    if adjust.harvest_age and config.minimum_harvest_age is None and not has_own_ages:
        yield "adjust.harvest_age", "there is no minimum harvest age to add it to"


def _idle_flow(key: str, flow: Flow | None, periods: int) -> Reasons:
    is_alone = flow and flow.earlier is None and len(range(periods)[as_slice(flow.periods)]) == 1
    if flow and is_alone and (flow.lower or 0) <= 1 and (flow.upper is None or flow.upper >= 1):
        yield key, "with one period, there is no other to compare it with"


def _has_a_number(limit: Range) -> bool:
    sides = [side if isinstance(side, list) else [side] for side in (limit.min, limit.max)]
    return any(value is not None for side in sides for value in side)


def _idle_limit(key: str, name: str, limit: Limit, periods: int) -> Reasons:
    yield from _idle_flow(f"{key}.flow", limit.flow, periods)
    if limit.only_measures:
        if limit.penalty is not None:
            yield f"{key}.penalty", "there is no minimum, maximum, flow or total to miss"
    elif not (_has_a_number(limit) or limit.flow or limit.total):
        yield key, "it has no number in any period"
    elif limit.penalty == 0:
        yield key, "with a penalty of 0, a miss is reported but costs nothing"
    for option in ("share", "when_attainable"):
        if getattr(limit, option) and not _has_a_number(limit):
            yield f"{key}.{option}", "it applies only to a minimum or maximum for each period"
    if limit.measure == "standing" and (limit.column or name) in rules.AREA_OUTPUTS:
        yield f"{key}.measure", "this area is always the one that is cut in a period"


def _idle_rules(config: Config, forest: Forest) -> Reasons:
    constraints, periods = config.constraints, config.horizon.periods
    yield from _idle_adjustments(config, forest)
    yield from _idle_flow("constraints.flow", constraints.flow, periods)
    if constraints.volume and not _has_a_number(constraints.volume):
        yield "constraints.volume", "it has no number in any period"
    for name, limit in constraints.limits.items():
        yield from _idle_limit(f"constraints.limits.{name}", name, limit, periods)
    for term in stated_terms(config):
        if reason := term(forest, config).idle_reason():
            yield term.key, reason
    if constraints.spatial_periods is not None:
        if all(term.npv_part for term in terms_of(forest, config)):
            yield rules.SPATIAL_PERIODS, "no rule on the map is in force"
        elif constraints.spatial_periods >= periods:
            yield rules.SPATIAL_PERIODS, "it covers the whole horizon"
    if (constraints.maximum_changes or 0) >= len(forest.stands):
        yield rules.MAXIMUM_CHANGES, "it lets every stand change"
    if constraints.initial_openings and not initially_open(forest, config).any():
        reason = "no stand is young enough to be still open"
        is_short = constraints.green_up < 2
        yield rules.INITIAL_OPENINGS, f"{rules.GREEN_UP} is below 2" if is_short else reason
    if not constraints.initial_openings and constraints.green_up and (forest.open_years > 0).any():
        yield "data.stands.open_years", f"{rules.INITIAL_OPENINGS} is not true"


def idle_key_warnings(config: Config, forest: Forest, problem: Problem) -> list[str]:
    if isinstance(forest.management, Growth):
        reasons = _with_yields(config, forest, forest.management, problem)
    else:
        reasons = _with_prescriptions(config)
    unvalued = [] if has_values(forest, config) else cost_terms(forest, config).values()
    reasons = chain(reasons, ((term.key, "no NPV is worked out") for term in unvalued))
    return [no_effect(*reason) for reason in (*reasons, *_idle_rules(config, forest))]
