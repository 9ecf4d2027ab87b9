"""A bound's folder, read back as a plan that has periods but no map."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from math import fsum, isclose
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from forestpso.base.errors import InputError
from forestpso.base.files import read_stored_json, unescape_formula
from forestpso.config.loading import ConfigFile
from forestpso.config.schema import Config
from forestpso.planning.result import RESULT_FORMAT
from forestpso.results.folders import BOUND, BOUND_CONFIG, kind_of
from forestpso.results.solve_view import (
    LATER_KEYS,
    SolveView,
    read_periods,
    read_solve_view,
    read_stored_table,
)

_ONLY_OF_A_SOLVE: dict[str, Any] = {
    **dict.fromkeys(("method", "seed", "gap", "conflict", "npv")),
    **{key: [] for key in ("rules", "nearest_violations", "products")},
    "npv_parts": {},
    "interrupted": False,
}


@dataclass(frozen=True)
class BoundView(SolveView):
    """Its objective is the relaxation."""

    is_relaxed: ClassVar[bool] = True

    @property
    def records_config(self) -> bool:
        return (self.folder / BOUND_CONFIG).exists()

    @property
    def shares(self) -> pd.DataFrame:
        path, columns = self.folder / "shares.csv", ("stand", "share", "area")
        table = read_stored_table(path, columns, dtype=str, keep_default_na=False)
        numbers = table.filter(regex="^(share|area|harvest_period.*)$").replace("", None)
        try:
            return table.map(unescape_formula).assign(**numbers.astype(float))
        except ValueError as error:
            raise InputError(f"{path}: it has changed since bound wrote it ({error})") from error


def _stand_in_config(periods: pd.DataFrame | None, relaxation: float | None) -> Config:
    """What the periods of an older folder show of its config. Its units are blank."""
    horizon, objective = {"periods": 1}, {"maximize": "objective"}
    if periods is not None and relaxation is not None:
        horizon["periods"] = len(periods)
        if "year" in periods and len(periods) > 1:
            first, second = map(int, periods["year"][:2])
            horizon |= {"start_year": first, "period_length": second - first}
        for name in periods.columns.intersection(["volume", "npv"]):
            if isclose(fsum(periods[name]), relaxation, rel_tol=1e-6):
                objective["maximize"] = name
    growth = "yields" if periods is not None and "standing_volume" in periods else "prescriptions"
    mapping = {
        "data": {"stands": "unknown", growth: "unknown"},
        "units": dict.fromkeys(("area", "volume", "currency"), ""),
        "horizon": horizon,
        "economics": {"prices": {"volume": 0}, "discount_rate": 0},
        "objective": objective,
    }
    return Config.model_validate(mapping, context={"folder": Path()})


def read_bound_view(folder: Path) -> BoundView:
    stored = read_stored_json(folder / BOUND.marker, "bound", RESULT_FORMAT, ["relaxation"])
    relaxation, config = stored["relaxation"], None
    if (folder / BOUND_CONFIG).exists():
        config = ConfigFile(folder / BOUND_CONFIG).resolve()
    periods = None
    if relaxation is not None:
        periods = read_periods(folder / "periods.csv", config.horizon.periods if config else None)
    if config is None and (config := _stand_in_config(periods, relaxation)).objective.is_npv:
        stored["npv"] = relaxation
    known: dict[str, Any] = {
        **dict.fromkeys(field.name for field in fields(BoundView)),
        "folder": folder,
        "summary": LATER_KEYS | _ONLY_OF_A_SOLVE | stored | {"objective": relaxation},
        "config": config,
        "periods": periods,
        "input_hashes": stored["input_hashes"],
    }
    return BoundView(**known)


def read_result_view(folder: Path) -> SolveView:
    return read_bound_view(folder) if kind_of(folder) == BOUND else read_solve_view(folder)


def with_shared_labels(views: Sequence[SolveView]) -> list[SolveView]:
    """An older bound takes the units, and any years that it lacks, of a result beside it."""

    def labelled(view: SolveView) -> SolveView:
        others = [other.config for other in views if other.records_config]
        if view.records_config or not others:
            return view
        labels: dict[str, Any] = {"units": others[0].units}
        if not view.knows_years:
            periods = {"periods": view.config.horizon.periods}
            labels["horizon"] = others[0].horizon.model_copy(update=periods)
        return replace(view, config=view.config.model_copy(update=labels))

    return list(map(labelled, views))
