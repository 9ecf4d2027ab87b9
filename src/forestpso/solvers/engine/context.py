"""What every solver is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from forestpso.model.choice_list import ChoiceList
from forestpso.model.problem import Problem
from forestpso.solvers.bound.relaxation import Relaxation
from forestpso.solvers.engine.stopping import Stop

PROVEN_GAP = 1e-9
LEAST_SECONDS = 0.1
"""Even where starting up used the whole limit: a moment more gives a plan."""
CLOSING_SECONDS = 0.03
CLOSING_SECONDS_PER_STAND = 4e-5
"""Kept back from a time limit, for the audit and the files."""


class Progress(NamedTuple):
    stage: str
    share: float
    """Of the whole search, from 0 to 1."""
    best: float | None


@dataclass(frozen=True)
class SolveContext:
    seed: int
    stop: Stop
    relaxation: Relaxation
    start: ChoiceList | None = None
    threads: int = 1
    report: Callable[[Progress], None] = lambda progress: None
    evaluations: int | None = None
    """The budget that every heuristic keeps."""


class Step(NamedTuple):
    """A row of the convergence history."""

    step: int
    evaluations: int
    seconds: float
    best_objective: float | None
    feasible_share: float | None = None


@dataclass
class Outcome:
    plan: ChoiceList | None = None
    """The best feasible plan found."""
    nearest: ChoiceList | None = None
    """Without one, the plan that came closest."""
    bound: float | None = None
    infeasible: bool = False
    """True only when it is proven that no plan exists."""
    evaluations: int | None = None
    initial_objective: float | None = None
    history: list[Step] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def relative_gap(objective: float, bound: float) -> float:
    return abs(bound - objective) / (max(abs(bound), abs(objective)) or 1.0)


def searching_time(problem: Problem, stop: Stop) -> Stop:
    closing = CLOSING_SECONDS + CLOSING_SECONDS_PER_STAND * problem.stands
    return stop.afresh(max(stop.remaining - min(closing, stop.remaining / 4), LEAST_SECONDS))
