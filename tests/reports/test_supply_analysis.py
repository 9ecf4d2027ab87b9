"""What a planner reads when the aim is an even flow, and the map binds only for a time."""

import html
from pathlib import Path

import pytest
from openpyxl import load_workbook

from support import SETTINGS, cli, cli_json, four_stands
from support.results import cuts, mapped_stands, verified

pytestmark = pytest.mark.usefixtures("without_drawing")
EVEN_FLOW = {"objective": {"maximize_lowest": "volume"}}
NOTE = "The rules on neighbours, openings and blocks apply in"


def page_of(folder, *flags):
    cli_json("report", folder, *flags)
    return html.unescape(Path(folder, "report.html").read_text("utf-8"))


def test_the_lowest_period_is_given_for_a_year_too(tmp_path):
    """B gives 20 acres of 70 tons in period 1, and D 8 acres of 110 in period 2."""
    Path("plan.csv").write_text(cuts("-1-2"))
    text = cli("verify", four_stands(tmp_path, EVEN_FLOW), "plan.csv").stdout
    assert "880.00 ton (88 a year), the lowest period" in text


def test_relaxed_scenarios_give_a_year_and_do_not_deny_the_neighbours(tmp_path):
    settings = {"constraints": {"volume": {"max": 1000}}}
    settings |= {"scenarios": {"less": {"constraints.volume.max": 500}}}
    config = four_stands(tmp_path, EVEN_FLOW | settings)
    text = cli("scenarios", config, "--relaxed", "--jobs", 1, "--out", "out").stdout
    assert "1,000.00 (100 a year)" in text and "500.00 (50 a year)" in text
    page = page_of("out")
    assert "lowest yearly cut <strong>100" in page and "known to be neighbours" not in page


def test_a_rule_that_is_kept_within_the_tolerance_is_at_its_limit(tmp_path):
    config = four_stands(tmp_path, {"constraints": {"volume": {"min": 880.0001}}})
    Path("plan.csv").write_text(cuts("-1-2"))
    assert "in period 2, at its minimum of 880.0" in cli("verify", config, "plan.csv").stdout


def test_a_clients_report_has_the_land_that_is_too_large_and_no_command(tmp_path):
    config = mapped_stands(tmp_path / "in", {"constraints": {"maximum_opening": 15}})
    page = page_of(verified(config, cuts("---2"), "out"))
    remarks = str(list(load_workbook("out/plan.xlsx")["summary"].values))
    for text in page, remarks:
        assert "that is 20.00 acre" in text and "prepare" not in text and str(tmp_path) not in text


@pytest.mark.parametrize(("last", "span"), [(1, "2030–2039 only"), (0, "no period")])
def test_blocks_after_the_spatial_periods_are_shown_as_free(tmp_path, last, span):
    settings = {
        "horizon": SETTINGS["horizon"] | {"start_year": 2030},
        "constraints": {"maximum_opening": 15, "spatial_periods": last},
    }
    verified(mapped_stands(tmp_path / "in", settings), cuts("22-1"), "out")
    assert f"{NOTE} {span}" in page_of("out")
    page = page_of("out", "--years", 20)
    assert f"{NOTE} {span}. A later block" in page and "known to be neighbours" not in page
    assert ("cannot be clearcut before" in page) == bool(last) and "before period 1" not in page
    header, *rows = load_workbook("out/plan.xlsx")["blocks"].values
    rules = [row[header.index("map_rules")] for row in rows]
    assert rules == ["apply" if last else "do not apply", "do not apply"]


def test_a_plan_that_minimises_is_above_its_relaxation(tmp_path):
    settings = {"objective": {"minimize": "harvested_area"}, "method": "ip"}
    settings |= {"ip": {"solver": "highs", "warm_start": False}}
    config = four_stands(tmp_path, settings | {"constraints": {"volume": {"min": 100}}})
    cli_json("solve", config, "--out", "out")
    assert "% above that" in page_of("out")
