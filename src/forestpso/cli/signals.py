"""Ctrl-C, and SIGTERM, with which Slurm and `timeout` end a job. Both are an interrupt."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Ctrl-Break is SIGBREAK, on Windows.
_TERMINATING = [getattr(signal, name) for name in ("SIGTERM", "SIGBREAK") if hasattr(signal, name)]
SECONDS_OF_ONE_REQUEST = 2.0


@contextmanager
def _handling(numbers: list[int], handler: Callable[..., None]) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    usual = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, before in usual.items():
            signal.signal(number, signal.SIG_DFL if before is None else before)


@contextmanager
def termination_as_interrupt() -> Iterator[None]:
    latest = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal latest
        # `timeout` signals the process and then its group, which must not break off the clean-up.
        if time.monotonic() - latest > SECONDS_OF_ONE_REQUEST:
            latest = time.monotonic()
            raise KeyboardInterrupt

    with _handling(_TERMINATING, interrupt):
        yield


@contextmanager
def on_interrupt(action: Callable[[], None]) -> Iterator[None]:
    """Turn an interrupt into `action`. Only a second Ctrl-C ends the command at once."""

    def handle(number: int, _: object) -> None:
        action()
        if number == signal.SIGINT:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    with _handling([signal.SIGINT, *_TERMINATING], handle):
        yield
