"""Random feasible plans, built up from nothing: mending a uniformly random one often stalls."""

from typing import NamedTuple

import numpy as np

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.engine.tables import Tables, dense_effects
from forestpso.solvers.kernels.blocks import may_take, repair_blocks, total_shortfall
from forestpso.solvers.kernels.jit import as_index, inlined, inner, kernel
from forestpso.solvers.kernels.lanes import (
    LANES,
    aligned_zeros,
    difference,
    load,
    padded,
    spread,
    store,
    total,
)
from forestpso.solvers.kernels.rng import below, uniform
from forestpso.solvers.kernels.spatial import Walk, clear_clashes, fits, new_walk
from forestpso.solvers.kernels.tally import (
    Tally,
    copy_into,
    new_tally,
    recount,
    score,
    shift,
    violation,
    violation_after,
)

TRIALS_PER_STAND = 5
LOWEST_LEVEL = 0.2
QUICK_ATTEMPTS = 12
"""After these, each attempt tries twice as long as the last and may also step uphill."""
ATTEMPTS = 22


class Builder(NamedTuple):
    base: Array
    """The plan that cuts the least; or, under a limit on changes, the starting plan."""
    most_changes: int
    """-1 without that limit."""
    volume: Array
    """[choice, period], in typical stands."""
    periods: int
    full_level: float
    """A period's volume if every stand were cut."""
    surplus: Array
    trial: Array
    tally: Tally
    walk: Walk


def new_builder(problem: Problem, choices: ChoiceList, tables: Tables, unit: float) -> Builder:
    """`unit` is a typical stand's volume."""
    width = padded(choices.periods)
    pick_volumes = np.eye(width, choices.outputs.shape[1]) / unit
    pick_volumes[choices.periods :] = 0
    starts = choices.first_choice[:-1]
    cutting = np.maximum(np.add.reduceat(choices.total_volume > 0, starts), 1)
    full = (np.add.reduceat(choices.total_volume, starts) / cutting).sum()
    base, most_changes = choices.least_cut.astype(np.uint32), -1
    if changes := problem.changes(choices):
        base[choices.stand[~changes[0]]], most_changes = np.flatnonzero(~changes[0]), changes[1]
    return Builder(
        base=base,
        most_changes=most_changes,
        volume=dense_effects(choices.outputs, pick_volumes),
        periods=choices.periods,
        full_level=float(full / unit / choices.periods),
        surplus=aligned_zeros(1, width)[0],
        trial=base.copy(),
        tally=new_tally(tables),
        walk=new_walk(tables),
    )


@inlined
def random_change(tables: Tables, rng: Array) -> tuple[int, int]:
    stand = tables.movable[below(rng, len(tables.movable))]
    first = tables.first_choice[stand]
    return stand, as_index(first + below(rng, tables.first_choice[stand + 1] - first))


@inner
def fill_to_level(tables: Tables, builder: Builder, level: float, rng: Array) -> None:
    """Keep the random changes that bring the periods' volumes no further from `level`."""
    plan, surplus, volume = builder.trial, builder.surplus, builder.volume
    for period in range(builder.periods):
        surplus[period] = -level
    for choice in plan:
        for at in range(0, len(surplus), LANES):
            store(surplus, at, load(surplus, at) + load(volume, (choice, at)))
    for _ in range(TRIALS_PER_STAND * len(tables.movable)):
        stand, new = random_change(tables, rng)
        old, growth = plan[stand], spread(0.0)
        for at in range(0, len(surplus), LANES):
            change, now = difference(volume, old, new, at), load(surplus, at)
            growth = growth + change * (change + now + now)
        if total(growth) <= 0 and fits(tables, plan, builder.walk, stand, new):
            plan[stand] = new
            for at in range(0, len(surplus), LANES):
                store(surplus, at, load(surplus, at) + difference(volume, old, new, at))


@inlined
def stray_from_start(tables: Tables, builder: Builder, rng: Array) -> None:
    """Up to half of the changes that are allowed, which leaves the rest for mending."""
    most = min(builder.most_changes, len(tables.movable))
    for _ in range(below(rng, (most + 1) // 2 + 1)):
        stand, new = random_change(tables, rng)
        if fits(tables, builder.trial, builder.walk, stand, new):
            builder.trial[stand] = new


@inner
def mend(tables: Tables, builder: Builder, trials: int, uphill: float, rng: Array) -> float:
    plan, tally = builder.trial, builder.tally
    broken = violation(tables, tally)
    for trial in range(trials):
        if broken == 0:
            break
        stand, new = random_change(tables, rng)
        allowed = broken + uphill * (1 - trial / trials)
        better = violation_after(tables, tally, plan[stand], new) < allowed
        if better and may_take(tables, plan, builder.walk, stand, new):
            shift(tables, tally, plan[stand], new)
            plan[stand] = new
            broken = violation(tables, tally)
    return broken


@inlined
def cuts_nothing(builder: Builder) -> bool:
    for choice in builder.trial:
        for period in range(builder.periods):
            if builder.volume[choice, period] > 0:
                return False
    return True


@kernel
def draw_plans(
    tables: Tables,
    builder: Builder,
    plans: Array,
    standings: Array,
    first: int,
    last: int,
    rng: Array,
) -> None:
    """Make attempts `first` to `last` for each plan, and keep the first feasible or the nearest.

    Each plan has a record of STANDING, whose violation starts infinite.
    """
    for index in range(len(plans)):
        for attempt in range(first, last):
            if standings[index]["violation"] == 0:
                break
            copy_into(builder.trial, builder.base)
            effort = 1 << max(attempt - QUICK_ATTEMPTS + 1, 0)
            clashes = clear_clashes(tables, builder.trial, builder.walk, rng, 20 * effort)
            level = builder.full_level * (LOWEST_LEVEL + (1 - LOWEST_LEVEL) * uniform(rng))
            if effort > 1:  # with few stands, any one of them may overshoot an even level
                level = max(level, uniform(rng))
            if builder.most_changes < 0:
                fill_to_level(tables, builder, level, rng)
            else:
                stray_from_start(tables, builder, rng)
            repair_blocks(tables, tables.blocks, builder.trial, builder.walk, rng)
            recount(tables, builder.trial, builder.tally)
            trials = 2 * TRIALS_PER_STAND * len(tables.movable) * effort
            uphill = 0.0 if effort == 1 else uniform(rng) ** 2
            broken = mend(tables, builder, trials, uphill, rng) + float(clashes)
            broken += total_shortfall(tables, tables.blocks, builder.trial, builder.walk)
            if broken < standings[index]["violation"] and not cuts_nothing(builder):
                standings[index]["violation"], standings[index]["score"] = (
                    broken,
                    score(tables, builder.tally),
                )
                copy_into(plans[index], builder.trial)
