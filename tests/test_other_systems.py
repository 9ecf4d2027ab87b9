"""What Windows and macOS need, as far as any system can simulate it."""

import os
import pickle
import shlex
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forestpso.base import hints
from forestpso.config.loading import ConfigFile
from forestpso.experiments import local
from forestpso.experiments.design import PlannedSetting, design_experiment
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.exact.processes import run_until
from forestpso.solvers.kernels import jit

from support import cli, four_stands

WINDOWS = SimpleNamespace(platform="win32")


@pytest.mark.parametrize(
    ("text", "in_cmd"),
    [
        (r"results\paper-pso", r"results\paper-pso"),
        (r"C:\My Plans\Åsa's", '"C:\\My Plans\\Åsa\'s"'),
        ("R&D", '"R&D"'),
        ("my plans\\", r'"my plans\\"'),
        ("%PATH% 5", '""^%"PATH"^%" 5"'),
    ],
)
def test_hints_are_quoted_for_cmd(monkeypatch, text, in_cmd):
    monkeypatch.setattr(hints, "sys", WINDOWS)
    assert hints.shell_words(text) == in_cmd


@pytest.mark.skipif(os.name != "posix", reason="hints are quoted for cmd here")
@given(st.lists(st.text("a '\"\\$`!#*~é")))
def test_hints_are_quoted_for_a_posix_shell(words):
    assert shlex.split(hints.shell_words(*words)) == words


def test_an_ordinary_path_is_quoted_alike_for_every_shell():
    hint = cli("generate", "my forest", "--stands", 4).stdout.splitlines()[-1]
    assert hint == f'Next: forestpso solve "{Path("my forest/config.yaml")}"'


def test_windows_gets_no_more_workers_than_it_can_wait_on(monkeypatch):
    def pool(workload, waiting, jobs):
        waiting.clear()
        yield jobs
        return []

    monkeypatch.setattr(local, "sys", WINDOWS)
    monkeypatch.setattr(local, "_until_a_crash", pool)
    assert list(local.run_locally(None, list(range(200)), 128)) == [61]


def test_no_path_object_is_sent_to_a_worker(tmp_path):
    planned_settings = [PlannedSetting({"ip.cbc_path": "cbc"}, 1)]
    design = design_experiment("sweep", ConfigFile(four_stands(tmp_path)), {}, planned_settings)
    sent = pickle.dumps((design.settings, design.forests))
    assert not any(name in sent for name in (b"PosixPath", b"WindowsPath"))
    config, [received], _ = design.settings[0].config, *pickle.loads(sent)
    assert (received.config, received.config.as_mapping()) == (config, config.as_mapping())


def test_windows_caches_kernels_in_the_local_profile(monkeypatch, tmp_path):
    monkeypatch.setattr(jit, "sys", WINDOWS)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    assert next(jit._cache_roots()) == tmp_path / "forestpso"


@pytest.mark.skipif(sys.platform != "linux", reason="Slurm runs on Linux")
def test_a_solver_survives_a_sigterm_to_the_whole_job_and_saves_its_plan(tmp_path):
    stop, pid = Stop(100), tmp_path / "pid"
    solver = (
        "trap 'echo saved; exit 0' INT; echo $$ >part; mv part pid; while :; do sleep .01; done"
    )

    def end_the_job():
        while not pid.exists() and not stop.reached:
            threading.Event().wait(0.01)
        psutil.Process(int(pid.read_text())).terminate()
        stop.interrupt()

    threading.Thread(target=end_the_job).start()
    assert run_until(["sh", "-c", solver], tmp_path / "log", stop, grace=50) == 0
    assert (tmp_path / "log").read_text() == "saved\n"
