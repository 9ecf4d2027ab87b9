"""A plan's running totals, kept up to date one change at a time."""

from typing import Any, NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.jit import inlined, inner
from forestpso.solvers.kernels.lanes import (
    LANES,
    aligned_zeros,
    difference,
    load,
    positive,
    spread,
    store,
    total,
)
from forestpso.solvers.kernels.zones import (
    ZoneTally,
    goal_penalty,
    new_zone_tally,
    recount_zones,
    shift_zones,
    with_zone_violation,
    with_zone_violation_after,
)

STANDING = np.dtype([("score", np.float64), ("violation", np.float64)])
"""How good a plan is, in the tables' units."""


class Tally(NamedTuple):
    value: Array
    """One element: the sum of the choices' values."""
    excess: Array
    """How far each row is past its limit. It is float64, so that it does not drift."""
    rough: Array
    """The same in float32, to try moves against."""
    zones: ZoneTally
    """None where the tables have no zone rules."""


def new_tally(tables: Tables) -> Tally:
    width = len(tables.limit)
    zones: Any = new_zone_tally(tables.zones)
    return Tally(np.zeros(LANES), np.zeros(width), aligned_zeros(1, width)[0], zones)


@inner
def recount(tables: Tables, plan: Array, tally: Tally) -> None:
    for row in range(len(tally.excess)):
        tally.excess[row] = -tables.limit[row]
    recount_zones(tables, tables.zones, tally.zones, plan)
    tally.value[0] = 0.0
    for choice in plan:
        tally.value[0] += tables.value[choice]
        for at in range(0, len(tally.excess), LANES):
            excess = load(tally.excess, at) + load(tables.effect, (choice, at))
            store(tally.excess, at, excess)
            store(tally.rough, at, excess)


@inlined
def shift(tables: Tables, tally: Tally, old: int, new: int) -> None:
    tally.value[0] += tables.value[new] - tables.value[old]
    shift_zones(tables, tables.zones, tally.zones, old, new)
    for at in range(0, len(tally.excess), LANES):
        excess = load(tally.excess, at) + load(tables.effect, (new, at))
        excess = excess - load(tables.effect, (old, at))
        store(tally.excess, at, excess)
        store(tally.rough, at, excess)


@inlined
def violation(tables: Tables, tally: Tally) -> float:
    """The sum of what the rows are past their limits, in typical stands."""
    over = spread(0.0)
    for at in range(0, tables.rule_width, LANES):
        over = over + positive(load(tally.rough, at))
    return with_zone_violation(tally.zones, total(over))


@inlined
def violation_after(tables: Tables, tally: Tally, old: int, new: int) -> float:
    over = spread(0.0)
    for at in range(0, tables.rule_width, LANES):
        over = over + positive(load(tally.rough, at) + difference(tables.effect, old, new, at))
    return with_zone_violation_after(tables, tables.zones, tally.zones, old, new, total(over))


@inlined
def score(tables: Tables, tally: Tally) -> float:
    """The objective in the tables' units, signed so that more is better."""
    result = tally.value[0] - goal_penalty(tally.zones)
    for row in range(tables.rule_width, len(tally.excess)):
        result -= tally.excess[row] * tally.excess[row]
    return result


@inlined
def copy_into(target: Array, source: Array) -> None:
    for at in range(len(source)):
        target[at] = source[at]
