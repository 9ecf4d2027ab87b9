"""The rows as the bound prices them. Any duals within their caps give a valid bound."""

import numpy as np

from forestpso.model.forest import Array
from forestpso.model.rows import Rows
from forestpso.solvers.engine.scales import Scales, scaled_rows

OVERRUN_PRICE = 1e4
"""For passing a firm row by a stand's amount, in a programme that must always have a solution."""


class PricedRows:
    """Rows are in their own units, and duals in typical stands' values."""

    def __init__(self, rows: Rows, scales: Scales, tolerance: float) -> None:
        self.matrix, self.limits = scaled_rows(rows, scales, tolerance)
        self.unit, self.is_goal = scales.of_rows(rows), rows.is_goal
        self.caps = rows.penalty * self.unit / scales.value
        """A goal's price is at most its penalty."""
        self.overrun_price = max(OVERRUN_PRICE, 100 * self.caps[self.is_goal].max(initial=0))
        self.peaks = self.matrix[:, rows.accounts.first_peak :].tocoo()

    def balanced(self, duals: Array) -> Array:
        """A peak is free to take any value, so the prices on its two sides must cancel."""
        peaks, duals = self.peaks, np.clip(duals, 0, self.caps)
        pulls, count = peaks.data * duals[peaks.row], peaks.shape[1]
        up, down = (np.bincount(peaks.col, np.maximum(side, 0), count) for side in (pulls, -pulls))
        own = np.where(pulls > 0, up[peaks.col], down[peaks.col])
        least = np.minimum(up, down)[peaks.col]
        duals[peaks.row] *= np.divide(least, own, out=np.ones(len(own)), where=pulls != 0)
        return duals

    def account_prices(self, duals: Array) -> Array:
        return self.matrix.T @ duals
