"""A solve's folder, read back for its report. Nothing outside the folder is opened."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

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

    @property
    def objective_label(self) -> str:
        if self.config.objective.target_volume is None:
            return f"NPV ({self.config.units.currency})"
        return f"Squared distance from the target ({self.config.units.volume}²)"

    @property
    def period_label(self) -> str:
        length = self.config.horizon.period_length
        return "Year" if length == 1 else f"Period ({length} years each)"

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


def read_solve_view(folder: Path) -> SolveView:
    solved = read_solved(folder)
    plan = periods = history = polygons = None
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
        if (folder / "plan.gpkg").exists():
            findings, stands = Findings(), NameIndex(list(plan["stand"]))
            with findings.collecting():
                geometry = read_geometry(
                    Source(path=folder / "plan.gpkg", layer="plan"), stands, findings
                )
            findings.raise_errors()
            polygons = polygons_in_metres(geometry)
    return SolveView(solved.summary, solved.config, plan, periods, history, polygons)
