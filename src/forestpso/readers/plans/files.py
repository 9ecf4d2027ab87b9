"""A plan's file, be it a table or a layer, and what is amiss with its columns and shapes."""

import re

import numpy as np
import shapely

from forestpso.base.errors import Findings, listing
from forestpso.base.spelling import plain
from forestpso.config.data import Source
from forestpso.model.fields import KEPT
from forestpso.model.forest import Array, Decisions, Forest
from forestpso.readers.formats.cells import is_missing
from forestpso.readers.formats.layer_files import is_layer
from forestpso.readers.geometry.layer import read_layer
from forestpso.readers.plans.derived_columns import WRITTEN
from forestpso.readers.plans.rotations import later_name
from forestpso.readers.tables.layout import SHAPEFILE_NAME_LENGTH, Layout
from forestpso.readers.tables.table import Table, read_table

_CUT_SHORT = re.compile(r"harvest_+\d+|yield_cl(as|_?\d+)", re.IGNORECASE)
"""As GDAL names the columns of later rotations in a shapefile."""
_DECISIONS = ("harvest_period", "regime", "prescription")
AREA_TOLERANCE = 1e-3


def is_plan_column(header: str) -> bool:
    """Whether a plan's reader would take a column of this name for one of its own."""
    names = ("stand", *_DECISIONS, *WRITTEN)
    spellings = {plain(one) for name in names for one in (name, name[:SHAPEFILE_NAME_LENGTH])}
    return plain(header) in spellings or later_name(header) is not None


def check_unused_columns(table: Table, forest: Forest) -> None:
    """Such as one that was added, or joined on, to hold the new decisions."""
    own = forest.geometry.fields if forest.geometry and is_layer(table.source) else {}
    unused = {
        header: cells
        for header, cells in table.unused_columns().items()
        if header not in own and header.removeprefix(KEPT) not in own
    }
    if "regime_2" in map(str.casefold, table.header) and (
        cut := list(filter(_CUT_SHORT.fullmatch, unused))
    ):
        table.findings.error(
            f"{table.name}: a shapefile has cut the later rotations' names to {listing(cut)}; "
            "save the plan as a GeoPackage"
        )
    for header, cells in unused.items():
        for name in _DECISIONS:
            if plain(name) in plain(header) and name in table:
                pairs = zip(cells, table.unchecked_names(name), strict=True)
                if any(cell != own and not is_missing(cell) for cell, own in pairs):
                    table.findings.warn(
                        f"{table.name}: the column '{header}' is NOT used; the decisions are "
                        f"those in '{table.header[table.position[name]]}'"
                    )


def read_plan_table(
    source: Source, layout: Layout, findings: Findings
) -> tuple[Table, Array | None]:
    """And the polygon of each row, if it is a layer."""
    if is_layer(source):
        layer = read_layer(source, layout, findings)
        return layer.table, layer.geometry.polygons
    return read_table(source, layout, findings, needs_rows=False), None


def whole_stands(table: Table, polygons: Array, choices: Decisions, forest: Forest) -> Decisions:
    """A stand that was split in a GIS is still one, and takes one choice."""
    stands, first, part_of = np.unique(choices.stand, return_index=True, return_inverse=True)
    decisions, other = np.hstack(choices[1:]), first[part_of]
    table.flag(
        (decisions != decisions[other]).any(axis=1),
        lambda row: (
            f"stand '{forest.stands[choices.stand[row]]}' has other decisions in row "
            f"{other[row] + 1}; to manage its parts apart, split it in the stands' own layer"
        ),
    )
    if forest.geometry:
        own = shapely.area(forest.geometry.polygons[stands])
        is_redrawn = abs(np.bincount(part_of, shapely.area(polygons)) - own) > AREA_TOLERANCE * own
        if 0 < is_redrawn.mean() < 1:  # in another CRS, every area differs
            table.findings.warn(
                f"{table.name}, stand {listing(forest.names(stands[is_redrawn]))}: the polygon is "
                "not as in the stands' own layer, and is NOT used; redraw it there"
            )
    return choices.take(first)
