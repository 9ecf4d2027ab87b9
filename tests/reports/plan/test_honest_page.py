import json
from pathlib import Path

import pytest

from forestpso.reports.assumptions import result_assumptions
from forestpso.reports.assumptions.key_words import without_keys
from forestpso.reports.plan.cost_table import cost_table
from forestpso.reports.wording import gain_text
from forestpso.results.solve_view import read_solve_view

from support import cli, cli_json, four_stands
from support.results import UNDISCOUNTED, cuts, verified

pytestmark = pytest.mark.usefixtures("without_drawing")
STANDS = """stand,area,age,yield_class,cost_per_volume,harvestable
A,10,20,fir,0,0
B,20,30,fir,2,1
C,5,10,fir,3,1
D,12,40,fir,0,1
"""
PLAN = "stand,regime,harvest_period\nA,plain,\nB,plain,1\nC,thin,\nD,plain,2\n"
COSTS = {"harvest_cost": {"per_volume": 1, "per_area": 4}, "thinning_cost": {"per_area": 6}}


@pytest.fixture
def config(tmp_path):
    economics = UNDISCOUNTED | COSTS | {"discount_rate": 0.05}
    return four_stands(tmp_path, {"economics": economics}, stands=STANDS)


def test_the_stated_costs_add_up_to_the_totals(config):
    """B gives 20 × 70 tons and D 12 × 110. C is thinned of 5 × 10."""
    view = read_solve_view(verified(config, PLAN, "out"))
    rows = cost_table(view).rows
    assert {row[0]: (row[1], row[3], row[4]) for row in rows} == {
        "Regeneration cost, by area": (32, 50, 1_600),
        "Harvest cost, by volume": (2_720, 1, 2_720),
        "Harvest cost, by area": (32, 4, 128),
        "Harvest cost, the stands' own": (1_400, 2, 2_800),
        "Thinning cost, by area": (5, 6, 30),
        "Thinning cost, the stands' own": (50, 3, 150),
    }
    assert view.periods["cost"].sum() == 7_428
    early, late = 1_000 + 1_400 + 80 + 2_800 + 180, 600 + 1_320 + 48
    present = pytest.approx(early / 1.05**5 + late / 1.05**15)
    assert sum(row[5] for row in rows) == present
    assert sum(v for part, v in view.summary["npv_parts"].items() if "cost" in part) == present


def test_assumptions_state_own_costs_and_unharvestable_land(config):
    view = read_solve_view(verified(config, PLAN, "out"))
    texts = {one.name: one.text for one in result_assumptions(view.config, view.summary)}
    assert "2 to 3 USD per ton" in texts["The stands' own costs"]
    assert "1 stand with 10 acre, 21.3% of the area" in texts["Stands that may not be harvested"]


def test_an_older_result_says_that_it_lacks_them(config):
    path = verified(config, PLAN, "out") / "summary.json"
    summary = json.loads(path.read_text())
    del summary["input_facts"], summary["cost_items"]
    path.write_text(json.dumps(summary))
    assert "does not record them" in Path(cli_json("report", "out")["report"]).read_text("utf-8")


def test_a_missed_goal_is_named_beside_the_status_and_warnings_name_no_key(tmp_path):
    rules = {"maximum_opening": 15, "limits": {"volume": {"min": 9_000, "penalty": 1}}}
    config = four_stands(tmp_path, {"constraints": rules})
    page = Path(cli_json("report", verified(config, cuts("---2"), "out"))["report"])
    for text in (page.read_text("utf-8"), cli("verify", config, "out.csv").stdout):
        assert "but misses 1 goal" in text and "keeps every rule" not in text
    assert "larger than the setting ‘Largest opening’" in page.read_text("utf-8")
    assert "constraints." not in page.read_text("utf-8")


def test_the_gain_is_a_share_of_the_plans_own_value(config):
    config = read_solve_view(verified(config, PLAN, "out")).config
    assert "at most 50 USD, or 100.000%" in gain_text(50, 100, config)
    assert gain_text(-50, 100, config).endswith("at most 150 USD")


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("set data.stands.crs.", "set the setting ‘Stands: coordinate system’."),
        ("in data.yields.columns.age", "in the setting ‘Growth and yield: columns, age’"),
        ("is units.area right?", "is the setting ‘Units: area’ right?"),
        ("economics.discount_rate is 40%", "the setting ‘Discount rate’ is 40%"),
        ("--set pso.generations=null helps", "setting ‘Pso: generations’ to none helps"),
        ("data.stands.csv: 'time_limit' of /a/data.fixed", None),
    ],
)
def test_a_key_in_a_message_becomes_its_name(message, words):
    assert without_keys(message, None) == (words or message)


def test_an_age_that_the_classes_override_is_not_said_to_be_kept(tmp_path):
    config = four_stands(tmp_path, classes="yield_class,minimum_harvest_age\nfir,10\n")
    summary = read_solve_view(verified(config, cuts("--1-"), "out")).summary
    [age] = (one for one in summary["rules"] if one["rule"] == "constraints.minimum_harvest_age")
    assert "applies to no clearcut" in age["message"]  # C is cut at 15, against 25
