"""The stands, from a table or a layer."""

import re
from dataclasses import dataclass, replace

import numpy as np

from forestpso.base import limits
from forestpso.base.errors import Findings, InputError, listing
from forestpso.base.shown_names import shown
from forestpso.base.spelling import plain
from forestpso.config.data import Source
from forestpso.config.schema import Config
from forestpso.model.forest import Array, Geometry
from forestpso.readers.forest.ages import read_ages, require_ages
from forestpso.readers.forest.land_base import forested_rows
from forestpso.readers.forest.own_fields import table_fields, with_fields_of_polygons
from forestpso.readers.formats.layer_files import is_layer
from forestpso.readers.geometry.areas import read_areas
from forestpso.readers.geometry.layer import read_layer, warn_if_unplaced
from forestpso.readers.geometry.stand_parts import (
    Parts,
    joined_polygons,
    parts_by_name,
    require_agreement,
)
from forestpso.readers.tables.layout import Layout, columns_line
from forestpso.readers.tables.names import NameIndex, natural_key
from forestpso.readers.tables.table import Table, read_table, unescaped

KEY = "data.stands"
COLUMNS = (
    *("stand", "area", "age", "yield_class"),
    *("harvestable", "regrowth_class", "regime", "initial_inventory", "cost_per_volume"),
    *("earliest_period", "latest_period"),
    *("retention", "retained_age", "retained_class"),
    *("years_to_regrowth", "open_years", "thinned_to_age", "is_regrowth"),
)
_NAME_HEADER = re.compile(
    r"stand(?!ing)|name|(?:id|(?:^|[\W_])(?:no|nr|num|number|unit|key|label))\W*$", re.IGNORECASE
)


@dataclass(frozen=True)
class Stands:
    """Arrays are in natural order of the names; `rows` gives each stand's row in the table.

    A stand in several features has the row of the first; they agree in all columns but the area.
    """

    table: Table
    rows: Array
    names: list[str]
    index: NameIndex | None
    """None where the names are missing, so that other tables cannot be checked against them."""
    area: Array
    age: Array | None
    harvestable: Array
    geometry: Geometry | None
    forested: Table
    """The rows of land that is forest. What the others say of trees is not read."""
    forested_row: Array
    """Each stand's row there, or -1."""

    def of_forest(self, values: Array, otherwise: float) -> Array:
        """By stand, from values by row of `forested`."""
        return np.append(values, otherwise)[self.forested_row]


def _name_column(table: Table) -> str | None:
    """An unused column that seems to name the stands, and not as numbering them would."""
    numbers = [str(row + 1) for row in range(len(table))]
    for header, cells in table.unused_columns().items():
        if cells != numbers and all(cells) and len(set(cells)) == len(cells):
            is_first = header == table.header[0] and not any("." in cell for cell in cells)
            if is_first or _NAME_HEADER.search(header):
                return header
    return None


def _names(table: Table, from_layer: bool) -> list[str] | None:
    """None where a table's names are missing, and numbers in their place would mislead."""
    if "stand" in table:
        return unescaped(table, table.names("stand"))
    if not from_layer and "stand" in map(plain, table.source.columns):
        return None
    if not from_layer and (header := _name_column(table)):
        named = table.source.model_copy(
            update={"columns": table.source.columns | {"stand": header}}
        )
        table.findings.error(
            f"{table.name}: no column 'stand'. If '{header}' names the stands, give the file of "
            f"{table.key} as 'path:', and add the line '{columns_line(named, [], [])}'; "
            "if not, add a column 'stand'"
        )
        return None
    kind, column = ("layer", "field") if from_layer else ("table", "column")
    table.findings.warn(
        f"{table.name}: no stand column, so stands are numbered from 1 in the {kind}'s "
        f"order; to use a {column}, set {shown(f'{table.key}.columns.stand')}"
    )
    return [str(row + 1) for row in range(len(table))]


def _sorted_parts(names: list[str], table: Table, from_layer: bool) -> Parts:
    if from_layer:
        parts = parts_by_name(names, table)
    else:
        keys = [name or row for row, name in enumerate(names)]
        table.flag_repeats(keys, lambda row: f"stand '{names[row]}'")
        parts = [[row] for row in range(len(names))]
    return sorted(parts, key=lambda rows: natural_key(names[rows[0]]))


def read_stands(config: Config, findings: Findings) -> Stands:
    source, outlines = config.data.stands, config.data.geometry
    start_year = config.horizon.start_year
    required = ["yield_class"] if config.data.yields else []
    columns = list(COLUMNS)
    if source.columns.get("area") == []:
        named = {ours: theirs for ours, theirs in source.columns.items() if theirs}
        source = source.model_copy(update={"columns": named})
        if outlines or is_layer(source):
            columns.remove("area")
    if "area" in columns and not is_layer(source):
        required = ["area", *required]
    optional = [name for name in columns if name not in required]
    if start_year is not None or "planted" in map(plain, source.columns):
        optional.append("planted")
    for limit in config.constraints.limits.values():
        zoning = [*(limit.where or {}), *filter(None, [limit.by])]
        optional += [name for name in zoning if name not in required + optional]
    layout = Layout(KEY, required, optional)

    layer = read_layer(source, layout, findings) if is_layer(source) else None
    table = layer.table if layer else read_table(source, layout, findings)
    if len(table) > limits.STANDS:
        raise InputError(f"{table.name}: more than {limits.STANDS:,} stands, which is the limit")
    if config.data.yields and "age" not in map(plain, source.columns):
        require_ages(table)
    harvestable = table.flags("harvestable", blank=True)
    is_forest = forested_rows(table, harvestable | (not config.data.yields))
    forested = table if is_forest.all() else table.take(np.flatnonzero(is_forest).tolist())
    forested_row = np.where(is_forest, np.cumsum(is_forest) - 1, -1)
    if (age := read_ages(forested, start_year)) is not None:
        age = np.append(age, 0.0)[forested_row]
    given = _names(table, from_layer=layer is not None)
    names = given or [""] * len(table)
    parts = _sorted_parts(names, table, from_layer=layer is not None)
    rows = np.array([first for first, *_ in parts], dtype=int)
    ordered = [names[row] for row in rows]
    index, geometry = NameIndex(ordered) if given else None, None
    if layer:
        require_agreement(table, parts, age)
        geometry = joined_polygons(layer.geometry, parts)
    elif outlines and index:
        with findings.collecting():
            geometry = read_geometry(outlines, index, findings)
    area = read_areas(table, parts, ordered, geometry, config.units.area)
    if layer:
        warn_if_unplaced(layer)
    if layer and outlines and index:
        geometry = read_geometry(outlines, index, findings)
    if outlines and geometry:
        own = layer.geometry.fields if layer else table_fields(table)
        geometry = replace(geometry, fields=with_fields_of_polygons(own, rows, geometry.fields))
    return Stands(
        table=table,
        rows=rows,
        names=ordered,
        index=index,
        area=area,
        age=None if age is None else age[rows],
        harvestable=harvestable[rows],
        geometry=geometry,
        forested=forested,
        forested_row=forested_row[rows],
    )


def read_window(stands: Stands, periods: int) -> Array | None:
    """An earliest period may lie past the horizon. A layer writes 0 for a blank."""
    table = stands.table
    earliest, latest = (
        np.nan_to_num(table.numbers(name, blank=0, least=0, whole=True))
        for name in ("earliest_period", "latest_period")
    )
    table.flag(
        latest > periods,
        lambda row: (
            f"latest_period {latest[row]:g} is outside the horizon of 1 to {periods}; leave it "
            "blank if the stand need not be clearcut"
        ),
    )
    table.flag(
        (latest > 0) & (earliest > latest),
        lambda row: f"earliest_period {earliest[row]:g} is after latest_period {latest[row]:g}",
    )
    window = np.minimum(np.column_stack([earliest, latest]), 1e9)[stands.rows].astype(np.int64)
    return window if window.any() else None


def read_polygons(source: Source, findings: Findings) -> tuple[list[str], Geometry]:
    """A layer's stands and their polygons, whatever else it holds."""
    layer = read_layer(source, Layout("data.geometry", [], ["stand"]), findings)
    if not layer.table.is_sound:
        raise InputError()
    names = _names(layer.table, from_layer=True) or []
    parts = _sorted_parts(names, layer.table, from_layer=True)
    warn_if_unplaced(layer)
    return [names[first] for first, *_ in parts], joined_polygons(layer.geometry, parts)


def read_geometry(source: Source, index: NameIndex, findings: Findings) -> Geometry:
    """The polygons of stands that were given as a table."""
    names, geometry = read_polygons(source, findings)
    parts: Parts = [[] for _ in index.names]
    for at, name in enumerate(names):
        if (stand := index.find(name)) >= 0:
            parts[stand].append(at)
    if missing := [name for name, found in zip(index.names, parts, strict=True) if not found]:
        raise InputError(f"{source.path}: no polygon for stand {listing(missing)}")
    return joined_polygons(geometry, parts)
