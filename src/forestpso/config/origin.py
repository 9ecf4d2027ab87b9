"""How a config that was saved with a result finds its input files again.

Its paths are absolute, which serves a result that is copied alone. Its `origin` says where it was
saved and what the files held, which serves a project that moves as a whole.
"""

import copy
import os
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import Any

from pydantic import Field

from forestpso.base.errors import InputError
from forestpso.base.files import file_hash
from forestpso.base.hints import shell_words
from forestpso.config.data import Source
from forestpso.config.fields import Section

ORIGIN = "origin"


class Origin(Section):
    folder: str = Field(description="Where the config was saved")
    hashes: dict[str, str] = Field({}, description="Each input file's hash, by key")
    scenarios_in: str | None = Field(None, description="The config that has the scenarios")

    def scenarios_file(self, folder: Path) -> Path | None:
        """Where that is, now that this config is in `folder`."""
        if self.scenarios_in is None:
            return None
        path, before = _absolute(self.scenarios_in), _absolute(self.folder)
        moved = _moved_along(path, before, folder.resolve()) if path and before else None
        return moved if moved and moved.exists() else Path(self.scenarios_in)


def with_origin(mapping: dict[str, Any], folder: Path, hashes: Mapping[str, str]) -> dict[str, Any]:
    return mapping | {ORIGIN: {"folder": str(folder.resolve()), "hashes": dict(hashes)}}


def _absolute(text: str) -> PurePath | None:
    """As the system that wrote it meant it, which need not be this one."""
    paths = PureWindowsPath(text), PurePosixPath(text)
    return next((path for path in paths if path.is_absolute()), None)


def _absolute_sources(mapping: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, dict, Any]]:
    """Each one's dotted key, its own mapping, and its path."""
    for key, value in mapping.items():
        if isinstance(value, dict):
            if isinstance(value.get("path"), str) and (path := _absolute(value["path"])):
                yield prefix + key, value, path
            yield from _absolute_sources(value, f"{prefix}{key}.")


def _moved_along(path: PurePath, before: PurePath, now: Path) -> Path | None:
    """Where the file is if it has kept its place relative to the config."""
    for steps_up, shared in enumerate((before, *before.parents)):
        if path.is_relative_to(shared):
            if steps_up > len(now.parents):
                return None
            return (now, *now.parents)[steps_up].joinpath(*path.relative_to(shared).parts)
    return None


@lru_cache(maxsize=256)  # many results, or a sweep's settings, name the same files
def _hash(path: Path, size: int, changed: int) -> str:
    return file_hash(path)


def _content(path: Path) -> set[str]:
    try:
        files = [file for file in (path, *Source(path=path).companions()) if file.is_file()]
        return {_hash(file, file.stat().st_size, file.stat().st_mtime_ns) for file in files}
    except OSError:
        return set()


def relocated(
    mapping: dict[str, Any], origin: Origin, folder: Path
) -> tuple[dict[str, Any], dict[str, str]]:
    """The mapping with its paths as they are now that it is in `folder`, and warnings by key.

    Of a file's two possible places, the one with the content that was saved wins.
    """
    mapping, warnings = copy.deepcopy(mapping), {}
    if not (before := _absolute(origin.folder)):
        return mapping, {}
    for key, source, path in _absolute_sources(mapping):
        old, new = Path(source["path"]), _moved_along(path, before, folder.resolve())
        if new is None or new == old or not os.path.exists(new):
            continue
        saved = {h for k, h in origin.hashes.items() if k == key or k.startswith(f"{key} (")}
        if saved and _content(new) != saved:
            if _content(old) == saved:
                warnings[key] = (
                    f"{key}: {new} is not what this result was made from, so {old} is read; to "
                    f"read the first, add {_pointing_at({key: new}, folder)}"
                )
                continue
            warnings[key] = f"{key}: {new} is read, but it is not what this result was made from"
        source["path"] = str(new)
    return mapping, warnings


def _pointing_at(paths: Mapping[str, Path], folder: Path) -> str:
    words = []
    for key, path in paths.items():
        text = Path(os.path.relpath(path, folder.resolve())).as_posix()
        if " #" in text or ": " in text or not (text[0].isalnum() or text[0] == "."):
            text = "'" + text.replace("'", "''") + "'"  # the value is read as YAML
        words += ["--set", f"{key}.path={text}"]
    return shell_words(*words)


def _namesake(path: PurePath, folder: Path) -> Path | None:
    """The nearest file around `folder` whose path ends as this one's did."""
    for parent in folder.resolve().parents:
        for start in range(1, len(path.parts)):
            if os.path.exists(found := parent.joinpath(*path.parts[start:])):
                return found
    return None


def absolute_paths(mapping: dict[str, Any]) -> dict[str, PurePath]:
    return {key: path for key, _, path in _absolute_sources(mapping)}


def refuse_lost_inputs(paths: Mapping[str, PurePath], config_path: Path) -> None:
    """Say how to point a saved config at inputs that are no longer where it has them."""
    lost = {key: path for key, path in paths.items() if not os.path.exists(path)}
    if not lost:
        return
    folder = config_path.parent
    found = {key: file for key, path in lost.items() if (file := _namesake(path, folder))}
    flags = [_pointing_at(found, folder)] if found else []
    flags += [f"--set {key}.path=FILE" for key in lost if key not in found]
    raise InputError(
        *(f"{config_path}: {key}: {path}: no such file" for key, path in lost.items()),
        f"if the files have moved, correct those paths in {config_path}, relative to it or in "
        f"full, or add: {' '.join(flags)}",
    )
