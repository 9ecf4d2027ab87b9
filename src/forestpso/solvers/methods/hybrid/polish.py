"""HiGHS on a small problem, from the swarm's best plan. It often proves the optimum.

Sub-problems of larger forests, made of the particles' choices, gained less than annealing does in
the same time, so none are solved.
"""

from forestpso.model.problem import Problem
from forestpso.solvers.engine.incumbent import Found
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.exact.formulation import Formulation
from forestpso.solvers.exact.highs import solve_here
from forestpso.solvers.exact.programme import Request
from forestpso.solvers.exact.solving import solve_exactly
from forestpso.solvers.methods.annealing.priced_problem import PricedProblem
from forestpso.solvers.methods.annealing.run import AnnealingRun

MOST_FREE_CHOICES = 600
MOST_FREE_CHOICES_UNDER_A_TARGET = 1_200
"""There annealing has no duals to guide it, and nothing else gives a bound."""
NODES = 500
TIME_SHARE = 0.5


def is_small(problem: Problem) -> bool:
    most = MOST_FREE_CHOICES if problem.is_linear else MOST_FREE_CHOICES_UNDER_A_TARGET
    return problem.lists.is_complete and problem.lists.path_count - problem.stands <= most


def polish(
    priced: PricedProblem, leader: Found | None, stop: Stop
) -> tuple[Found | None, float | None]:
    """HiGHS's plan and its bound."""
    verdict = solve_exactly(
        Formulation(priced.problem, cliques=True),
        solve_here,
        stop.within(stop.remaining * TIME_SHARE),
        Request(nodes=NODES),
        None if leader is None or leader.violation else priced.choices.take(leader.plan),
    )
    run = AnnealingRun(priced, 0)
    scored = verdict.plan is not None and run.start_from(priced.choices.find(verdict.plan))
    return run.found if scored else None, verdict.bound
