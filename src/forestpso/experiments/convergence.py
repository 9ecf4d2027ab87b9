"""How the methods' gaps to the best plan fall with time, and with evaluations."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from forestpso.experiments.comparison import gap
from forestpso.experiments.history import unpacked
from forestpso.experiments.pairing import PairedProblem
from forestpso.experiments.store import Run
from forestpso.model.forest import Array

Effort = Literal["seconds", "evaluations"]
POINTS = 200


class _Descent(NamedTuple):
    spent: Array
    gaps: Array
    end: float

    def at(self, spent: Array) -> Array:
        return np.append(np.inf, self.gaps)[np.searchsorted(self.spent, spent, side="right")]


class Curve(NamedTuple):
    """A gap is infinite until enough of the runs have a plan."""

    spent: Array
    lower_quartile: Array
    median: Array
    upper_quartile: Array
    end: float
    """What the longest run spent. After a run's end, its last gap stands."""


def _descents(runs: list[Run], best: float, effort: Effort) -> list[_Descent] | None:
    """None if a plan came without a history, or without a count of this effort."""
    descents = []
    for run in runs:
        end = getattr(run, effort)
        if run.objective is not None and (run.history is None or end is None):
            return None
        steps = unpacked(run.history) if run.history else []
        spent = np.array([getattr(step, effort) for step in steps], float)
        gaps = np.array([gap(step.objective, best) for step in steps])
        descents.append(_Descent(spent, gaps, max([end or 0, *spent])))
    return descents


def _quartiles(descents: list[_Descent], spent: Array) -> Array:
    gaps = np.sort([descent.at(spent) for descent in descents], axis=0)
    last = len(gaps) - 1
    return np.array(
        [gaps[last // 4], (gaps[last // 2] + gaps[-1 - last // 2]) / 2, gaps[-1 - last // 4]]
    )


def curves(problems: Sequence[PairedProblem], effort: Effort) -> dict[str, Curve]:
    """By method. Over several problems, each quartile is the mean of theirs."""
    solved = [(problem, problem.best) for problem in problems if problem.best is not None]
    drawn: dict[str, list[list[_Descent]]] = {}
    for method in problems[0].runs if solved else ():
        known = [_descents(problem.runs[method], best, effort) for problem, best in solved]
        if all(known):
            drawn[method] = list(filter(None, known))
    ends = {m: max(one.end for own in each for one in own) for m, each in drawn.items()}
    events = [x for each in drawn.values() for own in each for one in own for x in one.spent]
    if not (positive := [x for x in (*events, *ends.values()) if x > 0]):
        return {}
    first, last = min(positive), max(positive)
    spent = np.unique(np.clip([*np.geomspace(first, last, POINTS), *ends.values()], first, last))
    found = {}
    for method, each in drawn.items():
        lower, median, upper = np.mean([_quartiles(own, spent) for own in each], axis=0)
        if np.isfinite(median[-1]):
            found[method] = Curve(spent, lower, median, upper, max(ends[method], first))
    return found


def improvement_rows(problems: Sequence[PairedProblem]) -> list[dict[str, Any]]:
    return [
        {"problem": problem.name, "method": method, "run": run.run, "seed": run.seed}
        | step._asdict()
        | ({"evaluations": None} if run.evaluations is None else {})
        for problem in problems
        for method, runs in problem.runs.items()
        for run in runs
        if run.history
        for step in unpacked(run.history)
    ]
