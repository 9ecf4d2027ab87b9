"""Wilcoxon's and Friedman's tests, with exact p, given the ties, wherever that is affordable.

The usual approximations give too small a p when many values tie, as the plans of good methods do.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
import scipy  # its slow submodule `stats` loads on first use

from forestpso.model.forest import Array

MOST_ADDITIONS = 200_000_000
"""For one of Wilcoxon's tests. That is enough for any 700 pairs."""
MOST_RANK_SUMS = 1_000_000
"""For one of Friedman's tests."""


class Friedman(NamedTuple):
    statistic: float
    p_value: float
    is_exact: bool


def _doubled_ranks(values: Array) -> Array:
    """They are whole numbers, though ties share a rank."""
    return np.rint(2 * scipy.stats.rankdata(values, axis=-1)).astype(np.int64)


def wilcoxon(leads: Array) -> tuple[int, float]:
    """The sign of the sum of signed ranks, and the two-sided p. Leads of 0 are left out."""
    if not len(leads := leads[leads != 0]):
        return 0, 1.0
    ranks = _doubled_ranks(abs(leads))
    ranks //= np.gcd.reduce(ranks)
    won, lost = int(ranks[leads > 0].sum()), int(ranks[leads < 0].sum())
    lesser = min(won, lost)
    if len(ranks) * lesser > MOST_ADDITIONS:
        tail = scipy.stats.norm.cdf(lesser + 0.5, (won + lost) / 2, np.linalg.norm(ranks) / 2)
    else:
        chance = np.zeros(lesser + 1)  # of each sum, if a coin decides whether a rank is in it
        chance[0] = 1
        for rank in ranks.tolist():
            chance[rank:] += chance[:-rank]
            chance /= 2
        tail = chance.sum()
    return int(np.sign(won - lost)), min(2 * float(tail), 1.0)


def _order_count(ranks: list[int]) -> int:
    return math.factorial(len(ranks)) // math.prod(map(math.factorial, Counter(ranks).values()))


def _orders(ranks: list[int]) -> Array:
    """Each once, however many ranks tie."""
    orders: set[tuple[int, ...]] = {()}
    for count, rank in enumerate(ranks):
        orders = {(*one[:at], rank, *one[at:]) for one in orders for at in range(count + 1)}
    return np.array(sorted(orders))


def _exact_friedman_p(ranks: Array) -> float | None:
    """The chance of rank sums at least so unequal, if each block's ranks were dealt at random."""
    first, *others = sorted(ranks.tolist(), key=_order_count, reverse=True)
    sums, chance, work = np.array([first]), np.ones(1), 0
    for block in others:
        work += (len(sums) + len(block)) * _order_count(block)  # listing the orders counts too
        if work > MOST_RANK_SUMS:
            return None
        orders = _orders(block)
        # Which method has which sum does not matter, so sorted sums that are equal are merged.
        sums = np.sort((sums[:, None] + orders).reshape(-1, len(block)), axis=1)
        in_order = np.lexsort(sums.T)
        sums, chance = sums[in_order], np.repeat(chance / len(orders), len(orders))[in_order]
        new = np.flatnonzero(np.append(True, np.diff(sums, axis=0).any(axis=1)))
        sums, chance = sums[new], np.add.reduceat(chance, new)
    return min(float(chance[(sums**2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum()].sum()), 1.0)


def friedman(values: Array) -> Friedman:
    """`values` is [block, method]. The statistic is corrected for ties."""
    methods = values.shape[1]
    ranks = _doubled_ranks(values) - (methods + 1)
    if not (spread := int((ranks.sum(axis=0) ** 2).sum())):
        return Friedman(0.0, 1.0, True)
    statistic = (methods - 1) * spread / int((ranks**2).sum())
    if (exact := _exact_friedman_p(ranks[ranks.any(axis=1)])) is not None:
        return Friedman(statistic, exact, True)
    return Friedman(statistic, float(scipy.stats.chi2.sf(statistic, methods - 1)), False)
