"""Tabu search over single changes and exchanges, with a penalty that follows the search."""

from typing import Annotated

import numpy as np
from pydantic import Field

import forestpso

PENALTY_STEP, MOST_STEPS_OUTSIDE = 1.2, 50
LEAST_PENALTY, GREATEST_PENALTY = 1e-3, 1e3


class Moves:
    """Draws moves at random."""

    def __init__(self, search: forestpso.Search) -> None:
        self.search = search
        self.movable = np.flatnonzero(search.choices(np.arange(search.stands)) > 1)
        periods = [search.clearcut_periods(stand) for stand in range(search.stands)]
        self.first = np.cumsum([0, *map(len, periods)])
        self.period = np.concatenate(periods)
        # [stand, period]: its most valuable choice that is clearcut then, or -1.
        self.choice_for = np.full((search.stands, search.periods + 1), -1)
        for stand, own in enumerate(periods):
            rising = np.argsort(search.values(stand), kind="stable")
            self.choice_for[stand, own[rising]] = rising

    def changes(self, plan: forestpso.Plan, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Stands, each with another of its choices."""
        draws = self.search.rng.random((2, count))
        stands = self.movable[(draws[0] * len(self.movable)).astype(int)]
        others = (draws[1] * (self.search.choices(stands) - 1)).astype(int)
        return stands, others + (others >= plan[stands])

    def exchanges(self, plan: forestpso.Plan, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of stands, with the choices by which they trade their clearcuts' periods."""
        pairs = self.movable[(self.search.rng.random((count, 2)) * len(self.movable)).astype(int)]
        periods = self.period[self.first[pairs] + plan[pairs]]
        choices = self.choice_for[pairs, periods[:, ::-1]]
        possible = (periods[:, 0] != periods[:, 1]) & (choices[:, 0] >= 0) & (choices[:, 1] >= 0)
        return pairs[possible], choices[possible]


@forestpso.method("tabu", evaluations=10_000_000)
def tabu(
    search: forestpso.Search,
    changes: Annotated[int, Field(ge=1, description="Single changes tried in each step")] = 300,
    exchanges: Annotated[int, Field(ge=0, description="Exchanges drawn in each step")] = 200,
    tenure: Annotated[int, Field(ge=0, description="Steps for which a moved stand is held")] = 3,
) -> None:
    """Each step makes the best of some random moves, even if that is a loss."""
    moves, plan = Moves(search), search.start or search.random_plan()
    search.offer(plan)
    best = plan.fitness if plan.violation == 0 else -np.inf
    free_from, tenure = np.zeros(search.stands, int), min(tenure, len(moves.movable) // 2)
    changes, exchanges = (
        min(changes, len(moves.period)),
        min(exchanges, len(moves.movable) ** 2 // 4),
    )
    penalty, step, steps_outside = 1.0, 0, 0
    while len(moves.movable) and not search.done:
        step += 1
        singles, pairs = moves.changes(plan, changes), moves.exchanges(plan, exchanges)
        fitness, violation = np.hstack([plan.trial(*singles), plan.trial_together(*pairs)])
        is_tabu = np.append(free_from[singles[0]], free_from[pairs[0]].max(axis=1)) > step
        aspires = (violation == 0) & (fitness > best)
        merit = fitness - penalty * search.stand_value * violation
        merit[is_tabu & ~aspires] = -np.inf
        at = np.where(aspires, fitness, -np.inf).argmax() if aspires.any() else merit.argmax()

        stands, choices = (singles, pairs)[int(at >= changes)]
        row = at if at < changes else at - changes
        plan.change(stands[row], choices[row])
        free_from[stands[row]] = step + 1 + search.rng.integers(tenure // 2, tenure + 1)
        if aspires[at] or best == -np.inf:
            best = fitness[at] if aspires[at] else best
            search.offer(plan)
        # The search then swings across the edge of the rules, where the best plans lie.
        penalty *= PENALTY_STEP if violation[at] else 1 / PENALTY_STEP
        penalty = min(max(penalty, LEAST_PENALTY), GREATEST_PENALTY)
        steps_outside = steps_outside + 1 if violation[at] else 0
        if steps_outside > MOST_STEPS_OUTSIDE and best > -np.inf:
            plan, penalty, steps_outside = search.best or plan, 1.0, 0
