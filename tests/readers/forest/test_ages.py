from datetime import date, datetime

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import shapely

import forestpso

from support import errors_of, four_stands
from support.layers import UTM, boxes_in_a_row

HORIZON = {"horizon": {"periods": 2, "period_length": 10, "start_year": 2025}}


def case(folder, planted, config=HORIZON, header="planted"):
    rows = [["stand", "area", header, "yield_class"], ["A", 1, planted, "fir"]]
    return four_stands(
        folder, config | {"constraints": {"green_up": 0}}, stands=rows, adjacency=None
    )


@pytest.mark.parametrize(
    "planted",
    [
        *("1998", "1998.0", "1998,0", "1,998", "1998.5", "1998-04", "04.1998", "4/1998", "199804"),
        *("1998-04-30", "1998/4/30", "30.04.1998", "4/30/1998", "30/04/1998 12:00:00 AM"),
        *("1998-12-31T23:30:00.000-08:00", "19980430", "19980430120000", "Apr 1998"),
        *("30-Apr-1998", "Thursday, April 30, 1998", "1998年4月30日"),
    ],
)
def test_the_age_is_the_start_year_less_the_year_of_planting(tmp_path, planted):
    loaded = forestpso.load(case(tmp_path, planted))
    assert loaded.forest.age.tolist() == [27]
    assert not any("planted" in warning for warning in loaded.warnings)


@pytest.mark.parametrize(
    "planted", ["4/30/98", "30-Apr-98", "35796", "36160.5", "883612800000", "883605600000"]
)
def test_a_date_that_needs_an_assumption_says_which(tmp_path, planted):
    loaded = forestpso.load(case(tmp_path, planted))
    assert loaded.forest.age.tolist() == [27]
    assert f"so {planted} is in 1998" in loaded.warnings[0]


@pytest.mark.parametrize("planted", ["0", "27", "12-03-04", "98/04/30", "1998/1999", "<1950", "x"])
def test_what_is_no_date_is_refused(tmp_path, planted):
    assert f"row 2: planted '{planted}' is not a year" in errors_of(case(tmp_path, planted))


def test_planting_needs_a_value_and_a_start_year_that_is_no_earlier(tmp_path):
    assert "row 2: planted has no value" in errors_of(case(tmp_path, ""))
    assert "planted 2026 is after horizon.start_year" in errors_of(case(tmp_path, 2026))
    assert "set horizon.start_year" in errors_of(case(tmp_path, 1998, {}))
    mapped = {"data": {"stands": {"path": "stands.csv", "columns": {"planted": "YR"}}}}
    assert "set horizon.start_year" in errors_of(case(tmp_path, 1998, mapped, "YR"))
    assert forestpso.load(case(tmp_path, 2025, mapped | HORIZON, "YR")).forest.age == [0]


def test_an_age_holds_where_both_are_given(tmp_path):
    stands = "stand,area,age,planted,yield_class\n" + "".join(
        f"{row},fir\n" for row in ("A,1,20,", "B,1,,2000", "C,1,10,1990", "D,1,5,2020")
    )
    loaded = forestpso.load(four_stands(tmp_path, HORIZON, stands=stands))
    assert loaded.forest.age.tolist() == [20, 25, 10, 5]
    assert "row 4: age is 10, but planted makes it 35" in loaded.warnings[0]


def test_the_date_cells_of_a_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["stand", "area", "planted", "yield_class"])
    for name, day in zip(
        "ABCD", [date(1998, 1, 1), datetime(2000, 12, 31, 18), 2010, "2020"], strict=True
    ):
        book.active.append([name, 1, day, "fir"])
    book.save(tmp_path / "s.xlsx")
    config = four_stands(tmp_path, HORIZON | {"data": {"stands": "s.xlsx"}}, stands=None)
    assert forestpso.load(config).forest.age.tolist() == [27, 25, 15, 5]


@pytest.mark.parametrize("name", ["s.shp", "s.gpkg", "s.geojson"])
@pytest.mark.parametrize("unit", ["D", "ms"])
@pytest.mark.filterwarnings("ignore")
def test_the_date_fields_of_a_layer(tmp_path, name, unit):
    days = np.array(["1998-01-01", "2000-12-31", "1965-06-01", "2020-02-29"], f"datetime64[{unit}]")
    pyogrio.raw.write(
        tmp_path / name,
        shapely.to_wkb(boxes_in_a_row(4)),
        [np.array(list("ABCD"), object), days, np.array(["fir"] * 4, object)],
        ["stand", "planted", "class"],
        crs=UTM,
        geometry_type="Polygon",
    )
    config = four_stands(tmp_path, HORIZON | {"data": {"stands": name}}, stands=None)
    assert forestpso.load(config).forest.age.tolist() == [27, 25, 60, 5]
