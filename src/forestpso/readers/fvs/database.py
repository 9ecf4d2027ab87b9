"""The cases in an output database of the Forest Vegetation Simulator.

A summary row gives a stand's amounts per unit area at the start of a cycle, before any cut, and
its R columns give what that cut removes. The Summary2 tables repeat a year with a cut: RmvCode 1
before it and 2 after it. FVS's writer of these tables, dbssumry.f, is the source for this.
"""

import sqlite3
from collections import defaultdict
from contextlib import closing
from pathlib import Path, PurePath
from typing import Any, NamedTuple
from urllib.parse import quote

from forestpso.base.decoding import binary_kind
from forestpso.base.errors import Findings, InputError, listing
from forestpso.base.files import require_file

Record = dict[str, Any]

VOLUME_UNITS = {"cum": "m3", "cuft": "ft3", "bdft": "board ft"}
LOCK_WAIT_SECONDS = 2.0
_TABLES = [
    f"fvs_{summary}{region}{units}"
    for summary in ("summary2", "summary")
    for region in ("", "_east")
    for units in ("", "_metric")
]
_BEFORE_THE_CUT, _AFTER_THE_CUT = 1, 2


class Cycle(NamedTuple):
    year: int
    age: int
    standing: float
    removed: float = 0
    share_removed: float = 0
    """Of the total volume, whichever volume is imported."""
    is_cut: bool = False
    """Also where the trees that are cut have no volume yet."""

    def uncut(self) -> "Cycle":
        return Cycle(self.year, self.age, self.standing)


class FvsCase(NamedTuple):
    """One simulation of one stand."""

    stand: str
    management: str
    run: str
    run_time: str
    weight: float
    cycles: list[Cycle]


class Summary(NamedTuple):
    table: str
    column: str
    is_metric: bool
    cases: list[FvsCase]


def read_only_uri(path: PurePath) -> str:
    """SQLite takes no host name, so a network share's server must be part of the path."""
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(text.encode(), safe='/:')}?mode=ro"


def _text(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:  # FVS copies the bytes of its keyword file
        return data.decode("cp1252", errors="replace")


def _records(database: sqlite3.Connection, table: str) -> list[Record]:
    cursor = database.execute(f"SELECT * FROM {table}")  # a name from our own list
    names = [column[0].lower() for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor]


def _cause(error: sqlite3.Error) -> str:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_IOERR_LOCK", "SQLITE_PROTOCOL")):
        return "it is locked by another program; let FVS finish, or close it there, and try again"
    if name == "SQLITE_READONLY_ROLLBACK":
        return "a program stopped while writing to it; open it once in FVS, which recovers it"
    if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
        return f"truncated or damaged ({error})"
    return f"cannot be read ({error}); try a copy of it in a local folder"


def _tables(path: Path) -> tuple[dict[str, list[Record]], dict[str, Record]]:
    """The rows of the summary tables, each case from one table only, and the cases by ID."""
    require_file(path)
    with path.open("rb") as file:
        if not (head := file.read(16)).startswith(b"SQLite format 3"):
            raise InputError(
                f"{path}: this is {binary_kind(head) or 'another kind of file'}, not an "
                "FVS database"
            )
    tables: dict[str, list[Record]] = {}
    try:
        uri = read_only_uri(path.resolve())
        with closing(sqlite3.connect(uri, uri=True, timeout=LOCK_WAIT_SECONDS)) as database:
            database.text_factory = _text
            listed = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            known = {name.lower(): name for (name,) in listed}
            cases = _records(database, "fvs_cases") if "fvs_cases" in known else []
            for table in (name for name in _TABLES if name in known):
                seen = {row.get("caseid") for rows in tables.values() for row in rows}
                if more := [r for r in _records(database, table) if r.get("caseid") not in seen]:
                    tables[known[table]] = more
    except sqlite3.Error as error:
        raise InputError(f"{path}: {_cause(error)}") from error
    if not tables:
        raise InputError(
            f"{path}: no rows of FVS_Summary or FVS_Summary2; its tables are "
            f"{listing(list(known.values())) or 'none'}. Run FVS with the database keyword Summary"
        )
    return tables, {case.get("caseid", ""): case for case in cases}


class _Volumes(NamedTuple):
    """The names of their columns, or of the nearest that the table has."""

    imported: str
    total: str
    merchantable: str


def _volume_columns(
    where: str, table: str, row: Record, volume: str | None, findings: Findings
) -> _Volumes:
    options = [name for name in row if f"r{name}" in row and name.endswith(tuple(VOLUME_UNITS))]
    merchantable = "mcum" if table.lower().endswith("metric") else "mcuft"
    if table.lower().endswith("east_metric") and "scum" in options and row.get("tcum") is None:
        merchantable = "scum"
        if (volume or "").lower() == "mcum":
            findings.warn(f"in {table}, MCuM is gross total volume; SCuM is the merchantable")
    column = (volume or merchantable).lower()
    if column not in options:
        raise InputError(
            f"{where} has no volume column '{volume or column}'; --volume takes {listing(options)}"
        )
    totals = (name for name in ("tcum", "tcuft", "mcum", "mcuft") if name in options)
    total = next((name for name in totals if row[name] is not None), column)
    return _Volumes(column, total, total if row.get(merchantable) is None else merchantable)


def _amount(row: Record, column: str) -> float:
    value = row.get(column)
    return value if isinstance(value, int | float) else 0


def _cycle(before: Record, after: Record, volumes: _Volumes) -> Cycle:
    column, total, merchantable = volumes

    def removed(name: str) -> float:
        return _amount(before, f"r{name}") or _amount(after, f"r{name}")

    trees = "tph" if "tph" in before else "tpa"
    has_counts = _amount(before, trees) > 0
    if (standing := _amount(before, total)) and (_amount(before, merchantable) or not has_counts):
        share = removed(total) / standing
    else:  # where nothing can be sold yet, a spacing may well take nine trees in ten
        share = float(removed(trees) >= _amount(before, trees) > 0)
    is_cut = before.get("rmvcode") == _BEFORE_THE_CUT or any(map(removed, (trees, total, column)))
    cut = min(removed(column), before[column])
    return Cycle(before["year"], before["age"], before[column], cut, share, is_cut)


def _cycles(
    rows: list[Record], volumes: _Volumes, where: str, findings: Findings
) -> dict[tuple[str, str], list[Cycle]]:
    """By stand and case."""
    column = volumes.imported
    before: dict[tuple[str, str, int], Record] = {}
    after: dict[tuple[str, str, int], Record] = {}
    for row in rows:
        values = [row.get("year"), row.get("age"), row.get(column), row.get(f"r{column}") or 0]
        if all(isinstance(value, int | float) and value >= 0 for value in values):
            key = (str(row.get("standid")), row.get("caseid", ""), row["year"])
            (after if row.get("rmvcode") == _AFTER_THE_CUT else before)[key] = row
        else:
            findings.error(
                f"{where}: stand {row.get('standid')} has a row without a valid Year, "
                f"Age or {column}"
            )
    cycles = defaultdict(list)
    for key, row in before.items():
        cycles[key[:2]].append(_cycle(row, after.get(key, {}), volumes))
    return {key: sorted(found) for key, found in cycles.items()}


def read_summary(path: Path, volume: str | None, findings: Findings) -> Summary:
    tables, described = _tables(path)
    metric = {table.lower().endswith("metric") for table in tables}
    if len(metric) > 1:
        raise InputError(f"{path}: it mixes metric and US tables ({listing(list(tables))})")
    cases, columns = [], []
    for table, rows in tables.items():
        volumes = _volume_columns(f"{path}: {table}", table, rows[0], volume, findings)
        columns.append(volumes.imported)
        found = _cycles(rows, volumes, f"{path}, {table}", findings)
        for (stand, case), cycles in found.items():
            about = described.get(case, {})
            cases.append(
                FvsCase(
                    stand,
                    management=str(about.get("mgmtid") or "").strip() or "NONE",
                    run=f"{about.get('keywordfile')}: {about.get('runtitle')}",
                    run_time=str(about.get("rundatetime")),
                    weight=max(_amount(about, "samplingwt"), 0),
                    cycles=cycles,
                )
            )
    findings.raise_errors()
    if not cases:
        raise InputError(f"{path}: {listing(list(tables))} has only rows from after a cut")
    return Summary(next(iter(tables)), columns[0], metric.pop(), cases)
