"""What a plan gives of a limited quantity, beside what its rule allows."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from forestpso.config.constraints import Flow
from forestpso.config.fields import as_slice
from forestpso.config.schema import Config
from forestpso.model.attainable import uncut_schedules
from forestpso.model.forest import Array, Forest, Zones
from forestpso.model.rules import PeriodRule, Quantity
from forestpso.model.schedules import HarvestSchedules


class Band(NamedTuple):
    """[zone, period], or one column for a total. A limit is NaN where there is none."""

    zones: list[str | None]
    amounts: Array
    least: Array
    most: Array
    by_period: Array
    """The amounts before any total is taken."""


def _members(zones: Zones, stand: Array) -> csr_array:
    counted = np.flatnonzero(zones.of_stand[stand] >= 0)
    places = zones.of_stand[stand[counted]], counted
    return csr_array((np.ones(len(counted)), places), shape=(len(zones.names), len(stand)))


def amounts_by_zone(schedules: HarvestSchedules, quantity: Quantity) -> Array:
    zones = schedules.forest.zones_of(quantity.zoned_by)
    members = _members(zones, schedules.choices.stand)
    return (members @ schedules.by_period(quantity.output)).toarray()


def zone_areas(zones: Zones, area: Array) -> Array:
    return np.bincount(zones.of_stand + 1, area, len(zones.names) + 1)[1:]


def _flow_reference(amounts: Array, flow: Flow, zones: Zones) -> Array:
    whole, span = np.full_like(amounts, np.nan), as_slice(flow.periods)
    amounts, reference = amounts[:, span], whole[:, span]
    if flow.relative_to == "average":
        reference[:] = amounts.mean(axis=1, keepdims=True)
    elif flow.relative_to == "highest":
        reference[:] = amounts.max(axis=1, keepdims=True)
    else:
        reference[:, 1:] = amounts[:, :1] if flow.relative_to == "first" else amounts[:, :-1]
    for own, zone in zip(reference, zones.names, strict=True):
        if (earlier := flow.earlier_in(zone)) is not None:
            own[: None if flow.relative_to == "first" else 1] = earlier
    return whole


def _sides(scale: Array, *sides: Array | float | None) -> list[Array]:
    return [scale * (np.nan if side is None else side) for side in sides]


def period_limits(rule: PeriodRule, forest: Forest, config: Config) -> list[Array]:
    """The least and the most, by [zone, period]."""
    zones = forest.zones_of(rule.quantity.zoned_by)
    scale = np.ones((len(zones.names), config.horizon.periods))
    if rule.per_area:
        scale = scale * zone_areas(zones, forest.forested_area)[:, None]
    least, most = _sides(scale, rule.minimum, rule.maximum)
    if not rule.when_attainable:
        return [least, most]
    uncut = amounts_by_zone(uncut_schedules(forest, config), rule.quantity)
    return [np.minimum(least, uncut), np.maximum(most, uncut)]


def band_of(rule: PeriodRule, schedules: HarvestSchedules) -> Band:
    zones = schedules.forest.zones_of(rule.quantity.zoned_by)
    amounts = by_period = amounts_by_zone(schedules, rule.quantity)
    if rule.total:
        amounts = amounts.sum(axis=1, keepdims=True)
        least, most = _sides(np.ones_like(amounts), rule.total.min, rule.total.max)
    elif rule.flow:
        least, most = _sides(
            _flow_reference(amounts, rule.flow, zones), rule.flow.lower, rule.flow.upper
        )
    else:
        least, most = period_limits(rule, schedules.forest, schedules.config)
    return Band(zones.names, amounts, least, most, by_period)
