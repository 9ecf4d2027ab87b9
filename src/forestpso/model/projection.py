"""Polygons in true metres, whatever their CRS."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import shapely

from forestpso.base.errors import InputError
from forestpso.base.shown_names import shown
from forestpso.model.forest import Array, Geometry

_SQUARE_METRES = {
    "ac": 4046.8564224,
    "acre": 4046.8564224,
    "ha": 1e4,
    "hectare": 1e4,
    "m2": 1.0,
    "km2": 1e6,
    "ft2": 0.09290304,
    "mi2": 2589988.110336,
}


def square_metres_per(unit: str) -> float | None:
    return _SQUARE_METRES.get(re.sub(r"[\s^]|s$", "", unit.lower()).replace("²", "2"))


def metres_per_map_unit(geometry: Geometry) -> float | None:
    """None for degrees."""
    if geometry.crs is None:
        return 1.0
    from pyproj import CRS

    crs = CRS(geometry.crs)
    return None if crs.is_geographic else crs.axis_info[0].unit_conversion_factor


@dataclass(frozen=True)
class Projection:
    """From a layer's coordinates to true metres, and back."""

    forward: Callable[[Array], Array]
    inverse: Callable[[Array], Array]

    def to_metres(self, shapes: Array) -> Array:
        return shapely.transform(shapes, self.forward)

    def to_map(self, shapes: Array) -> Array:
        return shapely.transform(shapes, self.inverse)


def local_projection(geometry: Geometry) -> Projection:
    """An equal-area projection centred on the polygons. Without a CRS they are metres."""
    if geometry.crs is None:
        return Projection(np.asarray, np.asarray)
    from pyproj import CRS, Transformer
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion
    from pyproj.exceptions import ProjError

    crs = CRS(geometry.crs)
    if crs.geodetic_crs is None:  # a site grid
        factor = crs.axis_info[0].unit_conversion_factor
        return Projection(lambda points: points * factor, lambda points: points / factor)

    @cache
    def transformer(source: CRS, target: CRS) -> Transformer:
        return Transformer.from_crs(source, target, always_xy=True)

    def transformed(source: CRS, target: CRS, points: Array) -> Array:
        try:
            move = transformer(source, target).transform
            return np.column_stack(move(points[:, 0], points[:, 1], errcheck=True))
        except ProjError as error:
            raise InputError(
                f"the polygons' coordinates do not fit their CRS ({crs.name}); give the right one "
                f"with the layer's crs key, such as {shown('data.stands.crs')}"
            ) from error

    middle = np.quantile(shapely.bounds(geometry.polygons)[:, :2], 0.5, axis=0, method="lower")
    longitude, latitude = transformed(crs, crs.geodetic_crs, middle[None])[0].tolist()
    conversion = LambertAzimuthalEqualAreaConversion(latitude, longitude)
    local = ProjectedCRS(conversion, geodetic_crs=crs.geodetic_crs.to_2d())
    return Projection(partial(transformed, crs, local), partial(transformed, local, crs))


def polygons_in_metres(geometry: Geometry) -> Array:
    if geometry.crs is None:
        return geometry.polygons
    return local_projection(geometry).to_metres(geometry.polygons)
