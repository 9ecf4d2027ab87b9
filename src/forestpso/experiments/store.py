"""The SQLite file in which an experiment keeps each run as it finishes."""

import json
import platform
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from forestpso.base.errors import InputError, listing
from forestpso.base.files import file_hash
from forestpso.config.origin import Origin, relocated
from forestpso.config.schema import Config
from forestpso.experiments.design import Design
from forestpso.version import __version__

STORE = "runs.sqlite"
STORE_FORMAT = 1
ERROR = "error"
_LIBRARIES = ("numpy", "scipy", "numba", "highspy", "pulp")


class Run(NamedTuple):
    key: str
    run: int
    seed: int
    status: str
    npv: float | None = None
    objective: float | None = None
    seconds: float | None = None
    bound: float | None = None
    gap: float | None = None
    initial_objective: float | None = None
    evaluations: int | None = None
    error: str | None = None
    warning: str | None = None
    version: str = __version__
    plan: bytes | None = None
    """plan.csv, compressed."""


class StoredSetting(NamedTuple):
    label: dict[str, Any]
    key: str
    runs: int
    config: dict[str, Any]
    fingerprint: dict[str, Any]

    @property
    def input_hashes(self) -> dict[str, str]:
        return {k: v for k, v in self.fingerprint.items() if str(v).startswith("sha256:")}

    def moved(self, before: str, now: Path) -> "StoredSetting":
        """With the paths that its files have since the store went from one folder to the other."""
        origin = Origin(folder=before, hashes=self.input_hashes)
        return self._replace(config=relocated(self.config, origin, now)[0])

    def changed_inputs(self) -> list[Path]:
        """The files that are gone, or are no longer what the runs read."""
        files = Config.model_validate(self.config).input_files().items()
        return [
            p for key, p in files if not p.is_file() or file_hash(p) != self.fingerprint.get(key)
        ]


_SCHEMA = f"""
BEGIN;
CREATE TABLE IF NOT EXISTS about (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE IF NOT EXISTS settings (label TEXT PRIMARY KEY, key, runs, config, fingerprint, place);
CREATE TABLE IF NOT EXISTS runs ({", ".join(Run._fields)}, PRIMARY KEY (key, run));
PRAGMA user_version = {STORE_FORMAT};
COMMIT;
"""


def _change(key: str, before: Any, now: Any, files: dict[str, Path]) -> str:
    if key.endswith(" (.gpkg-wal)") and (layer := files.get(key.rpartition(" ")[0])):
        if now is None:
            return f"the edits in {layer}-wal have been merged into the layer, or dropped"
        return f"{layer} has been edited in a GIS, which still holds the edits in {layer.name}-wal"
    if key in files:
        if before is None:
            return f"{files[key]} has been added, as {key}"
        return f"the content of {files[key]} ({key}) has changed"
    if now is None and str(before).startswith("sha256:"):
        return f"the file of {key} is no longer an input"
    was, is_now = ("not given" if value is None else value for value in (before, now))
    return f"{key} was {was} and is now {is_now}"


def _changes(before: dict[str, Any], now: dict[str, Any], files: dict[str, Path]) -> list[str]:
    return [
        _change(key, before.get(key), now.get(key), files)
        for key in sorted(before.keys() | now.keys())
        if before.get(key) != now.get(key)
    ]


class Store:
    def __init__(self, folder: Path, database: sqlite3.Connection) -> None:
        self.folder, self.database = folder, database

    @property
    def about(self) -> dict[str, Any]:
        return {
            name: json.loads(value) for name, value in self.database.execute("SELECT * FROM about")
        }

    def settings(self) -> list[StoredSetting]:
        rows = self.database.execute("SELECT * FROM settings ORDER BY place")
        settings = [
            StoredSetting(json.loads(label), key, runs, json.loads(config), json.loads(fingerprint))
            for label, key, runs, config, fingerprint, _ in rows
        ]
        before = self.about.get("folder")  # version 1.0 did not record it
        return [setting.moved(before, self.folder) for setting in settings] if before else settings

    def runs(self) -> dict[tuple[str, int], Run]:
        """Without their plans."""
        rows = self.database.execute(f"SELECT {', '.join(Run._fields[:-1])} FROM runs")
        return {(row[0], row[1]): Run(*row) for row in rows}

    def plan_text(self, run: Run) -> str:
        query = "SELECT plan FROM runs WHERE key = ? AND run = ?"
        return zlib.decompress(self.database.execute(query, run[:2]).fetchone()[0]).decode()

    def add(self, run: Run) -> None:
        with self.database:
            self.database.execute(f"REPLACE INTO runs VALUES ({', '.join('?' * len(run))})", run)

    def _require_same_inputs(self, design: Design) -> None:
        stored = {json.dumps(s.label, sort_keys=True): s for s in self.settings()}
        if not stored:
            return
        if self.about["kind"] != design.kind:
            raise InputError(
                f"{self.folder}: it holds the runs of `{self.about['kind']}`; choose another --out"
            )
        changes = []
        for setting in design.settings:
            if before := stored.pop(json.dumps(setting.label, sort_keys=True), None):
                changes += _changes(
                    before.fingerprint, setting.fingerprint, setting.config.input_files()
                )
        if stored and design.kind == "sweep":
            labels = [
                ", ".join(f"{k}={v}" for k, v in s.label.items()) or "nothing varied"
                for s in stored.values()
            ]
            changes.append(
                f"the grid no longer has the setting {listing([f'({x})' for x in labels], 3)}"
            )
        if changes:
            raise InputError(
                *(f"{self.folder}: since its runs were made, {c}" for c in dict.fromkeys(changes)),
                "restore that to resume, or choose another --out",
            )

    def register(self, design: Design) -> None:
        """Record the design, unless the runs already here were made from other inputs."""
        self._require_same_inputs(design)
        versions = {"forestpso": __version__, "python": platform.python_version()}
        versions |= {name: version(name) for name in _LIBRARIES}
        known = self.about.get("versions", [])
        about = {"kind": design.kind, "quick": design.quick, "folder": str(self.folder.resolve())}
        with self.database:
            for stored in self.settings():  # `tables` keeps settings that this design lacks
                self.database.execute(
                    "UPDATE settings SET config = ? WHERE label = ?",
                    (json.dumps(stored.config), json.dumps(stored.label)),
                )
            for name, value in (
                about | {"versions": known + [versions] * (versions not in known)}
            ).items():
                self.database.execute("REPLACE INTO about VALUES (?, ?)", (name, json.dumps(value)))
            if design.kind == "sweep":
                self.database.execute("DELETE FROM settings")
            for place, setting in enumerate(design.settings):
                label, config = json.dumps(setting.label), json.dumps(setting.config.as_mapping())
                self.database.execute(
                    "REPLACE INTO settings VALUES (?, ?, ?, ?, ?, ?)",
                    (
                        label,
                        setting.key,
                        setting.runs,
                        config,
                        json.dumps(setting.fingerprint),
                        place,
                    ),
                )


@contextmanager
def open_store(folder: Path, create: bool = False) -> Iterator[Store]:
    path = folder / STORE
    if not create and not path.is_file():
        raise InputError(f"{folder}: not the folder of a sweep or of the tables; it has no {STORE}")
    database = None
    try:
        if create:
            folder.mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(path, timeout=30)
        stored_format = database.execute("PRAGMA user_version").fetchone()[0]
        if stored_format > STORE_FORMAT:
            raise InputError(f"{path}: format {stored_format} needs a newer forestpso")
        if create and not stored_format:
            database.executescript(_SCHEMA)
        yield Store(folder, database)
    except (
        sqlite3.OperationalError,
        FileExistsError,
        NotADirectoryError,
        PermissionError,
    ) as error:
        raise InputError(
            f"{path}: {error}. The finished runs are kept; once that is mended, the same "
            "command resumes"
        ) from error
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: damaged, or not a store of runs ({error})") from error
    finally:
        if database:
            database.close()
