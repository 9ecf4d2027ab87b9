import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

import forestpso

from support import COMMAND, METHODS, PAPER, QUICK, cli, cli_json, four_stands, process, rows_of

SMALL_BUDGET = [f"--set={key}={value}" for key, value in QUICK.items()]
posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and scripts")


@pytest.mark.parametrize("method", METHODS)
def test_the_files_agree_with_each_other_and_repeat_the_run(tmp_path, method):
    config = four_stands(tmp_path) if method == "ip" else PAPER
    summary = cli_json(
        "solve", config, "--method", method, "--seed", 3, "--out", "out", *SMALL_BUDGET
    )
    out = tmp_path / "out"
    assert json.loads((out / "summary.json").read_text()) == summary
    assert cli_json("verify", config, out / "plan.csv")["objective"] == summary["objective"]
    for table in ("plan.csv", "periods.csv"):
        assert sum(float(row["npv"]) for row in rows_of(out / table)) == pytest.approx(
            summary["npv"]
        )
    assert float(rows_of(out / "history.csv")[-1]["best_objective"]) == pytest.approx(
        summary["npv"]
    )
    cli_json("solve", out / "config.yaml", "--out", "again")
    assert (tmp_path / "again" / "plan.csv").read_bytes() == (out / "plan.csv").read_bytes()


def test_the_summary_for_people(tmp_path):
    ran = cli("solve", PAPER)
    for part in (
        "NPV",
        "clearcut revenue",
        "thinning revenue",
        "regeneration cost",
        "ok flow",
        "gap of",
    ):
        assert part in ran.stdout
    assert ran.stdout.endswith(f"forestpso report {os.path.join('results', 'paper-pso')}\n")
    assert "best NPV" in ran.stderr
    assert cli("solve", PAPER, "--quiet").stderr == ""
    assert sorted(path.name for path in (tmp_path / "results").iterdir()) == [
        "paper-pso",
        "paper-pso-2",
    ]


def test_outputs_never_overwrite_an_input(tmp_path):
    config = four_stands(tmp_path)
    before = config.read_bytes()
    assert cli("solve", config, "--out", tmp_path).exit_code == 2
    assert cli("solve", PAPER, "--out", tmp_path).exit_code == 2
    assert config.read_bytes() == before
    cli("solve", config, "--out", "out")
    ran = cli("solve", config, "--set", "data.fixed=out/plan.csv", "--out", "out")
    assert (ran.exit_code, "this is an input" in ran.stderr) == (2, True)


def test_no_plan_leaves_no_earlier_plan_behind(tmp_path):
    config = four_stands(tmp_path)
    cli("solve", config, "--out", "out")
    assert (
        cli("solve", config, "--out", "out", "--set", "constraints.volume.min=1e6").exit_code == 1
    )
    assert not (tmp_path / "out" / "plan.csv").exists()


def test_a_failed_write_leaves_the_earlier_result_whole(tmp_path, monkeypatch):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    cli("solve", PAPER, "--out", "out")
    before = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    monkeypatch.setattr("forestpso.results.layers.write_layer", full_disk)
    ran = cli("solve", PAPER, "--out", "out", "--seed", 2)
    assert (ran.exit_code, "No space left" in ran.stderr) == (2, True)
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_a_traceback_appears_only_with_debug():
    assert "Traceback" not in cli("solve", "missing.yaml").stderr
    assert "Traceback" in cli("solve", "missing.yaml", "--debug").stderr
    answer = cli_json("solve", "missing.yaml", status=2)
    assert answer["errors"] == ["missing.yaml: no such file"]
    assert answer["error_details"][0]["code"] == "missing_file"


@pytest.mark.parametrize("command", [[], ["solve"], ["sweep"], ["import", "fvs"]])
def test_help_imports_no_numerical_library(command):
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *command, "--help"],
        capture_output=True,
        text=True,
    )
    assert "Usage:" in ran.stdout
    assert not {"numba", "pandas", "numpy"} & set(ran.stderr.split())


@posix
@pytest.mark.parametrize(
    ("method", "ending"),
    [
        ("hybrid", "SIGINT"),
        ("pso", "SIGTERM"),
        *(pytest.param(method, "SIGINT", marks=pytest.mark.thorough) for method in ("pso", "ip")),
    ],
)
def test_an_interrupt_keeps_the_best_plan_so_far(tmp_path, method, ending):
    arguments = [
        "solve",
        PAPER,
        "--method",
        method,
        "--out",
        "out",
        "--time-limit=40",
        "--set=pso.generations=1e8",
    ]
    with subprocess.Popen(
        [*COMMAND, *arguments], stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    ) as solve:
        next(line for line in solve.stderr if "best NPV" in line)
        solve.send_signal(getattr(signal, ending))
        assert solve.wait() == 130
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["status"], summary["interrupted"]) == ("feasible", True)
    assert forestpso.verify(PAPER, "out/plan.csv").objective == summary["objective"]


@posix
@pytest.mark.thorough
def test_a_solver_that_ignores_its_limit_is_ended_and_leaves_no_process(tmp_path):
    stubborn = tmp_path / "cbc"
    stubborn.write_text(f"#!/bin/sh\ntrap '' INT\necho $$ > {tmp_path}/pid\nexec sleep 900\n")
    stubborn.chmod(0o755)
    summary = cli_json(
        "solve",
        four_stands(tmp_path),
        "--method",
        "ip",
        "--time-limit",
        3,
        "--set",
        f"ip.cbc_path={stubborn}",
    )
    assert summary["npv"] > 0
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


@posix
@pytest.mark.thorough
def test_it_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / f"forestpso-{os.getuid()}").touch()
    nowhere = str(tmp_path / "file" / "folder")
    environment = (
        os.environ
        | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), nowhere)
        | {"TMPDIR": str(tmp_path)}
    )
    ran = process("solve", four_stands(tmp_path), "--method", "random", env=environment)
    assert ran.returncode == 0, ran.stderr
    assert "compiling" in ran.stderr


def test_the_python_api(tmp_path):
    case = forestpso.load(four_stands(tmp_path), {"constraints.green_up": 2})
    result = forestpso.solve(case, "ip")
    assert forestpso.verify(case, result.plan).npv == result.npv
    assert forestpso.solve(case, "ip", overrides={"constraints.green_up": 0}).npv > result.npv
    assert list(result.periods["period"]) == [1, 2]
    forestpso.save(result, "out")
    assert forestpso.verify(case, "out/plan.csv").feasible


def test_a_cost_that_rounds_to_nothing_has_no_sign(tmp_path):
    sets = ["ip.warm_start=false", "economics.regeneration.cost_per_area=0.00001"]
    flags = [word for one in sets for word in ("--set", one)]
    ran = cli("solve", four_stands(tmp_path), "--method", "ip", *flags, "--out", tmp_path / "out")
    assert " 0.00 USD" in ran.stdout and "-0.00" not in ran.stdout
