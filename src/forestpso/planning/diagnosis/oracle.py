"""Whether some of a case's rules admit a plan."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from forestpso.model import rules
from forestpso.model.building import build_problem
from forestpso.model.forest import Forest, Growth
from forestpso.model.groups import initially_open
from forestpso.model.path_lists import PathLists
from forestpso.model.problem import Problem
from forestpso.model.rows import Row
from forestpso.model.terms import TERMS
from forestpso.planning.case import Case
from forestpso.solvers.bound.relaxation import relax
from forestpso.solvers.engine.context import SolveContext
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.exact.binaries import binary_count
from forestpso.solvers.exact.formulation import Formulation
from forestpso.solvers.exact.highs import solve_with_highs
from forestpso.solvers.exact.programme import Request
from forestpso.solvers.exact.solving import Verdict, solve_exactly
from forestpso.solvers.kernels.compiling import compiling_off_the_clock

MOST_EXACT_CHOICES = 100_000
LEAST_CHOICES_TO_RELAX = 300
SHARE_OF_ONE_QUESTION = 0.15
_SWITCHED_OFF: dict[str, dict[str, Any]] = {
    **{key: term.switched_off for key, term in TERMS.items()},
    rules.INITIAL_OPENINGS: {"initial_openings": False},
    rules.MINIMUM_AGE: {"minimum_harvest_age": None},
}


class Demand(NamedTuple):
    """A rule in one period and zone, or as a whole."""

    rule: str
    period: int | None = None
    zone: str | None = None


def demand_of(row: Row) -> Demand:
    return Demand(row.rule, row.period, row.zone)


def _without_objective(problem: Problem) -> Problem:
    network, nothing = problem.network, np.zeros(len(problem.network.tail))
    arcs = replace(network.arcs, npv=nothing, hauled=nothing, ending=np.full(len(nothing), -1))
    network = replace(network, arcs=arcs, terminal=np.zeros(0), gain=np.zeros_like(network.gain))
    terms = tuple(term for term in problem.terms if term.npv_part is None)
    lists = PathLists(network)
    return replace(problem, lists=lists, maximises=True, target_volume=None, terms=terms)


def forced_clearcuts(problem: Problem) -> Problem:
    """Under the rules that fewer cuts can only help, a stand might as well be left uncut."""
    may_wait = np.diff(problem.lists.idle_plan.clearcuts.indptr) == 0
    lists = PathLists(replace(problem.network, uncuttable=may_wait))
    terms = tuple(term for term in problem.terms if term.fewer_cuts_keep_it)
    return replace(problem, lists=lists, rows=problem.rows.replaced([]), terms=terms)


def _without(forest: Forest, dropped: list[str]) -> Forest:
    if rules.CLASS_AGES in dropped and isinstance(growth := forest.management, Growth):
        least = np.where(np.isnan(growth.minimum_age), np.nan, -np.inf)  # whatever is added
        most = np.full(len(least), np.inf)
        forest = replace(forest, management=replace(growth, minimum_age=least, maximum_age=most))
    if forest.window is not None:
        kept = [rules.EARLIEST not in dropped, rules.LATEST not in dropped]
        forest = replace(forest, window=forest.window * kept)
    return replace(forest, fixed=None) if rules.FIXED in dropped else forest


class Oracle:
    def __init__(self, case: Case, stop: Stop) -> None:
        self.case, self.stop = case, stop
        self.undecided = False
        """Whether any question ran out of time."""
        self._problems: dict[str, Problem] = {}
        problem, window = case.problem, case.forest.window
        stated = {
            **{term.key: True for term in problem.terms if term.switched_off},
            rules.INITIAL_OPENINGS: initially_open(case.forest, case.config).any(),
            rules.MINIMUM_AGE: bool(case.config.minimum_harvest_age),
            rules.CLASS_AGES: case.config.data.classes is not None,
            rules.FIXED: case.forest.fixed is not None,
            rules.EARLIEST: window is not None and window[:, 0].any(),
            rules.LATEST: window is not None and window[:, 1].any(),
        }
        self.whole_rules = [rule for rule, given in stated.items() if given]
        firm = (row for row in problem.rows.rows if not row.is_definition and row.penalty == np.inf)
        self.demands = [*dict.fromkeys(map(demand_of, firm)), *map(Demand, self.whole_rules)]

    def problem(self, demands: list[Demand], **changes: Any) -> Problem:
        """The problem under these demands alone, with any keys of `constraints` changed."""
        case, kept = self.case, set(demands)
        dropped = [rule for rule in self.whole_rules if Demand(rule) not in kept]
        for rule in dropped:
            changes |= _SWITCHED_OFF.get(rule, {})
        if (name := repr((changes, dropped))) not in self._problems:
            constraints = case.config.constraints.model_copy(update=changes)
            economics = case.config.economics.model_copy(update={"terminal_value": "none"})
            config = case.config.model_copy(
                update={"constraints": constraints, "economics": economics}
            )
            built = (
                build_problem(_without(case.forest, dropped), config)
                if changes or dropped
                else case.problem
            )
            self._problems[name] = _without_objective(built)
        problem, series = self._problems[name], {(demand.rule, demand.zone) for demand in demands}
        rows = [
            row
            for row in problem.rows.rows
            if ((row.rule, row.zone) in series if row.is_definition else demand_of(row) in kept)
        ]
        return replace(problem, rows=problem.rows.replaced(rows))

    def solve(self, formulation: Formulation, share: float = SHARE_OF_ONE_QUESTION) -> Verdict:
        stop = self.stop.within((self.stop.limit or 0) * share)
        verdict = solve_exactly(formulation, solve_with_highs, stop, Request())
        self.undecided |= stop.reached
        return verdict

    def is_small(self, problem: Problem) -> bool:
        """Enough for HiGHS, with time still left."""
        small = binary_count(problem) <= MOST_EXACT_CHOICES and not self.stop.reached
        self.undecided |= not small
        return small

    def ask_quickly(self, problem: Problem, share: float = SHARE_OF_ONE_QUESTION) -> Verdict:
        """The relaxation and a short anneal, where they are quicker than HiGHS."""
        if binary_count(problem) < LEAST_CHOICES_TO_RELAX or self.stop.reached:
            return Verdict(None)
        with compiling_off_the_clock(self.stop, lambda: None):
            if (relaxation := relax(problem, self.stop, rows_only=True)).infeasible:
                return Verdict(None, infeasible=True)
            from forestpso.solvers.methods.annealing.short_runs import quick_plan

            stop = self.stop.within((self.stop.limit or 0) * share)
            plan = quick_plan(problem, SolveContext(self.case.config.seed, stop, relaxation))
        return Verdict(plan if plan is not None and problem.is_feasible(plan) else None)

    def ask(self, problem: Problem, share: float = SHARE_OF_ONE_QUESTION) -> Verdict:
        """A plan, a proof that there is none, or neither."""
        if problem.is_feasible(idle := problem.lists.idle_plan):
            return Verdict(idle)
        if idle.openings.nnz and binary_count(problem) >= LEAST_CHOICES_TO_RELAX:
            forced = forced_clearcuts(problem)
            clash = not forced.is_feasible(idle) and self.is_small(forced)
            if clash and self.solve(Formulation(forced, cliques=True), share).infeasible:
                return Verdict(None, infeasible=True)
        if (quick := self.ask_quickly(problem, share)).infeasible or quick.plan is not None:
            return quick
        return (
            self.solve(Formulation(problem, cliques=True), share)
            if self.is_small(problem)
            else Verdict(None)
        )

    def conflicts(self, demands: list[Demand]) -> bool:
        """True only when it is proven that no plan meets these demands."""
        if self.stop.reached:
            self.undecided = True
            return False
        return self.ask(self.problem(demands)).infeasible
