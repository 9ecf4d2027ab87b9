"""Whether the rules leave only the plan that cuts nothing, as even flow does in a small forest."""

from dataclasses import replace

import numpy as np

from forestpso.base.errors import listing
from forestpso.model.problem import Problem
from forestpso.model.rows import Row
from forestpso.planning.diagnosis.oracle import Demand, Oracle
from forestpso.solvers.exact.binaries import binary_count
from forestpso.solvers.exact.formulation import Formulation

STANDS_FOR_A_PERIOD, FEW_CHOICES = 1.5, 2_000
"""With more of both, whole stands are hardly what is in the way, and a proof would be slow."""
PROOF_SHARE, BLAME_SHARE = 0.4, 0.05


def _totals_allow_volume(problem: Problem, can_cut: np.ndarray, least: float) -> bool:
    """If every period in which anything can be cut could give any volume."""
    from scipy.optimize import linprog

    firm = problem.rows.replaced([row for row in problem.rows.rows if row.penalty == np.inf])
    if not len(firm):
        return True
    bounds = np.tile([-np.inf, np.inf], (firm.accounts.count, 1))
    bounds[: problem.periods] = np.where(can_cut[:, None], [0, np.inf], 0)
    volume = 1.0 * (np.arange(len(bounds)) < problem.periods)
    most = linprog(-volume, *firm.inequalities(0.0), bounds=bounds)
    return not most.success or -most.fun >= least / 2


def _can_cut(oracle: Oracle, demands: list[Demand], share: float) -> bool | None:
    """False is proven. True is too for a small forest, and None means that time ran out."""
    problem = oracle.problem(demands)
    volumes = problem.network.arcs.outputs[:, : problem.periods]
    if not (volumes.data > 0).any() or (volumes.data < 0).any():
        return None
    least = float(volumes.data[volumes.data > 0].min() * problem.network.scale.min())
    if not _totals_allow_volume(problem, volumes.sum(axis=0) > 0, least):
        return False
    is_coarse = problem.stands <= STANDS_FOR_A_PERIOD * problem.periods
    if binary_count(problem) > FEW_CHOICES and not (is_coarse and problem.lists.is_complete):
        return True
    some_cut = Row("some cut", None, "total.min", range(problem.periods), least)
    problem = replace(problem, rows=problem.rows.replaced([*problem.rows.rows, some_cut]))
    verdict = oracle.solve(Formulation(problem, cliques=True), share)
    return False if verdict.infeasible else verdict.plan is not None or None


def why_nothing_is_cut(oracle: Oracle) -> str | None:
    """None unless that is proven."""
    problem = oracle.problem(oracle.demands)
    idle = problem.lists.idle_plan
    if idle.total_volume.any() or idle.clearcuts.nnz or not problem.is_feasible(idle):
        return None
    if _can_cut(oracle, oracle.demands, PROOF_SHARE) is not False:
        return None
    blamed = [
        rule
        for rule in dict.fromkeys(demand.rule for demand in oracle.demands)
        if _can_cut(oracle, [one for one in oracle.demands if one.rule != rule], BLAME_SHARE)
    ]
    remedy = f"; ease {'one of ' * (len(blamed) > 1)}{listing(blamed)}" * bool(blamed)
    return f"nothing can be cut: only the empty plan keeps the rules{remedy}"
