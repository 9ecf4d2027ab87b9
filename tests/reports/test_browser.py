import shutil

import pytest

from support import PAPER, cli, cli_json, four_stands, rows_of
from support.layers import boxes_in_a_row, write_layer

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")


@pytest.fixture(scope="module")
def browser():
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    with playwright.sync_playwright() as driver:
        try:
            started = driver.chromium.launch(executable_path=program)
        except playwright.Error:
            if program:
                raise
            pytest.skip("there is no Chromium; `playwright install chromium` brings one")
        yield started
        started.close()


@pytest.fixture
def report(browser, tmp_path):
    """Opens a solve's report, and checks that it made no error and no request."""
    page, trouble, path = browser.new_page(), [], tmp_path / "out" / "report.html"
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def open_report(config, *flags):
        cli("solve", config, "--out", "out", *flags)
        cli_json("report", "out")
        page.goto(path.as_uri())
        return page, rows_of(tmp_path / "out" / "plan.csv")

    yield open_report
    page.close()
    assert trouble == []


def fills(page):
    return page.eval_on_selector_all("#map path", "all => all.map(one => one.getAttribute('fill'))")


def details(page):
    return dict(
        zip(
            *(page.locator(f"#details {cell}").all_text_contents() for cell in ("th", "td")),
            strict=True,
        )
    )


def test_the_slider_shows_each_period_and_a_stand_its_row(report):
    page, plan = report(PAPER, "--set", "constraints.green_up=2")
    whole_plan = fills(page)
    page.locator("#period").fill("7")
    colours = {"7": "#D55E00", "6": "#F0E442"}
    thinned = ["#0072B2" if "7" in row["thinning_periods"].split() else "#e6e6e1" for row in plan]
    assert fills(page) == [
        colours.get(row["harvest_period"], other) for row, other in zip(plan, thinned, strict=True)
    ]
    page.select_option("#colouring", "Regime")
    assert fills(page) != whole_plan
    assert len(set(fills(page))) == len({row["regime"] for row in plan})
    page.locator("#map path").nth(41).hover()
    assert details(page) == plan[41]
    page.locator("#map path").nth(7).click()
    page.locator("h1").hover()
    assert details(page) == plan[7]
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_markup_in_a_name_shows_as_text(report, tmp_path):
    names = ["<b>x</b>", "</script>", "=1+1", "<!--<script>"]
    write_layer(
        tmp_path / "s.gpkg", boxes_in_a_row(4), stand=names, age=[30] * 4, yield_class=["fir"] * 4
    )
    settings = {"data": {"stands": "s.gpkg"}, "constraints": {"maximum_opening": 1}}
    page, _ = report(four_stands(tmp_path, settings, stands=None, adjacency=None))
    for name in names:
        page.fill("#find", name)
        assert details(page)["stand"] == name
        assert name in page.locator(".warning").first.text_content()
    assert page.locator("b").count() == 0


def test_the_slider_shows_later_rotations_blocks_and_earlier_openings(report, tmp_path):
    names = ["north 1", "=2", "C", "D"]
    layer = {"area": [10, 20, 5, 8], "age": [30, 30, 0, 30], "yield_class": ["fir"] * 4}
    write_layer(tmp_path / "s.gpkg", boxes_in_a_row(4), stand=names, **layer)
    settings = {
        "data": {"stands": "s.gpkg"},
        "horizon": {"periods": 5, "period_length": 10, "rotations": 2, "start_year": 2030},
        "constraints": {"green_up": 2, "maximum_opening": 50, "initial_openings": True},
    }
    fixed = (
        "stand,regime,harvest_period,regime_2,harvest_period_2\n"
        "north 1,plain,1,plain,4\n=2,plain,1,plain,\nC,plain,,,\nD,plain,4,plain,\n"
    )
    page, plan = report(four_stands(tmp_path, settings, stands=None, adjacency=None, fixed=fixed))
    cut, again, still_open, earlier, untouched = [
        "#D55E00",
        "#CC79A7",
        "#F0E442",
        "#009E73",
        "#e6e6e1",
    ]

    def shown(period):
        page.locator("#period").fill(str(period))
        by_name = dict(zip((row["stand"].lstrip("'") for row in plan), fills(page), strict=True))
        return [by_name[name] for name in names], page.locator("#blocks g").count()

    assert shown(2) == ([still_open, still_open, untouched, untouched], 0)
    assert shown(4) == ([again, untouched, untouched, cut], 2)
    assert shown(1) == ([cut, cut, earlier, untouched], 1)
    assert page.locator("#period-label").text_content() == "Period 1 (2030–2039)"
    page.fill("#find", "north 1")
    assert page.locator("#block").text_content() == "Block 1: 2 stands, 30 acre"
    assert [row.split("\t") for row in page.locator("#rotations tr").all_inner_texts()[1:]] == [
        ["1", "its own", "plain", "1 (2035)"],
        ["2", "fir", "plain", "4 (2065)"],
        ["3", "fir", "plain", "none"],
    ]
    page.select_option("#colouring", "Second harvest period")
    assert (len(set(fills(page))), page.locator("#blocks g").count()) == (2, 0)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
