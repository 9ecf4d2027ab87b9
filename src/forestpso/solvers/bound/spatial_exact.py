"""Prices on the rule on openings for a short list of choices, from one linear programme."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from forestpso.model.forest import Array
from forestpso.solvers.bound.best_choices import FromList
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.pricing import Pricer, Solution
from forestpso.solvers.openings import (
    CLOSED_PRICE,
    by_stand_and_period,
    closed_places,
    cover_rows,
    opening_costs,
    small_opening_covers,
    unit_covers,
)
from forestpso.solvers.stopping import Stop

MOST_EXACT_CHOICES = 6_000
MOST_COVERS = 2_000


class SpatialPrices(NamedTuple):
    bound: float
    duals: Array
    openings: Array


def exact_prices(
    pricer: Pricer, rows: PricedRows, solution: Solution, stop: Stop
) -> SpatialPrices | None:
    problem, best = pricer.problem, pricer.best
    assert isinstance(best, FromList)
    choices = best.choices
    if problem.maximum_opening is None:
        covers = unit_covers(problem, cliques=True)
    else:
        covers = small_opening_covers(problem, MOST_COVERS)
    opens = by_stand_and_period(problem, choices.stand, choices.openings)
    by_place, most = cover_rows(problem, covers, np.diff(opens.indptr) > 0)
    closed = closed_places(problem) * CLOSED_PRICE
    usable = best.usable & (opening_costs(choices, closed) == 0)
    stands = csr_array((np.ones(choices.size), np.arange(choices.size), choices.first_choice))
    matrix = vstack([rows.matrix @ best.outputs.T, by_place @ opens, stands], "csr")
    extra = hstack([-eye_array(len(rows.limits), format="csc")[:, rows.is_goal], rows.peaks], "csr")
    extra.resize((matrix.shape[0], extra.shape[1]))
    matrix = hstack([matrix, extra], "csr")
    upper = np.concatenate([rows.limits, most, np.ones(problem.stands)])
    lower = np.append(np.full(len(upper) - problem.stands, -np.inf), np.ones(problem.stands))
    peaks, goals = rows.peaks.shape[1], rows.is_goal.sum()
    cost = np.concatenate(
        [-choices.value / pricer.scales.value, rows.caps[rows.is_goal], np.zeros(peaks)]
    )
    least = np.append(np.zeros(choices.size + goals), np.full(peaks, -np.inf))
    greatest = np.append(1.0 * usable, np.full(goals + peaks, np.inf))

    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("time_limit", min(stop.remaining, 1e9))
    highs.addCols(len(cost), cost, least, greatest, 0, [], [], [])
    highs.addRows(
        len(upper), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    duals = np.maximum(-np.array(highs.getSolution().row_dual[: -problem.stands]), 0)
    row_duals, cover_duals = np.split(duals, [len(rows.limits)])
    row_duals, openings = rows.balanced(row_duals), (cover_duals @ by_place).reshape(closed.shape)
    value_unit = pricer.scales.value
    total = best.total_at(pricer.prices(rows, row_duals, None), (openings + closed) * value_unit)
    bound = total / value_unit + row_duals @ rows.limits + cover_duals @ most
    return SpatialPrices(float(bound), row_duals, openings)
