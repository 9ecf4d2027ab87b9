"""Writing over our own earlier output without losing anything of the user's.

A hidden list in the folder holds the hash of each file as we wrote it. Only a file that still has
that hash is replaced or removed. Any other file in the way is kept under a new name.
"""

import json
import os
import shutil
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path, PurePosixPath

from forestpso.base.files import file_hash
from forestpso.base.staging import (
    fallback_folder,
    staged,
    stays_inside,
    undo_abandoned_writes,
    write_error,
)

FILE_LIST, FILE_LIST_FORMAT = ".forestpso-files.json", 1
_DATABASE_COMPANIONS = ("-wal", "-shm", "-journal")

Content = str | bytes | Callable[[Path], None]
Files = Mapping[str, Content]
"""By name, with / after a subfolder: each file's content, or a function that writes it."""
FileList = dict[str, dict[str, str]]
"""For each kind of output, its files' hashes by name."""


@dataclass(frozen=True)
class OutputKind:
    name: str
    files: tuple[str, ...] = ()
    """Its files, as globs. They are looked for by name only in a folder that has no list."""
    marker: str = ""
    """The file by which such a folder is known."""
    outdates: tuple["OutputKind", ...] = ()
    """What was made from the earlier output, and goes with it."""


def _read_file_list(folder: Path) -> FileList:
    """Without a sound list, no file counts as ours."""
    try:
        stored = json.loads((folder / FILE_LIST).read_bytes())
        if stored["format_version"] != FILE_LIST_FORMAT:
            return {}
        return {
            kind: {name: digest for name, digest in files.items() if stays_inside(name)}
            for kind, files in stored["files"].items()
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _put(folder: Path, files: Files) -> dict[str, str]:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if callable(content):
            content(folder / name)
        else:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return {name: file_hash(folder / name) for name in files}


@dataclass
class OutputFolder:
    path: Path
    kind: OutputKind
    recognised: dict[str, str] = field(default_factory=dict)
    """The hashes of files that are known to be ours though they are not in the list."""

    @property
    def is_listed(self) -> bool:
        return self.kind.name in _read_file_list(self.path)

    def wrote(self, name: str) -> bool:
        """Whether this file is still as some command wrote it."""
        listed = _read_file_list(self.path).values()
        return self._is_unchanged(name, [files.get(name) for files in listed])

    def kept_name(self, name: str) -> str:
        """What `write` would call the file of this name if it had to keep it."""
        path = PurePosixPath(name)
        names = (
            str(path.with_stem(f"{path.stem}.kept{'' if number == 1 else f'-{number}'}"))
            for number in count(1)
        )
        return next(name for name in names if not os.path.lexists(self.path / name))

    def write(self, files: Files, inputs: Collection[str] = ()) -> list[str]:
        """Replace the earlier output as a whole. Returns a note on each file that was kept.

        The files named in `inputs` are kept even if they are ours.
        """
        undo_abandoned_writes(self.path)
        file_list = _read_file_list(self.path)
        kinds = (self.kind, *self.kind.outdates)
        earlier = dict.fromkeys(self._unlisted(k for k in kinds if k.name not in file_list), "")
        for kind in kinds:
            earlier |= file_list.get(kind.name, {})
            file_list[kind.name] = {}
        names = sorted({*earlier, *files, *inputs})
        in_the_way = [name for name in names if (self.path / name).is_file()]
        remove = [name + ending for name in in_the_way for ending in ("", *self._companions(name))]
        notes, unproven = [], []
        last = self.kind.marker if self.kind.marker in files else ""
        with staged(self.path, last, remove) as scratch:
            file_list[self.kind.name] = written = _put(scratch, files)
            for name in in_the_way:
                ours = (earlier.get(name), self.recognised.get(name), written.get(name))
                if name not in inputs and self._is_unchanged(name, ours):
                    continue
                kept = self.kept_name(name)
                (scratch / kept).parent.mkdir(parents=True, exist_ok=True)
                for ending in ("", *self._companions(name)):
                    shutil.copy2(self.path / (name + ending), scratch / (kept + ending))
                if name in inputs or earlier.get(name):
                    why = "this is an input" if name in inputs else "it was edited"
                    notes.append(f"{self.path / name}: {why}, so it is kept as {self.path / kept}")
                else:
                    unproven.append(f"{name} as {kept}")
            listed = {"format_version": FILE_LIST_FORMAT, "files": file_list}
            _put(scratch, {FILE_LIST: json.dumps(listed, indent=2) + "\n"})
        if unproven:
            notes.append(
                f"{self.path}: files that are not listed as written by forestpso may hold your "
                f"work, so they are kept: {', '.join(unproven)}"
            )
        return notes

    def write_with_fallback(self, files: Files) -> list[str]:
        with fallback_folder(self.path, lambda other: OutputFolder(other, self.kind).write(files)):
            return self.write(files)

    def _unlisted(self, kinds: Iterable[OutputKind]) -> list[str]:
        if not self.kind.marker or not (self.path / self.kind.marker).exists():
            return []
        found = (path for kind in kinds for glob in kind.files for path in self.path.glob(glob))
        return sorted(path.relative_to(self.path).as_posix() for path in found)

    def _companions(self, name: str) -> list[str]:
        """A GeoPackage that is open in a GIS has its latest edits in files beside it."""
        endings = _DATABASE_COMPANIONS if name.endswith(".gpkg") else ()
        return [ending for ending in endings if (self.path / (name + ending)).is_file()]

    def _is_unchanged(self, name: str, hashes: Collection[str | None]) -> bool:
        logs = [self.path / (name + end) for end in self._companions(name) if end != "-shm"]
        try:
            pending = any(log.stat().st_size for log in logs)
            return not pending and file_hash(self.path / name) in hashes
        except OSError as error:
            raise write_error(self.path / name, error) from error


def write_file(path: Path, content: Content) -> list[str]:
    """One file that the user named, in a folder that other commands may write to as well."""
    files, kind = {path.name: content}, OutputKind(f"file {path.name}")
    if not path.name or path.is_dir():
        raise write_error(path, OSError("this is a folder; give the name of a file"))
    if not path.exists():
        return OutputFolder(path.parent, kind).write(files)
    with fallback_folder(path, lambda other: OutputFolder(other, kind).write(files)):
        return OutputFolder(path.parent, kind).write(files)
