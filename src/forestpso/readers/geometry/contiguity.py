"""Which polygons are neighbours.

A contact is an edge, and not a corner, if it is long beside the gap that has to be closed. So that
a larger tolerance loses no pair, each test is also made at the smaller ones, down to the default.
"""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import shapely

from forestpso.base.errors import Findings, each
from forestpso.base.shown_names import shown
from forestpso.config.data import DEFAULT_TOLERANCE_METRES, Contiguity
from forestpso.model.forest import Array, Geometry
from forestpso.model.projection import metres_per_map_unit, polygons_in_metres
from forestpso.readers.geometry.boundaries import (
    NearSegments,
    between_vertices,
    joined_runs,
    near_segments,
    within_reach,
)
from forestpso.readers.geometry.snapping import snap_to_an_edge

SHORTEST_EDGE = 3
"""In tolerances, from vertex to vertex. Corners that overlap or nearly meet give less."""
SHORTEST_RUN = 6
"""In tolerances, wherever the vertices are. Boundaries that part at a right angle give 2."""
STEP = 2 ** (1 / 8)
"""The ratio between the tolerances at which runs are measured."""
MAP_SCALE_ERROR = 0.005
"""A distance that was measured on a map with no more distortion than this counts as well."""
PAIRS_AT_A_TIME = 5_000
GAPS_SAMPLED = 2_000


def _in_parallel(test: Callable[[Array, Array], Array], polygons: Array, pairs: Array) -> Array:
    pieces = np.array_split(pairs, len(pairs) // PAIRS_AT_A_TIME + 1)
    with ThreadPoolExecutor(os.cpu_count()) as pool:  # shapely releases the GIL
        return np.concatenate(list(pool.map(lambda some: test(*polygons[some.T]), pieces)))


def _nearby_pairs(polygons: Array, reach: float) -> Array:
    """Pairs whose boxes come within reach, sorted."""
    bounds = shapely.bounds(polygons) + np.array([-reach, -reach, reach, reach]) / 2
    boxes = shapely.box(*bounds.T)
    pairs = shapely.STRtree(boxes).query(boxes).T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    return pairs[np.lexsort(pairs.T[::-1])]


def _within(polygons: Array, pairs: Array, distance: float) -> Array:
    return _in_parallel(lambda one, other: shapely.dwithin(one, other, distance), polygons, pairs)


def _share_an_edge(one: Array, other: Array) -> Array:
    return shapely.relate_pattern(one, other, "****1****")


def _shared_ground(one: Array, other: Array) -> Array:
    shared = np.full(len(one), shapely.Polygon())
    at = shapely.relate_pattern(one, other, "2********")
    # Projecting can make a valid polygon cross itself, by far less than a millimetre.
    shared[at] = shapely.intersection(shapely.make_valid(one[at]), shapely.make_valid(other[at]))
    return shared


def _overlap_length(one: Array, other: Array) -> Array:
    return shapely.length(_shared_ground(one, other)) / 2


def _shared_area(one: Array, other: Array) -> Array:
    return shapely.area(_shared_ground(one, other))


def _pairs_with_long_runs(near: NearSegments, tolerance: float) -> Array:
    """The numbers of the pairs whose boundaries run together, at any step up to the tolerance.

    Lengths are measured one step above a tolerance, and so hold for all up to that step.
    """
    numbers, pair = np.unique(near.side // 2, return_inverse=True)
    near = near._replace(side=2 * pair + near.side % 2)
    base = min(tolerance, DEFAULT_TOLERANCE_METRES)
    step = np.full(len(numbers), math.floor(math.log(tolerance / base, STEP)))
    found = np.zeros(len(numbers), bool)

    def longer_side(sides: Array, lengths: Array) -> Array:
        return np.bincount(sides, lengths, 2 * len(numbers)).reshape(-1, 2).max(axis=1)

    while len(near.side):
        scale = base * STEP**step
        reach = STEP * scale[near.side // 2]
        runs = joined_runs(near, *within_reach(near, reach))
        # Corners do not add up to an edge: along a run that counts, the gap widens slowly.
        counts = runs.length > SHORTEST_RUN * (scale[runs.side // 2] - runs.least_gap)
        found |= longer_side(runs.side, runs.length * counts) > SHORTEST_RUN * scale
        near = near.take(~found[near.side // 2])
        edges = joined_runs(near, *between_vertices(near, STEP * scale[near.side // 2]))
        edge = longer_side(edges.side, edges.length)
        found |= edge > SHORTEST_EDGE * scale

        # Lengths only shrink with the reach, which rules out the steps in between.
        most = np.maximum(longer_side(runs.side, runs.length) / SHORTEST_RUN, edge / SHORTEST_EDGE)
        possible = np.floor(np.log(np.maximum(most / base, 0.5)) / math.log(STEP))
        step = np.minimum(step - 1, possible)
        pair = near.side // 2
        near = near.take(
            (~found & (step >= 0))[pair] & (near.gap <= base * STEP ** (step + 1)[pair])
        )
    return numbers[found]


def _run_together(polygons: Array, pairs: Array, tolerance: float) -> Array:
    found = np.zeros(len(pairs), bool)
    for near in near_segments(polygons, pairs, STEP * tolerance) if len(pairs) else ():
        found[_pairs_with_long_runs(near, tolerance)] = True
    return found


def _have_an_edge(polygons: Array, pairs: Array, tolerance: float) -> Array:
    """Of pairs that are within the tolerance, but share no edge exactly."""
    found = _run_together(polygons, pairs, tolerance) if tolerance else np.zeros(len(pairs), bool)
    least = min(tolerance, DEFAULT_TOLERANCE_METRES)
    found[~found] = _in_parallel(_overlap_length, polygons, pairs[~found]) > SHORTEST_EDGE * least
    snap = partial(snap_to_an_edge, least=least, most=tolerance, shortest=SHORTEST_EDGE)
    for ordered in (pairs, pairs[:, ::-1]) if tolerance else ():  # snapping is not symmetric
        found[~found] = _in_parallel(snap, polygons, ordered[~found])
    return found


def _within_distance(geometry: Geometry, projected: Array, pairs: Array, distance: float) -> Array:
    """A 20 m buffer that was drawn in UTM is 20.008 m wide, and must count as 20."""
    reach = distance + 1e-6
    found = _within(projected, pairs, reach * (1 + MAP_SCALE_ERROR))
    at = np.flatnonzero(found)
    found[at] = _within(projected, pairs[at], reach)
    if unit := metres_per_map_unit(geometry):
        at = at[~found[at]]
        found[at] = _within(geometry.polygons, pairs[at], reach / unit)
    return found


def neighbour_pairs(geometry: Geometry, rule: Contiguity) -> Array:
    """Each pair of neighbours once, lower index first, sorted."""
    projected, stored, tolerance = polygons_in_metres(geometry), geometry.polygons, rule.tolerance
    # Exact contacts are judged in the layer's own coordinates, since projecting moves a vertex
    # off the edge that it lay on. The extra metre keeps such pairs among the candidates.
    pairs = _nearby_pairs(projected, max(tolerance, rule.distance or 0) * (1 + MAP_SCALE_ERROR) + 1)
    near = _in_parallel(shapely.intersects, stored, pairs)
    found = near.copy()
    if not rule.corners and rule.distance is None:
        found[near] = _in_parallel(_share_an_edge, stored, pairs[near])
    if rule.distance is not None:
        found[~found] = _within_distance(geometry, projected, pairs[~found], rule.distance)
    if tolerance:
        apart = ~near & ~found
        near[apart] = _within(projected, pairs[apart], tolerance)
    rest = near & ~found
    found[rest] = rule.corners or _have_an_edge(
        projected if tolerance else stored, pairs[rest], tolerance
    )
    return pairs[found]


def overlaps(polygons: Array, least: float) -> tuple[Array, Array]:
    """The pairs that share more than this part of the smaller one, and the area that they share."""
    pairs = _nearby_pairs(polygons, 0)
    enough = least * shapely.area(polygons)[pairs].min(axis=1)
    bounds = shapely.bounds(polygons)[pairs]
    boxes_share = (bounds[..., 2:].min(axis=1) - bounds[..., :2].max(axis=1)).prod(axis=1)
    pairs, enough = pairs[boxes_share > enough], enough[boxes_share > enough]
    shared = _in_parallel(_shared_area, polygons, pairs)
    return pairs[shared > enough], shared[shared > enough]


def _rounded_up(metres: float) -> float:
    """To two digits."""
    unit = 10 ** (math.floor(math.log10(metres)) - 1)
    return float(math.ceil(metres / unit) * unit)


def _advice_on_gaps(geometry: Geometry, alone: Array, rule: Contiguity) -> str:
    polygons = polygons_in_metres(geometry)
    sample = polygons[alone[:: len(alone) // GAPS_SAMPLED + 1]]
    _, gaps = shapely.STRtree(polygons).query_nearest(
        sample, return_distance=True, exclusive=True, all_matches=False
    )
    if not len(gaps) or (usual := np.median(gaps)) <= rule.tolerance:
        return "they meet only at corners, or for a short way; to count those, set " + shown(
            "data.contiguity.corners"
        )
    widest = gaps[gaps <= 3 * usual].max()  # outlying stands are not across a road
    return (
        f"the gap to the nearest stand is typically {float(f'{usual:.3g}'):,g} m. To close such "
        f"gaps, set {shown('data.contiguity.tolerance')} to {_rounded_up(STEP * widest):g}, or "
        f"{shown('data.contiguity.distance')} to count corners across them too"
    )


def warn_of_isolated(
    names: list[str], geometry: Geometry, pairs: Array, rule: Contiguity, findings: Findings
) -> None:
    alone = np.setdiff1d(np.arange(len(names)), pairs)
    if len(alone):
        findings.warn(f"{each('stand', [names[at] for at in alone], 20)} touches no other stand")
    if len(alone) > max(len(names) / 2, 1):
        findings.warn(
            f"{len(alone):,} of {len(names):,} stands have no neighbour: "
            + _advice_on_gaps(geometry, alone, rule)
        )
