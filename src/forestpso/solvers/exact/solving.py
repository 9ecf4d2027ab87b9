"""Solving a formulation to the end, adding the rows that each solution shows to be missing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forestpso.model.choice_list import ChoiceList
from forestpso.solvers.engine.context import relative_gap
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.exact.formulation import STAND_VALUE, Formulation
from forestpso.solvers.exact.programme import Answer, Programme, Request

Engine = Callable[[Programme, Request, Stop], Answer]
BOUND_TOLERANCE = 1e-6
"""Of the bound, or of a typical stand's value if that is more."""


@dataclass
class Verdict:
    plan: ChoiceList | None
    bound: float | None = None
    infeasible: bool = False
    rounds: int = 0
    finished: bool = False
    """Whether it ended with a proof: that the gap asked for is reached, or that no plan exists."""
    refuted: bool = False
    """Whether the solver ruled out a plan that is known. Then none of its claims is kept."""


def is_refuted(verdict: Verdict, formulation: Formulation, plan: ChoiceList | None) -> bool:
    """Whether the verdict rules out this feasible plan."""
    if plan is None or verdict.bound is None:
        return plan is not None and verdict.infeasible
    problem = formulation.problem
    excess = (problem.objective(plan) - verdict.bound) * problem.sign
    scale = max(abs(verdict.bound), STAND_VALUE * formulation.money)
    return verdict.infeasible or excess > BOUND_TOLERANCE * scale


def solve_exactly(
    formulation: Formulation,
    engine: Engine,
    stop: Stop,
    request: Request,
    incumbent: ChoiceList | None = None,
    improved: Callable[[ChoiceList], None] = lambda plan: None,
) -> Verdict:
    """`incumbent` must be feasible. The plan returned is never worse, and keeps every rule."""
    problem, verdict, least_cost = formulation.problem, Verdict(incumbent), -np.inf
    while not stop.reached:
        if verdict.plan is not None:
            formulation.make_exact_at(verdict.plan)
            request = request._replace(start=formulation.values_of(verdict.plan))
        answer = engine(formulation.programme, request, stop)
        verdict.rounds += 1
        if answer.status == "infeasible":
            verdict.infeasible = verdict.finished = True
            break
        if answer.bound > least_cost:
            least_cost, verdict.bound = answer.bound, formulation.objective_of(answer.bound)
        if (plan := formulation.plan_of(answer.values)) is None:
            break

        feasible, was_inexact = problem.is_feasible(plan), formulation.make_exact_at(plan)
        if not feasible and not was_inexact:
            formulation.forbid(plan)
        if feasible and (verdict.plan is None or problem.score(plan) > problem.score(verdict.plan)):
            verdict.plan = plan
            improved(plan)
        if answer.status == "stopped" or is_refuted(verdict, formulation, verdict.plan):
            break
        if feasible and not was_inexact:
            verdict.finished = True
            if request.gap == 0 and verdict.plan is not None:
                verdict.bound = problem.objective(verdict.plan)
            break
        known = verdict.plan is not None and verdict.bound is not None
        if known and relative_gap(problem.objective(verdict.plan), verdict.bound) <= request.gap:  # type: ignore[arg-type]
            verdict.finished = True
            break
    if is_refuted(verdict, formulation, verdict.plan):
        return Verdict(verdict.plan, rounds=verdict.rounds, refuted=True)
    return verdict
