"""Coefficients that adapt. Their sum stays as it is given, and so does the greatest velocity."""

import numpy as np

from forestpso.model.forest import Array

LEAST_SHARE = 1 / 6
"""As from 0.5 to 2.5 out of 3, the range of Ratnaweera, Halgamuge and Watson (2004)."""


def own_shares(rule: str, fitness: Array, progress: float) -> Array:
    """For each particle, φ1's share of the sum. `fitness` is that of its own best plan."""
    if rule == "by_time":
        trust = np.full(len(fitness), 1 - progress)
    else:
        ordered = np.sort(fitness)
        ranks = np.searchsorted(ordered, fitness) + np.searchsorted(ordered, fitness, "right")
        trust = (ranks - 1) / 2 / (len(fitness) - 1) if len(fitness) > 1 else np.full(1, 0.5)
    return LEAST_SHARE + (1 - 2 * LEAST_SHARE) * trust
