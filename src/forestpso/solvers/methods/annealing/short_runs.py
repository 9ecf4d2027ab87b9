"""Single runs that other methods start from."""

from collections.abc import Callable

import numpy as np

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.engine.context import Outcome, SolveContext, searching_time
from forestpso.solvers.engine.incumbent import Incumbent
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.methods.annealing.budget import begin
from forestpso.solvers.methods.annealing.cooling import Cooling
from forestpso.solvers.methods.annealing.priced_problem import price_choices, price_problem
from forestpso.solvers.methods.annealing.run import AnnealingRun

STARTING_MOVES_PER_CHOICE, QUICK_MOVES_PER_CHOICE = 100, 1_000


def anneal_once(
    problem: Problem,
    context: SolveContext,
    budget: Callable[[int], float],
    gap: float = 0.0,
    threshold_accepting: bool = False,
) -> Outcome:
    """`budget` gives the moves for a number of choices."""
    priced = price_problem(problem, context)
    run = AnnealingRun(priced, context.seed)
    incumbent = Incumbent(problem, priced.choices, context)
    moves = budget(priced.choices.size)
    if not begin(run, context, incumbent, moves):
        return Outcome(nearest=priced.choices.take(run.state.plan), evaluations=0)

    def watch(share: float, made: int) -> bool:
        incumbent.offer(run.found, made)
        incumbent.record("annealing", share)
        return incumbent.is_within(gap, incumbent.best)

    stop = searching_time(problem, context.stop)
    run.cool(Cooling(threshold_accepting), 0.0, moves - incumbent.evaluations, stop, watch)
    return incumbent.finish()


def quick_plan(problem: Problem, context: SolveContext) -> ChoiceList | None:
    return anneal_once(problem, context, lambda size: QUICK_MOVES_PER_CHOICE * max(size, 1000)).plan


def threshold_plans(
    problem: Problem, choices: ChoiceList, count: int, context: SolveContext, stop: Stop
) -> tuple[Array, int]:
    """A plan from each of `count` short runs, or fewer if time runs out; and their moves."""
    priced, plans, moves = price_choices(problem, choices, context.relaxation), list[Array](), 0
    length = STARTING_MOVES_PER_CHOICE * choices.size
    if context.evaluations:  # half is left for the swarm
        length = min(length, (context.evaluations - count) // (2 * count))
    while len(plans) < count and not (plans and stop.reached):
        run = AnnealingRun(priced, context.seed, 2, len(plans))
        if run.start_from_any(priced.best_priced):
            own_time = stop.within(stop.remaining / (count - len(plans)))
            moves += run.cool(Cooling(threshold_accepting=True), 0.0, length, own_time)
            plans.append(run.found.plan)
        else:
            plans.append(run.state.plan)
    return np.array(plans, np.uint32), moves
