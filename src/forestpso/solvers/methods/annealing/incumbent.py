"""The best plan of a local search so far, and the history that led to it."""

import threading

from forestpso.solvers.engine.context import (
    PROVEN_GAP,
    Outcome,
    Progress,
    SolveContext,
    Step,
    relative_gap,
)
from forestpso.solvers.methods.annealing.priced_problem import PricedProblem
from forestpso.solvers.methods.annealing.run import Found


class Incumbent:
    """Runs in several threads may report to one."""

    def __init__(self, priced: PricedProblem, context: SolveContext, gap: float) -> None:
        self.problem, self.choices, self.context, self.gap = (
            priced.problem,
            priced.choices,
            context,
            gap,
        )
        self.outcome = Outcome(evaluations=0)
        self.best: Found | None = None
        self._lock = threading.Lock()

    def objective_of(self, found: Found | None) -> float | None:
        if found is None or found.violation:
            return None
        return -found.loss if self.problem.maximises else found.loss

    def is_good_enough(self, found: Found | None) -> bool:
        objective = self.objective_of(found)
        relaxed = self.context.relaxation.bound if self.problem.maximises else 0.0
        return objective is not None and any(
            relative_gap(objective, bound) <= max(self.gap, PROVEN_GAP)
            for bound in (relaxed, self.outcome.bound)
            if bound is not None
        )

    def offer(self, found: Found, evaluations: int = 0) -> None:
        with self._lock:
            self.outcome.evaluations = (self.outcome.evaluations or 0) + evaluations
            if self.best is None or found.rank < self.best.rank:
                self.best = found

    def record(self, share: float) -> None:
        with self._lock:
            history, best = self.outcome.history, self.objective_of(self.best)
            evaluations = self.outcome.evaluations or 0
            history.append(Step(len(history), evaluations, self.context.stop.elapsed, best))
            self.context.report(Progress("annealing", min(share, 1.0), best))

    def finish(self, among_equals: Found | None = None) -> Outcome:
        """Threads offer equal plans in any order, so a seed must say which of them is kept."""
        assert self.best is not None
        best = among_equals if among_equals and among_equals.rank == self.best.rank else self.best
        self.outcome.nearest = self.choices.take(best.plan)
        self.outcome.plan = None if best.violation else self.outcome.nearest
        bests = (step.best_objective for step in self.outcome.history)
        self.outcome.initial_objective = next((one for one in bests if one is not None), None)
        return self.outcome
