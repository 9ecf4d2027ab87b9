"""What the paper's discussion proposes, each tried beside its control on several forests.

Runs are paired by forest and seed, and compared as in `findings`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from forestpso.experiments.design import PlannedSetting
from forestpso.experiments.findings import LEVEL, ROUNDING, mean_interval
from forestpso.experiments.record import Record
from forestpso.experiments.store import Run
from forestpso.model.forest import Array

KIND = "open-questions"
STANDS, FORESTS, RUNS = 100, 4, 10
QUICK_FORESTS, QUICK_RUNS, QUICK_SHARE = 2, 2, 0.005
CLAIMED_GAP = 4.0
"""In per cent of the relaxation: what the paper says of other heuristics."""

USUAL, THRESHOLD, STARTS = "the paper's swarm", "threshold starts", "those starts alone"
MEMETIC, ALONE, REFERENCE = "local search in the swarm", "that local search alone", "hybrid"
_SUMS = {f"φ1 + φ2 = {total:g}": total for total in (4.2, 5, 6, 8)}
_ADAPTING = {"φ by rank": "by_rank", "φ by time": "by_time"}
_OTHERS: dict[str, dict[str, Any]] = {
    "tabu search": {"method": "tabu", "evaluations": 3e6},
    "genetic algorithm": {"method": "genetic", "evaluations": 1e6},
    "threshold accepting": {
        "method": "anneal",
        "anneal.acceptance": "threshold",
        "evaluations": 2e7,
    },
    "simulated annealing": {"method": "anneal", "evaluations": 2e7},
}
_LOCAL_SEARCH = {"evaluations": 2e7, "pso.generations": None, "pso.local_search": 100_000}
SERIES: dict[str, dict[str, Any]] = {
    USUAL: {},
    **{name: {"pso.phi1": total / 2, "pso.phi2": total / 2} for name, total in _SUMS.items()},
    **{name: {"pso.coefficients": rule} for name, rule in _ADAPTING.items()},
    THRESHOLD: {"pso.initial": "threshold"},
    MEMETIC: _LOCAL_SEARCH | {"pso.population": 10},
    ALONE: _LOCAL_SEARCH
    | {"pso.population": 1, "pso.phi1": 0, "pso.phi2": 0, "pso.velocity_reset": False},
    **_OTHERS,
    REFERENCE: {"method": "hybrid", "evaluations": 5e8},
}
COMPARISONS = [
    *(("Does φ1 + φ2 above 4 help?", name, USUAL) for name in _SUMS),
    *(("Do coefficients that adapt help?", name, USUAL) for name in _ADAPTING),
    ("Do starts from threshold accepting help?", THRESHOLD, USUAL),
    ("Does the swarm improve on such starts?", THRESHOLD, STARTS),
    ("Does local search inside the swarm help?", MEMETIC, USUAL),
    ("Does the swarm add to that local search?", MEMETIC, ALONE),
]


def planned_settings(runs: int, quick: bool) -> list[PlannedSetting]:
    found = []
    for name, own in SERIES.items():
        overrides = {"method": "pso", "time_limit": None} | own
        if quick and "evaluations" in own:
            overrides |= {"evaluations": int(own["evaluations"] * QUICK_SHARE)}
        found.append(PlannedSetting(overrides, 1 if name == REFERENCE else runs, {"series": name}))
    return found


@dataclass(frozen=True)
class Answer:
    question: str
    answer: str
    measure: str
    estimate: float
    """In points of the best plan found; or, for another heuristic, per cent of the relaxation."""
    low: float | None
    high: float | None
    forests_in_favour: int
    forests: int


class Study:
    def __init__(self, record: Record) -> None:
        self.record = record
        self.best = {
            name: max((v for group in part.groups for v in group.objectives), default=0.0)
            for name, part in record.problems.items()
        }

    def runs(self, series: str) -> dict[tuple[str | None, int], Run]:
        """By forest and run: those with a plan."""
        return {
            (group.setting.problem, run.run): run
            for group in self.record.groups
            if group.label["series"] == series and self.best[group.setting.problem] > 0
            for run in group.runs
            if run.objective is not None
        }

    def shares(self, series: str) -> dict[tuple[str | None, int], float]:
        """In per cent of the best plan that any run found on that forest."""
        runs = self.runs(THRESHOLD if series == STARTS else series).items()
        values = {
            at: run.initial_objective if series == STARTS else run.objective for at, run in runs
        }
        return {at: 100 * v / self.best[at[0]] for at, v in values.items() if v is not None}

    def gaps(self, series: str) -> dict[tuple[str | None, int], float]:
        return {
            at: 100 * (1 - run.objective / run.relaxation)
            for at, run in self.runs(series).items()
            if run.relaxation and run.objective is not None
        }

    def series_rows(self) -> list[dict[str, Any]]:
        def mean(values: Any) -> float | None:
            return (
                float(np.mean(known)) if (known := [v for v in values if v is not None]) else None
            )

        groups = self.record.groups
        return [
            {
                "series": name,
                "runs": sum(len(group.runs) for group in groups if group.label["series"] == name),
                "feasible_runs": len(runs := self.runs(name).values()),
                "percent_of_best": mean(self.shares(name).values()),
                "percent_below_relaxation": mean(self.gaps(name).values()),
                "evaluations": mean(run.evaluations for run in runs),
                "seconds": mean(run.seconds for run in runs),
            }
            for name in SERIES
        ]

    def answers(self) -> list[Answer]:
        found, level = [], LEVEL / (len(COMPARISONS) + len(_OTHERS))
        for question, series, control in COMPARISONS:
            own, theirs = self.shares(series), self.shares(control)
            leads = {at: own[at] - theirs[at] for at in own if at in theirs}
            leads = {at: lead * (abs(lead) >= ROUNDING) for at, lead in leads.items()}
            found += _answer(question, f"{series} less {control}", leads, level)
        for name in _OTHERS:
            question = f"Do other heuristics come within {CLAIMED_GAP:g}% of the relaxation?"
            found += _answer(question, f"{name}, % below it", self.gaps(name), level, CLAIMED_GAP)
        return found


def _answer(
    question: str,
    measure: str,
    values: dict[tuple[str | None, int], float],
    level: float,
    ceiling: float | None = None,
) -> list[Answer]:
    """Yes if all of the interval is above 0, or below a given ceiling. No if none of it is."""
    if not values:
        return []
    mean, low, high = mean_interval(np.array(list(values.values())), level)

    def margin(value: Array | float) -> Any:
        return value if ceiling is None else ceiling - value

    answer = "inconclusive"
    if low is not None and high is not None and (margin(low) > 0) == (margin(high) > 0):
        answer = "yes" if margin(low) > 0 else "no"
    forests = dict.fromkeys(forest for forest, _ in values)
    means = [np.mean([v for at, v in values.items() if at[0] == forest]) for forest in forests]
    in_favour = int((margin(np.array(means)) > 0).sum())
    return [Answer(question, answer, measure, mean, low, high, in_favour, len(forests))]
