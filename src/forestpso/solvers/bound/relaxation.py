"""The bound that every method reports its gap to."""

from dataclasses import dataclass, replace

import numpy as np

from forestpso.model.forest import Array
from forestpso.model.listing import Listing
from forestpso.model.problem import Problem
from forestpso.model.rules import TOLERANCE
from forestpso.solvers.bound.best_choices import FromList, FromNetwork, best_choices
from forestpso.solvers.bound.master import MANY_ROWS
from forestpso.solvers.bound.oversize import without_oversize_choices
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.pricing import Pricer, Solution, Split
from forestpso.solvers.bound.rows_optimum import rows_optimum
from forestpso.solvers.bound.spatial_exact import MOST_EXACT_CHOICES, SpatialPrices, exact_prices
from forestpso.solvers.scales import typical_scales
from forestpso.solvers.stopping import Stop

PRECISION = 1e-7
ROWS_SHARE = 0.8
QUICK_MAP_SECONDS = 0.3


@dataclass(frozen=True)
class Relaxation:
    bound: float | None
    """No plan has a higher objective. None under a target volume, or where no plan exists."""
    duals: Array
    """For each row, what one more unit of room would add to the relaxation."""
    usable: Array | None = None
    """Over a complete list: False for a choice that no feasible plan can hold."""
    largest_scale: Array | None = None
    """The same over the network, by arc: the largest stand that can take it."""
    priced_split: Split | None = None
    """Over the network: the solution that goes with `duals`."""
    totals: Array | None = None
    """The accounts in the relaxation's own solution."""
    split: Split | None = None
    """The solution that has the value `optimum`."""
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
    problem = pricer.problem
    if problem.network.uncuttable.any():
        network = replace(problem.network, uncuttable=np.zeros(problem.stands, bool))
        problem = replace(problem, listing=Listing(network))
        pricer = Pricer(problem, pricer.scales, best_choices(problem))
        eased = rows_optimum(
            pricer,
            PricedRows(problem.rows, pricer.scales, TOLERANCE),
            stop,
            PRECISION,
            duals=eased.duals,
        )
    for tolerance in (0.0, TOLERANCE):  # some plans need the tolerance
        rows = PricedRows(problem.rows, pricer.scales, tolerance)
        solution = pricer.maximise(
            rows, stop, PRECISION / 10, duals=eased.duals, columns=eased.columns
        )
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
    return (
        not problem.listing.is_complete
        or len(problem.rows) > MANY_ROWS
        or (problem.limits_openings and not _is_short(problem))
    )


def relax(
    problem: Problem, stop: Stop, map_seconds: float = QUICK_MAP_SECONDS, rows_only: bool = False
) -> Relaxation:
    """`map_seconds` is about how much work may go into pricing the rule on openings.

    `rows_only` leaves that out, and the exact optimum.
    """
    scales, no_duals = typical_scales(problem), np.zeros(len(problem.rows))
    if not problem.maximises:
        return Relaxation(None, no_duals)
    pricer, rows = (
        Pricer(problem, scales, best_choices(problem)),
        PricedRows(problem.rows, scales, TOLERANCE),
    )
    solution = rows_optimum(
        pricer, rows, first := stop.within(stop.remaining * ROWS_SHARE), PRECISION
    )
    finished, optimum, split = solution.near or solution.infeasible, None, None
    free_to_solve = solution.infeasible and problem.network.uncuttable.any()
    if not rows_only and ((solution.near and not first.reached) or free_to_solve):
        exact_pricer, exact = _exact_optimum(
            pricer, solution, stop.within(stop.remaining * ROWS_SHARE)
        )
        if exact.solved:
            optimum, split = exact.bound * scales.value, exact_pricer.split(exact)
    if (
        solution.near
        and not solution.infeasible
        and (
            fewer := without_oversize_choices(
                pricer, rows, solution, stop.within(stop.remaining / 3)
            )
        )
    ):
        tightened = rows_optimum(fewer, rows, stop, PRECISION, duals=solution.duals)
        if tightened.near or tightened.infeasible:
            pricer, solution = fewer, tightened._replace(bound=min(tightened.bound, solution.bound))
    if solution.infeasible:
        return Relaxation(None, no_duals, split=split, optimum=optimum, infeasible=True)

    bound, duals, opening_prices, spatial_cost = solution.bound, solution.duals, None, None
    by_map = problem.limits_openings and not rows_only
    if by_map and (spatial := _spatial_prices(pricer, rows, solution, stop, map_seconds)):
        spatial_cost = max(bound - spatial.bound, 0) * scales.value
        if spatial.bound < bound:
            bound, duals, opening_prices = (
                spatial.bound,
                spatial.duals,
                spatial.openings * scales.value,
            )
    best = pricer.best
    return Relaxation(
        bound=bound * scales.value,
        duals=duals * scales.value / rows.unit,
        usable=best.usable if isinstance(best, FromList) else None,
        largest_scale=best.largest_scale if isinstance(best, FromNetwork) else None,
        priced_split=pricer.split(solution) if isinstance(best, FromNetwork) else None,
        totals=solution.totals,
        split=split,
        optimum=optimum,
        opening_prices=opening_prices,
        spatial_cost=spatial_cost,
        finished=finished,
    )
