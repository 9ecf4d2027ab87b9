"""Each step, on shapes whose areas can be worked out by hand."""

from pathlib import Path

import numpy as np
import pytest
import shapely
from pytest import approx
from shapely import LineString, Point, box
from shapely.affinity import rotate

from support import cli_json, contents, rows_of
from support.layers import write_layer
from support.prepared import ALBERS, layer_of, placed, prepared, reprojected

SQUARE = box(0, 0, 1000, 1000)
STREAM = LineString([(-100, 300), (1100, 300)])


def netdown():
    return [(row["step"], float(row["area"])) for row in rows_of(Path("out/netdown.csv"))]


def test_without_options_the_polygons_stay_as_they_are():
    shapes = [shapely.multipolygons([box(0, 0, 100, 100), box(200, 0, 300, 100)])]
    stands, answer = prepared(layer_of("in.gpkg", shapes), "--area-unit", "acre")
    assert (stands["stand"], stands["parent"], stands["harvestable"]) == (["1"], ["1"], [1])
    assert stands["area"] == approx([4.942108])
    assert shapely.equals_identical(stands["shape"], placed(shapes)).all()
    assert (answer["polygons"], answer["stands"], answer["warnings"]) == (1, 1, [])


def test_each_exclusion_takes_what_the_earlier_ones_left():
    inventory = layer_of("in.gpkg", [SQUARE, box(1000, 0, 1100, 1000)], harvestable=["yes", "no"])
    layer_of("base.gpkg", [STREAM], "streams")
    layer_of("base.gpkg", [box(-50, -50, 200, 500)], "parks")
    layer_of("nests.shp", [Point(700, 700)])
    flags = "base.gpkg:streams:20", "base.gpkg:parks", "nests.shp:100"
    stands, _ = prepared(inventory, *(f"--exclude={one}" for one in flags))
    assert netdown() == [
        ("gross", approx(110)),
        ("not harvestable in the layer", approx(10)),
        ("base.gpkg:streams within 20 m", approx(4, rel=5e-3)),
        ("base.gpkg:parks", approx(9.2, rel=1e-3)),
        ("nests.shp within 100 m", approx(np.pi, rel=2e-3)),
        ("harvestable", approx(100 - 4 - 9.2 - np.pi, rel=1e-3)),
    ]
    assert stands["harvestable"].count(1) == 2
    assert stands["parent"].count("2") == 1
    assert stands["excluded_by"].count("base.gpkg:parks") == 2


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "ESRI:102748", None])
def test_a_buffer_is_in_metres_whatever_the_unit_of_the_map(crs):
    for name, shape in (("in.shp", SQUARE), ("a:b/s:1.gpkg", STREAM)):
        Path(name).parent.mkdir(exist_ok=True)
        write_layer(Path(name), reprojected(placed([shape]), ALBERS, crs or ALBERS), crs)
    _, answer = prepared("in.shp", "--exclude", "a:b/s:1.gpkg:50")
    assert answer["harvestable_area"] == approx(90, rel=1e-3)


def test_an_overlay_with_a_gap_and_an_overlap():
    zones = [box(-10, -10, 600, 1010), box(100, 100, 300, 300)]
    layer_of("zones.gpkg", zones, Zone=[7, 8])
    stands, answer = prepared(
        layer_of("in.gpkg", [SQUARE], ZONE=["x"]), "--overlay=zones.gpkg:zone"
    )
    assert dict(zip(np.nan_to_num(stands["Zone"]), stands["area"], strict=True)) == approx(
        {7: 56, 8: 4, 0: 40}
    )
    assert stands["original_ZONE"] == ["x"] * 3
    for words in ("does not cover 40 ha", "rows 2 and 1 overlap", "kept as 'original_ZONE'"):
        assert words in str(answer["warnings"])


def test_zones_that_follow_the_stands_in_another_crs_make_no_slivers():
    shapes = [box(0, 0, 400, 500), box(400, 0, 900, 500), box(0, 500, 900, 800)]
    zones = reprojected(placed([shapes[0] | shapes[2], shapes[1]]), ALBERS, "EPSG:4326")
    rounded = shapely.transform(zones, lambda points: points.round(7))
    write_layer(Path("zones.gpkg"), rounded, "EPSG:4326", name=["a", "b"])
    stands, answer = prepared(layer_of("in.gpkg", shapes), "--overlay", "zones.gpkg:name")
    assert (stands["name"], answer["warnings"]) == (["a", "b", "a"], [])
    assert shapely.equals_identical(stands["shape"], placed(shapes)).all()


def test_layers_that_miss_the_stands_or_cover_them_all():
    write_layer(Path("far.gpkg"), [box(100, -40, 101, -39)], "EPSG:4326", area=[1])
    layer_of("all.gpkg", [box(-5, -5, 1005, 1005)])
    flags = "--exclude=far.gpkg:9", "--exclude=all.gpkg", "--exclude=all.gpkg:5"
    stands, answer = prepared(layer_of("in.gpkg", [SQUARE]), *flags, "--overlay=far.gpkg:area")
    assert [area for _, area in netdown()] == approx([100, 0, 100, 0, 0])
    assert (stands["harvestable"], stands["area"]) == ([0], approx([100]))
    for words in ("far.gpkg: it excludes no", "does not cover 100 ha", "called 'area_2'"):
        assert words in str(answer["warnings"])


def spiral():
    turn = np.linspace(0, 6 * np.pi, 90)
    return LineString((np.array([np.cos(turn), np.sin(turn)]) * (100 + 30 * turn)).T).buffer(40, 2)


SHAPES = {
    "square": SQUARE,
    "ring": Point(0, 0).buffer(700, 8) - Point(50, 0).buffer(500, 8),
    "comb": shapely.union_all(
        [box(0, 0, 2100, 80), *(box(x, 0, x + 90, 900) for x in range(0, 2100, 250))]
    ),
    "spiral": spiral(),
    "sieve": SQUARE
    - shapely.union_all(
        [box(x, y, x + 70, y + 70) for x in range(50, 900, 170) for y in range(50, 900, 170)]
    ),
}


@pytest.mark.parametrize("name", SHAPES)
def test_pieces_are_connected_and_about_equal(name):
    stands, _ = prepared(layer_of("in.gpkg", [SHAPES[name]]), "--split-over", 12)
    area, whole = np.array(stands["area"]), SHAPES[name].area / 1e4
    assert len(area) == np.ceil(whole / 12)
    assert area == approx(whole / len(area), rel=0.1)
    assert area.sum() == approx(whole)
    assert set(shapely.get_type_id(stands["shape"])) == {shapely.GeometryType.POLYGON}


def test_a_star_that_cannot_be_halved_is_cut_in_three():
    arms = [
        rotate(LineString([(0, 0), (300, 0), (420, 430)]).buffer(20, 2), angle, origin=(0, 0))
        for angle in (0, 120, 240)
    ]
    star = shapely.union_all(arms)
    stands, _ = prepared(layer_of("in.gpkg", [star]), "--split-over", star.area / 1e4 / 1.9)
    assert stands["area"] == approx([star.area / 3e4] * 3, rel=0.05)


def test_a_square_of_four_times_the_limit_gives_four_squares():
    stands, _ = prepared(write_layer(Path("in.gpkg"), [SQUARE], None), "--split-over", 25)
    assert stands["area"] == [25] * 4
    assert stands["stand"] == ["1_1", "1_2", "1_3", "1_4"]
    assert shapely.length(stands["shape"]) == approx(2000, abs=1)


def test_pieces_along_a_long_edge_in_degrees_keep_their_neighbours():
    halves = [box(20, 65, 20.2, 65.01), box(20, 65.01, 20.2, 65.02)]
    stands, _ = prepared(write_layer(Path("in.gpkg"), halves, "EPSG:4326"), "--split-over", 400)
    assert len(stands["stand"]) == 6
    pairs = cli_json("adjacency", "out/stands.gpkg", "--tolerance", 0, "--out", "pairs.csv")
    assert pairs["adjacent_pairs"] >= 7
    assert shapely.coverage_is_valid(stands["shape"])


@pytest.mark.parametrize(
    ("zones", "flags", "expected"),
    [
        ("aab", [], [1, 99]),
        ("aaa", [], [100]),
        ("abc", [], [1, 1, 98]),
        ("aaa", ["--split-over", 99.5], [1, 99]),
    ],
)
def test_a_sliver_joins_only_its_like_and_within_the_limit(zones, flags, expected):
    strips = [box(0, 0, 10, 1000), box(10, 0, 990, 1000), box(990, 0, 1000, 1000)]
    layer_of("zones.gpkg", strips, zone=list(zones))
    inventory = layer_of("in.gpkg", [SQUARE, box(0, -5, 1000, 0)])
    stands, _ = prepared(inventory, "--overlay=zones.gpkg:zone", "--merge-under", 2, *flags)
    assert sorted(stands["area"]) == approx([0.5, *expected])


def test_ground_in_two_polygons_counts_once():
    bow_tie = shapely.Polygon([(2000, 0), (2200, 200), (2200, 0), (2000, 200)])
    shapes = [SQUARE, box(900, 0, 1100, 500), SQUARE, bow_tie]
    inventory = layer_of("in.gpkg", shapely.force_3d(shapes, 5), initial_inventory=[1000, 5, 7, 9])
    stands, answer = prepared(inventory)
    assert stands["parent"] == ["1", "2", "4"]
    assert stands["area"] == approx([95, 10, 2])
    assert stands["initial_inventory"] == approx([950, 5, 9])
    for words in ("geometry of row 4", "2 and 1", "105 ha in all", "row 3 lies wholly under"):
        assert words in str(answer["warnings"])


def test_the_same_input_gives_the_same_bytes_and_preparing_again_changes_nothing():
    layer_of("streams.gpkg", [LineString([(-100, 0), (400, 600), (1100, 700)])])
    layer_of("zones.gpkg", [Point(0, 0).buffer(800)], zone=["a"])
    flags = "--exclude=streams.gpkg:30", "--overlay=zones.gpkg:zone", "--split-over=15"
    first, _ = prepared(layer_of("in.gpkg", [SQUARE]), *flags)
    before = contents("out")
    assert "kept" not in str(prepared("in.gpkg", *flags)[1]["warnings"])
    assert contents("out") == before
    again, _ = prepared("out/stands.gpkg", "--id=stand", *flags, out="again/stands.gpkg")
    for name in ("stand", "harvestable", "zone", "excluded_by"):
        assert again[name] == first[name]
    assert again["area"] == approx(first["area"])
    assert (again["parent"], again["original_parent"]) == (first["stand"], first["parent"])
