import json
import zipfile

import pyogrio.raw
import pytest
import shapely
from pyproj import Transformer
from shapely import box

import forestpso

from support import cli, cli_json, errors_of, four_stands, rows_of, shared, write_case
from support.layers import UTM, boxes_in_a_row, write_layer

GRID = [box(x, y, x + 100, y + 100) for x in (0, 100) for y in (0, 100)]
ROUGH_GRID = [
    box(0, 0, 100.02, 100.02),
    box(0, 100, 99.98, 200),
    box(100, 0, 200, 99.97),
    box(99.99, 99.99, 200, 200),
]
NOTCHED = shapely.Polygon([(100, 10), (150, 50), (100, 90), (200, 90), (200, 10)])
FIELDS = {"NAME": list("ABCD"), "AGE": [20, 30, 10, 40], "yield_class": ["fir"] * 4}


def pairs(path, *flags):
    return cli_json("adjacency", path, "--out", "pairs.csv", *flags)["adjacent_pairs"]


def layer_case(folder, path, **options):
    source = {"path": str(path), "columns": {"stand": "NAME"}, **options}
    return four_stands(
        folder, {"data": {"stands": source}, "units": {"area": "ha"}}, stands=None, adjacency=None
    )


@pytest.mark.parametrize(
    ("shapes", "edges", "with_corners"),
    [
        ([box(0, 0, 100, 100), box(100, 25, 200, 75)], 1, 1),
        ([box(0, 0, 100, 100), box(100.01, 25, 200, 75)], 1, 1),
        ([box(0, 0, 100, 100), box(99.99, 25, 200, 75)], 1, 1),
        ([box(0, 0, 100, 100), box(90, 25, 200, 75)], 1, 1),
        ([box(0, 0, 100, 100), box(100.5, 25, 200, 75)], 0, 0),
        (GRID, 4, 6),
        (ROUGH_GRID, 4, 6),
        ([box(0, 0, 100, 100), NOTCHED], 0, 1),
        ([box(0, 0, 100, 100) - box(40, 40, 60, 60), box(40, 40, 60, 60)], 1, 1),
    ],
)
def test_which_polygons_are_neighbours(tmp_path, shapes, edges, with_corners):
    path = write_layer(tmp_path / "stands.gpkg", shapes)
    assert (pairs(path), pairs(path, "--corners")) == (edges, with_corners)


def test_the_tolerance_is_in_metres_whatever_the_crs(tmp_path):
    to_degrees = Transformer.from_crs(UTM, "EPSG:4326", always_xy=True).transform
    shapes = shapely.transform(
        [box(5e5, 36e5, 5e5 + 99, 36e5 + 99), box(5e5 + 101, 36e5, 5e5 + 200, 36e5 + 99)],
        to_degrees,
        interleaved=False,
    )
    path = write_layer(tmp_path / "stands.geojson", shapes, crs="EPSG:4326")
    assert (pairs(path, "--tolerance", 1.9), pairs(path, "--tolerance", 2.1)) == (0, 1)


@pytest.mark.parametrize("name", ["stands.shp", "stands.gpkg", "stands.geojson", "stands.zip"])
def test_each_kind_of_layer_solves_and_gets_its_plan_back_as_a_layer(tmp_path, name):
    original = write_layer(tmp_path / name.replace("zip", "shp"), boxes_in_a_row(4), **FIELDS)
    if name.endswith("zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for suffix in ("shp", "shx", "dbf", "prj"):
                archive.write(tmp_path / f"stands.{suffix}", f"export/stands.{suffix}")
    config = layer_case(tmp_path, name)
    facts = cli_json("check", config)
    assert (facts["adjacent_pairs"], facts["area"]) == (3, pytest.approx(4 / 0.9996**2, rel=1e-5))
    cli_json("solve", config, "--out", "out")
    meta, _, shapes, fields = pyogrio.raw.read(tmp_path / "out" / "plan.gpkg", layer="plan")
    assert meta["crs"] == UTM
    assert shapely.equals(
        shapely.from_wkb(shapes), shapely.from_wkb(pyogrio.raw.read(original)[2])
    ).all()
    plan = rows_of(tmp_path / "out" / "plan.csv")
    assert list(meta["fields"][:-1]) == [*plan[0], "block", "NAME"]  # and the class
    assert [f"{period:g}".replace("nan", "") for period in fields[2]] == [
        row["harvest_period"] for row in plan
    ]


def test_the_polygon_layer_of_a_geopackage_is_found_or_asked_for(tmp_path):
    path = write_layer(tmp_path / "gis.gpkg", [shapely.LineString([(0, 0), (9, 9)])], layer="roads")
    write_layer(path, boxes_in_a_row(4), layer="stands", **FIELDS)
    assert forestpso.load(layer_case(tmp_path, path)).problem.stands == 4
    write_layer(path, GRID, layer="lakes")
    assert "several polygon layers (stands, lakes); choose one with data.stands.layer" in errors_of(
        layer_case(tmp_path, path)
    )
    assert forestpso.load(layer_case(tmp_path, path, layer="stands")).problem.stands == 4


def test_invalid_geometry_is_repaired_with_a_warning(tmp_path):
    bow_tie = shapely.Polygon([(300, 0), (400, 100), (400, 0), (300, 100)])
    path = write_layer(tmp_path / "s.gpkg", [*boxes_in_a_row(3), bow_tie], crs=None, **FIELDS)
    case = forestpso.load(layer_case(tmp_path, path))
    assert case.forest.area.tolist() == [1, 1, 1, 0.5]
    assert "repaired the invalid geometry of row 4" in case.warnings[0]
    assert "no CRS" in case.warnings[1]


@pytest.mark.parametrize("in_degrees", [False, True])
def test_true_area_from_mercator_or_degrees(tmp_path, in_degrees):
    path = shared("public/ecotrust/test_stands.shp")
    meta, _, shapes, fields = pyogrio.raw.read(path)
    fields = dict(zip(meta["fields"], fields, strict=True))
    if in_degrees:
        to_degrees = Transformer.from_crs(meta["crs"], "EPSG:4326", always_xy=True).transform
        shapes = shapely.transform(shapely.from_wkb(shapes), to_degrees, interleaved=False)
        path = write_layer(tmp_path / "degrees.gpkg", shapes, crs="EPSG:4326")
    rows = [
        ["stand", "prescription", "period", "npv", "clearcut"],
        *([at + 1, "x", "", 0, 0] for at in range(37)),
    ]
    config = write_case(
        tmp_path, {"data": {"stands": str(path)}, "horizon": {"periods": 1}}, prescriptions=rows
    )
    assert forestpso.load(config).forest.area == pytest.approx(fields["ACRES"], rel=0.01)
    assert pairs(path, "--tolerance", 0) == 83


def test_a_real_layer_and_curve_table_solve_unconverted(tmp_path):
    folder = shared("public/tsa24")
    data = {
        "stands": {
            "path": str(folder / "stands.shp"),
            "columns": {"yield_class": "curve1", "harvestable": "theme1"},
        },
        "yields": {
            "path": str(folder / "curve_points_table.csv"),
            "columns": {"yield_class": "curve_id", "age": "x", "wood": "y"},
        },
    }
    config = four_stands(
        tmp_path, {"data": data, "units": {"area": "ha"}}, stands=None, adjacency=None, yields=None
    )
    assert cli_json("solve", config)["npv"] > 0
    answer = cli_json("adjacency", folder / "stands.shp", "--tolerance", 0, "--out", "pairs.csv")
    reference = rows_of(shared("cases/tsa24/adjacency.csv"))
    assert rows_of(tmp_path / "pairs.csv") == reference
    isolated = sorted(
        set(range(1, 191)) - {int(name) for row in reference for name in row.values()}
    )
    assert (len(reference), len(isolated)) == (349, 5)
    named = ", ".join(map(str, isolated))
    assert f"each of the stands {named} touches no other stand" in answer["warnings"]


@pytest.mark.parametrize(
    ("name", "damaged"),
    [("s.shp", "s.shp"), ("s.shp", "s.dbf"), ("s.gpkg", "s.gpkg"), ("s.geojson", "s.geojson")],
)
def test_a_truncated_layer_is_named_as_such(tmp_path, name, damaged):
    write_layer(tmp_path / name, boxes_in_a_row(4), **FIELDS)
    data = (tmp_path / damaged).read_bytes()
    (tmp_path / damaged).write_bytes(data[: len(data) * 3 // 4])
    assert "truncated" in errors_of(layer_case(tmp_path, name))


@pytest.mark.parametrize("name", ["s.shp", "s.gpkg", "s.geojson", "s.zip"])
def test_a_wrong_kind_of_file_is_named_as_such(tmp_path, name):
    (tmp_path / name).write_bytes(b"%PDF-1.4" + bytes(200))
    assert "this is a PDF document, not" in errors_of(layer_case(tmp_path, name))


def test_a_linked_crs_is_not_followed(tmp_path):
    link = {"type": "link", "properties": {"href": "crs.wkt"}}
    (tmp_path / "s.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "crs": link, "features": []})
    )
    assert "only local files are opened" in errors_of(layer_case(tmp_path, "s.geojson"))


def test_adjacency_names_its_own_flag_and_spares_its_input(tmp_path):
    path = write_layer(tmp_path / "s.shp", boxes_in_a_row(4), **FIELDS)
    assert (
        "--id names 'ID', but the columns found are NAME"
        in cli("adjacency", path, "--id", "ID", "--out", "a.csv").stderr
    )
    assert "would be overwritten" in cli("adjacency", path, "--out", "s.dbf").stderr
    cli("adjacency", path, "--id", "name", "--out", "a.csv")
    assert (tmp_path / "a.csv").read_text() == "stand,neighbor\nA,B\nB,C\nC,D\n"
