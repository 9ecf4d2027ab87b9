"""Leaving the one-off compiling of kernels out of every time limit."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from forestpso.solvers.engine.stopping import Stop


@contextmanager
def compiling_off_the_clock(
    stop: Stop, announce: Callable[[], None], needs_kernels: bool = True
) -> Iterator[None]:
    """Numba is slow to load, so work that needs no kernel leaves it alone."""
    if not needs_kernels or stop.root.is_watching_compiler:
        yield
        return
    from numba.core import event

    from forestpso.solvers.kernels.jit import COMPILE, CompileClock, prepare_numba

    prepare_numba()
    stop.root.is_watching_compiler = True
    try:
        with event.install_listener(COMPILE, CompileClock(stop, announce)):
            yield
    finally:
        stop.root.is_watching_compiler = False
