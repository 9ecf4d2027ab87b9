"""The bound that every method reports its gap to."""

from dataclasses import dataclass, replace

import numpy as np

from forestpso.model.forest import Array
from forestpso.model.listing import Listing
from forestpso.model.problem import Problem
from forestpso.model.rules import TOLERANCE
from forestpso.solvers.bound.best_choices import FromList, best_choices
from forestpso.solvers.bound.oversize import drop_oversize_choices
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.pricing import Pricer, Solution, Split
from forestpso.solvers.bound.spatial_exact import MOST_EXACT_CHOICES, SpatialPrices, exact_prices
from forestpso.solvers.scales import typical_scales
from forestpso.solvers.stopping import Stop

PRECISION = 1e-7
QUICK_MAP_SECONDS = 0.4


@dataclass(frozen=True)
class Relaxation:
    bound: float | None
    """No plan has a higher objective. None under a target volume, or where no plan exists."""
    duals: Array
    """For each row, what one more unit of room would add to the relaxation."""
    usable: Array | None = None
    """Over a complete list: False for a choice that no feasible plan can hold."""
    totals: Array | None = None
    """The accounts in the relaxation's own solution."""
    split: Split | None = None
    """That solution."""
    optimum: float | None = None
    """The relaxation's value with no rule on neighbours and no choice removed, if it was solved."""
    opening_prices: Array | None = None
    """[stand, period]: what being open costs the neighbours, where that was worked out."""
    spatial_cost: float | None = None
    """How far those prices lower the bound."""
    infeasible: bool = False
    finished: bool = True
    """False if time ran out before the rows' prices were settled."""


def _exact_optimum(pricer: Pricer, eased: Solution, stop: Stop) -> tuple[Pricer, Solution]:
    """Without the rules' tolerance, and with every stand free to be cut."""
    problem, columns = pricer.problem, eased.columns
    if problem.network.uncuttable.any():
        network = replace(problem.network, uncuttable=np.zeros(problem.stands, bool))
        problem, columns = replace(problem, listing=Listing(network)), []
        pricer = Pricer(problem, pricer.scales, best_choices(problem))
    for tolerance in (0.0, TOLERANCE):  # some plans need the tolerance
        rows = PricedRows(problem.rows, pricer.scales, tolerance)
        solution = pricer.maximise(rows, stop, PRECISION / 10, duals=eased.duals, columns=columns)
        if solution.solved or stop.reached:
            break
    return pricer, solution


def _is_short(problem: Problem) -> bool:
    return problem.listing.is_complete and problem.listing.size <= MOST_EXACT_CHOICES


def _spatial_prices(
    pricer: Pricer, rows: PricedRows, solution: Solution, stop: Stop, seconds: float
) -> SpatialPrices | None:
    if stop.reached:
        return None
    if _is_short(pricer.problem):
        return exact_prices(pricer, rows, solution, stop)
    from forestpso.solvers.bound.spatial import smooth_prices  # it loads numba

    return smooth_prices(pricer, rows, solution, stop, seconds)


def needs_kernels(problem: Problem) -> bool:
    return not problem.listing.is_complete or (problem.limits_openings and not _is_short(problem))


def relax(
    problem: Problem, stop: Stop, map_seconds: float = QUICK_MAP_SECONDS, rows_only: bool = False
) -> Relaxation:
    """`map_seconds` is about how much work may go into pricing the rule on openings.

    `rows_only` leaves that out, and the exact optimum.
    """
    scales, no_duals = typical_scales(problem), np.zeros(len(problem.rows))
    if not problem.maximises:
        return Relaxation(None, no_duals)
    pricer = Pricer(problem, scales, best := best_choices(problem))
    rows = PricedRows(problem.rows, scales, TOLERANCE)
    solution = pricer.maximise(rows, stop, PRECISION)
    finished, optimum, solved = not stop.reached, None, (pricer, solution)
    if not rows_only and finished and (not solution.infeasible or problem.network.uncuttable.any()):
        exact = _exact_optimum(pricer, solution, stop)
        if exact[1].solved:
            optimum, solved = exact[1].bound * scales.value, exact
    split = solved[0].split(solved[1])
    if (
        isinstance(best, FromList)
        and not solution.infeasible
        and drop_oversize_choices(pricer, best, rows, solution, stop)
    ):
        tightened = pricer.maximise(rows, stop, PRECISION, duals=solution.duals)
        solution = tightened if tightened.columns else solution
    if solution.infeasible:
        return Relaxation(None, no_duals, None, None, split, optimum, infeasible=True)

    bound, duals, opening_prices, spatial_cost = solution.bound, solution.duals, None, None
    if (
        problem.limits_openings
        and not rows_only
        and (spatial := _spatial_prices(pricer, rows, solution, stop, map_seconds))
    ):
        spatial_cost = max(bound - spatial.bound, 0) * scales.value
        if spatial.bound < bound:
            bound, duals, opening_prices = (
                spatial.bound,
                spatial.duals,
                spatial.openings * scales.value,
            )
    return Relaxation(
        bound=bound * scales.value,
        duals=duals * scales.value / rows.unit,
        usable=best.usable if isinstance(best, FromList) else None,
        totals=solution.totals,
        split=split,
        optimum=optimum,
        opening_prices=opening_prices,
        spatial_cost=spatial_cost,
        finished=finished,
    )
