"""Compiling a kernel in another process, while this one compiles the next. They share the cache."""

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
    module, name, variant, signature = pickle.loads(request)
    dispatcher(getattr(import_module(module), name).__wrapped__, variant).compile(signature)


def compile_in_subprocess(kernel: Any, tables: Any, *arguments: Any) -> Callable[[Stop], None]:
    """Returns what waits for it. If the other process fails, the first call compiles as usual."""
    variant = variant_of(tables)
    if is_cached(kernel, variant) is not False:
        return lambda stop: None
    signature = tuple(map(numba.typeof, (tables, *arguments)))
    request = pickle.dumps((kernel.__module__, kernel.__name__, variant, signature))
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
        pickle.dump((sys.path, request), process.stdin)

    def wait(stop: Stop) -> None:
        if process.returncode is None:
            began, stop.root.is_compiling = time.monotonic(), True
            process.wait()
            stop.root.compiling_seconds += time.monotonic() - began
            stop.root.is_compiling = False

    return wait
