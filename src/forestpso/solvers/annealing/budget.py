"""How much annealing a solve gets, and how its first run begins."""

from forestpso.config.methods import LocalSearchSettings
from forestpso.model.problem import Problem
from forestpso.solvers.annealing.incumbent import Incumbent
from forestpso.solvers.annealing.run import AnnealingRun
from forestpso.solvers.random_plans.drawing import RandomPlans
from forestpso.solvers.search import Search
from forestpso.solvers.stopping import Stop

MOVES_PER_CHOICE = 20_000
MOST_MOVES_BY_DEFAULT = 1_000_000_000
MOST_CHOICES_FOR_A_RESERVE, RESERVE_SHARE = 500_000, 0.05
LEAST_SECONDS = 0.1
"""Even where starting up used the whole limit: a moment more gives a plan."""
CLOSING_SECONDS = 0.03
CLOSING_SECONDS_PER_STAND = 4e-5
"""Kept back from a time limit, for the audit and the files."""


def move_budget(choices: int, settings: LocalSearchSettings, search: Search) -> int | None:
    """None where the time limit alone decides."""
    if settings.evaluations or search.stop.limit is not None:
        return settings.evaluations
    return min(MOVES_PER_CHOICE * choices, MOST_MOVES_BY_DEFAULT)


def searching_time(problem: Problem, stop: Stop) -> Stop:
    closing = CLOSING_SECONDS + CLOSING_SECONDS_PER_STAND * problem.stands
    return stop.afresh(max(stop.remaining - min(closing, stop.remaining / 4), LEAST_SECONDS))


def begin(run: AnnealingRun, search: Search, incumbent: Incumbent) -> bool:
    """Put the run at its start; returns whether a plan that keeps the openings was found.

    Annealing keeps the other rules only late in its run, so a random feasible plan is held in
    reserve for a search that is cut short.
    """
    priced = run.priced
    if priced.choices.size <= MOST_CHOICES_FOR_A_RESERVE:
        source = RandomPlans(priced.choices, priced.tables, priced.scales, search.seed)
        plans, standings = source.draw(1, search.stop.within(search.stop.remaining * RESERVE_SHARE))
        if standings["violation"][0] == 0 and run.start_from(plans[0]):
            incumbent.offer(run.found)
    start = None if search.start is None else priced.choices.find(search.start)
    if not run.start_from_any(start, priced.best_priced, incumbent.best and incumbent.best.plan):
        return False
    incumbent.offer(run.found)
    incumbent.record(0)
    run.load_kernel()
    return True
