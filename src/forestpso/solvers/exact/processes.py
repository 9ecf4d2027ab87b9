"""Outside work that must end on time, and not outlive this process.

Only Linux can end it once this process is killed. Elsewhere it then runs to its own time limit.
"""

import ctypes
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from forestpso.base.errors import SolverError
from forestpso.solvers.engine.stopping import Stop

GRACE_SECONDS = 1.0
POLL_SECONDS = 0.002
_PR_SET_PDEATHSIG = 1


def _tied_to_parent() -> Callable[[], None] | None:
    """On Linux: end when this process does, and leave SIGTERM to it.

    Slurm signals every process of a job, and a solver that died of it would lose its best plan.
    """
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl

    def prepare() -> None:
        prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        signal.signal(signal.SIGTERM, signal.SIG_IGN)

    return prepare


def run_until(
    command: list[str], log: Path, stop: Stop, grace: float = GRACE_SECONDS
) -> int | None:
    """The exit status, or None if it had to be killed. At the limit it is first asked to stop."""
    with log.open("wb") as output:
        process = subprocess.Popen(
            command,
            cwd=log.parent,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,  # Ctrl-C reaches it once, from here
            preexec_fn=_tied_to_parent(),
        )
    try:
        while process.poll() is None and not stop.reached:
            time.sleep(POLL_SECONDS)
        if process.poll() is not None:
            # On Windows, Ctrl-C reaches it straight from the console, and may end it.
            return None if process.returncode and stop.root.interrupted else process.returncode
        if sys.platform != "win32":
            process.send_signal(signal.SIGINT)
        return 0 if process.wait(grace) == 0 else None
    except subprocess.TimeoutExpired:
        return None
    finally:
        process.kill()
        process.wait()


def call_apart(
    function: Callable[..., None],
    arguments: tuple[Any, ...],
    folder: Path,
    stop: Stop,
    grace: float,
) -> bool:
    """Call a function in a process of its own; returns whether it finished."""
    task, log = folder / "task.pickle", folder / "task.log"
    task.write_bytes(pickle.dumps((function, arguments)))
    script = (
        f"import pickle, sys; sys.path[:] = {list(map(os.path.abspath, sys.path))!r}; "
        "function, arguments = pickle.load(open('task.pickle', 'rb')); function(*arguments)"
    )
    status = run_until([sys.executable, "-X", "utf8", "-c", script], log, stop, grace)
    if status:
        cause = (log.read_text("utf-8", "replace").strip().splitlines() or ["killed"])[-1]
        raise SolverError(f"the solver's process failed with status {status}: {cause}")
    return status == 0
