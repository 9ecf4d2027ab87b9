"""The retained part of a stand. It is never cut, so it gives the same under every choice."""

import numpy as np

from forestpso.config.schema import Config
from forestpso.model.forest import Array, Forest, Growth
from forestpso.model.rotations import RotationFlows, Rotations


def retained_flows(
    forest: Forest, growth: Growth, config: Config, stand: Array, area: Array
) -> RotationFlows:
    """With a row for each of these stands, which retains that much area."""
    row = np.flatnonzero(area)
    stand, none = stand[row], np.zeros(len(row), np.int64)
    curve, birth = growth.retained_curve[stand], forest.retained_birth[stand]
    rotations = Rotations(curve, birth, none, none, none, none, none, none, none > 0)
    return RotationFlows(growth.yields, config, rotations, row, area)


def per_unit_of_scale(forest: Forest) -> tuple[Array, Array]:
    """The managed and the retained area. Stands of one retention get exactly the same numbers."""
    is_managed = forest.managed_area > 0
    retained = forest.retention / np.where(is_managed, 1 - forest.retention, 1)
    return 1.0 * is_managed, retained


def initial_inventory(forest: Forest, growth: Growth) -> Array:
    """By stand, over both its parts."""
    yields, volume = growth.yields, growth.yields.weights("volume")
    age, retained_age = (np.maximum(-birth, 0) for birth in (forest.birth, forest.retained_birth))
    managed = yields.standing(growth.current_curve, age, volume, growth.is_regrowth)
    retained = yields.standing(growth.retained_curve, retained_age, volume)
    return managed * forest.managed_area + retained * forest.retained_area
