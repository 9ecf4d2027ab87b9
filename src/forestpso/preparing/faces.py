"""Parting many polygons along lines, and putting parts together, with no gap or overlap."""

import numpy as np
import shapely

from forestpso.model.forest import Array
from forestpso.preparing.pieces import ON_THE_EDGE_METRES, Ground


def united(polygons: Array, group: Array) -> Array:
    """The union of each group. Groups are numbered from 0."""
    order = np.argsort(group, kind="stable")
    sizes = np.bincount(group)
    unions = polygons[order[np.cumsum(sizes) - sizes]]
    if len(several := order[sizes[group[order]] > 1]):
        _, numbers = np.unique(group[several], return_inverse=True)
        together = shapely.geometrycollections(polygons[several], indices=numbers)
        unions[sizes > 1] = shapely.union_all(together[:, None], axis=1)
    return unions


def with_corners(polygons: Array, owner: Array, points: Array, ground: Ground) -> Array:
    """Add each point to the edge of its owner on which it lies. `owner` is sorted."""
    touched, number = np.unique(owner, return_inverse=True)
    polygons = polygons.copy()
    if len(touched):
        targets = shapely.multipoints(points, indices=number)
        snapped = shapely.snap(polygons[touched], targets, ON_THE_EDGE_METRES * ground.metre)
        is_sound = shapely.is_valid(snapped)
        polygons[touched[is_sound]] = snapped[is_sound]
    return polygons


def aligned(polygons: Array, lines: Array, ground: Ground) -> tuple[Array, Array]:
    """Where a polygon's lines run a hairline from its edge, they are moved onto it.

    Otherwise a part would trail a thread along that edge, and touch stands that are far from it.
    """
    corners, owner = shapely.get_coordinates(lines, return_index=True)
    edges, points = shapely.boundary(polygons), shapely.points(corners)
    shapely.prepare(edges)
    near = np.flatnonzero(shapely.dwithin(edges[owner], points, ground.hairline))
    to_the_edge = shapely.shortest_line(edges[owner[near]], points[near])
    corners[near] = shapely.get_coordinates(to_the_edge)[::2]
    polygons = with_corners(polygons, owner[near], corners[near], ground)
    lines = shapely.set_coordinates(lines.copy(), corners)
    return polygons, shapely.snap(lines, polygons, ground.hairline)


def faces_within(polygons: Array, lines: Array) -> tuple[Array, Array]:
    """The parts into which each polygon's lines cut it, and the polygon of each part."""
    edges = shapely.union(shapely.boundary(polygons), lines)
    faces, whole = shapely.get_parts(shapely.polygonize(edges[:, None]), return_index=True)
    inside = shapely.contains(polygons[whole], shapely.point_on_surface(faces))
    return faces[inside], whole[inside]


def inner_points(faces: Array, ground: Ground) -> Array:
    """More than a hairline inside, where there is room, since a line may have moved that far."""
    points = shapely.point_on_surface(faces)
    again = shapely.dwithin(shapely.boundary(faces), points, ground.hairline)
    again &= ~ground.is_hairline(faces)
    points[again] = shapely.get_point(shapely.maximum_inscribed_circle(faces[again]), 0)
    return points
