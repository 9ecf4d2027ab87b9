"""Polygons in true metres, whatever their CRS."""

import re

import numpy as np
import shapely

from forestpso.base.errors import InputError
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


def polygons_in_metres(geometry: Geometry) -> Array:
    """The polygons in an equal-area projection centred on them. Without a CRS they are metres."""
    if geometry.crs is None:
        return geometry.polygons
    from pyproj import CRS, Transformer
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion
    from pyproj.exceptions import ProjError

    crs = CRS(geometry.crs)
    if crs.geodetic_crs is None:  # a site grid
        factor = crs.axis_info[0].unit_conversion_factor
        return shapely.transform(geometry.polygons, lambda points: points * factor)
    try:
        middle = np.quantile(shapely.bounds(geometry.polygons)[:, :2], 0.5, axis=0, method="lower")
        to_degrees = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
        longitude, latitude = to_degrees.transform(middle[0], middle[1], errcheck=True)
        conversion = LambertAzimuthalEqualAreaConversion(latitude, longitude)
        local = ProjectedCRS(conversion, geodetic_crs=crs.geodetic_crs.to_2d())
        project = Transformer.from_crs(crs, local, always_xy=True).transform
        return shapely.transform(
            geometry.polygons,
            lambda xy: np.column_stack(project(xy[:, 0], xy[:, 1], errcheck=True)),
        )
    except ProjError as error:
        raise InputError(
            f"the polygons' coordinates do not fit their CRS ({crs.name}); give the right one "
            "with the layer's crs key, such as data.stands.crs"
        ) from error
