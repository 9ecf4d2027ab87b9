"""Ordinary slips, each of which could change a result without a word."""

import openpyxl
import pytest

import forestpso

from support import ADJACENCY, PAPER, STANDS, YIELDS, cli_json, errors_of, four_stands


def warnings_of(config, overrides=None):
    return "\n".join(forestpso.load(config, overrides).warnings)


def workbook(path, merged=(), **sheets):
    book = openpyxl.Workbook()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(path)
    return str(path)


@pytest.mark.parametrize(("header", "refused"), [("harvestable", True), ("remark", False)])
def test_a_formula_without_a_value_is_not_read_as_blank(tmp_path, header, refused):
    stands = STANDS.replace("class", f"class,{header}").replace("40,fir", "40,fir,=C5>80")
    overrides = {"data.stands": workbook(tmp_path / "book.xlsx", stands=stands)}
    if refused:
        assert "row 5: harvestable is a formula" in errors_of(four_stands(tmp_path), overrides)
    else:
        assert forestpso.load(four_stands(tmp_path), overrides).problem.stands == 4


def test_a_class_merged_down_its_column_holds_for_each_row(tmp_path):
    config, book = four_stands(tmp_path), workbook(tmp_path / "book.xlsx", ["A2:A7"], y=YIELDS)
    merged, plain = forestpso.load(config, {"data.yields": book}), forestpso.load(config)
    assert (
        merged.problem.lists.all_paths.value.tolist()
        == plain.problem.lists.all_paths.value.tolist()
    )


@pytest.mark.parametrize("header", ["harvestible", "harvestable?", "regrowth"])
def test_a_nearly_right_column_name_is_pointed_out(tmp_path, header):
    config = four_stands(tmp_path, stands=STANDS.replace("class", f"class,{header}"))
    assert f"'{header}' is not used" in warnings_of(config)


def test_thinnings_are_not_read_as_standing_volume(tmp_path):
    config = four_stands(tmp_path, yields=YIELDS.replace("kind", "type"))
    assert "columns.kind to 'type'" in errors_of(config)


def test_a_limit_on_volume_is_not_confused_with_a_column_of_that_name(tmp_path):
    yields = "class,age,wood,volume\nfir,60,120,300\n"
    limit = {"constraints.limits.volume.min": 5}
    assert "sum of the products" in errors_of(four_stands(tmp_path, yields=yields), limit)


def test_decimal_commas_in_another_column_put_a_point_in_doubt(tmp_path):
    stands = "stand\tarea\tage\tclass\tslope\nA\t1.234\t50\tfir\t2,5\n"
    assert "data.stands.decimal" in errors_of(four_stands(tmp_path, stands=stands, adjacency=None))


def test_further_adjacency_columns_are_pointed_out(tmp_path):
    config = four_stands(tmp_path, adjacency="stand,neighbor,other\nA,B,C\n")
    assert "without regard to other" in warnings_of(config)


@pytest.mark.parametrize(
    "text", [ADJACENCY + "D,\n", '"","from","to"\n"1","A","B"\n"2","B","C"\n"3","C","D"\n']
)
def test_blank_neighbours_and_numbered_rows(tmp_path, text):
    pairs = forestpso.load(four_stands(tmp_path, adjacency=text)).forest.pairs
    assert pairs.tolist() == [[0, 1], [1, 2], [2, 3]]
    assert ("D has a row without" in warnings_of(tmp_path / "config.yaml")) == ("D,\n" in text)


@pytest.mark.parametrize(
    ("setting", "warning"),
    [
        ("constraints.flow={lower: 0.1, upper: 0.1}", "only 0 meets it"),
        ("constraints.flow.upper=120", "the limits are multiples"),
        ("data.contiguity.tolerance=5", "has no effect"),
        ("data.contiguity.corners=true", "has no effect"),
        ("units.area=ha", "is units.area right?"),
    ],
)
def test_a_doubtful_setting_is_pointed_out(setting, warning):
    assert warning in "\n".join(cli_json("check", PAPER, "--set", setting)["warnings"])
