"""The swarm's main loop."""

import numpy as np

from forestpso.base.limits import require_memory
from forestpso.config.methods import PsoSettings
from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.kernels.lanes import LANES
from forestpso.solvers.kernels.rng import new_rng
from forestpso.solvers.kernels.spatial import new_walk
from forestpso.solvers.kernels.tables import Tables, make_tables, row_layout
from forestpso.solvers.kernels.tally import STANDING, new_tally
from forestpso.solvers.pso import generation
from forestpso.solvers.pso.cells import Cells, make_cells
from forestpso.solvers.pso.generation import BEST_FEASIBLE, NEAREST, Scratch, Swarm, SwarmSettings
from forestpso.solvers.random_plans.drawing import RandomPlans
from forestpso.solvers.scales import Scales, scales_of
from forestpso.solvers.search import Outcome, Progress, Search, Step

STANDS_BETWEEN_CHECKS = 500_000
GREATEST_PENALTY = 1e12


def kernel_settings(settings: PsoSettings) -> SwarmSettings:
    return SwarmSettings(
        update=generation.UPDATES.index(settings.update),
        inertia=float(settings.inertia),
        phi1=float(settings.phi1),
        phi2=float(settings.phi2),
        random_phi=settings.random_phi,
        adjacency_repair=settings.adjacency_repair,
        repair_trials=settings.repair_trials if settings.flow_repair else 0,
        reset_after=settings.reset_after,
        reset_share=float(settings.reset_share) if settings.velocity_reset else 0.0,
    )


def new_swarm(tables: Tables, cells: Cells, plans: Array, continuous: bool) -> Swarm:
    count, stands = plans.shape
    standing = np.zeros(count + 3, STANDING)
    standing["score"] = -np.inf
    return Swarm(
        position=plans,
        coordinate=cells.value[plans if continuous else plans[:0]].astype(np.float32),
        velocity=np.zeros(count * cells.bits + LANES, np.float32)[:-LANES].reshape(count, -1),
        decay=np.ones(count),
        since_reset=np.zeros(count, np.int64),
        settled_at=np.full_like(plans, generation.UNSETTLED),
        value=np.zeros(count),
        excess=np.zeros((count, len(tables.limit))),
        clashes=np.zeros(count, np.int64),
        best=np.zeros((count + 3, stands), np.uint32),
        standing=standing,
    )


def new_scratch(tables: Tables, seed: int) -> Scratch:
    unsettled, left, wanted = np.zeros((3, len(tables.area)), np.uint32)
    return Scratch(new_tally(tables), new_walk(tables), unsettled, left, wanted, new_rng(seed, 1))


def _starting_plans(
    problem: Problem,
    choices: ChoiceList,
    tables: Tables,
    scales: Scales,
    settings: PsoSettings,
    search: Search,
) -> Array:
    search.report(Progress("starting plans", 0, None))
    stop = search.stop.within(search.stop.remaining / 2)
    if settings.initial == "threshold":
        from forestpso.solvers.annealing.short_runs import threshold_plans

        plans = threshold_plans(problem, choices, settings.population, search, stop)
    else:
        plans, _ = RandomPlans(choices, tables, scales, search.seed).draw(settings.population, stop)
    if search.start is not None:
        plans[0] = choices.find(search.start)
    return plans


def solve_pso(problem: Problem, settings: PsoSettings, search: Search) -> Outcome:
    choices = problem.network.with_plan(problem.lists.fixed_list, search.start)
    scales = scales_of(choices)
    tables = make_tables(problem, choices, row_layout(problem, choices, scales))
    cells, rules = make_cells(problem, choices), kernel_settings(settings)
    require_memory(
        settings.population * (4 * cells.bits + 20 * problem.stands + 8 * len(tables.limit)),
        f"a swarm of {settings.population:,} particles over {problem.stands:,} stands",
        "lower pso.population",
    )
    plans = _starting_plans(problem, choices, tables, scales, settings, search)
    swarm = new_swarm(tables, cells, plans, settings.update == "continuous")
    scratch, penalty = new_scratch(tables, search.seed), float(settings.penalty)
    generation.score_first_swarm(tables, swarm, scratch, penalty)

    outcome, best, best_score = Outcome(), None, -np.inf
    batch = max(STANDS_BETWEEN_CHECKS // problem.stands, 1)
    moves = feasible_moves = 0
    objective = None
    for number in range(settings.generations + 1):
        moved = feasible = 0
        while number and moved < len(plans) and not search.stop.reached:
            first, moved = moved, min(moved + batch, len(plans))
            feasible += generation.move_particles(
                tables, cells, swarm, rules, scratch, penalty, first, moved
            )
        moves, feasible_moves = moves + moved, feasible_moves + feasible
        penalty = min(penalty * settings.penalty_growth, GREATEST_PENALTY)

        if swarm.standing["score"][BEST_FEASIBLE] > best_score:
            best_score, plan = swarm.standing["score"][BEST_FEASIBLE], swarm.best[BEST_FEASIBLE]
            if best is None or problem.score(choices, plan) > problem.score(choices, best):
                best, objective = plan.copy(), problem.objective(choices, plan)
        share = feasible / moved if moved else None
        outcome.history.append(
            Step(number, len(plans) + moves, search.stop.elapsed, objective, share)
        )
        search.report(Progress("swarm", number / max(settings.generations, 1), objective))
        if search.stop.reached:
            break

    outcome.plan = None if best is None else choices.take(best)
    outcome.nearest, outcome.evaluations = choices.take(swarm.best[NEAREST]), len(plans) + moves
    outcome.initial_objective = outcome.history[0].best_objective
    outcome.details = {"feasible_share": feasible_moves / moves if moves else None}
    return outcome
