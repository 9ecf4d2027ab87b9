"""Runs on this machine's cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, Protocol, TypeVar

MOST_WORKERS_ON_WINDOWS = 61
"""It cannot wait on more processes at once."""
SECONDS_BETWEEN_WAKING = 0.5
"""On Windows, Ctrl-C is not noticed during a wait."""

Task = TypeVar("Task")
Run = TypeVar("Run")
_Task = TypeVar("_Task", contravariant=True)
_Run = TypeVar("_Run", covariant=True)


class Workload(Protocol[_Task, _Run]):
    """It is sent to each process once."""

    def perform(self, task: _Task, /) -> _Run: ...

    def failure(self, task: _Task, cause: str, /) -> _Run: ...


_workload: Workload[Any, Any]


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _start_worker(workload: Workload[Any, Any]) -> None:
    global _workload
    _workload = workload
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _perform(task: Any) -> Any:
    return _workload.perform(task)


def _until_a_crash(
    workload: Workload[Task, Run], waiting: deque[Task], jobs: int
) -> Generator[Run, None, list[Task]]:
    """Yields runs, and returns the tasks that were under way if a worker died."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(
        jobs, multiprocessing.get_context("spawn"), _start_worker, (workload,)
    )
    running: dict[Future[Run], Task] = {}
    try:
        while waiting or running:
            while waiting and len(running) < 2 * jobs:
                future = pool.submit(_perform, waiting[0])
                running[future] = waiting.popleft()
            for future in wait(running, SECONDS_BETWEEN_WAKING, FIRST_COMPLETED).done:
                yield future.result()
                del running[future]
    except BrokenProcessPool:
        pass
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown(cancel_futures=True)
    return list(running.values())


def run_locally(
    workload: Workload[Task, Run], tasks: list[Task], jobs: int
) -> Generator[Run, None, None]:
    if sys.platform == "win32":
        jobs = min(jobs, MOST_WORKERS_ON_WINDOWS)
    if min(jobs, len(tasks)) <= 1:
        yield from map(workload.perform, tasks)
        return
    waiting = deque(tasks)
    while waiting:
        for suspect in (yield from _until_a_crash(workload, waiting, min(jobs, len(waiting)))):
            if (yield from _until_a_crash(workload, deque([suspect]), 1)):
                yield workload.failure(suspect, "its process died, perhaps for want of memory")
