"""A forest as a planner would describe it, with any signs of a mistake in its units."""

from dataclasses import asdict
from typing import Any

import numpy as np
import shapely

from forestpso.model.forest import Array, Growth
from forestpso.model.projection import polygons_in_metres, square_metres_per
from forestpso.planning.case import Case
from forestpso.planning.diagnosis.conflict import Conflict, diagnose
from forestpso.planning.diagnosis.empty_plan import why_nothing_is_cut
from forestpso.planning.diagnosis.oracle import Oracle
from forestpso.planning.land_base import land_base
from forestpso.planning.solving import solve_case
from forestpso.solvers.engine.stopping import Stop

USUAL_STAND_HECTARES = (0.05, 2_000)
MOST_PER_HECTARE = {"m3": 3_000, "ton": 3_000, "tonne": 3_000, "t": 3_000, "mbf": 800}
OLDEST_USUAL_AGE = 1_000


def age_class_edges(oldest: float) -> Array:
    width = next((w for w in (5, 10, 20, 50, 100) if oldest < 14 * w), 1000)
    return np.arange(oldest // width + 2) * width


def _age_classes(case: Case) -> list[dict[str, float]]:
    forest = case.forest
    if forest.age is None:
        return []
    ages = np.append(forest.age, np.maximum(-forest.retained_birth, 0))
    edges = age_class_edges(ages.max())
    stands = np.histogram(forest.age[forest.is_forest], edges)[0]
    areas = np.histogram(ages, edges, weights=np.append(forest.managed_area, forest.retained_area))[
        0
    ]
    return [
        {
            "from": int(edges[at]),
            "below": int(edges[at + 1]),
            "stands": int(count),
            "area": float(area),
        }
        for at, (count, area) in enumerate(zip(stands, areas, strict=True))
    ]


def _has_no_cuts(case: Case) -> bool:
    typical = case.problem.lists.sample_choices
    return not typical.total_volume.any() and not typical.clearcuts.nnz


def _unit_warnings(case: Case) -> list[str]:
    forest, config, problem = case.forest, case.config, case.problem
    units, warnings = config.units, []
    if square_metres := square_metres_per(units.area):
        hectares, median = square_metres / 1e4, float(np.median(forest.area))
        if not USUAL_STAND_HECTARES[0] <= median * hectares <= USUAL_STAND_HECTARES[1]:
            warnings.append(
                f"the median stand is {median:,.4g} {units.area}, which is unusual; "
                "are the areas in another unit, such as square metres?"
            )
        if forest.geometry and forest.geometry.crs and config.data.geometry:
            mapped = shapely.area(polygons_in_metres(forest.geometry)).sum() / square_metres
            if not 0.8 < forest.area.sum() / mapped < 1.25:
                warnings.append(
                    f"the stands' areas sum to {forest.area.sum():,.0f} {units.area}, but their "
                    f"polygons cover {mapped:,.0f}; is units.area right?"
                )
        most = MOST_PER_HECTARE.get(units.volume.lower().replace("³", "3").removesuffix("s"))
        if most and forest.initial_inventory is not None:
            densest = float((forest.initial_inventory / forest.area).max())
            if densest / hectares > most:
                warnings.append(
                    f"a stand holds {densest:,.0f} {units.volume} per {units.area}, more than "
                    "forests do; are the yields for whole stands, or in another unit?"
                )
    if forest.age is not None and forest.age.max() > OLDEST_USUAL_AGE:
        warnings.append(f"a stand's age is {forest.age.max():g}; is the column a calendar year?")
    typical = problem.lists.sample_choices
    if _has_no_cuts(case):
        warnings.append("no stand can be cut at all; check the ages and the minimum harvest age")
    elif (
        isinstance(forest.management, Growth)
        and config.objective.is_npv
        and max(typical.value.max(), problem.lists.most_valuable_plan.value.max()) <= 0
    ):
        warnings.append(
            f"every harvest loses money; are prices per {units.volume} and costs per {units.area}?"
        )
    if (config.economics.discount_rate or 0) > 0.25:
        warnings.append(
            f"economics.discount_rate is {config.economics.discount_rate:.0%} a year; "
            "it is a yearly rate, whatever the period's length"
        )
    return warnings


def _feasibility(oracle: Oracle) -> tuple[bool | None, Conflict | None]:
    case, stop = oracle.case, oracle.stop
    verdict = oracle.ask(oracle.problem(oracle.demands))
    if verdict.infeasible:
        return False, diagnose(case, stop, proven=True)
    if verdict.plan is not None:
        return True, None
    quick = case.with_overrides({"method": "anneal", "time_limit": stop.remaining / 4 + 0.1})
    return (True if solve_case(quick, explain=False).audit else None), None


def describe(case: Case, stop: Stop) -> dict[str, Any]:
    forest, problem, lists = case.forest, case.problem, case.problem.lists
    cuts = problem.network.clearcut_periods().any(axis=0)
    isolated: Any = (
        np.setdiff1d(np.arange(problem.stands), forest.pairs) if len(forest.pairs) else []
    )
    feasible, conflict = _feasibility(oracle := Oracle(case, stop))
    empty = why_nothing_is_cut(oracle) if feasible and not _has_no_cuts(case) else None
    inventory = forest.initial_inventory
    return {
        "stands": problem.stands,
        "adjacent_pairs": len(forest.pairs),
        "choices": lists.fixed_list_size,
        "paths": int(lists.path_count) if lists.path_count < 1e15 else lists.path_count,
        "area": float(forest.area.sum()),
        **land_base(forest, problem),
        "initial_inventory": None if inventory is None else float(inventory.sum()),
        "periods": problem.periods,
        "smallest_stand": float(forest.area.min()),
        "largest_stand": float(forest.area.max()),
        "age_classes": _age_classes(case),
        "isolated_stands": forest.names(np.asarray(isolated, int)),
        "never_clearcut": forest.names(np.flatnonzero(~cuts & forest.is_forest)),
        "feasible": feasible,
        "only_the_empty_plan": bool(empty or (feasible and _has_no_cuts(case))),
        "conflict": asdict(conflict) if conflict else None,
        "warnings": case.warnings + _unit_warnings(case) + ([empty] if empty else []),
    }
