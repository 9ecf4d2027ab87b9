"""The relaxation over a short list of choices, as one linear programme."""

import highspy
import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from forestpso.model.forest import Array
from forestpso.solvers.bound.best_choices import FromList
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.engine.stopping import Stop


class ListedLp:
    """Each rule's row may be passed at a penalty, so that it always has a solution."""

    def __init__(
        self, best: FromList, rows: PricedRows, values: Array, further: csr_array, most: Array
    ) -> None:
        """`further` has more rows over the choices, with the limits `most`."""
        self.rows, self.size, count = rows, best.choices.size, len(rows.limits)
        stands = csr_array((np.ones(self.size), np.arange(self.size), best.choices.first_choice))
        matrix = vstack([rows.matrix @ best.outputs.T, further, stands], "csr")
        extra = hstack([-eye_array(count, format="csr"), rows.peaks], "csr")
        extra.resize((matrix.shape[0], extra.shape[1]))
        matrix, peaks = hstack([matrix, extra], "csr"), rows.peaks.shape[1]
        self.stands = stands.shape[0]
        upper = np.concatenate([rows.limits, most, np.ones(self.stands)])
        lower = np.append(np.full(count + len(most), -np.inf), np.ones(self.stands))
        cost = np.concatenate(
            [-values, np.where(rows.is_goal, rows.caps, rows.overrun_price), np.zeros(peaks)]
        )
        least = np.append(np.zeros(self.size + count), np.full(peaks, -np.inf))

        self.highs, self.usable = highspy.Highs(), np.ones(self.size, bool)
        self.highs.silent()
        self.highs.setOptionValue("presolve", "off")
        greatest = np.append(np.ones(self.size), np.full(count + peaks, np.inf))
        self.highs.addCols(len(cost), cost, least, greatest, 0, [], [], [])
        self.highs.addRows(
            len(upper), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )

    @property
    def is_infeasible(self) -> bool:
        return self.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible

    def solve(self, usable: Array, stop: Stop) -> tuple[Array, Array, Array] | None:
        """The choices' shares, the duals of the rules, and those of the further rows."""
        changed = np.flatnonzero(usable != self.usable).astype(np.int32)
        self.highs.changeColsBounds(
            len(changed), changed, np.zeros(len(changed)), 1.0 * usable[changed]
        )
        self.usable = usable
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + min(stop.remaining, 1e9))
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self.highs.getSolution()
        duals = np.maximum(-np.array(solution.row_dual[: -self.stands]), 0)
        of_rules, further = np.split(duals, [len(self.rows.limits)])
        return np.array(solution.col_value[: self.size]), self.rows.balanced(of_rules), further
