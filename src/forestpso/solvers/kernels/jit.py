"""How kernels are compiled and cached."""

import gc
import hashlib
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from forestpso.solvers.engine.stopping import Stop

Function = TypeVar("Function", bound=Callable[..., Any])

as_index = cast(Callable[[Any], int], np.uint32)
"""Stands and choices have this one type, so that a kernel is compiled once."""
as_int = cast(Callable[[Any], int], np.int64)
COMPILE = "numba:compile"

TESTED_NUMBA = ((0, 61), (0, 68))
USES_NUMBA_INTERNALS = TESTED_NUMBA[0] <= numba.version_info[:2] <= TESTED_NUMBA[1] and (
    not os.environ.get("FORESTPSO_PUBLIC_NUMBA")
)
"""Without them, kernels give the same plans, but are slower to compile and to run."""
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_INNER = _OPTIONS
if USES_NUMBA_INTERNALS:
    from forestpso.solvers.kernels.linking import LinkedOnly

    # Kernels never allocate, so reference counting is off: it costs more than a move does.
    _OPTIONS = _OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True}
    _INNER = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": LinkedOnly}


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
    digest = hashlib.sha256(f"{numba.__version__} {USES_NUMBA_INTERNALS}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        if b"solvers.kernels." in (source := path.read_bytes()) or path.parent.name == "kernels":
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


@contextmanager
def _cached_as(variant: str) -> Iterator[bool]:
    """Processes share the cache, so each signature of a function needs a folder of its own."""
    folder, usual = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = os.path.join(folder, variant) if folder else usual
    try:
        yield bool(folder)
    finally:
        numba.config.CACHE_DIR = usual


def variant_of(tables: Any) -> str:
    return str(getattr(tables, "kind", "plain"))


def is_cached(function: Callable[..., Any], variant: str) -> bool | None:
    """None where there is no cache."""
    if (folder := _cache_folder()) is None:
        return None
    return any(Path(folder, variant).rglob(f"*.{function.__name__}-*.nbi"))


@cache
def dispatcher(function: Callable[..., Any], variant: str, nogil: bool = True) -> Any:
    with _cached_as(variant) as is_on:
        return numba.njit(cache=is_on, **_OPTIONS | {"nogil": nogil})(function)


def kernel(function: Function) -> Function:
    """A kernel that Python calls. The type of its first argument must decide the others'."""

    @wraps(function)
    def call(tables: Any, *arguments: Any) -> Any:
        return dispatcher(function, variant_of(tables))(tables, *arguments)

    return cast(Function, call)


def direct_call(function: Callable[..., Any], *argument_types: Any) -> Callable[..., Any]:
    """A kernel for calls so short that dispatching would slow them. No type is checked."""
    return dispatcher(function, str(argument_types[0]), nogil=False).compile(argument_types)


@cache
def callback(function: Callable[..., Any], signature: Any) -> Any:
    """A kernel that others call by its `address`, so that they are compiled without it."""
    variant = str(signature.args[0])
    options = {name: _OPTIONS[name] for name in ("error_model", "_nrt") if name in _OPTIONS}
    is_new = not is_cached(function, variant)
    with _cached_as(variant) as is_on, event.trigger_event(COMPILE) if is_new else nullcontext():
        return numba.cfunc(signature, cache=is_on, **options)(function)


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
    if USES_NUMBA_INTERNALS:
        numba.core.registry.cpu_target.target_context.refresh()
