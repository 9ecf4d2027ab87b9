"""The velocity and position equations for one cell.

Inertia multiplies every velocity of a particle alike, so velocities are stored divided by that
running product (`decay`), and a bit that nothing pulls on costs no work at all.
"""

import math
from typing import NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.kernels.jit import as_index, inlined
from forestpso.solvers.kernels.lanes import LANES, greatest, lesser, load, lowest_bit, spread
from forestpso.solvers.kernels.rng import uniform


class Pull(NamedTuple):
    """The coefficients for one move, in stored units."""

    own: float
    swarm: float
    greatest: float
    decay: float


@inlined
def update_velocity(velocity: Array, bit: int, own: float, swarm: float, pull: Pull) -> None:
    """Equations 1, 3 and 4; `own` and `swarm` are each best's position less the particle's."""
    pulled = velocity[bit] + pull.own * own + pull.swarm * swarm
    velocity[bit] = min(max(pulled, -pull.greatest), pull.greatest)


@inlined
def sigmoid(velocity: float) -> float:
    return 1.0 / (1.0 + math.exp(-velocity))  # equation 6


@inlined
def pull_bits(velocity: Array, here: int, own: int, swarm: int, pull: Pull) -> None:
    """Equation 1 for a cell with a bit for each value: only these three bits differ."""
    if own != here or swarm != here:
        phi1, phi2, limit = np.float32(pull.own), np.float32(pull.swarm), np.float32(pull.greatest)
        at_here = velocity[here] - phi1 * (own != here) - phi2 * (swarm != here)
        at_own = velocity[own] + phi1 + phi2 * (swarm == own)
        at_swarm = velocity[swarm] + phi2 + phi1 * (swarm == own)
        velocity[own], velocity[swarm] = min(at_own, limit), min(at_swarm, limit)
        velocity[here] = max(at_here, -limit)  # last, since either best may be this bit


@inlined
def own_lanes(velocity: Array, at: int) -> int:
    """A load may run past the cell's end, into the next cell or the array's padding."""
    return (1 << min(len(velocity) - at, LANES)) - 1


@inlined
def fastest_below(velocity: Array, ceiling: float) -> float:
    top = np.float32(-np.inf)
    for at in range(0, len(velocity), LANES):
        speeds = load(velocity, at)
        top = max(top, greatest(speeds, own_lanes(velocity, at) & lesser(speeds, spread(ceiling))))
    return top  # type: ignore[return-value]


@inlined
def draw_among_equals(velocity: Array, speed: float, chance: float, rng: Array) -> int:
    """Draw every bit of this speed; returns one of those drawn 1, or -1."""
    winner, winners = -1, 0
    for at in range(0, len(velocity), LANES):
        speeds, level = load(velocity, at), spread(speed)
        equals = own_lanes(velocity, at) & ~(lesser(speeds, level) | lesser(level, speeds))
        while equals:
            draw = uniform(rng)
            winners += draw < chance
            if draw * winners < chance and winners:  # each winner is kept with the same chance
                winner = at + lowest_bit(equals)
            equals &= equals - 1
    return winner


@inlined
def draw_bits(velocity: Array, here: int, decay: float, rng: Array) -> tuple[int, bool]:
    """Equation 5: of the bits drawn 1, the fastest takes over if it outruns the current one.

    Bits are drawn from the fastest down, so the first 1 settles it. Also returns whether no bit
    could have taken over.
    """
    top = fastest_below(velocity, np.inf)
    settled = top <= velocity[here]
    while top > velocity[here]:
        winner = draw_among_equals(velocity, top, sigmoid(top * decay), rng)
        if winner >= 0:
            return as_index(winner), False
        top = fastest_below(velocity, top)
    return here, settled


@inlined
def draw_digits(velocity: Array, here: int, own: int, swarm: int, pull: Pull, rng: Array) -> int:
    """Equations 1 and 5 for a cell read as a binary number, each digit drawn alone."""
    value, digit = 0, 0
    while 1 << digit < len(velocity):
        now = float(here >> digit & 1)
        update_velocity(velocity, digit, (own >> digit & 1) - now, (swarm >> digit & 1) - now, pull)
        if uniform(rng) < sigmoid(velocity[digit] * pull.decay):
            value |= 1 << digit
        digit += 1
    return min(value, len(velocity) - 1)


@inlined
def move_continuously(velocity: Array, position: float, own: int, swarm: int, pull: Pull) -> float:
    """Equations 1 and 2, the standard update, kept inside the cell's range."""
    update_velocity(velocity, 0, own - position, swarm - position, pull)
    return min(max(position + velocity[0] * pull.decay, 0.0), len(velocity) - 1.0)
