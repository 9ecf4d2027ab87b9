"""A plan as the columns of harvests.csv, blocks.csv and limits.csv."""

import csv
import io

import numpy as np

from forestpso.model.audit import clearcut_stands, has_values
from forestpso.model.bands import band_of, zone_areas
from forestpso.model.forest import Array
from forestpso.model.groups import connected_groups, group_areas, group_members
from forestpso.model.rules import VOLUME, Output, period_rules
from forestpso.model.schedules import HarvestSchedules, RegimeSchedules
from forestpso.planning.columns import Columns, first_years, product_columns, rounded

_OWN_COLUMNS = ("stand", "kind", "age", "area", "rotation", "yield_class", "regime")


def _regime_cuts(schedules: RegimeSchedules) -> dict[str, Array]:
    """Clearcuts, and then thinnings. A clearcut's cost includes that of its regrowth."""
    flows, yields, horizon = schedules.flows, schedules.yields, schedules.config.horizon
    rotation = np.append(flows.clearcut, flows.thinned)
    area, curve = flows.area[rotation], schedules.rotations.curve[rotation]
    cuts = {
        "age": np.append(flows.clearcut_age, yields.knot_age[flows.thinning_knot]),
        "area": area,
    }
    for name, column in ({"volume": "volume"} | product_columns(schedules.forest)).items():
        mix = yields.weights(name)
        amounts = area * np.append(flows.clearcut_yield(mix), flows.thinning_yield(mix))
        cuts[f"{column}_volume" if column in _OWN_COLUMNS else column] = amounts
    if has_values(schedules.forest, schedules.config):
        revenue, logging = area * np.append(*flows.revenues), area * np.append(*flows.logging_costs)
        planting, present_planting = np.zeros((2, len(rotation)))
        regrown, period = (
            flows.clearcut + 1,
            np.append(flows.clearcut_period, flows.thinning_period),
        )
        planting[: len(regrown)] = (schedules.rotations.planting_cost * flows.area)[regrown]
        present_planting[: len(regrown)] = flows.present_planting_cost[regrown]
        npv = (revenue - logging) * flows.discounts[period - 1] - present_planting
        cuts |= {"revenue": revenue, "cost": logging + planting, "npv": npv}
    if horizon.start_year is not None:
        years = np.floor(schedules.rotations.birth[rotation] + cuts["age"] + 1e-9)
        cuts["year"] = horizon.start_year + years.astype(int)
    return cuts | {
        "rotation": schedules.number[rotation] + 1,
        "yield_class": np.array(yields.classes, object)[yields.curve_class[curve]],
        "regime": np.array(yields.regime, object)[curve],
    }


def _prescribed_cuts(schedules: HarvestSchedules, stand: Array, period: Array) -> dict[str, Array]:
    """A prescription gives only a cut's period, so each is dated as a clearcut would be."""
    horizon, cuts = schedules.config.horizon, {"age": np.full(len(stand), np.nan)}
    if schedules.forest.age is not None:
        thinned, then = schedules.thinnings
        left = then * horizon.period_length - horizon.harvest_year(then)
        cuts["age"] = np.append(
            schedules.clearcut_ages(), np.maximum(schedules.ages()[thinned, then - 1] - left, 0)
        )
    cuts["area"] = schedules.area[stand]
    for name in (
        ("volume", "npv") if has_values(schedules.forest, schedules.config) else ("volume",)
    ):
        cuts[name] = schedules.by_period(Output(name)).toarray()[stand, period - 1]
    if horizon.start_year is not None:
        cuts["year"] = horizon.start_year + horizon.harvest_year(period)
    return cuts


def harvest_columns(schedules: HarvestSchedules) -> Columns:
    stand, period = map(np.append, schedules.clearcuts, schedules.thinnings)
    is_clearcut = np.arange(len(stand)) < len(schedules.clearcuts.choice)
    if isinstance(schedules, RegimeSchedules):
        cuts = _regime_cuts(schedules)
    else:
        cuts = _prescribed_cuts(schedules, stand, period)
    order = np.lexsort((is_clearcut, cuts.get("rotation", period), period, stand))
    kinds = np.where(is_clearcut, "clearcut", "thinning")
    columns: Columns = {"stand": schedules.forest.names(stand[order])}
    for name, values in {"period": period, "kind": kinds, **cuts}.items():
        columns[name] = (
            rounded(values[order]) if values.dtype.kind == "f" else values[order].tolist()
        )
    return columns


def _name_list(names: list[str]) -> str:
    """Apart by spaces, with any name that holds a space or a line break in double quotes."""
    text = io.StringIO()
    csv.writer(text, delimiter=" ", lineterminator="\r\n").writerow(names)
    return text.getvalue().removesuffix("\r\n")


def block_columns(schedules: HarvestSchedules) -> tuple[Columns, list[int | None]]:
    """And the block of each stand's first clearcut."""
    forest, is_cut = schedules.forest, clearcut_stands(schedules)
    blocks = connected_groups(forest.pairs, is_cut)
    members, (stand, period) = group_members(blocks), schedules.clearcuts
    if isinstance(schedules, RegimeSchedules):
        volumes = (
            schedules.flows.clearcut_yield(schedules.yields.weights("volume"))
            * schedules.area[stand]
        )
    else:
        volumes = schedules.by_period(VOLUME).toarray()[stand, period - 1]
    periods = np.array([period for period, _ in members], int)
    columns: Columns = {
        "block": list(range(1, len(members) + 1)),
        "period": periods.tolist(),
        "area": rounded(group_areas(blocks, forest.area)),
        "volume": rounded(np.bincount(blocks[period - 1, stand], volumes)),
        "stands": [_name_list(forest.names(stands)) for _, stands in members],
    }
    first = blocks[is_cut.argmax(axis=0), np.arange(schedules.count)] + 1
    return columns | first_years(schedules.config, periods), [n or None for n in first.tolist()]


def limit_columns(schedules: HarvestSchedules) -> Columns:
    """Each zone and period of the limits that have `by`, with the tightest band of each."""
    bands: dict[str, list[Array]] = {}
    columns: Columns = {
        name: [] for name in ("limit", "zone", "period", "amount", "min", "max", "zone_area")
    }
    for rule in period_rules(schedules.config):
        if (band := band_of(rule, schedules)).zones != [None]:
            _, least, most = bands.setdefault(
                rule.name, [band.by_period, *np.full((2, *band.by_period.shape), np.nan)]
            )
            if not rule.total:
                least[:], most[:] = np.fmax(least, band.least), np.fmin(most, band.most)
    for name, (amounts, least, most) in bands.items():
        zones, (zone, period) = (
            schedules.forest.zones[name],
            np.indices(amounts.shape).reshape(2, -1),
        )
        areas = zone_areas(zones, schedules.forest.area)[zone]
        texts = [[name] * len(zone), [zones.names[at] for at in zone], (period + 1).tolist()]
        numbers = [rounded(values.ravel()) for values in (amounts, least, most, areas)]
        for column, values in zip(columns.values(), texts + numbers, strict=True):
            column += values
    return columns | first_years(schedules.config, np.array(columns["period"], int))
