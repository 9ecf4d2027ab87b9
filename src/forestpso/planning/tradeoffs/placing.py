"""Where to look next, so that the points come to lie evenly along the curve."""

from itertools import pairwise

import numpy as np

from forestpso.model.forest import Array
from forestpso.planning.tradeoffs.front import Front, Point

SAMPLES = 64


def _sketch(left: Point, right: Point, ranges: Array, is_last: bool) -> tuple[Array, Array]:
    """Amounts between two points, and the length of curve up to each, with both ranges as 1.

    The curve is taken as the parabola that leaves each point at its price; or else as straight.
    """
    ends = np.array([[left.amount, left.score], [right.amount, right.score]])
    width, drop = right.amount - left.amount, left.score - right.score
    corner, steep = ends.mean(axis=0), right.price
    if is_last and steep is not None:
        steep = max(steep, 3 * drop / width)  # at the very end a price says little
    if left.price is not None and steep is not None and left.price < drop / width < steep:
        along = (steep * width - drop) / (steep - left.price)
        corner = ends[0] + [along, -left.price * along]
    t = np.linspace(0, 1, SAMPLES)[:, None]
    curve = (1 - t) ** 2 * ends[0] + 2 * t * (1 - t) * corner + t**2 * ends[1]
    return curve[:, 0], np.append(0, np.hypot(*(np.diff(curve, axis=0) / ranges).T).cumsum())


def next_levels(front: Front, wanted: int) -> list[float]:
    """Up to two in each stretch, so that the later ones have nearer neighbours to start from."""
    points, step = front.points, front.step
    stretches = [(a, b) for a, b in pairwise(points) if b.level > a.amount + step * (1 + 1e-6)]
    if not stretches:
        return []
    ranges = np.array([points[-1].amount - points[0].amount, points[0].score - points[-1].score])
    sketches = [_sketch(a, b, ranges, b is points[-1]) for a, b in stretches]
    lengths, counts = np.array([length[-1] for _, length in sketches]), np.zeros(len(sketches), int)
    for _ in range(wanted - len(points)):
        counts[(lengths / (counts + 1)).argmax()] += 1

    levels = []
    for (left, right), (amounts, length), count in zip(stretches, sketches, counts, strict=True):
        least = left.amount + step
        if count and right.was_met_again:  # few plans lie here, so ask whether any does
            levels.append(least)
            continue
        for place in sorted({round((count + 1) * k / 3) for k in (1, 2)} - {0}) if count else []:
            share = place / (count + 1)
            level = float(np.interp(share * length[-1], length, amounts))
            is_open = least <= level < right.level
            levels.append(level if is_open else least + share * (right.level - least))
    return levels
