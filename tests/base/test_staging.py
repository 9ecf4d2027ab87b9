import errno
import os
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from forestpso.base import locks
from forestpso.base.files import write_texts
from forestpso.base.output_folder import FILE_LIST, OutputFolder, OutputKind
from forestpso.base.scratch import temporary_folder
from forestpso.base.staging import WriteError, staged, undo_abandoned_writes

from support import contents

OLD = {"a": b"old a", "gone": b"old", "mark": b"old mark", "z": b"old z"}
NEW = {"a": b"new a", "fresh": b"new", "mark": b"new mark", "z": b"new z"}
KILLED_AT_A_STEP = f"""
import os, pathlib, sys
from forestpso.base.staging import staged
steps, replace = iter(range(int(sys.argv[1]))), os.replace
os.replace = lambda *paths: os._exit(9) if next(steps, None) is None else replace(*paths)
with staged(pathlib.Path("out"), "mark", ["gone"]) as scratch:
    for name, data in {NEW!r}.items():
        (scratch / name).write_bytes(data)
"""


@pytest.fixture
def out():
    write_texts(Path("out"), {name: data.decode() for name, data in OLD.items()})
    return Path("out")


@pytest.mark.parametrize("step", range(len(NEW)))
@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failure_at_any_step_leaves_the_old_files(out, monkeypatch, step, error):
    steps, replace = count(), os.replace

    def failing(*paths):
        if next(steps) == step:
            raise error
        replace(*paths)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises((WriteError, KeyboardInterrupt)), staged(out, "mark", ["gone"]) as scratch:
        for name, data in NEW.items():
            (scratch / name).write_bytes(data)
    assert contents(out) == OLD


@pytest.mark.parametrize("step", range(len(NEW) + 1))
def test_the_next_run_undoes_a_kill_at_any_step(out, step):
    killed = subprocess.run([sys.executable, "-c", KILLED_AT_A_STEP, str(step)]).returncode
    assert (killed, (out / "mark").exists()) == ((9, False) if step < len(NEW) else (0, True))
    undo_abandoned_writes(out)
    assert contents(out) == (OLD if killed else NEW)
    assert not list(out.glob(".*"))


def test_an_edit_made_after_the_kill_is_not_undone(out):
    subprocess.run([sys.executable, "-c", KILLED_AT_A_STEP, "2"])
    (out / "a").write_bytes(b"edited since")
    undo_abandoned_writes(out)
    assert contents(out) == OLD | {"a": b"edited since"}


def test_only_abandoned_scratch_folders_are_removed(out):
    for name in (".writing-k3_x9abc", ".writing-notes"):
        (out / name).mkdir()
    with staged(out) as scratch:
        (scratch / "one").write_text("1")
        write_texts(out, {"two": "2"})
    assert [path.name for path in out.glob(".*")] == [".writing-notes"]
    assert contents(out) == OLD | {"one": b"1", "two": b"2"}


def test_a_killed_runs_temporary_folder_goes_with_the_next(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    script = (
        "import os; from forestpso.base.scratch import temporary_folder\n"
        "with temporary_folder() as folder: os._exit(9)"
    )
    subprocess.run([sys.executable, "-c", script])
    [left] = (path for path in tmp_path.iterdir() if path.is_dir())
    with temporary_folder() as first, temporary_folder():
        assert (left.exists(), first.exists()) == (False, True)


def test_without_locks_writing_works_and_spares_folders_in_use(out, monkeypatch):
    monkeypatch.setattr(locks, "_lock", lambda descriptor: False)
    with staged(out) as scratch:
        (scratch / "one").write_text("1")
        write_texts(out, {"two": "2"})
    assert contents(out) == OLD | {"one": b"1", "two": b"2"}


def test_staging_has_the_permissions_of_an_ordinary_folder(out):
    with staged(out) as scratch:
        assert scratch.stat().st_mode == scratch.parent.stat().st_mode == out.stat().st_mode


@pytest.mark.parametrize("damage", ["", "[]", '{"format_version": 1, "files": {"x": 3}}'])
def test_with_a_damaged_list_nothing_counts_as_ours(damage):
    folder = OutputFolder(Path("out"), OutputKind("x"))
    folder.write({"a.csv": "1"})
    (folder.path / FILE_LIST).write_text(damage)
    assert "a.kept.csv" in folder.write({"a.csv": "2"})[0]
    assert (folder.path / "a.kept.csv").read_text() == "1"


def test_the_list_cannot_name_a_file_outside_its_folder():
    folder = OutputFolder(Path("out"), OutputKind("x"))
    folder.write({"a.csv": "1"})
    Path("a.csv").write_text("1")
    listed = folder.path / FILE_LIST
    listed.write_text(listed.read_text().replace("a.csv", "../a.csv"))
    folder.write({})
    assert Path("a.csv").exists()
