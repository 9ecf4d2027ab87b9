"""Random feasible plans, built up from nothing: mending a uniformly random one often stalls."""

import numpy as np

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.engine.hooks import Workspace, fits, new_workspace
from forestpso.solvers.engine.repairs import clear_clashes, may_take, mend_terms
from forestpso.solvers.engine.scorer import (
    TERM_VIOLATION,
    Tally,
    copy_into,
    new_tally,
    recount_rows,
    recount_terms,
    row_violation,
    row_violation_after,
    score,
    shift_rows,
)
from forestpso.solvers.engine.tables import Tables, dense_effects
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
from forestpso.solvers.kernels.pinned import Pinned
from forestpso.solvers.kernels.rng import below, uniform

TRIALS_PER_STAND = 5
LOWEST_LEVEL = 0.2
QUICK_ATTEMPTS = 12
"""After these, each attempt tries twice as long as the last and may also step uphill."""
ATTEMPTS = 22


class Builder(Pinned):
    tables: Tables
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
    work: Workspace


def new_builder(
    problem: Problem, choices: ChoiceList, tables: Tables, unit: float, seed: int
) -> Builder:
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
        tables=tables,
        base=base,
        most_changes=most_changes,
        volume=dense_effects(choices.outputs, pick_volumes),
        periods=choices.periods,
        full_level=float(full / unit / choices.periods),
        surplus=aligned_zeros(1, width)[0],
        trial=base.copy(),
        tally=new_tally(tables),
        work=new_workspace(tables.map, tables.hooks, choices.periods, seed, 0),
    )


@inlined
def random_change(tables: Tables, rng: Array) -> tuple[int, int]:
    stand = tables.movable[below(rng, len(tables.movable))]
    first = tables.map.first_choice[stand]
    return stand, as_index(first + below(rng, tables.map.first_choice[stand + 1] - first))


@inner
def fill_to_level(builder: Builder, level: float) -> None:
    """Keep the random changes that bring the periods' volumes no further from `level`."""
    plan, surplus, volume = builder.trial, builder.surplus, builder.volume
    for period in range(builder.periods):
        surplus[period] = -level
    for choice in plan:
        for at in range(0, len(surplus), LANES):
            store(surplus, at, load(surplus, at) + load(volume, (choice, at)))
    for _ in range(TRIALS_PER_STAND * len(builder.tables.movable)):
        stand, new = random_change(builder.tables, builder.work.rng)
        old, growth = plan[stand], spread(0.0)
        for at in range(0, len(surplus), LANES):
            change, now = difference(volume, old, new, at), load(surplus, at)
            growth = growth + change * (change + now + now)
        if total(growth) <= 0 and fits(builder.work, plan, stand, new):
            plan[stand] = new
            for at in range(0, len(surplus), LANES):
                store(surplus, at, load(surplus, at) + difference(volume, old, new, at))


@inlined
def stray_from_start(builder: Builder) -> None:
    """Up to half of the changes that are allowed, which leaves the rest for mending."""
    most = min(builder.most_changes, len(builder.tables.movable))
    for _ in range(below(builder.work.rng, (most + 1) // 2 + 1)):
        stand, new = random_change(builder.tables, builder.work.rng)
        if fits(builder.work, builder.trial, stand, new):
            builder.trial[stand] = new


@inner
def mend_rows(builder: Builder, trials: int, uphill: float) -> float:
    tables, plan, tally = builder.tables, builder.trial, builder.tally
    broken = row_violation(tables, tally)
    for trial in range(trials):
        if broken == 0:
            break
        stand, new = random_change(tables, builder.work.rng)
        allowed = broken + uphill * (1 - trial / trials)
        better = row_violation_after(tables, tables.zones, tally, plan[stand], new) < allowed
        if better and may_take(builder.work, plan, stand, new):
            shift_rows(tables, tally, plan[stand], new)
            plan[stand] = new
            broken = row_violation(tables, tally)
    return broken


@inlined
def cuts_nothing(builder: Builder) -> bool:
    for choice in builder.trial:
        for period in range(builder.periods):
            if builder.volume[choice, period] > 0:
                return False
    return True


@kernel
def draw_plans(builder: Builder, plans: Array, standings: Array, first: int, last: int) -> None:
    """Make attempts `first` to `last` for each plan, and keep the first feasible or the nearest.

    Each plan has a record of STANDING, whose violation starts infinite.
    """
    tables, work, plan, tally = builder.tables, builder.work, builder.trial, builder.tally
    for index in range(len(plans)):
        kept = standings[index]
        for attempt in range(first, last):
            if kept["violation"] == 0:
                break
            copy_into(plan, builder.base)
            effort = 1 << max(attempt - QUICK_ATTEMPTS + 1, 0)
            clashes = clear_clashes(work, plan, 20 * effort)
            level = builder.full_level * (LOWEST_LEVEL + (1 - LOWEST_LEVEL) * uniform(work.rng))
            if effort > 1:  # with few stands, any one of them may overshoot an even level
                level = max(level, uniform(work.rng))
            if builder.most_changes < 0:
                fill_to_level(builder, level)
            else:
                stray_from_start(builder)
            mend_terms(work, plan)
            recount_rows(tables, tally, plan)
            trials = 2 * TRIALS_PER_STAND * len(tables.movable) * effort
            broken = mend_rows(builder, trials, 0.0 if effort == 1 else uniform(work.rng) ** 2)
            recount_terms(work, tally, plan)
            broken = broken + float(clashes) + tally.totals[TERM_VIOLATION]
            if broken < kept["violation"] and not cuts_nothing(builder):
                kept["violation"], kept["score"] = broken, score(tables, tally)
                for stand in range(len(plan)):
                    plans[index, stand] = plan[stand]
