"""Straight cuts that take an exact share of a polygon, the best first.

A chord runs from shore to shore, and so leaves two connected parts however the polygon winds.
A line runs right across, which is the only way to part a polygon that lies around a large hole.
"""

from collections.abc import Iterator

import numpy as np
import shapely

from forestpso.model.forest import Array

CHORD_STARTS = 64
FINER_STARTS = np.linspace(-1, 1, 33)
"""Around the best start, in steps between the first ones."""
LINE_DIRECTIONS = 12
HALVINGS = 45
OVERSHOOT = 1e-7
"""Of a chord's length: it must cross the outline, and not end a rounding error short of it."""


def _cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _cost(length: Array, share: Array) -> Array:
    """Short cuts leave compact parts. A cut that takes less must be shorter to be as good."""
    return length / np.sqrt(share * (1 - share))


class Chords:
    def __init__(self, polygon: shapely.Polygon, shares: Array) -> None:
        """The polygon's outline runs anticlockwise."""
        self.shares, self.area = shares, polygon.area
        self.shell = shapely.Polygon(polygon.exterior)
        shapely.prepare(self.shell)
        ring = shapely.get_coordinates(self.shell)
        self.edges = len(ring) - 1
        self.points = np.vstack([ring[:-1], ring])  # twice round, so that no walk has to wrap
        steps = np.diff(self.points, axis=0)
        self.along = np.r_[0, np.cumsum(np.hypot(*steps.T))]
        self.perimeter = self.along[self.edges]
        # A hole counts on the side of the chord that has the nearest point of the outline.
        holes = shapely.polygons(shapely.get_rings(polygon)[1:])
        at = shapely.line_locate_point(polygon.exterior, shapely.centroid(holes))
        edge = np.searchsorted(self.along[1 : self.edges], at)
        lost = np.tile(np.bincount(edge, shapely.area(holes), self.edges), 2)
        self.swept = np.r_[0, np.cumsum(_cross(self.points[:-1], steps) / 2 - lost)]

    def _from(self, starts: Array) -> Iterator[tuple[float, Array]]:
        """The chords that lie inside, each with its start's distance along the outline."""
        starts = starts % self.perimeter
        first = np.column_stack([np.interp(starts, self.along, one) for one in self.points.T])
        ahead = np.searchsorted(self.along, starts, side="right")[:, None] + np.arange(self.edges)
        # The area between the chord and the outline, as its far end passes each corner.
        behind = self.swept[ahead] - np.interp(starts, self.along, self.swept)[:, None]
        area = behind + _cross(self.points[ahead], first[:, None]) / 2
        excess = area - self.area * self.shares[:, None, None]
        share, start, corner = np.nonzero((excess[..., :-1] < 0) != (excess[..., 1:] < 0))
        before, after = excess[share, start, corner], excess[share, start, corner + 1]
        near, far = self.points[ahead[start, corner]], self.points[ahead[start, corner + 1]]
        chord = near + (far - near) * (before / (before - after))[:, None] - first[start]
        for at in np.argsort(_cost(np.hypot(*chord.T), self.shares[share]), kind="stable"):
            ends = first[start[at]] + np.outer([0, 1], chord[at])
            overshoot = np.outer([-OVERSHOOT, OVERSHOOT], chord[at])
            if self.shell.contains_properly(shapely.linestrings(ends - overshoot)):
                yield starts[start[at]], ends + overshoot

    def __iter__(self) -> Iterator[Array]:
        step = self.perimeter / CHORD_STARTS
        for start, ends in self._from(step * np.arange(CHORD_STARTS)):
            yield next(self._from(start + step * FINER_STARTS), (start, ends))[1]


def lines_across(polygon: shapely.Polygon, shares: Array) -> Iterator[Array]:
    """The ends of each. The outline runs anticlockwise, and holes the other way."""
    points, ring = shapely.get_coordinates(shapely.get_rings(polygon), return_index=True)
    is_edge = ring[1:] == ring[:-1]
    angle = np.tile(np.arange(2 * LINE_DIRECTIONS) * np.pi / LINE_DIRECTIONS, len(shares))
    share = np.repeat(shares, 2 * LINE_DIRECTIONS)
    normal = np.column_stack([np.cos(angle), np.sin(angle)])
    heading = np.column_stack([-np.sin(angle), np.cos(angle)])
    x, y = normal @ points.T, heading @ points.T
    x1, x2, y1, y2 = (one[:, is_edge] for one in (x[:, :-1], x[:, 1:], y[:, :-1], y[:, 1:]))
    slope = np.divide(y2 - y1, x2 - x1, out=np.zeros_like(x1), where=x1 != x2)

    def area_before(offset: Array) -> Array:
        start, stop = np.minimum(x1, offset[:, None]), np.minimum(x2, offset[:, None])
        return ((start - stop) * (y1 + slope * ((start + stop) / 2 - x1))).sum(axis=1)

    low, high = x.min(axis=1), x.max(axis=1)
    for _ in range(HALVINGS):
        offset = (low + high) / 2
        is_short = area_before(offset) < share * polygon.area
        low, high = np.where(is_short, offset, low), np.where(is_short, high, offset)
    crossing = 1.0 * (x2 < offset[:, None]) - (x1 < offset[:, None])
    length = (crossing * (y1 + slope * (offset[:, None] - x1))).sum(axis=1)
    reach = 2 * np.abs(y).max() * np.array([-1, 1])[:, None]
    ends = (offset[:, None] * normal)[:, None] + reach * heading[:, None]
    yield from ends[np.argsort(_cost(length, share), kind="stable")]
