"""Pure Python work on another core, which a thread would not get."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryFile

_SCRIPT = (
    "import pickle, sys; sys.path[:] = sys.argv[1:]; "
    "sys.stdout.buffer.write(pickle.load(sys.stdin.buffer)())"
)


@contextmanager
def in_background(work: Callable[[], bytes]) -> Iterator[Callable[[], bytes]]:
    """Start it in another process, and give the function that waits for its result.

    If that process fails, the work is done here, where any error of its own then shows.
    """
    with ExitStack() as stack:
        try:
            # With no buffer, a full disk cannot fail again when they are closed.
            task, result = (stack.enter_context(TemporaryFile(buffering=0)) for _ in range(2))
            pickle.dump(work, task)
            task.seek(0)
            command = [sys.executable, "-P", "-c", _SCRIPT, *map(os.path.abspath, sys.path)]
            process = subprocess.Popen(
                command, stdin=task, stdout=result, stderr=subprocess.DEVNULL
            )
        except OSError:
            process = None
        if process:
            stack.callback(process.wait)
            stack.callback(process.kill)

        def finish() -> bytes:
            if process is None or process.wait():
                return work()
            result.seek(0)
            return result.read()

        yield finish
