"""The method `random`: the best of as many random feasible plans as the swarm evaluates."""

import numpy as np

from forestpso.config.methods import PsoSettings
from forestpso.model.problem import Problem
from forestpso.solvers.engine.context import Outcome, Progress, SolveContext, Step
from forestpso.solvers.engine.random_plans.drawing import RandomPlans
from forestpso.solvers.engine.scales import scales_of
from forestpso.solvers.engine.tables import make_tables, row_layout
from forestpso.solvers.methods.pso.length import swarm_length


def solve_random(problem: Problem, settings: PsoSettings, context: SolveContext) -> Outcome:
    choices = problem.network.with_plan(problem.lists.fixed_list, context.start)
    scales = scales_of(choices)
    tables = make_tables(problem, choices, row_layout(problem, choices, scales))
    source, outcome = RandomPlans(problem, choices, tables, scales, context.seed), Outcome()
    best_score, least_violation, drawn = -np.inf, np.inf, 0
    best = objective = None
    length, generation = swarm_length(settings, context.evaluations), 0
    while drawn < length.evaluations:
        count = min(settings.population, length.evaluations - drawn)
        plans, standings = source.draw(count, context.stop)
        violations, drawn = standings["violation"], drawn + len(plans)
        scores = np.where(violations == 0, standings["score"], -np.inf)
        if scores.max() > best_score:
            best_score, best = scores.max(), plans[scores.argmax()]
            objective = problem.objective(choices, best)
        if violations.min() <= least_violation:
            least_violation, nearest = violations.min(), plans[violations.argmin()]
        feasible = float((violations == 0).mean())
        outcome.history.append(Step(generation, drawn, context.stop.elapsed, objective, feasible))
        context.report(Progress("random plans", drawn / length.evaluations, objective))
        generation += 1
        if context.stop.reached:
            break
    outcome.plan, outcome.nearest = (
        None if best is None else choices.take(best),
        choices.take(nearest),
    )
    outcome.evaluations, outcome.initial_objective = drawn, outcome.history[0].best_objective
    outcome.warnings += length.warnings(drawn)
    return outcome
