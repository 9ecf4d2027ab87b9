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
    weight: Array
    value: Array
    first_use: Array
    resource: Array
    amount: Array
    share: Array
    """Of its stand, for each choice. Each call fills it in."""


@kernel
def soft_maximum(tables: SoftTables, prices: Array, temperature: float, used: Array) -> float:
    """The sum over stands of log-sum-exp; `used` gets its gradient's negative."""
    total, priced = 0.0, tables.share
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
                priced[choice] /= weights
                share = priced[choice] * tables.weight[stand]
                for at in range(tables.first_use[choice], tables.first_use[choice + 1]):
                    used[tables.resource[at]] += tables.amount[at] * share
        total += (best + temperature * math.log(weights)) * tables.weight[stand]
    return total
