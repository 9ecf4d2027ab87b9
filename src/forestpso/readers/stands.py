"""The stands, from a table or a layer."""

from dataclasses import dataclass

import numpy as np
import shapely

from forestpso.base import limits
from forestpso.base.errors import Findings, InputError, listing
from forestpso.config.problem import Source
from forestpso.config.schema import Config
from forestpso.model.forest import Array, Geometry
from forestpso.model.projection import polygons_in_metres, square_metres_per
from forestpso.readers.ages import read_ages, require_ages
from forestpso.readers.layer import Layer, read_layer
from forestpso.readers.layer_files import is_layer
from forestpso.readers.names import NameIndex, natural_key
from forestpso.readers.table import Layout, Table, plain, read_table

KEY = "data.stands"
_COLUMNS = (
    *("stand", "area", "age", "yield_class"),
    *("harvestable", "regrowth_class", "regime", "initial_inventory"),
)
MAP_UNITS_FACTOR = 100
"""An area field this many times too large holds square map units, as GIS programs write them."""


@dataclass(frozen=True)
class Stands:
    """Arrays are in natural order of the names; `rows` gives each stand's row in the table."""

    table: Table
    rows: Array
    names: list[str]
    index: NameIndex | None
    """None where the names are missing, so that other tables cannot be checked against them."""
    area: Array
    age: Array | None
    harvestable: Array
    geometry: Geometry | None


def _warn_if_unplaced(geometry: Geometry, table: Table) -> None:
    if geometry.crs is None and np.median(shapely.area(geometry.polygons)) < 0.01:
        raise InputError(
            f"{table.name}: no CRS, and the coordinates look like degrees; "
            f"set {table.key}.crs, such as EPSG:4326"
        )
    if geometry.crs is None:
        table.findings.warn(
            f"{table.name}: no CRS, so coordinates are taken as metres; "
            f"if they are not, set {table.key}.crs"
        )


def _sorted_rows(names: list[str], table: Table) -> Array:
    keys = [name or row for row, name in enumerate(names)]
    table.flag_repeats(keys, lambda row: f"stand '{names[row]}'")
    return np.array(sorted(range(len(names)), key=lambda row: natural_key(names[row])), dtype=int)


def _table_area(table: Table) -> Array:
    area = table.numbers("area", least=0)
    table.flag(area == 0, "area is 0, and must be above that")
    return area


def _layer_area(layer: Layer, unit: str) -> Array:
    table, per_unit = layer.table, square_metres_per(unit)
    if not table.is_sound or (per_unit is None and "area" in table):
        return _table_area(table)
    if per_unit is None:
        raise InputError(
            f"units.area: areas from polygons cannot be converted to '{unit}'; "
            "use acre, ha, m2, km2, ft2 or mi2"
        )
    true_area = shapely.area(polygons_in_metres(layer.geometry)) / per_unit
    if "area" not in table:
        return true_area
    area = _table_area(table)
    factor = float(np.nansum(area) / true_area.sum())
    comparison = f"{table.name}: the area field is {factor:,.2f} times the polygons' area in {unit}"
    if factor > MAP_UNITS_FACTOR and "area" not in table.source.columns and layer.geometry.crs:
        table.findings.warn(
            f"{comparison}, so it holds square map units, and the polygons' true area is used "
            f"instead; to use a field, name it in {KEY}.columns.area"
        )
        return true_area
    if layer.geometry.crs and not 0.8 < factor < 1.25:
        table.findings.warn(f"{comparison}; the field is used, so check it and units.area")
    return area


def read_stands(config: Config, findings: Findings) -> Stands:
    source = config.data.stands
    start_year = config.horizon.start_year
    required = ["yield_class"] if config.data.yields else []
    if not is_layer(source):
        required = ["stand", "area", *required]
    optional = [name for name in _COLUMNS if name not in required]
    if start_year is not None or "planted" in map(plain, source.columns):
        optional.append("planted")
    layout = Layout(KEY, required, optional)

    layer = read_layer(source, layout, findings) if is_layer(source) else None
    table = layer.table if layer else read_table(source, layout, findings)
    if len(table) > limits.STANDS:
        raise InputError(f"{table.name}: more than {limits.STANDS:,} stands, which is the limit")
    if config.data.yields and "age" not in map(plain, source.columns):
        require_ages(table)
    age = read_ages(table, start_year)
    names = layer.stand_names() if layer else table.names("stand")
    named = layer is not None or "stand" in table
    area = _layer_area(layer, config.units.area) if layer else _table_area(table)
    rows = _sorted_rows(names, table)
    ordered = [names[row] for row in rows]
    if layer:
        _warn_if_unplaced(layer.geometry, table)
    return Stands(
        table=table,
        rows=rows,
        names=ordered,
        index=NameIndex(ordered) if named else None,
        area=area[rows],
        age=None if age is None else age[rows],
        harvestable=table.flags("harvestable", blank=True)[rows],
        geometry=layer.geometry.take(rows) if layer else None,
    )


def read_polygons(source: Source, findings: Findings) -> tuple[list[str], Geometry]:
    """A layer's stands and their polygons, whatever else it holds."""
    layer = read_layer(source, Layout("data.geometry", [], ["stand"]), findings)
    if not layer.table.is_sound:
        raise InputError()
    names = layer.stand_names()
    rows = _sorted_rows(names, layer.table)
    _warn_if_unplaced(layer.geometry, layer.table)
    return [names[row] for row in rows], layer.geometry.take(rows)


def read_geometry(source: Source, index: NameIndex, findings: Findings) -> Geometry:
    """The polygons of stands that were given as a table."""
    names, geometry = read_polygons(source, findings)
    polygon = np.full(len(index.names), -1)
    for at, name in enumerate(names):
        if (stand := index.find(name)) >= 0:
            polygon[stand] = at
    if missing := [index.names[stand] for stand in np.flatnonzero(polygon < 0).tolist()]:
        raise InputError(f"{source.path}: no polygon for stand {listing(missing)}")
    return geometry.take(polygon)
