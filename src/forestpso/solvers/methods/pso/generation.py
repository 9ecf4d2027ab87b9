"""One generation of the swarm."""

from typing import NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.hooks import Workspace, fits
from forestpso.solvers.engine.repairs import count_clashes, mend_terms
from forestpso.solvers.engine.scorer import (
    TERM_VIOLATION,
    VALUE,
    Tally,
    copy_into,
    recount_rows,
    recount_terms,
    recount_zones,
    row_violation,
    score,
    shift_rows,
)
from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.jit import as_index, as_int, inlined, inner, kernel
from forestpso.solvers.kernels.lanes import LANES, load, store
from forestpso.solvers.kernels.pinned import Pinned
from forestpso.solvers.kernels.rng import uniform
from forestpso.solvers.methods.pso.cells import REGIME, TIMING, Cells
from forestpso.solvers.methods.pso.repair import repair_adjacency, repair_flow
from forestpso.solvers.methods.pso.updates import (
    Pull,
    draw_bits,
    draw_digits,
    move_continuously,
    pull_bits,
)

UPDATES = ("sigmoid", "continuous", "binary_digits")
SIGMOID, CONTINUOUS, BINARY_DIGITS = range(3)
LEADER, BEST_FEASIBLE, NEAREST = range(-3, 0)
"""Rows of `Swarm.best` after the particles' own."""
UNSETTLED = np.uint32(2**32 - 1)
SMALLEST_DECAY = 1e-25
"""Below this, stored velocities would soon overflow float32, so the decay is applied to them."""


class SwarmSettings(NamedTuple):
    update: int
    inertia: float
    phi1: float
    phi2: float
    random_phi: bool
    adjacency_repair: bool
    repair_trials: int
    reset_after: int
    reset_share: float


class Swarm(Pinned):
    """From `position` on, its arrays are by particle."""

    tables: Tables
    cells: Cells
    tally: Tally
    work: Workspace
    unsettled: Array
    left: Array
    wanted: Array
    """These five are working room for the particle that is moving."""
    position: Array
    coordinate: Array
    """The real-valued position, under the continuous update only."""
    velocity: Array
    decay: Array
    since_reset: Array
    settled_at: Array
    """A choice whose bits are known to be the fastest of their cells."""
    value: Array
    excess: Array
    clashes: Array
    best: Array
    standing: Array
    """Of each row of `best`."""


@inlined
def reset_velocities(swarm: Swarm, particle: int, greatest: float, rng: Array) -> None:
    for bit in range(swarm.velocity.shape[1]):
        swarm.velocity[particle, bit] = (2 * uniform(rng) - 1) * greatest
    for stand in range(swarm.settled_at.shape[1]):
        swarm.settled_at[particle, stand] = UNSETTLED
    swarm.decay[particle], swarm.since_reset[particle] = 1.0, 0


@inlined
def apply_inertia(swarm: Swarm, settings: SwarmSettings, particle: int) -> float:
    decay, greatest = swarm.decay[particle] * settings.inertia, settings.phi1 + settings.phi2
    if decay < SMALLEST_DECAY or decay > 1:
        velocity = swarm.velocity[particle]
        for bit in range(len(velocity)):
            speed = min(max(velocity[bit] * decay, -greatest), greatest)
            velocity[bit] = speed if abs(speed) > 1e-37 else 0.0  # subnormal floats are slow
        decay = 1.0
    swarm.decay[particle] = decay
    return decay


@inlined
def move_cell(
    swarm: Swarm, settings: SwarmSettings, particle: int, stand: int, cell: int, pull: Pull
) -> tuple[int, bool]:
    """The cell's new value, and whether it will keep it until something pulls on it."""
    cells, rng = swarm.cells, swarm.work.rng
    here = cells.value[swarm.position[particle, stand], cell]
    if cells.size[stand, cell] == 1:
        return here, True
    own = cells.value[swarm.best[particle, stand], cell]
    leader = cells.value[swarm.best[LEADER, stand], cell]
    first = cells.first_bit[stand, cell]
    velocity = swarm.velocity[particle, first : first + cells.size[stand, cell]]
    if settings.random_phi:
        pull = Pull(pull.own * uniform(rng), pull.swarm * uniform(rng), pull.greatest, pull.decay)
    if settings.update == SIGMOID:
        pull_bits(velocity, here, own, leader, pull)
        return draw_bits(velocity, here, pull.decay, rng)
    if settings.update == BINARY_DIGITS:
        return as_index(draw_digits(velocity, here, own, leader, pull, rng)), False
    position = swarm.coordinate[particle, stand, cell]
    if abs(position - here) > 0.5:  # a repair has moved it
        position = here
    swarm.coordinate[particle, stand, cell] = move_continuously(
        velocity, position, own, leader, pull
    )
    return as_index(swarm.coordinate[particle, stand, cell] + 0.5), False


@inner
def update_position(swarm: Swarm, settings: SwarmSettings, particle: int) -> int:
    """Lift each stand that wants another choice out of the plan; returns how many do."""
    tables, cells = swarm.tables, swarm.cells
    plan, decay, moved = swarm.position[particle], apply_inertia(swarm, settings, particle), 0
    pull = Pull(
        settings.phi1 / decay, settings.phi2 / decay, (settings.phi1 + settings.phi2) / decay, decay
    )
    own, leader, unsettled = swarm.best[particle], swarm.best[LEADER], 0
    settled_at, clashing = swarm.settled_at[particle], swarm.clashes[particle] > 0
    for stand in tables.movable:  # without branches, which would be mispredicted half the time
        here = plan[stand]
        swarm.unsettled[unsettled] = stand
        unsettled += (
            (here != own[stand]) | (here != leader[stand]) | (here != settled_at[stand]) | clashing
        )
    for at in range(unsettled):
        stand = swarm.unsettled[at]
        here = plan[stand]
        timing, stays = move_cell(swarm, settings, particle, stand, as_int(TIMING), pull)
        regime, keeps = move_cell(swarm, settings, particle, stand, as_int(REGIME), pull)
        settled_at[stand] = here if stays & keeps else UNSETTLED
        wanted = cells.nearest[
            cells.first_pair[stand] + regime * cells.size[stand, TIMING] + timing
        ]
        moves = (wanted != here) | clashing
        swarm.left[moved], swarm.wanted[moved] = here, wanted
        plan[stand] = tables.map.unassigned if moves else here
        moved += moves
    return moved


@inner
def place_stands(swarm: Swarm, settings: SwarmSettings, plan: Array, moved: int) -> bool:
    """Put the stands back, each the second of any pair it joins; returns whether all fit."""
    all_fit = True
    for at in range(moved):
        choice = swarm.wanted[at]
        stand = swarm.tables.map.stand[choice]
        if not fits(swarm.work, plan, stand, choice):
            if settings.adjacency_repair:
                choice = repair_adjacency(swarm.cells, swarm.work, plan, choice)
            all_fit &= choice != swarm.wanted[at]
        plan[stand] = swarm.wanted[at] = choice
    for at in range(moved):  # apart from the branches above, so that the loads overlap
        shift_rows(swarm.tables, swarm.tally, swarm.left[at], swarm.wanted[at])
    return all_fit


@inlined
def remember(swarm: Swarm, row: int, plan: Array, worth: float, broken: float) -> None:
    copy_into(swarm.best[row], plan)
    swarm.standing[row]["score"], swarm.standing[row]["violation"] = worth, broken


@inner
def update_bests(swarm: Swarm, particle: int, penalty: float) -> bool:
    """Store the particle's totals and update the bests; returns whether it is feasible."""
    tables, tally = swarm.tables, swarm.tally
    plan, standing = swarm.position[particle], swarm.standing
    swarm.value[particle] = tally.totals[VALUE]
    for at in range(0, tables.width, LANES):
        store(swarm.excess, (particle, at), load(tally.totals, at))
    recount_terms(swarm.work, tally, plan)
    broken = row_violation(tables, tally) + float(swarm.clashes[particle])
    worth, broken = score(tables, tally), broken + tally.totals[TERM_VIOLATION]
    for row in (particle, LEADER):
        if worth - penalty * broken > standing[row]["score"] - penalty * standing[row]["violation"]:
            remember(swarm, row, plan, worth, broken)
    if broken == 0 and worth > standing[BEST_FEASIBLE]["score"]:
        remember(swarm, as_int(BEST_FEASIBLE), plan, worth, broken)
    if broken < standing[NEAREST]["violation"] or standing[NEAREST]["score"] == -np.inf:
        remember(swarm, as_int(NEAREST), plan, worth, broken)
    return broken == 0


@inner
def move_particle(swarm: Swarm, settings: SwarmSettings, particle: int) -> bool:
    """Returns whether all its stands are known to fit."""
    tables, tally, work, plan = swarm.tables, swarm.tally, swarm.work, swarm.position[particle]
    tally.totals[VALUE] = swarm.value[particle]
    for at in range(0, tables.width, LANES):
        store(tally.totals, at, load(swarm.excess, (particle, at)))
        store(tally.rough, at, load(swarm.excess, (particle, at)))
    recount_zones(tables, tables.zones, tally, plan)

    swarm.since_reset[particle] += 1
    is_due = swarm.since_reset[particle] > settings.reset_after
    if is_due and uniform(work.rng) < settings.reset_share:
        reset_velocities(swarm, particle, settings.phi1 + settings.phi2, work.rng)
    all_fit = place_stands(swarm, settings, plan, update_position(swarm, settings, particle))
    if mend_terms(work, plan):
        recount_rows(tables, tally, plan)
    repair_flow(tables, swarm.cells, plan, tally, work, settings.repair_trials)
    return all_fit and not swarm.clashes[particle]


@kernel
def move_particles(
    swarm: Swarm, settings: SwarmSettings, penalty: float, first: int, stop: int, only_score: bool
) -> int:
    """Move particles `first` to `stop` once each; returns how many landed on feasible plans.

    With `only_score` they stay where they have been put. A kernel of its own would compile longer.
    """
    feasible = 0
    for particle in range(first, stop):
        if only_score:
            recount_rows(swarm.tables, swarm.tally, swarm.position[particle])
        if only_score or not move_particle(swarm, settings, particle):
            swarm.clashes[particle] = count_clashes(swarm.work, swarm.position[particle])
        feasible += update_bests(swarm, particle, penalty)
    return feasible
