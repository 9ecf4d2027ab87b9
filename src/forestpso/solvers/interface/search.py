"""A problem as a method sees it."""

from functools import cached_property
from operator import index
from typing import Any

import numpy as np

from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.engine.context import SolveContext, searching_time
from forestpso.solvers.engine.random_plans.drawing import RandomPlans
from forestpso.solvers.interface.meter import Meter
from forestpso.solvers.interface.offers import Offers
from forestpso.solvers.interface.plan import Plan, whole_numbers
from forestpso.solvers.interface.scorer import Scorer


def _read_only(values: Array) -> Array:
    values.setflags(write=False)
    return values


class Search:
    """What a method is given. Stands, in the order of their table, and choices count from 0."""

    def __init__(self, problem: Problem, context: SolveContext, default_length: int) -> None:
        choices = problem.network.with_plan(problem.lists.fixed_list, context.start)
        self._problem, self._context, self._list = problem, context, choices
        self._scorer, self._offers = Scorer(problem, choices), Offers(problem, choices, context)
        self._random = RandomPlans(
            problem, choices, self._scorer.tables, self._scorer.scales, context.seed
        )
        self._meter = Meter(
            searching_time(problem, context.stop),
            context.evaluations,
            default_length,
            lambda: self._offers.report(self._meter.share),
        )
        self._counts = _read_only(np.diff(self._scorer.first_choice))
        self.stands: int = problem.stands
        self.periods: int = problem.periods
        self.rng = np.random.default_rng(context.seed)
        self.stand_value = float(self._scorer.layout.value_unit)
        """How much fitness rides on a typical stand's choice: the scale for a penalty or a heat."""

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
        return self._own(self._list.value, stand) * self._problem.maximises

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
        plan = Plan(self._scorer, self._meter, *self._scorer.no_plan())
        plan.change(np.arange(self.stands), choices)
        return plan

    def _plan_of(self, picks: Array) -> Plan:
        return self.plan(picks - self._scorer.first_choice[:-1])

    def random_plan(self) -> Plan:
        """A random feasible plan; or, where long attempts find none, the nearest to one."""
        plan = self._plan_of(self._random.draw(1, self._meter.stop)[0][0])
        self._offers.note_start(plan.fitness, plan.violation)
        return plan

    @property
    def start(self) -> Plan | None:
        """The plan given with `--start`, if any. It may break rules."""
        start = self._context.start
        return None if start is None else self._plan_of(self._list.find(start))

    @property
    def best(self) -> Plan | None:
        """A copy of the best plan offered so far: the least violation, then the most fitness."""
        return None if self._offers.best is None else self._offers.best.copy()

    def offer(self, plan: Plan) -> None:
        """Hand a plan in. It is copied if it is the best so far, so it may go on changing."""
        if not isinstance(plan, Plan) or plan._scorer is not self._scorer:
            raise TypeError("offer takes a Plan of this search; search.plan(choices) makes one")
        self._offers.consider(plan)
