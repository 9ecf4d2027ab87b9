"""Making polygons fit together: no ground in two of them, and the same corners along an edge."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from forestpso.model.forest import Array
from forestpso.preparing.batches import in_batches
from forestpso.preparing.faces import aligned, faces_within, inner_points, united, with_corners
from forestpso.preparing.pieces import ON_THE_EDGE_METRES, Ground
from forestpso.readers.geometry.contiguity import overlaps

LEAST_OVERLAP = 1e-9
"""Of the smaller polygon. Less is the rounding of a corner that lies on a neighbour's edge."""


def overlapping_pairs(polygons: Array, ground: Ground) -> Array:
    """By more than a hairline. The lower number is first."""
    pairs = overlaps(polygons, LEAST_OVERLAP)[0] if len(polygons) else np.zeros((0, 2), int)
    return pairs[~ground.is_hairline(shapely.intersection(*polygons[pairs.T]))]


def without_overlaps(polygons: Array, pairs: Array, ground: Ground) -> Array:
    """The second of each pair loses the ground that they share, and may be left empty."""
    if not len(pairs):
        return polygons
    losers, loser = np.unique(pairs[:, 1], return_inverse=True)
    covers = united(polygons[pairs[:, 0]], loser)
    faces, whole = faces_within(*aligned(polygons[losers], shapely.boundary(covers), ground))
    is_left = ~shapely.intersects(covers[whole], inner_points(faces, ground))
    is_left &= ~ground.is_hairline(faces)
    remaining, whole = np.unique(whole[is_left], return_inverse=True)
    trimmed = polygons.copy()
    trimmed[losers] = shapely.Polygon()
    trimmed[losers[remaining]] = united(faces[is_left], whole)
    return trimmed


def _new_corners(polygons: Array, row: Array, given: Array) -> Array:
    """Those that the polygons have, and their rows of the given layer lack."""
    cut = np.flatnonzero(~shapely.equals_identical(polygons, given[row]))
    cut = cut[np.argsort(row[cut], kind="stable")]

    def find(batch: Array) -> Array:
        own = shapely.get_coordinates(polygons[cut[batch]]).view(complex).ravel()
        parents = given[np.unique(row[cut[batch]])]
        old = np.sort(shapely.get_coordinates(parents).view(complex).ravel())
        return own[old[np.searchsorted(old, own).clip(max=len(old) - 1)] != own]

    new = np.sort(np.concatenate(in_batches(find, len(cut))))
    new = new[np.diff(new, prepend=np.inf) != 0]
    return np.column_stack([new.real, new.imag])


def with_shared_corners(polygons: Array, row: Array, given: Array, ground: Ground) -> Array:
    """Add each corner that cutting made to every edge that it lies on.

    A corner in the middle of a neighbour's edge is off that edge by a rounding error, or by
    metres once the layer is projected, and the two would no longer be found to touch.
    """
    corners, reach = _new_corners(polygons, row, given), ON_THE_EDGE_METRES * ground.metre
    twins = KDTree(corners).query_pairs(reach, output_type="ndarray")
    points = shapely.STRtree(shapely.points(np.delete(corners, twins[:, 1], axis=0)))

    def fit(batch: Array) -> Array:
        polygon, point = points.query(shapely.boundary(polygons[batch]), "dwithin", distance=reach)
        return with_corners(polygons[batch], polygon, points.geometries[point], ground)

    return np.concatenate(in_batches(fit, len(polygons)))
