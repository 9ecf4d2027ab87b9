"""A solve's folder, read back for its report. Nothing outside the folder is opened."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from math import isnan
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from forestpso.base.errors import Findings, InputError
from forestpso.base.files import listed_names, require_file, unescape_formula
from forestpso.config.data import Source
from forestpso.config.origin import ORIGIN
from forestpso.config.schema import Config
from forestpso.config.yaml_text import read_yaml
from forestpso.experiments.solved import Solved, read_solved
from forestpso.model.fields import Fields
from forestpso.model.forest import Array, Geometry
from forestpso.model.groups import last_open_period
from forestpso.model.projection import polygons_in_metres
from forestpso.planning.columns import decisions_hash
from forestpso.readers.forest.stands import read_geometry
from forestpso.readers.tables.names import NameIndex

PLAN_AMOUNTS = (
    "area",
    "age",
    "ending_age",
    "volume",
    "npv",
    "retention",
    "retained_age",
    "years_to_regrowth",
    "open_years",
)
_MAY_BE_BLANK = ("age", "ending_age", "retained_age", "open_years")
TIMBER, RESERVE, NOT_FOREST = "timber", "reserve", "not forest"
_PLAN_COLUMNS = ("stand", "area", "clearcut_periods", "thinning_periods")
_REMEDY = "`forestpso verify CONFIG PLAN --out DIR` writes a new result for any plan"
LATER_KEYS: dict[str, Any] = {
    **dict.fromkeys(("relaxation", "gap_to_relaxation", "penalty", "initial_inventory")),
    "input_facts": None,
    "cost_items": [],
    "misses": [],
    "violations": [],
}
"""Those that an earlier release's summary may lack."""


class Rotation(NamedTuple):
    yield_class: str
    """Blank for the first, which is the stand's own."""
    regime: str
    period: int | None


class Clearcut(NamedTuple):
    age: float
    yield_class: str


class Cut(NamedTuple):
    period: int
    is_clearcut: bool
    age: float | None = None
    year: int | None = None
    """In the calendar, where it is known to the year."""


class Block(NamedTuple):
    number: int
    period: int
    area: float
    volume: float
    stands: list[int]
    """Rows of the plan."""


@dataclass(frozen=True)
class SolveView:
    folder: Path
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
    """limits.csv. An older folder has neither this nor blocks."""
    has_crs: bool
    input_hashes: dict[str, str]
    """By config key. Unlike the summary's, they include the starting plan's."""
    map_fields: Fields = field(default_factory=dict)
    """Those of plan.gpkg, the user's own among them."""
    is_relaxed: ClassVar[bool] = False

    @property
    def records_config(self) -> bool:
        """The folder of an older bound does not, and its `config` only stands in for one."""
        return True

    @property
    def knows_years(self) -> bool:
        return self.records_config or self.config.horizon.start_year is not None

    def cells(self, column: str) -> list[str]:
        """Of plan.csv; blanks if it has no such column."""
        if self.plan is None:
            return []
        return self.plan[column].tolist() if column in self.plan else [""] * len(self.plan)

    def amounts(self, column: str, blank: float = np.nan) -> Array:
        return np.array([cell or blank for cell in self.cells(column)], float)

    @cached_property
    def stands(self) -> list[str]:
        return self.cells("stand")

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {name: at for at, name in enumerate(self.stands)}

    @cached_property
    def clearcuts(self) -> list[list[int]]:
        return [list(map(int, cell.split())) for cell in self.cells("clearcut_periods")]

    @cached_property
    def thinnings(self) -> list[list[int]]:
        return [list(map(int, cell.split())) for cell in self.cells("thinning_periods")]

    @cached_property
    def rotations(self) -> list[list[Rotation]]:
        """Each stand's, as far as the plan lists them. A prescription has none."""
        found: list[list[Rotation]] = [[] for _ in self.stands]
        for number in count(1):
            suffix = f"_{number}" * (number > 1)
            if not any(regimes := self.cells(f"regime{suffix}")):
                break
            classes = self.cells(f"yield_class_{number}")
            periods = self.cells(f"harvest_period{suffix}")
            for listed, class_, regime, period in zip(
                found, classes, regimes, periods, strict=True
            ):
                if regime:
                    listed.append(Rotation(class_, regime, int(period) if period else None))
        return found

    @cached_property
    def land(self) -> list[str]:
        """Each stand's kind: TIMBER, RESERVE or NOT_FOREST. An older result has only timber."""
        ages = self.cells("age")
        has_ages = self.plan is not None and "age" in self.plan
        return [
            NOT_FOREST if has_ages and not age else RESERVE if harvestable == "0" else TIMBER
            for age, harvestable in zip(ages, self.cells("harvestable"), strict=True)
        ]

    @cached_property
    def harvests(self) -> pd.DataFrame | None:
        """harvests.csv, which an older folder lacks."""
        if self.plan is None or not (path := self.folder / "harvests.csv").exists():
            return None
        texts = ("stand", "kind", *("yield_class", "regime") * bool(self.config.data.yields))
        table = _listing(path, texts, ("period", "age", "area", "volume"))
        listed = set(zip(table["stand"], table["kind"], table["period"], strict=True))
        planned = {
            (stand, kind, period)
            for kind, periods in (("clearcut", self.clearcuts), ("thinning", self.thinnings))
            for stand, own in zip(self.stands, periods, strict=True)
            for period in own
        }
        amounts = table.drop(columns=list(texts))
        if listed != planned or (listed and not all(map(is_numeric_dtype, amounts.dtypes))):
            raise InputError(f"{path}: it has changed since solve wrote it. {_REMEDY}")
        return table.rename(columns=unescape_formula)

    @cached_property
    def cuts(self) -> list[list[Cut]]:
        """Each stand's, in order of time."""
        if (table := self.harvests) is None:
            return [
                sorted([*(Cut(at, False) for at in thinned), *(Cut(at, True) for at in cleared)])
                for thinned, cleared in zip(self.thinnings, self.clearcuts, strict=True)
            ]
        found: list[list[Cut]] = [[] for _ in self.stands]
        table = table.sort_values(
            ["period", "rotation"] if "rotation" in table else "period", kind="stable"
        )
        is_dated = "year" in table and self.config.data.yields
        years = table["year"].tolist() if is_dated else [None] * len(table)
        columns = (table[name].tolist() for name in ("stand", "period", "kind", "age"))
        for stand, period, kind, age, year in zip(*columns, years, strict=True):
            cut = Cut(int(period), kind == "clearcut", None if isnan(age) else age, year)
            found[self.row_of[stand]].append(cut)
        return found

    @cached_property
    def clearcut_details(self) -> dict[tuple[str, int], Clearcut]:
        """By stand and period. Only a plan with options for regrowth needs them."""
        if self.harvests is None:
            return {}
        cuts = self.harvests[["stand", "kind", "yield_class", "period", "age"]].to_numpy().tolist()
        return {
            (stand, period): Clearcut(age, yield_class)
            for stand, kind, yield_class, period, age in cuts
            if kind == "clearcut"
        }

    @cached_property
    def open_until(self) -> list[int] | None:
        """The last period in which each stand is open from before the plan, if that counts."""
        if self.plan is None or not self.config.constraints.initial_openings:
            return None
        last = last_open_period(self.amounts("age"), self.amounts("open_years"), self.config)
        return (last.clip(0) * (self.amounts("retention", 0) < 1)).astype(int).tolist()

    @property
    def standing_column(self) -> str | None:
        """The column of `periods` with the standing volume; an older folder has none."""
        is_older = self.blocks is None and not self.is_relaxed
        if self.periods is None or is_older or not self.config.data.yields:
            return None
        names = ("standing_volume_of_products", "standing_volume")
        return next((name for name in names if name in self.periods), None)

    @property
    def standing_volumes(self) -> list[float | None]:
        """At the start, where it is known, and at the end of each period."""
        if self.periods is None or not self.standing_column:
            return []
        return [self.summary["initial_inventory"], *self.periods[self.standing_column].tolist()]


def read_stored_table(path: Path, columns: tuple[str, ...], **options: Any) -> pd.DataFrame:
    require_file(path)
    try:
        table = pd.read_csv(path, **options)
    except ValueError as error:
        raise InputError(f"{path}: damaged ({error})") from error
    if missing := [name for name in columns if name not in table]:
        raise InputError(
            f"{path}: no column '{missing[0]}'; it has changed since solve wrote it. {_REMEDY}"
        )
    return table


def _listing(path: Path, texts: tuple[str, ...], numbers: tuple[str, ...]) -> pd.DataFrame:
    table = read_stored_table(
        path,
        texts + numbers,
        dtype=dict.fromkeys(texts, str) | dict.fromkeys(numbers, float),
        keep_default_na=False,
        na_values={name: [""] for name in numbers},
    )
    return table.assign(**{name: table[name].map(unescape_formula) for name in texts})


def _blocks(path: Path, plan: pd.DataFrame) -> list[Block]:
    numbers = ["block", "period", "area", "volume"]
    table = _listing(path, ("stands",), tuple(numbers))
    row_of = {name: at for at, name in enumerate(plan["stand"].tolist())}
    rows = zip(table[numbers].to_numpy().tolist(), map(listed_names, table["stands"]), strict=True)
    try:
        blocks = [
            Block(int(number), int(period), area, volume, [row_of[name] for name in names])
            for (number, period, area, volume), names in rows
        ]
    except (KeyError, ValueError) as error:
        raise InputError(f"{path}: it has changed since solve wrote it ({error})") from error
    cuts = plan["clearcut_periods"].str.split().tolist()
    for block in blocks:
        if any(str(block.period) not in cuts[stand] for stand in block.stands):
            raise InputError(
                f"{path}: block {block.number} has changed since solve wrote it. Undo that; to "
                "move a block, edit the blocks of plan.xlsx or plan.gpkg, and verify that file"
            )
    return blocks


def _is_list_of_periods(cell: str, periods: int) -> bool:
    return all(part.isdecimal() and 1 <= int(part) <= periods for part in cell.split())


def _plan(path: Path, solved: Solved) -> pd.DataFrame:
    plan = read_stored_table(path, _PLAN_COLUMNS, dtype=str, keep_default_na=False).map(
        unescape_formula
    )
    if (
        decisions_hash({name: cells.tolist() for name, cells in plan.items()})
        != solved.summary["plan_hash"]
    ):
        raise InputError(
            f"{path}: it was edited, so the folder's figures no longer describe it. {_REMEDY}"
        )
    for name in plan.columns.intersection(PLAN_AMOUNTS):
        is_blank = (plan[name] == "") & (name in _MAY_BE_BLANK)
        if not (np.isfinite(pd.to_numeric(plan[name], errors="coerce")) | is_blank).all():
            raise InputError(f"{path}: its column '{name}' has changed since solve wrote it")
    for name in ("clearcut_periods", "thinning_periods"):
        if not all(_is_list_of_periods(c, solved.config.horizon.periods) for c in set(plan[name])):
            raise InputError(f"{path}: its column '{name}' has changed since solve wrote it")
    return plan


def read_periods(path: Path, count: int | None) -> pd.DataFrame:
    periods = read_stored_table(path, ("period", "volume", "harvested_area", "thinned_area"))
    in_order = periods["period"].tolist() == list(range(1, (count or len(periods)) + 1))
    if not in_order or not all(map(is_numeric_dtype, periods.dtypes)):
        raise InputError(f"{path}: its rows have changed since solve wrote it")
    return periods.rename(columns=unescape_formula)


def _geometry(path: Path, plan: pd.DataFrame) -> Geometry:
    findings, stands = Findings(), NameIndex(plan["stand"].tolist())
    with findings.collecting():
        geometry = read_geometry(Source(path=path, layer="plan"), stands, findings)
    findings.raise_errors()
    return geometry


def _saved_hashes(config: Path) -> dict[str, str]:
    return (read_yaml(config).value.get(ORIGIN) or {}).get("hashes", {})


def read_solve_view(folder: Path) -> SolveView:
    solved = read_solved(folder)
    config, summary = solved.config, LATER_KEYS | solved.summary
    plan = periods = history = geometry = blocks = limits = None
    if (folder / "history.csv").exists():
        history = read_stored_table(folder / "history.csv", ("step", "seconds", "best_objective"))
    if summary["objective"] is not None:
        plan = _plan(folder / "plan.csv", solved)
        periods = read_periods(folder / "periods.csv", config.horizon.periods)
        if (folder / "blocks.csv").exists():
            blocks = _blocks(folder / "blocks.csv", plan)
        if (folder / "limits.csv").exists():
            numbers = ("period", "amount", "min", "max", "zone_area")
            limits = _listing(folder / "limits.csv", ("limit", "zone"), numbers)
        if (folder / "plan.gpkg").exists():
            geometry = _geometry(folder / "plan.gpkg", plan)
    polygons = polygons_in_metres(geometry) if geometry else None
    hashes = _saved_hashes(folder / "config.yaml") | summary["input_hashes"]
    has_crs = bool(geometry and geometry.crs)
    fields = geometry.fields if geometry else {}
    return SolveView(
        folder,
        summary,
        config,
        plan,
        periods,
        history,
        polygons,
        blocks,
        limits,
        has_crs,
        hashes,
        fields,
    )
