"""What a plan gives of a limited quantity, beside what its rule allows."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.forest import Array, Zones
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


def _flow_reference(amounts: Array, relative_to: str) -> Array:
    reference = np.full_like(amounts, np.nan)
    if relative_to == "average":
        reference[:] = amounts.mean(axis=1, keepdims=True)
    elif relative_to == "highest":
        reference[:] = amounts.max(axis=1, keepdims=True)
    else:
        reference[:, 1:] = amounts[:, :1] if relative_to == "first" else amounts[:, :-1]
    return reference


def band_of(rule: PeriodRule, schedules: HarvestSchedules) -> Band:
    zones = schedules.forest.zones_of(rule.quantity.zoned_by)
    amounts = by_period = amounts_by_zone(schedules, rule.quantity)
    sides: tuple[Array | float | None, ...] = (rule.minimum, rule.maximum)
    scale = np.ones_like(amounts)
    if rule.total:
        amounts, scale = amounts.sum(axis=1, keepdims=True), scale[:, :1]
        sides = rule.total.min, rule.total.max
    elif rule.flow:
        scale, sides = (
            _flow_reference(amounts, rule.flow.relative_to),
            (rule.flow.lower, rule.flow.upper),
        )
    elif rule.per_area:
        scale = scale * zone_areas(zones, schedules.forest.area)[:, None]
    least, most = (scale * (np.nan if side is None else side) for side in sides)
    return Band(zones.names, amounts, least, most, by_period)
