import json
import os
import signal
import socket
import sqlite3
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
import pytest

from support import COMMAND, PAPER, ROOT, STANDS, cli, cli_json, four_stands, process, rows_of

SWEEP = [
    "sweep",
    PAPER,
    "--vary",
    "pso.inertia=0.2,0.6",
    "--vary",
    "constraints.green_up=1,2",
    "--runs",
    "8",
]
posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and scripts")


def results(folder):
    return [row | {"seconds": None} for row in rows_of(Path(folder) / "runs.csv")]


def stored(folder):
    try:
        with closing(sqlite3.connect(f"file:{folder}/runs.sqlite?mode=ro", uri=True)) as database:
            return database.execute("SELECT count(*) FROM runs").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


def wait_until(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    cli_json(*SWEEP, "--jobs", 1, "--out", folder)
    return folder


def test_the_summary_holds_the_four_statistics_of_the_runs(serial):
    runs, summary = rows_of(serial / "runs.csv"), rows_of(serial / "summary.csv")
    assert list(runs[0])[:8] == [
        "pso.inertia",
        "constraints.green_up",
        "run",
        "seed",
        "status",
        "npv",
        "objective",
        "seconds",
    ]
    values = [float(row["npv"]) for row in runs[:8]]
    expected = [max(values), min(values), statistics.mean(values), statistics.stdev(values)]
    assert [
        float(summary[0][name]) for name in ("maximum", "minimum", "average", "standard_deviation")
    ] == pytest.approx(expected)
    assert (
        len({(row["run"], row["seed"]) for row in runs}) == len({row["seed"] for row in runs}) == 8
    )
    about = json.loads((serial / "experiment.json").read_text())
    assert about["settings"][0]["fingerprint"]["data.stands"].startswith("sha256:")
    assert "numba" in about["versions"][0]


def test_a_runs_plan_can_be_recovered_and_the_run_repeated(serial):
    row = rows_of(serial / "runs.csv")[10]
    cli_json("recover", serial, "--setting", row["setting"], "--run", row["run"], "--out", "one")
    assert cli_json("verify", "one/config.yaml", "one/plan.csv")["npv"] == float(row["npv"])
    assert cli_json("solve", "one/config.yaml")["npv"] == float(row["npv"])


@pytest.mark.thorough
def test_parallel_equals_serial(serial):
    cli_json(*SWEEP, "--jobs", 2, "--out", "out")
    assert results("out") == results(serial)


@pytest.mark.thorough
def test_raising_runs_adds_only_the_new_ones(serial):
    cli_json(*SWEEP, "--runs", 3, "--jobs", 1, "--out", "out")
    before = rows_of(Path("out/runs.csv"))
    cli_json(*SWEEP, "--jobs", 1, "--out", "out")
    assert [row for row in rows_of(Path("out/runs.csv")) if int(row["run"]) <= 3] == before
    assert results("out") == results(serial)


@posix
@pytest.mark.parametrize(
    ("ending", "status"),
    [
        ("SIGINT", 130),
        pytest.param("SIGTERM", 130, marks=pytest.mark.thorough),
        pytest.param("SIGKILL", -9, marks=pytest.mark.thorough),
    ],
)
def test_the_same_command_resumes(serial, ending, status, without_drawing):
    with subprocess.Popen([*COMMAND, *SWEEP, "--jobs=2", "--out=out", "--quiet"]) as sweep:
        wait_until(lambda: stored("out") >= 2)
        workers = psutil.Process(sweep.pid).children()
        sweep.send_signal(getattr(signal, ending))
        assert sweep.wait() == status
    wait_until(lambda: not any(w.is_running() and w.status() != "zombie" for w in workers))
    assert "Unfinished" in cli_json("report", "out")["warnings"][0]
    cli_json(*SWEEP, "--jobs", 1, "--out", "out")
    assert results("out") == results(serial)


@posix
@pytest.mark.thorough
def test_it_resumes_after_a_full_disk(serial):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (56_000, 56_000))

    ran = process(*SWEEP, "--jobs=1", "--out=out", preexec_fn=small_disk)
    assert (ran.returncode, "the same command resumes" in ran.stderr) == (2, True)
    assert 0 < stored("out") < 32
    cli_json(*SWEEP, "--jobs", 1, "--out", "out")
    assert results("out") == results(serial)


@posix
@pytest.mark.thorough
def test_a_worker_that_dies_costs_no_run(serial):
    with subprocess.Popen([*COMMAND, *SWEEP, "--jobs=2", "--out=out", "--quiet"]) as sweep:
        wait_until(lambda: stored("out") >= 2)
        psutil.Process(sweep.pid).children()[-1].kill()
        assert sweep.wait() == 0
    assert results("out") == results(serial)


@posix
@pytest.mark.thorough
def test_dask_equals_serial_though_a_worker_is_killed(serial, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    with ExitStack() as stack:

        def start(*arguments):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
            ]
            command += ["--dashboard-address", "127.0.0.1:0"]
            started = stack.enter_context(
                subprocess.Popen(command, cwd="elsewhere", stderr=subprocess.DEVNULL)
            )
            stack.callback(started.kill)
            return started

        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        note = tmp_path / "elsewhere" / "scheduler.json"
        wait_until(lambda: note.exists() and note.read_text().endswith("}"))
        address = json.loads(note.read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        sweep = stack.enter_context(
            subprocess.Popen([*COMMAND, *SWEEP, "--scheduler", address, "--out=out", "--quiet"])
        )
        stack.callback(sweep.kill)
        wait_until(lambda: stored("out") >= 6 or sweep.poll() is not None)
        workers[0].kill()
        assert stored("out") < 32
        assert sweep.wait(200) == 0
    assert results("out") == results(serial)


@pytest.mark.thorough
def test_a_scheduler_that_cannot_be_reached_gives_one_line():
    with socket.socket() as unlistening:
        unlistening.bind(("127.0.0.1", 0))
        ran = process(
            *SWEEP, "--out=out", "--scheduler", f"127.0.0.1:{unlistening.getsockname()[1]}"
        )
    assert (ran.returncode, len(ran.stderr.splitlines())) == (2, 1)
    assert "no Dask scheduler answers" in ran.stderr


def test_changed_inputs_are_refused_by_name(tmp_path):
    sweep = ["sweep", four_stands(tmp_path), "--runs", 1, "--jobs", 1, "--out", "out"]
    cli_json(*sweep, "--vary", "pso.inertia=0.1")
    assert cli_json(*sweep, "--vary", "pso.inertia=0.2,1e-1")["runs"] == 2
    assert (
        "no longer has the setting (pso.inertia=0.1)"
        in cli(*sweep, "--vary", "pso.inertia=0.2").stderr
    )
    sweep += ["--vary", "pso.inertia=0.1,0.2"]
    assert (
        "economics.discount_rate was 0.05 and is now 0.04"
        in cli(*sweep, "--set", "economics.discount_rate=0.04").stderr
    )
    (tmp_path / "stands.csv").write_text(STANDS.replace("A,10", "A,11"))
    ran = cli(*sweep)
    assert (ran.exit_code, "stands.csv (data.stands) has changed" in ran.stderr) == (2, True)


@pytest.mark.parametrize(
    "vary", ["pso.inertai=0.1", "pso.population=10,-1", "data.stands=stands.csv,none.csv", "seed="]
)
def test_a_fault_anywhere_in_the_grid_fails_before_the_first_run(tmp_path, vary):
    assert (
        cli("sweep", four_stands(tmp_path), "--vary", vary, "--runs", 1, "--out", "out").exit_code
        == 2
    )
    assert not (tmp_path / "out").exists()


def test_a_failing_run_is_recorded_and_the_rest_go_on(tmp_path):
    sweep = [
        "sweep",
        four_stands(tmp_path),
        "--vary",
        "method=ip,pso",
        "--set",
        "ip.cbc_path=/no/cbc",
    ]
    assert cli_json(*sweep, "--runs", 2, "--jobs", 1, "--out", "out", status=1)["failed"] == 2
    runs = results("out")
    assert [row["npv"] != "" for row in runs] == [False, False, True, True]
    assert (runs[0]["status"], "CBC is missing" in runs[0]["error"]) == ("error", True)


def test_keys_that_move_together_cross_with_a_grid(tmp_path):
    (tmp_path / "pairs.yaml").write_text("- {pso.phi1: 1.8, pso.phi2: 1.5}\n- pso: {phi1: 1}\n")
    sweep = [
        "sweep",
        four_stands(tmp_path),
        "--settings",
        "pairs.yaml",
        "--vary",
        "constraints.volume.max=1e6,null",
    ]
    rows = cli_json(*sweep, "--runs", 1, "--jobs", 1, "--out", "out")["summary"]
    assert [tuple(row.values())[:3] for row in rows] == [
        (1.8, 1.5, 1e6),
        (1.8, 1.5, None),
        (1, 2, 1e6),
        (1, 2, None),
    ]


@posix
@pytest.mark.parametrize("cache", ["usual", "cold"])
@pytest.mark.thorough
def test_the_shell_script_runs_solves_at_once(tmp_path, cache):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "RUNS": "2", "JOBS": "2"}
    if cache == "cold":
        environment["NUMBA_CACHE_DIR"] = str(tmp_path / "cold")
    script = ["bash", ROOT / "scripts" / "sweep.sh", PAPER, "my runs"]
    ran = subprocess.run(script, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    table = rows_of(tmp_path / "my runs" / "summary.csv")
    assert [(row["pso.inertia"], row["runs"]) for row in table] == [("0.1", "2"), ("0.5", "2")]
    values = [
        cli_json("solve", PAPER, "--seed", seed, "--set", "pso.inertia=0.5")["npv"]
        for seed in (1, 2)
    ]
    assert float(table[1]["average"]) == pytest.approx(statistics.mean(values))
    assert "differ in pso.inertia" in cli_json("summarize", "my runs")["warnings"][0]
    assert "did you mean 'pso.inertia'" in cli("summarize", "my runs", "--by", "pso.inertai").stderr
