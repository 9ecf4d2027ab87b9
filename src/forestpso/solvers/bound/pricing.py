"""The linear relaxation without spatial rules, by column generation over parts of the forest.

Any prices ≥ 0 on the rows give a valid bound: each stand takes its best choice at those prices.
The small master programme only finds good prices, so no bound depends on its accuracy.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.choice_list import ChoiceList, joined_paths
from forestpso.model.forest import Array, Decisions
from forestpso.model.problem import Problem
from forestpso.model.ragged import expand, group_starts
from forestpso.solvers.bound.best_choices import BestChoices, FromList
from forestpso.solvers.bound.master import MANY_ROWS, Columns, Master
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.engine.scales import Scales
from forestpso.solvers.engine.stopping import Stop

PARTS_OF_A_LIST, PARTS_OF_A_NETWORK = 24, 400
"""More parts take fewer rounds and a larger master. A round costs more on the network."""
MOST_PARTS = 20_000
SMOOTHING = 0.5
MOST_ROUNDS = 1_000
ROUNDS_BETWEEN_PROOFS = 10
MOST_STARTING_COLUMNS = 8
NOISE = 1e-9


class Split(NamedTuple):
    """A plan in which a stand may be shared between paths. Sorted by stand."""

    choices: Decisions
    paths: Array
    share: Array


class Solution(NamedTuple):
    bound: float
    """In typical stands' values."""
    duals: Array
    totals: Array
    solved: bool
    """Whether `bound` is the optimum, and `shares` a solution that keeps every firm row."""
    infeasible: bool
    columns: list[Columns]
    shares: list[Array]
    converged: bool
    """Whether `bound` is at least near the optimum."""


def _kept(columns: Columns, which: Array) -> Columns:
    kept = np.flatnonzero(which)
    return Columns(columns.part[kept], columns.value[kept], columns.totals[kept], columns.paths)


class Pricer:
    def __init__(self, problem: Problem, scales: Scales, best: BestChoices) -> None:
        self.problem, self.scales, self.best = problem, scales, best
        accounts, groups = problem.rows.accounts, len(best.stands)
        usual = PARTS_OF_A_LIST if isinstance(best, FromList) else PARTS_OF_A_NETWORK
        self.has_many_rows = len(problem.rows) > MANY_ROWS
        self.parts = min(MOST_PARTS if self.has_many_rows else usual, groups)
        self.part = np.arange(groups) % self.parts
        if self.has_many_rows and self.parts < groups:  # a part in few zones touches few rows
            by_zone = np.lexsort(accounts.zone[best.stands].T)
            self.part[by_zone] = np.arange(groups) * self.parts // groups
        self._sum = csr_array((best.weight, (self.part, np.arange(groups))))

    def prices(self, rows: PricedRows, duals: Array, gain: Array | None) -> Array:
        """By account, in the objective's units."""
        return (rows.account_prices(duals) - (0 if gain is None else gain)) * self.scales.value

    def bound_at(
        self, rows: PricedRows, duals: Array, gain: Array | None = None
    ) -> tuple[float, ChoiceList]:
        total, choices = self.best.at(self.prices(rows, duals, gain), valued=gain is None)
        return total / self.scales.value + float(duals @ rows.limits), choices

    def proves_infeasible(self, rows: PricedRows, duals: Array) -> bool:
        """Farkas: under these prices, every plan passes the firm rows' limits on balance."""
        duals = rows.balanced(np.where(rows.is_goal, 0, duals))
        bound, _ = self.bound_at(rows, duals, np.zeros(self.problem.rows.accounts.count))
        return bound < -NOISE * (duals @ (1 + np.abs(rows.limits)))

    def _columns(self, choices: ChoiceList, gain: Array | None) -> Columns:
        totals = self._sum @ self.problem.rows.accounts.of_forest(choices.outputs, choices.stand)
        value = self._sum @ choices.value / self.scales.value if gain is None else totals @ gain
        return Columns(np.arange(self.parts), value, totals, choices.paths)

    def starting_columns(self, choices: ChoiceList, gain: Array | None) -> list[Columns]:
        """From some choices for each group: each group's first, then its second, and so on."""
        first = group_starts(self.best.group[choices.stand], len(self.best.stands))
        counts = np.diff(first)
        return [
            _kept(
                self._columns(choices.take(first[:-1] + rank % counts), gain),
                np.bincount(self.part, counts > rank) > 0,
            )
            for rank in range(min(counts.max(), MOST_STARTING_COLUMNS))
        ]

    def maximise(
        self,
        rows: PricedRows,
        stop: Stop,
        precision: float,
        gain: Array | None = None,
        duals: Array | None = None,
        columns: list[Columns] | None = None,
    ) -> Solution:
        """The objective; or, with no goals, what `gain` gives for each unit in an account."""
        accounts = self.problem.rows.accounts
        penalties = np.where(rows.is_goal, rows.caps if gain is None else 0.0, rows.overrun_price)
        master = Master(rows, accounts, self.scales, self.parts, penalties)
        for known in columns or []:
            master.add(known)
        duals = np.zeros(len(rows.limits)) if duals is None else rows.balanced(duals)
        best_bound, best_duals = np.inf, duals
        started = closed = infeasible = False
        for number in range(1, MOST_ROUNDS):
            bound, choices = self.bound_at(rows, duals, gain)
            if bound < best_bound:
                best_bound, best_duals = bound, duals
            closed = started and best_bound - master.value <= precision * max(abs(best_bound), 1)
            is_due = closed or number % ROUNDS_BETWEEN_PROOFS == 0
            if started and master.overrun > NOISE and is_due:
                infeasible = self.proves_infeasible(rows, best_duals)
            if closed or infeasible or stop.reached:
                break
            new = self._columns(choices, gain)
            if started:
                gains = (
                    new.value - new.totals @ rows.account_prices(master.duals) - master.part_values
                )
                new = _kept(new, gains > NOISE)
            master.add(new)
            if not master.solve(stop):
                break
            started = True
            latest = np.minimum(master.duals, penalties)
            mix = SMOOTHING if len(new.part) else 0.0
            duals = rows.balanced(mix * best_duals + (1 - mix) * latest)
        totals, used, shares = np.zeros(accounts.count), [], []
        for known, share in zip(master.columns, master.shares if started else [], strict=False):
            if (share > NOISE).any():
                totals += known.totals.T @ share
                used.append(_kept(known, share > NOISE))
                shares.append(share[share > NOISE])
        solved = closed and master.overrun <= 1e-7
        totals = accounts.with_peaks(totals)
        return Solution(best_bound, best_duals, totals, solved, infeasible, used, shares, closed)

    def split(self, solution: Solution) -> Split | None:
        if not solution.columns:
            return None
        part = self.part[self.best.group]
        by_part = np.argsort(part, kind="stable")
        starts, pieces = group_starts(part[by_part], self.parts), []
        for columns, shares in zip(solution.columns, solution.shares, strict=True):
            at, member = expand(starts[columns.part], starts[columns.part + 1])
            stand = by_part[member]
            pieces.append((stand, columns.paths[self.best.group[stand]], shares[at]))
        stands, paths, share = zip(*pieces, strict=True)
        keys = np.column_stack([np.concatenate(stands), joined_paths(*paths)])
        order = np.lexsort(keys.T[::-1])
        first = np.flatnonzero(np.append(True, np.diff(keys[order], axis=0).any(axis=1)))
        keys, summed = keys[order[first]], np.add.reduceat(np.concatenate(share)[order], first)
        stand, arcs = keys[:, 0], keys[:, 1:].astype(np.int32)
        return Split(self.problem.network.decisions(stand, arcs), arcs, summed)
