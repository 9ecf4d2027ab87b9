import html
import re

import numpy as np
import pytest

from forestpso.config.loading import ConfigFile
from forestpso.reports.plan.charts import plan_charts
from forestpso.reports.plan.named_limits import named_limits
from forestpso.reports.wording import objective_label
from forestpso.results.solve_view import read_solve_view

from support import SETTINGS, cli, cli_json, four_stands, write_case

pytestmark = pytest.mark.usefixtures("without_drawing")
STANDS = """stand,area,age,yield_class,district
A,10,20,fir,<i>north
B,20,30,fir,=south
C,5,10,fir,
D,8,40,fir,<i>north
"""
FIXED = "stand,regime,harvest_period\nA,plain,\nB,plain,1\nC,plain,\nD,plain,2\n"
"""B gives 20 × 70 = 1,400 tons in period 1, and D 8 × 110 = 880 in period 2."""
OLD = {"by": "district", "minimum_age": 30, "share": True, "min": 0.6, "penalty": 3}


def solved(tmp_path, limits, **settings):
    settings |= {"constraints": {"limits": limits}}
    cli_json("solve", four_stands(tmp_path, settings, stands=STANDS, fixed=FIXED), "--out", "out")
    return read_solve_view(tmp_path / "out")


def page_text(tmp_path):
    cli_json("report", "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def test_a_goal_has_each_zones_amounts_band_and_misses(tmp_path):
    (old,) = named_limits(solved(tmp_path, {"old": OLD}))
    order = [old.zones.index(zone) for zone in ("<i>north", "=south", "")]
    assert old.amounts[order].tolist() == [[18, 10], [0, 0], [0, 5]]
    assert old.least[order].tolist() == [[10.8, 10.8], [12, 12], [3, 3]]
    assert old.missed[order].tolist() == [[False, True], [True, True], [True, False]]
    assert [old.zones[at] for at in old.tightest_first] == ["=south", "", "<i>north"]


def test_the_page_gives_goals_years_and_signed_costs(tmp_path):
    horizon = SETTINGS["horizon"] | {"start_year": 2030}
    economics = {"discount_rate": 0, "prices": {"wood": 10}, "harvest_cost": {"per_volume": 1}}
    solved(tmp_path, {"old": OLD}, horizon=horizon, economics=economics)
    text = page_text(tmp_path)
    assert "NPV less penalties 20,437 USD" in text  # 9 × 2,280 − 3 × (0.8 + 12 + 12 + 3)
    assert "clearcut revenue +22,800" in text
    assert "harvest cost −2,280" in text
    assert "old (acre) 4 27.8 3 83.4" in text
    assert "old (acre) <i>north 2 (2040–2049) 0.8 2.4" in text
    assert "the best plan would give 20,437 USD. This plan gives as much." in text


def test_a_maximised_volume_is_not_called_money(tmp_path):
    solved(tmp_path, {}, objective={"maximize": "volume"}, economics={})
    text = page_text(tmp_path)
    assert "Total volume 2,280 ton" in text
    assert "no plan can pass 2,280 ton" in text
    assert "USD" not in text


@pytest.mark.parametrize(
    ("overrides", "label"),
    [
        ({}, "NPV (USD)"),
        ({"constraints.limits.old": OLD}, "NPV less penalties (USD)"),
        ({"objective.maximize": "harvested_area"}, "Total harvested_area (acre)"),
        ({"objective.maximize": "carbon"}, "Total carbon"),
        ({"objective.target_volume": 5}, "Squared distance from the target (ton²)"),
    ],
)
def test_each_objective_has_its_label(tmp_path, overrides, label):
    assert objective_label(ConfigFile(four_stands(tmp_path)).resolve(overrides)) == label


def test_a_sweep_names_what_it_maximised(tmp_path):
    config = four_stands(tmp_path, {"objective": {"maximize": "volume"}})
    cli_json("sweep", config, "--runs", 1, "--jobs", 1, "--out", "out")
    assert "Total volume (ton), by setting" in page_text(tmp_path)


@pytest.mark.parametrize("name", ["volume", "revenue", "cut"])
def test_a_limit_on_some_stands_and_their_total_is_drawn_whatever_its_name(tmp_path, name):
    limit = {"column": "volume", "where": {"stand": "D"}, "max": 900, "total": {"min": 800}}
    view = solved(tmp_path, {name: limit})
    (data,) = named_limits(view)
    assert (data.amounts.tolist(), data.most.tolist()) == ([[0, 880]], [[900, 900]])
    charts = {chart.name: chart.figure.axes[0] for chart in plan_charts(view, [data])}
    assert "plan-limit-1" in charts
    assert charts["plan-limit-1-total"].lines[0].get_ydata().tolist() == [0, 880]


def test_many_zones_show_the_tightest_and_one_chart_of_all(tmp_path):
    stands = [["stand", "area"], *([f"s{size}", size] for size in range(1, 41))]
    cuts = [["stand", "prescription", "period", "volume", "npv"]]
    cuts += [[name, "only", 1, size, 1] for name, size in stands[1:]]
    limits = {"cut": {"column": "volume", "by": "stand", "max": 38, "penalty": 1}}
    settings = {"horizon": {"periods": 1}, "constraints": {"limits": limits}}
    config = write_case(tmp_path, settings, stands=stands, prescriptions=cuts)
    cli_json("solve", config, "--out", "out")
    view = read_solve_view(tmp_path / "out")
    charts = {chart.name: chart.figure.axes for chart in plan_charts(view, named_limits(view))}
    titles = [axes.get_title("left") for axes in charts["plan-limit-1"]]
    assert titles == ["s40", "s39", "s38", "s37"]
    states = np.ravel(charts["plan-limit-1-zones"][0].images[0].get_array())
    assert states.tolist() == [2, 2, 1, 1] + [0] * 36


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("blocks.csv", ",B", ",Z"), ("limits.csv", "north,2", "north,9"), ("limits.csv", "18.0", "x")],
)
def test_an_edited_listing_is_named(tmp_path, name, old, new):
    solved(tmp_path, {"old": OLD})
    path = tmp_path / "out" / name
    path.write_text(path.read_text().replace(old, new))
    ran = cli("report", "out")
    assert (ran.exit_code, name in ran.stderr) == (2, True)
