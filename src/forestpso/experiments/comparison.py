"""How the methods of a sweep compare: their gaps and ranks, on each problem and overall."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from forestpso.experiments.pairing import (
    PairedProblem,
    are_tied,
    paired_problems,
    varies_the_method,
)
from forestpso.experiments.ranking import Ranking, rank, without_rounding_noise
from forestpso.experiments.record import Record
from forestpso.experiments.store import ERROR, Run
from forestpso.model.forest import Array
from forestpso.solvers.engine.context import relative_gap

NO_PLAN = 3.0
"""The shortfall of a run without a plan. A plan's is at most 2."""


class Standing(NamedTuple):
    """Of one method, on one problem or on all. Gaps are means over the runs with a plan."""

    runs: int
    feasible_runs: int
    failed_runs: int
    best_runs: int
    """Those that tie with the best plan found."""
    gap_to_bound: float | None
    gap_to_best: float | None
    mean_rank: float
    seconds: float | None
    evaluations: float | None


class ProblemResult(NamedTuple):
    problem: PairedProblem
    standings: dict[str, Standing]
    ranking: Ranking

    @property
    def has_telling_bound(self) -> bool:
        """Every plan that misses a target is 100% from a bound of 0."""
        bound = self.problem.bound
        return bound is not None and (bound != 0 or self.problem.best == 0)


@dataclass(frozen=True)
class MethodComparison:
    methods: list[str]
    results: list[ProblemResult]
    overall: dict[str, Standing]
    by_run: Ranking
    """Each seed of each forest is a block, with its mean over that forest's problems."""
    by_problem: Ranking | None
    """Each forest is a block, with its mean over problems and seeds. It needs two."""

    @property
    def forests(self) -> int:
        return len({result.problem.forest_key for result in self.results})

    def standing_rows(self) -> list[dict[str, Any]]:
        rows = [
            {"scope": "problem", "problem": problem.name, "method": method}
            | standing._asdict()
            | {"best_found": problem.best, "bound": problem.bound}
            for problem, standings, _ in self.results
            for method, standing in standings.items()
        ]
        return rows + [
            {"scope": "overall", "problem": None, "method": method}
            | standing._asdict()
            | {"best_found": None, "bound": None}
            for method, standing in self.overall.items()
        ]

    def _rankings(self) -> list[tuple[dict[str, Any], Ranking]]:
        scopes: list[tuple[str, str | None, Ranking | None]] = [
            *(("problem", result.problem.name, result.ranking) for result in self.results),
            ("overall", None, self.by_run),
            ("problem_means", None, self.by_problem),
        ]
        return [
            ({"scope": scope, "problem": name, "blocks": ranking.blocks}, ranking)
            for scope, name, ranking in scopes
            if ranking
        ]

    def rank_rows(self) -> list[dict[str, Any]]:
        return [
            scope
            | {
                "method": method,
                "mean_rank": mean_rank,
                "friedman_statistic": ranking.friedman and ranking.friedman.statistic,
                "friedman_p_value": ranking.friedman and ranking.friedman.p_value,
                "friedman_is_exact": ranking.friedman and ranking.friedman.is_exact,
            }
            for scope, ranking in self._rankings()
            for method, mean_rank in ranking.mean_ranks.items()
        ]

    def pair_rows(self) -> list[dict[str, Any]]:
        return [
            scope | pair._asdict() for scope, ranking in self._rankings() for pair in ranking.pairs
        ]


def gap(objective: float, reference: float) -> float:
    return 0.0 if are_tied(objective, reference) else relative_gap(objective, reference)


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _mean_if_complete(values: list[float | None]) -> float | None:
    """Leaving out a problem on which a method found nothing would flatter it."""
    return None if None in values else _mean(values)


def _shortfalls(problem: PairedProblem) -> Array:
    """[seed, method]: the distance from the best plan, as a share of the largest objective.

    Unlike a gap, it still tells plans apart where the best objective is 0.
    """
    objectives = [[run.objective for run in runs] for runs in problem.runs.values()]
    found = {value for own in objectives for value in own if value is not None}
    shortfall: dict[float | None, float] = {None: NO_PLAN}
    if (best := problem.best) is not None:
        scale, tied_with = max(map(abs, {best, *found})) or 1.0, best
        for value in sorted(found, reverse=problem.maximises):
            tied_with = tied_with if are_tied(value, tied_with) else value
            shortfall[value] = abs(best - tied_with) / scale
    return np.array([[shortfall[value] for value in own] for own in objectives]).T


def _standing(problem: PairedProblem, runs: list[Run], mean_rank: float) -> Standing:
    found = [run.objective for run in runs if run.objective is not None]
    to_bound, to_best = (
        [] if reference is None else [gap(objective, reference) for objective in found]
        for reference in (problem.bound, problem.best)
    )
    return Standing(
        runs=len(runs),
        feasible_runs=len(found),
        failed_runs=sum(run.status == ERROR for run in runs),
        best_runs=to_best.count(0),
        gap_to_bound=_mean(to_bound),
        gap_to_best=_mean(to_best),
        mean_rank=mean_rank,
        seconds=_mean(run.seconds for run in runs),
        evaluations=_mean(run.evaluations for run in runs),
    )


def _overall(results: list[ProblemResult], method: str, mean_rank: float) -> Standing:
    """Each problem weighs the same in a gap. One on which no method found a plan has none."""
    own = [result.standings[method] for result in results]
    solved = [result for result in results if result.problem.best is not None]
    return Standing(
        runs=sum(one.runs for one in own),
        feasible_runs=sum(one.feasible_runs for one in own),
        failed_runs=sum(one.failed_runs for one in own),
        best_runs=sum(one.best_runs for one in own),
        gap_to_bound=_mean_if_complete(
            [result.standings[method].gap_to_bound for result in solved if result.has_telling_bound]
        ),
        gap_to_best=_mean_if_complete([result.standings[method].gap_to_best for result in solved]),
        mean_rank=mean_rank,
        seconds=_mean(one.seconds for one in own),
        evaluations=_mean(one.evaluations for one in own),
    )


def _means_by_block(rows: Iterable[tuple[Hashable, Array]]) -> Array:
    blocks: dict[Hashable, list[Array]] = {}
    for block, row in rows:
        blocks.setdefault(block, []).append(row)
    return without_rounding_noise(np.array([np.mean(own, axis=0) for own in blocks.values()]))


def compare_methods(record: Record) -> MethodComparison | None:
    """None unless the method is varied, and two or more have run on one problem with one seed."""
    problems = paired_problems(record) if varies_the_method(record) else []
    if not problems or len(methods := list(problems[0].runs)) < 2:
        return None
    shortfalls, results = list(map(_shortfalls, problems)), []
    for problem, own in zip(problems, shortfalls, strict=True):
        ranking = rank(methods, own)
        standings = {m: _standing(problem, problem.runs[m], ranking.mean_ranks[m]) for m in methods}
        results.append(ProblemResult(problem, standings, ranking))
    by_run, by_problem = results[0].ranking, None
    if len(problems) > 1:
        # A forest's scenarios are not independent: at twice the prices, a seed gives the same plan.
        each = list(zip(problems, shortfalls, strict=True))
        runs = _means_by_block(
            ((problem.forest_key, run.seed), row)
            for problem, own in each
            for run, row in zip(problem.runs[methods[0]], own, strict=True)
        )
        forests = _means_by_block((problem.forest_key, own.mean(axis=0)) for problem, own in each)
        by_run, by_problem = (
            rank(methods, runs),
            rank(methods, forests) if len(forests) > 1 else None,
        )
    overall = {m: _overall(results, m, mean_rank) for m, mean_rank in by_run.mean_ranks.items()}
    return MethodComparison(methods, results, overall, by_run, by_problem)
