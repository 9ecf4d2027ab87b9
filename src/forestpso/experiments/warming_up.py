"""Keeping start-up out of the runs' seconds, whatever the method.

A process's first search of a problem imports modules, loads kernels and lists the stands' choices.
So it first makes the beginning of that search, and throws it away.
"""

import sys
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from forestpso.config.registry import require_method
from forestpso.experiments.design import Setting
from forestpso.model.forest import Decisions
from forestpso.planning.case import Case
from forestpso.planning.solving import solve_case
from forestpso.solvers.bound.relaxation import Relaxation
from forestpso.solvers.engine.context import Progress
from forestpso.solvers.engine.stopping import Stop

MOST_SECONDS = 0.5


def code_path(setting: Setting) -> Hashable:
    """Settings that differ only in the size of numbers run the same code, and share a warm-up."""
    values = setting.fingerprint.items()
    return repr([(key, bool(v) if type(v) in (int, float) else v) for key, v in values])


def _take_first_step(case: Case, start: Decisions | None, relaxation: Relaxation) -> bool:
    """Returns whether it did so before its time ran out."""
    stop = Stop()

    def stop_once_under_way(progress: Progress) -> None:
        if progress.share > 0:
            stop.interrupt()

    with suppress(Exception):  # the run itself will meet it, and record it
        solve_case(case, stop, stop_once_under_way, start, relaxation, explain=False)
    return stop.interrupted or not stop.reached


def warm_up(case: Case, start: Decisions | None, relaxation: Relaxation) -> None:
    changes: dict[str, Any] = {"time_limit": MOST_SECONDS}
    if not require_method(case.config.method).is_built_in:
        # An author's code runs once for each run, and no more. A rival loads all that it needs.
        changes |= {"method": "genetic", "genetic": {}}
    brief = replace(case, config=case.config.model_copy(update=changes))
    modules = len(sys.modules)
    if not _take_first_step(brief, start, relaxation) and len(sys.modules) > modules:
        _take_first_step(brief, start, relaxation)  # the imports took the first one's time
