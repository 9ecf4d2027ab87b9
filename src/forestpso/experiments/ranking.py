"""Ranks and rank tests, after Demšar (2006), Journal of Machine Learning Research 7, 1–30."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from forestpso.model.forest import Array

SIGNIFICANCE = 0.05
MOST_METHODS_IN_PAIRS = 20
"""Past this there are too many pairs to read, or for any to pass the correction."""
MOST_SIGNS_ENUMERATED = 13
"""With tied ranks SciPy does the same up to here, but takes over a second for one test."""


class Friedman(NamedTuple):
    statistic: float
    p_value: float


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


def _friedman(shortfalls: Array) -> Friedman | None:
    from scipy.stats import friedmanchisquare

    if len(shortfalls) < 2 or shortfalls.shape[1] < 3:
        return None
    if (shortfalls == shortfalls[:, :1]).all():  # the correction for ties would divide by 0
        return Friedman(0.0, 1.0)
    result = friedmanchisquare(*shortfalls.T)
    statistic = max(float(result.statistic), 0.0)  # rounding can take equal ranks below 0
    return Friedman(statistic, float(result.pvalue) if statistic else 1.0)


def _signed_ranks(leads: Array) -> tuple[float, float]:
    """Their sum and the test's p, without the ties."""
    from scipy.stats import rankdata, wilcoxon

    if not len(leads := leads[leads != 0]):
        return 0.0, 1.0
    ranks = rankdata(abs(leads))
    total = float(np.sign(leads) @ ranks)
    if len(set(ranks)) < len(ranks) <= MOST_SIGNS_ENUMERATED:
        signs = np.array([*product((-1, 1), repeat=len(ranks))])
        return total, float((abs(signs @ ranks) >= abs(total)).mean())
    return total, float(wilcoxon(leads).pvalue)


def _paired_tests(shortfalls: dict[str, Array]) -> list[PairedTest]:
    leads = {
        (method, rival): without_rounding_noise(shortfalls[rival] - shortfalls[method])
        for method, rival in combinations(shortfalls, 2)
    }
    sums, p_values = zip(*map(_signed_ranks, leads.values()), strict=True)
    tests = []
    for (pair, lead), total, p, corrected in zip(
        leads.items(), sums, p_values, holm(p_values), strict=True
    ):
        wins, ties, losses = (int((np.sign(lead) == sign).sum()) for sign in (1, 0, -1))
        raw, adjusted = (p, corrected) if len(lead) > 1 else (None, None)
        better = pair[total < 0] if corrected < SIGNIFICANCE else None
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
        _friedman(shortfalls),
        _paired_tests(in_order) if len(methods) <= MOST_METHODS_IN_PAIRS else [],
    )
