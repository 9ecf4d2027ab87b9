"""Prices on the rule on openings for a short list of choices, from one linear programme."""

from typing import NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.bound.best_choices import FromList
from forestpso.solvers.bound.listed_lp import ListedLp
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.pricing import Pricer
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.exact.term_rows import by_stand_and_period, rows_class
from forestpso.solvers.terms.covers import CLOSED_PRICE, closed_places, cover_rows, opening_costs

MOST_EXACT_CHOICES = 6_000
MOST_COVERS = 2_000


class SpatialPrices(NamedTuple):
    bound: float
    """-inf where no plan can keep the rule."""
    duals: Array
    openings: Array


def exact_prices(pricer: Pricer, rows: PricedRows, stop: Stop) -> SpatialPrices | None:
    problem, best, rule = pricer.problem, pricer.best, pricer.problem.opening_rule
    assert isinstance(best, FromList) and rule
    choices, covers = best.choices, rows_class(rule).first_covers(rule, True, MOST_COVERS)
    opens = by_stand_and_period(choices, choices.openings)
    by_place, most = cover_rows(rule, covers, np.diff(opens.indptr) > 0)
    closed = closed_places(problem) * CLOSED_PRICE
    usable = best.usable & (opening_costs(choices, closed) == 0)
    lp = ListedLp(best, rows, choices.value / pricer.scales.value, by_place @ opens, most)
    if not (solved := lp.solve(usable, stop)):
        no_plan = SpatialPrices(-np.inf, np.zeros(len(rows.limits)), closed)
        return no_plan if lp.is_infeasible else None
    _, row_duals, cover_duals = solved
    openings = (cover_duals @ by_place).reshape(closed.shape)
    value_unit = pricer.scales.value
    total = best.total_at(pricer.prices(rows, row_duals, None), (openings + closed) * value_unit)
    bound = total / value_unit + row_duals @ rows.limits + cover_duals @ most
    return SpatialPrices(float(bound), row_duals, openings)
