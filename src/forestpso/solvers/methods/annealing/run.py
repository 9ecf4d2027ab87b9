"""One annealing run: its arrays, and the Python side of its loop."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.kernels.lanes import aligned_zeros
from forestpso.solvers.kernels.rng import new_rng
from forestpso.solvers.kernels.spatial import new_walk
from forestpso.solvers.kernels.tally import STANDING, new_tally
from forestpso.solvers.methods.annealing import loop
from forestpso.solvers.methods.annealing.moves import MOST_LINKS
from forestpso.solvers.methods.annealing.priced_problem import PricedProblem
from forestpso.solvers.methods.annealing.schedule import (
    MENDING_PHASE,
    chains_per_choice,
    settings_at,
    usual_price_speed,
)
from forestpso.solvers.methods.annealing.state import (
    PROGRESS,
    Proposals,
    RunState,
    StepSettings,
    ZonePrices,
)

WINDOW = 1000
MOVES_PER_CHAIN = 4
MOVES_BETWEEN_CHECKS = 200_000
LEAST_CHECKS = 100
FEWEST_STEPS, FEWEST_CHAINS = 16, 64
"""Even a very short run passes through the schedule."""
MOVES_PER_SECOND = 3e7
"""A rough figure: it only spaces the looks at the clock."""
REPORTS, MOVES_BETWEEN_REPORTS = 100, 500_000
CLEARING_PASSES = 2_000
LEFT_BEHIND = 1.0
"""In typical stands' values: how far a search must be ahead of a plan, for that not to count."""


class Found(NamedTuple):
    """Sorts from the best to the worst."""

    violation: float
    loss: float
    plan: Array
    """Places in the priced problem's list of choices."""

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.loss


def _new_state(priced: PricedProblem, seeds: tuple[int, ...]) -> RunState:
    tables, stands = priced.tables, priced.problem.stands
    window = min(WINDOW, len(tables.movable))
    room = int(np.sort(np.diff(priced.choices.first_choice))[::-1][:window].sum()) + 1
    zones = tables.zones and ZonePrices(
        aligned_zeros(1, len(tables.zones.limit))[0], np.zeros(len(tables.zones.rule_of_zone))
    )
    return RunState(
        plan=np.zeros(stands, np.uint32),
        tally=new_tally(tables),
        price=priced.prices.copy(),
        offset=aligned_zeros(1, len(tables.limit))[0],
        gradient=aligned_zeros(1, len(tables.limit))[0],
        zones=zones,  # type: ignore[arg-type]
        order=np.random.default_rng(seeds).permutation(tables.movable),
        window=window,
        proposals=Proposals(
            *(np.zeros(size, np.uint32) for size in (room, priced.guide.slots**2 + 1, room, room))
        ),
        by_period=np.full(
            (stands * bool(tables.blocks), priced.problem.periods + 1), tables.unassigned, np.uint32
        ),
        worth=np.full((tables.unassigned + 1) * bool(tables.blocks), -np.inf),
        best=np.zeros(stands, np.uint32),
        best_standing=np.zeros(8, STANDING),  # whole cache lines, so that threads do not share one
        progress=np.zeros(4, PROGRESS),
        changed=np.zeros(stands, np.uint32),
        is_changed=np.zeros(stands, np.bool_),
        left=np.zeros(MOST_LINKS, np.uint32),
        entered=np.zeros(MOST_LINKS, np.uint32),
        walk=new_walk(tables),
        rng=new_rng(*seeds),
    )


class AnnealingRun:
    def __init__(
        self, priced: PricedProblem, *seeds: int, threshold_accepting: bool = False
    ) -> None:
        self.priced, self.threshold_accepting = priced, threshold_accepting
        self.price_speed, self.state = usual_price_speed(priced.problem), _new_state(priced, seeds)
        self._began_feasible = False
        sizes, batch = np.diff(priced.choices.first_choice), loop.CHAINS_BETWEEN_PRICINGS
        choices = self.state.window * sizes[sizes > 1].mean() if self.state.window else 0
        self.chains = max(int(chains_per_choice(priced.problem) * choices) // batch, 4) * batch

    @property
    def least_violation(self) -> float:
        return float(self.state.best_standing["violation"][0])

    @property
    def found(self) -> Found:
        plan = self.state.best.copy()
        return Found(
            self.least_violation, -self.priced.problem.score(self.priced.choices, plan), plan
        )

    def start_from(self, plan: Array) -> bool:
        """Returns whether the plan could be made to keep the rule on openings."""
        self.state.price[:] = self.priced.prices
        if self.state.zones:
            self.state.zones.price[:] = self.priced.zone_prices
        started = self.go_on_from(plan)
        self._began_feasible = self.least_violation == 0
        return started

    def go_on_from(self, plan: Array) -> bool:
        """The same, at the prices that the run has come to."""
        self.state.plan[:] = plan
        return loop.start(self.priced.tables, self.state, CLEARING_PASSES)

    def start_from_any(self, *plans: Array | None) -> bool:
        """The first of these plans that can, or else the one that cuts the least."""
        options = (*plans, self.priced.choices.least_cut)
        return any(self.start_from(plan) for plan in options if plan is not None)

    def _has_a_good_plan(self, phase: float) -> bool:
        """A feasible start that the search has left behind must not spare it from finding one."""
        if not self._began_feasible or phase < MENDING_PHASE:
            return self.least_violation == 0
        now, best = (
            self.priced.problem.score(self.priced.choices, plan)
            for plan in (self.state.plan, self.state.best)
        )
        return now - best < LEFT_BEHIND * self.priced.layout.value_unit

    def settings(self, phase: float) -> StepSettings:
        priced, has_plan = self.priced, self._has_a_good_plan(phase)
        return settings_at(
            priced.problem,
            priced.crowding,
            phase,
            self.price_speed,
            self.threshold_accepting,
            has_plan,
        )

    def load_kernel(self) -> None:
        """Before the time is shared out, and before any thread needs it."""
        loop.anneal(self.priced.tables, self.priced.guide, self.state, self.settings(0), 0, 0)

    def cool(
        self,
        first_phase: float,
        evaluations: float | None,
        stop: Stop,
        watch: Callable[[float, int], bool] = lambda share, moves: False,
    ) -> int:
        """Run the schedule from `first_phase` to its end, spread over the moves or the time.

        `watch` is told the share done and the moves since its last call. True ends the run.
        Returns the moves made, which are never more than `evaluations`.
        """
        tables, guide = self.priced.tables, self.priced.guide
        budget = np.inf if evaluations is None else evaluations
        began, seconds = stop.elapsed, stop.remaining
        moves = MOVES_PER_CHAIN + loop.BLOCK_MOVES_PER_CHAIN * bool(tables.blocks)
        chunk = min(budget, seconds * MOVES_PER_SECOND) / LEAST_CHECKS
        windows = max(int(min(chunk, MOVES_BETWEEN_CHECKS) // (self.chains * MOVES_PER_CHAIN)), 1)
        most_chains = int(min(self.chains, max(budget / moves / FEWEST_STEPS, FEWEST_CHAINS)))
        share = watched_share = 0.0
        done = watched = 0
        while self.state.window and share < 1 and not stop.reached:
            if (chains := int(min(most_chains, (budget - done) / moves))) < 1:
                break
            windows = int(min(windows, (budget - done) / (chains * moves) + 1e-9))
            step = self.settings(first_phase + (1 - first_phase) * share)
            loop.anneal(tables, guide, self.state, step, windows, chains)
            done += windows * chains * moves
            share = max(done / budget, (stop.elapsed - began) / seconds)
            if share - watched_share >= 1 / REPORTS and done - watched >= MOVES_BETWEEN_REPORTS:
                if watch(share, done - watched):
                    return done
                watched_share, watched = share, done
        watch(1.0, done - watched)
        return done
