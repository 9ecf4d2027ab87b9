"""The user's fields, bad input, and what the other commands make of the result."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import shapely
from pytest import approx
from shapely import LineString, box

from support import YIELDS, cli, cli_json
from support.prepared import ALBERS, layer_of, placed, prepared

TWO = [box(0, 0, 600, 500), box(600, 0, 800, 500)]


def stored(path):
    """Each column's declared type and values, without GDAL."""
    with closing(sqlite3.connect(path)) as file:
        return {
            name: (kind, [value for (value,) in file.execute(f'SELECT "{name}" FROM stands')])
            for _, name, kind, *_ in file.execute("PRAGMA table_info(stands)").fetchall()
        }


def geojson(name, shapes, *properties):
    features = [
        {"type": "Feature", "properties": fields, "geometry": shape and shape.__geo_interface__}
        for shape, fields in zip(placed(shapes), properties or [{}] * len(shapes), strict=True)
    ]
    crs = {"type": "name", "properties": {"name": ALBERS}}
    Path(name).write_text(
        json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})
    )
    return name


def test_fields_keep_their_types_and_blanks():
    fields = {
        "code": np.array(["007", "x"], object),
        "long": np.array([2**53 + 1, 0]),
        "small": np.array([3, 0], np.int32),
        "wet": np.array([True, False]),
        "site": np.array([17.5, 0]),
        "seen": np.array(["2020-02-29", "NaT"], "datetime64[D]"),
        "edited": np.array(["2021-03-04T05:06:07.250", "NaT"], "datetime64[ms]"),
    }
    pyogrio.raw.write(
        "in.gpkg",
        shapely.to_wkb(placed(TWO)),
        list(fields.values()),
        list(fields),
        field_mask=[np.array([False, True])] * len(fields),
        layer="stands",
        crs=ALBERS,
        geometry_type="Polygon",
        gdal_tz_offsets={"edited": np.array([100, 100])},
    )
    prepared("in.gpkg", "--split-over", 16)
    before, after = stored("in.gpkg"), stored("out/stands.gpkg")
    for name in fields:
        kind, (first, _) = before[name]
        assert after[name] == (kind, [first, first, None])


def test_clashing_names_are_kept_under_others():
    names = ["Stand", "AREA", "parent", "original_area", "fid", "geom", "name", "NAME"]
    rows = [dict.fromkeys(names, "b") | {"list": [1, 2]}, dict.fromkeys(names, "b_1")]
    stands, _ = prepared(geojson("in.geojson", TWO, *rows), "--id", "stand", "--split-over", 16)
    assert stands["stand"] == ["b_2", "b_3", "b_1"]
    kept = ["original_Stand", "original_AREA_2", "original_parent", *names[3:-1], "original_NAME"]
    for name in kept:
        assert stands[name] == stands["parent"] == ["b", "b", "b_1"]
    assert stands["list"][0] == "[1, 2]"


def test_totals_are_shared_by_area_and_other_numbers_copied():
    fields = {"initial_inventory": [900, 50], "trees": [30, 1], "retention": [0.1, 0], "ok": [1, 0]}
    flags = "--split-over=10.5", "--share=TREES", "--harvestable=ok"
    stands, _ = prepared(layer_of("in.shp", TWO, **fields), *flags)
    assert stands["initial_in"] == approx([300, 300, 300, 50], rel=1e-5)
    assert stands["trees"] == approx([10, 10, 10, 1], rel=1e-5)
    assert stands["retention"] == [0.1, 0.1, 0.1, 0]
    assert stands["harvestable"] == stands["ok"] == [1, 1, 1, 0]


def test_the_total_of_a_stand_in_two_features_counts_once():
    inventory = layer_of("in.gpkg", TWO, stand=["a", "a"], initial_inventory=[400, 400])
    stands, _ = prepared(inventory, "--id=stand")
    assert (stands["stand"], stands["initial_inventory"]) == (["a_1", "a_2"], approx([300, 100]))


def test_init_check_and_solve_take_the_stands_as_they_are():
    fields = {"STAND_ID": ["a", "b"], "Area": [30.0, 10.0], "age": [40, 50]}
    inventory = layer_of("in.shp", TWO, yield_class=["fir"] * 2, **fields)
    layer_of("streams.gpkg", [LineString([(0, 250), (800, 250)])])
    _, answer = prepared(inventory, "--id=STAND_ID", "--exclude=streams.gpkg:10", "--split-over=8")
    Path("yields.csv").write_text(YIELDS)
    assert cli("init", "out/stands.gpkg", "yields.csv", "--out", "config.yaml").exit_code == 0
    checked = cli_json("check", "config.yaml")
    assert (checked["stands"], checked["area"]) == (answer["stands"], approx(40))
    assert not [warning for warning in checked["warnings"] if "stands.gpkg" in warning]
    assert checked["initial_inventory"] == approx(30 * 80 + 10 * 100)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("null.geojson", "null.geojson, row 2: the feature has no polygon"),
        ("lines.gpkg", "no layer of polygons"),
        ("in.gpkg --id nothing", "--id names 'nothing'"),
        ("in.gpkg --id name", "in.gpkg, row 2: stand is blank"),
        ("in.gpkg --harvestable name", "row 1: harvestable 'a' is not 0 or 1"),
        ("in.gpkg --share name", "row 1: name 'a' is not a number"),
        ("in.gpkg --exclude lines.gpkg", "row 1: a line or a point covers no ground"),
        ("in.gpkg --exclude null.geojson:5", "row 2: the feature has no shape"),
        ("in.gpkg --exclude lines.gpkg:-5", "'-5' is not a distance"),
        ("in.gpkg --exclude lines.gpkg:30m", "'30m' is not a distance"),
        ("in.gpkg --exclude lines.gpkg:roads:5", "no layer 'roads'"),
        ("in.gpkg --exclude gone.shp:5", "gone.shp: no such file"),
        ("in.gpkg --overlay in.gpkg", "give a layer and its field"),
        ("in.gpkg --overlay in.gpkg:nmae", "no field 'nmae', which --overlay names"),
        ("in.gpkg --split-over nan", "not an area above 0"),
        ("in.gpkg --split-over 1e-6", "the limit is 1,000,000"),
        ("in.gpkg --split-over 1 --merge-under 2", "more than --split-over"),
        ("in.gpkg --out out/stands.shp", "give the name of a GeoPackage"),
        ("in.gpkg --out in.gpkg", "this is an input"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(arguments, words):
    layer_of("in.gpkg", TWO, name=["a", ""])
    layer_of("lines.gpkg", [LineString([(0, 0), (9, 9)])])
    geojson("null.geojson", [TWO[0], None])
    ran = cli("prepare", "--out", "out/stands.gpkg", *arguments.split())
    assert ran.exit_code == 2
    assert words in ran.stderr
    assert not Path("out").exists()
