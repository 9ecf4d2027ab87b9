"""How much annealing a solve gets, and how its first run begins."""

import math

from forestpso.config.methods import LocalSearchSettings
from forestpso.solvers.engine.context import SolveContext
from forestpso.solvers.engine.incumbent import Incumbent
from forestpso.solvers.engine.random_plans.drawing import RandomPlans
from forestpso.solvers.methods.annealing.cooling import Cooling
from forestpso.solvers.methods.annealing.loop import take_up_plan
from forestpso.solvers.methods.annealing.run import AnnealingRun

MOVES_PER_CHOICE = 20_000
MOST_MOVES_BY_DEFAULT = 1_000_000_000
MOST_CHOICES_FOR_A_RESERVE, RESERVE_SHARE = 500_000, 0.05
FEWEST_RESERVE_MOVES, RESERVE_MOVES_PER_STAND = 2_000, 100


def move_budget(choices: int, settings: LocalSearchSettings, context: SolveContext) -> float:
    """Infinite where the time limit alone decides."""
    budgets = [budget for budget in (settings.evaluations, context.evaluations) if budget]
    if budgets or context.stop.limit is not None:
        return min(budgets, default=math.inf)
    return min(MOVES_PER_CHOICE * choices, MOST_MOVES_BY_DEFAULT)


def begin(run: AnnealingRun, context: SolveContext, incumbent: Incumbent, budget: float) -> bool:
    """Put the run at its start; returns whether a plan was found in which every stand fits.

    Annealing keeps all the rules only late in its run. So a random feasible plan is first improved
    a little without breaking any, and held in reserve for a search that is cut short.
    """
    priced, source, later = run.priced, None, (take_up_plan, run.state, 0)
    if (choices := priced.choices).size <= MOST_CHOICES_FOR_A_RESERVE:
        problem, tables = priced.problem, priced.tables
        source = RandomPlans(problem, choices, tables, priced.scales, context.seed, later)
    run.load_kernel()
    if source:
        stop = context.stop.within(context.stop.remaining * RESERVE_SHARE)
        plans, standings = source.draw(1, stop)
        if standings["violation"][0] == 0 and run.start_from(plans[0]):
            incumbent.offer(run.found)
            incumbent.record("annealing", 0)
            moves = min(budget * RESERVE_SHARE, RESERVE_MOVES_PER_STAND * priced.problem.stands)
            moves = min(max(moves, FEWEST_RESERVE_MOVES), budget)
            stop = context.stop.within(context.stop.remaining * RESERVE_SHARE)
            made = run.cool(Cooling(keeps_rules=True), 0.5, moves, stop)
            incumbent.offer(run.found, made)
    start = None if context.start is None else priced.choices.find(context.start)
    if not run.start_from_any(start, priced.best_priced, incumbent.best and incumbent.best.plan):
        return False
    incumbent.offer(run.found)
    incumbent.record("annealing", 0)
    return True
