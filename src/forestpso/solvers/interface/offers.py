"""The best plan that a method has handed in, and the history that led to it."""

import numpy as np

from forestpso.model.choice_list import ChoiceList
from forestpso.model.problem import Problem
from forestpso.solvers.engine.context import Outcome, Progress, SolveContext, Step
from forestpso.solvers.interface.plan import Plan

SECONDS_BETWEEN_REPORTS = 0.1
HISTORY_SPACING = 1.01
"""Of better plans within this multiple of the evaluations, the history keeps the last."""


class Offers:
    def __init__(self, problem: Problem, choices: ChoiceList, context: SolveContext) -> None:
        self.sign, self.choices, self.context = 1 if problem.maximises else -1, choices, context
        self.best: Plan | None = None
        self._rank, self._reported = (np.inf, np.inf), -np.inf
        self._history: list[Step] = []
        self._initial: float | None = None

    @property
    def objective(self) -> float | None:
        return None if self._rank[0] else -self.sign * self._rank[1] + 0.0

    def note_start(self, fitness: float, violation: float) -> None:
        if self._initial is None and not violation and not self._history:
            self._initial = self.sign * fitness

    def consider(self, plan: Plan) -> None:
        if not plan._is_counted:
            plan._is_counted = True
            plan._meter.allow(1)  # a last offer is welcome though the budget is spent
        fitness, violation = plan._scores()
        if (violation, -fitness) < self._rank:
            self.best, self._rank = plan.copy(), (violation, -fitness)
            if not violation:
                self._record(plan._meter.spent)

    def _record(self, evaluations: int) -> None:
        history = self._history
        if len(history) > 1 and evaluations <= history[-2].evaluations * HISTORY_SPACING:
            history.pop()
        history.append(Step(len(history), evaluations, self.context.stop.elapsed, self.objective))

    def report(self, share: float) -> None:
        if (now := self.context.stop.elapsed) - self._reported >= SECONDS_BETWEEN_REPORTS:
            self._reported = now
            self.context.report(Progress("searching", share, self.objective))

    def outcome(self, evaluations: int) -> Outcome:
        history, initial = self._history, self._initial
        if initial is None and history:
            initial = history[0].best_objective
        history.append(Step(len(history), evaluations, self.context.stop.elapsed, self.objective))
        self.context.report(Progress("searching", 1.0, self.objective))
        nearest = None if self.best is None else self.choices.take(self.best._picks)
        return Outcome(
            plan=None if self.objective is None else nearest,
            nearest=nearest,
            evaluations=evaluations,
            initial_objective=initial,
            history=history,
        )
