"""The best plan of a search so far, and the history that led to it."""

import threading
from typing import Any, NamedTuple

from forestpso.model.choice_list import ChoiceList
from forestpso.model.problem import Problem
from forestpso.solvers.engine.context import (
    PROVEN_GAP,
    Outcome,
    Progress,
    SolveContext,
    Step,
    relative_gap,
)


class Found(NamedTuple):
    rank: tuple[float, float]
    """The violation, and then a loss: the least is the best."""
    objective: float
    plan: Any
    """Places in the method's list of choices; or a list of its own, where the method has none."""

    @property
    def violation(self) -> float:
        return self.rank[0]


def scored(
    problem: Problem, choices: ChoiceList | None, plan: Any, violation: float = 0.0
) -> Found:
    objective = problem.objective(plan) if choices is None else problem.objective(choices, plan)
    return Found((violation, -problem.sign * objective), objective, plan)


class Incumbent:
    """Runs in several threads may report to one."""

    def __init__(self, problem: Problem, choices: ChoiceList | None, context: SolveContext) -> None:
        self.problem, self.choices, self.context = problem, choices, context
        self.outcome, self.evaluations = Outcome(), 0
        self.best: Found | None = None
        self._lock = threading.Lock()

    @property
    def objective(self) -> float | None:
        """Of the best plan, if it is feasible."""
        return None if self.best is None or self.best.violation else self.best.objective

    def is_within(self, gap: float, found: Found | None) -> bool:
        relaxed = self.context.relaxation.bound if self.problem.is_linear else 0.0
        return (found is not None and not found.violation) and any(
            relative_gap(found.objective, bound) <= max(gap, PROVEN_GAP)
            for bound in (relaxed, self.outcome.bound)
            if bound is not None
        )

    def would_keep(self, rank: tuple[float, float]) -> bool:
        return self.best is None or rank < self.best.rank

    def offer(self, found: Found, evaluations: int = 0) -> None:
        with self._lock:
            self.evaluations += evaluations
            if self.would_keep(found.rank):
                self.best = found

    def note_step(self, feasible_share: float | None = None) -> None:
        history, seconds = self.outcome.history, self.context.stop.elapsed
        history.append(
            Step(len(history), self.evaluations, seconds, self.objective, feasible_share)
        )

    def record(self, stage: str, share: float, feasible_share: float | None = None) -> None:
        """A row of the history, and word to whoever watches."""
        with self._lock:
            self.note_step(feasible_share)
            self.context.report(Progress(stage, min(share, 1.0), self.objective))

    def finish(self, initial_objective: float | None = None) -> Outcome:
        """By default the search began with the first plan that its history has."""
        outcome, best = self.outcome, self.best
        if best is not None:
            outcome.nearest = self.choices.take(best.plan) if self.choices else best.plan
            outcome.plan = None if best.violation else outcome.nearest
        known = (initial_objective, *(step.best_objective for step in outcome.history))
        outcome.initial_objective = next((one for one in known if one is not None), None)
        outcome.evaluations = self.evaluations
        return outcome
