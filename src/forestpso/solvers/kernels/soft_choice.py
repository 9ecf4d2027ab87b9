"""Each stand's soft maximum over its priced choices, and the shares that it gives them."""

import math
from typing import NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.kernels.jit import kernel

NEGLIGIBLE = 18.0
"""In temperatures below a stand's best."""


class SoftTables(NamedTuple):
    """What each choice uses, as a sparse matrix."""

    first_choice: Array
    value: Array
    first_use: Array
    resource: Array
    amount: Array
    priced: Array
    """Filled in by each call."""


@kernel
def soft_maximum(tables: SoftTables, prices: Array, temperature: float, used: Array) -> float:
    """The sum over stands of log-sum-exp; `used` gets its gradient's negative."""
    total, priced = 0.0, tables.priced
    for resource in range(len(used)):
        used[resource] = 0.0
    for stand in range(len(tables.first_choice) - 1):
        first, stop, best = tables.first_choice[stand], tables.first_choice[stand + 1], -np.inf
        for choice in range(first, stop):
            worth = tables.value[choice]
            for at in range(tables.first_use[choice], tables.first_use[choice + 1]):
                worth -= tables.amount[at] * prices[tables.resource[at]]
            priced[choice], best = worth, max(best, worth)
        weights = 0.0
        for choice in range(first, stop):
            below = (best - priced[choice]) / temperature
            priced[choice] = math.exp(-below) if below < NEGLIGIBLE else 0.0
            weights += priced[choice]
        for choice in range(first, stop):
            if priced[choice]:
                share = priced[choice] / weights
                for at in range(tables.first_use[choice], tables.first_use[choice + 1]):
                    used[tables.resource[at]] += tables.amount[at] * share
        total += best + temperature * math.log(weights)
    return total
