import io

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from forestpso.reports.plan import workbook as plan_workbook
from forestpso.reports.render.data_table import Column, DataTable
from forestpso.reports.render.xlsx import workbook_bytes

from support import cli_json, four_stands, rows_of, write_case
from support.results import UNDISCOUNTED, cuts, verified

pytestmark = pytest.mark.usefixtures("without_drawing")


def workbook_of(folder):
    return openpyxl.load_workbook(cli_json("report", folder)["workbook"])


def records(sheet):
    headings, *rows = sheet.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_each_sheet_has_real_numbers_units_filters_and_frozen_headings(tmp_path):
    config = four_stands(tmp_path, {"economics": UNDISCOUNTED})
    book = workbook_of(verified(config, cuts("-1-2"), "out"))
    assert book.sheetnames == [
        *("summary", "assumptions", "schedule", "blocks", "cuts", "periods", "rules")
    ]
    for sheet in book:
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", sheet.dimensions)
    # B gives 20 × 70 tons and D 8 × 110, at 10 a ton. Their 28 acres cost 50 each to plant.
    summary = {row["Item"]: (row["Value"], row["Unit"]) for row in records(book["summary"])}
    assert summary["NPV"] == (21_400, "USD")
    assert summary["Regeneration cost"] == (-1_400, "USD")
    assert summary["Standing at the start"] == (400 + 1_200 + 100 + 640, "ton")
    periods = [(row["Volume cut (ton)"], row["Cost (USD)"]) for row in records(book["periods"])]
    assert periods == [(1_400, -1_000), (880, -400)]
    schedule = records(book["schedule"])
    assert list(schedule[0]) == list(rows_of(tmp_path / "out" / "plan.csv")[0])
    assert [(row["harvest_period"], row["area"]) for row in schedule[:2]] == [(None, 10), (1, 20)]
    assert "acre" in book["schedule"]["D2"].number_format
    price = next(row for row in records(book["assumptions"]) if row["Figure"] == "price")
    assert (price["Value"], price["Unit"]) == (10, "USD per ton")
    age = records(book["rules"])[0]
    assert (age["Rule"], age["Verdict"], age["Margin"]) == ("Minimum harvest age", "kept", 10)
    assert age["Finding"] == "the youngest clearcut is at age 35, against 25"


def test_names_stay_text_and_the_schedule_reads_as_the_same_plan(tmp_path):
    names = ["007", "7", "=1+1", "+A1", "@A", "1e3", "2024-03-01", "TRUE", "_x0041_", "Å\x07b"]
    rows = [["stand", "prescription", "period", "volume", "npv"]]
    rows += [[name, choice, 1, 5, npv] for name in names for choice, npv in (("01", 1), ("=2", 3))]
    stands = [["stand", "area"], *([name, 1] for name in names)]
    config = write_case(tmp_path, {"horizon": {"periods": 1}}, stands=stands, prescriptions=rows)
    chosen = dict(zip(names, ["01", "=2"] * 5, strict=True))
    plan = "stand,prescription\n" + "".join(f"{name},{chosen[name]}\n" for name in names)
    book = workbook_of(verified(config, plan, "out"))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    read = CalamineWorkbook.from_path("out/plan.xlsx").get_sheet_by_name("schedule").to_python()
    assert {row[0]: row[1] for row in read[1:]} == chosen
    again = cli_json("verify", config, "out/plan.xlsx", "--set", "seed=2")
    assert again["npv"] == 20


def test_a_broken_rule_is_listed_and_its_stands_and_period_are_marked(tmp_path):
    book = workbook_of(verified(four_stands(tmp_path), cuts("22--"), "out"))
    first = records(book["rules"])[0]
    assert (first["Verdict"], first["Period"], first["Stands"]) == ("broken", 2, "A, B")
    marks = [row["broken_rules"] for row in records(book["schedule"])]
    assert marks == ["Green-up between neighbours"] * 2 + [None] * 2
    assert [cell.fill.fill_type for cell in book["periods"]["A"][1:]] == [None, "solid"]
    assert len(cli_json("verify", "config.yaml", "out/plan.xlsx", status=1)["violations"]) == 1


def test_an_edited_workbook_is_kept_by_the_next_report(tmp_path):
    book = workbook_of(verified(four_stands(tmp_path), cuts("-1-2"), "out"))
    book["schedule"]["C2"] = 2
    book.save("out/plan.xlsx")
    assert "plan.kept.xlsx" in cli_json("report", "out")["warnings"][0]
    assert openpyxl.load_workbook("out/plan.kept.xlsx")["schedule"]["C2"].value == 2


def test_any_value_comes_back_as_it_went_in():
    texts = [" a & <b> ", "line\nbreak", "]]>", "x" * 40_000, "é😀", "#N/A"]
    numbers = [0, -1.5, 1e-300, 2**40, 0.1 + 0.2, None]
    table = DataTable([Column("=text", texts), Column("number", numbers, decimals=1)], [5])
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"one": table})))["one"]
    texts[3] = "x" * 32_767
    assert list(sheet.values) == [("=text", "number"), *zip(texts, numbers, strict=True)]
    assert (sheet["B2"].number_format, sheet["B7"].fill.fill_type) == ("#,##0.0", "solid")


def test_a_sheet_that_is_too_long_is_left_out_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(plan_workbook, "MOST_ROWS", 3)
    folder = verified(four_stands(tmp_path), cuts("-1-2"), "out")
    assert "lacks the sheet 'schedule'" in " ".join(cli_json("report", folder)["warnings"])
