"""The method `random`: the best of as many random feasible plans as the swarm evaluates."""

import numpy as np

from forestpso.config.methods import PsoSettings
from forestpso.model.problem import Problem
from forestpso.solvers.engine.context import Outcome, SolveContext
from forestpso.solvers.engine.incumbent import Incumbent, scored
from forestpso.solvers.engine.random_plans.drawing import RandomPlans
from forestpso.solvers.engine.scales import scales_of
from forestpso.solvers.engine.tables import make_tables, row_layout
from forestpso.solvers.methods.pso.length import swarm_length


def solve_random(problem: Problem, settings: PsoSettings, context: SolveContext) -> Outcome:
    choices = problem.network.with_plan(problem.lists.fixed_list, context.start)
    scales, incumbent = scales_of(choices), Incumbent(problem, choices, context)
    tables = make_tables(problem, choices, row_layout(problem, choices, scales))
    source = RandomPlans(problem, choices, tables, scales, context.seed)
    length = swarm_length(settings, context.evaluations)
    while (left := length.evaluations - incumbent.evaluations) > 0:
        plans, standings = source.draw(min(settings.population, left), context.stop)
        violations, losses = standings["violation"], -standings["score"]
        best = np.lexsort((losses, violations))[0]
        found, rank = scored(problem, choices, plans[best]), (violations[best], losses[best])
        incumbent.offer(found._replace(rank=rank), len(plans))
        share = incumbent.evaluations / length.evaluations
        incumbent.record("random plans", share, float((violations == 0).mean()))
        if context.stop.reached:
            break
    incumbent.outcome.warnings += length.warnings(incumbent.evaluations)
    return incumbent.finish()
