"""Running totals of the zone rules. Where a problem has none, these compile to nothing."""

from typing import NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.row_layout import ZoneRules
from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.jit import inlined, inner
from forestpso.solvers.kernels.lanes import (
    ALL_LANES,
    LANES,
    aligned_zeros,
    difference,
    greatest,
    load,
    positive,
    spread,
    store,
    total,
)

ZONE_SUMS = np.dtype([("violation", np.float64), ("broken", np.int64), ("penalty", np.float64)])


class ZoneTally(NamedTuple):
    excess: Array
    rough: Array
    miss: Array
    """By zone: the sum of what its rows are past their limits."""
    sums: Array
    """One record of ZONE_SUMS: over the firm rules, and over the goals."""
    trial: Array
    """Room for one zone's rows as a move would leave them."""


def new_zone_tally(zones: ZoneRules | None) -> ZoneTally | None:
    if zones is None:
        return None
    rough, trial = (aligned_zeros(1, n)[0] for n in (len(zones.limit), zones.rule["width"].max()))
    miss = np.zeros(len(zones.rule_of_zone))
    return ZoneTally(np.zeros(len(rough)), rough, miss, np.zeros(1, ZONE_SUMS), trial)


@inlined
def peak_of(rule: Array, rows: Array, first: int) -> float:
    peak = np.float32(-np.inf)
    for at in range(0, rule["peak_width"], LANES):
        peak = max(peak, greatest(load(rows, first + at), ALL_LANES))
    return peak  # type: ignore[return-value]


@inlined
def miss_of(rule: Array, rows: Array, first: int) -> float:
    wanted = spread(rule["lower"] * peak_of(rule, rows, first) if rule["peak_width"] else 0.0)
    over = spread(0.0)
    for at in range(rule["peak_width"], rule["width"], LANES):
        over = over + positive(load(rows, first + at) + wanted)
    return total(over)


@inlined
def note_miss(zones: ZoneRules, tally: ZoneTally, zone: int) -> None:
    rule, sums = zones.rule[zones.rule_of_zone[zone]], tally.sums[0]
    before, miss = tally.miss[zone], miss_of(rule, tally.rough, zones.first_row[zone])
    tally.miss[zone] = miss
    if rule["penalty"] < np.inf:
        sums["penalty"] += rule["penalty"] * (miss - before)
    else:
        sums["violation"] += miss - before
        sums["broken"] += int(miss > 0) - int(before > 0)


@inner
def recount_zones(tables: Tables, zones: ZoneRules | None, tally: ZoneTally, plan: Array) -> None:
    if zones is None:
        return
    for row in range(len(tally.excess)):
        tally.excess[row] = -zones.limit[row]
    for stand in range(len(plan)):
        for number in range(len(zones.rule)):
            rule, zone = zones.rule[number], zones.zone[stand, number]
            for at in range(0, rule["width"] if zone >= 0 else 0, LANES):
                row, effect = (
                    zones.first_row[zone] + at,
                    load(tables.effect, (plan[stand], rule["column"] + at)),
                )
                store(tally.excess, row, load(tally.excess, row) + effect)
    for row in range(len(tally.excess)):
        tally.rough[row] = tally.excess[row]
    sums = tally.sums[0]
    sums["violation"], sums["broken"], sums["penalty"] = 0.0, 0, 0.0
    for zone in range(len(tally.miss)):
        tally.miss[zone] = 0.0
        note_miss(zones, tally, zone)


@inlined
def shift_zones(
    tables: Tables, zones: ZoneRules | None, tally: ZoneTally, old: int, new: int
) -> None:
    if zones is None:
        return
    for number in range(len(zones.rule)):
        rule, zone = zones.rule[number], zones.zone[tables.stand[old], number]
        if zone >= 0:
            for at in range(0, rule["width"], LANES):
                row, column = zones.first_row[zone] + at, rule["column"] + at
                excess = load(tally.excess, row) + load(tables.effect, (new, column))
                excess = excess - load(tables.effect, (old, column))
                store(tally.excess, row, excess)
                store(tally.rough, row, excess)
            note_miss(zones, tally, zone)


@inlined
def stage_zone(
    tables: Tables,
    zones: ZoneRules,
    tally: ZoneTally,
    number: int,
    old: tuple,
    new: tuple,
    link: int,
) -> int:
    """Put in `trial` the rows of one link's zone, as all the links would leave them.

    Returns the zone; or -1 if the stand is in none, or an earlier link has the same one.
    """
    rule, zone = zones.rule[number], zones.zone[tables.stand[old[link]], number]
    for earlier in range(link):
        if zones.zone[tables.stand[old[earlier]], number] == zone:
            return -1
    for at in range(0, rule["width"] if zone >= 0 else 0, LANES):
        rows = load(tally.rough, zones.first_row[zone] + at)
        for later in range(link, len(old)):
            if zones.zone[tables.stand[old[later]], number] == zone:
                rows = rows + difference(tables.effect, old[later], new[later], rule["column"] + at)
        store(tally.trial, at, rows)
    return zone


@inlined
def with_zone_violation(tally: ZoneTally | None, violation: float) -> float:
    if tally is None:
        return violation
    return violation + (max(tally.sums[0]["violation"], 1e-12) if tally.sums[0]["broken"] else 0.0)


@inlined
def with_zone_violation_after(
    tables: Tables, zones: ZoneRules | None, tally: ZoneTally, old: int, new: int, violation: float
) -> float:
    if zones is None:
        return violation
    after = with_zone_violation(tally, violation)
    for number in range(len(zones.rule)):
        if zones.rule[number]["penalty"] == np.inf:
            zone = stage_zone(tables, zones, tally, number, (old,), (new,), 0)
            if zone >= 0:
                after += miss_of(zones.rule[number], tally.trial, 0) - tally.miss[zone]
    return after


@inlined
def goal_penalty(tally: ZoneTally | None) -> float:
    if tally is None:
        return 0.0
    return tally.sums[0]["penalty"]
