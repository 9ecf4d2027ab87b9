"""Running `prepare`, and reading what it wrote."""

from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely

from support import cli_json
from support.layers import write_layer

ALBERS = "EPSG:3005"
"""Equal-area, so that a hectare on the map is a hectare."""
ORIGIN = np.array([1_100_000, 1_100_000])


def placed(shapes):
    return shapely.transform(shapes, lambda points: points + ORIGIN)


def layer_of(file, shapes, layer=None, **fields):
    """In the test's own folder, from shapes in metres."""
    return write_layer(Path(file), placed(shapes), ALBERS, layer, **fields)


def reprojected(shapes, source, target):
    from pyproj import Transformer

    move = Transformer.from_crs(source, target, always_xy=True).transform
    return shapely.transform(shapes, move, interleaved=False)


def read_back(path, layer=None):
    """The fields as lists, with the polygons as `shape`."""
    meta, _, shapes, values = pyogrio.raw.read(path, layer=layer)
    fields = {name: one.tolist() for name, one in zip(meta["fields"], values, strict=True)}
    return fields | {"shape": shapely.from_wkb(shapes)}


def prepared(layer, *flags, out="out/stands.gpkg"):
    answer = cli_json("prepare", layer, *flags, "--out", out)
    return read_back(out), answer
