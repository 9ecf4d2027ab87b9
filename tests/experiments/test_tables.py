import numpy as np
import pytest
import scipy.stats

from forestpso.cli.tables import _replication
from forestpso.experiments import paper
from forestpso.experiments.design import StoredSetting
from forestpso.experiments.findings import findings, mean_interval
from forestpso.experiments.record import Group, Record
from forestpso.experiments.store import Run
from forestpso.planning.solving import time_limit_of

from support import PAPER, cli_json, rows_of, shared


def test_quick_tables_have_every_row_and_say_that_they_are_quick(tmp_path):
    answer = cli_json(
        "tables", "--quick", "--runs", 2, "--set", "pso.generations=2", "--out", "out"
    )
    assert answer["runs"] == 2 * (18 + 6) + 1  # settings and controls, each once, and the reference
    tables = [rows_of(tmp_path / "out" / f"table{number}.csv") for number in (3, 4, 5)]
    assert list(map(len, tables)) == [8, 8, 4]
    assert tables[0][0]["average"] == tables[1][2]["average"] == tables[2][0]["average"]
    best = max(float(row["npv"]) for row in rows_of(tmp_path / "out" / "runs.csv"))
    assert best == pytest.approx(cli_json("verify", PAPER, paper.EXAMPLE_BEST_PLAN)["npv"])
    assert float(tables[0][0]["maximum_share_of_best"]) == pytest.approx(
        float(tables[0][0]["maximum"]) / best
    )
    assert float(tables[0][0]["paper_maximum_share"]) == pytest.approx(0.86, abs=0.0005)
    for name in ("table3.md", "table4.tex", "findings.md"):
        assert "Quick run" in (tmp_path / "out" / name).read_text("utf-8")
    assert len(cli_json("report", "out")["figures"]) == 8
    assert "Table 4" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize(
    ("overrides", "reference"),
    [({"time_limit": 5, "seed": 2}, "best plan known"), ({"constraints.green_up": 2}, "hybrid")],
)
def test_no_clock_limits_the_reference(tmp_path, quick, overrides, reference):
    design = _replication(None, PAPER, ("5",), 1, quick, tmp_path, overrides)
    [found] = (one for one in design.settings if one.label["series"].startswith("reference"))
    assert found.label["series"] == f"reference: {reference}"
    assert time_limit_of(found.config) is None


def test_our_copy_of_the_published_tables_is_exact():
    ours = [
        [table, *row, *values]
        for table, rows in paper.PUBLISHED.items()
        for row, values in rows.items()
    ]
    assert ours == [
        list(map(float, row.values())) for row in rows_of(shared("paper/published_tables.csv"))
    ]


def test_the_interval_by_hand():
    half = 4.3027 / 3**0.5  # Student's t with two degrees of freedom
    assert mean_interval(np.array([1.0, 2, 3])) == pytest.approx((2, 2 - half, 2 + half), abs=1e-4)


def findings_of(effect, noise=lambda rng, label: rng.normal(0, 1, 100), seed=1):
    """The findings of made-up runs, whose averages are 83 plus the effect of their setting."""
    rng, groups = np.random.default_rng(seed), []
    for planned in paper.planned_settings([3, 4, 5], 100, quick=True):
        values = (
            83 + effect(planned.label) + noise(rng, planned.label) if planned.runs > 1 else [100]
        )
        runs = [
            Run("", at, 0, "feasible", v, v, initial_objective=min(v, 75))
            for at, v in enumerate(values)
        ]
        groups.append(Group(0, StoredSetting(planned.label, "", 0, {}, {}), runs))
    return findings(paper.Replication(Record({}, groups)))


def verdicts(effect):
    return [finding.verdict for finding in findings_of(effect)][:6]


def test_many_small_gains_and_a_few_large_losses_are_not_called_a_difference():
    """By ranks the repair surely helps, and by the mean it harms a little."""
    differences = np.array([1.0] * 90 + [-10.0] * 10)

    def noise(rng, label):
        return -differences * (label["series"] == "without the flow repair")

    found = {finding.claim: finding for finding in findings_of(lambda label: 0, noise)}
    repair = found["The flow repair helps"]
    assert (repair.verdict, repair.estimate) == ("inconclusive", pytest.approx(-0.1))
    assert repair.p_value == pytest.approx(scipy.stats.ttest_1samp(differences, 0).pvalue)
    assert found["The velocity reset helps"].p_value == 1


@pytest.mark.parametrize("seed", range(20))
def test_the_estimate_interval_test_and_verdict_agree(seed):
    def skewed(rng, label):
        return rng.normal(0, 0.3) - rng.exponential(1, 100)

    for finding in findings_of(lambda label: 0, skewed, seed)[4:]:
        significant = finding.corrected_p_value < 0.05
        direction = "agrees" if finding.estimate > 0 else "differs"
        assert significant == (not finding.low <= 0 <= finding.high)
        assert finding.verdict == (direction if significant else "inconclusive")


def test_verdicts_follow_the_runs():
    def like_the_paper(label):
        return (
            -15 * (label["series"] == paper.STANDARD)
            - 3 * (label["inertia"] > 0.45)
            - (label["phi1"] < label["phi2"])
        )

    def unlike_it(label):
        return (
            -12
            + 15 * (label["population"] > 5000)
            + (label["inertia"] > 0.45)
            + 7 * (label["series"] == paper.STANDARD)
        )

    found = verdicts(like_the_paper)
    assert found[:2] + found[3:] == ["agrees"] * 5
    assert verdicts(unlike_it) == ["differs"] * 5 + ["inconclusive"]


@pytest.mark.parametrize(
    ("shares", "top", "verdict"),
    [
        ([85, 86, 87], 87, "inconclusive"),
        ([60, 61, 62], 62, "inconclusive"),
        ([85, 86, 90], 90, "differs"),
        ([70] * 99 + [87], 87, "agrees"),
        ([70] * 100, 70, "differs"),
        ([70] * 99 + [87, 95], 87, "agrees"),
    ],
)
def test_the_best_run_is_judged_as_a_best_of_100(shares, top, verdict):
    def group(label, values):
        runs = [Run("", at, 0, "feasible", v, v) for at, v in enumerate(values)]
        return Group(0, StoredSetting(label, "", 0, {}, {}), runs)

    usual = {"series": paper.MODIFIED, **paper.USUAL._asdict()}
    found = findings(paper.Replication(Record({}, [group({}, [100]), group(usual, shares)])))[0]
    assert (found.estimate, found.verdict) == (top, verdict)
    assert ("of only 3" in found.measure) == (len(shares) == 3)


@pytest.mark.thorough
def test_the_open_questions_are_answered_from_paired_runs(tmp_path):
    answer = cli_json("tables", "--study", "open-questions", "--quick", "--jobs", 1, "--out", "out")
    runs, best = rows_of(tmp_path / "out" / "runs.csv"), {}
    for run in runs:
        best[run["problem"]] = max(best.get(run["problem"], 0), float(run["npv"]))

    def shares(series):
        own = (run for run in runs if run["series"] == series)
        return np.array([100 * float(run["npv"]) / best[run["problem"]] for run in own])

    assert (len(best), len(answer["answers"])) == (2, 14)
    (by_rank,) = (row for row in answer["answers"] if row["measure"].startswith("φ by rank"))
    leads = shares("φ by rank") - shares("the paper's swarm")
    low, high = scipy.stats.ttest_1samp(leads, 0).confidence_interval(1 - 0.05 / 14)
    assert [by_rank[k] for k in ("estimate", "low", "high")] == pytest.approx(
        [leads.mean(), low, high]
    )
    assert "do not cite" in (tmp_path / "out" / "answers.tex").read_text("utf-8")
