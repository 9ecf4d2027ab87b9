"""The result folders of verify and recover."""

import json
from pathlib import Path

import numpy as np
import pytest

import forestpso

from support import STANDS, YIELDS, cli, cli_json, contents, four_stands, rows_of

OUT = Path("out")
TABLES = {"plan.csv", "periods.csv", "harvests.csv", "blocks.csv", "summary.json", "config.yaml"}
KEEPS = "stand,regime,harvest_period\nA,plain,\nB,plain,1\nC,plain,\nD,plain,2\n"
BREAKS = "stand,regime,harvest_period\nA,plain,1\nB,thin,1\nC,plain,1\nD,plain,\n"


def saved(text, name="edited.csv"):
    Path(name).write_text(text)
    return name


def names_in(folder):
    return {name for name in contents(folder) if not name.startswith(".")}


@pytest.fixture
def config():
    return four_stands(Path("in"))


def test_a_plan_that_keeps_the_rules_is_feasible_with_no_method_or_bound(config):
    printed = cli_json("verify", config, saved(KEEPS), "--out", OUT)
    assert printed == json.loads((OUT / "summary.json").read_text())
    assert names_in(OUT) == TABLES
    assert (printed["status"], printed["violations"]) == ("feasible", [])
    assert {printed[key] for key in ("method", "seed", "bound", "gap", "relaxation")} == {None}
    # B is cut at 35 and D at 55, with 2 tons an acre for each year.
    assert [float(row["volume"]) for row in rows_of(OUT / "periods.csv")] == [1400, 880]
    npv = 14_000 / 1.05**5 - 1_000 / 1.05**7 + 8_800 / 1.05**15 - 400 / 1.05**17
    assert printed["npv"] == pytest.approx(npv)


def test_a_plan_that_breaks_rules_is_written_with_each_of_them(config):
    plain = cli_json("verify", config, saved(BREAKS), status=1)
    summary = cli_json("verify", config, "edited.csv", "--out", OUT, status=1)
    assert summary["status"] == "breaks_rules"
    assert {key: summary[key] for key in plain} == plain
    places = [(one["stands"], one["period"]) for one in summary["violations"]]
    assert places == [(["B"], None), (["C"], 1), (["A", "B"], 1), (["B", "C"], 1)]
    assert names_in(OUT) == TABLES


@pytest.mark.parametrize("rotations", [1, 2])
def test_any_plan_is_written_as_it_was_read(rotations):
    """Also where it has more rotations, or another regrowth, than the config allows."""
    yields = YIELDS + "oak,plain,50,standing,40\n"
    horizon = {"periods": 4, "period_length": 10, "rotations": rotations}
    case = forestpso.load(four_stands(Path("in"), {"horizon": horizon}, yields=yields))
    random = np.random.default_rng(rotations)
    for _ in range(8):
        rows = ["stand,regime,harvest_period,yield_class_2,regime_2,harvest_period_2"]
        for stand in "ABCD":
            cuts = sorted(random.choice(4, random.choice(3, p=[0.4, 0.5, 0.1]), replace=False) + 1)
            first, second = [*cuts, "", ""][:2]
            regrowth = random.choice([",", "fir,thin", "oak,plain"], p=[0.8, 0.1, 0.1])
            rows.append(f"{stand},{random.choice(['plain', 'thin'])},{first},{regrowth},{second}")
        audit = forestpso.verify(case, saved("\n".join(rows)))
        forestpso.save(audit, OUT)
        assert forestpso.verify(case, OUT / "plan.csv").as_mapping() == audit.as_mapping()
        cuts = rows_of(OUT / "harvests.csv")
        assert sum(float(cut["npv"]) for cut in cuts) == pytest.approx(audit.npv, abs=1e-4)


@pytest.mark.parametrize("own_config", [False, True])
def test_a_plan_can_be_verified_in_the_folder_where_it_was_edited(config, own_config):
    cli_json("solve", config, "--out", OUT)
    edited = BREAKS.replace("period\n", "period,note\n").replace("D,plain,", "D,plain,,wet")
    saved(edited, OUT / "plan.csv")
    source = OUT / "config.yaml" if own_config else config
    ran = cli("verify", source, OUT / "plan.csv", "--out", OUT)
    assert ran.exit_code == 1 and "plan.kept.csv" in ran.stderr
    assert (OUT / "plan.kept.csv").read_text() == edited
    assert names_in(OUT) == TABLES | {"plan.kept.csv"}  # the search's history is not this plan's
    assert [row["harvest_period"] for row in rows_of(OUT / "plan.csv")] == ["1", "1", "1", ""]


def test_verify_does_not_replace_the_users_own_config(config):
    before = contents("in")
    assert cli("verify", config, saved(KEEPS), "--out", "in").exit_code == 2
    assert contents("in") == before


def test_summarize_counts_no_broken_plan_and_credits_no_method(config):
    solved = cli_json("solve", config, "--out", "runs/solved")["objective"]
    kept = cli_json("verify", config, saved(KEEPS), "--out", "runs/keeps")["objective"]
    cli_json("verify", config, saved(BREAKS), "--out", "runs/breaks", status=1)
    answer = cli_json("summarize", "runs", "--by", "method")
    names = ("method", "runs", "feasible_runs", "maximum", "minimum")
    rows = [[row[name] for name in names] for row in answer["summary"]]
    assert rows == [[None, 2, 1, kept, kept], ["pso", 1, 1, solved, solved]]
    assert "breaks rules" in answer["warnings"][0]
    assert "differ in method" in cli_json("summarize", "runs")["warnings"][0]


def test_a_recovered_run_is_the_folder_that_solve_writes(config):
    cli_json("sweep", config, "--runs", 2, "--jobs", 1, "--out", "sweep")
    for _ in range(2):  # the same run again needs no --force
        assert cli_json("recover", "sweep", "--run", 2, "--out", OUT)["warnings"] == []
    solved = cli_json("solve", OUT / "config.yaml", "--out", "solved")
    recovered = json.loads((OUT / "summary.json").read_text())
    for key in ("status", "method", "seed", "npv", "bound", "gap", "evaluations", "input_hashes"):
        assert recovered[key] == solved[key]
    for name in TABLES - {"summary.json", "config.yaml"}:
        assert contents(OUT)[name] == contents("solved")[name]
    assert "--force" in cli("recover", "sweep", "--run", 1, "--out", OUT).stderr


def test_from_changed_inputs_only_the_decisions_are_recovered(config):
    cli_json("sweep", config, "--runs", 1, "--jobs", 1, "--out", "sweep")
    cli_json("recover", "sweep", "--out", OUT)
    saved(STANDS.replace("A,10", "A,11"), "in/stands.csv")
    assert "only plan.csv" in cli("recover", "sweep", "--out", OUT, "--force").stderr
    assert names_in(OUT) == {"plan.csv", "config.yaml"}
    cli_json("verify", OUT / "config.yaml", OUT / "plan.csv", "--out", OUT)
    assert names_in(OUT) >= TABLES
