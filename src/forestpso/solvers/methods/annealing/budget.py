"""How much annealing a solve gets, and how its first run begins."""

from forestpso.config.methods import LocalSearchSettings
from forestpso.solvers.engine.context import SolveContext
from forestpso.solvers.engine.random_plans.drawing import RandomPlans
from forestpso.solvers.methods.annealing.incumbent import Incumbent
from forestpso.solvers.methods.annealing.run import AnnealingRun

MOVES_PER_CHOICE = 20_000
MOST_MOVES_BY_DEFAULT = 1_000_000_000
MOST_CHOICES_FOR_A_RESERVE, RESERVE_SHARE = 500_000, 0.05


def move_budget(choices: int, settings: LocalSearchSettings, context: SolveContext) -> int | None:
    """None where the time limit alone decides."""
    budgets = [budget for budget in (settings.evaluations, context.evaluations) if budget]
    if budgets or context.stop.limit is not None:
        return min(budgets, default=None)
    return min(MOVES_PER_CHOICE * choices, MOST_MOVES_BY_DEFAULT)


def begin(run: AnnealingRun, context: SolveContext, incumbent: Incumbent) -> bool:
    """Put the run at its start; returns whether a plan that keeps the openings was found.

    Annealing keeps the other rules only late in its run, so a random feasible plan is held in
    reserve for a search that is cut short.
    """
    priced = run.priced
    source = None
    if priced.choices.size <= MOST_CHOICES_FOR_A_RESERVE:
        source = RandomPlans(
            priced.problem, priced.choices, priced.tables, priced.scales, context.seed
        )
    run.load_kernel()
    if source:
        plans, standings = source.draw(
            1, context.stop.within(context.stop.remaining * RESERVE_SHARE)
        )
        if standings["violation"][0] == 0 and run.start_from(plans[0]):
            incumbent.offer(run.found)
    start = None if context.start is None else priced.choices.find(context.start)
    if not run.start_from_any(start, priced.best_priced, incumbent.best and incumbent.best.plan):
        return False
    incumbent.offer(run.found)
    incumbent.record(0)
    return True
