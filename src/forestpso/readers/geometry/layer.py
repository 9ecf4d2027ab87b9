"""A GIS layer as its attribute table and its valid polygons."""

import re
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from forestpso.base import limits
from forestpso.base.errors import Findings, InputError, Message, listing
from forestpso.base.shown_names import shown
from forestpso.base.spelling import plain
from forestpso.config.data import Source
from forestpso.model.fields import Field, Fields, free_name
from forestpso.model.forest import Array, Geometry
from forestpso.readers.formats.cells import Grid
from forestpso.readers.formats.layer_fields import typed_field
from forestpso.readers.formats.layer_files import (
    GEOJSON_SUFFIXES,
    checked_layer_file,
    layer_bytes,
    require_all_features,
)
from forestpso.readers.formats.layer_text import (
    BYTES_AS_TEXT,
    decoded_fields,
    field_cells,
    states_its_encoding,
)
from forestpso.readers.tables.layout import Layout, parts_of
from forestpso.readers.tables.table import Table

FEATURE_NUMBER = "fid"
PLAN_LAYER, BLOCKS_LAYER = "plan", "blocks"
_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


@dataclass(frozen=True)
class Layer:
    table: Table
    """Its rows are the features, numbered from 1."""
    geometry: Geometry


class _Features(NamedTuple):
    header: list[str]
    values: list[Array]
    fields: Fields
    shapes: Array | None
    crs: str | None


def _choose_layer(path: Path, source: Source, key: str, any_shape: bool) -> str:
    import pyogrio

    layers = {str(name): str(kind) for name, kind in pyogrio.list_layers(path)}
    if source.layer in layers:
        return source.layer
    names_the_member = source.path.suffix.lower() == ".zip" and (
        not path.is_dir() or Path(source.layer or "").stem == path.stem
    )
    if source.layer is not None and not names_the_member:
        text = f"{source.path}: no layer '{source.layer}'; it has {listing(list(layers))}"
        raise InputError(Message(text, "missing_part", file=source.path))
    polygonal = [name for name, kind in layers.items() if "Polygon" in kind]
    polygonal = polygonal or [name for name, kind in layers.items() if "Unknown" in kind]
    if any_shape:
        polygonal = [name for name, kind in layers.items() if kind != "None"]
    if set(polygonal) == {PLAN_LAYER, BLOCKS_LAYER}:  # a result's plan.gpkg
        return PLAN_LAYER
    if len(polygonal) > 1:
        raise InputError(
            f"{source.path}: several {'' if any_shape else 'polygon '}layers "
            f"({listing(polygonal)}); "
            f"choose one with {shown(f'{key}.layer')}"
        )
    if not polygonal:
        found = listing([f"{name} ({kind})" for name, kind in layers.items()])
        raise InputError(f"{source.path}: no layer of polygons; it has {found or 'no layers'}")
    return polygonal[0]


def _valid_shapes(shapes: Array, table: Table, any_shape: bool) -> Array:
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    broken = np.isin(np.arange(len(shapes)), owner[~np.isfinite(points).all(axis=1)])
    table.flag(broken, "the feature has a coordinate that is not a number")
    shapes[broken] = None
    kinds = shapely.get_type_id(shapes)
    blank = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    mixed = kinds == shapely.GeometryType.GEOMETRYCOLLECTION
    invalid = ~blank & np.isin(kinds, _POLYGONAL) & ~shapely.is_valid(shapes)
    for row in np.flatnonzero(invalid | (mixed & ~blank & (not any_shape))):
        parts = shapely.get_parts(shapes[row])
        parts = parts[np.isin(shapely.get_type_id(parts), _POLYGONAL)]
        mended = shapely.make_valid(parts, method="structure", keep_collapsed=False)
        shapes[row] = shapely.union_all(mended)
    if invalid.any():
        rows = listing((np.flatnonzero(invalid) + 1).tolist())
        table.findings.warn(f"{table.name}: repaired the invalid geometry of row {rows}")
    usable = ~blank & ~shapely.is_empty(shapes)
    usable &= any_shape | np.isin(shapely.get_type_id(shapes), _POLYGONAL)
    table.flag(~usable & ~broken, f"the feature has no {'shape' if any_shape else 'polygon'}")
    return shapes


def _crs(declared: str | None, source: Source, shapes: Array, table: Table) -> str | None:
    if source.crs:
        from pyproj import CRS
        from pyproj.exceptions import CRSError

        try:
            return CRS(source.crs).to_wkt()
        except CRSError as error:
            raise InputError(
                f"{shown(f'{table.key}.crs')}: '{source.crs}' is not a known CRS"
            ) from error
    west, south, east, north = shapely.total_bounds(shapes)
    past_degrees = max(-west, east) > 360 or max(-south, north) > 90
    if declared is None or "Undefined" in declared[:60]:
        return None
    if declared in ("EPSG:4326", "EPSG:4979", "OGC:CRS84") and past_degrees:
        return None  # GeoJSON without a crs member is labelled as degrees, whatever it holds
    return declared


def _filled_values(path: Path, layer: str, name: str, options: dict[str, str]) -> Array:
    import pyogrio.raw

    where = '"{}" IS NOT NULL'.format(name.replace('"', '""'))
    return pyogrio.raw.read(
        path, layer=layer, columns=[name], where=where, read_geometry=False, **options
    )[3][0]


def _read_features(
    path: Path, layer: str, source: Source, key: str, findings: Findings
) -> _Features:
    import pyogrio.raw

    suffix = path.suffix.lower()
    idle = source.idle_options(key, ["sheet"], f"{source.path.name} is a layer, not a workbook")
    if suffix in (".gpkg", ".gdb"):
        idle += source.idle_options(key, ["encoding"], "this format states its own")
    for warning in idle:
        findings.warn(warning)
    undeclared = suffix == ".shp" and not source.encoding and not states_its_encoding(path)
    options = {"DATE_AS_STRING": "YES"} if suffix in GEOJSON_SUFFIXES else {}
    if suffix == ".shp" and (undeclared or source.encoding):
        options["encoding"] = source.encoding or BYTES_AS_TEXT
    meta, ids, shapes, fields = pyogrio.raw.read(
        path,
        layer=layer,
        force_2d=True,
        return_fids=True,
        datetime_as_string=True,
        max_features=limits.STANDS + 1,
        **options,
    )
    names, fields = meta["fields"], list(fields)
    if undeclared:
        names, *fields = decoded_fields([names, *fields], source, key, findings)
    header = [str(name) for name in names]
    typed: Fields = {}
    for name, stored, values, declared in zip(
        header, meta["fields"], fields, meta["dtypes"], strict=True
    ):
        again = partial(_filled_values, path, layer, stored, options)
        typed[free_name(name, typed) if name in typed else name] = typed_field(
            values, str(declared), suffix in GEOJSON_SUFFIXES, again
        )
    if suffix in (".gpkg", ".gdb"):  # their key column is not among the fields
        header.append(pyogrio.read_info(path, layer=layer)["fid_column"])
        if not re.fullmatch(rf"({FEATURE_NUMBER}(_\d+)?)?", header[-1]):
            typed.setdefault(header[-1], Field(ids, np.zeros(len(ids), bool)))
    wanted = {plain(part) for theirs in source.columns.values() for part in parts_of(theirs)}
    if FEATURE_NUMBER in wanted - set(map(plain, header)):
        header.append(FEATURE_NUMBER)
    fields += [ids] * (len(header) - len(fields))
    return _Features(header, fields, typed, shapes, meta["crs"])


def _flag_rounded_names(table: Table, fields: list[Array]) -> None:
    if "stand" in table and (names := fields[table.position["stand"]]).dtype.kind == "f":
        table.flag(
            np.abs(names) >= 2**53,
            "the stand's name is a number too long to be read exactly; store it as text",
        )


def read_layer(
    source: Source, layout: Layout, findings: Findings, any_shape: bool = False
) -> Layer:
    """With `any_shape`, its features may be lines and points too."""
    from pyogrio.errors import DataLayerError, DataSourceError

    with checked_layer_file(source, layout.key, findings) as path, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's remarks on what we repair or check ourselves
        limits.require_memory(layer_bytes(path) * 8, f"reading {source.path}", "simplify it")
        try:
            layer = _choose_layer(path, source, layout.key, any_shape)
            features = _read_features(path, layer, source, layout.key, findings)
            header, values, fields, shapes, crs = features
        except UnicodeDecodeError as error:
            raise InputError(
                f"{source.path}: its text is not {error.encoding}; "
                f"set {shown(f'{layout.key}.encoding')}"
            ) from error
        except (DataSourceError, DataLayerError) as error:
            cause = str(error).replace(str(path), source.path.name).split(";")[0]
            raise InputError(f"{source.path}: truncated or damaged ({cause})") from error
        if shapes is not None and path.suffix.lower() in GEOJSON_SUFFIXES:
            require_all_features(path, str(source.path), len(shapes))
    if shapes is None or not len(shapes):
        wanted = "features" if any_shape else "polygons"
        raise InputError(f"{source.path}: the layer '{layer}' has no {wanted}")

    columns = [field_cells(field, path.suffix.lower() in GEOJSON_SUFFIXES) for field in values]
    rows = [list(row) for row in zip(*columns, strict=True)] or [[]] * len(shapes)
    grid = Grid(str(source.path), rows, list(range(1, len(rows) + 1)))
    table = Table(grid, header, source, layout, findings)
    _flag_rounded_names(table, values)
    with np.errstate(invalid="ignore"):
        polygons = _valid_shapes(shapely.from_wkb(shapes, on_invalid="fix"), table, any_shape)
    return Layer(table, Geometry(polygons, _crs(crs, source, polygons, table), fields))


def warn_if_unplaced(layer: Layer) -> None:
    geometry, table = layer.geometry, layer.table
    if geometry.crs is None and np.median(shapely.area(geometry.polygons)) < 0.01:
        raise InputError(
            f"{table.name}: no CRS, and the coordinates look like degrees; "
            f"set {shown(f'{table.key}.crs')}, such as EPSG:4326"
        )
    if geometry.crs is None:
        table.findings.warn(
            f"{table.name}: no CRS, so coordinates are taken as metres; "
            f"if they are not, set {shown(f'{table.key}.crs')}"
        )
