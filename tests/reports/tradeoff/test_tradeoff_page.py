import re
import shutil

import pytest

from forestpso.planning.tradeoffs.tracing import Tracer
from forestpso.results.tradeoff_view import TradeoffView

from support import cli, cli_json, rows_of, write_case
from support.tradeoffs import CURVE, carbon_case

pytestmark = pytest.mark.usefixtures("without_drawing")


def trace(tmp_path, *flags, choices=CURVE, limits=None, status=0):
    config = carbon_case(tmp_path, choices, limits)
    cli_json("tradeoff", config, "--against", "carbon", "--out", "out", *flags, status=status)


def words(tmp_path, *flags):
    cli_json("report", "out", *flags)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    return " ".join(re.sub(r"<[^>]*>", " ", page).split())


def test_the_page_gives_each_points_changes_and_cost(tmp_path):
    trace(tmp_path)
    text = words(tmp_path)
    # From 10 and 100 to 12 and 97; the next step loses 27 for 2.
    assert re.search(r"2 12(\.0+)? \+20\.0 97(\.0+)? −3\.0 13\.50 ", text)
    assert "Here it is point 3." in text and "no polygons" in text
    assert (tmp_path / "out" / "figures" / "tradeoff-curve.pdf").exists()


def test_a_step_is_priced_for_one_period_and_for_the_whole_plan(tmp_path):
    """Cutting in period 1 earns 60, and leaves no carbon in either period in place of 5."""
    rows = "stand,prescription,period,npv,carbon\nA,cut,1,60,0\nA,keep,1,0,5\nA,keep,2,0,5\n"
    settings = {"horizon": {"periods": 2, "period_length": 10}, "method": "ip"}
    config = write_case(tmp_path, settings, stands="stand,area\nA,1\n", prescriptions=rows)
    cli_json("tradeoff", config, "--against", "carbon", "--out", "out")
    text = words(tmp_path, "--unit", "tonne", "--title", "Carbon at <Elm>")
    assert "one tonne more of carbon in one period of 10 years costs 6.00 USD of the NPV" in text
    assert "in every period, through all 20 years, costs 12.0 USD" in text
    assert "Carbon at &lt;Elm&gt;" in text and "What more carbon costs" not in text


def test_less_is_better(tmp_path):
    trace(tmp_path, "--less", choices=[[(10, 100), (5, 90), (0, 0)]])
    text = words(tmp_path)
    assert "50% less carbon costs 10% of NPV" in text and "with at most a point" in text


def test_one_plan_has_no_curve(tmp_path):
    trace(tmp_path, "--less")
    text = words(tmp_path)
    assert "do not conflict" in text and "All points" not in text


def test_no_plan_gives_the_reason(tmp_path):
    trace(tmp_path, limits={"most": {"column": "carbon", "min": 16}}, status=1)
    text = words(tmp_path)
    assert "There is no curve" in text and "‘Limit on most’" in text


def test_an_unfinished_curve_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(Tracer, "_between", lambda self, *_: self.stop.interrupt())
    trace(tmp_path, status=130)
    assert "2 of 11 points are done" in words(tmp_path)


def test_a_points_folder_that_holds_another_plan_is_not_shown_as_its_own(tmp_path):
    trace(tmp_path)
    first, second, *_ = (
        tmp_path / "out" / row["folder"] for row in rows_of(tmp_path / "out/front.csv")
    )
    shutil.copytree(first, second, dirs_exist_ok=True)
    assert "Point 2 is shown without its plan" in cli("report", "out").stderr


def test_a_point_inherits_a_tighter_bound_from_before_it():
    front = [{"quantity": q, "bound": b} for q, b in ((1, None), (2, 9), (3, 10), (4, 7))]
    view = TradeoffView({"front": front, "maximises": True}, {}, {})
    assert view.bound_steps == [(2, 9), (3, 9), (4, 7)]
