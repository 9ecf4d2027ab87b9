"""A solve's folder, read back for its report. Nothing outside the folder is opened."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from forestpso.base.errors import Findings, InputError
from forestpso.base.files import require_file, unescape_formula
from forestpso.config.problem import Source
from forestpso.config.schema import Config
from forestpso.experiments.solved import read_solved
from forestpso.model.forest import Array
from forestpso.model.projection import polygons_in_metres
from forestpso.planning.columns import decisions_hash
from forestpso.readers.names import NameIndex
from forestpso.readers.stands import read_geometry

_PLAN_COLUMNS = ("stand", "area", "clearcut_periods", "thinning_periods")
_LATER_KEYS: dict[str, Any] = {"relaxation": None, "gap_to_relaxation": None, "misses": []}
"""Those that a summary of version 1.0 lacks."""


class Block(NamedTuple):
    number: int
    period: int
    area: float
    stands: list[int]
    """Rows of the plan."""


@dataclass(frozen=True)
class SolveView:
    summary: dict[str, Any]
    config: Config
    plan: pd.DataFrame | None
    """plan.csv, as text."""
    periods: pd.DataFrame | None
    history: pd.DataFrame | None
    polygons: Array | None
    """In metres, in the order of `plan`."""
    blocks: list[Block] | None
    limits: pd.DataFrame | None
    """limits.csv. A folder of version 1.0 has neither this nor blocks."""

    def events(self, column: str) -> list[list[int]]:
        assert self.plan is not None
        return [list(map(int, cell.split())) for cell in self.plan[column]]


def _table(path: Path, columns: tuple[str, ...], **options: Any) -> pd.DataFrame:
    require_file(path)
    try:
        table = pd.read_csv(path, **options)
    except ValueError as error:
        raise InputError(f"{path}: damaged ({error})") from error
    if missing := [name for name in columns if name not in table]:
        raise InputError(f"{path}: no column '{missing[0]}'; it has changed since solve wrote it")
    return table


def _listing(path: Path, texts: tuple[str, ...], numbers: tuple[str, ...]) -> pd.DataFrame:
    table = _table(
        path,
        texts + numbers,
        dtype=dict.fromkeys(texts, str) | dict.fromkeys(numbers, float),
        keep_default_na=False,
        na_values={name: [""] for name in numbers},
    )
    return table.assign(**{name: table[name].map(unescape_formula) for name in texts})


def _blocks(path: Path, plan: pd.DataFrame) -> list[Block]:
    table = _listing(path, ("stands",), ("block", "period", "area"))
    row_of = {name: at for at, name in enumerate(plan["stand"])}
    members = csv.reader(table["stands"], delimiter=" ")
    try:
        return [
            Block(int(number), int(period), area, [row_of[name] for name in names])
            for number, period, area, names in zip(
                table["block"], table["period"], table["area"], members, strict=True
            )
        ]
    except (KeyError, ValueError, csv.Error) as error:
        raise InputError(f"{path}: it has changed since solve wrote it ({error})") from error


def read_solve_view(folder: Path) -> SolveView:
    solved = read_solved(folder)
    plan = periods = history = polygons = blocks = limits = None
    if (folder / "history.csv").exists():
        history = _table(folder / "history.csv", ("step", "seconds", "best_objective"))
    if solved.summary["objective"] is not None:
        plan = _table(folder / "plan.csv", _PLAN_COLUMNS, dtype=str, keep_default_na=False)
        plan = plan.map(unescape_formula)
        if decisions_hash(dict(plan.items())) != solved.summary["plan_hash"]:
            raise InputError(
                f"{folder / 'plan.csv'}: it was edited, so the folder's figures no longer describe "
                "it; score it with verify, or solve with --start to get a result from it"
            )
        periods = _table(folder / "periods.csv", ("period", "volume"))
        periods = periods.rename(columns=unescape_formula)
        if (folder / "blocks.csv").exists():
            blocks = _blocks(folder / "blocks.csv", plan)
        if (folder / "limits.csv").exists():
            numbers = ("period", "amount", "min", "max", "zone_area")
            limits = _listing(folder / "limits.csv", ("limit", "zone"), numbers)
        if (folder / "plan.gpkg").exists():
            findings, stands = Findings(), NameIndex(list(plan["stand"]))
            with findings.collecting():
                geometry = read_geometry(
                    Source(path=folder / "plan.gpkg", layer="plan"), stands, findings
                )
            findings.raise_errors()
            polygons = polygons_in_metres(geometry)
    summary = _LATER_KEYS | solved.summary
    return SolveView(summary, solved.config, plan, periods, history, polygons, blocks, limits)
