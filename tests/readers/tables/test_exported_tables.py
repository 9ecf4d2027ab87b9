"""Tables as R, pandas, NumPy and spreadsheets write them."""

import pytest

import forestpso

from support import cli_json, errors_of, four_stands, write_case

PLAIN = {
    "horizon": {"periods": 3, "start_year": 2025, "rotations": 2},
    "economics": {"discount_rate": 0, "prices": {"wood": 1}},
    "constraints": {"green_up": 0},
}
STANDS = "stand,area,age,yield_class\na,1,20,fir\nb,2,10,60\n"
YIELDS = "yield_class,age,wood\nfir,10,100\nfir,30,300\n60,10,7\n60,30,9\n"


def case(folder, config=None, **tables):
    tables = {"stands": STANDS, "yields": YIELDS} | tables
    return write_case(folder, PLAIN | (config or {}), **tables)


@pytest.mark.parametrize(
    "yields",
    [
        "age,fir,60\n10,100,7\n30,300,9\n",
        "Yield table\nAge;FIR;60;oak;Total;note\n10;100,0;7;1;108;young\n30;300,0;9;2;311;\n",
        '"","age","fir","X60"\n"1",10,100,7\n"2",30,300,NA\n',
        "age,fir,60\nyears,m3/ha,m3/ha\n5,,\n10,100,7\n20,,8\n30,300,9\nTotal,400,24\n",
        "regime,age,60,fir\nnone,10,7,100\nnone,30,9,300\n",
        ",wood,wood\nage,10,30\nyield_class,,\nfir,100,300\n60,7,9\n",
    ],
)
def test_yields_with_a_column_for_each_class_or_from_a_pivot(tmp_path, yields):
    forest = forestpso.load(case(tmp_path, yields=yields)).forest
    assert forest.initial_inventory.tolist() == [200, 14]


@pytest.mark.parametrize(
    ("yields", "message"),
    [
        ("age,fir,60\n10,100,#N/A\n30,300,9\n", "mend cell C2"),
        ("age,fir\n10,100\n30,300\n", "yield_class '60' has no yields"),
        ("age,SI1,SI2\n10,100,7\n30,300,9\n", "head each with the stands' yield_class (60, fir)"),
    ],
)
def test_faults_in_columns_of_classes(tmp_path, yields, message):
    assert message in errors_of(case(tmp_path, yields=yields))


def test_columns_of_classes_hold_only_one_product(tmp_path):
    config = case(tmp_path, yields="age,fir,60\n10,100,7\n30,300,9\n")
    assert "other amounts need a row" in errors_of(config, {"economics.prices.pulp": 2})


@pytest.mark.parametrize("header", ["planting_year", "Planting Date", "PLANT_DATE", "YearPlanted"])
def test_usual_names_for_the_planting_year(tmp_path, header):
    config = case(tmp_path, stands=f"stand,area,{header},yield_class\na,1,2005,fir\n")
    assert forestpso.load(config).forest.age.tolist() == [20]
    assert f"from '{header}', set horizon.start_year" in errors_of(
        config, {"horizon.start_year": None}
    )


def test_calendar_years_are_not_ages(tmp_path):
    config = case(tmp_path, stands="stand,area,est,yield_class\na,1,2005,fir\nb,1,0,fir\n")
    assert "or 'planted'" in errors_of(config)
    stands = {"path": str(tmp_path / "stands.csv"), "columns": {"age": "est"}}
    assert "age 2005 looks like a calendar year" in errors_of(config, {"data.stands": stands})


@pytest.mark.parametrize("day", ["1899-12-30", "12/30/1899 0:00:00", "1/0/1900", "00.01.1900"])
def test_the_date_that_stands_for_none_is_no_planting(tmp_path, day):
    config = case(tmp_path, stands=f"stand,area,planted,yield_class\na,1,{day},fir\n")
    assert "is not a year or a date" in errors_of(config)


@pytest.mark.parametrize(
    ("adjacency", "pairs", "warning"),
    [
        ("stand,neighbor\n1,1e+05\n", [[0, 3]], ""),
        ("1.000000000000000000e+00 2.000000000000000000e+00\n", [[0, 1]], ""),
        ("stand.x,age.x,stand.y,age.y\n1,9,2,9\n2,9,3,9\n", [[0, 1], [1, 2]], "age.x"),
        ("stand,neighbor,X\n1,2,3\n2,3,NA\n", [[0, 1], [0, 2], [1, 2]], ""),
        ("stand,neighbor,Kante\n1,2,5\n2,3,0\n", [[0, 1], [1, 2]], "columns.weight"),
    ],
)
def test_pairs(tmp_path, adjacency, pairs, warning):
    stands = "stand,area,age,yield_class\n" + "".join(f"{n},1,10,fir\n" for n in (1, 2, 3, 100000))
    loaded = forestpso.load(case(tmp_path, stands=stands, adjacency=adjacency))
    assert loaded.forest.pairs.tolist() == pairs
    assert warning in " ".join(loaded.warnings)


def test_a_first_row_that_may_count_the_stands_and_pairs(tmp_path):
    stands = "stand,area,age,yield_class\n1,1,10,fir\n2,1,10,fir\n3,1,10,fir\n"
    loaded = forestpso.load(case(tmp_path, stands=stands, adjacency="3 2\n1 2\n1 3\n"))
    assert "if it counts the stands and the pairs" in " ".join(loaded.warnings)


@pytest.mark.parametrize(
    ("key", "table", "column"),
    [
        ("classes", "yield_class,min_age,maximum_harvest_age\nfir,30,80\n", "min_age"),
        ("regrowth", "yield_class,regrowth_class,planting\nfir,fir,80\n", "planting"),
    ],
)
def test_numbers_under_another_name_are_not_dropped_in_silence(tmp_path, key, table, column):
    warnings = forestpso.load(case(tmp_path, **{key: table})).warnings
    assert any(column in one and f"data.{key}.columns" in one for one in warnings)


@pytest.mark.parametrize("where", ["stands", "fixed"])
def test_a_later_class_of_several_columns_may_be_left_blank(tmp_path, where):
    own = {"yield_class": ["clone", "site"]}
    columns = {"stands": own, "yields": own, "regrowth": own | {"regrowth_class": ["next", "site"]}}
    if where == "stands":
        columns["stands"] = columns["regrowth"]
    else:
        columns["fixed"] = {"Yield Class 2": ["next", "site"]}
    config = case(
        tmp_path,
        {"data": {key: {"path": f"{key}.csv", "columns": one} for key, one in columns.items()}},
        stands="stand,area,age,clone,site,next\na,1,10,k1,1,k2\nb,1,10,k1,1,\n",
        yields="clone,site,age,wood\nk1,1,1,10\nk2,1,1,70\n",
        regrowth="clone,site,next\nk1,1,k1\nk1,1,k2\n",
        fixed="stand,site,harvest_period,next,harvest_period_2\na,1,1,k2,3\nb,1,1,,3\n",
    )
    quick = ["--set", "ip.warm_start=false", "--set", "ip.solver=highs"]
    solved = cli_json("solve", config, "--method", "ip", *quick, "--out", tmp_path / "out")
    assert solved["npv"] == pytest.approx(10 + 70 + 10 + 10)


@pytest.mark.parametrize(
    "limits", [{"cut": {"column": "Wood", "max": 400}}, {"WOOD": {"max": 400}}]
)
def test_a_limit_on_a_product_in_another_case_limits_what_is_cut(tmp_path, limits):
    config = four_stands(tmp_path, {"constraints": {"limits": limits}})
    (tmp_path / "uncut.csv").write_text(
        "stand,regime,harvest_period\n" + "".join(f"{name},plain,\n" for name in "ABCD")
    )
    assert cli_json("verify", config, tmp_path / "uncut.csv")["feasible"]  # over 2,000 stand


def test_the_objective_and_prices_name_a_product_in_any_case(tmp_path):
    config = four_stands(tmp_path, {"objective": {"maximize": "Wood"}})
    assert forestpso.load(config).config.objective.maximize == "wood"
    assert "is the same column as wood" in errors_of(config, {"economics.prices.Wood": 3})


def test_columns_that_count_periods_from_0_are_refused(tmp_path):
    config = write_case(
        tmp_path,
        {"horizon": {"periods": 3}, "constraints": {"green_up": 0}},
        stands="stand,area\na,1\n",
        prescriptions="stand,prescription,0,1,2,npv\na,late,0,0,10,5\n",
    )
    assert "head them 1 to 3" in errors_of(config)
