import json
import random
import shutil
import signal
import subprocess
import sys
import time
from itertools import permutations
from pathlib import Path

import pytest
import yaml

import forestpso
from forestpso.sensitivity.worker import Worker

from support import COMMAND, STANDS, cli, cli_json, four_stands, one_cut_each, rows_of, shared

EXACT = {"method": "ip", "ip": {"solver": "highs", "warm_start": False}}
WOOD = EXACT | {"objective": {"maximize": "volume"}}
SCENARIOS = {"Less wood": {"adjust.yields": 0.9}, "Older": {"adjust.harvest_age": 30}}
OUT = Path("out")


def study(folder, scenarios=SCENARIOS, settings=WOOD):
    config = four_stands(folder, settings)
    config.write_text(
        config.read_text() + yaml.safe_dump({"scenarios": scenarios}, sort_keys=False)
    )
    return config


def run(config, *flags, status=0):
    answer = cli_json("scenarios", config, "--jobs", 1, "--out", OUT, *flags, status=status)
    return answer if status == 2 else {row["scenario"]: row for row in answer["scenarios"]}


@pytest.fixture
def solved(monkeypatch):
    """The names, as each is solved."""
    names, perform = [], Worker.perform
    monkeypatch.setattr(
        Worker, "perform", lambda self, job: names.append(job.scenario.name) or perform(self, job)
    )
    return names


@pytest.mark.parametrize("flags", [["--relaxed"], []])
def test_by_hand(tmp_path, flags):
    """All in period 2: A 700, B 1,800, D 880, and C, thinned at 15, 50 + 250. At 55, only D."""
    config = study(
        tmp_path, settings=WOOD | {"constraints": {"minimum_harvest_age": 25, "green_up": 0}}
    )
    run(config, *flags)
    rows = rows_of(OUT / "scenarios.csv")
    assert list(rows[0])[:5] == ["scenario", "status", "objective", "bound", "change"]
    assert [row["scenario"] for row in rows] == ["base", "Less wood", "Older"]
    assert [float(row["objective"]) for row in rows] == pytest.approx([3680, 3312, 930])
    assert [float(row["change"]) for row in rows] == pytest.approx([0, -0.1, 930 / 3680 - 1])
    assert [row["verdict"] for row in rows] == ["", "worse", "worse"]
    assert (OUT / "Older" / ("shares.csv" if flags else "plan.csv")).exists()


def test_the_sensitivities_of_the_reference_case():
    scenarios = {
        "retention": {"adjust.land_base": 0.88},
        "older": {"adjust.harvest_age": 15},
        "free": {"constraints.limits.stock": None},
    }
    config = shared("cases/pine-supply/config.yaml")
    rows = run(config, "--relaxed", "--set", f"scenarios={json.dumps(scenarios)}")
    assert [row["objective"] for row in rows.values()] == pytest.approx(
        [248_448.78, 221_331.88, 228_440.76, 286_923.09], rel=1e-6
    )


def test_less_is_better_when_minimising(tmp_path):
    settings = EXACT | {"objective": {"minimize": "volume"}}
    settings["scenarios"] = {
        "easier": {"constraints.volume.min": 10},
        "other": {"objective": "npv"},
    }
    config = one_cut_each(tmp_path, {"A": 10, "B": 30}, 1, {"volume": {"min": 20}}, settings)
    rows = run(config)
    assert (rows["easier"]["change"], rows["easier"]["verdict"]) == (
        pytest.approx(-2 / 3),
        "better",
    )
    assert (rows["other"]["objective"], rows["other"]["change"]) == (40, None)


@pytest.mark.parametrize("seed", range(4))
def test_a_stricter_scenario_never_beats_a_looser_one(tmp_path, seed):
    """Under a search that is all noise, in any order of solving, and either way up."""
    rng, minimises = random.Random(seed), seed % 2
    volumes = {f"s{at}": rng.uniform(15, 30) for at in range(12)}
    loosest_first = ["loose", "base", "strict", "strictest"]
    sides = [1, 2, 3, 4] if minimises else [74, 73, 72, 71]
    rules = [{"min" if minimises else "max": side} for side in sides]
    settings = {"method": "random", "pso": {"population": 2, "generations": 3}}
    settings["objective"] = {"minimize" if minimises else "maximize": "volume"}
    settings["scenarios"] = {
        name: {"constraints.volume": rule, "seed": rng.randrange(1000)}
        for name, rule in zip(loosest_first, rules, strict=True)
        if name != "base"
    }
    config = one_cut_each(tmp_path, volumes, 3, {"volume": rules[1]}, settings)
    for name in rng.choice(list(permutations(settings["scenarios"]))):
        rows = run(config, "--only", name)
        found = [rows[one]["objective"] for one in loosest_first if one in rows]
        assert found == sorted(found, reverse=not minimises)
    for name, row in rows.items():
        checked = cli_json("verify", config, OUT / name / "plan.csv", "--scenario", name)
        assert checked["objective"] == row["objective"]
    summaries = [json.loads((OUT / name / "summary.json").read_text()) for name in rows]
    assert any(one["code"] == "shared_plan" for s in summaries for one in s["warning_details"])
    assert {rows[name]["verdict"] for name in settings["scenarios"]} == {"undecided"}


def test_an_infeasible_scenario_is_a_row(tmp_path):
    config = study(tmp_path, {"greedy": {"constraints.volume.min": 1e6}} | SCENARIOS)
    row = run(config, "--relaxed", status=1)["greedy"]
    assert (row["status"], row["objective"], row["change"]) == ("infeasible", None, None)
    assert len(rows_of(OUT / "scenarios.csv")) == 4


def test_every_error_is_found_before_anything_is_solved(tmp_path):
    faults = {"a": {"adjust.yields": "most"}, "b": {"data.yields": "absent.csv"}}
    errors = run(study(tmp_path, SCENARIOS | faults), "--only", "Older", status=2)["errors"]
    assert ["scenario 'a'" in errors[0], "scenario 'b'" in errors[1], len(errors)] == [
        True,
        True,
        2,
    ]
    assert "did you mean 'Older'" in run(study(tmp_path), "--only", "older", status=2)["errors"][0]
    assert "has no scenarios" in run(four_stands(tmp_path), status=2)["errors"][0]
    assert not OUT.exists()


def test_a_change_that_cannot_show_is_warned_of(tmp_path):
    config = study(tmp_path, {"map": {"constraints.green_up": 2}, "same": {"units.area": "acre"}})
    told = cli("scenarios", config, "--relaxed", "--jobs", 1, "--out", OUT).stderr
    assert "'map', the change to constraints.green_up does not show" in told
    assert "'same', the problem is the same as in the base" in told


def test_only_what_is_missing_is_solved(tmp_path, solved):
    config = study(tmp_path)
    assert list(run(config, "--only", "Older")) == solved == ["base", "Older"]
    first = run(config)
    assert run(config) == first
    assert solved[2:] == ["Less wood"]
    shutil.rmtree(OUT / "Older")
    with (OUT / "base" / "plan.csv").open("a") as plan:
        plan.write("mine\n")
    assert "no longer holds" in cli("report", OUT).stderr
    run(config)
    assert solved[3:] == ["base", "Older"]
    assert (OUT / "base" / "plan.kept.csv").read_text().endswith("mine\n")
    run(config, "--time-limit", 30, "--only", "base")
    assert solved[5:] == ["base"]


def test_changed_inputs_are_never_mixed_with_old_results(tmp_path, solved):
    before = run(study(tmp_path), "--relaxed")
    assert "add --relaxed" in run(study(tmp_path), status=2)["errors"][0]
    config = study(tmp_path, SCENARIOS | {"Less wood": {"adjust.yields": 0.8}})
    assert "adjust.yields was 0.9 and is now 0.8" in run(config, "--relaxed", status=2)["errors"][0]
    assert run(config, "--relaxed", "--force")["Less wood"]["change"] == pytest.approx(-0.2)
    assert solved[3:] == ["Less wood"]

    (tmp_path / "stands.csv").write_text(STANDS.replace("B,20", "B,21"))
    [changed, _] = run(config, "--relaxed", "--only", "base", status=2)["errors"]
    assert "stands.csv (data.stands) has changed" in changed
    after = run(config, "--relaxed", "--only", "base", "--force")
    assert list(after) == ["base"]
    assert after["base"]["objective"] == pytest.approx(before["base"]["objective"] + 90)


def test_a_scenarios_folder_never_replaces_an_input(tmp_path):
    config = study(OUT / "Older")
    assert "this is an input" in run(config, status=2)["errors"][0]
    assert forestpso.load(config)


def test_a_failure_is_tried_again(tmp_path, solved):
    config = study(tmp_path)
    OUT.mkdir()
    (OUT / "Older").write_text("in the way")
    assert run(config, "--relaxed", status=1)["Older"]["status"] == "error"
    (OUT / "Older").unlink()
    assert run(config, "--relaxed")["Older"]["status"] == "solved"
    assert solved[3:] == ["Older"]


@pytest.mark.usefixtures("without_drawing")
def test_an_interrupt_keeps_what_is_finished(tmp_path, monkeypatch, solved):
    config, perform = study(tmp_path), Worker.perform

    def interrupted(self, job):
        if job.scenario.name == "Older":
            raise KeyboardInterrupt
        return perform(self, job)

    with monkeypatch.context() as patched:
        patched.setattr(Worker, "perform", interrupted)
        assert cli("scenarios", config, "--jobs", 1, "--out", OUT).exit_code == 130
    assert "‘Older’" in cli_json("report", OUT)["warnings"][0]
    assert len(run(config)) == 3
    assert solved == ["base", "Less wood", "Older"]
    assert not (OUT / "report.html").exists()


@pytest.mark.thorough
@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_processes_give_the_same_plans_and_end_on_ctrl_c(tmp_path):
    config = study(tmp_path, settings={"method": "anneal", "evaluations": 50_000})
    run(config)
    cli_json("scenarios", config, "--jobs", 2, "--out", "two")
    for name in ("base", *SCENARIOS):
        assert rows_of(OUT / name / "plan.csv") == rows_of(Path("two", name, "plan.csv"))

    endless = {"method": "pso", "pso.generations": 10**8}
    config = study(tmp_path, {name: keys | endless for name, keys in SCENARIOS.items()})
    with subprocess.Popen([*COMMAND, "scenarios", config, "--jobs=2", "--out=long"]) as process:
        while process.poll() is None and not Path("long", "scenarios.csv").exists():
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert [row["scenario"] for row in rows_of(Path("long", "scenarios.csv"))] == ["base"]
