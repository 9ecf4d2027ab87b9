"""The rules and costs that come from the input tables, which a result folder does not hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from forestpso.config.schema import Config
from forestpso.model import rules
from forestpso.model.forest import Array, Forest, Growth
from forestpso.model.rotations import own_minimum_ages
from forestpso.planning.case import Case

MOST_NAMES = 5


def uncuttable_by_rule(case: Case) -> dict[str, Array]:
    """For each rule on the map that keeps some stands from being clearcut, those stands."""
    harvestable = case.forest.harvestable
    found = {rule: stands & harvestable for rule, (stands, _) in case.problem.uncuttable.items()}
    return {rule: stands for rule, stands in found.items() if stands.any()}


def _extent(area: Array, stands: Array) -> dict[str, Any]:
    return {"stands": int(stands.sum()), "area": float(area[stands].sum())}


def _range(values: Array) -> dict[str, float]:
    return {"least": float(values.min()), "most": float(values.max())}


def _classes_to_cut(growth: Growth, config: Config) -> Array:
    """Those that stand now, and those that can follow them if regrowth is ever cut."""
    classes = np.unique(growth.yield_class)
    if config.horizon.rotations == 1 and config.economics.terminal_value == "none":
        return classes
    classes, regrowth = np.union1d(classes, np.setdiff1d(growth.own_regrowth, -1)), growth.regrowth
    while len(new := np.setdiff1d(regrowth.target[np.isin(regrowth.source, classes)], classes)):
        classes = np.union1d(classes, new)
    return classes


def _class_ages(growth: Growth, config: Config, classes: Sequence[int]) -> list[dict[str, Any]]:
    """An entry for each pair of ages. None is an age that the class leaves open."""
    names: dict[tuple[float | None, ...], list[str]] = {}
    minimum = own_minimum_ages(growth, config)
    for at in classes:
        given = minimum[at], growth.maximum_age[at]
        ages = tuple(float(age) if np.isfinite(age) else None for age in given)
        names.setdefault(ages, []).append(growth.yields.classes[at])
    return [
        {"minimum": least, "maximum": most, "classes": len(own), "names": own[:MOST_NAMES]}
        for (least, most), own in names.items()
    ]


def _growth_facts(forest: Forest, growth: Growth, config: Config) -> dict[str, Any]:
    classes, regrowth = _classes_to_cut(growth, config), growth.regrowth
    facts: dict[str, Any] = {}
    if (has_cost := forest.cost_per_volume != 0).any():
        facts["own_costs"] = _extent(forest.managed_area, has_cost) | _range(
            forest.cost_per_volume[has_cost]
        )
    if config.data.classes:
        facts["class_ages"] = _class_ages(growth, config, classes.tolist())
    for name, values in (("regrowth_cost", regrowth.cost), ("regrowth_delay", regrowth.delay)):
        values = values[np.isin(regrowth.source, classes)]
        if (is_given := ~np.isnan(values)).any():
            is_always = bool(is_given.all() and (growth.own_regrowth < 0).all())
            facts[name] = _range(values[is_given]) | {"always": is_always}
    return facts


def input_facts(case: Case) -> dict[str, Any]:
    """`stands_under` has, for each rule on single stands, how many it holds for, and their area."""
    forest, management = case.forest, case.forest.management
    held = {
        rules.NOT_FOREST: ~forest.is_forest,
        rules.HARVESTABLE: forest.is_reserve,
        rules.RETENTION: (forest.retention > 0) & ~forest.is_reserve,
    }
    if case.config.spatial_periods == case.config.horizon.periods:  # or they can be cut later
        held |= uncuttable_by_rule(case)
    if forest.window is not None:
        held |= {rules.EARLIEST: forest.window[:, 0] > 0, rules.LATEST: forest.window[:, 1] > 0}
    if forest.fixed is not None:
        held[rules.FIXED] = np.isin(np.arange(len(forest.stands)), forest.fixed.stand)
    facts: dict[str, Any] = {"area": float(forest.area.sum())}
    if isinstance(management, Growth):
        held[rules.REGIME] = management.own_curve >= 0
        facts |= _growth_facts(forest, management, case.config)
    areas = dict.fromkeys((rules.NOT_FOREST, rules.HARVESTABLE), forest.area)
    areas[rules.RETENTION] = forest.retained_area
    extents = {
        rule: _extent(areas.get(rule, forest.managed_area), stands)
        for rule, stands in held.items()
        if stands.any()
    }
    return facts | {"stands_under": extents}
