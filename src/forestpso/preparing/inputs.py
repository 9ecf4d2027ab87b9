"""The inventory and the layers that cut it, checked and in one CRS."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely

from forestpso.base import limits
from forestpso.base.errors import Findings, InputError, each, listing, suggestion
from forestpso.base.spelling import plain
from forestpso.model.fields import Field
from forestpso.model.forest import Array, Geometry
from forestpso.preparing.options import Exclusion, Options, Overlay
from forestpso.preparing.pieces import Ground
from forestpso.readers.geometry.layer import Layer, read_layer, warn_if_unplaced
from forestpso.readers.geometry.placing import placed_on
from forestpso.readers.tables.layout import Layout
from forestpso.readers.tables.table import Table

INVENTORY, EXCLUSION, OVERLAY = "data.stands", "exclusion", "overlay"
"""The keys by which messages know each layer's settings."""
QUARTER_CIRCLE_SEGMENTS = 16
NEARBY_METRES = 1_000


@dataclass(frozen=True)
class Inventory:
    """Arrays are by row."""

    name: str
    geometry: Geometry
    parents: list[str]
    harvestable: Array
    replaced: str | None
    """The layer's own `harvestable`, however it is spelled."""
    totals: dict[str, Array]
    """By field: the amounts for a whole stand."""
    stand: Array
    """The same number for the features of one stand."""


@dataclass(frozen=True)
class Zoning:
    overlay: Overlay
    polygons: Array
    """In the inventory's CRS; None where one is far from the stands."""
    name: str
    field: Field


def _field_named(layer: Layer, name: str, flag: str) -> str:
    fields = list(layer.geometry.fields)
    if found := [one for one in fields if one == name] or [
        one for one in fields if plain(one) == plain(name)
    ]:
        return found[0]
    raise InputError(
        f"{layer.table.name}: no field '{name}', which {flag} names; the fields are "
        f"{listing(fields, 40) or 'none'}{suggestion(name, fields)}"
    )


def _parents(table: Table) -> list[str]:
    if "stand" in table.source.columns:
        return table.names("stand")
    numbers = [str(row + 1) for row in range(len(table))]
    if "stand" in table and table.cells("stand") != numbers:
        field = table.header[table.position["stand"]]
        table.findings.warn(
            f"{table.name}: the new stands are named after their rows; to name them after the "
            f"field '{field}', add --id {field}"
        )
    return numbers


def _stand_numbers(table: Table) -> Array:
    rows = defaultdict(list)
    for row, name in enumerate(table.cells("stand")):
        rows[name or row].append(row)
    repeated = [name for name, found in rows.items() if len(found) > 1]
    if repeated and "stand" in table.source.columns:
        table.findings.warn(
            f"{table.name}: {each('name', repeated)} is that of several features, which become "
            "stands of their own with one parent"
        )
    return np.array([rows[name or row][0] for row, name in enumerate(table.cells("stand"))])


def _totals(layer: Layer, names: tuple[str, ...]) -> dict[str, Array]:
    table, fields = layer.table, [_field_named(layer, name, "--share") for name in names]
    if "initial_inventory" in table:
        fields.append(table.header[table.position["initial_inventory"]])
    for field in fields:
        table.adopt(field)
    return {field: table.numbers(field, blank=np.nan) for field in fields}


def read_inventory(options: Options, findings: Findings) -> Inventory:
    layout = Layout(INVENTORY, [], ["stand", "harvestable", "initial_inventory"])
    layer = read_layer(options.inventory, layout, findings)
    table = layer.table
    if len(table) > limits.STANDS:
        raise InputError(f"{table.name}: more than {limits.STANDS:,} polygons, which is the limit")
    if not table.is_sound:
        raise InputError()
    warn_if_unplaced(layer)
    harvestable = table.flags("harvestable", blank=True)
    own = Layout(INVENTORY, [], ["harvestable"])
    is_own = own.find(table.source.model_copy(update={"columns": {}}), table.header)
    is_replaced = is_own.get("harvestable") == table.positions("harvestable")
    return Inventory(
        name=table.name,
        geometry=layer.geometry,
        parents=_parents(table),
        harvestable=harvestable,
        replaced=table.header[table.position["harvestable"]] if is_replaced else None,
        totals=_totals(layer, options.totals),
        stand=_stand_numbers(table),
    )


def _placed(layer: Layer, stands: Geometry, ground: Ground, metres: float) -> Array:
    return placed_on(layer, stands, 2 * (metres + NEARBY_METRES) * ground.metre)


def _valid(polygons: Array) -> Array:
    """Projecting can make a valid polygon cross itself, by far less than a millimetre."""
    broken = ~shapely.is_valid(polygons)
    polygons[broken] = shapely.make_valid(
        polygons[broken], method="structure", keep_collapsed=False
    )
    return polygons


def read_exclusion(
    exclusion: Exclusion, stands: Geometry, ground: Ground, findings: Findings
) -> Array:
    """The ground that it takes, as polygons that may overlap."""
    layer = read_layer(exclusion.source, Layout(EXCLUSION, []), findings, any_shape=True)
    shapes = _placed(layer, stands, ground, exclusion.metres)
    if exclusion.metres:
        in_metres = ground.projection.to_metres(shapely.get_parts(shapes))
        widened = shapely.buffer(in_metres, exclusion.metres, quad_segs=QUARTER_CIRCLE_SEGMENTS)
        return _valid(ground.projection.to_map(widened))
    parts, row = shapely.get_parts(layer.geometry.polygons, return_index=True)
    if len(thin := np.unique(row[shapely.get_dimensions(parts) < 2]) + 1):
        raise InputError(
            f"{layer.table.name}, row {listing(thin.tolist())}: a line or a point covers no "
            f"ground; give a distance in metres, as in --exclude {exclusion.name}:30"
        )
    return _valid(shapely.get_parts(shapes))


def read_zoning(overlay: Overlay, stands: Geometry, ground: Ground, findings: Findings) -> Zoning:
    layer = read_layer(overlay.source, Layout(OVERLAY, []), findings)
    name = _field_named(layer, overlay.field, "--overlay")
    polygons = _valid(_placed(layer, stands, ground, 0))
    return Zoning(overlay, polygons, name, layer.geometry.fields[name])
