"""The plans that no other dominates, and what is known of the stretches between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from forestpso.model.forest import Array, Decisions
from forestpso.planning.result import Result

SAME_AMOUNT, SAME_SCORE = 4e-6, 1e-9
"""Relative. Amounts must differ by more than a limit's tolerance for a limit to tell them apart."""


@dataclass(frozen=True)
class Point:
    amount: float
    score: float
    bound: float | None
    """On the score of all plans with at least this amount."""
    price: float | None
    """What one more unit of the amount takes from the relaxation."""
    level: float
    """The least amount that was asked for, and led to no better plan than this one."""
    plan: Decisions = field(repr=False)
    was_met_again: bool = False
    warnings: Sequence[str] = ()
    result: Result | None = field(default=None, repr=False)
    """None for a point of an earlier run."""
    duals: Array | None = field(default=None, repr=False)

    @property
    def is_proven(self) -> bool:
        return self.bound is not None and self.is_tied_with(self.bound)

    def is_tied_with(self, score: float) -> bool:
        return abs(score - self.score) <= SAME_SCORE * max(abs(score), abs(self.score))


@dataclass
class Front:
    points: list[Point] = field(default_factory=list)
    """From the best score to the most amount."""
    has_ends: bool = False

    @property
    def step(self) -> float:
        """The least difference in amount that counts."""
        return SAME_AMOUNT * max((abs(point.amount) for point in self.points), default=0.0)

    def _covers(self, one: Point, other: Point) -> bool:
        as_good = one.score >= other.score or one.is_tied_with(other.score)
        return as_good and one.amount >= other.amount - self.step / 2

    def add(self, new: Point) -> None:
        for at, point in enumerate(self.points):
            if self._covers(point, new) and not (
                self._covers(new, point)
                and new.bound is not None
                and point.bound is not None
                and new.bound < point.bound
            ):
                self.met_again(at, new.level)
                return
        kept = [point for point in self.points if not self._covers(new, point)]
        self.points = sorted([*kept, new], key=lambda point: point.amount)

    def met_again(self, at: int, level: float) -> None:
        if level < (point := self.points[at]).level:
            self.points[at] = replace(point, level=level, was_met_again=True)

    def at_or_above(self, level: float) -> int:
        """The place of the best plan that keeps a level."""
        return next(at for at, point in enumerate(self.points) if point.amount >= level)

    @property
    def knee(self) -> int | None:
        """The point farthest above the line between the two ends."""
        if len(self.points) < 3:
            return None
        first, last = self.points[0], self.points[-1]
        heights = [
            (point.amount - first.amount) / (last.amount - first.amount)
            - (first.score - point.score) / (first.score - last.score)
            for point in self.points
        ]
        return heights.index(max(heights)) if max(heights) > 1e-6 else None
