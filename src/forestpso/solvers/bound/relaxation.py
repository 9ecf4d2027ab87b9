"""The bound that every method reports its gap to."""

from dataclasses import dataclass, field, replace

import numpy as np

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.path_lists import PathLists
from forestpso.model.problem import Problem
from forestpso.model.rules import TOLERANCE
from forestpso.solvers.bound.best_choices import FromList, best_choices
from forestpso.solvers.bound.branching import Branch, branch_on_large_stands
from forestpso.solvers.bound.effort import Effort
from forestpso.solvers.bound.master import MANY_ROWS
from forestpso.solvers.bound.oversize import without_oversize_choices
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.pricing import NOISE, Pricer, Solution, Split
from forestpso.solvers.bound.rows_optimum import rows_optimum
from forestpso.solvers.bound.spatial_exact import MOST_EXACT_CHOICES, SpatialPrices, exact_prices
from forestpso.solvers.engine.scales import typical_scales
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.terms.covers import opening_costs

PRECISION = 1e-7
ROWS_SHARE = 0.8


@dataclass(frozen=True)
class Relaxation:
    bound: float | None
    """No plan has a better objective. None under a target volume, or where no plan exists."""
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
    uncuttable_cost: float | None = None
    """How far the stands that can never be clearcut lower it, where that was worked out."""
    oversize_cost: float = 0.0
    """How far it falls without the choices that alone pass a cap of `oversize_rules`."""
    oversize_rules: list[str] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    """Promising ways to place the largest stands, with duals as above."""
    infeasible: bool = False
    finished: bool = True
    """False if the rows' prices were not settled."""
    out_of_time: bool = False
    """Whether that, or a missing `optimum`, is for want of time."""

    def map_costs(self, choices: ChoiceList) -> Array | float:
        """What each choice costs its neighbours, as far as the bound has priced that."""
        return 0.0 if self.opening_prices is None else opening_costs(choices, self.opening_prices)


def _objective(pricer: Pricer, score: float) -> float:
    """A gap is relative, so a bound of 0 must be that exactly."""
    return pricer.problem.sign * score * pricer.scales.value if abs(score) > NOISE else 0.0


def _exact_optimum(pricer: Pricer, eased: Solution, stop: Stop) -> tuple[Pricer, Solution]:
    """Without the rules' tolerance, and with every stand free to be cut."""
    problem = pricer.problem
    if problem.network.uncuttable.any():
        network = replace(problem.network, uncuttable=np.zeros(problem.stands, bool))
        problem = replace(problem, lists=PathLists(network))
        pricer = Pricer(problem, pricer.scales, best_choices(problem))
        rows = PricedRows(problem.rows, pricer.scales, TOLERANCE)
        eased = rows_optimum(pricer, rows, stop, PRECISION, duals=eased.duals)
    for tolerance in (0.0, TOLERANCE):  # some plans need the tolerance
        rows = PricedRows(problem.rows, pricer.scales, tolerance)
        solution = pricer.maximise(
            rows, stop, PRECISION / 10, duals=eased.duals, columns=eased.columns
        )
        if solution.solved or stop.reached:
            break
    return pricer, solution


def _has_short_list(problem: Problem) -> bool:
    return problem.lists.is_complete and problem.lists.size <= MOST_EXACT_CHOICES


def _spatial_prices(
    pricer: Pricer, rows: PricedRows, solution: Solution, stop: Stop, seconds: float
) -> SpatialPrices | None:
    if stop.reached or not pricer.problem.opening_rule:
        return None
    if _has_short_list(pricer.problem):
        return exact_prices(pricer, rows, stop)
    from forestpso.solvers.bound.spatial import smooth_prices  # it loads numba

    return smooth_prices(pricer, rows, solution, stop, seconds)


def needs_kernels(problem: Problem) -> bool:
    return (
        not problem.lists.is_complete
        or len(problem.rows) > MANY_ROWS
        or (bool(problem.opening_rule) and not _has_short_list(problem))
    )


def _within_caps(
    pricer: Pricer, rows: PricedRows, solution: Solution, stop: Stop
) -> tuple[Pricer, Solution, list[str]]:
    if found := without_oversize_choices(pricer, rows, solution, stop.within(stop.remaining / 3)):
        fewer, rules = found
        tightened = rows_optimum(fewer, rows, stop, PRECISION, duals=solution.duals)
        if tightened.converged or tightened.infeasible:
            return fewer, tightened._replace(bound=min(tightened.bound, solution.bound)), rules
    return pricer, solution, []


def _tightened(
    relaxed: Relaxation,
    pricer: Pricer,
    rows: PricedRows,
    solution: Solution,
    stop: Stop,
    effort: Effort,
) -> Relaxation:
    problem, value_unit = pricer.problem, pricer.scales.value
    prices = SpatialPrices(
        solution.bound, solution.duals, np.zeros((problem.stands, problem.periods))
    )
    if spatial := _spatial_prices(pricer, rows, solution, stop, effort.openings):
        if spatial.bound == -np.inf:
            return Relaxation(
                None, spatial.duals, split=relaxed.split, optimum=relaxed.optimum, infeasible=True
            )
        relaxed = replace(relaxed, spatial_cost=max(solution.bound - spatial.bound, 0) * value_unit)
        if spatial.bound < solution.bound:
            prices = spatial
            relaxed = replace(relaxed, opening_prices=spatial.openings * value_unit)
    bound, branches = prices.bound, list[Branch]()
    if effort.branching and _has_short_list(problem) and len(problem.rows) and not stop.reached:
        bound, branches = branch_on_large_stands(pricer, rows, prices, stop, effort.branching)
    return replace(
        relaxed,
        bound=_objective(pricer, bound),
        duals=prices.duals * value_unit / rows.unit,
        branches=[Branch(usable, duals * value_unit / rows.unit) for usable, duals in branches],
    )


def relax(
    problem: Problem,
    stop: Stop,
    effort: Effort | None = None,
    rows_only: bool = False,
    prices: Array | None = None,
) -> Relaxation:
    """`rows_only` is enough to guide a search: it leaves out `optimum`, and what takes effort.

    `prices` are the duals of a like problem, to start from.
    """
    scales, relaxed = typical_scales(problem), Relaxation(None, np.zeros(len(problem.rows)))
    if not problem.is_linear:
        return relaxed
    pricer = Pricer(problem, scales, best_choices(problem))
    share = ROWS_SHARE if problem.opening_rule else 1.0
    rows = PricedRows(problem.rows, scales, TOLERANCE)
    first = stop.within(stop.remaining * share)
    duals = None if prices is None else prices * rows.unit / scales.value
    solution = rows_optimum(pricer, rows, first, PRECISION, duals=duals)
    relaxed = replace(
        relaxed, finished=solution.converged or solution.infeasible, out_of_time=first.reached
    )
    may_be_solved = problem.network.uncuttable.any() if solution.infeasible else solution.converged
    if may_be_solved and not rows_only and not first.reached:
        free, exact = _exact_optimum(pricer, solution, then := stop.within(stop.remaining * share))
        relaxed = replace(relaxed, out_of_time=then.reached)
        if exact.solved:
            optimum, lost = _objective(pricer, exact.bound), exact.bound - solution.bound
            relaxed = replace(relaxed, optimum=optimum, split=free.split(exact))
            relaxed = replace(relaxed, uncuttable_cost=lost * scales.value)
    if solution.converged and not solution.infeasible:
        before = solution.bound
        pricer, solution, rules = _within_caps(pricer, rows, solution, stop)
        fall = (before - solution.bound) * scales.value
        relaxed = replace(relaxed, oversize_cost=fall, oversize_rules=rules)
    if solution.infeasible:
        return replace(relaxed, infeasible=True)

    duals = solution.duals * scales.value / rows.unit
    relaxed = replace(
        relaxed, bound=_objective(pricer, solution.bound), duals=duals, totals=solution.totals
    )
    if isinstance(best := pricer.best, FromList):
        relaxed = replace(relaxed, usable=best.usable)
    else:
        split = pricer.split(solution)
        relaxed = replace(relaxed, largest_scale=best.largest_scale, priced_split=split)
    if rows_only:
        return relaxed
    return _tightened(relaxed, pricer, rows, solution, stop, effort or Effort())
