"""The sections of the config that state the problem."""

import codecs
import os
import re
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, WrapValidator, field_validator, model_validator

from forestpso.base import limits
from forestpso.base.errors import InputError
from forestpso.config.fields import Amount, Section, Whole

DEFAULT_TOLERANCE_METRES = 0.1
GEODATABASE_FILE = re.compile(r"gdb|a[0-9a-f]{8}\.(?!.*lock$)[\w.]+")
"""Not the locks and timestamps, which change when ArcGIS merely opens the geodatabase."""
_REMOTE = re.compile(r"[a-z][a-z0-9+.-]+://|/vsi", re.IGNORECASE)


def local_path(typed: str | Path, folder: Path) -> Path:
    if _REMOTE.match(str(typed)):
        raise ValueError(f"'{typed}' is an address; only local files are opened, so download it")
    path = folder / os.path.expanduser(typed)
    if "\\" in str(typed) and not path.exists():
        path = folder / str(typed).replace("\\", "/")
    return path.resolve() if path.exists() else path


def _one_or_several(given: Any, validate: Any) -> Any:
    try:
        theirs = validate(given)
    except ValueError:
        theirs = []
    if theirs == []:
        raise ValueError(f"expected a column's name, or a list of them; found {given!r}")
    return theirs[0] if isinstance(theirs, list) and len(theirs) == 1 else theirs


TheirColumns = Annotated[str | list[str], WrapValidator(_one_or_several)]


class Source(Section):
    """A file, given as a path or with these keys."""

    path: Path = Field(description="The file, relative to the config file")
    layer: str | None = Field(None, description="The layer of a GeoPackage, geodatabase or zip")
    sheet: str | None = Field(None, description="The sheet of a workbook")
    columns: dict[str, TheirColumns] = Field(
        {}, description="`{our_name: their_name}`; a list of their columns makes one name"
    )
    encoding: str | None = Field(None, description="Such as `cp1250`; detected if not given")
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark; detected if not given"
    )
    crs: str | None = Field(None, description="Such as `EPSG:3005`; replaces the layer's own")

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str | Path) else given

    @field_validator("path", mode="before")
    @classmethod
    def _resolve(cls, typed: Any, info: ValidationInfo) -> Any:
        if not isinstance(typed, str | Path):
            return typed
        return local_path(typed, (info.context or {}).get("folder", Path()))

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            b"ab".decode(name, errors="ignore")
        except LookupError:
            raise ValueError(f"'{name}' is not an encoding; try utf-8 or cp1252") from None
        return codecs.lookup(name).name

    def companions(self) -> list[Path]:
        """The other files that hold a layer's data, or those in a geodatabase's folder."""
        suffix = self.path.suffix.lower()
        if suffix == ".gdb":
            return sorted(p for p in self.path.glob("*") if GEODATABASE_FILE.fullmatch(p.name))
        if suffix == ".gpkg":  # edits wait in this log for as long as a GIS has the file open
            log = Path(f"{self.path}-wal")
            return [log] if log.is_file() and log.stat().st_size else []
        parts = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".dbf": (".cpg",)}
        suffixes = [c for s in parts.get(suffix, ()) for c in (s, s.upper())]
        return [path for path in map(self.path.with_suffix, suffixes) if path.is_file()]

    def files(self, key: str) -> dict[str, Path]:
        """Every file that is read, by a name that starts with the config key."""
        if self.path.is_dir():
            return {f"{key} ({path.name})": path for path in self.companions()}
        parts = {f"{key} ({path.suffix.lower()})": path for path in self.companions()}
        return {key: self.path} | parts


def source_from_flags(path: str | PathLike[str], **options: Any) -> Source:
    try:
        return Source(path=local_path(os.fspath(path), Path()), **options)
    except ValueError as error:
        raise InputError(str(error)) from error


class Contiguity(Section):
    """How neighbours are derived from polygons when there is no adjacency table."""

    corners: bool = Field(False, description="Count stands that touch only at a point")
    tolerance: Amount = Field(
        DEFAULT_TOLERANCE_METRES, description="Gaps and overlaps up to this many metres are closed"
    )
    distance: Amount | None = Field(
        None, description="Polygons no more than this many metres apart are neighbours"
    )


class Data(Section):
    stands: Source = Field(description="A table, or a layer of polygons")
    adjacency: Source | None = Field(None, description="Derived from polygons if not given")
    yields: Source | None = Field(None, description="Yield curves; give this or `prescriptions`")
    prescriptions: Source | None = Field(None, description="Complete schedules from a simulator")
    fixed: Source | None = Field(None, description="Stands whose choice is already made")
    geometry: Source | None = Field(None, description="Polygons for stands given as a table")
    contiguity: Contiguity = Contiguity()

    @model_validator(mode="after")
    def _one_kind_of_growth(self) -> Self:
        if (self.yields is None) == (self.prescriptions is None):
            raise ValueError("give either yields or prescriptions, and only one of them")
        return self


class Units(Section):
    area: str = Field("acre", description="A label; areas from polygons are converted to it")
    volume: str = Field("ton", description="A label")
    currency: str = Field("USD", description="A label")


class Horizon(Section):
    periods: Whole = Field(ge=1, le=limits.PERIODS, description="The number of periods")
    period_length: Whole = Field(1, ge=1, description="Whole years in each period")
    start_year: Whole | None = Field(
        None, ge=1000, le=9999, description="The calendar year in which the plan starts"
    )

    @property
    def years(self) -> int:
        return self.periods * self.period_length

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if self.years > limits.YEARS:
            raise ValueError(f"{self.years:,} years is past the limit of {limits.YEARS:,}")
        return self


class Regeneration(Section):
    cost_per_area: dict[str, Amount] = Field({}, description="Named costs, summed")
    seedlings_per_area: Amount = Field(0, description="Planting density")
    cost_per_thousand_seedlings: Amount = Field(0, description="The price of seedlings")
    delay: Amount = Field(0, le=limits.YEARS, description="Years from clearcut to planting")

    @field_validator("cost_per_area", mode="before")
    @classmethod
    def _one_unnamed_cost(cls, given: Any) -> Any:
        return {"total": given} if isinstance(given, str | int | float) else given

    @property
    def total_per_area(self) -> float:
        seedlings = self.cost_per_thousand_seedlings * self.seedlings_per_area / 1000
        return sum(self.cost_per_area.values()) + seedlings


class Economics(Section):
    discount_rate: Amount | None = Field(
        None, description="A yearly fraction; needed for NPV from yields"
    )
    prices: dict[str, float] = Field({}, description="A price per unit volume for each product")
    regeneration: Regeneration = Regeneration()

    @field_validator("discount_rate")
    @classmethod
    def _fraction(cls, rate: float) -> float:
        if rate >= 1:
            raise ValueError(f"this is a yearly fraction; for {rate:g}% write {rate / 100:g}")
        return rate


class Objective(Section):
    """`npv`, which is maximised, or this key."""

    target_volume: Amount | None = Field(
        None, description="Minimise the sum over periods of (volume − target)²"
    )

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        if isinstance(given, str):
            if given.lower() != "npv":
                raise ValueError(f"'{given}' is no objective; write npv or {{target_volume: T}}")
            return {}
        return given


class Flow(Section):
    relative_to: Literal["average", "previous"] = Field(
        "average", description="The average period, or the period before"
    )
    lower: Amount | None = Field(None, description="The least multiple of it, such as 0.9")
    upper: Amount | None = Field(None, description="The greatest multiple of it, such as 1.1")

    @model_validator(mode="after")
    def _is_a_band(self) -> Self:
        if self.lower is None and self.upper is None:
            raise ValueError("give lower, upper or both")
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise ValueError(f"lower ({self.lower:g}) is above upper ({self.upper:g})")
        return self


def _one_or_each(given: Any, validate: Any) -> Any:
    try:
        return validate(given)
    except ValueError:
        raise ValueError(
            f"expected one number, or a list with one for each period; found {given!r}"
        ) from None


PerPeriod = Annotated[float | list[float | None] | None, WrapValidator(_one_or_each)]


class Range(Section):
    min: PerPeriod = Field(None, description="One number, or one for each period (null: none)")
    max: PerPeriod = Field(None, description="The same, as an upper limit")


class Limit(Range):
    """A limit on a product, on `harvested_area` or `thinned_area`, or on a column of your own."""

    flow: Flow | None = None
    column: str | None = Field(None, description="What is limited; by default the limit's name")
    measure: Literal["harvested", "standing"] | None = Field(
        None,
        description="With yields: what is cut in a period (the default for products), "
        "or what stands at its end (the default for other columns)",
    )
    minimum_age: Amount | None = Field(
        None, description="Limit the area that is at least this old at the end of each period"
    )

    @model_validator(mode="after")
    def _limits_one_thing(self) -> Self:
        if self.min is None and self.max is None and self.flow is None:
            raise ValueError("give min, max or flow")
        if self.minimum_age is not None and (self.column or self.measure):
            raise ValueError("minimum_age limits an area, so it takes no column or measure")
        return self


class Constraints(Section):
    minimum_harvest_age: Amount | None = Field(None, description="No final harvest below this age")
    green_up: Whole = Field(
        1, ge=0, description="Periods that a clearcut stays open; 0 turns the rule off"
    )
    maximum_opening: float | None = Field(
        None, gt=0, description="Neighbours may be open together, up to this connected area"
    )
    flow: Flow | None = None
    volume: Range | None = None
    ending_inventory: Amount | None = Field(
        None, description="The least standing volume at the end, as a share of the initial one"
    )
    limits: dict[str, Limit] = Field({}, description="Further limits, by name")
