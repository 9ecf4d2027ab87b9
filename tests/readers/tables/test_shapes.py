"""Yields, prescriptions and stands in the shapes that people keep them."""

import random
import re

import pandas as pd
import pytest
import yaml

import forestpso

from support import STANDS, YIELDS, errors_of, four_stands, shared, write_case
from support.layers import boxes_in_a_row, write_layer

# The four stands' areas times their ages sum to 1,170.
TWICE_THE_AGE = 2340
CURVE = "class,age,wood\nfir,10,20\nfir,60,120\n"


def inventory(config, overrides=None):
    return forestpso.load(config, overrides).forest.initial_inventory.sum()


def numbers_of(config, overrides=None):
    paths = forestpso.load(config, overrides).problem.lists.all_paths
    return paths.value.tolist(), paths.outputs.toarray().tolist()


@pytest.mark.parametrize(
    "heading",
    [
        *("{}", "X{}", "age_{}", "Age {}", "AGE{}", "{}.0", "{} years", "Y{}", "F{}", "_{}"),
        *("wood_{}", "wood.{}", "vol{}", "WoodAge{}", "{}_wood", "Volume at age {} (m3/ha)"),
    ],
)
def test_a_column_for_each_age(tmp_path, heading):
    header = ",".join(heading.format(age) for age in (60, 10))
    yields = f"Yield table 2024\nclass,site_index,theme1,{header}\nfir,18,1,120,20\n"
    assert inventory(four_stands(tmp_path, yields=yields)) == TWICE_THE_AGE


@pytest.mark.parametrize(
    "yields",
    [
        '"","X10","X60"\n"fir",20,120\n',
        "class,Age,\n,10,60\nfir,20,120\n",
        "class;10;35;60;Total\n;m³/ha;m³/ha;m³/ha\nfir;20,0;;120;140\noak;;5;9;14\nSum;20;5;129\n",
        "class,product,10,60\nfir,wood,20,120\nfir,bark,1,2\n",
        "class,Wood,,Bark,\n,10,60,10,60\nfir,20,120,1,2\n",
        CURVE + "oak,10,\nAll classes,,140\n",
        "class\t10\t60\nfir\t20\t120\n",
        CURVE.replace("wood\n", "wood\n,years,m3/ha\n") + "Total,,140\n",
        CURVE + "fir Total,,140\noak,10,\noak,20,-\noak,30,5\noak Total,,5\nGrand Total,,145\n",
    ],
)
def test_other_shapes_of_one_curve(tmp_path, yields):
    assert inventory(four_stands(tmp_path, yields=yields)) == TWICE_THE_AGE


def test_a_heading_that_is_no_age_is_pointed_out(tmp_path):
    case = forestpso.load(four_stands(tmp_path, yields="class,10,thirty,60\nfir,20,99,120\n"))
    assert "column thirty is not used" in case.warnings[0]


def test_regimes_and_thinnings_in_a_wide_table(tmp_path):
    wide = (
        "class,regime,kind,10,15,60\nfir,plain,standing,20,,120\n"
        "fir,thin,standing,20,30,155\nfir,thin,thinning,0,10,\n"
    )
    assert numbers_of(four_stands(tmp_path, yields=wide)) == numbers_of(four_stands(tmp_path))


@pytest.mark.parametrize(
    "yields",
    [
        "class,age,pulp,saw\nfir,10,,\nfir,20,8,\nfir,40,4,30\n",
        "class,pulp_10,pulp_20,pulp_40,saw_40\nfir,,8,4,30\n",
        "class,product,10,20,40\nfir,pulp,NA,8,4\nfir,saw,,,30\n",
    ],
)
def test_a_blank_before_a_curves_first_value_is_0(tmp_path, yields):
    prices = {"economics.prices": {"pulp": 1, "saw": 2}}
    case = forestpso.load(four_stands(tmp_path, yields=yields), prices)
    assert case.forest.initial_inventory.tolist() == [10 * 8, 20 * (6 + 15), 0, 8 * 34]
    assert any("taken as 0" in warning for warning in case.warnings)


@pytest.mark.parametrize(
    ("yields", "message"),
    [
        (CURVE + "fir,30,\n", "row 4: wood has no value at age 30"),
        (CURVE + "fir,70,\n", "row 4: wood has no value at age 70"),
        ("class,age,wood\nfir,10,\n", "row 2: wood has no value"),
        (YIELDS.replace("thinning,10", "thinning,"), "row 6: wood has no value"),
        (CURVE.replace("10,20", "10,#N/A"), "#N/A; mend cell C2"),
        (CURVE.replace("10,20", "ten,20 t"), "row 2: age 'ten' is not a number"),
        ("class,10,60\nfir,#N/A,120\n", "#N/A; mend cell B2"),
        ("class,10,#REF!,60\nfir,20,50,120\n", "mend cell C1"),
        ("class,10,60\nfir,20,120\nfir,21,121\n", "row 3: duplicate row of fir"),
        ("class,age,wood\nfir,10,\noak,10,5\n", "yield_class 'fir' has no yields"),
        ("class,0-10,11-20\nfir,1,2\n", "use headings such as age_1"),
        ("class,10,X10\nfir,20,120\n", "age 10 has two columns"),
        ("class,10,60\nfir,20,lots\n", "row 2: wood 'lots' is not a number"),
        ("class,period_1,period_2\nfir,20,120\n", "no column 'age'"),
        (
            "species,10,60\nfir,20,120\n",
            "no column 'yield_class'; the columns found are species, 10, 60",
        ),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, yields, message):
    assert message in errors_of(four_stands(tmp_path, yields=yields))


@pytest.mark.parametrize("seed", range(5))
def test_a_table_pivoted_by_pandas_gives_the_same_problem(tmp_path, seed):
    rng = random.Random(seed)
    rows = [
        (name, age, rng.uniform(1, 300), rng.uniform(0, 50))
        for name in ("fir", "oak")
        for age in [5, *rng.sample(range(10, 90, 5), 4)]
    ]
    long = pd.DataFrame(rows, columns=["class", "age", "wood", "pulp"])
    wide = long.pivot(index="class", columns="age")
    wide.columns = [f"{product}_{age}" for product, age in wide.columns]
    stands, prices = STANDS.replace("30,fir", "30,oak"), {"economics.prices.pulp": 3}
    long, wide = (
        numbers_of(four_stands(tmp_path, stands=stands, yields=text), prices)
        for text in (long.to_csv(), wide.to_csv())
    )
    assert long == wide


def test_real_curves_as_saved_and_with_a_column_for_each_age(tmp_path):
    path = shared("public/tsa24/curve_points_table.csv")
    points = pd.read_csv(path)
    stands = STANDS.replace("fir", "2403000")
    curve = points[points.curve_id == 2403000].set_index("x").y
    expected = 10 * curve[20] + 20 * curve[30] + 5 * curve[10] + 8 * curve[40]
    wide = points.pivot(index="curve_id", columns="x", values="y").to_csv()
    config = four_stands(tmp_path, stands=stands, yields=wide)
    named = {"yield_class": "curve_id"}
    saved = {"path": str(path), "columns": named | {"age": "x", "wood": "y"}}
    assert inventory(config, {"data.yields": saved}) == pytest.approx(expected)
    assert inventory(config, {"data.yields.columns": named}) == pytest.approx(expected)


LONG = """stand,prescription,period,volume,npv,clearcut
a,none,,0,0,0
a,early,1,10,70,1
a,late,2,15,60,1
b,none,,0,0,0
b,late,2,30,90,1
"""
WIDE = {
    "a column for each quantity": """\
stand,prescription,volume_1,volume_2,npv_1,npv_2,clearcut_1,clearcut_2
a,none,,,,,,\na,early,10,0,70,0,1,0\na,late,,15,,60,,yes\nb,none,0,0,0,0,0,0\nb,late,,30,,90,,1
""",
    "totals beside the periods": """stand,prescription,npv,clearcut,P1,P2
,,USD,,m3,m3
a,none,0,0,,\na,early,70,1,10,\na,late,60,1,0,15\nb,none,,,,\nb,late,90,1,,30\nTotal,,220,,10,45
""",
    "a row for each quantity": """stand,prescription,output,npv,X1,X2
a,none,volume,0,,\na,early,volume,70,10,\na,early,clearcut,70,1,\na,late,volume,60,,15
a,late,clearcut,,,1\nb,none,volume,0,,\nb,late,volume,90,,30\nb,late,clearcut,90,0,1
""",
}  # fmt: skip


def two_neighbours(folder, prescriptions):
    settings = {"horizon": {"periods": 2}, "constraints": {"volume": {"max": 100}}}
    tables = {"stands": "stand,area\na,1\nb,1\n", "adjacency": "a,b\n"}
    return write_case(folder, settings, prescriptions=prescriptions, **tables)


@pytest.mark.parametrize("shape", WIDE)
def test_a_column_for_each_period(tmp_path, shape):
    config = two_neighbours(tmp_path / "wide", WIDE[shape])
    assert numbers_of(config) == numbers_of(two_neighbours(tmp_path / "long", LONG))
    table = forestpso.load(config).forest.management
    assert table.period[table.columns["clearcut"] == 1].tolist() == [1, 2, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stand,prescription,npv,1,2\na,x,1,5,\nb,x,1,,5\n", "no column 'clearcut'"),
        ("stand,prescription,npv,clearcut,1,3\na,x,1,1,5,\nb,x,1,1,,5\n", "row 3: period 3 is out"),
        (LONG.replace("70,1", "70,#N/A"), "row 3: clearcut is the spreadsheet error #N/A"),
        (LONG.replace("early", "#REF!"), "row 3: prescription is the spreadsheet error #REF!"),
    ],
)
def test_faults_in_prescriptions_are_named(tmp_path, text, message):
    assert message in errors_of(two_neighbours(tmp_path, text))


def test_bare_periods_hold_another_amount_on_request(tmp_path):
    config = two_neighbours(tmp_path, "stand,prescription,1,2\na,x,5,2\nb,x,,9\n")
    assert "the columns for each period count as volume" in errors_of(config)
    mended = {"data.prescriptions.columns.npv": "volume", "constraints": {"green_up": 0}}
    assert numbers_of(config, mended)[0] == [7, 9]


@pytest.mark.parametrize(
    "stands",
    [
        STANDS + "Total,43,,\n",
        STANDS + "TOTAL:,43,25,\nAverage,10.75,25\n",
        STANDS + ",43\n",
        STANDS.replace("class\n", "class\n-,-,-,-\n"),
        STANDS.replace("class\n", "class\n,ha,years,\n"),
        STANDS.replace("class\n", "class\nname,(ac),[yr],text\n"),
        STANDS.replace("class\n", "class\nstand,hectáreas,idade,yield_class\n"),
    ],
)
def test_rows_of_units_and_totals_are_left_out_with_a_warning(tmp_path, stands):
    case = forestpso.load(four_stands(tmp_path, stands=stands))
    assert (case.forest.stands, case.forest.area.sum()) == (list("ABCD"), 43)
    assert any("left out" in warning for warning in case.warnings)


def test_a_stand_or_a_class_may_be_called_total(tmp_path):
    stands = STANDS + "Total,43,10,Average\n"
    yields = CURVE + "Average,10,7\nAverage,80,147\n"
    assert inventory(four_stands(tmp_path, stands=stands, yields=yields)) == TWICE_THE_AGE + 43 * 7


@pytest.mark.parametrize("row", ["Z,10 ha,20 years,fir", "Z,unknown,?,fir", "Z,,,fir"])
def test_a_faulty_first_stand_is_not_taken_for_units(tmp_path, row):
    stands = STANDS.replace("class\n", f"class\n{row}\n")
    assert "row 2: area" in errors_of(four_stands(tmp_path, stands=stands))


CLASSES = {f"data.{key}.columns.yield_class": ["clone", "site"] for key in ("stands", "yields")}


@pytest.mark.parametrize("mark", ["_", "|", " ", "-", ""])
def test_the_parts_of_a_class_are_never_confused(tmp_path, mark):
    stands = f"stand,area,age,clone,site\na,1,10,k{mark}x,y\nb,1,10,k,x{mark}y\nc,1,10,k,2.0\n"
    yields = f"Site,Clone,10\ny,k{mark}x,1\nx{mark}y,k,20\n2,k,300\n"
    config = four_stands(tmp_path, stands=stands, yields=yields, adjacency=None)
    assert forestpso.load(config, CLASSES).forest.initial_inventory.tolist() == [1, 20, 300]


def test_a_class_of_several_fields_of_a_layer(tmp_path):
    fields = {"area": [1, 1], "age": [10, 10], "clone": ["k", "k"], "site": [1.0, 2.0]}
    layer = write_layer(tmp_path / "stands.gpkg", boxes_in_a_row(2), **fields)
    config = four_stands(
        tmp_path, yields="clone,site,age,wood\nk,1,10,5\nk,2,10,7\n", adjacency=None
    )
    assert inventory(config, {"data.stands": str(layer)} | CLASSES) == 12


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"yield_class": ["yield_class", "soil"]}, "columns.yield_class names 'soil', but"),
        ({"area": ["area", "age"]}, "only a name can have several columns"),
        ({"yield_class": []}, "expected a column's name, or a list of them"),
    ],
)
def test_faulty_lists_of_columns_are_named(tmp_path, columns, message):
    assert message in errors_of(four_stands(tmp_path), {"data.stands.columns": columns})


@pytest.mark.parametrize(
    ("key", "old", "new"),
    [
        ("stands", "area,age", "acreage,years"),
        ("stands", "area,age,yield_class", "Stand area (ha),StandAge,curve"),
        ("stands", "area", '"área: ha"'),
        ("yields", "yield_class,regime,age", "curve_id,regime,Age (years)"),
    ],
)
def test_the_line_that_a_message_offers_gives_the_right_result(tmp_path, key, old, new):
    table = {"stands": STANDS, "yields": YIELDS}[key].replace(old, new, 1)
    config = four_stands(tmp_path, **{key: table})
    line = yaml.safe_load(re.findall("add the line '(.*?)'", errors_of(config))[-1])
    assert inventory(config, {f"data.{key}.columns": line["columns"]}) == TWICE_THE_AGE
