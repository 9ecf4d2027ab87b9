"""A run's history as the store keeps it: the moments at which its best plan improved."""

import json
import zlib
from typing import NamedTuple

import numpy as np

from forestpso.planning.result import Result
from forestpso.solvers.engine.context import relative_gap

MOST_IMPROVEMENTS = 200
SAME_PLAN = 1e-9


class Improvement(NamedTuple):
    seconds: float
    evaluations: int
    objective: float


def _thinned(steps: list[Improvement]) -> list[Improvement]:
    """The early ones are kept more densely, since they are drawn on a logarithmic axis."""
    if len(steps) <= MOST_IMPROVEMENTS:
        return steps
    spacings = (
        spaced(1, len(steps), MOST_IMPROVEMENTS // 2) for spaced in (np.geomspace, np.linspace)
    )
    return [steps[at - 1] for at in np.unique(np.concatenate([*spacings]).round()).astype(int)]


def improvements(result: Result) -> list[Improvement]:
    """They end at the audited objective, and none is better, whatever the method claimed."""
    if (final := result.objective) is None:
        return []
    sign, steps = result.case.problem.sign, list[Improvement]()
    for step in result.outcome.history:
        if (best := step.best_objective) is None:
            continue
        best = final if relative_gap(best, final) <= SAME_PLAN else float(best)
        if sign * best <= sign * final and (not steps or sign * best > sign * steps[-1].objective):
            steps.append(Improvement(float(step.seconds), int(step.evaluations), best))
    if not steps or steps[-1].objective != final:
        steps.append(Improvement(result.seconds, int(result.outcome.evaluations or 0), final))
    return _thinned(steps)


def packed(steps: list[Improvement]) -> bytes:
    return zlib.compress(json.dumps(steps).encode())


def unpacked(history: bytes) -> list[Improvement]:
    return [Improvement(*step) for step in json.loads(zlib.decompress(history))]
