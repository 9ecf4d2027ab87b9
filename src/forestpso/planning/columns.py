"""A plan as the columns of plan.csv and periods.csv."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from forestpso.config.schema import Config
from forestpso.model.audit import Audit, clearcut_stands, has_values
from forestpso.model.bands import band_of
from forestpso.model.blocks import Block, numbers_by_stand
from forestpso.model.cash import COST, INCOME, SIGNS
from forestpso.model.forest import NO_HARVEST, NO_ROTATION, Array, Decisions, Forest, Growth
from forestpso.model.rules import STANDING_VOLUME, VOLUME, Output, period_rules
from forestpso.model.schedules import Events, HarvestSchedules, RegimeSchedules
from forestpso.model.terms import cost_terms

Columns = dict[str, list[Any]]
DECIMALS = 6
_DECISION = re.compile(r"stand|prescription|(regime|harvest_period)(_\d+)?|yield_class_\d+")


def rounded(values: Array) -> list[float]:
    return (np.round(values.astype(float), DECIMALS) + 0.0).tolist()


def with_blanks(values: Array) -> list[float | None]:
    return [None if np.isnan(value) else value for value in rounded(values)]


def _periods_by_stand(events: Events, stands: int) -> list[str]:
    periods: list[dict[str, None]] = [{} for _ in range(stands)]
    for stand, period in zip(events.choice.tolist(), events.period.tolist(), strict=True):
        periods[stand][str(period)] = None
    return [" ".join(found) for found in periods]


def _named(names: list[str], numbers: Array) -> list[str]:
    return ["" if number == NO_ROTATION else names[number] for number in numbers.tolist()]


def _regrows_as_usual(growth: Growth, plan: Decisions) -> bool:
    """Without options, each clearcut's regrowth goes without saying, unless it breaks a rule."""
    if plan.option.shape[1] == 1:
        return True
    own = growth.own_regrowth[plan.stand]
    usual = growth.yields.unthinned[np.where(own >= 0, own, growth.yield_class[plan.stand])]
    is_usual = (plan.option[:, 1] == usual) & (plan.period[:, 1] == NO_HARVEST)
    return bool(is_usual[plan.option[:, 1] != NO_ROTATION].all())


def decision_columns(forest: Forest, config: Config, plan: Decisions) -> Columns:
    columns: Columns = {"stand": forest.names(plan.stand)}
    if not isinstance(growth := forest.management, Growth):
        return columns | {"prescription": _named(forest.option_names, plan.option[:, 0])}
    rotations = int((plan.option != NO_ROTATION).any(axis=0).sum())
    regrowth_is_chosen = config.horizon.rotations != 1 or config.data.regrowth
    for number in range(
        rotations if regrowth_is_chosen or not _regrows_as_usual(growth, plan) else 1
    ):
        curve = np.where(forest.is_forest[plan.stand], plan.option[:, number], NO_ROTATION)
        suffix = f"_{number + 1}" if number else ""
        if number:
            classes = np.where(curve == NO_ROTATION, NO_ROTATION, growth.yields.curve_class[curve])
            columns[f"yield_class{suffix}"] = _named(growth.yields.classes, classes)
        columns[f"regime{suffix}"] = _named(forest.option_names, curve)
        periods = plan.period[:, number].tolist()
        columns[f"harvest_period{suffix}"] = [None if y == NO_HARVEST else y for y in periods]
    return columns


def decisions_hash(columns: Mapping[str, Iterable[Any]]) -> str:
    """The same for a plan as solved and as read back from plan.csv, in any order of rows."""
    first = [n for n in ("stand", "regime", "harvest_period", "prescription") if n in columns]
    later = sorted(name for name in columns if _DECISION.fullmatch(name) and name not in first)
    rows = zip(*(columns[name] for name in first + later), strict=True)
    lines = sorted("\t".join("" if cell is None else str(cell) for cell in row) for row in rows)
    return "sha256:" + hashlib.sha256("\n".join(lines).encode()).hexdigest()


def _land_columns(forest: Forest) -> Columns:
    """Those of the stands' rarer columns that are in use, and that a report needs."""
    amounts = {"retention": forest.retention, "years_to_regrowth": forest.regrowth_wait}
    years = {"retained_age": forest.retained_age, "open_years": forest.open_years}
    columns: Columns = {name: rounded(values) for name, values in amounts.items() if values.any()}
    if not forest.harvestable.all():
        columns["harvestable"] = forest.harvestable.astype(int).tolist()
    return columns | {
        name: with_blanks(values) for name, values in years.items() if not np.isnan(values).all()
    }


def plan_columns(audit: Audit, blocks: Sequence[Block]) -> Columns:
    schedules = audit.schedules
    forest, stands, horizon = schedules.forest, schedules.count, schedules.config.horizon
    columns = decision_columns(forest, schedules.config, schedules.choices)
    columns["area"] = rounded(forest.area)
    if forest.age is not None:
        for name, ages in (("age", forest.age), ("ending_age", schedules.ages()[:, -1])):
            columns[name] = with_blanks(np.where(forest.is_forest, ages, np.nan))
    columns["clearcut_periods"] = _periods_by_stand(schedules.clearcuts, stands)
    if horizon.start_year is not None:
        stand, period = schedules.clearcuts
        years = Events(stand, horizon.start_year + horizon.harvest_year(period))
        columns["clearcut_years"] = _periods_by_stand(years, stands)
    columns["thinning_periods"] = _periods_by_stand(schedules.thinnings, stands)
    columns["volume"] = rounded(schedules.by_period(VOLUME).sum(axis=1))
    if audit.npv is not None:
        columns["npv"] = rounded(schedules.npv)
    columns["blocks"] = [" ".join(map(str, own)) for own in numbers_by_stand(blocks, stands)]
    return columns | _land_columns(forest)


def product_columns(forest: Forest) -> dict[str, str]:
    """Each product's column in periods.csv, clear of the columns that are always there."""
    taken = ("period", "year", "harvested_area", "thinned_area", "revenue", "cost", "npv")
    products = forest.management.yields.products if isinstance(forest.management, Growth) else []
    return {
        name: f"{name}_volume" if name in taken else name for name in products if name != "volume"
    }


def first_years(config: Config, periods: Array) -> Columns:
    """A column of the calendar years in which these periods start, if the config has a calendar."""
    horizon = config.horizon
    if horizon.start_year is None:
        return {}
    return {"year": (horizon.start_year + (periods - 1) * horizon.period_length).tolist()}


def period_columns(schedules: HarvestSchedules, is_split: bool = False) -> Columns:
    """A plan that splits its stands has no map, and so none of the costs that depend on one."""

    def total(output: Output) -> Array:
        return schedules.by_period(output).sum(axis=0)

    forest, config = schedules.forest, schedules.config
    amounts = {"volume": total(VOLUME)}
    amounts |= {column: total(Output(name)) for name, column in product_columns(forest).items()}
    amounts |= {name: total(Output(name)) for name in ("harvested_area", "thinned_area")}
    if has_values(forest, config) and isinstance(schedules, RegimeSchedules):
        for side, sign in (("revenue", INCOME), ("cost", COST)):
            parts = (cash for name, cash in schedules.flows.cash.items() if SIGNS[name] == sign)
            amounts[side] = np.sum([cash.sum(axis=0) for cash in parts], axis=0)
        amounts["npv"] = schedules.flows.npv_by_period
    elif has_values(forest, config):
        amounts["npv"] = total(Output("npv"))
    on_the_map = cost_terms(forest, config) if "npv" in amounts and not is_split else {}
    for part, term in on_the_map.items():
        amounts[part] = term.costs(clearcut_stands(schedules))
        amounts["npv"] = amounts["npv"] - amounts[part] * term.discounts
        if "cost" in amounts:
            amounts["cost"] += amounts[part]
    for rule in period_rules(config):
        band = band_of(rule, schedules)
        limited = band.by_period.sum(axis=0)
        is_free = np.allclose(amounts.get(rule.name, limited), limited, rtol=1e-12, atol=0)
        name = rule.name if is_free and rule.name not in ("period", "year") else rule.key
        amounts.setdefault(name, limited)
        if band.zones == [None] and not rule.total:
            amounts[f"{name}_min"] = np.fmax(band.least[0], amounts.get(f"{name}_min", np.nan))
            amounts[f"{name}_max"] = np.fmin(band.most[0], amounts.get(f"{name}_max", np.nan))
    if isinstance(schedules, RegimeSchedules):
        stock = total(STANDING_VOLUME)
        is_free = np.allclose(amounts.get("standing_volume", stock), stock, rtol=1e-12, atol=0)
        amounts["standing_volume" if is_free else "standing_volume_of_products"] = stock
    amounts.setdefault("volume_per_year", amounts["volume"] / config.horizon.period_length)
    periods = np.arange(1, schedules.periods + 1)
    columns: Columns = {"period": periods.tolist(), "volume": [], **first_years(config, periods)}
    return columns | {name: rounded(values) for name, values in amounts.items()}
