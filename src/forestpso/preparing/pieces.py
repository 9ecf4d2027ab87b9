"""The ground as it is cut up. Polygons stay in the layer's own coordinates throughout."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from forestpso.model.forest import Array, Geometry
from forestpso.model.projection import Projection, local_projection
from forestpso.preparing.batches import in_batches

NONE = -1
HAIRLINE_METRES = 0.02
"""Lines that are closer than this are one line, which rounding or reprojecting has moved."""
ON_THE_EDGE_METRES = 1e-6


@dataclass(frozen=True)
class Ground:
    """How the layer's coordinates measure."""

    crs: str | None
    projection: Projection
    metre: float
    """In map units, roughly."""

    @classmethod
    def under(cls, geometry: Geometry) -> "Ground":
        projection, some = local_projection(geometry), geometry.polygons[:1000]
        scale = shapely.area(some).sum() / shapely.area(projection.to_metres(some)).sum()
        return cls(geometry.crs, projection, float(np.sqrt(scale)))

    @property
    def hairline(self) -> float:
        return HAIRLINE_METRES * self.metre

    def square_metres(self, polygons: Array) -> Array:
        def measure(batch: Array) -> Array:
            return shapely.area(self.projection.to_metres(polygons[batch]))

        return np.concatenate(in_batches(measure, len(polygons)))

    def is_hairline(self, polygons: Array) -> Array:
        return 2 * shapely.area(polygons) < self.hairline * shapely.length(polygons)


class Pieces(NamedTuple):
    polygon: Array
    row: Array
    """Of the inventory."""
    area: Array
    """In square metres."""
    harvestable: Array
    exclusion: Array
    """The one that took it, or NONE."""
    zones: Array
    """[piece, overlay]: the row of the overlay that it lies in, or NONE."""

    def take(self, which: Array) -> "Pieces":
        return Pieces(*(column[which] for column in self))

    def divided(self, parts: Array, whole: Array, ground: Ground) -> "Pieces":
        """These parts, each of the piece `whole`, whose area they share out exactly."""
        lost = shapely.area(self.polygon) - np.bincount(whole, shapely.area(parts), len(self.row))
        assert (np.abs(lost) <= ground.hairline * shapely.length(self.polygon)).all(), "ground lost"
        share, is_part = np.ones(len(parts)), np.bincount(whole)[whole] > 1
        measured = ground.square_metres(parts[is_part])
        share[is_part] = measured / np.bincount(whole[is_part], measured)[whole[is_part]]
        return self.take(whole)._replace(polygon=parts, area=self.area[whole] * share)
