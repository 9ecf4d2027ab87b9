"""What the gaps leave open when plans are compared."""

from math import inf
from typing import NamedTuple

from forestpso.solvers.engine.context import PROVEN_GAP, relative_gap

RELAXATION_PRECISION = 1e-7


class Interval(NamedTuple):
    least: float
    most: float

    @property
    def has_open_sign(self) -> bool:
        """For a difference: it may be 0, and is not proven to be."""
        return self.least <= 0 <= self.most and self.least < self.most


def optimum_interval(objective: float | None, bound: float | None, maximises: bool) -> Interval:
    """Where the best plan's objective lies. `objective` is that of a plan that keeps the rules."""
    worst, best = (-inf, inf) if maximises else (inf, -inf)
    if objective is not None and bound is not None and relative_gap(objective, bound) <= PROVEN_GAP:
        bound = objective
    ends = worst if objective is None else objective, best if bound is None else bound
    return Interval(min(ends), max(ends))


def relaxed_difference(first: float, second: float) -> Interval:
    """Of two relaxations, which have no gaps, but are not solved to the last digit."""
    change = (second - first) * (relative_gap(first, second) > RELAXATION_PRECISION) + 0.0
    return Interval(change, change)


def _less(value: float, other: float) -> float:
    return 0.0 if relative_gap(value, other) <= PROVEN_GAP else value - other


def difference(first: Interval, second: Interval) -> Interval:
    """The second less the first."""
    return Interval(_less(second.least, first.most), _less(second.most, first.least))
