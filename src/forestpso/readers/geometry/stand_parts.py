"""A stand that a layer holds as several features with one name."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from forestpso.base.errors import each
from forestpso.base.shown_names import shown
from forestpso.model.forest import Array, Geometry
from forestpso.readers.geometry.layer import FEATURE_NUMBER
from forestpso.readers.tables.table import Table

Parts = list[list[int]]
"""The rows of each stand."""


def parts_by_name(names: Sequence[str], table: Table) -> Parts:
    rows: dict[str | int, list[int]] = defaultdict(list)
    for row, name in enumerate(names):
        rows[name or row].append(row)
    if divided := [name for name, found in rows.items() if len(found) > 1]:
        table.findings.warn(
            f"{table.name}: {each('stand', divided)} is in several features, which are taken as "
            f"one stand; to keep them apart, {_naming_advice(table)}"
        )
    return list(rows.values())


def _naming_advice(table: Table) -> str:
    return (
        f"set {shown(f'{table.key}.columns.stand')} to a field that tells them apart, or to "
        f"{FEATURE_NUMBER} for the features' own numbers"
    )


def require_agreement(table: Table, parts: Parts, age: Array | None) -> None:
    """In every column that is read, but the area, which may be that of each feature."""
    if not (divided := [rows for rows in parts if len(rows) > 1]):
        return
    apart = ("stand", "area", "age", "planted")
    columns = {name: table.cells(name) for name in table.position if name not in apart}
    if age is not None:
        columns["age"] = [f"{years:g}" for years in age.tolist()]
    names, field = table.cells("stand"), table.header[table.position["stand"]]
    causes = {
        row: (
            f"the {field} '{names[row]}' is also that of row {table.grid.lines[first]}, but "
            f"{column} is '{cells[row]}' here and '{cells[first]}' there. Make the features of "
            f"one stand agree, or {_naming_advice(table)}"
        )
        for column, cells in columns.items()
        for first, *others in divided
        for row in others
        if cells[row] != cells[first]
    }
    table.flag(np.isin(np.arange(len(table)), list(causes)), causes.__getitem__)


def joined_polygons(geometry: Geometry, parts: Parts) -> Geometry:
    """A stand has the fields of its first feature."""
    joined = geometry.take(np.array([rows[0] for rows in parts], int))
    for stand, rows in enumerate(parts):
        if len(rows) > 1:
            pieces = sorted(geometry.polygons[rows], key=lambda p: shapely.to_wkb(p) or b"")
            joined.polygons[stand] = shapely.union_all(pieces)
    return joined


def joined_areas(table: Table, parts: Parts, field: Array, mapped: Array) -> Array:
    """Each stand's area from a field, given that of its polygons in the same unit, or nearly.

    Splitting a feature in a GIS copies the whole stand's area to each piece. So where the pieces
    hold one value, the polygons say whether it is theirs or the stand's.
    """
    area = np.array([field[rows].sum() for rows in parts])
    repeated = np.array([len(rows) > 1 and np.ptp(field[rows]) == 0 for rows in parts])
    if not repeated.any():
        return area
    scale = 1 if repeated.all() else np.median((area / mapped)[~repeated])
    once = field[[rows[0] for rows in parts]]
    whole = repeated & (once * area > (scale * mapped) ** 2)
    if whole.any():
        names = table.cells("stand")
        copied = [names[parts[stand][0]] for stand in np.flatnonzero(whole)]
        table.findings.warn(
            f"{table.name}: {each('stand', copied)} has its whole area in each of its features, "
            "so that is counted once"
        )
    return np.where(whole, once, area)
