"""The user's fields in plan.gpkg."""

import sqlite3
from contextlib import closing

from support import cli_json, four_stands
from support.layers import boxes_in_a_row, write_layer
from support.prepared import read_back

TRAPS = {
    "Block": ["north"] * 4,
    "VOLUME": [1.5] * 4,
    "harvest_period_2": [1] * 4,
    "clearcut_years": ["1990"] * 4,
    "prescription": ["burn"] * 4,
}
"""A plan's reader knows each of these names."""
OTHERS = {"code": ["007"] * 4, "fid": [5] * 4, "past_regime": ["x"] * 4, "thinning_note": ["y"] * 4}


def edit(statement):
    with closing(sqlite3.connect("out/plan.gpkg")) as layer, layer:
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            layer.create_function(name, 1, lambda _: 0)  # for the triggers of its spatial index
        layer.execute(statement)


def test_a_layers_fields_are_kept_and_an_edit_still_reads_back(tmp_path):
    stands = {"stand": list("DCBA"), "age": [40, 10, 30, 20], "yield_class": ["fir"] * 4}
    write_layer(tmp_path / "stands.geojson", boxes_in_a_row(4), **stands, **TRAPS, **OTHERS)
    config = four_stands(
        tmp_path, {"data": {"stands": "stands.geojson"}}, stands=None, adjacency=None
    )
    solved = cli_json("solve", config, "--method", "ip", "--out", "out")
    plan = read_back("out/plan.gpkg", "plan")
    assert {name: plan[f"original_{name}"] for name in TRAPS} == TRAPS
    assert {name: plan[name] for name in OTHERS} == OTHERS
    assert (plan["age"], plan["yield_class"]) == ([20, 30, 10, 40], ["fir"] * 4)
    assert not {"original_stand", "original_age"} & set(plan)

    edit("UPDATE plan SET thinning_note = 'z'")
    verified = cli_json("verify", config, "out/plan.gpkg")
    assert verified["npv"] == solved["npv"]
    assert set(verified["warnings"]) <= set(solved["warnings"])
    assert "NOT" not in str(cli_json("compare", "out", "out")["warnings"])
    edit("UPDATE plan SET harvest_period = NULL WHERE stand = 'D'")
    assert cli_json("verify", config, "out/plan.gpkg")["npv"] < solved["npv"]


def test_a_tables_columns_are_kept_beside_those_of_its_polygons(tmp_path):
    fields = {"stand": list("DCBA"), "lot": list("4321"), "age": [1] * 4}
    write_layer(tmp_path / "map.gpkg", boxes_in_a_row(4), **fields)
    stands = "stand,area,age,yield_class,lot,code,slope,plot\n" + "".join(
        f"{name},10,20,fir,{lot},00{lot},{slope},3.1{'0' * int(lot)}\n"
        for name, lot, slope in zip("BACD", "2134", ("2.5", "1", "", "4"), strict=True)
    )
    config = four_stands(tmp_path, {"data": {"geometry": "map.gpkg"}}, stands=stands)
    cli_json("solve", config, "--method", "ip", "--out", "out")
    plan = read_back("out/plan.gpkg", "plan")
    assert (plan["lot"], plan["code"][0], plan["slope"][:2]) == (list("1234"), "001", [1, 2.5])
    assert plan["plot"][:2] == ["3.10", "3.100"]
    assert (plan["age"], plan["original_age"]) == ([20] * 4, [1] * 4)
