"""The kernels behind `Plan`. A plan is a place in the list for each stand, and its totals."""

from typing import Any

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.interface.openings import openings_change
from forestpso.solvers.interface.scoring_tables import (
    FIRST_RULE,
    GRID,
    OPENINGS,
    SHORTFALL,
    TABLES_TYPE,
    VALUE,
    ScoringTables,
)
from forestpso.solvers.kernels.blocks import LEAST_SHORTFALL, shortfall_change
from forestpso.solvers.kernels.jit import as_index, as_int, inlined, inner
from forestpso.solvers.kernels.lanes import LANES, load, positive, spread, store, total, widened
from forestpso.solvers.kernels.pinned import reader_of

tables_at = reader_of(TABLES_TYPE)


@inlined
def moved(totals: Array, row: int, effect: Array, old: int, new: int, column: int) -> Array:
    return load(totals, row) + (widened(load(effect, (new, column))) - load(effect, (old, column)))


@inlined
def zone_miss(
    tables: ScoringTables, totals: Array, number: int, zone: int, old: int, new: int
) -> float:
    """What a zone's rows would be past their limits, once `old` gives way to `new`."""
    rule, first, effect = tables.zone_rule[number], tables.first_zone_row[zone], tables.fine_effect
    peak = -np.inf if rule["peak_width"] else 0.0
    for at in range(rule["peak_width"]):
        column = rule["column"] + at
        peak = max(peak, totals[first + at] + (effect[new, column] - effect[old, column]))
    wanted, over = widened(np.floor(rule["lower"] * peak * GRID) / GRID), widened(0.0)
    for at in range(rule["peak_width"], rule["width"], LANES):
        rows = moved(totals, first + at, effect, old, new, rule["column"] + at)
        over = over + positive(rows + wanted)
    return total(over)


@inlined
def spatial_totals(
    tables: ScoringTables, picks: Array, totals: Array, stand: int, new: int
) -> tuple[float, float]:
    shortfall = totals[SHORTFALL]
    if tables.blocks.minimum:
        alike: Any = tables
        shortfall += shortfall_change(alike, tables.blocks, picks, tables.walk, stand, new)
    openings = totals[OPENINGS] + openings_change(tables, picks, stand, new)
    return openings, shortfall if shortfall > LEAST_SHORTFALL / 2 else 0.0


@inlined
def standing_after(
    tables: ScoringTables, picks: Array, totals: Array, stand: int, new: int
) -> tuple[float, float]:
    """The fitness and the violation."""
    old, over, squares = picks[stand], widened(0.0), widened(0.0)
    for at in range(0, tables.rule_width, LANES):
        over = over + positive(moved(totals, tables.first_row + at, tables.effect, old, new, at))
    openings, shortfall = spatial_totals(tables, picks, totals, stand, new)
    violation = total(over) + openings / tables.opening_unit + shortfall
    fitness = totals[VALUE] + (tables.value[new] - tables.value[old])
    if tables.target_width:
        for at in range(0, tables.target_width, LANES):
            row = tables.first_row + tables.rule_width + at
            distance = moved(totals, row, tables.fine_effect, old, new, at)
            squares = squares + distance * distance
        fitness -= tables.value_unit * total(squares)
    for number in range(len(tables.zone_rule)):
        missed, zone = totals[FIRST_RULE + number], tables.zone[stand, number]
        if zone >= 0:
            miss = zone_miss(tables, totals, number, zone, old, new)
            missed += miss - totals[tables.first_miss + zone]
        if tables.zone_rule[number]["penalty"] < np.inf:
            fitness -= tables.zone_rule[number]["penalty"] * missed
        else:
            violation += missed
    return fitness, violation


@inlined
def add_choice(tables: ScoringTables, totals: Array, stand: int, choice: int, sign: float) -> None:
    """To the value and the rows; or, with a sign of -1, take it away."""
    totals[VALUE] += sign * tables.value[choice]
    for at in range(0, tables.rule_width, LANES):
        row, effect = tables.first_row + at, load(tables.effect, (choice, at))
        store(totals, row, load(totals, row) + spread(sign) * effect)
    for at in range(tables.target_width):
        totals[tables.first_row + tables.rule_width + at] += sign * tables.fine_effect[choice, at]
    for number in range(len(tables.zone_rule)):
        rule, zone = tables.zone_rule[number], tables.zone[stand, number]
        for at in range(0, rule["width"] if zone >= 0 else 0, LANES):
            row, column = tables.first_zone_row[zone] + at, rule["column"] + at
            effect = load(tables.fine_effect, (choice, column))
            store(totals, row, load(totals, row) + spread(sign) * effect)


@inlined
def settle_stand(tables: ScoringTables, picks: Array, totals: Array, stand: int, new: int) -> None:
    """Put a choice, whose rows are in the totals, on the map and in its zones' misses."""
    totals[OPENINGS], totals[SHORTFALL] = spatial_totals(tables, picks, totals, stand, new)
    picks[stand] = new
    for number in range(len(tables.zone_rule)):
        zone = tables.zone[stand, number]
        if zone >= 0:
            miss = zone_miss(tables, totals, number, zone, new, new)
            totals[FIRST_RULE + number] += miss - totals[tables.first_miss + zone]
            totals[tables.first_miss + zone] = miss


@inner
def take(address: int, picks: Array, totals: Array, stand: int, new: int) -> None:
    tables = tables_at(address)
    if picks[stand] != tables.unassigned:
        add_choice(tables, totals, stand, picks[stand], -1.0)
    add_choice(tables, totals, stand, new, 1.0)
    settle_stand(tables, picks, totals, stand, new)


@inlined
def is_valid(tables: ScoringTables, stand: int, choice: int) -> bool:
    if not 0 <= stand < len(tables.area):
        return False
    return 0 <= choice < as_int(tables.first_choice[stand + 1] - tables.first_choice[stand])


@inlined
def place_of(tables: ScoringTables, stand: int, choice: int) -> int:
    return as_index(tables.first_choice[stand] + choice)


def trial(
    address: int, picks: Array, totals: Array, stand: int, choice: int
) -> tuple[float, float]:
    """A violation of -1 says that there is no such stand or choice."""
    tables = tables_at(address)
    if not is_valid(tables, stand, choice):
        return 0.0, -1.0
    return standing_after(tables, picks, totals, as_index(stand), place_of(tables, stand, choice))


def change(address: int, picks: Array, totals: Array, stand: int, choice: int) -> bool:
    tables = tables_at(address)
    if not is_valid(tables, stand, choice):
        return False
    take(address, picks, totals, as_index(stand), place_of(tables, stand, choice))
    return True


def changes(address: int, picks: Array, totals: Array, stands: Array, choices: Array) -> int:
    """Returns the place of the first that does not exist, and then makes none; or -1."""
    tables = tables_at(address)
    for at in range(len(stands)):
        if not is_valid(tables, stands[at], choices[at]):
            return at
    for at in range(len(stands)):
        new = place_of(tables, stands[at], choices[at])
        if new != picks[stands[at]]:
            take(address, picks, totals, as_index(stands[at]), new)
    return -1


def trials(
    address: int,
    picks: Array,
    totals: Array,
    stands: Array,
    choices: Array,
    fitness: Array,
    violation: Array,
    held: Array,
) -> int:
    """Each trial is the next len(held) changes, made together. Returns as `changes` does."""
    tables, links, shortfall = tables_at(address), len(held), totals[SHORTFALL]
    for at in range(len(stands)):
        if not is_valid(tables, stands[at], choices[at]):
            return at
    for number in range(len(fitness)):
        first, last = number * links, number * links + links - 1
        for at in range(first, last):
            stand, held[at - first] = as_index(stands[at]), picks[stands[at]]
            take(address, picks, totals, stand, place_of(tables, stand, choices[at]))
        stand = as_index(stands[last])
        fitness[number], violation[number] = standing_after(
            tables, picks, totals, stand, place_of(tables, stand, choices[last])
        )
        for at in range(last - 1, first - 1, -1):
            take(address, picks, totals, as_index(stands[at]), held[at - first])
            totals[SHORTFALL] = shortfall if at == first else totals[SHORTFALL]
    return -1
