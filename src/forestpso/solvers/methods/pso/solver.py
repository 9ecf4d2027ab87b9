"""The swarm's main loop."""

import numpy as np

from forestpso.base.limits import require_memory
from forestpso.config.methods import PsoSettings
from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.engine.context import Outcome, Progress, SolveContext
from forestpso.solvers.engine.hooks import new_workspace
from forestpso.solvers.engine.incumbent import Incumbent, scored
from forestpso.solvers.engine.random_plans.drawing import RandomPlans
from forestpso.solvers.engine.scales import scales_of
from forestpso.solvers.engine.scorer import STANDING, new_tally
from forestpso.solvers.engine.tables import Tables, make_tables, row_layout
from forestpso.solvers.kernels.lanes import LANES
from forestpso.solvers.methods.pso import generation
from forestpso.solvers.methods.pso.cells import Cells, make_cells
from forestpso.solvers.methods.pso.coefficients import own_shares
from forestpso.solvers.methods.pso.generation import BEST_FEASIBLE, NEAREST, Swarm, SwarmSettings
from forestpso.solvers.methods.pso.length import ENDLESS, swarm_length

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


def new_swarm(tables: Tables, cells: Cells, plans: Array, continuous: bool, seed: int) -> Swarm:
    count, stands = plans.shape
    standing = np.zeros(count + 3, STANDING)
    standing["score"] = -np.inf
    unsettled, left, wanted = np.zeros((3, stands), np.uint32)
    return Swarm(
        tables=tables,
        cells=cells,
        tally=new_tally(tables),
        work=new_workspace(tables.map, tables.hooks, 0, seed, 1),
        unsettled=unsettled,
        left=left,
        wanted=wanted,
        position=plans,
        coordinate=cells.value[plans if continuous else plans[:0]].astype(np.float32),
        velocity=np.zeros(count * cells.bits + LANES, np.float32)[:-LANES].reshape(count, -1),
        decay=np.ones(count),
        since_reset=np.zeros(count, np.int64),
        settled_at=np.full_like(plans, generation.UNSETTLED),
        value=np.zeros(count),
        excess=np.zeros((count, tables.width)),
        clashes=np.zeros(count, np.int64),
        best=np.zeros((count + 3, stands), np.uint32),
        standing=standing,
    )


def _starting_plans(
    problem: Problem,
    choices: ChoiceList,
    source: RandomPlans | None,
    settings: PsoSettings,
    context: SolveContext,
) -> tuple[Array, int]:
    """With the evaluations that they took."""
    context.report(Progress("starting plans", 0, None))
    stop, moves = context.stop.within(context.stop.remaining / 2), 0
    count = min(settings.population, context.evaluations or settings.population)
    if source is None:
        from forestpso.solvers.methods.annealing.short_runs import threshold_plans

        plans, moves = threshold_plans(problem, choices, count, context, stop)
    else:
        plans, _ = source.draw(count, stop)
    if context.start is not None:
        plans[0] = choices.find(context.start)
    return plans, len(plans) + moves


class SwarmSearch:
    def __init__(self, problem: Problem, settings: PsoSettings, context: SolveContext) -> None:
        choices = problem.network.with_plan(problem.lists.fixed_list, context.start)
        scales = scales_of(choices)
        tables = make_tables(problem, choices, row_layout(problem, choices, scales))
        self.problem, self.settings, self.context = problem, settings, context
        self.choices, self.cells = choices, make_cells(problem, choices)
        require_memory(
            settings.population * (4 * self.cells.bits + 20 * problem.stands + 8 * tables.width),
            f"a swarm of {settings.population:,} particles over {problem.stands:,} stands",
            "lower pso.population",
        )
        self.penalty = float(settings.penalty)
        self.length = swarm_length(settings, context.evaluations)
        self.rules = kernel_settings(settings)
        source, continuous = None, settings.update == "continuous"
        if settings.initial == "random":
            source = RandomPlans(problem, choices, tables, scales, context.seed)
        nothing = np.zeros((2, problem.stands), np.uint32)
        self.swarm = new_swarm(tables, self.cells, nothing, continuous, context.seed)
        self._move(self.rules, 0, 0)  # loads the kernel
        plans, self.spent = _starting_plans(problem, choices, source, settings, context)
        self.swarm = new_swarm(tables, self.cells, plans, continuous, context.seed)
        self._move(self.rules, 0, len(plans), only_score=True)
        self.local_search = None
        if settings.local_search:
            from forestpso.solvers.methods.pso.local_search import LocalSearch

            self.local_search = LocalSearch(problem, choices, settings, context)

    def _move(self, rules: SwarmSettings, first: int, stop: int, only_score: bool = False) -> int:
        return generation.move_particles(self.swarm, rules, self.penalty, first, stop, only_score)

    @property
    def evaluations_left(self) -> int:
        return (self.length.budget or ENDLESS) - self.spent

    def progress(self, number: int) -> float:
        stop = self.context.stop
        by_time = stop.elapsed / stop.limit if stop.limit else 0.0
        by_budget = self.spent / (self.length.budget or ENDLESS)
        return min(max(number / max(self.length.generations, 1), by_budget, by_time), 1.0)

    def _rules_by_particle(self, number: int) -> list[SwarmSettings] | None:
        if self.settings.coefficients == "fixed":
            return None
        own = self.swarm.standing[: len(self.swarm.position)]
        fitness = own["score"] - self.penalty * own["violation"]
        shares = own_shares(self.settings.coefficients, fitness, self.progress(number)).tolist()
        total = self.rules.phi1 + self.rules.phi2
        return [self.rules._replace(phi1=total * own, phi2=total * (1 - own)) for own in shares]

    def move(self, number: int) -> tuple[int, int]:
        """One generation; returns how many particles moved, and how many to a feasible plan."""
        swarm, own_rules, moved, feasible = self.swarm, self._rules_by_particle(number), 0, 0
        one_by_one = own_rules or self.local_search
        batch = 1 if one_by_one else max(STANDS_BETWEEN_CHECKS // self.problem.stands, 1)
        while not self.context.stop.reached and (
            count := min(batch, len(swarm.position) - moved, self.evaluations_left)
        ):
            rules = own_rules[moved] if own_rules else self.rules
            feasible += self._move(rules, moved, moved + count)
            self.spent += count
            if self.local_search:
                plan = swarm.position[moved]
                self.spent += self.local_search.improve(plan, self.evaluations_left)
                self._move(rules, moved, moved + 1, only_score=True)
            moved += count
        return moved, feasible

    def run(self) -> Outcome:
        problem, choices, swarm, stop = self.problem, self.choices, self.swarm, self.context.stop
        incumbent, best_score = Incumbent(problem, choices, self.context), -np.inf
        moves = feasible_moves = 0
        for number in range(self.length.generations + 1):
            moved, feasible = self.move(number) if number else (0, 0)
            moves, feasible_moves = moves + moved, feasible_moves + feasible
            self.penalty = min(self.penalty * self.settings.penalty_growth, GREATEST_PENALTY)

            if swarm.standing["score"][BEST_FEASIBLE] > best_score:
                best_score, plan = swarm.standing["score"][BEST_FEASIBLE], swarm.best[BEST_FEASIBLE]
                incumbent.offer(scored(problem, choices, plan.copy()))
            incumbent.evaluations = self.spent
            incumbent.record("swarm", self.progress(number), feasible / moved if moved else None)
            if stop.reached or not self.evaluations_left:
                break

        if incumbent.best is None:
            incumbent.offer(scored(problem, choices, swarm.best[NEAREST], violation=np.inf))
        outcome = incumbent.finish()
        outcome.details = {"feasible_share": feasible_moves / moves if moves else None}
        outcome.warnings += self.length.warnings(self.spent, number)
        return outcome


def solve_pso(problem: Problem, settings: PsoSettings, context: SolveContext) -> Outcome:
    return SwarmSearch(problem, settings, context).run()
