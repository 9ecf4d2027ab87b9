"""Cutting stands along the polygons of another layer."""

from threading import Lock

import numpy as np
import shapely

from forestpso.model.forest import Array
from forestpso.preparing.batches import in_batches
from forestpso.preparing.faces import aligned, faces_within, inner_points, united
from forestpso.preparing.merging import merge_small
from forestpso.preparing.pieces import NONE, Ground

SEGMENTS_IN_A_STRETCH = 16
"""A stand is cut by the stretches of outline that reach it, however long the whole outline is."""


def _stretches(polygons: Array) -> Array:
    rings = shapely.get_rings(shapely.get_parts(polygons))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    place = np.arange(len(ring)) - np.searchsorted(ring, ring)
    last = np.searchsorted(ring, ring, side="right") - 1
    first = np.flatnonzero((place % SEGMENTS_IN_A_STRETCH == 0) & (np.arange(len(ring)) < last))
    at = first[:, None] + np.arange(SEGMENTS_IN_A_STRETCH + 1)
    stretch, step = np.nonzero(at <= last[first, None])
    return shapely.linestrings(points[at[stretch, step]], indices=stretch)


def _faces(stands: Array, outlines: shapely.STRtree, ground: Ground) -> tuple[Array, Array]:
    stand, stretch = outlines.query(stands, predicate="intersects")
    crossed, number = np.unique(stand, return_inverse=True)
    others = np.setdiff1d(np.arange(len(stands)), crossed)
    parts, of_other = shapely.get_parts(stands[others], return_index=True)
    if not len(crossed):
        return parts, of_other
    lines = shapely.multilinestrings(outlines.geometries[stretch], indices=number)
    faces, of_crossed = faces_within(*aligned(stands[crossed], lines, ground))
    return np.r_[parts, faces], np.r_[others[of_other], crossed[of_crossed]]


def _labels(points: Array, cutters: shapely.STRtree, labels: Array) -> Array:
    face, cutter = cutters.query(points)
    inside = shapely.intersects(cutters.geometries[cutter], points[face])
    first = np.full(len(points), len(labels))
    np.minimum.at(first, face[inside], cutter[inside])
    return np.append(labels, NONE)[first]


def _is_mixed(stand: Array, label: Array) -> Array:
    """For each part, whether its stand has parts with other labels."""
    one_label = np.zeros(stand.max(initial=0) + 1, int)
    one_label[stand] = label
    return np.isin(stand, stand[label != one_label[stand]])


def _parts(faces: Array, stand: Array, label: Array, ground: Ground) -> tuple[Array, Array, Array]:
    """Faces that share a label are joined, and hairlines go to their neighbours."""
    kinds, kind = np.unique(np.column_stack([stand, label]), axis=0, return_inverse=True)
    parts, of_kind = shapely.get_parts(united(faces, kind), return_index=True)
    stand, label = kinds[of_kind].T
    kept, parts, _ = merge_small(parts, stand, 1.0 * ~ground.is_hairline(parts), least=1)
    return parts, stand[kept], label[kept]


def cut_along(
    stands: Array, cutters: Array, labels: Array, ground: Ground
) -> tuple[Array, Array, Array]:
    """The parts, the stand of each, and the label of the first cutter that covers it, or NONE.

    A stand whose ground all has one label stays as it is. Other parts are connected.
    """
    if not len(cutters):
        return stands, np.arange(len(stands)), np.full(len(stands), NONE)
    outlines, areas = shapely.STRtree(_stretches(cutters)), shapely.STRtree(cutters)
    shapely.prepare(cutters)
    one_at_a_time = Lock()  # a prepared polygon builds its index when it is first asked

    def cut(batch: Array) -> tuple[Array, Array, Array]:
        faces, stand = _faces(stands[batch], outlines, ground)
        points, whole_label = inner_points(faces, ground), np.full(len(batch), NONE)
        with one_at_a_time:
            label = _labels(points, areas, labels)
        whole_label[stand], mixed = label, _is_mixed(stand, label)
        parts, stand, label = _parts(faces[mixed], stand[mixed], label[mixed], ground)
        whole_label[stand], mixed = label, _is_mixed(stand, label)
        whole = np.setdiff1d(np.arange(len(batch)), stand[mixed])
        return (
            np.r_[parts[mixed], stands[batch[whole]]],
            batch[np.r_[stand[mixed], whole]],
            np.r_[label[mixed], whole_label[whole]],
        )

    parts, stand, label = map(np.concatenate, zip(*in_batches(cut, len(stands)), strict=True))
    return parts, stand, label
