"""`prepare` on real polygons: their pieces' shapes, and its time and memory beside GeoPandas.

The large layers are the 190 polygons of tsa24, mirrored into tiles whose edges meet. GeoPandas
needs an environment of its own: python3 -m venv peer && peer/bin/pip install geopandas
"""

import argparse
import csv
import os
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely
import yaml
from pyproj import Transformer

from forestpso.base.errors import Findings
from forestpso.config.data import Source
from forestpso.model.forest import Geometry
from forestpso.readers.geometry.layer import read_layer
from forestpso.readers.tables.layout import Layout
from forestpso.results.layers import write_layer

from harness import ROOT, WORK, forestpso, measured, print_table

PUBLIC = ROOT.parent / "shared" / "public"
TSA24 = PUBLIC / "tsa24" / "stands.shp"
BUFFER_METRES, STREAMS_APART, ZONE_SQUARE_METRES = 30, 1_000, 20e6
GEOPANDAS = """
import json, sys, geopandas
folder, metres = sys.argv[1], float(sys.argv[2])
stands = geopandas.read_file(f"{folder}/inventory.gpkg")
streams, zones = (
    geopandas.read_file(f"{folder}/{name}.gpkg").to_crs(stands.crs) for name in ("streams", "zones")
)
strips = geopandas.GeoDataFrame(geometry=streams.buffer(metres)).dissolve().explode().assign(out=1)
for layer in (strips, zones):
    stands = stands.overlay(layer, how="identity", keep_geom_type=True).explode(ignore_index=True)
stands.to_file(f"{folder}/peer.gpkg")
left = stands[stands.out != 1].area.sum() / 1e4
print(json.dumps({"stands": len(stands), "harvestable_area": left}))
"""


def polygons_of(path):
    return read_layer(Source(path=path), Layout("layer", []), Findings()).geometry


def tiled(side):
    """`side` by `side` copies of tsa24, each the mirror image of the last."""
    tile = polygons_of(TSA24)
    low, high = shapely.total_bounds(tile.polygons).reshape(2, 2)

    def copy(place):
        origin, sign = np.where(place % 2, high, low), np.where(place % 2, -1, 1)
        corner = low + place * (high - low)
        return shapely.transform(tile.polygons, lambda points: corner + sign * (points - origin))

    copies = [copy(np.array(place)) for place in np.ndindex(side, side)]
    fields = tile.take(np.tile(np.arange(len(tile.polygons)), side * side)).fields
    return Geometry(np.concatenate(copies), tile.crs, fields)


def write_cutters(stands, folder):
    """Winding streams in degrees, in reaches of 1 km, and winding zones in UTM."""
    rng, frame = np.random.default_rng(1), shapely.box(*shapely.total_bounds(stands.polygons))
    west, south, east, north = frame.bounds

    def write(name, shapes, crs, **fields):
        move = Transformer.from_crs(stands.crs, crs, always_xy=True).transform
        dense = shapely.segmentize(shapes, 25)
        winding = shapely.transform(dense, lambda xy: xy + 60 * np.sin(xy[:, ::-1] / 170))
        placed = shapely.transform(winding, move, interleaved=False)
        pyogrio.raw.write(
            folder / f"{name}.gpkg",
            shapely.to_wkb(placed),
            list(fields.values()),
            list(fields),
            crs=crs,
            geometry_type=placed[0].geom_type,
        )

    x = np.arange(west, east + 1_000, 1_000)
    reaches = []
    for y in np.arange(south + 500, north, STREAMS_APART):
        points = np.column_stack([x, y + rng.uniform(-300, 300, len(x))])
        reaches += list(shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)))
    write("streams", np.array(reaches), "EPSG:4326")
    count = max(round(frame.area / ZONE_SQUARE_METRES), 3)
    centres = shapely.multipoints(rng.uniform((west, south), (east, north), (count, 2)))
    frame = frame.buffer(500, join_style="mitre")
    zones = shapely.get_parts(shapely.voronoi_polygons(centres, extend_to=frame)) & frame
    write("zones", zones, "EPSG:32610", zone=np.arange(count))


def large_layer(polygons, peer_python, split_over):
    side = int(np.ceil(np.sqrt(polygons / 190)))
    folder = WORK / f"land-base-{side}"
    if not (folder / "zones.gpkg").exists():
        folder.mkdir(parents=True, exist_ok=True)
        write_layer(stands := tiled(side), "inventory", folder / "inventory.gpkg")
        write_cutters(stands, folder)
        del stands
    arguments = [
        *("prepare", folder / "inventory.gpkg", "--out", folder / "out" / "stands.gpkg"),
        *("--exclude", f"{folder / 'streams.gpkg'}:{BUFFER_METRES}"),
        *("--overlay", f"{folder / 'zones.gpkg'}:zone"),
    ]
    runs = {"`prepare`": lambda: forestpso(*arguments)}
    if split_over:
        more = "--split-over", split_over, "--merge-under", 1
        runs[f"and split to {split_over:g} ha"] = lambda: forestpso(*arguments, *more)
    if peer_python:
        runs["GeoPandas"] = lambda: measured([peer_python, "-c", GEOPANDAS, folder, BUFFER_METRES])
    for name, run in runs.items():
        before = sum(os.times()[2:4])
        seconds, megabytes, answer = run()
        times = f"{seconds:.0f}", f"{sum(os.times()[2:4]) - before:.0f}", f"{megabytes:,.0f}"
        found = f"{answer['stands']:,}", f"{answer['harvestable_area']:,.1f}"
        yield name, f"{190 * side * side:,}", *found, *times


def shapes_of_pieces():
    out = WORK / "land-base-1" / "stands.gpkg"
    forestpso("prepare", TSA24, "--split-over", 5, "--out", out)
    for name, path in (("As it came", TSA24), ("Split to 5 ha", out)):
        polygons = polygons_of(path).polygons
        area, parts = shapely.area(polygons), shapely.get_num_geometries(polygons)
        compactness = np.median(4 * np.pi * area / shapely.length(polygons) ** 2)
        areas = f"{area.sum() / 1e4:,.6f}", f"{area.max() / 1e4:.2f}"
        yield name, len(area), *areas, (parts > 1).sum(), f"{compactness:.3f}"


def mapped_estate(folder):
    """The config of some 2,000 stands of at most 20 ha, under the Woodstock model of tsa24."""
    folder.mkdir(parents=True, exist_ok=True)
    (inventory := folder / "inventory.gpkg").unlink(missing_ok=True)
    write_layer(tiled(3), "inventory", inventory)
    forestpso("prepare", inventory, "--split-over", 20, "--out", folder / "stands.gpkg")
    with (PUBLIC / "tsa24" / "au_table.csv").open() as units:
        codes = [
            f"2,{unit['au_id']},{int(unit['managed_curve_id'] != unit['unmanaged_curve_id'])}\n"
            for unit in csv.DictReader(units)
        ]
    (folder / "codes.csv").write_text("".join(["theme,value,code\n", *codes]))
    forestpso(
        *(
            "import",
            "woodstock",
            PUBLIC / "woodstock" / "tsa24_clipped",
            "--out",
            folder,
            "--force",
        ),
        *("--period-length", 10, "--periods", 15, "--layer", folder / "stands.gpkg"),
        *("--themes", "theme0,theme2,theme2,theme3,curve1", "--codes", folder / "codes.csv"),
        *("--age", "age", "--layer-age-unit", "years"),
    )
    settings = yaml.safe_load((config := folder / "config.yaml").read_text("utf-8"))
    settings["constraints"] |= {
        "flow": {"relative_to": "first", "lower": 0.95, "upper": 1.05},
        "green_up": 2,
        "maximum_opening": 40,
        "minimum_block": 5,
    }
    config.write_text(yaml.safe_dump(settings, sort_keys=False), "utf-8")
    return config


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--polygons", type=int, default=100_000, help="at least this many")
    parser.add_argument("--peer-python", help="the Python that has GeoPandas")
    parser.add_argument("--split-over", type=float, help="also time a run that splits and merges")
    parser.add_argument("--estate", type=Path, help="only write the 2,000-stand problem there")
    given = parser.parse_args()
    if not TSA24.exists():
        parser.exit(1, f"{TSA24} is missing: it is an example layer of ws3\n")
    if given.estate:
        print(mapped_estate(given.estate))
        return
    header = ["tsa24", "Polygons", "Area, ha", "Largest", "In several parts", "Median compactness"]
    print_table(header, shapes_of_pieces())
    header = ["Run", "Polygons", "Stands", "Harvestable ha", "Seconds", "CPU seconds", "MB"]
    print_table(header, large_layer(given.polygons, given.peer_python, given.split_over))


if __name__ == "__main__":
    main()
