"""The tables and files in which a sweep compares methods."""

from collections.abc import Sequence

from forestpso.base.errors import counted, listing
from forestpso.experiments.comparison import MethodComparison, Standing
from forestpso.experiments.convergence import improvement_rows
from forestpso.experiments.ranking import SIGNIFICANCE, Ranking
from forestpso.reports.render.text_tables import TextTable, number, p_text, rows_as_csv

TOO_FEW = "The sample is too small to tell any pair apart, whatever the results."
_GAPS = {"gap_to_best": "the best plan found", "gap_to_bound": "the proven bound"}


def _percent(gap: float | None) -> str:
    return "<0.001%" if gap and gap < 0.00001 else number(gap, ".3%")


def _sentences(*sentences: str | None) -> str:
    return " ".join(filter(None, sentences))


def _gap_cell(standing: Standing, measure: str) -> str:
    gap = getattr(standing, measure)
    is_partial = gap is not None and standing.feasible_runs < standing.runs
    return _percent(gap) + f" ({standing.feasible_runs}/{standing.runs})" * is_partial


def _leaders(standings: Sequence[Standing], measure: str) -> list[int]:
    """A mean that leaves out runs without a plan does not lead."""
    gaps = {
        at: gap
        for at, standing in enumerate(standings)
        if (gap := getattr(standing, measure)) is not None
        and standing.feasible_runs == standing.runs
    }
    return [at for at, gap in gaps.items() if gap <= min(gaps.values()) * (1 + 1e-9)]


def _gap_table(comparison: MethodComparison, measure: str) -> TextTable:
    to_best, results = measure == "gap_to_best", comparison.results
    lines = [
        (problem.name, number(problem.best if to_best else problem.bound), standings)
        for problem, standings, _ in results
    ]
    lines += [("Mean", "–", comparison.overall)] * (len(results) > 1)
    rows, bold = [], set()
    for row, (name, reference, by_method) in enumerate(lines):
        standings = [by_method[method] for method in comparison.methods]
        rows.append([name, reference, *(_gap_cell(standing, measure) for standing in standings)])
        bold |= {(row, 2 + at) for at in _leaders(standings, measure)}
    minimised = [result.problem.name for result in results if not result.problem.maximises]
    left_out = [
        result.problem.name
        for result in results
        if result.problem.best is None or not (to_best or result.has_telling_bound)
    ]
    lacking = "plan" if to_best else "plan, no bound or a bound of 0"
    note = _sentences(
        f"The objective is minimised on {listing(minimised)}." if minimised else None,
        "Where runs found no plan, the mean is over the others, and brackets give their number."
        if any(standing.feasible_runs < standing.runs for standing in comparison.overall.values())
        else None,
        f"The last row leaves out {listing(left_out)}, with no {lacking}."
        if left_out and len(results) > 1
        else None,
    )
    header = ["Problem", "Best found" if to_best else "Bound", *comparison.methods]
    return TextTable(f"Mean gap to {_GAPS[measure]}", header, rows, note, frozenset(bold))


def friedman_text(ranking: Ranking, blocks: str) -> str:
    over = f"over {counted(ranking.blocks, blocks)}"
    if ranking.blocks < 2:
        return f"Nothing can be tested {over}."
    if (test := ranking.friedman) is None:
        return f"With two methods, the paired test {over} takes the place of Friedman's."
    p = p_text(test.p_value)
    return (
        f"Friedman's test {over}: χ² = {test.statistic:,.2f}, df = {len(ranking.mean_ranks) - 1}, "
        f"p {p.replace('<', '< ') if '<' in p else f'= {p}'} "
        f"({'exact' if test.is_exact else 'approximate'})."
    )


def _shared_forests_text(comparison: MethodComparison) -> str | None:
    if comparison.forests == len(comparison.results):
        return None
    return (
        f"The {len(comparison.results)} problems are on {counted(comparison.forests, 'forest')}. "
        "Those on one forest are not independent, so ranks and tests count them as one."
    )


def _overall_table(comparison: MethodComparison) -> TextTable:
    by_problem = comparison.by_problem
    rows = [
        [
            method,
            f"{standing.mean_rank:.2f}",
            *([f"{by_problem.mean_ranks[method]:.2f}"] if by_problem else []),
            _percent(standing.gap_to_best),
            _percent(standing.gap_to_bound),
            f"{standing.feasible_runs}/{standing.runs}",
            str(standing.best_runs),
            number(standing.seconds, ",.2f"),
            number(standing.evaluations),
        ]
        for method, standing in comparison.overall.items()
    ]
    header = ["Method", *(["Rank by run", "Rank by problem"] if by_problem else ["Mean rank"])]
    header += ["Gap to best", "Gap to bound", "With a plan", "At the best"]
    failed = sum(standing.failed_runs for standing in comparison.overall.values())
    note = _sentences(
        "Rank 1 is the best, and a run without a plan ranks last.",
        f"So does each that ended in an error ({failed:,} in all)." if failed else None,
        _shared_forests_text(comparison),
        friedman_text(comparison.by_run, "paired run"),
        friedman_text(by_problem, "problem") if by_problem else None,
        None
        if all(result.problem.has_common_budget for result in comparison.results)
        else "The methods had no common time limit or budget of evaluations.",
    )
    return TextTable("Methods overall", [*header, "Seconds", "Evaluations"], rows, note)


def _pairs_table(title: str, ranking: Ranking, scope: str = "") -> TextTable:
    rows = [
        [
            pair.method,
            pair.rival,
            *map(str, (pair.wins, pair.ties, pair.losses)),
            p_text(pair.p_value),
            p_text(pair.holm_p_value),
            pair.better or "not shown",
        ]
        for pair in ranking.pairs
    ]
    note = _sentences(
        f"Wilcoxon's two-sided signed-rank test, with Holm's correction over "
        f"{counted(len(rows), 'pair')}; a method is shown to be better at p < {SIGNIFICANCE}.",
        scope,
        TOO_FEW if ranking.has_too_few_blocks else None,
    )
    header = ["Method", "Rival", "Wins", "Ties", "Losses", "p", "Holm p", "Better"]
    return TextTable(title, header, rows, note)


def _has_tests(ranking: Ranking) -> bool:
    return bool(ranking.pairs) and ranking.blocks > 1


def comparison_tables(comparison: MethodComparison) -> list[TextTable]:
    tables = [*(_gap_table(comparison, measure) for measure in _GAPS), _overall_table(comparison)]
    if _has_tests(comparison.by_run):
        these = "these problems" if len(comparison.results) > 1 else "this problem"
        scope = _sentences(f"This holds for {these}.", _shared_forests_text(comparison))
        tables.append(_pairs_table("Paired tests, by run", comparison.by_run, scope))
    if comparison.by_problem and _has_tests(comparison.by_problem):
        scope = "Each forest counts once, so this speaks for others like them."
        tables.append(_pairs_table("Paired tests, by problem", comparison.by_problem, scope))
    return tables


def problem_tables(comparison: MethodComparison) -> list[TextTable]:
    """The tests on each of several problems."""
    return [
        _pairs_table(
            f"Paired tests on {problem.name}", ranking, friedman_text(ranking, "paired run")
        )
        for problem, _, ranking in comparison.results
        if len(comparison.results) > 1 and _has_tests(ranking)
    ]


def comparison_rows(comparison: MethodComparison) -> dict[str, list[dict]]:
    return {
        "gaps": comparison.standing_rows(),
        "ranks": comparison.rank_rows(),
        "pairs": comparison.pair_rows(),
    }


def comparison_files(comparison: MethodComparison) -> dict[str, str]:
    tables, problems = comparison_tables(comparison), [one.problem for one in comparison.results]
    data = comparison_rows(comparison) | {"convergence": improvement_rows(problems)}
    return {f"comparison-{name}.csv": rows_as_csv(rows) for name, rows in data.items() if rows} | {
        "comparison.md": "\n".join(table.markdown() for table in tables),
        "comparison.tex": "\n".join(table.latex() for table in tables),
    }
