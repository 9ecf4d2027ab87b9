"""Write data/land-base: a raw inventory, streams and watersheds, made from the example forest."""

import json
from pathlib import Path

import numpy as np
import shapely
from pyproj import Transformer

DATA = Path(__file__).resolve().parents[1] / "data"
UTM = "EPSG:32617"
LARGE_POLYGONS = {"12": 7, "35": 9, "58": 6, "81": 8}
"""Each of these stands takes in its nearest neighbours, until it is made of so many."""
NOT_FOREST = {"24": "lake", "47": "pasture", "95": "quarry"}
STREAMS = {
    "Mill Creek": [(-0.1, 0.25), (0.3, 0.4), (0.55, 0.35), (1.1, 0.55)],
    "Cane Branch": [(0.4, 1.1), (0.35, 0.7), (0.55, 0.35)],
}
WATERSHEDS = {"Cane": (0.35, 0.8), "Lower Mill": (0.8, 0.4), "Upper Mill": (0.2, 0.25)}
"""These places, and those of the streams, are shares of the forest's width and height."""


def moved(shapes, source, target):
    move = Transformer.from_crs(source, target, always_xy=True).transform
    return shapely.transform(shapes, move, interleaved=False)


def layer_text(shapes, rows, decimals, crs=None):
    rounded = shapely.transform(shapes, lambda points: points.round(decimals))
    features = (
        {"type": "Feature", "properties": row, "geometry": shape.__geo_interface__}
        for shape, row in zip(rounded, rows, strict=True)
    )
    named = f'"crs":{{"type":"name","properties":{{"name":"{crs}"}}}},' if crs else ""
    lines = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in features)
    return f'{{"type":"FeatureCollection",{named}"features":[\n{lines}\n]}}\n'


def inventory(features):
    shapes = {
        one["properties"]["stand"]: shapely.geometry.shape(one["geometry"]) for one in features
    }
    for name, count in LARGE_POLYGONS.items():
        centre = shapes[name].centroid
        for _ in range(count - 1):
            free = (one for one in shapes if one not in LARGE_POLYGONS | NOT_FOREST)
            beside = [one for one in free if (shapes[one] & shapes[name]).length]
            nearest = min(beside, key=lambda one: shapes[one].centroid.distance(centre))
            shapes[name] |= shapes.pop(nearest)
    rows = [
        {
            "POLY_ID": f"P{int(name):03}",
            "cover": NOT_FOREST.get(name, "pine"),
            "age": None if name in NOT_FOREST else fields["age"],
            "yield_class": None if name in NOT_FOREST else fields["yield_class"],
            "harvestable": int(name not in NOT_FOREST),
        }
        for fields in (one["properties"] for one in features)
        if (name := fields["stand"]) in shapes
    ]
    return shapely.orient_polygons(shapely.normalize(list(shapes.values()))), rows


def layers():
    polygons, rows = inventory(json.loads((DATA / "stands.geojson").read_bytes())["features"])
    low, high = shapely.total_bounds(moved(polygons, "EPSG:4326", UTM)).reshape(2, 2)
    lines = [shapely.linestrings(low + course * (high - low)) for course in STREAMS.values()]
    streams = shapely.transform(
        shapely.segmentize(lines, 150), lambda points: points + 50 * np.sin(points[:, ::-1] / 130)
    )
    centres = shapely.multipoints(low + list(WATERSHEDS.values()) * (high - low))
    frame = shapely.box(*(low - 200), *(high + 200))
    cells = shapely.voronoi_polygons(centres, extend_to=frame, ordered=True)
    watersheds = shapely.orient_polygons(shapely.normalize(shapely.get_parts(cells) & frame))
    return {
        "inventory": layer_text(polygons, rows, 7),
        "streams": layer_text(streams, [{"name": name} for name in STREAMS], 1, UTM),
        "watersheds": layer_text(watersheds, [{"watershed": name} for name in WATERSHEDS], 1, UTM),
    }


if __name__ == "__main__":
    (DATA / "land-base").mkdir(exist_ok=True)
    for name, text in layers().items():
        (DATA / "land-base" / f"{name}.geojson").write_text(text, "utf-8", newline="\n")
