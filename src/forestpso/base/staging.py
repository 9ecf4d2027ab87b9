"""Replacing a set of files in a folder: all of them, or none.

The new files are written to a scratch folder, with copies of the old ones and a journal. If the
exchange fails, the journal undoes it; if its process is killed, the next run does.
"""

import errno
import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from forestpso.base.errors import InputError
from forestpso.base.scratch import Scratch, remove_tree

_NEW, _OLD, _JOURNAL = "new", "old", "journal.json"


class WriteError(InputError):
    """Files could not be written, and those already there are as they were."""


def write_error(path: Path, error: OSError) -> WriteError:
    cause = error.strerror or str(error)
    if isinstance(error, FileExistsError):
        cause = "a file has the name that a folder needs"
    if (isinstance(error, PermissionError) or error.errno == errno.EBUSY) and path.is_file():
        return WriteError(
            f"{path}: cannot be replaced ({cause}); it is read-only, or open in another program "
            "such as Excel or QGIS"
        )
    return WriteError(f"{path if path.name else path.absolute()}: cannot write there ({cause})")


def stays_inside(name: str) -> bool:
    """For a file's name that was read from a folder, which may have come from anyone."""
    return not re.search(r"[\\:\0]", name) and not {"", ".", ".."} & set(name.split("/"))


def _stamp(path: Path) -> list[int] | None:
    if not os.path.lexists(path):
        return None
    status = path.lstat()
    return [status.st_size, status.st_mtime_ns]


def _undo(scratch: Path) -> None:
    """A file that is not as the exchange left it was never reached, or was edited since."""
    try:
        journal = dict(json.loads((scratch / _JOURNAL).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return  # the exchange is complete, or never began
    for name in filter(stays_inside, journal):
        target, old = scratch.parent / name, scratch / _OLD / name
        arrived = not (scratch / _NEW / name).exists() and _stamp(target) == journal[name]
        if os.path.lexists(old) and (arrived or _stamp(target) is None):
            os.replace(old, target)
        elif arrived and journal[name]:
            target.unlink()
    (scratch / _JOURNAL).unlink()


def _undo_and_remove(scratch: Path) -> None:
    with suppress(OSError):  # then the old files stay in it, for the next run to put back
        _undo(scratch)
        remove_tree(scratch)


# Not owner-only, as mkdtemp makes it: on Windows a file takes its folder's permissions along.
_STAGING = Scratch(".writing-", 0o777, _undo_and_remove)


def undo_abandoned_writes(folder: Path) -> None:
    _STAGING.remove_abandoned(folder)


def _exchange(scratch: Path, remove: Iterable[str], last: str) -> None:
    folder, new = scratch.parent, scratch / _NEW
    arriving = [path.relative_to(new).as_posix() for path in new.rglob("*") if path.is_file()]
    names = sorted({*arriving, *remove}, key=lambda name: (name == last, name))
    target = folder
    try:
        for name in names:
            if os.path.lexists(target := folder / name):
                if not target.is_symlink() and not target.is_file():
                    raise OSError(errno.EISDIR, "it is a folder or a device, not an ordinary file")
                (scratch / _OLD / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(target, scratch / _OLD / name, follow_symlinks=False)
        (scratch / _JOURNAL).write_text(json.dumps({n: _stamp(new / n) for n in names}), "ascii")
        if last:
            (target := folder / last).unlink(missing_ok=True)
        for name in names:
            target = folder / name
            if name in arriving:
                target.parent.mkdir(parents=True, exist_ok=True)
                os.replace(new / name, target)
            else:
                target.unlink(missing_ok=True)
        (scratch / _JOURNAL).unlink()
    except OSError as error:
        raise write_error(target, error) from error
    for emptied in {(folder / name).parent for name in names} - {folder}:
        with suppress(OSError):  # it still holds files
            emptied.rmdir()


@contextmanager
def staged(folder: Path, last: str = "", remove: Iterable[str] = ()) -> Iterator[Path]:
    """Give a scratch folder whose files all move into `folder` once every one is written.

    The file named `last` marks a complete set: it is the first to go and the last to arrive.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _STAGING.inside(folder) as scratch:
            (scratch / _NEW).mkdir()
            yield scratch / _NEW
            _exchange(scratch, remove, last)
    except OSError as error:
        raise write_error(folder, error) from error


def new_folder(wanted: Path) -> Path:
    """Make the folder, with a number after its name if that is taken."""
    wanted.parent.mkdir(parents=True, exist_ok=True)
    for number in count(1):
        folder = wanted if number == 1 else Path(f"{wanted}-{number}")
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


def _other_places(beside: Path) -> Iterator[Path]:
    """Each may be on another disk than those before it."""
    name = f"{beside.stem}-new"
    yield beside.parent / name
    yield Path("results", name).absolute()
    with suppress(OSError):
        yield Path(tempfile.gettempdir(), f"forestpso-{name}")


@contextmanager
def fallback_folder(beside: Path, write: Callable[[Path], object]) -> Iterator[None]:
    """On a WriteError, `write` to a new folder instead, and add its place to the error."""
    try:
        yield
    except WriteError as error:
        for wanted in _other_places(Path(os.path.abspath(beside))):
            folder, had_parent = None, os.path.lexists(wanted.parent)
            try:
                write(folder := new_folder(wanted))
            except (OSError, WriteError):
                if folder:
                    remove_tree(folder)
                if not had_parent:
                    with suppress(OSError):
                        wanted.parent.rmdir()
            else:
                fate = f"the new files are in {folder}"
                break
        else:
            fate = "the new files could not be saved anywhere else"
        raise WriteError(f"{error}. What was there is unchanged, and {fate}") from error
