"""One generation of the swarm."""

from typing import NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.blocks import repair_blocks, total_shortfall
from forestpso.solvers.kernels.jit import as_index, as_int, inlined, inner, kernel
from forestpso.solvers.kernels.lanes import LANES, load, store
from forestpso.solvers.kernels.rng import uniform
from forestpso.solvers.kernels.spatial import Walk, count_clashes, fits
from forestpso.solvers.kernels.tally import Tally, copy_into, recount, score, shift, violation
from forestpso.solvers.kernels.zones import recount_zones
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


class Swarm(NamedTuple):
    """Arrays by particle."""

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


class Scratch(NamedTuple):
    """Working room for the particle that is moving."""

    tally: Tally
    walk: Walk
    unsettled: Array
    left: Array
    wanted: Array
    rng: Array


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
    cells: Cells,
    swarm: Swarm,
    settings: SwarmSettings,
    particle: int,
    stand: int,
    cell: int,
    pull: Pull,
    rng: Array,
) -> tuple[int, bool]:
    """The cell's new value, and whether it will keep it until something pulls on it."""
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
def update_position(
    tables: Tables,
    cells: Cells,
    swarm: Swarm,
    settings: SwarmSettings,
    particle: int,
    scratch: Scratch,
) -> int:
    """Lift each stand that wants another choice out of the plan; returns how many do."""
    plan, decay, moved = swarm.position[particle], apply_inertia(swarm, settings, particle), 0
    pull = Pull(
        settings.phi1 / decay, settings.phi2 / decay, (settings.phi1 + settings.phi2) / decay, decay
    )
    own, leader, unsettled = swarm.best[particle], swarm.best[LEADER], 0
    settled_at, clashing = swarm.settled_at[particle], swarm.clashes[particle] > 0
    for stand in tables.movable:  # without branches, which would be mispredicted half the time
        here = plan[stand]
        scratch.unsettled[unsettled] = stand
        unsettled += (
            (here != own[stand]) | (here != leader[stand]) | (here != settled_at[stand]) | clashing
        )
    for stand in scratch.unsettled[:unsettled]:
        here = plan[stand]
        timing, stays = move_cell(
            cells, swarm, settings, particle, stand, as_int(TIMING), pull, scratch.rng
        )
        regime, keeps = move_cell(
            cells, swarm, settings, particle, stand, as_int(REGIME), pull, scratch.rng
        )
        settled_at[stand] = here if stays & keeps else UNSETTLED
        wanted = cells.nearest[
            cells.first_pair[stand] + regime * cells.size[stand, TIMING] + timing
        ]
        moves = (wanted != here) | clashing
        scratch.left[moved], scratch.wanted[moved] = here, wanted
        plan[stand] = tables.unassigned if moves else here
        moved += moves
    return moved


@inner
def place_stands(
    tables: Tables, cells: Cells, settings: SwarmSettings, plan: Array, moved: int, scratch: Scratch
) -> bool:
    """Put the lifted stands back, each the second of any pair it joins; returns whether all fit."""
    all_fit = True
    for at in range(moved):
        choice = scratch.wanted[at]
        stand = tables.stand[choice]
        if not fits(tables, plan, scratch.walk, stand, choice):
            if settings.adjacency_repair:
                choice = repair_adjacency(tables, cells, plan, scratch.walk, choice, scratch.rng)
            all_fit &= choice != scratch.wanted[at]
        plan[stand] = choice
        shift(tables, scratch.tally, scratch.left[at], choice)
    return all_fit


@inlined
def remember(swarm: Swarm, row: int, plan: Array, worth: float, broken: float) -> None:
    copy_into(swarm.best[row], plan)
    swarm.standing[row]["score"], swarm.standing[row]["violation"] = worth, broken


@inner
def update_bests(
    tables: Tables, swarm: Swarm, particle: int, scratch: Scratch, penalty: float
) -> bool:
    """Store the particle's totals and update the bests; returns whether it is feasible."""
    tally = scratch.tally
    swarm.value[particle] = tally.value[0]
    copy_into(swarm.excess[particle], tally.excess)
    plan, standing, worth = swarm.position[particle], swarm.standing, score(tables, tally)
    broken = violation(tables, tally) + float(swarm.clashes[particle])
    broken += total_shortfall(tables, tables.blocks, plan, scratch.walk)
    for row in (particle, LEADER):
        if worth - penalty * broken > standing[row]["score"] - penalty * standing[row]["violation"]:
            remember(swarm, row, plan, worth, broken)
    if broken == 0 and worth > standing[BEST_FEASIBLE]["score"]:
        remember(swarm, as_int(BEST_FEASIBLE), plan, worth, broken)
    if broken < standing[NEAREST]["violation"] or standing[NEAREST]["score"] == -np.inf:
        remember(swarm, as_int(NEAREST), plan, worth, broken)
    return broken == 0


@inlined
def score_particle(
    tables: Tables, swarm: Swarm, particle: int, scratch: Scratch, penalty: float
) -> None:
    recount(tables, swarm.position[particle], scratch.tally)
    swarm.clashes[particle] = count_clashes(tables, swarm.position[particle], scratch.walk)
    update_bests(tables, swarm, particle, scratch, penalty)


@kernel
def move_particles(
    tables: Tables,
    cells: Cells,
    swarm: Swarm,
    settings: SwarmSettings,
    scratch: Scratch,
    penalty: float,
    first: int,
    stop: int,
    only_score: bool,
) -> int:
    """Move particles `first` to `stop` once each; returns how many landed on feasible plans.

    With `only_score` they stay where they have been put. A kernel of its own would compile longer.
    """
    tally, rng, feasible = scratch.tally, scratch.rng, 0
    for particle in range(first, stop):
        if only_score:
            score_particle(tables, swarm, particle, scratch, penalty)
            continue
        plan = swarm.position[particle]
        tally.value[0] = swarm.value[particle]
        for at in range(0, len(tally.excess), LANES):
            store(tally.excess, at, load(swarm.excess, (particle, at)))
            store(tally.rough, at, load(swarm.excess, (particle, at)))
        recount_zones(tables, tables.zones, tally.zones, plan)

        swarm.since_reset[particle] += 1
        if (
            swarm.since_reset[particle] > settings.reset_after
            and uniform(rng) < settings.reset_share
        ):
            reset_velocities(swarm, particle, settings.phi1 + settings.phi2, rng)
        moved = update_position(tables, cells, swarm, settings, particle, scratch)
        all_fit = place_stands(tables, cells, settings, plan, moved, scratch)
        if repair_blocks(tables, tables.blocks, plan, scratch.walk, rng):
            recount(tables, plan, tally)
        repair_flow(tables, cells, plan, tally, scratch.walk, settings.repair_trials, rng)
        if swarm.clashes[particle] or not all_fit:
            swarm.clashes[particle] = count_clashes(tables, plan, scratch.walk)
        feasible += update_bests(tables, swarm, particle, scratch, penalty)
    return feasible
