"""What was really cut or burnt: a table of stands, or a layer of outlines."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from forestpso.base.errors import Findings, InputError, each
from forestpso.base.spelling import plain
from forestpso.config.data import Source
from forestpso.config.horizon import Horizon
from forestpso.model.forest import Array, Forest, Growth
from forestpso.readers.forest.prescriptions import read_periods
from forestpso.readers.formats.dates import year_of
from forestpso.readers.formats.layer_files import is_layer
from forestpso.readers.geometry.layer import Layer, read_layer
from forestpso.readers.geometry.placing import placed_on
from forestpso.readers.tables.layout import ACTUAL, Layout
from forestpso.readers.tables.names import NameIndex
from forestpso.readers.tables.table import Table, as_typed, read_table

CLEARCUT, THINNING, BURNT = "clearcut", "thinning", "burnt"
_KINDS = {
    **dict.fromkeys(("clearcut", "cut", "harvest", "harvested", "finalharvest"), CLEARCUT),
    **dict.fromkeys(("thinning", "thin", "thinned"), THINNING),
    **dict.fromkeys(("burnt", "burned", "burn", "fire"), BURNT),
}
_COLUMNS = ("stand", "kind", "year", "date", "period", "regime", "regrowth_class", "area")
SLIVER = 0.1
"""A stand that is within this share of being missed, or wholly taken, is not worth a warning."""


class Cut(NamedTuple):
    stand: int
    kind: str
    year: float | None
    """From 0 at the start of the plan."""
    regime: str = ""
    regrowth_class: int = -1
    place: str = ""
    """Its file and row."""


def _kinds(table: Table) -> list[str]:
    for header, cells in () if "kind" in table else table.unused_columns().items():
        if not _KINDS.keys().isdisjoint(map(plain, cells)):  # such as `event` or `type`
            table.position.setdefault("kind", table.header.index(header))
    if "kind" not in table:
        if {"harvestperiod", "prescription"} & set(map(plain, table.header)):
            raise InputError(
                f"{table.name}: this is a plan, not a list of cuts. Give a row for each cut, with "
                "its stand, kind and year; or run verify --out on this plan, and advance that"
            )
        table.findings.warn(f"{table.name}: no column kind, so each row is taken as a clearcut")
        return [CLEARCUT] * len(table)
    cells = table.names("kind")
    table.flag(
        np.array([bool(cell) and plain(cell) not in _KINDS for cell in cells], bool),
        lambda row: f"kind '{cells[row]}' is not {CLEARCUT}, {THINNING} or {BURNT}",
    )
    return [_KINDS.get(plain(cell), CLEARCUT) for cell in cells]


def _years(table: Table, horizon: Horizon, years: int) -> list[float | None]:
    first, length = horizon.start_year or 1, horizon.period_length
    column = "date" if "date" in table and "year" not in table else "year"
    cells, remedy = table.cells(column), ""
    if horizon.start_year is None:
        stated = table.numbers(column, blank=np.nan, whole=True)
        remedy = "; without horizon.start_year, years count from 1"
    else:
        found = (year_of(cell, first + years) for cell in cells)
        stated = np.array([one.year if one else np.nan for one in found], float)
        table.flag(
            np.isnan(stated) & np.array(list(map(bool, cells)), bool),
            lambda row: f"{column} '{cells[row]}' is not a calendar year or a date",
        )
    span = f"{first}" + f" to {first + years - 1}" * (years > 1)
    table.flag(
        (stated < first) | (stated >= first + years),
        lambda row: f"{column} {cells[row]} is not in the time that passes, {span}{remedy}",
    )
    period = read_periods(table, "period", horizon.periods)
    table.flag(
        np.isnan(stated) & ((period - 1) * length >= years),
        lambda row: f"period {period[row]} starts after the time that passes, {span}",
    )
    by_period = np.where(period, np.minimum(horizon.harvest_year(period), years - 1), np.nan)
    dated = np.where(np.isnan(stated), by_period, stated - first)
    return [None if np.isnan(year) else year for year in dated.tolist()]


def _warn_of_parts(table: Table, forest: Forest, stands: list[int]) -> None:
    if stands:
        table.findings.warn(
            f"{table.name}: {each('stand', forest.names(np.unique(stands)))} was cut or burnt only "
            "in part, and is taken as all or nothing; to keep the parts apart, split it with "
            "forestpso prepare --overlay"
        )


def _named(table: Table, forest: Forest, cuts: list[Cut]) -> list[Cut]:
    names = as_typed(table, table.names("stand"))
    stands = table.lookup("stand", NameIndex(forest.stands), "is not in the stands table", names)
    table.flag(
        (stands >= 0) & ~forest.is_forest[stands], lambda r: f"stand '{names[r]}' is not forest"
    )
    area = table.numbers("area", blank=np.inf)
    if table.is_sound:
        taken = np.bincount(stands, area, len(forest.stands))[stands]
        _warn_of_parts(
            table, forest, stands[taken < (1 - SLIVER) * forest.managed_area[stands]].tolist()
        )
    return [cut._replace(stand=stand) for cut, stand in zip(cuts, stands.tolist(), strict=True)]


def _covered(layer: Layer, forest: Forest, cuts: list[Cut]) -> list[Cut]:
    """A stand counts where outlines of one kind and year cover over half of what could be taken."""
    table = layer.table
    if forest.geometry is None:
        raise InputError(f"{table.name}: the stands have no polygons, so it needs a field stand")
    stands, shapes = forest.geometry.polygons, placed_on(layer, forest.geometry)
    tree, alike = shapely.STRtree(stands), defaultdict[Cut, list[int]](list)
    for row, cut in enumerate(cuts):
        alike[cut._replace(place="")].append(row)
    if not tree.query(shapes, "intersects").size:
        raise InputError(
            f"{table.name}: no outline is on any stand; if its CRS is wrong, set --crs"
        )
    found, partly = [], []
    for cut, rows in alike.items():
        pieces = shapely.get_parts(shapely.union_all(shapely.make_valid(shapes[rows])))
        piece, stand = tree.query(pieces, "intersects")
        shared = shapely.area(shapely.intersection(pieces[piece], stands[stand]))
        share: Array = np.bincount(stand, shared, len(stands)) / shapely.area(stands)
        reach = forest.is_forest * (1 - forest.retention * (cut.kind != BURNT))
        share = np.divide(share, reach, out=np.zeros(len(share)), where=reach > 0)
        found += [cuts[rows[0]]._replace(stand=at) for at in np.flatnonzero(share > 0.5).tolist()]
        partly += np.flatnonzero((share > SLIVER) & (share < 1 - SLIVER)).tolist()
    _warn_of_parts(table, forest, partly)
    return found


def read_actual(
    source: Source, forest: Forest, horizon: Horizon, years: int, findings: Findings
) -> list[Cut]:
    layer = None
    if is_layer(source):
        layer = read_layer(source, Layout(ACTUAL, [], _COLUMNS), findings)
        table = layer.table
    else:
        layout = Layout(ACTUAL, _COLUMNS[:1], _COLUMNS[1:])
        table = read_table(source, layout, findings, needs_rows=False)
    findings.raise_errors()
    classes = forest.management.yields.classes if isinstance(forest.management, Growth) else []
    names = table.cells("regrowth_class")
    regrowth = table.lookup("regrowth_class", NameIndex(classes), "has no yields", names).tolist()
    columns = _kinds(table), _years(table, horizon, years), table.cells("regime"), regrowth
    places = (f"{table.name}, row {line}" for line in table.grid.lines)
    cuts = [Cut(-1, *cells) for cells in zip(*columns, places, strict=True)]
    if layer is None or "stand" in table:
        cuts = _named(table, forest, cuts)
    else:
        cuts = _covered(layer, forest, cuts)
    findings.raise_errors()
    if layer:  # a stand may be in several features
        cuts = list({cut._replace(place=""): cut for cut in cuts}.values())
    return cuts
