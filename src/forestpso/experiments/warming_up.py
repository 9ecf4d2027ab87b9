"""Keeping start-up out of the runs' seconds, whatever the method.

A process's first search of a problem imports modules, loads kernels and lists the stands' choices.
So it first makes the beginning of that search, and throws it away.
"""

import sys
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace

from forestpso.experiments.design import Setting
from forestpso.model.forest import Choices
from forestpso.planning.case import Case
from forestpso.planning.solving import solve_case
from forestpso.solvers.bound.relaxation import Relaxation
from forestpso.solvers.search import Progress
from forestpso.solvers.stopping import Stop

MOST_SECONDS = 0.5


def code_path(setting: Setting) -> Hashable:
    """Settings that differ only in numbers run the same code, and share a warm-up."""
    return repr([pair for pair in setting.fingerprint.items() if type(pair[1]) not in (int, float)])


def _take_first_step(case: Case, start: Choices | None, relaxation: Relaxation) -> bool:
    """Returns whether it did so before its time ran out."""
    stop = Stop()

    def stop_once_under_way(progress: Progress) -> None:
        if progress.share > 0:
            stop.interrupt()

    with suppress(Exception):  # the run itself will meet it, and record it
        solve_case(case, stop, stop_once_under_way, start, relaxation, explain=False)
    return stop.interrupted or not stop.reached


def warm_up(case: Case, start: Choices | None, relaxation: Relaxation) -> None:
    brief = replace(case, config=case.config.model_copy(update={"time_limit": MOST_SECONDS}))
    modules = len(sys.modules)
    if not _take_first_step(brief, start, relaxation) and len(sys.modules) > modules:
        _take_first_step(brief, start, relaxation)  # the imports took the first one's time
