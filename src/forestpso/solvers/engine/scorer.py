"""The scorer: a plan's running totals, kept up to date one change at a time.

Where a problem has no zone rules, their part of it compiles to nothing.
"""

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.hooks import Workspace, ask_all
from forestpso.solvers.engine.row_layout import ZoneRules
from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.jit import as_index, inlined, inner
from forestpso.solvers.kernels.lanes import (
    ALL_LANES,
    LANES,
    aligned_zeros,
    greatest,
    like,
    load,
    positive,
    store,
    total,
)
from forestpso.solvers.kernels.pinned import Pinned

STANDING = np.dtype([("score", np.float64), ("violation", np.float64)])
"""How good a plan is, in the tables' units."""
VALUE, GOAL_PENALTY, ZONE_VIOLATION, BROKEN_ZONES, TERM_VIOLATION, TERM_COST = SUMS = range(-6, 0)
DRIFT = 1e-7
"""A violation of the terms that is below this is only rounding."""


class Tally(Pinned):
    totals: Array
    """How far each row is past its limit; each zone's miss, and each zone rule's; the SUMS."""
    rough: Array
    """The rows again, to try moves against. Float32 is quicker, but its sums would drift."""


def new_totals(tables: Tables) -> Array:
    misses = len(tables.zones.rule_of_zone) + len(tables.zones.rule) if tables.zones else 0
    return np.zeros(len(tables.limit) + misses + LANES)


def new_tally(tables: Tables) -> Tally:
    return Tally(new_totals(tables), aligned_zeros(1, len(tables.limit))[0])


@inlined
def moved(tables: Tables, tally: Tally, row: int, column: int, old: int, new: int) -> Array:
    """Some rows, as they would be once `old` gives way to `new`."""
    gained = like(tally.rough, load(tables.effect, (new, column)))
    return load(tally.rough, row) + (gained - load(tables.effect, (old, column)))


@inlined
def _set_rows(tally: Tally, row: int, excess: Array) -> None:
    store(tally.totals, row, excess)
    store(tally.rough, row, excess)


@inlined
def peak_after(tables: Tables, tally: Tally, rule: Array, row: int, old: int, new: int) -> float:
    peak = -np.inf if rule["peak_width"] else 0.0
    for at in range(0, rule["peak_width"], LANES):
        rows = moved(tables, tally, row + at, rule["column"] + at, old, new)
        peak = max(peak, greatest(rows, ALL_LANES))
    return peak


@inlined
def _miss_after(
    tables: Tables, zones: ZoneRules, tally: Tally, zone: int, old: int, new: int
) -> float:
    """The sum of what a zone's rows would be past their limits."""
    rule, row = zones.rule[zones.rule_of_zone[zone]], zones.first_row[zone]
    level = rule["lower"] * peak_after(tables, tally, rule, row, old, new)
    wanted = like(tally.rough, level + tables.rounder - tables.rounder)
    over = like(tally.rough, 0.0)
    for at in range(rule["peak_width"], rule["width"], LANES):
        rows = moved(tables, tally, row + at, rule["column"] + at, old, new)
        over = over + positive(rows + wanted)
    return total(over)


@inlined
def _note_miss(tables: Tables, zones: ZoneRules, tally: Tally, zone: int) -> None:
    totals, number, first = tally.totals, zones.rule_of_zone[zone], len(tables.limit)
    miss = _miss_after(tables, zones, tally, zone, as_index(0), as_index(0))
    before, totals[first + zone] = totals[first + zone], miss
    totals[first + len(zones.rule_of_zone) + number] += miss - before
    if zones.rule[number]["penalty"] < np.inf:
        totals[GOAL_PENALTY] += zones.rule[number]["penalty"] * (miss - before)
    else:
        totals[ZONE_VIOLATION] += miss - before
        totals[BROKEN_ZONES] += int(miss > 0) - int(before > 0)


@inner
def recount_zones(tables: Tables, zones: ZoneRules | None, tally: Tally, plan: Array) -> None:
    if zones is None:
        return
    totals = tally.totals
    for row in range(tables.width, len(totals) + VALUE):
        totals[row] = -tables.limit[row] if row < len(tables.limit) else 0.0
    totals[GOAL_PENALTY] = totals[ZONE_VIOLATION] = totals[BROKEN_ZONES] = 0.0
    for stand in range(len(plan)):
        for number in range(len(zones.rule)):
            rule, zone = zones.rule[number], zones.zone[stand, number]
            for at in range(0, rule["width"] if zone >= 0 else 0, LANES):
                row, effect = zones.first_row[zone] + at, (plan[stand], rule["column"] + at)
                store(totals, row, load(totals, row) + load(tables.effect, effect))
    for row in range(tables.width, len(tables.limit)):
        tally.rough[row] = totals[row]
    for zone in range(len(zones.rule_of_zone)):
        _note_miss(tables, zones, tally, zone)


@inner
def recount_rows(tables: Tables, tally: Tally, plan: Array) -> None:
    for row in range(tables.width):
        tally.totals[row] = -tables.limit[row]
    tally.totals[VALUE] = 0.0
    for choice in plan:
        tally.totals[VALUE] += tables.value[choice]
        for at in range(0, tables.width, LANES):
            _set_rows(tally, at, load(tally.totals, at) + load(tables.effect, (choice, at)))
    recount_zones(tables, tables.zones, tally, plan)


@inlined
def has_term_totals(work: Workspace) -> bool:
    return len(work.hooks.violation) + len(work.hooks.cost) > 0


@inlined
def term_changes(work: Workspace, plan: Array, stand: int, new: int) -> tuple[float, float]:
    """What a choice would add to the terms' violation, and to their cost."""
    return (
        ask_all(work.hooks.violation, work, plan, stand, new),
        ask_all(work.hooks.cost, work, plan, stand, new),
    )


@inlined
def shift_terms(tally: Tally, violation: float, cost: float) -> None:
    violation += tally.totals[TERM_VIOLATION]
    tally.totals[TERM_VIOLATION] = violation if violation > DRIFT else 0.0
    tally.totals[TERM_COST] += cost


@inner
def recount_terms(work: Workspace, tally: Tally, plan: Array) -> None:
    """Takes the stands off the map one by one, and puts them back."""
    stands, violation, cost = len(plan) if has_term_totals(work) else 0, 0.0, 0.0
    for stand in range(stands):
        changes = term_changes(work, plan, as_index(stand), work.map.unassigned)
        violation, cost = violation - changes[0], cost - changes[1]
        work.held[stand], plan[stand] = plan[stand], work.map.unassigned
    for stand in range(stands):
        plan[stand] = work.held[stand]
    tally.totals[TERM_VIOLATION] = tally.totals[TERM_COST] = 0.0
    shift_terms(tally, violation, cost)


@inlined
def _shift_lanes(tables: Tables, tally: Tally, row: int, column: int, old: int, new: int) -> None:
    excess = load(tally.totals, row) + load(tables.effect, (new, column))
    _set_rows(tally, row, excess - load(tables.effect, (old, column)))


@inlined
def _shift_zones(tables: Tables, zones: ZoneRules | None, tally: Tally, old: int, new: int) -> None:
    if zones is None:
        return
    for number in range(len(zones.rule)):
        rule, zone = zones.rule[number], zones.zone[tables.map.stand[old], number]
        if zone >= 0:
            for at in range(0, rule["width"], LANES):
                _shift_lanes(
                    tables, tally, zones.first_row[zone] + at, rule["column"] + at, old, new
                )
            _note_miss(tables, zones, tally, zone)


@inner
def shift_rows(tables: Tables, tally: Tally, old: int, new: int) -> None:
    tally.totals[VALUE] += tables.value[new] - tables.value[old]
    _shift_zones(tables, tables.zones, tally, old, new)
    for at in range(0, tables.width, LANES):
        _shift_lanes(tables, tally, at, at, old, new)


@inlined
def _dense_violation_after(tables: Tables, tally: Tally, old: int, new: int) -> float:
    over = like(tally.rough, 0.0)
    for at in range(0, tables.rule_width, LANES):
        over = over + positive(moved(tables, tally, at, at, old, new))
    return total(over)


@inlined
def _zone_violation(tally: Tally) -> float:
    return max(tally.totals[ZONE_VIOLATION], 1e-12) if tally.totals[BROKEN_ZONES] else 0.0


@inlined
def row_violation(tables: Tables, tally: Tally) -> float:
    """The sum of what the firm rows are past their limits, in typical stands."""
    return _dense_violation_after(tables, tally, as_index(0), as_index(0)) + _zone_violation(tally)


@inlined
def row_violation_after(
    tables: Tables, zones: ZoneRules | None, tally: Tally, old: int, new: int
) -> float:
    after = _dense_violation_after(tables, tally, old, new) + _zone_violation(tally)
    if zones is None:
        return after
    for number in range(len(zones.rule)):
        zone = zones.zone[tables.map.stand[old], number]
        if zones.rule[number]["penalty"] == np.inf and zone >= 0:
            miss = _miss_after(tables, zones, tally, zone, old, new)
            after += miss - tally.totals[len(tables.limit) + zone]
    return after


@inlined
def score(tables: Tables, tally: Tally) -> float:
    """The objective in the tables' units, signed so that more is better."""
    totals = tally.totals
    result = totals[VALUE] - totals[GOAL_PENALTY] - totals[TERM_COST]
    for row in range(tables.rule_width, tables.width):
        result -= totals[row] * totals[row]
    return result


@inlined
def standing_after(
    tables: Tables, zones: ZoneRules | None, work: Workspace, tally: Tally, plan: Array, new: int
) -> tuple[float, float]:
    """The whole score and violation that a choice would give. On exact tables, no past change
    leaves a trace in the score."""
    totals, stand, squares = tally.totals, tables.map.stand[new], like(tally.rough, 0.0)
    old, (violation, cost) = plan[stand], term_changes(work, plan, stand, new)
    violation += totals[TERM_VIOLATION]
    violation = _dense_violation_after(tables, tally, old, new) + violation * (violation > DRIFT)
    for at in range(tables.rule_width, tables.width, LANES):
        distance = moved(tables, tally, at, at, old, new)
        squares = squares + distance * distance
    worth = totals[VALUE] + (tables.value[new] - tables.value[old]) - (totals[TERM_COST] + cost)
    worth -= total(squares)
    if zones is None:
        return worth, violation
    for number in range(len(zones.rule)):
        first, zone = len(tables.limit), zones.zone[stand, number]
        missed = totals[first + len(zones.rule_of_zone) + number]
        if zone >= 0:
            missed += _miss_after(tables, zones, tally, zone, old, new) - totals[first + zone]
        if zones.rule[number]["penalty"] < np.inf:
            worth -= zones.rule[number]["penalty"] * missed
        else:
            violation += missed
    return worth, violation


@inlined
def copy_into(target: Array, source: Array) -> None:
    for at in range(len(source)):
        target[at] = source[at]
