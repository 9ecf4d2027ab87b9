import random
import re

import numpy as np
import pytest

import forestpso
from forestpso.reports.plan.age_classes import areas_by_age, stand_ages
from forestpso.reports.plan.charts import plan_charts
from forestpso.reports.plan.named_limits import named_limits
from forestpso.reports.plan.violation_places import violation_places
from forestpso.results.solve_view import read_solve_view

from support import YIELDS, cli, cli_json, four_stands
from support.results import NAMES, cuts, verified

pytestmark = pytest.mark.usefixtures("without_drawing")


def charts_of(folder):
    view = read_solve_view(folder)
    return {chart.name: chart.figure.axes[0] for chart in plan_charts(view, named_limits(view))}


def test_ages_and_standing_volume_through_time(tmp_path):
    folder = verified(four_stands(tmp_path), cuts("-1-2"), "out")
    view = read_solve_view(folder)
    # B is cut in year 5 and D in year 15, and each regrows 2 years later.
    assert stand_ages(view).tolist() == [[20, 30, 40], [30, 3, 13], [10, 20, 30], [40, 50, 3]]
    areas = {name: own.tolist() for name, own in areas_by_age(view).items() if own.any()}
    assert areas == {
        "0–4": [0, 20, 8],
        "10–14": [5, 0, 20],
        "20–24": [10, 5, 0],
        "30–34": [20, 10, 5],
        "40–44": [8, 0, 10],
        "45+": [0, 8, 0],
    }
    standing = charts_of(folder)["plan-standing"].lines[0].get_xydata()
    assert standing.tolist() == [[0, 2_340], [10, 1_720], [20, 1_668]]  # 2 × age × area


@pytest.mark.parametrize("seed", range(4))
def test_ages_from_the_files_are_the_audits_whatever_each_regrowth_waits(tmp_path, seed):
    draw = random.Random(seed)
    regrowth = "yield_class,regrowth_class,delay\n" + "".join(
        f"{old},{new},{draw.choice([0, 1.5, 4, 23])}\n"
        for old in ("fir", "oak")
        for new in ("fir", "oak")
    )
    yields = YIELDS + "oak,plain,60,standing,90\n"
    horizon = {"periods": 8, "period_length": draw.choice([3, 10]), "rotations": "unlimited"}
    config = four_stands(tmp_path, {"horizon": horizon}, yields=yields, regrowth=regrowth)
    plan = "stand,regime,harvest_period,yield_class_2,harvest_period_2,yield_class_3\n"
    for name in NAMES:
        first, second = sorted(draw.sample(range(1, 9), 2))
        classes = draw.choices(["fir", "oak"], k=2)
        plan += f"{name},plain,{first},{classes[0]},{draw.choice([second, ''])},{classes[1]}\n"
    view = read_solve_view(verified(config, plan, "out"))
    audited = forestpso.verify(config, "out.csv").schedules.ages()
    np.testing.assert_allclose(stand_ages(view)[:, 1:], audited, atol=1e-5)


def test_neighbours_are_at_fault_in_each_period_that_both_are_open(tmp_path):
    settings = {"horizon": {"periods": 5, "period_length": 10}, "constraints": {"green_up": 3}}
    faults = violation_places(
        read_solve_view(verified(four_stands(tmp_path, settings), cuts("12-5"), "o"))
    )
    assert (list(faults.of_stand), list(faults.of_period)) == ([0, 1], [2, 3])
    assert [faults.stands_at(period) for period in (1, 3, 5)] == [set(), {0, 1}, set()]


def test_the_charts_show_what_is_broken(tmp_path):
    rules = {"minimum_block": 10, "green_up": 0, "limits": {"wood": {"max": 1_000}}}
    charts = charts_of(verified(four_stands(tmp_path, {"constraints": rules}), cuts("-1-2"), "out"))

    def labelled(name, label):
        return [one for one in charts[name].get_children() if one.get_label() == label]

    assert labelled("plan-blocks", "breaks the rule")[0].get_xdata().tolist() == [8]
    assert labelled("plan-limit-1", "broken")[0].get_data().values.tolist() == [1_000, 880]
    assert sorted(one.get_x() for one in labelled("plan-volume", "a rule is broken")) == [0.5, 1.5]


def test_a_block_past_the_spatial_periods_is_not_shown_as_a_fault(tmp_path):
    rules = {"minimum_block": 10, "green_up": 0, "spatial_periods": 1}
    charts = charts_of(verified(four_stands(tmp_path, {"constraints": rules}), cuts("-1-2"), "out"))
    assert "breaks the rule" not in [one.get_label() for one in charts["plan-blocks"].lines]


def test_the_page_has_no_config_keys_and_gives_the_spatial_rules_cost_once(tmp_path):
    settings = {"horizon": {"periods": 1, "period_length": 10}}
    summary = cli_json("solve", four_stands(tmp_path, settings), "--method", "ip", "--out", "plan")
    (cost,) = (one["lowers_bound_by"] for one in summary["rule_costs"])
    cli_json("report", "plan")
    page = (tmp_path / "plan" / "report.html").read_text("utf-8")
    assert page.count(f"{cost:,.0f}") == 1
    assert "<title>Harvest plan (folder plan)</title>" in page
    assert not re.search(r"(constraints|economics|horizon)\.[a-z]", page)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("plan.csv", ",10.0,", ",ten,"),
        ("periods.csv", "\n2,", "\n3,"),
        ("periods.csv", "20.0", "x"),
    ],
)
def test_a_table_with_edited_figures_is_named(tmp_path, name, old, new):
    path = verified(four_stands(tmp_path), cuts("-1-2"), "out") / name
    path.write_text(path.read_text().replace(old, new))
    ran = cli("report", "out")
    assert (ran.exit_code, name in ran.stderr) == (2, True)
