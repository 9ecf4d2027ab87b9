"""The bound as a smooth function of the prices, which a gradient method minimises at any size.

Each stand's maximum over its priced choices is replaced by a soft maximum, at falling
temperatures. Only prices come of this. Every reported bound uses the true maximum over all paths.
"""

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.bound.descent import descend, dot
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.soft_choice import SoftTables, soft_maximum
from forestpso.solvers.bound.sparse_accounts import sparse_accounts
from forestpso.solvers.engine.scales import typical_scales
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.exact.term_rows import by_stand_and_period


class SmoothBound:
    """Its variables are the rows' duals, each in a unit that evens out the curvature, and then
    the prices of any rows over (stand, period)."""

    def __init__(
        self,
        problem: Problem,
        rows: PricedRows,
        duals: Array,
        spatial: bool,
        gain: Array | None = None,
    ) -> None:
        """`gain` is as for Pricer.maximise."""
        self.problem, self.rows, self.scales = problem, rows, typical_scales(problem)
        accounts, self.places = problem.rows.accounts, spatial * problem.stands * problem.periods
        self.to_sparse, self.from_sparse = sparse_accounts(accounts, self.scales)
        zones = np.append(accounts.zone.max(axis=0) + 1, 1)[accounts.quantity_of]
        self.stands_per_account = np.maximum(problem.stands / problem.periods / 3 / zones, 1)
        """By account: about how many stands answer to its price."""
        self.unit = self.stands_per_account[problem.rows.first_account] ** -0.5
        matrix = rows.matrix @ self.from_sparse
        matrix.data *= self.unit.repeat(np.diff(matrix.indptr))
        self.matrix = hstack([matrix, csr_array((len(duals), self.places))], "csr")
        self.limits, self.point = rows.limits * self.unit, duals / self.unit
        self.peaks = slice(accounts.first_peak, accounts.count)
        self.used, self.steps = np.zeros(self.matrix.shape[1]), 0
        self.peak_levels = np.zeros(len(accounts.peaks))
        self.gain = gain

    def use(self, choices: ChoiceList, costs: Array, weight: Array | None = None) -> None:
        """`costs` come off the choices' values; `weight` is how many stands each counts as."""
        outputs = self.problem.rows.accounts.of_forest(choices.outputs, choices.stand)
        uses = outputs @ csr_array(self.to_sparse.T)
        if self.places:
            opens = by_stand_and_period(choices, choices.openings)
            uses = hstack([uses, opens.T], "csr")
        first = np.flatnonzero(np.diff(choices.stand, prepend=-1, append=-1))
        self.tables = SoftTables(
            first_choice=first.astype(np.uint64),
            weight=np.ones(len(first) - 1) if weight is None else weight,
            value=(choices.value / self.scales.value if self.gain is None else outputs @ self.gain)
            - costs,
            first_use=uses.indptr.astype(np.uint64),
            resource=uses.indices.astype(np.uint32),
            amount=uses.data,
            share=np.zeros(choices.size),
        )

    def add_rows(self, rows: csr_array, most: Array) -> None:
        wide = hstack([csr_array((len(most), self.peaks.stop)), rows], "csr")
        self.matrix, self.limits = vstack([self.matrix, wide], "csr"), np.append(self.limits, most)
        self.point = np.append(self.point, np.zeros(len(most)))

    def at(self, point: Array, temperature: float) -> tuple[float, Array]:
        self.steps += 1
        prices = point @ self.matrix
        value = soft_maximum(self.tables, prices, temperature, self.used) + dot(self.limits, point)
        # A peak is held near its last level, as softly as the stands are held to their choices.
        pull, give = prices[self.peaks], self.stands_per_account[self.peaks] / temperature
        self.used[self.peaks] = self.peak_levels - give * pull
        value -= pull @ (self.peak_levels - give * pull / 2)
        return value, self.limits - self.matrix @ self.used

    def settle(self, temperature: float) -> None:
        """Bring the shares, `totals` and `is_open` up to the present prices."""
        self.at(self.point, temperature)

    def minimise(
        self, temperature: float, steps: int, stop: Stop, greatest: float = np.inf
    ) -> None:
        if not self.peak_levels.any():
            self.settle(temperature)
            self.peak_levels = (self.to_sparse @ self.totals)[self.peaks]
        upper, last = np.full(len(self.point), np.inf), self.steps + steps
        goal_caps = self.rows.caps if self.gain is None else 0
        upper[: len(self.unit)] = np.where(self.rows.is_goal, goal_caps, greatest) / self.unit
        self.point = descend(
            lambda point: self.at(point, temperature),
            self.point,
            upper,
            temperature / 4,
            lambda: self.steps < last and not stop.reached,
        )
        self.settle(temperature)
        self.peak_levels = self.used[self.peaks].copy()

    @property
    def totals(self) -> Array:
        return self.problem.rows.accounts.with_peaks(
            self.from_sparse @ self.used[: self.peaks.stop]
        )

    @property
    def is_open(self) -> Array:
        return self.used[self.peaks.stop :].reshape(self.problem.stands, -1)

    @property
    def duals(self) -> Array:
        return self.rows.balanced(self.point[: len(self.unit)] * self.unit)

    @property
    def opening_prices(self) -> Array:
        return (self.point @ self.matrix)[self.peaks.stop :].reshape(self.problem.stands, -1)

    @property
    def worth_of_spatial_limits(self) -> float:
        return dot(self.point[len(self.unit) :], self.limits[len(self.unit) :])
