"""Temporary folders that the next run removes if their own run was killed.

Each has a lock beside it, which tells an abandoned folder from one that is in use.
"""

import os
import re
import secrets
import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from forestpso.base.errors import is_out_of_space, no_temporary_space
from forestpso.base.locks import LockHeld, file_lock

SECONDS_UNTIL_ABANDONED = 7 * 24 * 3600
"""Where the file system has no locks, only age can tell."""


def remove_tree(folder: Path) -> None:
    if sys.platform == "win32":  # it removes no file that is read-only
        for path in folder.rglob("*"):
            with suppress(OSError):
                path.chmod(stat.S_IWRITE)
    shutil.rmtree(folder, ignore_errors=True)


@dataclass(frozen=True)
class Scratch:
    prefix: str
    mode: int
    remove: Callable[[Path], None] = remove_tree

    def remove_abandoned(self, parent: Path) -> None:
        pattern = re.compile(rf"({re.escape(self.prefix)}\w{{8}})(\.lock)?")
        try:
            names = {found[1] for name in os.listdir(parent) if (found := pattern.fullmatch(name))}
        except OSError:
            return
        for folder in (parent / name for name in names):
            with suppress(LockHeld, OSError), file_lock(Path(f"{folder}.lock")) as locked:
                age = time.time() - folder.stat().st_mtime
                if not folder.is_symlink() and (locked or age > SECONDS_UNTIL_ABANDONED):
                    self.remove(folder)

    @contextmanager
    def inside(self, parent: Path) -> Iterator[Path]:
        self.remove_abandoned(parent)
        with ExitStack() as stack:
            while True:
                folder = parent / f"{self.prefix}{secrets.token_hex(4)}"
                with suppress(LockHeld):  # another run took the new lock for an abandoned one
                    stack.enter_context(file_lock(Path(f"{folder}.lock")))
                    break
            folder.mkdir(self.mode)
            stack.callback(self.remove, folder)
            yield folder


_TEMPORARY = Scratch("forestpso-scratch-", 0o700)


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """A private folder in the system's place for them."""
    try:
        with _TEMPORARY.inside(Path(tempfile.gettempdir())) as folder:
            yield folder
    except OSError as error:
        if is_out_of_space(error):
            raise no_temporary_space(tempfile.gettempdir(), error) from error
        raise


def remove_abandoned_temporary_folders() -> None:
    with suppress(OSError):  # the system has no such place
        _TEMPORARY.remove_abandoned(Path(tempfile.gettempdir()))
