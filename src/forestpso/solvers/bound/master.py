"""The master programme of column generation: the best mix of the columns found so far."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, eye_array, vstack

from forestpso.model.forest import Array
from forestpso.model.rows import Accounts
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.sparse_accounts import sparse_accounts
from forestpso.solvers.engine.scales import Scales
from forestpso.solvers.engine.stopping import Stop

PRIMAL_SIMPLEX = 4
MANY_ROWS = 200


class Columns(NamedTuple):
    """For each of some parts of the forest, one choice for all its stands."""

    part: Array
    value: Array
    totals: csr_array
    paths: Array
    """By group."""


class Master:
    """Its rows are the rules, the sums that make the accounts, and one for each part's shares.

    Each rule may be passed at a penalty, so that the programme always has a solution.
    """

    def __init__(
        self, rows: PricedRows, accounts: Accounts, scales: Scales, parts: int, penalties: Array
    ) -> None:
        self.rows, self.parts, self.count = rows, parts, len(rows.limits)
        self.sums = sparse_accounts(accounts, scales)[0][: accounts.first_peak]
        units = diags_array(scales.of_accounts(accounts))
        self.highs, self.columns = highspy.Highs(), list[Columns]()
        self.highs.silent()
        self.shares: list[Array] = []
        equal = np.append(np.zeros(accounts.first_peak), np.ones(parts))
        lower, upper = np.append(np.full(self.count, -np.inf), equal), np.append(rows.limits, equal)
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])
        self._add(-penalties, -eye_array(self.count, format="csc"), 0.0)
        self._add(
            np.zeros(accounts.count),
            vstack([rows.matrix @ units, -self.sums @ units], "csc"),
            -np.inf,
        )
        self.first_column = self.count + accounts.count

    def _add(self, values: Array, entries: csc_array, lower: float) -> None:
        count = len(values)
        bounds = np.full(count, lower), np.full(count, np.inf)
        self.highs.addCols(
            count, -values, *bounds, entries.nnz, entries.indptr[:-1], entries.indices, entries.data
        )

    def add(self, columns: Columns) -> None:
        count = len(columns.part)
        one_each = csc_array(
            (np.ones(count), columns.part, np.arange(count + 1)), (self.parts, count)
        )
        entries = [csc_array((self.count, count)), self.sums @ columns.totals.T, one_each]
        self._add(columns.value, vstack(entries, "csc"), 0.0)
        self.columns.append(columns)

    def _run(self, stop: Stop) -> bool:
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + min(stop.remaining, 1e9))
        self.highs.run()
        return self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def solve(self, stop: Stop) -> bool:
        # A large first programme is quicker by the interior point, and leaves a basis too.
        is_large = not self.shares and len(self.columns) > 1 and self.count > MANY_ROWS
        self.highs.setOptionValue("presolve", "on" if is_large else "off")
        self.highs.setOptionValue("solver", "ipm" if is_large else "simplex")
        if not self._run(stop):
            self.highs.clearSolver()  # a basis can go bad after many changes
            if stop.reached or not self._run(stop):
                return False
        self.highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)  # new columns keep the basis
        solution = self.highs.getSolution()
        values, duals = np.array(solution.col_value), -np.array(solution.row_dual)
        self.value = -self.highs.getObjectiveValue()
        self.duals, self.part_values = duals[: self.count], duals[-self.parts :]
        self.overrun = float(values[: self.count][~self.rows.is_goal].sum())
        ends = np.cumsum([len(columns.part) for columns in self.columns])
        self.shares = np.split(values[self.first_column :], ends[:-1])
        return True
