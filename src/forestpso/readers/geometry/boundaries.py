"""How far the boundaries of two polygons run beside each other, measured on their segments."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from forestpso.model.forest import Array

SEGMENTS_IN_A_BOX = 8
"""The spatial index holds a box for this many segments in a row, which keeps it small."""
BOX_PAIRS_AT_A_TIME = 10_000
JOINED_METRES = 1e-4


class _Segments(NamedTuple):
    start: Array
    end: Array
    length: Array
    ring: Array
    position: Array
    """Of its start, along its ring."""
    ring_length: Array
    polygon: Array


class NearSegments(NamedTuple):
    """A row for each segment and each segment of the other polygon that is near it.

    The other one goes from (x1, y1) to (x2, y2), with x along the segment, from its start.
    """

    side: Array
    """Twice the pair's number, plus 1 for a segment of its second polygon."""
    ring: Array
    position: Array
    ring_length: Array
    length: Array
    x1: Array
    y1: Array
    x2: Array
    y2: Array
    gap: Array

    def take(self, which: Array) -> "NearSegments":
        return NearSegments(*(column[which] for column in self))


class Runs(NamedTuple):
    """Unbroken stretches of boundary."""

    side: Array
    length: Array
    least_gap: Array


def _segments(polygons: Array, used: Array) -> _Segments:
    lines, owner = shapely.get_parts(shapely.boundary(polygons[used]), return_index=True)
    points, ring = shapely.get_coordinates(lines, return_index=True)
    length = np.hypot(*np.diff(points, axis=0).T)
    at = np.flatnonzero((ring[1:] == ring[:-1]) & (length > 0))
    length, ring = length[at], ring[at]
    position = np.cumsum(length) - length
    position -= position[np.searchsorted(ring, ring)]
    ring_length = np.bincount(ring, length)[ring]
    return _Segments(
        points[at], points[at + 1], length, ring, position, ring_length, used[owner[ring]]
    )


def _distance_to_segment(x: Array, y: Array, length: Array) -> Array:
    return np.hypot(x - np.clip(x, 0, length), y)


def _near_rows(segments: _Segments, own: Array, other: Array, side: Array) -> NearSegments:
    """`own` and `other` list each two segments both ways round, in their two halves."""
    start, length = segments.start[own], segments.length[own]
    cos, sin = (segments.end[own] - start).T / length
    (dx1, dy1), (dx2, dy2) = (segments.start[other] - start).T, (segments.end[other] - start).T
    x1, y1 = dx1 * cos + dy1 * sin, dy1 * cos - dx1 * sin
    x2, y2 = dx2 * cos + dy2 * sin, dy2 * cos - dx2 * sin
    gap = np.minimum(_distance_to_segment(x1, y1, length), _distance_to_segment(x2, y2, length))
    straddles, half = y1 * y2 < 0, len(own) // 2
    gap = np.where(straddles & np.roll(straddles, half), 0, np.minimum(gap, np.roll(gap, half)))
    along = (segments.ring[own], segments.position[own], segments.ring_length[own])
    return NearSegments(side, *along, length, x1, y1, x2, y2, gap)


def near_segments(polygons: Array, pairs: Array, reach: float) -> Iterator[NearSegments]:
    """In batches, each with all the rows of some of the pairs. `pairs` is sorted."""
    segments = _segments(polygons, np.unique(pairs))
    low = np.minimum(segments.start, segments.end) - reach / 2
    high = np.maximum(segments.start, segments.end) + reach / 2
    place = np.arange(len(low)) - np.searchsorted(segments.polygon, segments.polygon)
    firsts = np.flatnonzero(place % SEGMENTS_IN_A_BOX == 0)
    sizes, owner = np.diff(firsts, append=len(low)), segments.polygon[firsts]
    box_low, box_high = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
    boxes = shapely.box(*box_low.T, *box_high.T)
    met = shapely.STRtree(boxes).query(boxes)

    wanted, found = pairs @ [len(polygons), 1], owner[met.T] @ [len(polygons), 1]
    pair = np.searchsorted(wanted, found).clip(max=len(pairs) - 1)
    kept = np.flatnonzero(wanted[pair] == found)
    kept = kept[np.argsort(pair[kept], kind="stable")]
    cuts = np.unique(np.searchsorted(pair[kept], pair[kept][::BOX_PAIRS_AT_A_TIME]))
    steps = np.arange(SEGMENTS_IN_A_BOX)

    def meeting(box: Array, other_low: Array, other_high: Array) -> tuple[Array, Array]:
        """The segments of each box that meet another box, and which of the boxes they are in."""
        row, step = np.nonzero(steps < sizes[box, None])
        segment = firsts[box[row]] + step
        meets = (low[segment] <= other_high[row]) & (high[segment] >= other_low[row])
        both = meets[:, 0] & meets[:, 1]
        return segment[both], row[both]

    for batch in np.split(kept, cuts)[1:]:
        one_box, other_box = met[:, batch]
        one, row = meeting(one_box, box_low[other_box], box_high[other_box])
        other, at = meeting(other_box[row], low[one], high[one])
        one, side = one[at], 2 * pair[batch][row][at]
        near = _near_rows(segments, np.r_[one, other], np.r_[other, one], np.r_[side, side + 1])
        yield near.take(near.gap <= reach)


def within_reach(near: NearSegments, reach: Array) -> tuple[Array, Array]:
    """From where to where each segment is within reach of the other one."""
    dx, dy = near.x2 - near.x1, near.y2 - near.y1
    crossings = []  # of the segment's line with the outline of all that is within reach
    with np.errstate(invalid="ignore", divide="ignore"):
        scale = reach / np.hypot(dx, dy)
        for sign in (-1, 1):
            for x, y in ((near.x1, near.y1), (near.x2, near.y2)):
                crossings.append(x + sign * np.sqrt(reach**2 - y**2))
            share = -(near.y1 + sign * scale * dx) / dy
            crossing = near.x1 - sign * scale * dy + share * dx
            crossings.append(np.where((share >= 0) & (share <= 1), crossing, np.nan))
    first, last = np.fmin.reduce(crossings), np.fmax.reduce(crossings)
    return np.maximum(first, 0), np.minimum(last, near.length)


def between_vertices(near: NearSegments, reach: Array) -> tuple[Array, Array]:
    """The part of each segment that faces the other one, if all of that part is within reach."""
    first = np.maximum(np.minimum(near.x1, near.x2), 0)
    last = np.minimum(np.maximum(near.x1, near.x2), near.length)
    start, stop = within_reach(near, reach)
    whole = (start <= first + JOINED_METRES) & (stop >= last - JOINED_METRES)
    return first, np.where(whole, last, np.nan)


def joined_runs(near: NearSegments, first: Array, last: Array) -> Runs:
    """Join parts of segments where they meet, across the start of a ring too."""
    at = np.flatnonzero(last > first)
    if not len(at):
        return Runs(at, first[at], first[at])
    start, stop = (near.position + first)[at], (near.position + last)[at]
    order = np.lexsort((start, near.ring[at], near.side[at]))
    at, start, stop = at[order], start[order], stop[order]
    side, ring_length = near.side[at], near.ring_length[at]
    new_ring = np.r_[True, (np.diff(side) != 0) | (np.diff(near.ring[at]) != 0)]
    ring = np.cumsum(new_ring) - 1
    offset = np.cumsum(np.where(new_ring, ring_length.max() + 1, 0))
    reached = np.maximum.accumulate(stop + offset) - offset
    begins = np.flatnonzero(new_ring | (start > np.roll(reached, 1) + JOINED_METRES))
    start, stop = start[begins], np.maximum.reduceat(stop, begins)

    run = np.arange(len(begins))
    opening = np.flatnonzero(new_ring[begins])[ring[begins]]
    wraps = (stop > ring_length[begins] - JOINED_METRES) & (start[opening] < JOINED_METRES)
    run[wraps] = opening[wraps]
    least_gap = np.minimum.reduceat(near.gap[at], begins)
    np.minimum.at(least_gap, run, least_gap.copy())
    return Runs(side[begins], np.bincount(run, stop - start, len(run)), least_gap)
