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

from forestpso.base.errors import InputError
from forestpso.experiments.design import Design, StoredSetting
from forestpso.experiments.resuming import changes_since, lasting_names
from forestpso.version import __version__

STORE = "runs.sqlite"
STORE_FORMAT = 2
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
    history: bytes | None = None
    """Its improvements, packed. A run that was stored in format 1 has none."""
    relaxation: float | None = None


_SETTINGS = (
    "(problem, label TEXT, key, runs, config, fingerprint, place, PRIMARY KEY (problem, label))"
)
_SCHEMA = f"""
BEGIN;
CREATE TABLE IF NOT EXISTS about (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE IF NOT EXISTS settings {_SETTINGS};
CREATE TABLE IF NOT EXISTS runs ({", ".join(Run._fields)}, PRIMARY KEY (key, run));
PRAGMA user_version = {STORE_FORMAT};
COMMIT;
"""


class Store:
    def __init__(self, folder: Path, database: sqlite3.Connection) -> None:
        self.folder, self.database = folder, database

    @property
    def about(self) -> dict[str, Any]:
        return {
            name: json.loads(value) for name, value in self.database.execute("SELECT * FROM about")
        }

    @property
    def format(self) -> int:
        """An older one is read as it is, and brought up to date only by `register`."""
        return self.database.execute("PRAGMA user_version").fetchone()[0]

    def settings(self) -> list[StoredSetting]:
        problem = "problem" if self.format > 1 else "NULL"
        rows = self.database.execute(
            f"SELECT label, key, runs, config, fingerprint, {problem} FROM settings ORDER BY place"
        )
        settings = [
            StoredSetting(json.loads(label), key, runs, json.loads(config), json.loads(marks), name)
            for label, key, runs, config, marks, name in rows
        ]
        before = self.about.get("folder")  # an older store lacks it
        return [setting.moved(before, self.folder) for setting in settings] if before else settings

    def runs(self) -> dict[tuple[str, int], Run]:
        """Without their plans."""
        unread = ("plan",) if self.format > 1 else ("plan", "history", "relaxation")
        columns = ", ".join("NULL" if name in unread else name for name in Run._fields)
        return {row[:2]: Run(*row) for row in self.database.execute(f"SELECT {columns} FROM runs")}

    def plan_text(self, run: Run) -> str:
        query = "SELECT plan FROM runs WHERE key = ? AND run = ?"
        return zlib.decompress(self.database.execute(query, run[:2]).fetchone()[0]).decode()

    def add(self, run: Run) -> None:
        with self.database:
            self.database.execute(f"REPLACE INTO runs VALUES ({', '.join('?' * len(run))})", run)

    def _require_same_inputs(self, stored: list[StoredSetting], design: Design) -> None:
        if stored and self.about["kind"] != design.kind:
            raise InputError(
                f"{self.folder}: it holds the runs of `{self.about['kind']}`; choose another --out"
            )
        if changes := changes_since(stored, design):
            raise InputError(
                *(f"{self.folder}: since its runs were made, {change}" for change in changes),
                "restore that to resume, or choose another --out",
            )

    def _migrate_from_format_1(self, problem: str) -> None:
        execute = self.database.execute
        execute("ALTER TABLE runs ADD COLUMN history")
        execute("ALTER TABLE runs ADD COLUMN relaxation")
        execute("ALTER TABLE settings RENAME TO unnamed")
        execute(f"CREATE TABLE settings {_SETTINGS}")
        execute("INSERT INTO settings SELECT ?, * FROM unnamed", (problem,))
        execute("DROP TABLE unnamed")
        execute("PRAGMA user_version = 2")

    def register(self, design: Design) -> None:
        """Record the design, unless the runs already here were made from other inputs."""
        self._require_same_inputs(stored := self.settings(), design)
        names = lasting_names(stored, design)
        versions = {"forestpso": __version__, "python": platform.python_version()}
        versions |= {name: version(name) for name in _LIBRARIES}
        known = self.about.get("versions", [])
        about = {"kind": design.kind, "quick": design.quick, "folder": str(self.folder.resolve())}
        if design.idle_keys:  # a report may be made without the methods at hand
            about["idle_keys"] = design.idle_keys
        with self.database:
            self.database.execute("BEGIN")  # sqlite3 would not begin one for ALTER TABLE
            if self.format == 1:
                self._migrate_from_format_1(design.settings[0].problem)
            for kept in self.settings():  # `tables` keeps settings that this design lacks
                self.database.execute(
                    "UPDATE settings SET config = ? WHERE problem = ? AND label = ?",
                    (json.dumps(kept.config), kept.problem, json.dumps(kept.label)),
                )
            for name, value in (
                about | {"versions": known + [versions] * (versions not in known)}
            ).items():
                self.database.execute("REPLACE INTO about VALUES (?, ?)", (name, json.dumps(value)))
            if design.kind == "sweep":
                self.database.execute("DELETE FROM settings")
            for place, setting in enumerate(design.settings):
                self.database.execute(
                    "REPLACE INTO settings VALUES (?, ?, ?, ?, ?, ?, ?)",
                    (
                        names[setting.problem],
                        json.dumps(setting.label),
                        setting.key,
                        setting.runs,
                        json.dumps(setting.config.as_mapping()),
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
        store = Store(folder, database)
        if store.format > STORE_FORMAT:
            raise InputError(f"{path}: format {store.format} needs a newer forestpso")
        if create and not store.format:
            database.executescript(_SCHEMA)
        yield store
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
