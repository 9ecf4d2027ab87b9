"""What each binding rule costs, read from the relaxation."""

from collections.abc import Iterator
from typing import Any

from forestpso.model.problem import Problem
from forestpso.model.rows import OBJECTIVE
from forestpso.model.rules import GREEN_UP, MAXIMUM_OPENING
from forestpso.planning.case import Case
from forestpso.planning.input_facts import uncuttable_by_rule
from forestpso.solvers.bound.relaxation import Relaxation

PRICE_NOISE, BOUND_NOISE = 1e-9, 1e-6
"""As shares of the bound."""


def _prices(problem: Problem, relaxation: Relaxation, noise: float) -> dict[str, dict[str, Any]]:
    assert relaxation.totals is not None
    costs: dict[str, dict[str, Any]] = {}
    largest = abs(relaxation.totals).max()
    for row, dual in zip(problem.rows.rows, relaxation.duals.tolist(), strict=True):
        if not row.is_definition and row.rule != OBJECTIVE and dual * largest > noise:
            cost = costs.setdefault(row.rule, {"rule": row.rule, "per_percent": 0.0, "prices": []})
            cost["per_percent"] += dual * abs(row.limit(relaxation.totals)) / 100
            cost["prices"].append(
                {"period": row.period, "side": row.side, "price": dual}
                | ({} if row.zone is None else {"zone": row.zone})
            )
    return costs


def _removals(case: Case, relaxation: Relaxation) -> Iterator[tuple[str, dict[str, Any]]]:
    """Rules that remove choices together have one cost, which cannot be divided between them."""
    uncuttable = {rule: int(stands.sum()) for rule, stands in uncuttable_by_rule(case).items()}
    groups: list[tuple[dict[str, Any], float | None]] = [
        (uncuttable, relaxation.uncuttable_cost),
        (dict.fromkeys(relaxation.oversize_rules), relaxation.oversize_cost),
    ]
    for stands_by_rule, cost in groups:
        for rule, stands in stands_by_rule.items():
            others = [other for other in stands_by_rule if other != rule]
            yield rule, {"cost": cost, "stands": stands, "shared_with": others}


def rule_costs(case: Case, relaxation: Relaxation) -> list[dict[str, Any]]:
    """For each binding limit: what easing it by 1% would add, and each row's price.

    A rule on the map has no limit to ease, so its entry is how far it lowers the bound. That
    includes the choices that it removes, as does the entry of a cap that a single cut can pass.
    """
    if relaxation.bound is None or relaxation.totals is None:
        return []
    costs = _prices(case.problem, relaxation, PRICE_NOISE * abs(relaxation.bound))
    noise = BOUND_NOISE * abs(relaxation.bound)
    if (relaxation.spatial_cost or 0) > noise:
        rule = GREEN_UP if case.config.constraints.maximum_opening is None else MAXIMUM_OPENING
        costs[rule] = {"rule": rule, "lowers_bound_by": relaxation.spatial_cost}
    for rule, removed in _removals(case, relaxation):
        if removed["cost"] is None or removed["cost"] > noise:
            cost = costs.setdefault(rule, {"rule": rule})
            cost["lowers_bound_by"] = cost.get("lowers_bound_by", 0.0) + (removed["cost"] or 0.0)
            cost["removed_choices"] = removed
    return list(costs.values())
