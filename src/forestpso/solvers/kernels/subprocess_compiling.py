"""Compiling kernels in another process, while this one compiles the next. They share the cache."""

import gc
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

import numba

from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.kernels.jit import dispatcher, is_cached, variant_of

_PROGRAM = f"""
import pickle, sys
sys.path[:], request = pickle.load(sys.stdin.buffer)
from {__name__} import compile_as_asked
compile_as_asked(request)
"""


def compile_as_asked(request: bytes) -> None:
    gc.disable()
    for module, name, variant, signature in pickle.loads(request):
        dispatcher(getattr(import_module(module), name).__wrapped__, variant).compile(signature)


def compile_in_subprocess(*calls: tuple[Any, ...]) -> Callable[[Stop], None]:
    """Each is a kernel and its arguments. Returns what waits for them.

    If the other process fails, the first call compiles as usual.
    """
    wanted = [
        (kernel.__module__, kernel.__name__, variant_of(given[0]), tuple(map(numba.typeof, given)))
        for kernel, *given in calls
        if is_cached(kernel, variant_of(given[0])) is False
    ]
    if not wanted:
        return lambda stop: None
    try:
        process = subprocess.Popen(
            [sys.executable, "-I", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except (OSError, TypeError):
        return lambda stop: None
    assert process.stdin
    with suppress(OSError), process.stdin:
        pickle.dump((sys.path, pickle.dumps(wanted)), process.stdin)

    def wait(stop: Stop) -> None:
        if process.returncode is None:
            began, stop.root.is_compiling = time.monotonic(), True
            process.wait()
            stop.root.compiling_seconds += time.monotonic() - began
            stop.root.is_compiling = False

    return wait
