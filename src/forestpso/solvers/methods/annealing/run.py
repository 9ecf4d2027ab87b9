"""One annealing run: its arrays, and the Python side of its loop."""

from collections.abc import Callable

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.hooks import new_workspace
from forestpso.solvers.engine.incumbent import Found, scored
from forestpso.solvers.engine.scorer import new_tally
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.kernels.lanes import aligned_zeros
from forestpso.solvers.methods.annealing import loop
from forestpso.solvers.methods.annealing.cooling import Cooling
from forestpso.solvers.methods.annealing.priced_problem import PricedProblem
from forestpso.solvers.methods.annealing.state import PROGRESS, RunState

WINDOW = 1000
MOVES_PER_CHAIN = 4
CHAINS_PER_CHOICE = 0.4
"""How long a list of proposals is used before it is drawn again."""
STEPS, SWEEPS = 50, 10
"""Even a very short run has this many settings, and looks at every stand this often."""
MOVES_BETWEEN_CHECKS, FIRST_MOVES_PER_SECOND = 200_000, 1e6
REPORTS, MOVES_BETWEEN_REPORTS = 100, 500_000
CLEARING_PASSES = 2_000


def _new_state(priced: PricedProblem, seeds: tuple[int, ...]) -> RunState:
    tables, stands = priced.tables, priced.problem.stands
    window = min(WINDOW, len(tables.movable))
    room = int(np.sort(np.diff(priced.choices.first_choice))[::-1][:window].sum()) + 1
    price, offset = aligned_zeros(2, len(tables.limit))
    plan, best, changed = np.zeros((3, stands), np.uint32)
    proposal, unsorted, bucket = np.zeros((3, room), np.uint32)
    price[:] = priced.prices
    return RunState(
        tables=tables,
        guide=priced.guide,
        work=new_workspace(tables.map, tables.hooks, priced.problem.periods, *seeds),
        plan=plan,
        tally=new_tally(tables),
        price=price,
        offset=offset,
        peak=np.zeros(len(tables.zones.rule_of_zone) if tables.zones else 0),
        order=np.random.default_rng(seeds).permutation(tables.movable),
        window=window,
        proposal=proposal,
        first_proposal=np.zeros(priced.guide.slots**2 + 1, np.uint32),
        unsorted=unsorted,
        bucket=bucket,
        best=best,
        progress=np.zeros(3, PROGRESS),  # whole cache lines, so that threads do not share one
        changed=changed,
        is_changed=np.zeros(stands, np.bool_),
    )


class AnnealingRun:
    def __init__(self, priced: PricedProblem, *seeds: int) -> None:
        self.priced, self.state = priced, _new_state(priced, seeds)
        sizes, batch = np.diff(priced.choices.first_choice), loop.CHAINS_BETWEEN_PRICINGS
        choices = self.state.window * sizes[sizes > 1].mean() if self.state.window else 0
        self.chains = max(int(CHAINS_PER_CHOICE * choices) // batch, 4) * batch

    @property
    def least_violation(self) -> float:
        return float(self.state.progress["best_violation"][0])

    @property
    def found(self) -> Found:
        priced = self.priced
        return scored(priced.problem, priced.choices, self.state.best.copy(), self.least_violation)

    def start_from(self, plan: Array) -> bool:
        """Returns whether the plan could be made to fit."""
        self.state.price[:] = self.priced.prices
        return self.go_on_from(plan)

    def go_on_from(self, plan: Array) -> bool:
        """The same, at the prices that the run has come to."""
        self.state.plan[:] = plan
        started = loop.take_up_plan(self.state, CLEARING_PASSES)
        self.state.best[:] = self.state.plan
        return started

    def start_from_any(self, *plans: Array | None) -> bool:
        """The first of these plans that can, or else the one that cuts the least."""
        options = (*plans, self.priced.choices.least_cut)
        return any(self.start_from(plan) for plan in options if plan is not None)

    def load_kernel(self) -> None:
        """Before the time is shared out, and before any thread needs it."""
        loop.anneal(self.state, Cooling().settings(self.state, 0), 0, 0)

    def cool(
        self,
        cooling: Cooling,
        first_phase: float,
        budget: float,
        stop: Stop,
        watch: Callable[[float, int], bool] = lambda share, moves: False,
    ) -> int:
        """Cool from `first_phase` to its end, spread over the moves or the time.

        `watch` is told the share done and the moves since its last call. True ends the run.
        Returns the moves made, which are never more than `budget`.
        """
        began, seconds, cooling.pressure = stop.elapsed, stop.remaining, 0.0
        moves = MOVES_PER_CHAIN + int(self.state.tables.hooks.moves_per_chain.sum())
        all_windows = SWEEPS * len(self.state.order) / max(self.state.window, 1)
        steps = SWEEPS if cooling.keeps_rules else STEPS  # it then has no prices to settle
        share = watched_share = 0.0
        done = watched = 0
        while self.state.window and share < 1 and budget - done >= moves and not stop.reached:
            speed = done / max(stop.elapsed - began, 1e-6) if done else FIRST_MOVES_PER_SECOND
            expected = min(budget, speed * seconds)
            chains = min(self.chains, expected / moves / max(steps, all_windows))
            chains = int(min(max(chains, loop.CHAINS_BETWEEN_PRICINGS), (budget - done) / moves))
            wanted = min(expected / steps, MOVES_BETWEEN_CHECKS, budget - done)
            windows = max(int(wanted / (chains * moves)), 1)
            phase = first_phase + (1 - first_phase) * share
            loop.anneal(self.state, cooling.settings(self.state, phase), windows, chains)
            done += windows * chains * moves
            before, share = share, max(done / budget, (stop.elapsed - began) / seconds)
            cooling.observe(self.state, phase, (1 - first_phase) * (share - before))
            if share - watched_share >= 1 / REPORTS and done - watched >= MOVES_BETWEEN_REPORTS:
                if watch(share, done - watched):
                    return done
                watched_share, watched = share, done
        watch(1.0, done - watched)
        return done
