import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from forestpso.experiments.problem_names import problem_names
from forestpso.experiments.store import Store

from support import ROOT, STANDS, cli, cli_json, contents, four_stands, rows_of

OUT = Path("out")
NORTH, SOUTH = Path("north/config.yaml"), Path("south/config.yaml")
RELEASED_SWEEP = ("--vary", "pso.inertia=0.2,0.5", "--runs", 3, "--jobs", 1)


@pytest.fixture
def forests():
    four_stands(NORTH.parent, {"pso": {"generations": 3}})
    four_stands(SOUTH.parent, {"pso": {"generations": 3}}, stands=STANDS.replace("B,20", "B,90"))


def sweep(*configs, runs=2, out=OUT, status=0, jobs=1):
    flags = ("--vary", "pso.inertia=0.2,0.5", "--runs", runs, "--jobs", jobs, "--out", out)
    return cli_json("sweep", *configs, *flags, status=status)


def runs_of(problem, folder=OUT):
    return [
        row | {"setting": None} for row in rows_of(folder / "runs.csv") if row["problem"] == problem
    ]


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        ("a/paper.yaml", "paper"),
        ("a/config.yaml b/config.yaml b/long.yml", "a b long"),
        ("a/x/config.yaml b/x/config.yaml y/config.yaml", "a/x b/x y"),
        ("a/x.yaml b/x.yaml", "a/x b/x"),
        ("a/x.yaml a/x.yml a/x/config.yaml", "x.yaml x.yml config.yaml"),
        ("a/../b/config.yaml a/config.yaml", "b a"),
    ],
)
def test_names_are_short_and_tell_configs_apart(paths, names):
    assert problem_names([Path(path) for path in paths.split()]) == names.split()


@pytest.mark.thorough
def test_each_problem_gets_the_runs_that_it_would_get_alone(forests):
    summary = sweep(NORTH, SOUTH, jobs=2)["summary"]
    assert [row["problem"] for row in summary] == ["north", "north", "south", "south"]
    sweep(SOUTH, out="alone")
    together, alone = (
        [row | {"seconds": None} for row in runs_of("south", folder)]
        for folder in (OUT, Path("alone"))
    )
    assert together == alone
    assert [row["seed"] for row in runs_of("north")] == [row["seed"] for row in alone]
    assert "--problem" in cli("recover", OUT, "--out", "one").stderr
    best = cli_json("recover", OUT, "--problem", "north", "--out", "one")["objective"]
    assert best == max(float(row["objective"]) for row in runs_of("north"))
    assert cli_json("verify", NORTH, "one/plan.csv")["objective"] == best


def test_configs_and_runs_can_be_added_reordered_and_moved(forests):
    sweep(SOUTH)
    first = runs_of("south")
    sweep(NORTH, SOUTH)
    assert runs_of("south") == first
    shutil.move("south", "moved")
    assert sweep("moved/config.yaml", NORTH, runs=3)["runs"] == 12
    assert [row for row in runs_of("south") if row["run"] != "3"] == first


def test_a_changed_or_missing_problem_is_refused_by_name(forests):
    sweep(NORTH, SOUTH)
    before = contents(OUT)
    assert "(problem=south, pso.inertia=0.2)" in sweep(NORTH, status=2)["errors"][0]
    assert "given twice" in sweep(NORTH, SOUTH, NORTH.absolute(), status=2)["errors"][0]
    Path("south/stands.csv").write_text(STANDS.replace("B,20", "B,91"))
    assert "in south, the content of" in sweep(NORTH, SOUTH, status=2)["errors"][0]
    assert contents(OUT) == before


def test_a_problem_that_is_there_twice_is_pointed_out(forests):
    shutil.copytree("north", "copy")
    ran = cli("sweep", NORTH, "copy/config.yaml", "--runs", 1, "--jobs", 1, "--out", OUT)
    assert "north and copy state the same problem" in ran.stderr
    assert [row["problem"] for row in rows_of(OUT / "runs.csv")] == ["north", "copy"]


def test_the_faults_of_all_configs_are_listed_before_any_run(forests):
    Path("north/stands.csv").unlink()
    errors = sweep(NORTH, SOUTH, "east.yaml", status=2)["errors"]
    assert ["stands.csv" in errors[0], "east.yaml" in errors[1], OUT.exists()] == [
        True,
        True,
        False,
    ]


@pytest.fixture
def released():
    shutil.copytree(ROOT / "tests/released/v1", "old")
    return Path("old/unfinished-sweep")


def stored(folder):
    with closing(sqlite3.connect(folder / "runs.sqlite")) as database:
        runs = database.execute("SELECT * FROM runs ORDER BY rowid").fetchall()
        return database.execute("PRAGMA user_version").fetchone()[0], runs


def test_format_1_is_migrated_whole_and_only_by_a_resume(released, forests):
    _, runs = before = stored(released)
    cli_json("recover", released, "--out", "one")
    cli_json("sweep", NORTH, *RELEASED_SWEEP, "--out", released, status=2)
    assert stored(released) == before == (1, runs)
    cli_json("sweep", NORTH, "old/config.yaml", *RELEASED_SWEEP, "--out", released)
    version, migrated = stored(released)
    assert (version, migrated[:3], len(migrated)) == (2, [(*run, None, None) for run in runs], 12)
    assert json.loads((released / "experiment.json").read_text())["format_version"] == 2
    assert len(runs_of("old", released)) == 6
    assert not list(released.glob("*.kept.*"))


def test_a_migration_that_is_cut_short_leaves_format_1(released, monkeypatch):
    before, migrate = stored(released), Store._migrate_from_format_1

    def interrupted(store, problem):
        migrate(store, problem)
        raise KeyboardInterrupt

    monkeypatch.setattr(Store, "_migrate_from_format_1", interrupted)
    cli_json("sweep", "old/config.yaml", *RELEASED_SWEEP, "--out", released, status=130)
    assert stored(released) == before
