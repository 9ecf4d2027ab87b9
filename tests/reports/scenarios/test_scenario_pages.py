import html
import re
import shutil
from pathlib import Path

import pytest
from openpyxl import load_workbook

from forestpso.reports.scenarios.charts import supply_charts
from forestpso.reports.scenarios.supply import Supply
from forestpso.sensitivity.view import read_study_view

from support import ROOT, SETTINGS, cli, cli_json, four_stands, one_cut_each

pytestmark = pytest.mark.usefixtures("without_drawing")
RELEASED = ROOT / "tests" / "released"
EXACT = {"method": "ip", "ip": {"solver": "highs", "warm_start": False}}
WOOD = EXACT | {
    "objective": {"maximize": "volume"},
    "horizon": SETTINGS["horizon"] | {"start_year": 2030},
    "constraints": {"minimum_harvest_age": 25, "green_up": 0, "volume": {"max": 9000}},
}


def text_of(folder):
    page = Path(folder, "report.html").read_text("utf-8")
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", "", page, flags=re.S))


def sheets_of(path):
    return {sheet.title: list(sheet.values) for sheet in load_workbook(path)}


@pytest.mark.parametrize("flags", [["--relaxed"], []])
def test_the_page_and_the_workbook(tmp_path, flags):
    """The base thins 50 tons in period 1, and clearcuts all four stands, 3,630, in period 2."""
    scenarios = {
        "=Less & less": {"adjust.yields": 0.9, "adjust.prices": 0.5},
        "_free": {"constraints.volume": None, "seed": 2},
        "greedy": {"constraints.volume.min": 8000},
    }
    config = four_stands(tmp_path, WOOD | {"scenarios": scenarios})
    cli_json("scenarios", config, *flags, "--jobs", 1, "--out", "out", status=1)
    written, text = cli_json("report", "out"), text_of("out")
    assert "falls under ‘=Less & less’, by 10.00%. No plan can keep the rules of ‘greedy’." in text
    assert "Every price is lowered by 50%" in text
    assert "Volume in each period: It does not apply." in text
    assert not re.search(r"adjust\.|constraints\.|[{}\[\]]|\w_\w|None", text)

    sheets = sheets_of(written["workbook"])
    assert sheets["changes"][1][:3] == ("=Less & less", pytest.approx(-10), "worse")
    assert sheets["changes"][2][:3] == ("_free", pytest.approx(0), "same")
    assert sheets["yearly cut"][2][:3] == ("2040–2049", pytest.approx(363), pytest.approx(326.7))
    assert sheets["growing stock"][1][:3] == (2030, 2340, pytest.approx(2106))

    flow, stock = supply_charts(Supply.of(read_study_view(Path("out")).results), "x")
    for chart in (flow, stock):
        names = [label.get_text() for label in chart.figure.legends[0].get_texts()]
        assert names == ["base", "=Less & less", "_free"]
    assert flow.figure.axes[0].lines[0].get_xydata().ravel() == pytest.approx([2035, 5, 2045, 363])


def test_prescriptions_have_no_stock_and_a_base_may_have_no_plan(tmp_path):
    settings = EXACT | {"scenarios": {"free": {"constraints.volume": None}}}
    config = one_cut_each(tmp_path, {"A": 10}, 2, {"volume": {"min": 50}}, settings)
    cli_json("scenarios", config, "--jobs", 1, "--out", "out", status=1)
    assert {Path(name).stem for name in cli_json("report", "out")["figures"]} == {"scenarios-flow"}
    assert "the base has no figure to compare" in text_of("out")


def test_a_bound_is_reported_and_compared(tmp_path):
    config = four_stands(tmp_path, WOOD)
    cli_json("bound", config, "--out", tmp_path)  # beside its own config
    cli_json("bound", config, "--set", "adjust.yields=0.5", "--out", "half")
    cli_json("solve", config, "--out", "plan")
    sheets = sheets_of(cli_json("report", "half")["workbook"])
    assert sheets["summary"][2][:2] == ("Total volume", pytest.approx(1840))
    assert {row[0] for row in sheets["shares"][1:]} == set("ABCD")
    assert "lowered by 50%" in text_of("half")

    compared = cli_json("compare", tmp_path, "half", "--out", "both")
    assert (compared["objective_change"], compared["verdict"]) == (pytest.approx(-1840), "decided")
    assert [one["key"] for one in compared["assumptions"]] == ["adjust.yields"]
    assert compared["periods"][1]["amounts"][0]["values"] == pytest.approx([3630, 1815])
    assert "one is a relaxation" in cli("compare", "half", "plan", "--out", "mixed").stdout


def test_a_bound_with_no_solution_is_reported(tmp_path):
    config = four_stands(tmp_path, WOOD)
    cli_json("bound", config, "--set", "constraints.volume.min=8000", "--out", "out", status=1)
    cli_json("report", "out")
    assert "proven to have no plan" in text_of("out")


def test_a_released_bound_shows_what_it_holds_and_no_more():
    shutil.copytree(RELEASED / "ba3b541" / "bound", "old")
    cli_json("report", "old")
    text = text_of("old")
    assert all(words in text for words in ("NPV114,595", "5,725", "did not record"))
    assert not re.search("Year|USD|acre|Assumptions", text)
    assert "Year" not in cli("compare", "old", "old").stdout

    cli_json("bound", RELEASED / "v1" / "config.yaml", "--time-limit", 5, "--out", "new")
    compared = cli("compare", "old", "new", "--out", "both")
    assert "does not record its config" in compared.stderr
    assert "are the same" not in compared.stdout
    assert cli_json("compare", "old", "new")["objective_change"] == pytest.approx(0, abs=0.01)
