"""No command loses what the user made, or what an earlier run found."""

import errno
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import forestpso
from forestpso.planning.solving import solve_case
from forestpso.results.folders import locked

from support import ROOT, cli, cli_json, contents, four_stands

RELEASED = ROOT / "tests" / "released" / "v1"
SWEEP = ("--vary", "pso.inertia=0.2,0.5", "--jobs", 1, "--runs")
OUT = Path("out")


@pytest.fixture
def config(tmp_path):
    """A forest with polygons, beside the folders that the release wrote from it."""
    return shutil.copytree(RELEASED, tmp_path / "project") / "config.yaml"


def edit(path):
    path.write_bytes(edited := path.read_bytes() + b"\n")
    return edited


def kept(folder):
    return {name: data for name, data in contents(folder).items() if ".kept" in name}


def open_in_excel(monkeypatch, path):
    """Windows lets such a file be read, but not replaced, renamed or removed."""

    def guarded(function):
        def call(*paths, **options):
            if path.absolute() in [Path(one).absolute() for one in paths]:
                raise PermissionError(errno.EACCES, "Access is denied")
            return function(*paths, **options)

        return call

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


def test_each_edited_file_is_kept_and_named(config):
    cli_json("solve", config, "--out", OUT)
    edited = {path: edit(path) for path in OUT.glob("[!.]*")}
    assert OUT / "plan.gpkg" in edited
    ran = cli("solve", config, "--out", OUT, "--seed", 5)
    for path, data in edited.items():
        assert (new := path.with_stem(f"{path.stem}.kept")).read_bytes() == data
        assert f"{path}: it was edited, so it is kept as {new}" in ran.stderr
    second = edit(OUT / "plan.csv")
    with pytest.warns(UserWarning, match="plan.kept-2.csv"):
        forestpso.save(forestpso.solve(config), OUT)
    assert (OUT / "plan.kept.csv").read_bytes() == edited[OUT / "plan.csv"]
    assert (OUT / "plan.kept-2.csv").read_bytes() == second
    assert len(kept(OUT)) == len(edited) + 1


def test_edits_that_a_gis_has_not_yet_merged_are_kept(config):
    cli_json("solve", config, "--out", OUT)
    with closing(sqlite3.connect(OUT / "plan.gpkg")) as gis:
        gis.executescript("PRAGMA journal_mode = WAL; CREATE TABLE notes AS SELECT 'wet' AS note")
        shutil.copytree(OUT, "copy", ignore=shutil.ignore_patterns("*-shm"))
    cli_json("solve", config, "--out", "copy")
    assert not Path("copy/plan.gpkg-wal").exists()
    with closing(sqlite3.connect("copy/plan.kept.gpkg")) as gis:
        assert gis.execute("SELECT * FROM notes").fetchall() == [("wet",)]


@pytest.mark.thorough
def test_only_our_own_report_and_figures_go(tmp_path):
    config = four_stands(tmp_path)
    cli_json("solve", config, "--out", OUT)
    cli_json("report", OUT)
    page = edit(OUT / "report.html")
    assert "report.kept.html" in cli_json("report", OUT)["warnings"][0]
    figure = edit(OUT / "figures/plan-ages.pdf")
    (OUT / "figures/plan-mine.pdf").write_bytes(b"mine")
    cli_json("solve", config, "--out", OUT, "--seed", 2)
    assert contents(OUT / "figures") == {"plan-ages.kept.pdf": figure, "plan-mine.pdf": b"mine"}
    assert kept(OUT) == {"report.kept.html": page, "figures/plan-ages.kept.pdf": figure}
    assert not (OUT / "report.html").exists()


@pytest.mark.parametrize(
    "change", [("", ""), ("S1,plain,1", "S1,plain,2"), ("\n", ",note\n"), ("8362.75", "9362.75")]
)
def test_in_a_released_result_all_but_an_untouched_plan_is_kept(config, change):
    out = config.parent / "result"
    (out / "plan.csv").write_bytes(
        (out / "plan.csv").read_bytes().replace(*map(str.encode, change))
    )
    (out / "summary.json").touch()  # as a copy leaves it: the times tell nothing
    (out / "figures").mkdir()
    for name in ("plan-volume.pdf", "plan-mine.pdf"):
        (out / "figures" / name).write_text(name)
    layer, plan = edit(out / "plan.gpkg"), (out / "plan.csv").read_bytes()
    assert "plan.gpkg as plan.kept.gpkg" in cli("solve", config, "--out", out, "--seed", 5).stderr
    assert kept(out)["plan.kept.gpkg"] == layer
    assert kept(out).get("plan.kept.csv") == (plan if change[0] else None)
    assert set(contents(out / "figures")) == {"plan-volume.kept.pdf", "plan-mine.pdf"}
    before = kept(out)
    cli_json("solve", config, "--out", out)
    assert kept(out) == before


def test_a_folders_plan_can_start_its_next_solve_which_still_repeats(config):
    cli_json("solve", config, "--out", OUT)
    start = (OUT / "plan.csv").read_bytes()
    second = cli_json("solve", config, "--start", OUT / "plan.csv", "--seed", 8, "--out", OUT)
    assert kept(OUT) == {"plan.kept.csv": start}
    assert forestpso.load(OUT / "config.yaml").config.start.path.name == "plan.kept.csv"
    assert cli_json("solve", OUT / "config.yaml")["plan_hash"] == second["plan_hash"]


def test_a_sweep_keeps_an_edited_table_and_no_other(config):
    out = config.parent / "unfinished-sweep"
    edited = edit(out / "summary.csv")
    cli_json("sweep", config, *SWEEP, 3, "--out", out)
    assert kept(out) == {"summary.kept.csv": edited}
    runs = edit(out / "runs.csv")
    assert "runs.kept.csv" in cli("sweep", config, *SWEEP, 4, "--out", out).stderr
    assert kept(out) == {"summary.kept.csv": edited, "runs.kept.csv": runs}


@pytest.mark.parametrize("command", ["adjacency", "summarize"])
def test_a_single_file_is_kept_once_it_is_edited(config, command):
    source = config.parent / ("result" if command == "summarize" else "stands.geojson")
    other = ("--by", "seed") if command == "summarize" else ("--corners",)
    cli_json(command, source, "--out", OUT / "table.csv")
    cli_json(command, source, *other, "--out", OUT / "table.csv")
    assert not kept(OUT)
    edited = edit(OUT / "table.csv")
    assert "table.kept.csv" in cli_json(command, source, "--out", OUT / "table.csv")["warnings"][-1]
    assert kept(OUT) == {"table.kept.csv": edited}


@pytest.mark.parametrize("name", ["plan.csv", "summary.json", "plan.gpkg"])
def test_a_file_open_in_excel_costs_neither_result(config, monkeypatch, name):
    cli_json("solve", config, "--out", OUT)
    edit(OUT / "periods.csv")
    before = contents(OUT)
    open_in_excel(monkeypatch, OUT / name)
    [message] = cli_json("solve", config, "--out", OUT, "--seed", 5, status=2)["errors"]
    assert contents(OUT) == before
    assert message.startswith(f"{OUT / name}: cannot be replaced (Access is denied)")
    assert message.endswith(str(Path("out-new").absolute()))
    assert json.loads(Path("out-new/summary.json").read_bytes())["seed"] == 5
    assert forestpso.verify("out-new/config.yaml", "out-new/plan.csv").feasible


def test_on_a_full_disk_the_result_goes_to_another(config, tmp_path, monkeypatch):
    cli_json("solve", config, "--out", OUT)
    before, write, other_disk = contents(OUT), Path.write_bytes, tmp_path / "temporary"
    other_disk.mkdir()

    def write_bytes(path, data):
        if other_disk not in path.parents:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, data)

    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    monkeypatch.setattr("tempfile.tempdir", str(other_disk))
    [message] = cli_json("solve", config, "--out", OUT, "--seed", 5, status=2)["errors"]
    assert "No space left on device" in message
    assert message.endswith(str(other_disk / "forestpso-out-new"))
    assert (other_disk / "forestpso-out-new" / "plan.csv").exists()
    assert (contents(OUT), Path("out-new").exists()) == (before, False)


@pytest.mark.parametrize(
    ("command", "first", "second", "name"),
    [
        (("generate", OUT, "--force", "--stands"), 4, 5, "stands.csv"),
        (("sweep", "project/config.yaml", "--out", OUT, *SWEEP), 1, 2, "summary.csv"),
        (("recover", "project/sweep", "--out", OUT, "--force", "--run"), 1, 2, "plan.csv"),
    ],
)
def test_other_commands_save_elsewhere_too(config, monkeypatch, command, first, second, name):
    cli_json(*command, first)
    before = contents(OUT) | {"runs.sqlite": None}
    open_in_excel(monkeypatch, OUT / name)
    assert "out-new" in cli_json(*command, second, status=2)["errors"][0]
    assert contents(OUT) | {"runs.sqlite": None} == before
    assert Path("out-new", name).read_bytes() != before[name]


def test_a_folder_in_use_or_of_another_kind_is_refused(config):
    project = config.parent
    before = contents(project)
    for command in (("solve", config), ("sweep", config, *SWEEP, 1)):
        with locked(OUT):
            assert "is writing there" in cli_json(*command, "--out", OUT, status=2)["errors"][0]
    for *command, folder, holds in (
        ("solve", config, "sweep", "sweep or tables"),
        ("sweep", config, *SWEEP, 1, "result", "solve"),
        ("tables", "--quick", "result", "solve"),
    ):
        [message] = cli_json(*command, "--out", project / folder, status=2)["errors"]
        assert f"holds the output of {holds}" in message
    assert contents(project) == before


def test_a_killed_runs_claim_ends_with_it(config):
    script = (
        "import pathlib, time; from forestpso.base.locks import file_lock\n"
        "with file_lock(pathlib.Path('out/.forestpso.lock')): print(flush=True); time.sleep(200)"
    )
    OUT.mkdir()
    python = getattr(sys, "_base_executable", sys.executable)  # on Windows, not venv's launcher
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([python, "-c", script], stdout=subprocess.PIPE, env=environment) as other:
        other.stdout.readline()
        status = cli("solve", config, "--out", OUT).exit_code
        other.kill()
    assert status == 2
    cli_json("solve", config, "--out", OUT)
    assert [path.name for path in OUT.glob(".*")] == [".forestpso-files.json"]


def test_the_two_sigterms_of_timeout_still_keep_the_plan(config, monkeypatch):
    def terminated(*arguments):
        result = solve_case(*arguments)
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
        return result

    monkeypatch.setattr("forestpso.planning.solving.solve_case", terminated)
    summary = cli_json("solve", config, "--out", OUT, status=130)
    assert forestpso.verify(config, OUT / "plan.csv").npv == summary["npv"]


def test_a_fault_of_ours_is_saved_with_the_versions(config, tmp_path, monkeypatch):
    monkeypatch.setattr("forestpso.planning.solving.solve_case", lambda *_: 1 / 0)
    [message] = cli_json("solve", config, status=70)["errors"]
    [report] = tmp_path.glob("forestpso-fault-*.txt")
    assert report.name in message
    for part in ("Traceback", "ZeroDivisionError", f"forestpso {forestpso.__version__}", "numba "):
        assert part in report.read_text("utf-8")


WITHOUT_COMPILING = ["--method", "ip", "--set", "ip.warm_start=false", "--set", "ip.solver=highs"]


def test_an_exported_model_replaces_only_an_untouched_export(tmp_path):
    config, model = four_stands(tmp_path / "in"), tmp_path / "out" / "model.lp"
    arguments = ["solve", config, *WITHOUT_COMPILING, "--export", model, "--out", model.parent]
    assert cli(*arguments).exit_code == 0
    assert cli(*arguments, "--set", "economics.prices.wood=11").exit_code == 0
    assert [path.name for path in model.parent.glob("*.lp")] == ["model.lp"]
    model.write_text("my own rows")
    assert "model.kept.lp" in cli(*arguments).stderr
    assert model.with_name("model.kept.lp").read_text() == "my own rows"
    assert model.read_text() != "my own rows"


def test_a_refused_export_names_the_file_that_was_asked_for(tmp_path):
    ran = cli("solve", four_stands(tmp_path), "--export", tmp_path / "model.txt")
    assert ran.exit_code == 2 and f"{tmp_path / 'model.txt'}: a model is" in ran.stderr
