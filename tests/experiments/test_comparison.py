import math
import re
import shutil
import subprocess
import sys
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pytest
import scipy.stats

from forestpso.experiments.comparison import compare_methods
from forestpso.experiments.convergence import curves
from forestpso.experiments.design import StoredSetting
from forestpso.experiments.history import Improvement, packed
from forestpso.experiments.rank_tests import friedman, wilcoxon
from forestpso.experiments.ranking import PairedTest, Ranking, blocks_needed, holm, rank
from forestpso.experiments.record import Group, Record
from forestpso.experiments.store import ERROR, Run
from forestpso.reports.experiment.conclusion import conclusion
from forestpso.reports.experiment.method_charts import inseparable_spans, method_charts
from forestpso.reports.experiment.method_tables import comparison_files, comparison_tables

from support import cli_json, four_stands, rows_of

MINIMISED = {"objective.target_volume": 1}


def run_of(seed, value, bound):
    """From an objective, None, ERROR, or a history of (seconds, evaluations, objective)."""
    if value in (None, ERROR):
        return Run("", seed, seed, value or "no_plan_found")
    steps = value if isinstance(value, list) else [(1, 10, value)]
    seconds, evaluations, objective = steps[-1]
    return Run(
        *("", seed, seed, "feasible", None, objective, seconds, bound),
        evaluations=evaluations,
        history=packed([Improvement(*step) for step in steps]),
    )


def compared(problems, bound=None, fingerprint=None):
    groups = []
    for problem, methods in problems.items():
        for method, values in methods.items():
            marks = fingerprint(problem) if callable(fingerprint) else fingerprint or {}
            setting = StoredSetting({"method": method}, "", 0, {}, marks, problem)
            own = bound.get(method) if isinstance(bound, dict) else bound
            runs = [run_of(seed, value, own) for seed, value in enumerate(values)]
            groups.append(Group(len(groups), setting, runs))
    return compare_methods(Record({"kind": "sweep"}, groups))


def gaps(standings, measure="gap_to_best"):
    return pytest.approx({method: getattr(one, measure) for method, one in standings.items()})


def test_gaps_are_means_on_each_problem_and_each_problem_weighs_the_same():
    found = compared(
        {"north": {"a": [100, 90], "b": [80, 80]}, "south": {"a": [25], "b": [50]}}, bound=200
    )
    north, south = (result.standings for result in found.results)
    assert (gaps(north), gaps(south)) == ({"a": 0.05, "b": 0.2}, {"a": 0.5, "b": 0})
    assert gaps(north, "gap_to_bound") == {"a": 0.525, "b": 0.6}
    assert gaps(found.overall) == {"a": 0.275, "b": 0.1}
    assert gaps(found.overall, "gap_to_bound") == {"a": 0.7, "b": 0.675}
    assert found.by_run.mean_ranks == pytest.approx({"a": 4 / 3, "b": 5 / 3})
    assert found.by_problem.mean_ranks == {"a": 1.5, "b": 1.5}


@pytest.mark.parametrize(
    ("bounds", "fingerprint", "tightest"),
    [
        ({"a": 120, "b": 110}, None, 110),
        ({"a": 120, "b": 90}, None, 120),
        ({"a": 120, "b": 99.99999}, None, 100),
        ({"a": 70, "b": 60}, MINIMISED, 70),
        ({"a": 90}, MINIMISED, None),
    ],
)
def test_all_methods_are_held_to_the_tightest_sound_bound(bounds, fingerprint, tightest):
    found = compared({"p": {"a": [100], "b": [80]}}, bounds, fingerprint)
    assert found.results[0].problem.bound == tightest


def test_a_minimised_objective_ranks_the_lowest_first_even_where_the_best_is_0():
    found = compared({"p": {"a": [50], "b": [40], "c": [80]}}, 0, MINIMISED)
    assert gaps(found.overall) == {"b": 0, "a": 0.2, "c": 0.5}
    assert found.overall["b"].gap_to_bound is None
    found = compared({"p": {"a": [50], "b": [0], "c": [8], "d": [1e-20]}}, 0, MINIMISED)
    assert found.by_run.mean_ranks == {"b": 1.5, "d": 1.5, "c": 3, "a": 4}


def test_runs_without_a_plan_rank_last_and_do_not_flatter_a_mean():
    found = compared(
        {
            "north": {"a": [10, None], "b": [-10, 5], "c": [None, ERROR]},
            "south": {"a": [8], "b": [8], "c": [8]},
            "barren": {"a": [None], "b": [None], "c": [None]},
        }
    )
    assert found.results[0].ranking.mean_ranks == {"b": 1.5, "a": 1.75, "c": 2.75}
    assert gaps(found.overall) == {"a": 0, "b": 0.625, "c": None}
    assert found.overall["c"][:4] == (4, 1, 1, 1)
    table = comparison_tables(found)[0]
    assert table.rows[0][2:] == ["0.000% (1/2)", "125.000%", "–"]
    assert {column for row, column in table.bold if row == 0} == {3}
    assert "leaves out barren" in table.note


def test_only_seeds_that_every_method_has_finished_are_compared():
    found = compared({"p": {"a": [50, 100], "b": [40]}, "q": {"a": [1], "b": []}})
    assert (len(found.results), gaps(found.overall)) == (1, {"a": 0.5, "b": 0.6})
    assert compared({"p": {"a": [1], "b": []}}) is None
    assert compared({"p": {"a": [1, 2]}}) is None


def test_rounding_is_no_win_and_equal_methods_have_a_p_of_1():
    found = compared({"p": {"a": [0.1 + 0.2] * 7, "b": [0.3] * 7, "c": [0.3] * 7}}).by_run
    assert (set(found.mean_ranks.values()), found.friedman) == ({2}, (0, 1, True))
    assert {pair[2:] for pair in found.pairs} == {(0, 7, 0, 1, 1, None)}


def test_friedmans_test_by_hand():
    # Rank sums 3.5, 6 and 8.5: 2 × 12.5 / (41 − 36), on two degrees of freedom.
    tied = rank("abc", np.array([[1, 2, 3], [1, 1, 3], [1, 2, 2]], float))
    # Whatever the first block's order, one of three orders of each other block agrees with it.
    assert tied.friedman == pytest.approx((5, 1 / 9, True))
    assert rank("abc", np.array([[1.0, 2, 3]] * 4)).friedman == pytest.approx((8, 1 / 6**3, True))
    # One method wins three times and two tie. χ² would give 0.0498.
    assert friedman(np.array([[1.0, 2, 2]] * 3)) == pytest.approx((6, 1 / 9, True))


@pytest.mark.parametrize("seed", range(8))
def test_friedmans_test_matches_every_order_of_every_block(seed):
    values = np.random.default_rng(seed).integers(0, 4, (3, 4) if seed % 2 else (5, 3))
    ranks = scipy.stats.rankdata(values, axis=1)
    spreads = (np.array([*product(*map(permutations, ranks))]).sum(axis=1) ** 2).sum(axis=1)
    expected = scipy.stats.friedmanchisquare(*values.T).statistic, np.mean(spreads >= spreads[0])
    assert friedman(values) == pytest.approx((*expected, True))


def test_friedmans_test_of_many_methods_is_called_approximate():
    values = np.random.default_rng(1).random((12, 3))
    found = compared({"p": {str(at): own.tolist() for at, own in enumerate(values)}})
    expected = scipy.stats.friedmanchisquare(*values)
    assert found.by_run.friedman == pytest.approx((*expected, False))
    assert "(approximate)" in comparison_tables(found)[2].note


@pytest.mark.parametrize(("wins", "losses"), [(11, 3), (14, 0), (7, 7), (21, 39), (540, 460)])
def test_equal_leads_give_the_sign_tests_p(wins, losses):
    tail = sum(math.comb(wins + losses, count) for count in range(min(wins, losses) + 1))
    expected = np.sign(wins - losses), min(2 * tail / 2 ** (wins + losses), 1)
    assert wilcoxon(np.repeat([0.5, 0, -0.5], [wins, 4, losses])) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_wilcoxons_p_is_exact_for_many_pairs_with_ties(seed):
    leads = np.random.default_rng(seed).choice([-3, -1, 1, 2, 3], 14 + seed % 3)
    ranks = scipy.stats.rankdata(abs(leads))
    sums = abs(np.array([*product((-1, 1), repeat=len(ranks))]) @ ranks)
    assert wilcoxon(leads)[1] == pytest.approx(np.mean(sums >= abs(np.sign(leads) @ ranks)))


def test_wilcoxons_p_of_thousands_of_pairs_is_near_the_normal_one():
    leads = np.random.default_rng(1).normal(0.05, 1, 3000).round(1)
    assert wilcoxon(leads)[1] == pytest.approx(scipy.stats.wilcoxon(leads).pvalue, rel=1e-3)


def test_scenarios_of_one_forest_are_one_block():
    def scenarios(forest, factors):
        return {f"{forest} {n}": {"a": [9 * n, 8 * n], "b": [5 * n, 6 * n]} for n in factors}

    def stands(problem):
        return {"data.stands": f"sha256:{problem.split()[0]}"}

    found = compared(scenarios("north", range(1, 8)), fingerprint=stands)
    assert (found.by_problem, found.by_run.pairs) == (None, [("a", "b", 2, 0, 0, 0.5, 0.5, None)])
    assert "The 7 problems are on 1 forest." in comparison_tables(found)[2].note
    found = compared(scenarios("north", range(1, 8)) | scenarios("south", [1]), fingerprint=stands)
    assert (found.by_run.blocks, found.by_problem.blocks) == (4, 2)


def test_two_methods_get_the_paired_test_alone_and_one_seed_gets_none():
    found = compared({"p": {"a": [1, 2, 3, 4, 5, 6], "b": [2, 4, 6, 8, 10, 12]}})
    assert (found.by_run.friedman, found.by_problem) == (None, None)
    assert found.by_run.pairs == [("b", "a", 6, 0, 0, 2 / 64, 2 / 64, "b")]
    found = compared({"p": {"a": [1], "b": [2], "c": [3]}}).by_run
    assert (found.friedman, found.pairs[0]) == (None, ("c", "b", 1, 0, 0, None, None, None))


@pytest.mark.parametrize(
    ("runs", "said"),
    [
        ({"a": [1, 2, 3, 4, 5, 6], "b": [2, 4, 6, 8, 10, 12]}, "is shown to be better than a."),
        # With every run won, (1.96 + 0.84)² ÷ (3 × 0.5²) is 10.5.
        ({"a": [1, 2, 3], "b": [2, 4, 6]}, "b ranks first, but is not .* about 11 runs of each"),
        ({"a": [1, 2], "b": [1, 2]}, "shares the first rank.* tied in every run"),
        ({"a": [1, 2], "b": [2, 1]}, "1,000 runs would probably not"),
        ({"a": [1], "b": [2]}, "One run cannot say"),
        ({"a": [None], "b": [None]}, "No method found a plan"),
    ],
)
def test_the_conclusion_claims_what_the_tests_show(runs, said):
    assert re.search(said, " ".join(conclusion(compared({"p": runs}))))


def test_the_runs_that_are_asked_for_settle_it_four_times_in_five():
    random = np.random.default_rng(1)

    def leads(count):
        return random.normal(0.5, 1, count) * (random.random(count) < 0.7)  # the rest tie

    needed = blocks_needed(leads(20_000), 0.05)
    assert 0.72 < np.mean([wilcoxon(leads(needed))[1] < 0.05 for _ in range(400)]) < 0.9


@pytest.mark.parametrize(("methods", "enough"), [("ab", 6), ("abc", 7), ("abcde", 9)])
def test_a_sample_too_small_to_show_anything_is_called_so(methods, enough):
    for blocks in (enough - 1, enough):
        ranking = rank(methods, np.outer(range(1, blocks + 1), range(len(methods))))
        shown = any(pair.better for pair in ranking.pairs)
        assert (shown, ranking.has_too_few_blocks) == (blocks == enough, blocks < enough)


def test_holms_correction_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.005]) == pytest.approx([0.06, 0.03, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]


@pytest.mark.parametrize("seed", range(12))
def test_the_paired_test_matches_every_choice_of_signs(seed):
    a, b = np.random.default_rng(seed).integers(1, 7 if seed % 2 else 1000, (2, 7)).tolist()
    leads = [one - other for one, other in zip(a, b, strict=True) if one != other]
    sizes = [abs(lead) for lead in leads]
    ranks = [sum(s < size for s in sizes) + (sizes.count(size) + 1) / 2 for size in sizes]
    sums = [abs(np.dot(signs, ranks)) for signs in product((-1, 1), repeat=len(ranks))]
    expected = np.mean(np.array(sums) >= abs(np.dot(np.sign(leads), ranks)))
    for fingerprint in (None, MINIMISED):
        (pair,) = compared({"p": {"a": a, "b": b}}, None, fingerprint).by_run.pairs
        assert (pair.p_value, pair.ties) == (pytest.approx(expected), 7 - len(leads))


def test_bars_join_only_methods_of_which_no_two_differ():
    pairs = [PairedTest(*pair, 0, 0, 0, 0, 0, pair[0]) for pair in ("ac", "ad", "ae", "be", "de")]
    ranking = Ranking(9, dict.fromkeys("abcde", 0), None, pairs)
    assert inseparable_spans(ranking) == [(0, 1), (1, 3)]


def test_a_curve_is_the_median_runs_gap_once_most_runs_have_a_plan():
    runs = [[(1, 10, 50), (4, 40, 100)], [(2, 20, 80), (8, 80, 90)], None]
    found = compared({"p": {"a": runs, "b": [None, None, 70]}})
    for effort, unit in (("seconds", 1), ("evaluations", 10)):
        (curve,) = curves([found.results[0].problem], effort).values()
        places = np.searchsorted(curve.spent, np.array([1.5, 3, 5, 8]) * unit)
        assert curve.median[places] == pytest.approx([math.inf, 0.5, 0.2, 0.1])
        assert curve.end == 8 * unit


def test_names_stay_text_in_latex():
    names = {"a_b&c": [3, 4], "[x]": [2, 2], r"*\input{y}": [1, None]}
    text = comparison_files(compared({"50%_#1": names, "$~^|": names}))["comparison.tex"]
    assert r"50\%\_\#1 & 4 & \textbf{12.500\%} & 50.000\% & 75.000\% (1/2) \\" in text
    assert r"{*}\textbackslash{}input\{y\}" in text
    assert not re.search(r"^[\[*]|\\hline", text, re.M)
    assert text.isascii()
    assert {text.count(rf"\{rule}rule") for rule in ("top", "mid", "bottom")} == {5}


def test_a_comparison_without_any_plan_is_still_shown():
    found = compared({"p": {"a": [None], "b": [ERROR]}, "q": {"a": [None], "b": [None]}})
    assert comparison_tables(found)[0].rows[0] == ["p", "–", "–", "–"]
    assert [chart.name for chart in method_charts(found)] == [
        "comparison-ranks-by-run",
        "comparison-ranks-by-problem",
        "comparison-gaps",
    ]


@pytest.mark.thorough
def test_a_sweep_compares_each_variant_of_a_method_on_each_variant_of_a_problem():
    config = four_stands(Path("north"), {"pso": {"generations": 3}, "anneal": {"evaluations": 900}})
    varied = ("method=pso,anneal", "pso.population=1,4", "constraints.green_up=1,2", "seed=1,2")
    flags = [word for one in varied for word in ("--vary", one)]
    answer = cli_json("sweep", config, *flags, "--runs", 1, "--jobs", 1, "--out", "out")
    methods = ["pso (population=1)", "pso (population=4)", "anneal"]
    assert [(row["problem"], row["method"], row["runs"]) for row in answer["comparison"]["gaps"]][
        :6
    ] == [(f"north (green_up={g})", method, 2) for g in (1, 2) for method in methods]
    blocks = {row["scope"]: row["blocks"] for row in answer["comparison"]["pairs"]}
    assert blocks == {"problem": 2, "overall": 2}  # two seeds of one forest

    runs = [row for row in rows_of(Path("out/runs.csv")) if row["constraints.green_up"] == "1"]
    objectives = [float(row["objective"]) for row in runs]
    first = rows_of(Path("out/comparison-gaps.csv"))[0]
    assert float(first["gap_to_best"]) == pytest.approx(
        1 - np.mean(objectives[:2]) / max(objectives)
    )
    last_steps = {
        (row["method"], row["seed"]): row
        for row in rows_of(Path("out/comparison-convergence.csv"))
        if row["problem"] == first["problem"]
    }
    for method, row in zip(methods, (runs[0], runs[2], runs[4]), strict=True):
        step = last_steps[method, row["seed"]]
        assert step["objective"] == row["objective"]
        assert float(step["seconds"]) <= float(row["seconds"])
        assert 0 <= int(step["evaluations"]) <= int(row["evaluations"])

    shutil.rmtree("north")
    figures = {Path(path).stem for path in cli_json("report", "out")["figures"]}
    assert {"comparison-time", "comparison-evaluations", "comparison-gaps"} <= figures
    assert "Friedman" in Path("out/report.html").read_text("utf-8")


WATCH_THE_TIMED_RUNS = """
import sys
from unittest.mock import patch
from numba.core.dispatcher import Dispatcher
from forestpso.cli import main
from forestpso.experiments import worker

def watched(*arguments, solve=worker.solve_case, **options):
    modules = set(sys.modules)
    with patch.object(Dispatcher, "compile", autospec=True, side_effect=Dispatcher.compile) as load:
        result = solve(*arguments, **options)
    print("start-up:", sorted(set(sys.modules) - modules), load.call_count, file=sys.stderr)
    return result

worker.solve_case = watched
main()
"""


@pytest.mark.thorough
def test_no_timed_run_imports_a_module_or_loads_a_kernel():
    config = four_stands(Path("north"), {"pso": {"generations": 3}, "anneal": {"evaluations": 900}})
    sweep = ["sweep", config, "--vary=method=pso,anneal", "--runs=1", "--jobs=1", "--out=out"]
    # However slow this machine is, the warm-up gets to its first step.
    script = "from forestpso.experiments import warming_up as w; w.MOST_SECONDS = 200\n"
    ran = subprocess.run(
        [sys.executable, "-c", script + WATCH_THE_TIMED_RUNS, *sweep, "--quiet"],
        capture_output=True,
        text=True,
    )
    assert re.findall("start-up: (.*)", ran.stderr) == ["[] 0"] * 2, ran.stderr
