"""Running turns on several cores."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, Self, TypeVar

from forestpso.solvers.engine.stopping import Stop

Result = TypeVar("Result")


class Turns:
    """Results are taken in on the caller's thread.

    With `in_order` they are taken in as they were given out, `overlap` turns behind. So turns can
    overlap on any number of cores, and a seed still fixes the outcome.
    """

    def __init__(self, threads: int, overlap: int, in_order: bool, stop: Stop) -> None:
        self.overlap, self.in_order, self.stop = overlap, in_order, stop
        self._pool = ThreadPoolExecutor(threads)
        self._running: dict[Future[Any], Callable[[Any], None]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error:
            self.stop.interrupt()  # or leaving the pool would wait for every turn
        self._pool.shutdown()

    def give(self, work: Callable[[], Result], take_in: Callable[[Result], None]) -> None:
        self._running[self._pool.submit(work)] = take_in

    def wait_for_one(self) -> bool:
        """Returns False if no turn is running."""
        if not self._running:
            return False
        watched = list(self._running)[: 1 if self.in_order else None]
        done = wait(watched, return_when=FIRST_COMPLETED).done.pop()
        self._running.pop(done)(done.result())
        return True

    def wait_for_room(self) -> None:
        while len(self._running) >= self.overlap:
            self.wait_for_one()
