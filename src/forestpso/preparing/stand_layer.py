"""The finished pieces as a layer: their names, our fields, and the user's."""

from collections import Counter

import numpy as np
import shapely

from forestpso.base.errors import Findings
from forestpso.model.fields import Field, Fields, field_of, free_name, names_beside
from forestpso.model.forest import Array, Geometry
from forestpso.preparing.inputs import Inventory, Zoning
from forestpso.preparing.options import Options
from forestpso.preparing.pieces import NONE, Pieces

EXCLUDED_BY = "excluded_by"


def in_reading_order(pieces: Pieces) -> Pieces:
    """By the inventory's rows, and then from north to south."""
    west, _, _, north = shapely.bounds(pieces.polygon).T
    return pieces.take(np.lexsort((pieces.area, west, -north, pieces.row)))


def _stand_names(parents: list[str]) -> list[str]:
    """The pieces of 12 are 12_1 and 12_2. A spreadsheet would take 12-1 for a date."""
    pieces, numbers, names = Counter(parents), Counter[str](), []
    for name in parents:
        parent = name
        while pieces[parent] > 1 and name in pieces:
            numbers[parent] += 1
            name = f"{parent}_{numbers[parent]}"
        names.append(name)
    return names


def _shared_out(amounts: Array, inventory: Inventory, row_areas: Array, pieces: Pieces) -> Field:
    """Features that have one name and one amount each hold that of their whole stand."""
    keys = np.column_stack([inventory.stand, np.nan_to_num(amounts)])
    _, whole = np.unique(keys, axis=0, return_inverse=True)
    whole_area = np.bincount(whole, row_areas)[whole]
    shares = amounts[pieces.row] * (pieces.area / whole_area[pieces.row])
    return Field(shares, np.isnan(shares))


def _excluded_by(earlier: Field | None, pieces: Pieces, options: Options) -> Field:
    names = np.array([*(one.name for one in options.exclusions), None], object)[pieces.exclusion]
    if earlier is not None:
        names = np.where(pieces.exclusion == NONE, np.array(earlier.as_list(), object), names)
    return Field(names, np.equal(names, np.array(None)))


def stand_layer(
    pieces: Pieces,
    area: Array,
    inventory: Inventory,
    row_areas: Array,
    zonings: list[Zoning],
    options: Options,
    findings: Findings,
) -> Geometry:
    """`area` is in the user's unit, and `row_areas` are those of the polygons as they came."""
    theirs = inventory.geometry.take(pieces.row).fields
    for name, amounts in inventory.totals.items():
        theirs[name] = _shared_out(amounts, inventory, row_areas, pieces)
    theirs.pop(inventory.replaced or "", None)
    parents = [inventory.parents[row] for row in pieces.row.tolist()]
    ours: Fields = {
        "stand": field_of(_stand_names(parents)),
        "parent": field_of(parents),
        "area": field_of(area.tolist()),
        "harvestable": field_of(pieces.harvestable.astype(int).tolist()),
    }
    if options.exclusions:
        ours[EXCLUDED_BY] = _excluded_by(theirs.pop(EXCLUDED_BY, None), pieces, options)
    always = list(ours)
    for zoning, rows in zip(zonings, pieces.zones.T, strict=True):
        if (name := free_name(zoning.name, ours)) != zoning.name:
            findings.warn(
                f"{zoning.overlay.source.path}: the name '{zoning.name}' is taken, so this field "
                f"is called '{name}'"
            )
        ours[name] = zoning.field.take(rows)
    expected = names_beside(theirs, always)
    for name, kept in names_beside(theirs, ours).items():
        ours[kept] = theirs[name]
        if kept != expected[name]:
            findings.warn(
                f"{inventory.name}: an overlay's field is called '{name}' too, so this layer's "
                f"is kept as '{kept}'"
            )
    return Geometry(pieces.polygon, inventory.geometry.crs, ours)
