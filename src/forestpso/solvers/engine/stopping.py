"""When a search must end."""

import math
import time


class Stop:
    """A wall-clock limit, which an interrupt can cut short."""

    def __init__(self, limit: float | None = None, started: float | None = None) -> None:
        self.limit = limit
        self.interrupted = False
        self.compiling_seconds = 0.0
        self.is_compiling = False
        self.is_watching_compiler = False
        self.root = self
        self._started = time.monotonic() if started is None else started
        self._worked_before = time.process_time()

    def interrupt(self) -> None:
        self.root.interrupted = True

    def afresh(self, seconds: float) -> "Stop":
        """A limit that counts from now, even past this one. An interrupt still ends it."""
        fresh = Stop(seconds, time.monotonic() - self.root.compiling_seconds)
        fresh.root = self.root
        return fresh

    def within(self, seconds: float) -> "Stop":
        """A limit for one part of the work."""
        return self.afresh(min(seconds, self.remaining))

    @property
    def elapsed(self) -> float:
        """Seconds so far, without the one-off compiling of kernels."""
        return time.monotonic() - self._started - self.root.compiling_seconds

    @property
    def remaining(self) -> float:
        if self.root.interrupted:
            return 0.0
        return math.inf if self.limit is None else max(self.limit - self.elapsed, 0.0)

    @property
    def work_left(self) -> float:
        """The remaining seconds of a whole core, if the machine stays as busy as it has been."""
        root = self.root
        worked, waited = time.process_time() - root._worked_before, time.monotonic() - root._started
        return self.remaining * min((worked + 0.1) / (waited + 0.1), 1.0)

    @property
    def reached(self) -> bool:
        return self.remaining == 0
