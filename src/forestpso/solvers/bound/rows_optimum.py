"""The optimum under the rows alone, by the quickest way for their number."""

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.pricing import Pricer, Solution
from forestpso.solvers.engine.stopping import Stop

WARM_START_SHARE = 0.7
ROUGH = 1e-4
"""The smooth bound alone comes about this near."""


def rows_optimum(
    pricer: Pricer,
    rows: PricedRows,
    stop: Stop,
    precision: float,
    gain: Array | None = None,
    duals: Array | None = None,
) -> Solution:
    """`gain` and `duals` are as for Pricer.maximise."""
    if not pricer.has_many_rows:
        return pricer.maximise(rows, stop, precision, gain, duals)
    from forestpso.solvers.bound.warm_start import warm_start  # it loads numba

    start = warm_start(pricer, rows, stop.within(stop.remaining * WARM_START_SHARE), gain, duals)
    columns = pricer.starting_columns(
        start.choices.take(np.lexsort((-start.shares, start.choices.stand))), gain
    )
    finishing = stop.within(0 if precision > ROUGH else stop.remaining)
    solution = pricer.maximise(rows, finishing, precision, gain, start.duals, columns)
    if solution.solved or solution.infeasible:
        return solution
    equal = [np.full(len(some.part), 1 / len(columns)) for some in columns]
    return solution._replace(
        totals=start.totals, columns=columns, shares=equal, converged=start.finished
    )
