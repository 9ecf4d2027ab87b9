"""The swarm's move: a particle is drawn toward the best plans, then annealed from there."""

from dataclasses import dataclass, field
from itertools import cycle
from typing import NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.incumbent import Found
from forestpso.solvers.methods.annealing.cooling import Cooling

DRIFT = 0.15


class Coefficients(NamedTuple):
    pull: float = 0.5
    """The chance that a stand takes the leader's choice in place of its own best."""
    phase: float = 0.4
    """Where annealing resumes: 0 forgets the plan, and 1 hardly changes it."""
    price_speed: float = 0.0
    """How fast the prices of the rules move."""

    def following(self, leader: "Coefficients", rng: np.random.Generator) -> "Coefficients":
        """Halfway to the coefficients that last found the best plan, with some noise."""
        drawn = (np.array(self) + leader) / 2 + rng.normal(0, DRIFT, len(self))
        return Coefficients(*np.clip(drawn, 0.0, [0.9, 0.9, 1.0]).tolist())


@dataclass
class Particle:
    coefficients: Coefficients
    cooling: Cooling = field(default_factory=Cooling)
    """What it has learnt of the problem."""
    best: Found | None = None
    turns: int = 0
    busy: bool = False


class Swarm:
    def __init__(self, population: int, seed: int) -> None:
        """Half the particles start with steady prices; the rest try faster ones."""
        speeds = cycle([0.0, 1.0, 0.0, 0.5])
        self.particles = [
            Particle(Coefficients(price_speed=next(speeds))) for _ in range(population)
        ]
        self.leader: Found | None = None
        self.winning = Coefficients()
        self.turns_done = 0
        self.rng = np.random.default_rng([seed, 3])

    def next_particle(self) -> int:
        idle = (at for at in range(len(self.particles)) if not self.particles[at].busy)
        chosen = min(idle, key=lambda at: self.particles[at].turns)
        self.particles[chosen].turns += 1
        self.particles[chosen].busy = True
        return chosen

    def move(self, at: int, start: Array, together: bool) -> tuple[Array, Coefficients]:
        """A plan between the particle's best and the leader; or, with neither, `start` afresh."""
        particle = self.particles[at]
        if not together or particle.best is None or self.leader is None or self.leader.violation:
            return start, particle.coefficients._replace(phase=0.0)
        particle.coefficients = particle.coefficients.following(self.winning, self.rng)
        drawn = self.rng.random(len(start)) < particle.coefficients.pull
        return np.where(drawn, self.leader.plan, particle.best.plan), particle.coefficients

    def lead_with(self, found: Found) -> bool:
        """Returns whether it is the best plan so far."""
        leads = self.leader is None or found.rank < self.leader.rank
        if leads:
            self.leader = found
        return leads

    def finish_turn(self, at: int, found: Found | None) -> None:
        particle = self.particles[at]
        particle.busy = False
        if found is None:
            return
        self.turns_done += 1
        if particle.best is None or found.rank < particle.best.rank:
            particle.best = found
        if self.lead_with(found):
            self.winning = particle.coefficients
