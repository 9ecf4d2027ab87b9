"""The method `anneal`: one annealing run."""

from forestpso.config.methods import AnnealSettings
from forestpso.model.problem import Problem
from forestpso.solvers.engine.context import Outcome, SolveContext
from forestpso.solvers.methods.annealing.budget import move_budget
from forestpso.solvers.methods.annealing.short_runs import anneal_once


def solve_anneal(problem: Problem, settings: AnnealSettings, context: SolveContext) -> Outcome:
    return anneal_once(
        problem,
        context,
        lambda choices: move_budget(choices, settings, context),
        settings.gap,
        threshold_accepting=settings.acceptance == "threshold",
    )
