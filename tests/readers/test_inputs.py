import random

import pytest

import forestpso

from support import (
    ADJACENCY,
    STANDS,
    YIELDS,
    cli,
    cli_json,
    errors_of,
    four_stands,
    one_cut_each,
    rows_of,
    write_case,
)
from support.reference import random_sample


def test_all_problems_are_listed_together_each_with_its_file_and_row(tmp_path):
    stands = STANDS.replace("B,20", "B,-20").replace("D,8,40,fir", "D,8,40,oak") + "A,1,1,fir\n"
    ran = cli("solve", four_stands(tmp_path, stands=stands, adjacency=ADJACENCY + "A,Z\n"))
    assert ran.exit_code == 2
    for problem in (
        "stands.csv, row 3: area -20 is negative",
        "stands.csv, row 5: yield_class 'oak' has no yields",
        "stands.csv, row 6: duplicate stand 'A', first in row 2",
        "adjacency.csv, row 5: neighbor 'Z' is not in the stands table",
    ):
        assert problem in ran.stderr


def test_problems_in_one_table_do_not_hide_those_of_another(tmp_path):
    stands = STANDS.replace("age", "years").replace("D,8,40,fir", "D,8,40,oak")
    errors = errors_of(
        four_stands(tmp_path, stands=stands, adjacency=ADJACENCY + "A,Z\n"),
        {"economics.prices.saw": 5},
    )
    for problem in (
        "no column 'age'",
        "no column 'saw' for the price",
        "neighbor 'Z'",
        "'oak' has no yields",
    ):
        assert problem in errors


@pytest.mark.parametrize(
    ("yields", "message"),
    [
        (YIELDS + "fir,plain,10,standing,21\n", "row 8: duplicate standing row"),
        (YIELDS + "fir,thin,20,thinning,5\n", "row 8: the thinning at age 20 needs a standing row"),
        (YIELDS.replace("thinning,10", "thinning,31"), "removes more than is standing"),
        (YIELDS.replace("thinning", "cutting"), "row 6: kind 'cutting'"),
        (YIELDS + "fir,plain,10,thinning,1\n", "class fir has no regime without thinnings"),
    ],
)
def test_faulty_yields_are_named(tmp_path, yields, message):
    assert message in errors_of(four_stands(tmp_path, yields=yields))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,cut,1,5\n", "stand b has no prescription"),
        ("a,cut,3,5\nb,no,,0\n", "row 2: period 3 is outside the horizon of 1 to 2"),
        ("a,cut,0,5\nb,no,,0\n", "row 2: period 0 is outside"),
        ("a,cut,,5\nb,no,,0\n", "row 2: volume is given without a period"),
        ("a,cut,1,5\na,cut,1,5\nb,no,,0\n", "row 3: duplicate row"),
    ],
)
def test_faulty_prescriptions_are_named(tmp_path, rows, message):
    settings = {"horizon": {"periods": 2}, "objective": {"target_volume": 5}}
    config = write_case(
        tmp_path,
        settings,
        stands="stand,area\na,1\nb,1\n",
        prescriptions="stand,prescription,period,volume\n" + rows,
    )
    assert message in errors_of(config)


@pytest.mark.parametrize(
    "names",
    [["007", "7", "NA"], ["12", "12.0", "1e1"], ["=1+1", "<b>x</b>", "'=1+1"], ["@a", "-5", "+b"]],
)
def test_names_are_text_in_every_input_and_output(tmp_path, names):
    volumes = dict(zip(names, (1, 2, 4), strict=True))
    config = one_cut_each(tmp_path, volumes, 1, {}, adjacency=[["stand", "neighbor"], names[:2]])
    assert cli_json("solve", config, "--method", "ip", "--out", "out")["objective"] == 6
    written = [row["stand"] for row in rows_of(tmp_path / "out" / "plan.csv")]
    assert len(set(written)) == 3
    assert not any(name.startswith(("=", "@", "+")) for name in written)
    assert cli_json("verify", config, "out/plan.csv")["objective"] == 6


def test_a_number_that_a_spreadsheet_changed_is_matched(tmp_path):
    config = one_cut_each(
        tmp_path, {"12": 1, "13.0": 2}, 1, {}, adjacency="stand,neighbor\n12.0,13\n"
    )
    assert forestpso.load(config).forest.pairs.tolist() == [[0, 1]]


def test_stands_are_in_natural_order(tmp_path):
    assert forestpso.load(one_cut_each(tmp_path, {10: 1, 2: 1, 1: 1}, 1, {})).forest.stands == [
        "1",
        "2",
        "10",
    ]


@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_rows_changes_nothing(tmp_path, seed):
    sample = random_sample(seed)
    first = forestpso.load(sample.write(tmp_path / "a")).problem
    for name, (header, *rows) in sample.tables.items():
        sample.tables[name] = [header, *random.Random(seed).sample(rows, len(rows))]
    second = forestpso.load(sample.write(tmp_path / "b")).problem
    assert first.lists.all_paths.value.tolist() == second.lists.all_paths.value.tolist()
    assert first.pairs.tolist() == second.pairs.tolist()
    assert (first.lists.all_paths.outputs != second.lists.all_paths.outputs).nnz == 0


def test_a_plain_curve_table_works_as_yields(tmp_path):
    case = forestpso.load(four_stands(tmp_path, yields="Class,Age,Volume\nfir,10,20\nfir,60,120\n"))
    assert (case.forest.initial_inventory.sum(), case.problem.lists.size) == (2340, 11)


def test_an_unpriced_column_is_not_dropped_silently(tmp_path):
    case = forestpso.load(four_stands(tmp_path, yields="class,age,wood,bark\nfir,60,120,9\n"))
    assert "column bark has no price" in case.warnings[0]


@pytest.mark.parametrize("slip", ["FIR", "fir.", "ｆｉｒ"])
def test_a_slip_in_a_class_name_is_pointed_out(tmp_path, slip):
    case = forestpso.load(four_stands(tmp_path, yields=YIELDS.replace("fir", slip, 1)))
    assert any(repr(slip) in warning and "kept apart" in warning for warning in case.warnings)


def test_names_that_look_the_same_match(tmp_path):
    stands, adjacency = STANDS.replace("A,", "Å 1,"), ADJACENCY.replace("A,", "A\u030a\xa01,")
    case = forestpso.load(four_stands(tmp_path, stands=stands, adjacency=adjacency))
    assert len(case.forest.pairs) == 3


def test_an_adjacency_table_without_pairs_is_pointed_out(tmp_path):
    case = forestpso.load(four_stands(tmp_path, adjacency="stand,neighbor\n"))
    assert "it lists no pairs" in case.warnings[0]
