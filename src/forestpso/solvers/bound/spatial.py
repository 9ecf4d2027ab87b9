"""A bound that prices the rule on openings, at any size.

Each stand's maximum over its choices is replaced by a soft maximum, which makes the bound a smooth
function of the prices. That is minimised at falling temperatures. What is reported is the bound
with the true maximum over all paths, which holds at any prices.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import block_diag, csr_array, diags_array, hstack, vstack

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.solvers.bound.best_choices import FromList, FromNetwork
from forestpso.solvers.bound.descent import descend
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.pricing import Pricer, Solution
from forestpso.solvers.bound.spatial_exact import SpatialPrices
from forestpso.solvers.bound.spatial_rows import SpatialRows
from forestpso.solvers.ip.binaries import binary_count
from forestpso.solvers.kernels.soft_choice import SoftTables, soft_maximum
from forestpso.solvers.openings import CLOSED_PRICE, by_stand_and_period, closed_places
from forestpso.solvers.path_pool import draw_pool
from forestpso.solvers.stopping import Stop

TEMPERATURES = (0.03, 0.01, 0.003, 0.001, 0.0003)
"""In typical stands' values."""
FEWEST_STEPS, MOST_STEPS = 12, 120
"""At each, between two looks for new rows."""
MOST_ROUNDS = 3
DRAWS = 60
# Work is counted and not timed, so that without a time limit the prices are the same in every run.
SECONDS_PER_ENTRY, SECONDS_PER_PLACE, SECONDS_PER_STAND, SECONDS_PER_ARC = 2.5e-9, 2e-8, 5e-5, 2e-8


class _SmoothBound:
    """Its variables are the rows' duals, each in a unit that evens out the curvature, then the
    prices of the spatial rows."""

    def __init__(self, pricer: Pricer, rows: PricedRows, solution: Solution) -> None:
        self.pricer, self.problem, self.rows = pricer, pricer.problem, rows
        accounts = self.problem.rows.accounts
        self.stands_in_a_row = max(self.problem.stands / accounts.periods / 3, 1)
        zones = np.append(accounts.zone.max(axis=0) + 1, 1)[
            accounts.quantity_of[self.problem.rows.first_account]
        ]
        self.unit = np.maximum(self.stands_in_a_row / zones, 1) ** -0.5
        self.matrix = block_diag(
            [
                diags_array(self.unit) @ rows.matrix if len(self.unit) else rows.matrix,
                csr_array((0, self.problem.stands * accounts.periods)),
            ],
            "csr",
        )
        self.limits, self.point = rows.limits * self.unit, solution.duals / self.unit
        self.closed = closed_places(self.problem).ravel() * CLOSED_PRICE
        self.peaks = slice(accounts.first_peak, accounts.count)
        self.peak_levels = solution.totals[self.peaks]
        self.peak_units = pricer.scales.of_accounts(accounts)[self.peaks]
        self.used, self.steps = np.zeros(self.matrix.shape[1]), 0

    def use(self, choices: ChoiceList) -> None:
        opens = by_stand_and_period(self.problem, choices.stand, choices.openings).T
        uses = hstack(
            [self.problem.rows.accounts.of_forest(choices.outputs, choices.stand), opens], "csr"
        )
        value = choices.value / self.pricer.scales.value - opens @ self.closed
        if isinstance(self.pricer.best, FromList):
            value[~self.pricer.best.usable] = -CLOSED_PRICE
        self.tables = SoftTables(
            choices.first_choice.astype(np.uint64),
            value,
            uses.indptr.astype(np.uint64),
            uses.indices.astype(np.uint32),
            uses.data,
            np.zeros(choices.size),
        )

    def add_rows(self, rows: csr_array, most: Array) -> None:
        wide = hstack([csr_array((len(most), self.peaks.stop)), rows], "csr")
        self.matrix, self.limits = vstack([self.matrix, wide], "csr"), np.append(self.limits, most)
        self.point = np.append(self.point, np.zeros(len(most)))

    def at(self, point: Array, temperature: float) -> tuple[float, Array]:
        self.steps += 1
        prices = point @ self.matrix
        value = soft_maximum(self.tables, prices, temperature, self.used) + self.limits @ point
        # A peak is held near its level in the relaxation, as softly as the stands are.
        pull, give = prices[self.peaks], self.stands_in_a_row * self.peak_units**2 / temperature
        self.used[self.peaks] = self.peak_levels - give * pull
        return value - pull @ (
            self.peak_levels - give * pull / 2
        ), self.limits - self.matrix @ self.used

    def is_open(self, temperature: float) -> Array:
        self.at(self.point, temperature)
        return self.used[self.peaks.stop :].reshape(self.problem.stands, -1)

    def minimise(self, temperature: float, goes_on: Callable[[], bool]) -> None:
        upper = np.append(
            self.rows.caps / self.unit, np.full(len(self.point) - len(self.unit), np.inf)
        )
        self.point = descend(
            lambda point: self.at(point, temperature), self.point, upper, temperature / 4, goes_on
        )

    def prices(self) -> tuple[Array, Array]:
        """The rows' duals, and [stand, period] what being open costs."""
        duals = self.rows.balanced(self.point[: len(self.unit)] * self.unit)
        return duals, (self.point @ self.matrix)[self.peaks.stop :].reshape(self.problem.stands, -1)

    def proven(self) -> SpatialPrices:
        (duals, openings), value_unit = self.prices(), self.pricer.scales.value
        charged = (openings + self.closed.reshape(openings.shape)) * value_unit
        total = self.pricer.best.total_at(self.pricer.prices(self.rows, duals, None), charged)
        spatial = slice(len(self.unit), None)
        bound = (
            total / value_unit
            + duals @ self.rows.limits
            + self.point[spatial] @ self.limits[spatial]
        )
        return SpatialPrices(float(bound), duals, openings)


def _plan_work(pricer: Pricer, seconds: float) -> tuple[int, int]:
    """The rounds at each temperature, and the steps in each, that about this much work allows."""
    problem, outline = pricer.problem, pricer.problem.listing.outline
    places, listed = problem.stands * problem.periods, isinstance(pricer.best, FromList)
    choices = binary_count(problem) if listed else problem.stands * DRAWS * 2
    entries = choices * (6 + (outline.outputs.nnz + outline.openings.nnz) / outline.size)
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
    smooth, source, found = _SmoothBound(pricer, rows, solution), SpatialRows(problem), []
    known = []
    if isinstance(best, FromList):
        smooth.use(best.choices)
    for temperature in np.repeat(TEMPERATURES, rounds).tolist():
        if isinstance(best, FromNetwork):
            duals, openings = smooth.prices()
            pool = draw_pool(
                problem,
                best.finder,
                pricer.prices(rows, duals, None),
                openings * value_unit,
                DRAWS,
                known,
            )
            smooth.use(pool)
        for new in source.new_rows(smooth.is_open(temperature)):
            smooth.add_rows(*new)
        last = smooth.steps + steps
        smooth.minimise(temperature, lambda last=last: smooth.steps < last and not stop.reached)
        if isinstance(best, FromNetwork):
            wanted = smooth.tables.priced > 1e-3
            known = [(pool.stand[wanted], pool.paths[wanted])]
        found.append(smooth.proven())
        if stop.reached:
            break
    return min(found, key=lambda prices: prices.bound)
