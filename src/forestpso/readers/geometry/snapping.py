"""Whether snapping two polygons together gives them an edge, at any tolerance in a range.

The result of snapping changes in jumps as the tolerance grows, and the edge may shrink as well as
grow. So the range is halved again and again, wherever the results at its two ends differ. The
tolerances that are tried do not depend on where the range ends, so a longer one tries them all.
"""

from typing import NamedTuple

import numpy as np
import shapely

from forestpso.model.forest import Array

FINEST_RATIOS = {1: 1.0001, 0.5: 1.02, 0: 1.1, -1: 3}
"""By the share of an edge that an end of a range exceeds: how narrow the range may become."""


class _Snapped(NamedTuple):
    pair: Array
    tolerance: Array
    moved: Array
    fitted: Array
    shared_length: Array

    def take(self, which: Array) -> "_Snapped":
        return _Snapped(*(column[which] for column in self))

    def followed_by(self, more: "_Snapped") -> "_Snapped":
        return _Snapped(*map(np.concatenate, zip(self, more, strict=True)))

    def same_as(self, moved: Array, fitted: Array) -> Array:
        same = shapely.equals_identical
        return same(self.moved, moved) & same(self.fitted, fitted)


def _vertices_near(lines: Array, boxes: Array, reach: Array) -> Array:
    """As lines, to snap to. Snapping compares every vertex with every other, however far apart."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    beyond = np.maximum(boxes[line, :2] - points, points - boxes[line, 2:])
    near = np.maximum(beyond[:, 0], beyond[:, 1]) <= reach[line]
    enough = np.bincount(line[near], minlength=len(lines)) > 1
    near &= enough[line]
    targets = lines.copy()
    if near.any():
        shapely.linestrings(points[near], indices=line[near], out=targets)
    return targets


def snap_to_an_edge(
    moving: Array, fixed: Array, least: float, most: float, shortest: float
) -> Array:
    """For polygons that share no edge as they are. `shortest` is in tolerances."""
    lines, others = shapely.boundary(moving), shapely.boundary(fixed)
    moving_box, fixed_box = shapely.bounds(moving), shapely.bounds(fixed)
    found = np.zeros(len(lines), bool)

    def snap(pair: Array, tolerance: Array, *known: _Snapped) -> _Snapped:
        reach = 2 * shortest * tolerance  # to get further, snapping must have made an edge
        targets = _vertices_near(others[pair], moving_box[pair], reach)
        moved = shapely.snap(lines[pair], targets, tolerance)
        fitted = shapely.snap(
            others[pair], _vertices_near(moved, fixed_box[pair], reach), tolerance
        )
        length, new = np.zeros(len(pair)), np.ones(len(pair), bool)
        for earlier in known:
            same = earlier.same_as(moved, fitted)
            length[same], new[same] = earlier.shared_length[same], False
        length[new] = shapely.length(shapely.intersection(moved[new], fitted[new]))
        found[pair[(length > shortest * tolerance) & (tolerance <= most)]] = True
        return _Snapped(pair, tolerance, moved, fitted, length)

    pair, zeros = np.arange(len(lines)), np.zeros(len(lines))
    unsnapped = _Snapped(pair, zeros, lines, others, zeros)
    widest = snap(pair, zeros + most, unsnapped)
    if least >= most:
        return found
    widest = widest.take(~found & ~widest.same_as(lines, others))
    pair = widest.pair
    start = np.clip(shapely.distance(moving[pair], fixed[pair]), least, most)
    low = snap(pair, start, widest)
    high = snap(pair, start * 2 ** np.ceil(np.log2(most / start)), widest)
    while len(low.pair):
        ratio = high.tolerance / low.tolerance
        share = np.maximum(low.shared_length, high.shared_length) / (shortest * low.tolerance)
        finest = np.select([share > part for part in FINEST_RATIOS], [*FINEST_RATIOS.values()])
        halved = ~found[low.pair] & (ratio > finest) & (low.tolerance < most)
        halved &= ~low.same_as(high.moved, high.fitted)
        low, high, ratio = low.take(halved), high.take(halved), ratio[halved]
        whole_doublings = 2 ** (np.round(np.log2(ratio)) // 2)
        step = np.where(ratio > 3, whole_doublings, np.sqrt(ratio))
        middle = snap(low.pair, low.tolerance * step, low, high)
        low, high = low.followed_by(middle), middle.followed_by(high)
    return found
