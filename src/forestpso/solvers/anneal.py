"""The method `anneal`: one annealing run."""

from forestpso.config.methods import AnnealSettings
from forestpso.model.problem import Problem
from forestpso.solvers.annealing.budget import move_budget
from forestpso.solvers.annealing.short_runs import anneal_once
from forestpso.solvers.search import Outcome, SolveContext


def solve_anneal(problem: Problem, settings: AnnealSettings, context: SolveContext) -> Outcome:
    return anneal_once(
        problem,
        context,
        lambda choices: move_budget(choices, settings, context),
        settings.gap,
        threshold_accepting=settings.acceptance == "threshold",
    )
