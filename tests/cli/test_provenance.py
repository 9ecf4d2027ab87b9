"""Numbers must not be passed off as those of other inputs, settings or plans."""

import json
import shutil

import pytest

from support import PAPER, STANDS, cli, cli_json, four_stands


def test_changed_data_are_noticed_by_summarize_and_recover(tmp_path):
    config = four_stands(tmp_path)
    cli_json("solve", config, "--out", "runs/a")
    cli_json("sweep", config, "--runs", 1, "--out", "sweep")
    assert "Warning" not in cli("recover", "sweep", "--out", "before").stderr
    (tmp_path / "stands.csv").write_text(STANDS.replace("A,10", "A,11"))
    cli_json("solve", config, "--out", "runs/b")
    assert "data.stands had different content" in cli_json("summarize", "runs")["warnings"][0]
    assert "stands.csv is gone or has changed" in cli("recover", "sweep", "--out", "after").stderr


def test_a_copied_or_repeated_run_is_summarized_once(tmp_path):
    config = four_stands(tmp_path, {"pso": {"generations": 2}})
    for name, seed in (("a", 1), ("repeat", 1), ("b", 2)):
        cli_json("solve", config, "--seed", seed, "--out", f"runs/{name}")
    shutil.copytree("runs/a", "elsewhere/copy")
    answer = cli_json("summarize", "runs", "elsewhere")
    [warning] = answer["warnings"]
    assert answer["summary"][0]["runs"] == 2
    assert all(word in warning for word in ("repeat", "copy", "counted as one run"))
    cli_json("solve", config, "--seed", 1, "--set", "pso.inertia=0.5", "--out", "runs/c")
    assert cli_json("summarize", "runs")["summary"][0]["runs"] == 3


def test_an_edited_plan_is_not_reported_under_the_old_totals(tmp_path):
    cli_json("solve", four_stands(tmp_path), "--out", "out")
    plan = tmp_path / "out" / "plan.csv"
    plan.write_text(plan.read_text().replace("A,plain", "A,thin"))
    assert "it was edited" in cli_json("report", "out", status=2)["errors"][0]


def test_a_key_of_another_method_is_pointed_out(tmp_path):
    config = four_stands(tmp_path)
    assert (
        "ip.gap has no effect" in cli_json("solve", config, "--set", "ip.gap=0.1")["warnings"][-1]
    )
    sweep = ["sweep", config, "--vary", "ip.gap=0,0.1", "--runs", 1, "--jobs", 1]
    assert "no effect" in cli(*sweep, "--out", "a").stderr
    assert "no effect" not in cli(*sweep, "--vary", "method=pso,ip", "--out", "b").stderr


def test_a_bad_flag_still_gives_json():
    ran = cli("solve", PAPER, "--method", "hybird", "--json")
    assert ran.exit_code == 2
    assert "hybird" in json.loads(ran.stdout)["errors"][0]


@pytest.mark.parametrize("method", ["anneal", "hybrid"])
def test_a_search_that_is_cut_short_still_returns_a_real_plan(method):
    summary = cli_json("solve", PAPER, "--method", method, "--set", f"{method}.evaluations=1000")
    assert summary["npv"] >= summary["initial_objective"] > 0
