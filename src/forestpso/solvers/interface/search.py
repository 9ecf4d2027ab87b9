"""A problem as a method sees it."""

from functools import cached_property
from operator import index
from typing import Any

import numpy as np

from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.engine.context import Outcome, Progress, SolveContext, searching_time
from forestpso.solvers.engine.incumbent import Found, Incumbent
from forestpso.solvers.engine.random_plans.drawing import RandomPlans
from forestpso.solvers.engine.scorer import new_totals
from forestpso.solvers.interface.meter import Meter
from forestpso.solvers.interface.plan import Plan, whole_numbers
from forestpso.solvers.interface.scorer import Scorer

SECONDS_BETWEEN_REPORTS = 0.1
HISTORY_SPACING = 1.01
"""Of better plans within this multiple of the evaluations, the history keeps the last."""


def _read_only(values: Array) -> Array:
    values.setflags(write=False)
    return values


class Search:
    """What a method is given. Stands, in the order of their table, and choices count from 0."""

    def __init__(self, problem: Problem, context: SolveContext, default_length: int) -> None:
        choices = problem.network.with_plan(problem.lists.fixed_list, context.start)
        self._problem, self._context, self._list = problem, context, choices
        self._scorer = Scorer(problem, choices)
        self._incumbent = Incumbent(problem, choices, context)
        self._best: Plan | None = None
        self._initial: float | None = None
        self._reported = -np.inf
        self._random = RandomPlans(
            problem, choices, self._scorer.tables, self._scorer.scales, context.seed
        )
        self._meter = Meter(
            searching_time(problem, context.stop), context.evaluations, default_length, self._report
        )
        self._counts = _read_only(np.diff(self._scorer.first_choice))
        self.stands: int = problem.stands
        self.periods: int = problem.periods
        self.rng = np.random.default_rng(context.seed)
        self.stand_value = float(self._scorer.stand_value)
        """How much fitness rides on a typical stand's choice: the scale for a penalty or a heat."""

    def _report(self) -> None:
        if (now := self._context.stop.elapsed) - self._reported >= SECONDS_BETWEEN_REPORTS:
            self._reported = now
            self._context.report(Progress("searching", self.progress, self._incumbent.objective))

    def _objective(self, fitness: float) -> float:
        return self._problem.sign * fitness + 0.0

    def _outcome(self) -> Outcome:
        self._incumbent.evaluations = self.evaluations
        self._incumbent.record("searching", 1.0)
        return self._incumbent.finish(self._initial)

    def _stand(self, stand: int) -> int:
        if not 0 <= (stand := index(stand)) < self.stands:
            raise self._scorer.no_such(stand)
        return stand

    def choices(self, stand: Any) -> Any:
        """The number of a stand's choices; or, for an array of stands, an array."""
        try:
            return self._counts.item(self._stand(stand))
        except TypeError:
            return self._counts[whole_numbers(stand)]

    @cached_property
    def _neighbors(self) -> list[list[int]]:
        table = self._problem.neighbours
        return [part.tolist() for part in np.split(table.indices, table.indptr[1:-1])]

    def neighbors(self, stand: int) -> list[int]:
        return self._neighbors[self._stand(stand)].copy()

    def _own(self, values: Array, stand: int) -> Array:
        first = self._scorer.first_choice[self._stand(stand) :]
        return values[first[0] : first[1]].copy()

    def values(self, stand: int) -> Array:
        """What each of a stand's choices adds to the fitness; under a target volume, nothing."""
        return self._own(self._list.value, stand)

    def clearcut_periods(self, stand: int) -> Array:
        """The period of each choice's first clearcut, from 1; or 0 where it has none."""
        return (self._own(self._list.first_clearcut, stand) + 1) % (self.periods + 1)

    def volumes(self, stand: int) -> Array:
        """[choice, period]: what each of a stand's choices cuts."""
        first = self._scorer.first_choice[self._stand(stand) :]
        return self._list.outputs[first[0] : first[1], : self.periods].toarray()

    @property
    def done(self) -> bool:
        """True once the time, the evaluations or an interrupt say stop."""
        return self._meter.done

    @property
    def evaluations(self) -> int:
        return self._meter.spent

    @property
    def progress(self) -> float:
        """The share of the time or of the evaluations that is spent, whichever is more."""
        return self._meter.share

    def plan(self, choices: Any) -> Plan:
        """The plan that gives each stand the choice listed for it."""
        if (choices := whole_numbers(choices)).shape != (self.stands,):
            raise ValueError(f"give one choice for each of the {self.stands} stands")
        for stand in np.flatnonzero((choices < 0) | (choices >= self._counts)):
            raise self._scorer.no_such(stand, choices[stand])
        return self._plan_of(self._scorer.first_choice[:-1] + choices)

    def _plan_of(self, places: Array) -> Plan:
        picks, totals = places.astype(np.uint32), new_totals(self._scorer.tables)
        self._scorer.recount(self._scorer.address, picks, totals)
        return Plan(self._scorer, self._meter, picks, totals)

    def random_plan(self) -> Plan:
        """A random feasible plan; or, where long attempts find none, the nearest to one."""
        plan = self._plan_of(self._random.draw(1, self._meter.stop)[0][0])
        if not plan.violation and self._initial is None and self._incumbent.objective is None:
            self._initial = self._objective(plan.fitness)
        return plan

    @property
    def start(self) -> Plan | None:
        """The plan given with `--start`, if any. It may break rules."""
        start = self._context.start
        return None if start is None else self._plan_of(self._list.find(start))

    @property
    def best(self) -> Plan | None:
        """A copy of the best plan offered so far: the least violation, then the most fitness."""
        return None if self._best is None else self._best.copy()

    def offer(self, plan: Plan) -> None:
        """Hand a plan in. It is copied if it is the best so far, so it may go on changing."""
        if not isinstance(plan, Plan) or plan._scorer is not self._scorer:
            raise TypeError("offer takes a Plan of this search; search.plan(choices) makes one")
        if not plan._is_counted:
            plan._is_counted = True
            self._meter.allow(1)  # a last offer is welcome though the budget is spent
        incumbent, (fitness, violation) = self._incumbent, plan._scores()
        if incumbent.would_keep(rank := (violation, -fitness)):
            self._best, history = plan.copy(), incumbent.outcome.history
            incumbent.offer(Found(rank, self._objective(fitness), self._best._picks))
            incumbent.evaluations = self.evaluations
            if len(history) > 1 and self.evaluations <= history[-2].evaluations * HISTORY_SPACING:
                history.pop()
            if not violation:
                incumbent.note_step()
