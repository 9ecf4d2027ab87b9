"""Small GIS layers."""

import warnings

import numpy as np
import pyogrio.raw
import shapely

UTM = "EPSG:32617"


def write_layer(path, shapes, crs=UTM, layer=None, **fields):
    columns = [
        np.array(v, dtype=object if isinstance(v[0], str) else None) for v in fields.values()
    ]
    if crs == UTM:
        shapes = shapely.transform(shapes, lambda points: points + np.array([500_000, 3_600_000]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.raw.write(
            path,
            shapely.to_wkb(shapes),
            columns,
            list(fields),
            crs=crs,
            layer=layer,
            driver="OpenFileGDB" if path.suffix == ".gdb" else None,
            geometry_type=shapes[0].geom_type,
            promote_to_multi=False,
            append=path.exists(),
        )
    return path


def boxes_in_a_row(count):
    return [shapely.box(100 * at, 0, 100 * at + 100, 100) for at in range(count)]
