"""A bound that prices the rule on openings, at any size."""

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.bound.best_choices import FromList
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.pricing import Pricer, Solution
from forestpso.solvers.bound.smoothing import SmoothBound
from forestpso.solvers.bound.spatial_exact import SpatialPrices
from forestpso.solvers.bound.spatial_rows import SpatialRows
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.exact.binaries import binary_count
from forestpso.solvers.paths.pool import draw_pool
from forestpso.solvers.terms.covers import CLOSED_PRICE, closed_places, opening_costs

TEMPERATURES = (0.03, 0.01, 0.003, 0.001, 0.0003)
"""In typical stands' values."""
FEWEST_STEPS, MOST_STEPS = 12, 120
"""At each, between two looks for new rows."""
MOST_ROUNDS = 3
DRAWS = 60
# Work is counted and not timed, so that without a time limit the prices are the same in every run.
SECONDS_PER_ENTRY, SECONDS_PER_PLACE, SECONDS_PER_STAND, SECONDS_PER_ARC = 2.5e-9, 2e-8, 5e-5, 2e-8


def _plan_work(pricer: Pricer, seconds: float) -> tuple[int, int]:
    """The rounds at each temperature, and the steps in each, that about this much work allows."""
    problem, sample_choices = pricer.problem, pricer.problem.lists.sample_choices
    places, listed = problem.stands * problem.periods, isinstance(pricer.best, FromList)
    choices = binary_count(problem) if listed else problem.stands * DRAWS * 2
    entries = choices * (
        6 + (sample_choices.outputs.nnz + sample_choices.openings.nnz) / sample_choices.size
    )
    step = entries * SECONDS_PER_ENTRY + places * SECONDS_PER_PLACE
    setup = 15 * step + (0 if listed else binary_count(problem) * SECONDS_PER_ARC + 30 * step)
    each = (seconds - problem.stands * SECONDS_PER_STAND) / len(TEMPERATURES)
    rounds = int(np.clip(each // (setup + MOST_STEPS * step), 1, MOST_ROUNDS))
    return rounds, int(min((each / rounds - setup) / step, MOST_STEPS))


def smooth_prices(
    pricer: Pricer, rows: PricedRows, solution: Solution, stop: Stop, seconds: float
) -> SpatialPrices | None:
    """None where `seconds` of work would not be enough to be of use."""
    rounds, steps = _plan_work(pricer, seconds)
    if steps < FEWEST_STEPS:
        return None
    problem, best, value_unit = pricer.problem, pricer.best, pricer.scales.value
    smooth, source = SmoothBound(problem, rows, solution.duals, spatial=True), SpatialRows(problem)
    closed, stands = closed_places(problem) * CLOSED_PRICE, np.arange(problem.stands)
    known: list[tuple[Array, Array]] = []
    found = []
    if isinstance(best, FromList):
        choices = best.choices
        smooth.use(choices, opening_costs(choices, closed) + CLOSED_PRICE * ~best.usable)
    else:
        known = [(stands, problem.lists.idle_plan.paths)]
    for temperature in np.repeat(TEMPERATURES, rounds).tolist():
        if not isinstance(best, FromList):
            prices = pricer.prices(rows, smooth.duals, None)
            openings = smooth.opening_prices * value_unit
            choices = draw_pool(problem, best.finder, stands, prices, openings, DRAWS, known)
            smooth.use(choices, opening_costs(choices, closed))
        smooth.settle(temperature)
        for new in source.new_rows(smooth.is_open):
            smooth.add_rows(*new)
        smooth.minimise(temperature, steps, stop)
        wanted = smooth.tables.share > 1e-3
        known[1:] = [(choices.stand[wanted], choices.paths[wanted])]

        duals, openings = smooth.duals, smooth.opening_prices
        total = best.total_at(pricer.prices(rows, duals, None), (openings + closed) * value_unit)
        bound = total / value_unit + duals @ rows.limits + smooth.worth_of_spatial_limits
        found.append(SpatialPrices(float(bound), duals, openings))
        if stop.reached:
            break
    return min(found, key=lambda prices: prices.bound)
