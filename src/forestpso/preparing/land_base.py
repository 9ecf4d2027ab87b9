"""One run of `prepare`, from the files to the stands and the netdown."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from forestpso.base import limits
from forestpso.base.errors import Findings, InputError, counted, each, listing
from forestpso.model.forest import Array, Geometry
from forestpso.model.projection import square_metres_per
from forestpso.preparing.coverage import overlapping_pairs, with_shared_corners, without_overlaps
from forestpso.preparing.cutting import cut_along
from forestpso.preparing.inputs import (
    Inventory,
    Zoning,
    read_exclusion,
    read_inventory,
    read_zoning,
)
from forestpso.preparing.merging import merge_small
from forestpso.preparing.options import Options
from forestpso.preparing.pieces import NONE, Ground, Pieces
from forestpso.preparing.splitting import split_large
from forestpso.preparing.stand_layer import in_reading_order, stand_layer


class NetdownRow(NamedTuple):
    step: str
    area: float
    share: float
    """Of the gross area."""
    remaining: float


@dataclass(frozen=True)
class LandBase:
    stands: Geometry
    polygons: int
    """In the inventory."""
    netdown: list[NetdownRow]
    """From the gross area to the harvestable area."""
    warnings: list[str]


@dataclass(frozen=True)
class _Steps:
    options: Options
    ground: Ground
    findings: Findings

    @property
    def unit(self) -> float:
        return square_metres_per(self.options.area_unit) or 1

    def in_units(self, square_metres: Array) -> Array:
        """To 11 digits, so that a piece of just the limit is not over it by a rounding error."""
        return np.array([float(f"{area:.11g}") for area in np.ravel(square_metres / self.unit)])

    def in_words(self, square_metres: float) -> str:
        return f"{float(f'{square_metres / self.unit:.4g}'):,.10g} {self.options.area_unit}"

    def begin(self, inventory: Inventory, row_areas: Array) -> Pieces:
        """Where polygons overlap, land that is not harvestable wins, and then the smaller one."""
        order = np.lexsort((row_areas, inventory.harvestable))
        given, count = inventory.geometry.polygons, len(row_areas)
        pairs = order[overlapping_pairs(given[order], self.ground)]
        polygons = without_overlaps(given, pairs, self.ground)
        area = row_areas.copy()
        area[pairs[:, 1]] = self.ground.square_metres(polygons[pairs[:, 1]])
        if len(pairs):
            examples = [f"{kept + 1} and {trimmed + 1}" for kept, trimmed in pairs.tolist()]
            self.findings.warn(
                f"{inventory.name}: rows {listing(examples)} overlap, by "
                f"{self.in_words((row_areas - area).sum())} in all. That ground is counted once, "
                "in the first row of each pair"
            )
        if len(gone := np.flatnonzero(area == 0) + 1):
            self.findings.warn(
                f"{inventory.name}: {each('row', gone.tolist())} lies wholly under other "
                "polygons, and gives no stand"
            )
        zones = np.full((count, len(self.options.overlays)), NONE)
        return Pieces(
            polygons, np.arange(count), area, inventory.harvestable, np.full(count, NONE), zones
        ).take(area > 0)

    def exclude(self, pieces: Pieces, number: int, polygons: Array) -> Pieces:
        """Land that is already out is not cut again."""
        at, rest = np.flatnonzero(pieces.harvestable), np.flatnonzero(~pieces.harvestable)
        labels = np.full(len(polygons), number)
        parts, whole, label = cut_along(pieces.polygon[at], polygons, labels, self.ground)
        pieces = pieces.divided(
            np.r_[parts, pieces.polygon[rest]], np.r_[at[whole], rest], self.ground
        )
        taken = np.flatnonzero(label != NONE)
        pieces.harvestable[taken], pieces.exclusion[taken] = False, number
        if not len(taken):
            self.findings.warn(
                f"{self.options.exclusions[number].source.path}: it excludes no harvestable "
                "ground; if it should, check the CRS of each layer"
            )
        return pieces

    def overlay(self, pieces: Pieces, number: int, zoning: Zoning) -> Pieces:
        """Where its polygons overlap, the smaller one counts, as a park does inside a district."""
        rows = np.flatnonzero(shapely.area(zoning.polygons) > 0)
        rows = rows[np.argsort(shapely.area(zoning.polygons[rows]), kind="stable")]
        polygons, path = zoning.polygons[rows], zoning.overlay.source.path
        parts, whole, label = cut_along(pieces.polygon, polygons, rows, self.ground)
        pieces = pieces.divided(parts, whole, self.ground)
        pieces.zones[:, number] = label
        if outside := pieces.area[label == NONE].sum():
            self.findings.warn(
                f"{path}: it does not cover {self.in_words(outside)} of the stands, where "
                f"{zoning.name} is left blank"
            )
        pairs = rows[overlapping_pairs(polygons, self.ground)]
        values = zoning.field.as_list()
        if clashes := [f"{a + 1} and {b + 1}" for a, b in pairs.tolist() if values[a] != values[b]]:
            self.findings.warn(
                f"{path}: rows {listing(clashes)} overlap; that ground has the {zoning.name} of "
                "the first row of each pair, which is the smaller"
            )
        return pieces

    def split(self, pieces: Pieces, limit: float) -> Pieces:
        if (count := np.ceil(pieces.area / self.unit / limit).sum()) > limits.STANDS:
            raise InputError(
                f"--split-over {limit:g}: that would make {count:,.0f} stands, and the limit is "
                f"{limits.STANDS:,}"
            )
        return split_large(pieces, limit * self.unit, self.ground)

    def merge(self, pieces: Pieces, least: float, zonings: list[Zoning]) -> Pieces:
        values = [
            zoning.field.take(rows).as_list()
            for zoning, rows in zip(zonings, pieces.zones.T, strict=True)
        ]
        kinds: dict[tuple[object, ...], int] = {}
        keys = zip(pieces.row.tolist(), pieces.harvestable.tolist(), *values, strict=True)
        group = np.array([kinds.setdefault(key, len(kinds)) for key in keys])
        most = (self.options.split_over or np.inf) * self.unit
        kept, polygons, area = merge_small(
            pieces.polygon, group, pieces.area, least * self.unit, most
        )
        pieces = pieces.take(kept)._replace(polygon=polygons, area=area)
        is_left = (area < least * self.unit) & (np.bincount(pieces.row)[pieces.row] > 1)
        if is_left.any():
            self.findings.warn(
                f"--merge-under {least:g} leaves {counted(int(is_left.sum()), 'smaller piece')}, "
                f"of {self.in_words(area[is_left].sum())} in all, with no neighbour to join that "
                "has the same parent, zone and status"
            )
        return pieces

    def netdown(self, pieces: Pieces) -> list[NetdownRow]:
        taken = [
            (exclusion.name, pieces.area[pieces.exclusion == number].sum())
            for number, exclusion in enumerate(self.options.exclusions)
        ]
        if already := pieces.area[~pieces.harvestable & (pieces.exclusion == NONE)].sum():
            taken.insert(0, ("not harvestable in the layer", already))
        gross, net = pieces.area.sum(), pieces.area[pieces.harvestable].sum()
        steps, area = zip(("gross", gross), *taken, ("harvestable", net), strict=True)
        remaining = [net + sum(area[after:-1]) for after in range(1, len(area) + 1)]
        columns = (
            self.in_units(np.array(area)),
            np.round(np.array(area) / gross, 6),
            self.in_units(np.array(remaining)),
        )
        return list(map(NetdownRow, steps, *(column.tolist() for column in columns)))


def prepare_land_base(options: Options) -> LandBase:
    findings, inventory = Findings(), None
    with findings.collecting():
        inventory = read_inventory(options, findings)
    findings.raise_errors()
    assert inventory is not None
    given, ground = inventory.geometry, Ground.under(inventory.geometry)
    exclusions, zonings = [], []
    for exclusion in options.exclusions:
        with findings.collecting():
            exclusions.append(read_exclusion(exclusion, given, ground, findings))
    for overlay in options.overlays:
        with findings.collecting():
            zonings.append(read_zoning(overlay, given, ground, findings))
    findings.raise_errors()

    steps, row_areas = _Steps(options, ground, findings), ground.square_metres(given.polygons)
    pieces = steps.begin(inventory, row_areas)
    for number, polygons in enumerate(exclusions):
        pieces = steps.exclude(pieces, number, polygons)
    netdown = steps.netdown(pieces)
    for number, zoning in enumerate(zonings):
        pieces = steps.overlay(pieces, number, zoning)
    if options.split_over:
        pieces = steps.split(pieces, options.split_over)
    fitted = with_shared_corners(pieces.polygon, pieces.row, given.polygons, ground)
    pieces = pieces._replace(polygon=fitted)
    if options.merge_under:
        pieces = steps.merge(pieces, options.merge_under, zonings)
    pieces = in_reading_order(pieces)
    area = steps.in_units(pieces.area)
    stands = stand_layer(pieces, area, inventory, row_areas, zonings, options, findings)
    return LandBase(stands, len(row_areas), netdown, findings.warnings)
