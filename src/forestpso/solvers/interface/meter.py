"""Counting a method's evaluations, and watching its time."""

import math
from collections.abc import Callable

from forestpso.base.watchdog import Overrun
from forestpso.solvers.engine.stopping import Stop

EVALUATIONS_BETWEEN_CHECKS = 1024
GRACE_SECONDS, GRACE_EVALUATIONS = 2.0, 1_000_000
GRACE_SECONDS_PAST_BUDGET = 10.0
"""Or as long again as the method took to spend its budget, if that is longer."""


class Meter:
    def __init__(
        self, stop: Stop, budget: int | None, default_length: int, on_check: Callable[[], None]
    ) -> None:
        self.stop, self.budget, self.on_check = stop, budget or math.inf, on_check
        self._is_timed = stop.limit not in (None, math.inf)
        self.length = budget or (math.inf if self._is_timed else default_length)
        self.credit = 0
        """Evaluations that are counted already, so that a trial need only take one from here."""
        self._counted = self._refused = 0
        self._began, self._deadline = stop.elapsed, math.inf

    @property
    def spent(self) -> int:
        return self._counted - self.credit

    @property
    def done(self) -> bool:
        return self._counted - self.credit >= self.length or self.stop.reached

    @property
    def share(self) -> float:
        timed = 0.0
        if self.stop.limit is not None:
            timed = (self.stop.elapsed - self._began) / max(self.stop.limit - self._began, 1e-9)
        return min(max(self.spent / self.length, timed), 1.0)

    def allow(self, wanted: int) -> int:
        """Count as many of these trials as the budget has room for, and return that number."""
        if wanted <= self.credit:
            self.credit -= wanted
            return wanted
        spent = self.spent
        allowed = int(max(min(wanted, self.budget - spent), 0))
        self._refused += wanted - allowed
        self.credit = int(max(min(EVALUATIONS_BETWEEN_CHECKS, self.budget - spent - allowed), 0))
        self._counted = spent + allowed + self.credit
        self._check(wanted)
        return allowed

    def count_a_plan(self) -> None:
        """Unlike a trial, it cannot be refused."""
        if not self.allow(1):
            self._counted += 1

    def is_overdue(self) -> bool:
        """Whether the method has gone on long past its time or its budget. Any thread may ask."""
        if self.stop.root.is_compiling:  # that time is not yet taken off the clock
            return False
        now = self.stop.elapsed
        if self.stop.reached:
            self._deadline = min(self._deadline, now + GRACE_SECONDS)
        elif self.spent >= self.budget:
            grace = max(GRACE_SECONDS_PAST_BUDGET, now - self._began)
            self._deadline = min(self._deadline, now + grace)
        return now > self._deadline

    def _check(self, wanted: int) -> None:
        self.on_check()
        if self.is_overdue() or self._refused - wanted > GRACE_EVALUATIONS:
            raise Overrun
