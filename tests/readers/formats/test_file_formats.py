"""Workbooks, dBASE tables, and the sample files that once failed."""

import struct
from pathlib import Path

import openpyxl
import pyogrio.raw
import pytest

import forestpso
from forestpso.base.errors import Findings
from forestpso.config.data import Source
from forestpso.readers.formats.cells import cell_text
from forestpso.readers.formats.dbase import read_dbase

from support import STANDS, cli_json, errors_of, four_stands, shared, write_case

FILES = Path(__file__).parents[1] / "files"
BOOKS = ["book.xlsx", "book.xls", "small.xls", "book.xlsb", "book.ods"]


@pytest.mark.parametrize(
    ("folder", "inventory", "pairs"),
    [
        ("blank-in-yields", 100, []),
        ("class-of-two-columns", 250, []),
        ("long-geometry-cell", 100, []),
        ("yields-by-age-columns", 100, []),
        ("neighbors-as-dbf", 300, ["12"]),
        ("neighbours-across-sheet", 400, ["12", "13", "14", "34"]),
        ("pairs-with-weight", 300, ["12", "23"]),
        ("pandas-default-header", 400, ["23"]),
    ],
)
def test_samples(folder, inventory, pairs):
    forest = forestpso.load(FILES / folder / "config.yaml").forest
    assert forest.initial_inventory.sum() == inventory
    assert ["".join(forest.names(pair)) for pair in forest.pairs] == pairs


def test_a_class_of_two_columns_survives_the_saved_config():
    arguments = ("--method", "IP", "--out", "out")
    cli_json("solve", FILES / "class-of-two-columns" / "config.yaml", *arguments)
    assert cli_json("verify", "out/config.yaml", "out/plan.csv")["npv"] == 250


def sheet(book, name):
    return {"data.stands": {"path": str(FILES / "workbooks" / book), "sheet": name}}


@pytest.mark.parametrize("book", BOOKS)
def test_each_error_cell_of_a_workbook_is_named(tmp_path, book):
    errors = errors_of(four_stands(tmp_path), sheet(book, "errors")).splitlines()
    assert sorted(error[-2:] for error in errors) == ["B5", "C6", "E7", "F4", "F7"]
    assert any("row 6: area is the spreadsheet error #DIV/0!" in error for error in errors)


@pytest.mark.parametrize("book", BOOKS)
def test_errors_in_unused_cells_and_formulas_that_give_blanks_do_no_harm(tmp_path, book):
    forest = forestpso.load(four_stands(tmp_path), sheet(book, "stands")).forest
    assert (forest.area.tolist(), forest.harvestable.all()) == ([10, 20, 5, 8], True)


@pytest.mark.parametrize("book", BOOKS)
def test_merged_numbers_hold_for_each_row(tmp_path, book):
    config = four_stands(tmp_path, yields="class,age,wood\n7,60,120\n")
    forest = forestpso.load(config, sheet(book, "merged")).forest
    assert forest.age.tolist() == [20, 20, 10, 40]
    assert forest.harvestable.tolist() == [True, False, False, True]


def test_a_merged_amount_counts_once(tmp_path):
    book = openpyxl.Workbook()
    for row in (["stand", "prescription", "period", "npv"], [7, 1, 1, 50], [None, None, 2]):
        book.active.append(row)
    for cells in ("A2:A3", "B2:B3", "D2:D3"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "p.xlsx")
    settings = {"horizon": {"periods": 2}, "data": {"prescriptions": "p.xlsx"}}
    case = forestpso.load(write_case(tmp_path, settings, stands="stand,area\n7,1\n"))
    assert case.problem.lists.all_paths.value.tolist() == [50]


@pytest.mark.parametrize(
    "error", ["#N/A", "#NAME?", "#SPILL!", "#NV", "#¡DIV/0!", "#ЗНАЧ!", "Err:502", "#####"]
)
def test_an_error_exported_as_text_is_no_name(tmp_path, error):
    config = four_stands(tmp_path, stands=STANDS.replace("C,", f"{error},"), adjacency=None)
    assert f"row 4: stand is the spreadsheet error {error}; mend cell A4" in errors_of(config)


@pytest.mark.parametrize("name", ["#12", "#A", "#AB", "N/A", "Err"])
def test_a_name_may_start_as_an_error_does(tmp_path, name):
    config = four_stands(tmp_path, stands=STANDS.replace("C,", f"{name},"), adjacency=None)
    assert name in forestpso.load(config).forest.stands


def dbase(name, encoding, driver=0):
    """Stands of 1.234 and 5 acres, the second deleted."""
    fields = [(b"STAND", b"C", 40), (b"AREA", b"N", 8), (b"AGE", b"N", 3), (b"CLASS", b"C", 3)]
    header = struct.pack("<B3xIHH17xB2x", 3, 2, 33 + 32 * len(fields), 55, driver)
    header += b"".join(struct.pack("<11sc4xB15x", *field) for field in fields) + b"\r"
    record = name.encode(encoding).ljust(40) + b"   1.234 20fir"
    return header + b" " + record + b"*" + b"gone".ljust(40) + b"       5 20fir\x1a"


@pytest.mark.parametrize(
    ("name", "encoding", "driver", "page"),
    [
        ("Řeka", "utf-8", 0x57, None),
        ("Forêt", "cp1252", 0, None),
        ("Řeka", "cp1250", 0xC8, None),
        ("Бор", "cp866", 0x65, "System"),
        ("Řeka", "cp1250", 0x03, "ANSI 1250"),
        ("Šuma", "iso8859-2", 0, "88592"),
        ("Šuma", "utf-8", 0x03, "65001"),
    ],
)
def test_a_dbase_table_in_its_code_page(tmp_path, name, encoding, driver, page):
    (tmp_path / "s.dbf").write_bytes(dbase(name, encoding, driver))
    if page:
        (tmp_path / "s.cpg").write_text(page)
    case = forestpso.load(four_stands(tmp_path, adjacency=None), {"data.stands": "s.dbf"})
    assert (case.forest.stands, case.forest.area.tolist()) == ([name], [1.234])
    assert ("data.stands (.cpg)" in case.config.input_files()) == bool(page)


def test_a_faulty_dbase_table_is_named_and_the_hint_mends_it(tmp_path):
    config, stands = four_stands(tmp_path, adjacency=None), {"data.stands": "s.dbf"}
    (tmp_path / "s.dbf").write_bytes(dbase("Řeka", "cp1250")[:-20])
    assert "s.dbf: truncated" in errors_of(config, stands)
    (tmp_path / "s.dbf").write_bytes(dbase("Řeka", "cp1250"))
    (tmp_path / "s.cpg").write_text("UTF-8")
    assert "set data.stands.encoding" in errors_of(config, stands)
    mended = forestpso.load(config, stands | {"data.stands.encoding": "cp1250"})
    assert mended.forest.stands == ["Řeka"]


@pytest.mark.parametrize("name", ["tsa24/stands", "ecotrust/test_stands"])
def test_a_real_dbase_table_agrees_with_gdal(name):
    path = shared(f"public/{name}.dbf")
    meta, _, _, fields = pyogrio.raw.read(path.with_suffix(".shp"), datetime_as_string=True)
    grid = read_dbase(Source(path=path), "data.stands", Findings())
    assert grid.rows[0] == meta["fields"].tolist()
    for at, values in enumerate(fields):
        assert grid.column(at)[1:] == [cell_text(value) for value in values.tolist()]
