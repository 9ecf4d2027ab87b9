"""The stands' polygons on a grid of whole numbers, for the page and for print."""

from dataclasses import dataclass

import numpy as np
import shapely

from forestpso.model.forest import Array

MOST_VERTICES = 600_000
GRID = 40_000
"""Steps across the map: finer than any zoom shows, and short to write."""


@dataclass(frozen=True)
class Outlines:
    rings: list[list[Array]]
    """By stand, in whole grid steps from the south-west corner."""
    width: int
    height: int
    metres_per_step: float
    name_places: Array
    """[stand]: a point inside it, and about how far that is from its edge."""


def _name_places(polygons: Array) -> Array:
    centres = shapely.centroid(polygons)
    outside = ~shapely.contains(polygons, centres)
    centres[outside] = shapely.point_on_surface(polygons[outside])
    middles = shapely.bounds(centres)[:, :2]
    return np.column_stack([middles, shapely.distance(centres, shapely.boundary(polygons))])


def outlines_of(polygons: Array) -> Outlines:
    west, south, east, north = shapely.total_bounds(polygons)
    step = tolerance = max(east - west, north - south) / GRID
    while shapely.get_num_coordinates(polygons).sum() > MOST_VERTICES and tolerance < step * 100:
        polygons, tolerance = shapely.simplify(polygons, tolerance), tolerance * 2
    parts, stand_of_part = shapely.get_parts(shapely.orient_polygons(polygons), return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    points = np.rint((shapely.get_coordinates(rings) - (west, south)) / step).astype(int)
    by_stand: list[list[Array]] = [[] for _ in polygons]
    pieces = np.split(points, np.cumsum(shapely.get_num_coordinates(rings))[:-1])
    for stand, ring in zip(stand_of_part[part_of_ring], pieces, strict=True):
        by_stand[stand].append(ring)
    places = np.rint(np.nan_to_num(_name_places(polygons) - (west, south, 0)) / step).astype(int)
    width, height = round((east - west) / step), round((north - south) / step)
    return Outlines(by_stand, width, height, step, places)


def svg_paths(outlines: Outlines) -> list[str]:
    def path(ring: Array) -> str:
        steps = " ".join(map(str, ((ring[1:-1] - ring[:-2]) * (1, -1)).ravel().tolist()))
        return f"M{ring[0, 0]} {outlines.height - ring[0, 1]}l{steps}z"

    return ["".join(map(path, rings)) for rings in outlines.rings]
