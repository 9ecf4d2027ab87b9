"""A layer's own fields, its land base, and values that are not the model's codes."""

from pathlib import Path

import pytest
from pytest import approx
from shapely import box

from support import cli_json
from support.prepared import layer_of, prepared, read_back
from support.woodstock import Import, refusals

LAYER = "--layer", "land/stands.gpkg", "--themes", "district,species", "--age", "periods"
CODES = "theme,value,code\n2,Fd,fir\n2,7,OAK\n"


@pytest.fixture(autouse=True)
def land():
    """Ten hectares of fir, of which a park takes two and a quarter is retained; oak; a lake."""
    fields = {
        "district": ["north", "south", "south"],
        "species": ["FD", "7", ""],
        "periods": [4, 2, 0],
        "harvestable": [1, 1, 0],
        "retention": [0.25, 0, 0],
        "owner": ["007", "=1", "007"],
        "lot": ["12", "13", "14"],
        "regime": ["wild"] * 3,
        "theme1": [1, 2, 3],
    }
    shapes = [box(0, 0, 1000, 100), box(0, 100, 500, 200), box(0, 200, 100, 300)]
    layer_of("park.gpkg", [box(800, -10, 1010, 110)])
    prepared(layer_of("in.gpkg", shapes, **fields), "--exclude=park.gpkg", out="land/stands.gpkg")
    Path("codes.csv").write_text(CODES)


def test_a_prepared_layer_keeps_its_land_base_and_fields(tmp_path):
    imported = Import(tmp_path, *LAYER, "--codes", "codes.csv")
    assert "AREAS" not in imported.warnings
    stands = imported.table("stands")
    assert [(row["stand"], row["yield_class"], row["harvestable"]) for row in stands] == [
        ("1_1", "north/fir", "1"),
        ("1_2", "north/fir", "0"),
        ("2", "south/oak", "1"),
        ("3", "", "0"),
    ]
    assert imported.answer["area"] == approx(16)
    assert imported.optimum == approx(6 * 180 + 5 * 40)
    limit = "constraints.limits.own={column: volume, where: {owner: '007'}, max: 0}"
    summary = cli_json("solve", imported.config, "--method=ip", "--set", limit, "--out", "plan")
    assert summary["objective"] == approx(200)
    plan = read_back("plan/plan.gpkg", "plan")
    assert (plan["owner"][1:3], plan["lot"][2]) == (["007", "=1"], "13")
    assert (plan["original_regime"][0], plan["original_theme1"][2]) == ("wild", 2)
    assert not [name for name in plan if name.endswith("_2") and "original" in name]


def test_a_schedule_takes_only_the_managed_area(tmp_path):
    flags = *LAYER, "--codes", "codes.csv", "--schedule"
    imported = Import(tmp_path, *flags, seq="north fir 4 6 cut 1")
    assert cli_json("verify", imported.config, imported.out / "plan.csv")["objective"] == approx(
        600
    )
    assert "but 6 of this type" in refusals(tmp_path, *flags, seq="north fir 4 8 cut 1")


@pytest.mark.parametrize(
    ("codes", "words"),
    [
        ("theme,value,code\n2,Fd,fir\n", "row 3: species '7' has no row for theme 2"),
        (CODES + "2,x,ash\n", "codes.csv, row 4: code 'ash' is no code of theme 2"),
        (CODES + "2,FD,oak\n", "row 4: duplicate value 'fd' of theme 2"),
        (CODES + "3,x,oak\n", "row 4: theme 3 is above 2"),
        (
            "theme,value\n2,Fd\n",
            "no column 'code'; the columns found are theme, value. If it has another name, rename",
        ),
    ],
)
def test_a_table_of_codes_that_does_not_fit(tmp_path, codes, words):
    Path("codes.csv").write_text(codes)
    assert words in refusals(tmp_path, *LAYER, "--codes", "codes.csv")
