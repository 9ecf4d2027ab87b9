"""A plan as the columns of harvests.csv, blocks.csv and limits.csv."""

from collections.abc import Sequence

import numpy as np

from forestpso.base.files import name_list
from forestpso.config.schema import Config
from forestpso.model.audit import has_values
from forestpso.model.bands import band_of, zone_areas
from forestpso.model.blocks import Block
from forestpso.model.forest import Array
from forestpso.model.rules import VOLUME, Output, period_rules
from forestpso.model.schedules import HarvestSchedules, RegimeSchedules
from forestpso.planning.columns import Columns, first_years, product_columns, rounded
from forestpso.readers.plans.block_moves import WRITTEN_PERIOD, WRITTEN_YEAR, YEAR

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


def block_columns(schedules: HarvestSchedules, blocks: Sequence[Block]) -> Columns:
    forest, (stand, period) = schedules.forest, schedules.clearcuts
    volume = np.zeros((schedules.periods + 1, schedules.count))
    if isinstance(schedules, RegimeSchedules):
        per_area = schedules.flows.clearcut_yield(schedules.yields.weights("volume"))
        volume[period, stand] = per_area * schedules.area[stand]
    else:
        volume[1:] = schedules.by_period(VOLUME).toarray().T
    members = [np.array(block.stands) for block in blocks]
    periods = np.array([block.period for block in blocks], int)
    volumes = [volume[at, stands].sum() for at, stands in zip(periods, members, strict=True)]
    return {
        "block": [block.number for block in blocks],
        "period": periods.tolist(),
        "area": rounded(np.array([forest.managed_area[stands].sum() for stands in members])),
        "volume": rounded(np.array(volumes)),
        "stands": [name_list(forest.names(stands)) for stands in members],
    } | first_years(schedules.config, periods)


def editable_block_columns(blocks: Columns, config: Config) -> Columns:
    """Those of blocks.csv, for the sheet and the layer in which a block can be moved."""
    horizon, last = config.horizon, config.spatial_periods
    periods, start = blocks["period"], horizon.start_year
    map_rules = ["apply" if period <= last else "do not apply" for period in periods]
    years = [start + horizon.harvest_year(period) for period in periods] if start else None
    columns = {
        "block": blocks["block"],
        "period": periods,
        YEAR: years,
        **{name: blocks[name] for name in ("area", "volume", "stands")},
        "map_rules": map_rules if last < horizon.periods else None,
        WRITTEN_PERIOD: periods,
        WRITTEN_YEAR: years,
    }
    return {name: cells for name, cells in columns.items() if cells is not None}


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
        areas = zone_areas(zones, schedules.forest.forested_area)[zone]
        texts = [[name] * len(zone), [zones.names[at] for at in zone], (period + 1).tolist()]
        numbers = [rounded(values.ravel()) for values in (amounts, least, most, areas)]
        for column, values in zip(columns.values(), texts + numbers, strict=True):
            column += values
    return columns | first_years(schedules.config, np.array(columns["period"], int))
