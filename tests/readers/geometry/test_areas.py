from pathlib import Path

import pytest
import shapely

import forestpso

from support import ROOT, cli_json, write_case
from support.layers import boxes_in_a_row, write_layer

FILES = ROOT / "tests" / "readers" / "files"
CONFIG = {
    "units": {"area": "ha"},
    "horizon": {"periods": 1},
    "objective": {"maximize": "volume"},
}
YIELDS = "yield_class,age,volume\nfir,100,100\n"
NO_AREA = {"data.stands.columns.area": None}


def layer_case(shapes, crs="EPSG:32617", **fields):
    count = len(shapes)
    fields |= {"stand": list("abcdef")[:count], "age": [30] * count, "yield_class": ["fir"] * count}
    write_layer(Path("map.gpkg"), shapes, crs, **fields)
    return write_case(Path(), CONFIG | {"data": {"stands": "map.gpkg"}}, yields=YIELDS)


def warned(config):
    return " ".join(forestpso.load(config).warnings)


def test_a_few_truncated_areas_are_named_and_the_polygons_can_replace_them():
    config = FILES / "some-areas-truncated" / "config.yaml"
    for stand in (7, 14):
        assert f"stand {stand} says 12 ha and its polygon has 120" in warned(config)
    assert "of 2 stands" in warned(config)
    flags = "--set", "data.stands.columns.area=null", "--method", "random", "--out", "result"
    assert cli_json("solve", config, *flags)["warnings"] == []
    # UTM shrinks each side by 0.9996 here.
    area = cli_json("check", "result/config.yaml")["area"]
    assert area == pytest.approx((1821 + 2 * 108) / 0.9996**2, rel=1e-4)


@pytest.mark.parametrize(
    ("areas", "crs", "said"),
    [
        ([1.01, 0.97, 1.05, 1], "EPSG:32617", None),
        ([0.5, 1.5, 1, 1], "EPSG:32617", "polygon of 2 stands"),
        ([0.5, 1.5, 1, 1], None, "polygon of 2 stands"),
        ([2.47, 2.47, 2.47, 24.7], "EPSG:32617", "of 1 stand: stand d"),
        ([2.47, 2.47, 2.47, 2.47], "EPSG:32617", "2.47 times"),
        ([7.5, 20, 3, 11], None, None),
    ],
)
def test_each_stands_area_is_checked(areas, crs, said):
    warnings = warned(layer_case(boxes_in_a_row(4), crs, area=areas))
    assert said in warnings if said else "area field" not in warnings


def test_a_rounded_area_is_not_reported():
    shapes = [*boxes_in_a_row(3), shapely.box(300, 0, 314, 100)]
    assert not warned(layer_case(shapes, area=[1, 1, 1, 0.1]))


def test_a_table_is_checked_against_its_outlines():
    write_layer(Path("map.gpkg"), boxes_in_a_row(3), stand=list("abc"))
    stands = "stand,area,age,yield_class\na,1,9,fir\nb,10,9,fir\nc,1,9,fir\n"
    given = CONFIG | {"data": {"geometry": "map.gpkg"}}
    config = write_case(Path(), given, stands=stands, yields=YIELDS)
    assert "stand b says 10 ha and its polygon has 1." in warned(config)
    assert forestpso.load(config, NO_AREA).forest.area == pytest.approx(1, rel=1e-3)
    assert forestpso.load(config, NO_AREA | {"data.geometry": None}).forest.area.sum() == 12


def test_stacked_polygons_are_named():
    warnings = warned(FILES / "stacked-polygons" / "config.yaml")
    assert "stands a and c, b and d cover the same ground" in warnings and "to 2 ha" in warnings


@pytest.mark.parametrize(
    ("other", "overlap"),
    [
        (shapely.box(70, 0, 170, 100), 0.3),
        (shapely.box(10, 10, 20, 20), 0.01),
        (shapely.box(99, 0, 199, 100), None),
        (shapely.box(-50, -50, 150, 150) - shapely.box(0, 0, 100, 100), None),
    ],
)
def test_an_overlap_is_reported_but_no_sliver_or_island(other, overlap):
    warnings = warned(layer_case([shapely.box(0, 0, 100, 100), other]))
    assert f"add up to {overlap} ha" in warnings if overlap else not warnings
