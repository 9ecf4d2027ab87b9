"""Ranks and rank tests, after Demšar (2006), Journal of Machine Learning Research 7, 1–30."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from math import ceil
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from forestpso.experiments.rank_tests import Friedman, friedman, wilcoxon
from forestpso.model.forest import Array

SIGNIFICANCE, POWER = 0.05, 0.8
MOST_METHODS_IN_PAIRS = 20
"""Past this there are too many pairs to read, or for any to pass the correction."""


class PairedTest(NamedTuple):
    method: str
    """Of the two, the one with the better mean rank."""
    rival: str
    wins: int
    ties: int
    losses: int
    p_value: float | None
    """Of Wilcoxon's two-sided signed-rank test; one block allows none."""
    holm_p_value: float | None
    better: str | None
    """By the signed ranks, if the corrected test is significant."""


@dataclass(frozen=True)
class Ranking:
    blocks: int
    mean_ranks: dict[str, float]
    """The best comes first."""
    friedman: Friedman | None
    """It needs three methods and two blocks."""
    pairs: list[PairedTest]
    shortfalls: dict[str, Array] = field(default_factory=dict, compare=False, repr=False)
    """By method and block."""

    def blocks_to_settle(self, pair: PairedTest) -> int | None:
        """At the strictest level of Holm's correction."""
        leads = without_rounding_noise(self.shortfalls[pair.rival] - self.shortfalls[pair.method])
        needed = blocks_needed(leads, SIGNIFICANCE / len(self.pairs))
        return needed and max(needed, self.blocks + 1)

    @property
    def has_too_few_blocks(self) -> bool:
        """Whether even a method that won every block would fail the corrected test."""
        return len(self.pairs) * 2 * 0.5**self.blocks >= SIGNIFICANCE


def without_rounding_noise(values: Array) -> Array:
    """So that equal sums and differences tie."""
    return np.array([float(f"{value:.11e}") for value in values.flat]).reshape(values.shape)


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values)
    stepped = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(stepped), 1)[np.argsort(order)].tolist()


def blocks_needed(leads: Array, significance: float) -> int | None:
    """For Wilcoxon's test to have POWER. None where these leads favour neither side.

    After Noether (1987), Journal of the American Statistical Association 82, 645–647.
    """
    if not len(untied := np.sort(leads[leads != 0])):
        return None
    # Of all sums of two leads, how many are below 0, and how many above.
    below, up_to = (np.searchsorted(untied, -untied, side).sum() for side in ("left", "right"))
    count = len(untied)
    balance = (count**2 - up_to - below) / count**2
    if not balance:
        return None
    deviates = NormalDist().inv_cdf(1 - significance / 2) + NormalDist().inv_cdf(POWER)
    return ceil(deviates**2 / (3 * (balance / 2) ** 2) * len(leads) / count)


def _paired_tests(shortfalls: dict[str, Array]) -> list[PairedTest]:
    leads = {
        (method, rival): without_rounding_noise(shortfalls[rival] - shortfalls[method])
        for method, rival in combinations(shortfalls, 2)
    }
    signs, p_values = zip(*map(wilcoxon, leads.values()), strict=True)
    tests = []
    for (pair, lead), direction, p, corrected in zip(
        leads.items(), signs, p_values, holm(p_values), strict=True
    ):
        wins, ties, losses = (int((np.sign(lead) == sign).sum()) for sign in (1, 0, -1))
        raw, adjusted = (p, corrected) if len(lead) > 1 else (None, None)
        better = pair[direction < 0] if corrected < SIGNIFICANCE else None
        tests.append(PairedTest(*pair, wins, ties, losses, raw, adjusted, better))
    return tests


def rank(methods: Sequence[str], shortfalls: Array) -> Ranking:
    """`shortfalls` is [block, method]. The lowest in a block ranks first, and ties share a rank."""
    from scipy.stats import rankdata  # slow to import

    mean_ranks = rankdata(shortfalls, axis=1).mean(axis=0)
    order = np.argsort(mean_ranks, kind="stable")
    in_order = {methods[at]: shortfalls[:, at] for at in order}
    return Ranking(
        len(shortfalls),
        {methods[at]: float(mean_ranks[at]) for at in order},
        friedman(shortfalls) if len(shortfalls) > 1 and len(methods) > 2 else None,
        _paired_tests(in_order) if len(methods) <= MOST_METHODS_IN_PAIRS else [],
        in_order,
    )
