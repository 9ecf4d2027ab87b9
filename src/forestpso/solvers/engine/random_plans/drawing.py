"""Drawing random feasible plans, with ever longer attempts where they are hard to find."""

from typing import Any

import numpy as np

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.engine.random_plans.building import (
    ATTEMPTS,
    QUICK_ATTEMPTS,
    draw_plans,
    new_builder,
)
from forestpso.solvers.engine.scales import Scales
from forestpso.solvers.engine.scorer import STANDING
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.subprocess_compiling import compile_in_subprocess

STANDS_BETWEEN_CHECKS = 50_000
PATIENCE = 3
"""After this many plans in a row defeat even the long attempts, only quick ones are made."""


class RandomPlans:
    def __init__(
        self,
        problem: Problem,
        choices: ChoiceList,
        tables: Tables,
        scales: Scales,
        seed: int,
        *later: tuple[Any, ...],
    ) -> None:
        """`later` are the caller's own calls of kernels, to be compiled along with this one's."""
        self.builder, self.defeats = new_builder(problem, choices, tables, scales.volume, seed), 0
        self.batch = max(STANDS_BETWEEN_CHECKS // problem.stands, 1)
        nothing = np.zeros((0, problem.stands), np.uint32), np.zeros(0, STANDING)
        self._await_kernel = compile_in_subprocess(
            (draw_plans, self.builder, *nothing, 0, 0), *later
        )
        """So load any other kernel between now and the first draw."""

    def draw(self, count: int, stop: Stop) -> tuple[Array, Array]:
        """Plans with their standings; fewer than `count` if time runs out."""
        self._await_kernel(stop)
        plans = np.tile(self.builder.base, (count, 1))
        standings = np.full(count, np.inf).astype(STANDING)
        for at in range(0, count, self.batch):
            if at and stop.reached:
                return plans[:at], standings[:at]
            part = slice(at, at + self.batch)
            draw_plans(self.builder, plans[part], standings[part], 0, QUICK_ATTEMPTS)
            for failed in at + np.flatnonzero(standings[part]["violation"] > 0):
                self._persist(plans[failed : failed + 1], standings[failed : failed + 1], stop)
        return plans, standings

    def _persist(self, plan: Array, standings: Array, stop: Stop) -> None:
        if self.defeats < PATIENCE:
            for attempt in range(QUICK_ATTEMPTS, ATTEMPTS):
                if standings[0]["violation"] > 0 and not stop.reached:
                    draw_plans(self.builder, plan, standings, attempt, attempt + 1)
            self.defeats = self.defeats + 1 if standings[0]["violation"] > 0 else 0
