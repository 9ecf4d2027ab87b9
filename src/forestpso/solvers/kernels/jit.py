"""How kernels are compiled and cached."""

import gc
import hashlib
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache, partial, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.registry import cpu_target

from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.kernels.linking import LinkedOnly

Function = TypeVar("Function", bound=Callable[..., Any])

as_index = cast(Callable[[Any], int], np.uint32)
"""Stands and choices have this one type, so that a kernel is compiled once."""
as_int = cast(Callable[[Any], int], np.int64)

# Kernels never allocate, so reference counting is off: it costs more than a move does.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INNER = _OPTIONS | {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": LinkedOnly,
}


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    if sys.platform == "win32":  # the home folder may roam, and the temporary one is the user's own
        if local := os.environ.get("LOCALAPPDATA"):
            yield Path(local) / "forestpso"
        yield Path(tempfile.gettempdir()) / "forestpso-kernels"
        return
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isdir(os.path.dirname(home)):
        yield Path(home) / "forestpso"
    private = Path(tempfile.gettempdir()) / f"forestpso-{os.getuid()}"
    private.mkdir(mode=0o700, exist_ok=True)
    if private.lstat().st_uid == os.getuid():  # cached kernels are code
        yield private


@cache
def _cache_folder() -> str | None:
    """A folder for this exact source: numba alone misses changes in the files a kernel calls."""
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        if b"kernels.jit import" in (source := path.read_bytes()) or path.parent.name == "kernels":
            digest.update(source)
    try:
        for root in _cache_roots():
            folder = root / digest.hexdigest()[:16]
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return str(folder)
    except OSError:
        pass  # not even a temporary folder: compile in every run
    return None


def inlined(function: Function) -> Function:
    """A small kernel that only other kernels call."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def inner(function: Function) -> Function:
    """A larger kernel that only other kernels call."""
    return cast(Function, numba.njit(**_INNER)(function))


def _compiled(function: Callable[..., Any], variant: str, **options: bool) -> Any:
    folder, usual = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = os.path.join(folder, variant) if folder else usual
    try:
        return numba.njit(cache=bool(folder), no_cfunc_wrapper=True, **_OPTIONS | options)(function)
    finally:
        numba.config.CACHE_DIR = usual


def variant_of(tables: tuple) -> str:
    return "without-" + "-".join([str(at) for at, part in enumerate(tables) if part is None])


def is_cached(function: Any, variant: str) -> bool | None:
    """None where there is no cache."""
    if function.variants(variant).overloads:
        return True
    folder = _cache_folder()
    return (
        None if folder is None else any(Path(folder, variant).rglob(f"*.{function.__name__}-*.nbi"))
    )


def kernel(function: Function) -> Function:
    """A kernel that Python calls, whose first argument is a named tuple.

    It is compiled apart for each pattern of None in that tuple, so that a rule that a problem
    lacks costs nothing. Give each pattern one signature only: processes share its cache.
    """
    variants = cache(partial(_compiled, function))

    @wraps(function)
    def call(tables: tuple, *arguments: Any) -> Any:
        return variants(variant_of(tables))(tables, *arguments)

    vars(call)["variants"] = variants
    return cast(Function, call)


def array_type(dtype: Any, dimensions: int = 1) -> Any:
    return numba.types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")


def direct_call(function: Callable[..., Any], *argument_types: Any) -> Callable[..., Any]:
    """A kernel for calls so short that dispatching would slow them. No type is checked."""
    compiled = _compiled(function, "direct", nogil=False)
    return cast(Callable[..., Any], compiled.compile(argument_types))


class CompileClock(event.Listener):
    def __init__(self, stop: Stop, announce: Callable[[], None]) -> None:
        self.stop, self.announce = stop.root, announce
        self.running: list[float] = []
        self.was_collecting = False

    def on_start(self, _: event.Event) -> None:
        if not self.running and not self.stop.compiling_seconds:
            self.announce()
        if not self.running:
            self.stop.is_compiling = True
            self.was_collecting = gc.isenabled()
            gc.disable()  # compiling makes many objects, and little garbage
        self.running.append(time.monotonic())

    def on_end(self, _: event.Event) -> None:
        if self.running:
            began = self.running.pop()
            if not self.running:
                self.stop.compiling_seconds += time.monotonic() - began
                self.stop.is_compiling = False
                if self.was_collecting:
                    gc.enable()


def prepare_numba() -> None:
    """Do numba's slow start-up now, so that it is not counted as searching."""
    cpu_target.target_context.refresh()
