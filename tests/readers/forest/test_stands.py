"""Stands without names, and stands in several features."""

import pytest
from shapely import box

import forestpso

from support import cli_json, errors_of, four_stands, rows_of
from support.layers import boxes_in_a_row, write_layer

NO_GREEN_UP = {"constraints": {"green_up": 0}}


def layer_case(folder, shapes=None, name="s.gpkg", unit="ha", columns=None, **fields):
    fields = {"STAND_ID": list("aba"), "age": [10] * 3, "class": ["fir"] * 3} | fields
    if not (folder / name).exists():
        write_layer(folder / name, shapes or boxes_in_a_row(3), **fields)
    data = {"stands": {"path": name, "columns": columns or {}}}
    return four_stands(folder, {"data": data, "units": {"area": unit}}, stands=None, adjacency=None)


def test_a_table_without_names_is_numbered_from_1(tmp_path):
    stands = "area,age,yield_class,height\n1,10,fir,7\n2,10,fir,8\n"
    case = forestpso.load(four_stands(tmp_path, stands=stands, adjacency="1,2\n"))
    assert (case.forest.stands, case.forest.area.tolist()) == (["1", "2"], [1, 2])
    assert "numbered from 1 in the table's order" in case.warnings[0]


@pytest.mark.parametrize(
    "stands",
    [
        "Talhao,area,age,class\n2,1,10,fir\n1,2,10,fir\n",
        "area,age,class,PolyID\n1,10,fir,2\n2,10,fir,1\n",
    ],
)
def test_numbers_do_not_replace_names_under_another_header(tmp_path, stands):
    header = "Talhao" if "Talhao" in stands else "PolyID"
    config = four_stands(tmp_path, NO_GREEN_UP, stands=stands, adjacency=None)
    assert f"'columns: {{stand: {header}}}'" in errors_of(config)
    named = forestpso.load(
        config, {"data.stands": {"path": "stands.csv", "columns": {"stand": header}}}
    )
    assert named.forest.area.tolist() == [2, 1]


@pytest.mark.parametrize("name", ["s.geojson", "s.shp"])
def test_features_with_one_name_are_one_stand(tmp_path, name):
    config = layer_case(tmp_path, name=name, note=["x", "y", "z"])
    case = forestpso.load(config)
    assert case.forest.stands == ["a", "b"]
    assert case.forest.area == pytest.approx([2, 1], rel=1e-3)
    assert case.forest.pairs.tolist() == [[0, 1]]
    assert "stand a is in several features" in case.warnings[0]
    cli_json("solve", config, "--out", "out", "--method", "ip")
    assert len(rows_of(tmp_path / "out" / "plan.csv")) == 2


@pytest.mark.parametrize(
    ("field", "unit", "area"),
    [
        ([1, 1, 1], "ha", [2, 1]),
        ([2, 1, 2], "ha", [2, 1]),
        ([0.9, 1, 1.2], "ha", [2.1, 1]),
        ([6.25, 6.25, 6.25], "rai", [12.5, 6.25]),
        ([12.5, 6.25, 12.5], "rai", [12.5, 6.25]),
    ],
)
def test_an_area_field_is_each_feature_s_or_the_whole_stand_s(tmp_path, field, unit, area):
    case = forestpso.load(layer_case(tmp_path, unit=unit, area=field))
    assert case.forest.area == pytest.approx(area)


def test_a_feature_that_was_pasted_twice_counts_once(tmp_path):
    shapes = [*boxes_in_a_row(2), box(0, 0, 100, 100)]
    assert forestpso.load(layer_case(tmp_path, shapes, area=[1, 1, 1])).forest.area.tolist() == [
        1,
        1,
    ]


@pytest.mark.parametrize("name", ["s.geojson", "s.shp", "s.gpkg"])
@pytest.mark.parametrize("fields", [{"age": [10, 10, 30]}, {"regime": ["thin", "", "plain"]}])
def test_features_that_differ_are_refused_with_a_way_out(tmp_path, name, fields):
    message = errors_of(layer_case(tmp_path, name=name, **fields))
    assert f"row 3: the STAND_ID 'a' is also that of row 1, but {next(iter(fields))} is" in message
    assert "data.stands.columns.stand" in message and "or to fid" in message
    apart = forestpso.load(layer_case(tmp_path, name=name, columns={"stand": "fid"}))
    assert len(apart.forest.stands) == 3


def test_a_map_beside_a_table_and_the_adjacency_command_join_features_too(tmp_path):
    path = write_layer(tmp_path / "map.gpkg", boxes_in_a_row(6), stand=list("AABCDA"))
    forest = forestpso.load(
        four_stands(tmp_path, {"data": {"geometry": "map.gpkg"}}, adjacency=None)
    ).forest
    assert forest.pairs.tolist() == [[0, 1], [0, 3], [1, 2], [2, 3]]
    assert cli_json("adjacency", path, "--out", "pairs.csv")["stands"] == 4
    assert (tmp_path / "pairs.csv").read_text() == "stand,neighbor\nA,B\nA,D\nB,C\nC,D\n"
