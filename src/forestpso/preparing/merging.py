"""Joining small pieces to their neighbours."""

import heapq
from collections import Counter, defaultdict

import numpy as np
import shapely

from forestpso.model.forest import Array
from forestpso.preparing.faces import united


def _shared_edges(polygons: Array, group: Array, is_small: Array) -> dict[int, Counter[int]]:
    """For each small piece, the length that it shares with each other piece of its group."""
    small, near = np.flatnonzero(is_small), np.flatnonzero(np.isin(group, group[is_small]))
    one, other = shapely.STRtree(polygons[near]).query(polygons[small])
    one, other = small[one], near[other]
    wanted = (group[one] == group[other]) & ((one < other) | ~is_small[other])
    one, other = one[wanted], other[wanted]
    lengths = shapely.length(shapely.intersection(polygons[one], polygons[other]))
    edges: dict[int, Counter[int]] = defaultdict(Counter)
    for first, second, length in zip(one.tolist(), other.tolist(), lengths.tolist(), strict=True):
        if length > 0:
            edges[first][second] = edges[second][first] = length
    return edges


def _hosts(edges: dict[int, Counter[int]], size: list[float], least: float, most: float) -> Array:
    """The piece that each one ends up in. The smallest goes first, along its longest edge."""
    host = np.arange(len(size))
    waiting = sorted((size[piece], piece) for piece in edges if size[piece] < least)
    while waiting:
        known, piece = heapq.heappop(waiting)
        fitting = [other for other in edges[piece] if size[other] + size[piece] <= most]
        if known != size[piece] or not fitting:
            continue
        host[piece] = target = max(fitting, key=lambda other: (edges[piece][other], -other))
        size[target] += size[piece]
        for other, length in edges.pop(piece).items():
            del edges[other][piece]
            if other != target:
                edges[other][target] += length
                edges[target][other] += length
        if size[target] < least:
            heapq.heappush(waiting, (size[target], target))
    while (host != host[host]).any():
        host = host[host]
    return host


def merge_small(
    polygons: Array, group: Array, size: Array, least: float, most: float = np.inf
) -> tuple[Array, Array, Array]:
    """Join each piece under `least` to a neighbour in its group, where the two fit in `most`.

    Returns the pieces that took the others in, with their new polygons and sizes.
    """
    edges = _shared_edges(polygons, group, size < least)
    kept, joined = np.unique(_hosts(edges, size.tolist(), least, most), return_inverse=True)
    return kept, united(polygons, joined), np.bincount(joined, size)
