"""A verdict on each of the paper's findings, computed from the runs.

Run n of every setting has the same seed, so settings are compared run by run. The estimate is the
mean difference, and its interval and its test are both Student's t. Both take Bonferroni's
correction over all the comparisons, so an interval leaves out 0 exactly when its corrected p is
below the level. Each verdict is read from the interval.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # its slow submodule `stats` loads on first use

from forestpso.experiments import paper
from forestpso.experiments.paper import PAPER_RUNS, PUBLISHED, USUAL, Replication
from forestpso.experiments.record import Group
from forestpso.model.forest import Array

LEVEL = 0.05
PAPER_SHARE, NEAR = 86.0, 3.0
LITTLE = 2.5
"""In points. The paper's own averages over population sizes span this much."""
ROUNDING = 1e-9
"""In points. Equal plans must not differ by how their values were added up."""
POPULATION_CLAIM = "Population size matters little"
AGREES, DIFFERS, UNCLEAR = "agrees", "differs", "inconclusive"


@dataclass(frozen=True)
class Finding:
    claim: str
    measure: str
    estimate: float
    """This and the interval are in per cent, or in points of the best integer solution."""
    low: float | None
    high: float | None
    verdict: str
    p_value: float | None = None
    corrected_p_value: float | None = None


def mean_interval(values: Array, level: float = LEVEL) -> tuple[float, float | None, float | None]:
    mean = float(values.mean())
    if len(values) < 2:
        return mean, None, None
    half = float(scipy.stats.t.ppf(1 - level / 2, len(values) - 1)) * _standard_error(values)
    return mean, mean - half, mean + half


def _standard_error(values: Array) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values)))


def _p_value(differences: Array) -> float:
    mean, error = abs(float(differences.mean())), _standard_error(differences)
    if not error:
        return 0.0 if mean else 1.0
    return float(2 * scipy.stats.t.sf(mean / error, len(differences) - 1))


def _differences(first: list[Group | None], second: list[Group | None], best: float) -> Array:
    """The mean of the first settings less that of the second, in each run they all finished."""
    scores = [
        {run.run: run.objective for run in group.runs if run.objective is not None} if group else {}
        for group in first + second
    ]
    shared = sorted(set.intersection(*map(set, scores)))
    points = np.array([[by_run[run] for run in shared] for by_run in scores]) * 100 / best
    differences = points[: len(first)].mean(axis=0) - points[len(first) :].mean(axis=0)
    return np.where(abs(differences) < ROUNDING, 0.0, differences)


def _standard_pso(group: Group | None) -> list[Finding]:
    runs = [run for run in group.runs if run.error is None] if group else []
    if not runs:
        return []
    gained = sum(
        run.objective is not None
        and run.initial_objective is not None
        and run.objective > run.initial_objective + 1e-9 * abs(run.initial_objective)
        for run in runs
    )
    interval = scipy.stats.binomtest(gained, len(runs)).proportion_ci(1 - LEVEL)
    verdict = AGREES if interval.high < 0.1 else DIFFERS if interval.low > 0.1 else UNCLEAR
    measure = "runs that found a feasible plan better than their starting plans, %"
    shares = (100 * float(share) for share in (gained / len(runs), interval.low, interval.high))
    return [Finding("Standard PSO finds no feasible plan", measure, *shares, verdict)]  # type: ignore[call-arg,arg-type]


def _share_of_optimum(group: Group | None, best: float) -> list[Finding]:
    if not group or not group.objectives:
        return []
    shares = np.array(group.objectives) * 100 / best
    claim = "Modified PSO reaches about 86% of the integer optimum"

    def verdict(low: float | None, high: float | None) -> str:
        if low is None or high is None:
            return UNCLEAR
        if low > PAPER_SHARE + NEAR or high < PAPER_SHARE - NEAR:
            return DIFFERS
        return AGREES if low >= PAPER_SHARE - NEAR and high <= PAPER_SHARE + NEAR else UNCLEAR

    mean, low, high = mean_interval(shares)
    average = Finding(claim, "average run of 50 particles, %", mean, low, high, verdict(low, high))
    runs = [run for run in group.runs if run.error is None]
    top = most = max(run.objective or 0.0 for run in runs[:PAPER_RUNS]) * 100 / best
    among = "which is the paper's measure"
    if len(runs) < PAPER_RUNS:  # the runs that are lacking could raise it to any height
        among, most = f"of only {len(runs)} where the paper has {PAPER_RUNS}", np.inf
    elif len(runs) > PAPER_RUNS:
        among = f"of the first {PAPER_RUNS}, {among}"
    measure = f"best run of 50 particles, %, {among}"
    return [Finding(claim, measure, top, None, None, verdict(top, most)), average]


def _judged(claim: str, measure: str, differences: Array, comparisons: int) -> Finding:
    mean, low, high = mean_interval(differences, LEVEL / comparisons)
    if low is None or high is None:
        return Finding(claim, measure, mean, None, None, UNCLEAR)
    if claim == POPULATION_CLAIM:
        agrees, differs = max(-low, high) < LITTLE, max(low, -high) > LITTLE
    else:
        agrees, differs = low > 0, high < 0
    verdict = AGREES if agrees else DIFFERS if differs else UNCLEAR
    p_value = _p_value(differences)
    return Finding(
        claim, measure, mean, low, high, verdict, p_value, min(p_value * comparisons, 1.0)
    )


def findings(replication: Replication) -> list[Finding]:
    best, group = replication.best, replication.group
    if not best or best < 0:
        return []
    sizes, weights, pulls = ([*PUBLISHED[table]] for table in (3, 4, 5))
    comparisons = [
        (
            POPULATION_CLAIM,
            "10,000 particles less 50",
            [group(sizes[-1])],
            [group(USUAL)],
        ),
        (
            "Low inertia does slightly better",
            "inertia 0.1 to 0.4 less 0.5 to 0.8",
            [group(row) for row in weights if row.inertia < 0.45],
            [group(row) for row in weights if row.inertia > 0.45],
        ),
        (
            "φ1 ≥ φ2 does slightly better",
            "φ1 ≥ φ2 less φ1 < φ2",
            [group(row) for row in pulls if row.phi1 >= row.phi2],
            [group(row) for row in pulls if row.phi1 < row.phi2],
        ),
        *(
            (
                f"Modified PSO beats {name}",
                f"modified PSO less {name}",
                [group()],
                [group(series=name)],
            )
            for name in (paper.STANDARD, paper.RANDOM)
        ),
        *(
            (
                f"The {name} helps",
                "with it less without",
                [group()],
                [group(series=f"without the {name}")],
            )
            for name in paper.MODIFICATIONS
        ),
    ]
    tested = [
        (claim, f"{measure}, points", differences)
        for claim, measure, first, second in comparisons
        if len(differences := _differences(first, second, best))
    ]
    return [
        *_standard_pso(group(series=paper.STANDARD)),
        *_share_of_optimum(group(), best),
        *(_judged(*comparison, len(tested)) for comparison in tested),
    ]
