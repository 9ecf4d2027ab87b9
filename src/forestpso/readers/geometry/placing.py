"""Another layer's shapes, on the stands' own map."""

from collections.abc import Iterable

import numpy as np
import shapely

from forestpso.base.errors import InputError
from forestpso.model.forest import Array, Geometry
from forestpso.readers.geometry.layer import Layer


def _within(shapes: Array, bounds: Iterable[float]) -> Array:
    is_near = shapely.intersects(shapely.envelope(shapes), shapely.box(*bounds))
    return np.where(is_near, shapes, np.array(None))


def placed_on(layer: Layer, stands: Geometry, reach: float = 0) -> Array:
    """In the stands' CRS. It may not cover the shapes beyond `reach`, so those are None."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    table, shapes, crs = layer.table, layer.geometry.polygons, layer.geometry.crs
    if not table.is_sound:
        raise InputError()
    if (crs is None) != (stands.crs is None):
        table.findings.warn(
            f"{table.name}: {'the stands have' if crs else 'it has'} no CRS, so the two layers "
            f"are taken to have the same{'; if not, set --crs' if crs else ''}"
        )
    bounds = shapely.total_bounds(stands.polygons) + reach * np.array([-1, -1, 1, 1])
    if crs is None or stands.crs is None or CRS(crs) == CRS(stands.crs):
        return _within(shapes, bounds)
    try:
        there = Transformer.from_crs(stands.crs, crs, always_xy=True).transform_bounds(*bounds)
        here = Transformer.from_crs(crs, stands.crs, always_xy=True).transform
    except ProjError as error:
        raise InputError(
            f"{table.name}: its CRS ({CRS(crs).name}) cannot be converted to that of the stands"
        ) from error
    near = _within(shapes, there) if there[0] <= there[2] else shapes  # across the 180th meridian
    placed = shapely.transform(near, here, interleaved=False)
    is_lost = ~shapely.is_missing(near) & ~np.isfinite(shapely.bounds(placed)).all(axis=1)
    table.flag(is_lost, "the feature reaches too far for the stands' CRS; clip it in a GIS")
    placed[is_lost] = None
    return placed
