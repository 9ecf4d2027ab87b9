"""Ending an author's function that does not return, though it sleeps or catches every exception.

The function stays on the caller's thread, where its signal handlers, database connections and
profilers work. So a call into compiled code is ended only when it returns.
"""

import ctypes
import signal
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from types import FrameType
from typing import Any

SECONDS_BETWEEN_CHECKS = 0.1
CHECKS_FOR_CLEANING_UP = 10
"""After the first exception, the function's `finally` clauses get this long."""
_WAKING = getattr(signal, "SIGURG", None)
"""It breaks off a sleep, and is harmless if it arrives late. Windows has none."""
_INTERRUPTS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
]


class Overrun(BaseException):
    """Ends a function that goes on too long. An `except Exception` does not catch it."""


class _RepeatedOverrun(Overrun):
    """Python makes the instance on the function's own thread, which alone can trace that thread."""

    def __init__(self) -> None:
        _raise_on_every_line()


def _raise_on_a_line(frame: FrameType, event: str, _: object) -> None:
    if event == "line":
        raise Overrun


def _raise_on_every_line() -> None:
    """Also on the lines of `except` clauses, so that none of them can go back into a loop."""
    frames, frame = [], sys._getframe().f_back
    while frame and frame.f_code is not Watchdog.run.__code__:
        frames.append(frame)
        frame = frame.f_back
    if frame is None:
        return
    for inner in frames:
        is_ours = inner.f_globals is globals() or inner.f_globals is vars(weakref)
        if not is_ours and not isinstance(inner.f_trace, partial):
            inner.f_trace = tracer = partial(_raise_on_a_line)
            # Python stops tracing, and drops the tracer, as soon as that raises.
            weakref.finalize(tracer, _raise_on_every_line).atexit = False
    sys.settrace(lambda *_: None)


class Watchdog:
    def __init__(self, is_overdue: Callable[[], bool], on_interrupt: Callable[[], None]) -> None:
        """`on_interrupt` hears of each KeyboardInterrupt, which the function might swallow."""
        self._is_overdue, self._on_interrupt = is_overdue, on_interrupt
        self._is_running = False
        self.has_ended_it = False

    def run(self, function: Callable[[], Any]) -> Any:
        """What the function returns; or None, if it had to be ended."""
        finished, tracer, returned = threading.Lock(), sys.gettrace(), None
        finished.acquire()
        watching = threading.current_thread(), finished
        with self._handling_signals():
            try:
                try:
                    self._is_running = True
                    threading.Thread(target=self._watch, args=watching, daemon=True).start()
                    returned = function()
                finally:
                    self._is_running = False
                    finished.release()  # an exception that is under way arrives by here
            except Overrun:
                self.has_ended_it = True
            except Exception:
                if not self.has_ended_it:  # or else it is what the function made of the Overrun
                    raise
        if self.has_ended_it:
            sys.settrace(tracer)
        return returned

    def _watch(self, thread: threading.Thread, finished: "threading.Lock") -> None:
        raise_in, ident = ctypes.pythonapi.PyThreadState_SetAsyncExc, thread.ident or 0
        overdue_checks, target = count(), ctypes.c_ulong(ident)
        while not finished.acquire(timeout=SECONDS_BETWEEN_CHECKS):
            if not (self.has_ended_it or self._is_overdue()):
                continue
            if 0 < (check := next(overdue_checks)) < CHECKS_FOR_CLEANING_UP:
                continue
            error = ctypes.py_object(_RepeatedOverrun if check else Overrun)
            if self._is_running:
                self.has_ended_it = True
                raise_in(target, error)
                if _WAKING and thread is threading.main_thread():
                    signal.pthread_kill(ident, _WAKING)

    @contextmanager
    def _handling_signals(self) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def handle(number: int, frame: FrameType | None) -> None:
            try:
                if callable(handler := usual[number]):
                    handler(number, frame)
            except KeyboardInterrupt:
                self._on_interrupt()
                raise

        numbers = [number for number in _INTERRUPTS if callable(signal.getsignal(number))]
        numbers += [_WAKING] if _WAKING and signal.getsignal(_WAKING) is not None else []
        usual = {number: signal.getsignal(number) for number in numbers}
        try:
            for number in numbers:
                signal.signal(number, handle)
            yield
        finally:
            for number in numbers:
                if signal.getsignal(number) is handle:
                    signal.signal(number, usual[number])
