"""Splitting a polygon into compact, connected pieces of about equal area, by cutting it in two."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from operator import itemgetter

import numpy as np
import shapely

from forestpso.model.forest import Array
from forestpso.preparing.cuts import Chords, lines_across
from forestpso.preparing.faces import faces_within
from forestpso.preparing.merging import merge_small
from forestpso.preparing.pieces import Ground, Pieces

CHORDS_TRIED = 6
EVEN_ENOUGH = 0.05
"""The share by which a cut may leave its pieces larger or smaller than the average."""
EXTRA_PIECE = 0.2
"""One piece more than is needed is as bad as missing the average by this share."""
MARGINS = (0, 0.002, 0.02, 0.2, 0.5)
"""Below the limit. A map's scale varies across a polygon, so a piece may come out too large."""
ROUNDING = 1e-11
AT_A_CORNER = 1e-9
"""Of a polygon's width. A cut that misses a corner by less would leave an edge that short."""


def _pieces_needed(area: Array, limit: float) -> Array:
    return np.ceil(area / limit * (1 - ROUNDING))


def _unevenness(areas: Array, limit: float) -> float:
    """How far from equal the pieces will be, and how many more than are needed."""
    counts = _pieces_needed(areas, limit)
    sizes = areas / counts / (areas.sum() / counts.sum())
    extra = counts.sum() - _pieces_needed(areas.sum(), limit)
    return float(np.abs(sizes - 1).max() + EXTRA_PIECE * extra)


def _ways_to_cut(polygon: shapely.Polygon, count: int, stretch: Array) -> Iterator[Array]:
    """Each into two parts, meant to hold `count` equal pieces between them.

    `stretch` makes a unit as long from west to east as from south to north.
    """
    shares = np.unique(np.linspace(math.ceil(count / 4), count // 2, 3).round()) / count
    origin = np.array(polygon.bounds[:2])
    local = shapely.orient_polygons(shapely.transform(polygon, lambda xy: (xy - origin) * stretch))
    for ends in chain(islice(Chords(local, shares), CHORDS_TRIED), lines_across(local, shares)):
        line = shapely.linestrings(ends / stretch + origin)
        line = shapely.snap(line, polygon, AT_A_CORNER * math.sqrt(polygon.area))
        parts, _ = faces_within(np.array([polygon]), line)
        if len(parts) > 2:  # the scraps go back to the side that they hang from
            area = shapely.area(parts)
            _, parts, _ = merge_small(parts, np.zeros(len(parts)), area, np.sort(area)[-2])
        if len(parts) > 1:
            yield parts


def _cut_once(polygon: shapely.Polygon, limit: float, stretch: Array) -> Array:
    """A shape such as a star may have no even cut into the fewest pieces, but one into more."""
    fewest, tried = int(_pieces_needed(polygon.area, limit)), []
    for extra in (0, 1):
        for parts in _ways_to_cut(polygon, fewest + extra, stretch):
            unevenness = _unevenness(shapely.area(parts), limit)
            tried.append((unevenness, parts))
            if unevenness <= EVEN_ENOUGH + EXTRA_PIECE * extra:
                return min(tried, key=itemgetter(0))[1]
    return min(tried, key=itemgetter(0))[1]


def _split(polygon: shapely.Polygon, limit: float, stretch: Array) -> list[shapely.Polygon]:
    done, waiting = [], [polygon]
    while waiting:
        if _pieces_needed((part := waiting.pop()).area, limit) > 1:
            waiting.extend(_cut_once(part, limit, stretch))
        else:
            done.append(part)
    return done


def _stretches(polygons: Array, ground: Ground) -> Array:
    corner = shapely.bounds(polygons)[:, :2]
    here = ground.projection.forward(corner)
    steps = (ground.projection.forward(corner + step) - here for step in ground.metre * np.eye(2))
    return np.column_stack([np.hypot(*step.T) for step in steps]) / ground.metre


def split_large(pieces: Pieces, limit: float, ground: Ground) -> Pieces:
    """Into pieces of at most `limit` square metres. The parts of a multipart polygon come apart."""
    connected, whole = shapely.get_parts(pieces.polygon, return_index=True)
    pieces = pieces.divided(connected, whole, ground)
    is_large = _pieces_needed(pieces.area, limit) > 1
    done, large = [pieces.take(~is_large)], pieces.take(is_large)
    for margin in MARGINS:
        if not len(large.row):
            break
        on_the_map = (1 - margin) * limit * shapely.area(large.polygon) / large.area
        split = list(map(_split, large.polygon, on_the_map, _stretches(large.polygon, ground)))
        whole = np.repeat(np.arange(len(split)), list(map(len, split)))
        parts = large.divided(np.array(list(chain(*split))), whole, ground)
        failed = np.unique(whole[_pieces_needed(parts.area, limit) > 1])
        done.append(parts.take(~np.isin(whole, failed)))
        large = large.take(failed)
    assert not len(large.row)
    return Pieces(*map(np.concatenate, zip(*done, strict=True)))
