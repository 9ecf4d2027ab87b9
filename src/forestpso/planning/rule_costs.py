"""What each binding rule costs, read from the relaxation's duals."""

from typing import Any

from forestpso.model.problem import Problem
from forestpso.model.rows import PEAK
from forestpso.model.rules import GREEN_UP, MAXIMUM_OPENING
from forestpso.solvers.bound.relaxation import Relaxation

NOISE = 1e-9


def rule_costs(problem: Problem, relaxation: Relaxation) -> list[dict[str, Any]]:
    """For each binding rule: the NPV that easing its limits by 1% would add, and each row's price.

    The spatial rule has no limit to ease, so its entry is how far it lowers the bound.
    """
    if relaxation.bound is None or relaxation.totals is None:
        return []
    costs: dict[str, dict[str, Any]] = {}
    largest = abs(relaxation.totals).max()
    for row, dual in zip(problem.rows.rows, relaxation.duals.tolist(), strict=True):
        if row.side != PEAK and dual * largest > NOISE * abs(relaxation.bound):
            cost = costs.setdefault(row.rule, {"rule": row.rule, "per_percent": 0.0, "prices": []})
            cost["per_percent"] += dual * abs(row.limit(relaxation.totals)) / 100
            cost["prices"].append(
                {"period": row.period, "side": row.side, "price": dual}
                | ({} if row.zone is None else {"zone": row.zone})
            )
    if (relaxation.spatial_cost or 0) > 1e-6 * abs(relaxation.bound):
        rule = GREEN_UP if problem.maximum_opening is None else MAXIMUM_OPENING
        costs[rule] = {"rule": rule, "lowers_bound_by": relaxation.spatial_cost}
    return list(costs.values())
