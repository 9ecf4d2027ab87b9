"""What release db91f14 wrote and gave. The files beside this one are never regenerated."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import forestpso

from support import ROOT, cli_json, rows_of

HERE = Path(__file__).parent
WRITTEN_AT = "/project"
PINS = [json.loads(line) for line in (HERE / "plans.jsonl").read_text().splitlines()]
SWEEP = ("--vary", "pso.inertia=0.2,0.5", "--runs", 3, "--jobs", 1)


@pytest.fixture
def project(tmp_path):
    """The released project, as if it had been written where it now is."""
    folder = shutil.copytree(HERE / "v1", tmp_path / "project")
    for path in [*folder.glob("*/config.yaml"), *folder.glob("*/experiment.json")]:
        path.write_text(path.read_text().replace(WRITTEN_AT, folder.as_posix()))
    for path in folder.glob("*/runs.sqlite"):
        with closing(sqlite3.connect(path)) as database, database:
            query = "UPDATE settings SET config = replace(config, ?, ?)"
            database.execute(query, (WRITTEN_AT, folder.as_posix()))
    return folder


def outcomes(folder):
    names = ("pso.inertia", "run", "seed", "status", "evaluations")
    return [
        (*(row[name] for name in names), pytest.approx(float(row["objective"]), rel=1e-12))
        for row in rows_of(folder / "runs.csv")
    ]


@pytest.mark.parametrize("pin", PINS, ids=lambda pin: f"{Path(pin['config']).stem}-{pin['method']}")
def test_a_seed_gives_the_released_plan(pin):
    case = forestpso.load(ROOT / pin["config"], pin["overrides"])
    result = forestpso.solve(case, pin["method"], seed=pin["seed"])
    names = ["prescription"] if "prescription" in result.plan else ["regime", "harvest_period"]
    rows = result.plan[names].itertuples(index=False)
    plan = " ".join(":".join("" if pd.isna(cell) else str(cell) for cell in row) for row in rows)
    assert plan == pin["plan"]
    assert result.objective == pytest.approx(pin["objective"], rel=1e-12)


def test_a_released_result_verifies_repeats_and_reports(project):
    folder = project / "result"
    stored = json.loads((folder / "summary.json").read_text())
    verified = cli_json("verify", folder / "config.yaml", folder / "plan.csv")
    assert verified["npv"] == pytest.approx(stored["npv"], rel=1e-12)
    again = cli_json("solve", folder / "config.yaml", "--out", project / "again")
    assert again["plan_hash"] == stored["plan_hash"]
    assert again["npv_parts"] == pytest.approx(stored["npv_parts"])
    pooled = cli_json("summarize", folder, project / "again")
    [warning] = pooled["warnings"]
    assert (pooled["summary"][0]["runs"], "counted as one run" in warning) == (1, True)
    cli_json("report", folder)
    assert "94,589" in (folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["sweep", "unfinished-sweep"])
def test_a_released_sweep_reports_and_recovers(project, name):
    warnings = cli_json("report", project / name)["warnings"]
    assert len(warnings) == (name == "unfinished-sweep")
    best = cli_json("recover", project / name, "--out", project / "best")
    verified = cli_json("verify", project / "best/config.yaml", project / "best/plan.csv")
    assert verified["objective"] == pytest.approx(best["objective"], rel=1e-12)


@pytest.mark.parametrize("name", ["sweep", "unfinished-sweep"])
def test_a_released_sweep_resumes_without_repeating_a_run(project, name):
    before = {row["seconds"] for row in rows_of(project / name / "runs.csv")}
    cli_json("sweep", project / "config.yaml", *SWEEP, "--out", project / name)
    assert outcomes(project / name) == outcomes(HERE / "v1" / "sweep")
    assert before <= {row["seconds"] for row in rows_of(project / name / "runs.csv")}
