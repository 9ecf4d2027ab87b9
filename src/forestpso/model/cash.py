"""The parts of an NPV. Each is kept as a positive amount, and has its sign here."""

import numpy as np

from forestpso.model.forest import Array

INCOME, COST = 1, -1
SIGNS = {
    "clearcut_revenue": INCOME,
    "thinning_revenue": INCOME,
    "regeneration_cost": COST,
    "harvest_cost": COST,
    "thinning_cost": COST,
    "block_cost": COST,
    "terminal_value": INCOME,
    "prescription_value": INCOME,
}


def net_value(parts: dict[str, Array]) -> Array:  # equation 7
    return sum((SIGNS[name] * values for name, values in parts.items()), np.zeros(1))
