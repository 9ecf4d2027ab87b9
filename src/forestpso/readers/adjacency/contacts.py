"""Which rows of a table of pairs are neighbours, by their weights, lengths and distances."""

import re

import numpy as np

from forestpso.base.errors import InputError, counted
from forestpso.base.spelling import plain
from forestpso.model.forest import Array
from forestpso.readers.adjacency.links import AdjacencyFile
from forestpso.readers.adjacency.rows import weight_of
from forestpso.readers.formats.cells import is_missing
from forestpso.readers.tables.table import Table

_OUTSIDE = re.compile(r"-9{2,}(?:[.,]0+)?")
"""What Patchworks, and other programs that work on rasters, call the land outside the forest."""


def _header(table: Table, column: str) -> str:
    return table.header[table.position[column]]


def _values(table: Table, column: str, blank: float) -> Array:
    cells = table.cells(column)
    values = {cell: weight_of(cell) for cell in set(cells)}
    for row, cell in enumerate(cells if None in values.values() else []):
        if values[cell] is None and not is_missing(cell):
            where = f"{table.name}, row {table.grid.lines[row]}"
            raise InputError(f"{where}: {column} '{cell}' is not a number")
    return np.array([blank if values[cell] is None else values[cell] for cell in cells], float)


def _are_inside(table: Table, file: AdjacencyFile, ends: list[str]) -> Array:
    is_arcgis = plain(_header(table, "neighbor")).startswith(("right", "near"))
    columns = [table.cells(end) for end in ends]
    outside = {
        name
        for name in set().union(*columns)
        if (_OUTSIDE.fullmatch(name) or (is_arcgis and name == "-1")) and not file.is_stand(name)
    }
    return np.array([outside.isdisjoint(names) for names in zip(*columns, strict=True)], bool)


def _share_an_edge(table: Table, file: AdjacencyFile) -> Array:
    """ArcGIS leaves the length of a corner blank, and gives an overlap an area instead."""
    is_arcgis = plain(_header(table, "stand")).startswith("src")
    shared = _values(table, "length", blank=0 if is_arcgis else 1) != 0
    if "area" in table and (is_arcgis or "area" in file.source.columns):
        shared |= _values(table, "area", blank=0) != 0
    return shared


def _by_distance(table: Table, file: AdjacencyFile, listed: Array) -> Array:
    """A table that lists stands some way apart means them as neighbours, and nearer ones too."""
    rule, key = file.contiguity, "data.contiguity.distance"
    if rule.distance is not None:
        return listed & (table.numbers("distance", blank=0) <= rule.distance)
    if apart := int((listed & (_values(table, "distance", blank=0) > 0)).sum()):
        table.findings.warn(
            f"{table.name}: each row is taken as one pair, though {_header(table, 'distance')} is "
            f"above 0 in {counted(apart, 'row')}; to keep only the pairs within a distance, "
            f"set {key}, such as to 0 for stands that touch"
        )
        return listed
    if "length" not in table or rule.corners:
        return listed
    edges = listed & _share_an_edge(table, file)
    if corners := int(listed.sum() - edges.sum()):
        table.findings.warn(
            f"{table.name}: there is no pair in the {counted(corners, 'row')} whose "
            f"{_header(table, 'length')} is 0, as at a corner; to keep those, set "
            "data.contiguity.corners"
        )
    return edges


def rows_of_pairs(table: Table, file: AdjacencyFile, is_list: bool) -> list[int]:
    """A weight of 0 is no pair, and a shared length of 0 is a corner."""
    file.measures.update(name for name in ("length", "distance") if name in table)
    kept = _are_inside(table, file, ["stand"] if is_list else ["stand", "neighbor"])
    if "weight" in table:
        kept &= _values(table, "weight", blank=1) != 0
    if "distance" in table:
        kept = _by_distance(table, file, kept)
    elif "length" in table and not file.contiguity.corners:
        kept &= _share_an_edge(table, file)
    return np.flatnonzero(kept).tolist()
