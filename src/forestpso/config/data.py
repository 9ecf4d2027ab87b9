"""The sections of the config that name the data files and their units."""

import codecs
import os
import re
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, WrapValidator, field_validator, model_validator

from forestpso.base.errors import InputError, no_effect
from forestpso.base.shown_names import shown
from forestpso.config.fields import Amount, Section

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


def _columns(given: Any, validate: Any) -> Any:
    """`area: null` is kept as no column at all, since a null would not be saved."""
    if isinstance(given, dict) and given.get("area", "") in (None, []):
        return validate({ours: one for ours, one in given.items() if ours != "area"}) | {"area": []}
    return validate(given)


TheirColumns = Annotated[str | list[str], WrapValidator(_one_or_several)]


class Source(Section):
    """A file, given as a path or with these keys."""

    path: Path = Field(description="The file, relative to the config file")
    layer: str | None = Field(None, description="The layer of a GeoPackage, geodatabase or zip")
    sheet: str | None = Field(None, description="The sheet of a workbook")
    columns: Annotated[dict[str, TheirColumns], WrapValidator(_columns)] = Field(
        {},
        description="`{our_name: their_name}`; a list of their columns makes one name, and the "
        "stands' `area: null` takes the areas from the polygons",
    )
    encoding: str | None = Field(None, description="Such as `cp1250`; detected if not given")
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark; detected if not given"
    )
    crs: str | None = Field(None, description="Such as `EPSG:3005`; replaces the layer's own")
    age_step: float | None = Field(
        None, gt=0, description="For stands or yields whose ages count classes: the years in each"
    )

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

    def misplaced_options(self, key: str) -> list[tuple[str, str]]:
        """Each by its key, with the cause."""
        problems = []
        if self.age_step and key not in ("data.stands", "data.yields"):
            problems.append((f"{key}.age_step", "only the stands and the yields may count classes"))
        if self.columns.get("area") == [] and key != "data.stands":
            problems.append((f"{key}.columns.area", "expected a column's name"))
        return problems

    def idle_options(self, key: str, options: list[str], reason: str) -> list[str]:
        """A warning for each of these that is given."""
        return [no_effect(shown(f"{key}.{one}"), reason) for one in options if getattr(self, one)]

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
    """How neighbours are derived from polygons, or from a table's lengths and distances."""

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
    classes: Source | None = Field(None, description="Each yield class's harvest ages")
    regrowth: Source | None = Field(None, description="What may regrow after each class")
    contiguity: Contiguity = Contiguity()

    @model_validator(mode="after")
    def _one_kind_of_growth(self) -> Self:
        if (self.yields is None) == (self.prescriptions is None):
            raise ValueError("give either yields or prescriptions, and only one of them")
        if self.prescriptions and (self.classes or self.regrowth):
            raise ValueError("classes and regrowth need yields; a prescription has its own")
        return self


class Units(Section):
    area: str = Field("acre", description="A label; areas from polygons are converted to it")
    volume: str = Field("ton", description="A label")
    currency: str = Field("USD", description="A label")
