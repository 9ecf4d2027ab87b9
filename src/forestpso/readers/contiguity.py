"""Which polygons are neighbours."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import shapely

from forestpso.config.problem import Contiguity
from forestpso.model.forest import Array, Geometry
from forestpso.model.projection import polygons_in_metres

SHORTEST_EDGE = 3
"""In tolerances. Corners that overlap or nearly meet make a contact shorter than this."""
PAIRS_AT_A_TIME = 5_000


def _in_parallel(test: Callable[[Array], Array], pairs: Array) -> Array:
    pieces = np.array_split(pairs, len(pairs) // PAIRS_AT_A_TIME + 1)
    with ThreadPoolExecutor(os.cpu_count()) as pool:  # shapely releases the GIL
        return np.concatenate(list(pool.map(test, pieces)))


def _nearby_pairs(polygons: Array, reach: float) -> Array:
    """Pairs whose boxes come within reach."""
    bounds = shapely.bounds(polygons) + np.array([-reach, -reach, reach, reach]) / 2
    boxes = shapely.box(*bounds.T)
    pairs = shapely.STRtree(boxes).query(boxes).T
    return pairs[pairs[:, 0] < pairs[:, 1]]


def _share_an_edge(polygons: Array, pairs: Array) -> Array:
    return shapely.relate_pattern(polygons[pairs[:, 0]], polygons[pairs[:, 1]], "****1****")


def _contact_length(first: Array, second: Array, tolerance: float) -> Array:
    """How far two polygons run together: across an overlap, or once the gap is closed."""
    overlap = shapely.intersection(first, second)
    length = np.where(shapely.area(overlap) > 0, shapely.length(overlap) / 2, 0)
    short = length <= SHORTEST_EDGE * tolerance
    if tolerance > 0:
        one = shapely.snap(shapely.boundary(first[short]), second[short], tolerance)
        other = shapely.snap(shapely.boundary(second[short]), one, tolerance)
        length[short] = shapely.length(shapely.intersection(one, other))
    return length


def neighbour_pairs(geometry: Geometry, rule: Contiguity) -> Array:
    """Each pair of neighbours once, lower index first, sorted."""
    ground, tolerance = polygons_in_metres(geometry), rule.tolerance
    # Exact contacts are judged in the layer's own coordinates, since projecting moves a vertex
    # off the edge that it lay on. The extra metre keeps such pairs among the candidates.
    pairs = _nearby_pairs(ground, tolerance + 1)
    stored = geometry.polygons

    def within_tolerance(some: Array) -> Array:
        touch = shapely.intersects(stored[some[:, 0]], stored[some[:, 1]])
        if tolerance > 0:
            apart = some[~touch]
            touch[~touch] = shapely.dwithin(ground[apart[:, 0]], ground[apart[:, 1]], tolerance)
        return touch

    def along_an_edge(some: Array) -> Array:
        along = _share_an_edge(stored, some)
        rest = np.flatnonzero(~along)
        rest = rest[within_tolerance(some[rest])]
        first, second = (ground if tolerance > 0 else stored)[some[rest].T]
        along[rest] = _contact_length(first, second, tolerance) > SHORTEST_EDGE * tolerance
        return along

    found = pairs[_in_parallel(within_tolerance if rule.corners else along_an_edge, pairs)]
    return found[np.lexsort(found.T[::-1])]
