"""The method `hybrid`: particles take turns to anneal, each drawn toward the best plans so far."""

from functools import partial

import numpy as np

from forestpso.config.methods import HybridSettings
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.engine.context import Outcome, SolveContext, searching_time
from forestpso.solvers.engine.incumbent import Found, Incumbent
from forestpso.solvers.methods.annealing.budget import begin, move_budget
from forestpso.solvers.methods.annealing.cooling import Cooling
from forestpso.solvers.methods.annealing.priced_problem import price_problem, within_branch
from forestpso.solvers.methods.annealing.run import AnnealingRun
from forestpso.solvers.methods.hybrid.particles import Coefficients, Swarm
from forestpso.solvers.methods.hybrid.polish import is_small, polish
from forestpso.solvers.methods.hybrid.turns import Turns

POPULATION, LEAST_POPULATION = 6, 2
TURN_MOVES_PER_CHOICE, TURN_MOVES_UNDER_FEW_CHANGES = 1_000, 60
FEW_CHANGES, MOST_FULL_TURNS = 50, 64
MOVES_PER_SECOND = 3e7
"""A rough figure, for how many turns a time limit has room."""
STANDS_FOR_ONE_TURN = 500
"""From here, one long run on each core does better in a given time than many short ones."""


class Hybrid:
    def __init__(
        self,
        first: AnnealingRun,
        incumbent: Incumbent,
        settings: HybridSettings,
        context: SolveContext,
        budget: float,
    ) -> None:
        self.first, self.incumbent = first, incumbent
        self.settings, self.context = settings, context
        self.priced, choices = first.priced, first.priced.choices.size
        self.budget = budget
        self.timed = context.stop.limit is not None
        self.stop = searching_time(self.priced.problem, context.stop)

        in_time = self.stop.remaining * MOVES_PER_SECOND * context.threads
        moves = budget if budget < np.inf else in_time
        length = max(TURN_MOVES_PER_CHOICE * choices, moves / MOST_FULL_TURNS)
        changes = self.priced.problem.changes_row
        if changes and changes.constant <= FEW_CHANGES:  # which changes to make is much by luck
            length = max(TURN_MOVES_UNDER_FEW_CHANGES * choices, moves / MOST_FULL_TURNS)
        elif self.timed and self.priced.problem.stands >= STANDS_FOR_ONE_TURN:
            length = np.inf
        fewest = context.threads if self.timed else LEAST_POPULATION
        population = max(min(int(moves // (2 * length)), POPULATION), fewest)
        self.turn_moves = min(length, self.budget / population)
        self.branches = [
            within_branch(self.priced, context.relaxation, one)
            for one in context.relaxation.branches
        ]
        """Most fresh starts hold the largest stands where the bound found them promising."""
        self.swarm = Swarm(population, context.seed)
        self.swarm.lead_with(first.found)

    def run(self) -> Outcome:
        swarm, moves_left, number = self.swarm, self.budget - self.incumbent.evaluations, 0
        polish_is_due = self.settings.polish and is_small(self.priced.problem)
        overlap = self.context.threads if self.timed else len(swarm.particles)
        with Turns(self.context.threads, overlap, in_order=not self.timed, stop=self.stop) as turns:
            while True:
                turns.wait_for_room()
                wanted = not self.stop.reached and not self.incumbent.is_within(
                    self.settings.gap, swarm.leader
                )
                if wanted and polish_is_due and swarm.turns_done >= len(swarm.particles):
                    polish_is_due = False
                    turns.give(
                        partial(polish, self.priced, swarm.leader, self.stop), self.take_polished
                    )
                elif wanted and moves_left >= 1 and len(self.priced.tables.movable):
                    particle = swarm.next_particle()
                    plan, coefficients = swarm.move(
                        particle, self.first.state.plan, self.settings.swarm
                    )
                    moves = min(self.turn_moves * (1 - coefficients.phase), moves_left)
                    moves_left -= moves if moves_left < np.inf else 0
                    number += 1
                    cooling = swarm.particles[particle].cooling
                    anneal = partial(self.anneal, number, cooling, plan, coefficients, moves)
                    turns.give(anneal, partial(self.take_annealed, particle))
                elif not turns.wait_for_one():
                    break
        # Threads offer equal plans in any order, so a seed must say which of them is kept.
        if swarm.leader and self.incumbent.best and swarm.leader.rank == self.incumbent.best.rank:
            self.incumbent.best = swarm.leader
        return self.incumbent.finish()

    def anneal(
        self, number: int, cooling: Cooling, plan: Array, how: Coefficients, moves: float
    ) -> Found | None:
        priced = self.priced
        if how.phase == 0 and (branch := number % (len(self.branches) + 2) - 2) >= 0:
            priced, plan = self.branches[branch], self.branches[branch].best_priced
        run, cooling.price_speed = AnnealingRun(priced, self.context.seed, number), how.price_speed

        def watch(_: float, made: int) -> bool:
            self.record(found := run.found, made)
            return self.incumbent.is_within(
                self.settings.gap, self.incumbent.best if self.timed else found
            )

        if not run.start_from_any(plan, self.first.state.plan):
            return None
        run.cool(cooling, how.phase, moves, self.stop, watch)
        return run.found

    def take_annealed(self, particle: int, found: Found | None) -> None:
        self.swarm.finish_turn(particle, found)
        if found:
            self.record(found)

    def take_polished(self, polished: tuple[Found | None, float | None]) -> None:
        found, self.incumbent.outcome.bound = polished
        if found:
            self.swarm.lead_with(found)
            self.record(found)

    def record(self, found: Found, moves: int = 0) -> None:
        self.incumbent.offer(found, moves)
        by_time = self.stop.elapsed / self.stop.limit if self.stop.limit else 0
        self.incumbent.record("annealing", max(self.incumbent.evaluations / self.budget, by_time))


def solve_hybrid(problem: Problem, settings: HybridSettings, context: SolveContext) -> Outcome:
    priced = price_problem(problem, context)
    first = AnnealingRun(priced, context.seed)
    incumbent = Incumbent(problem, priced.choices, context)
    budget = move_budget(priced.choices.size, settings, context)
    if not begin(first, context, incumbent, budget):
        return Outcome(nearest=priced.choices.take(first.state.plan), evaluations=0)
    return Hybrid(first, incumbent, settings, context, budget).run()
