import shutil

import pytest

from support import PAPER, cli, cli_json, four_stands, rows_of
from support.layers import boxes_in_a_row, write_layer
from support.results import UNDISCOUNTED, cuts, mapped_stands, verified
from support.tradeoffs import EXACT

pytestmark = pytest.mark.usefixtures("without_drawing")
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
def opened(browser, tmp_path):
    """Opens a folder's page, and checks that it made no error and no request."""
    page, trouble, path = browser.new_page(), [], tmp_path / "out" / "report.html"
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def open_page(*command):
        cli_json(*command)
        page.goto(path.as_uri())
        return page

    yield open_page
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.close()
    assert trouble == []


@pytest.fixture
def report(opened, tmp_path):
    def open_report(config, *flags):
        cli("solve", config, "--out", "out", *flags)
        return opened("report", "out"), rows_of(tmp_path / "out" / "plan.csv")

    return open_report


def fills(page, frame="#map"):
    return page.eval_on_selector_all(
        f"{frame} path", "all => all.map(one => one.getAttribute('fill'))"
    )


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
    assert details(page)["Stand"] == plan[41]["stand"]
    assert f"Clearcut in year {plan[41]['harvest_period']} at age" in details(page)["History"]
    assert details(page)["Volume cut (ton)"] == f"{float(plan[41]['volume']):,.0f}"
    page.locator("#map path").nth(7).click()
    page.locator("h1").hover()
    assert details(page)["Stand"] == plan[7]["stand"]


def test_markup_in_a_name_shows_as_text(report, tmp_path):
    names = ["<b>x</b>", "</script>", "=1+1", "<!--<script>"]
    write_layer(
        tmp_path / "s.gpkg", boxes_in_a_row(4), stand=names, age=[30] * 4, yield_class=["fir"] * 4
    )
    settings = {"data": {"stands": "s.gpkg"}, "constraints": {"maximum_opening": 1}}
    page, _ = report(four_stands(tmp_path, settings, stands=None, adjacency=None))
    for name in names:
        page.fill("#find", name)
        assert details(page)["Stand"] == name
        assert name in page.locator(".warning").first.text_content()
    assert page.locator("b").count() == 0


def test_finding_a_name_that_no_stand_has_shows_no_other_stand(opened, tmp_path):
    names = ["4", "40", "North", "b"]
    verified(mapped_stands(tmp_path, names=names), cuts("-1-2", names), "out")
    page = opened("report", "out")
    page.locator("#find").press_sequentially("401")
    page.locator("#period").fill("1")
    assert (details(page), page.get_attribute(".highlight path", "d")) == ({}, "")
    assert "401" in page.text_content("#not-found")
    page.fill("#find", " north")
    assert (details(page)["Stand"], page.text_content("#not-found")) == ("North", "")


@pytest.mark.thorough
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
    assert page.locator("#block").text_content().splitlines() == [
        "Block 1, in 2030–2039: 2 stands, 30 acre",
        "Block 3, in 2060–2069: 1 stand, 10 acre",
    ]
    assert details(page)["History"].splitlines() == [
        "Clearcut in 2035 at age 35; regrows as fir.",
        "Clearcut in 2065 at age 28; regrows as fir.",
    ]
    page.select_option("#colouring", "Second harvest period")
    assert (len(set(fills(page))), page.locator("#blocks g").count()) == (2, 0)


def column(page, table, at=0):
    return page.locator(f"{table} tbody tr:visible > :nth-child({at + 1})").all_text_contents()


@pytest.mark.thorough
def test_the_schedule_is_searched_sorted_and_printed_whole(opened, tmp_path):
    names = [f"Ås {number}" for number in range(1, 31)]
    stands = [["stand", "area", "age", "yield_class"]]
    stands += [[name, 50 * number, 30, "fir"] for number, name in enumerate(names, 1)]
    config = four_stands(tmp_path, {"economics": UNDISCOUNTED}, stands=stands, adjacency=None)
    verified(config, cuts("2-1" + "-" * 27, names), "out")
    page = opened("report", "out")
    assert column(page, "#stands") == names[:25]
    page.emulate_media(media="print")
    assert (column(page, "#stands"), page.locator("#search").is_visible()) == (names, False)
    page.emulate_media(media="screen")
    page.click("#more")
    for heading, first_two in [
        ("Area", ["Ås 1", "Ås 2"]),
        ("Area", ["Ås 30", "Ås 29"]),
        ("Clearcut", ["Ås 3", "Ås 1"]),
        ("Clearcut", ["Ås 1", "Ås 3"]),  # blanks stay last
        ("Stand", ["Ås 1", "Ås 2"]),
    ]:
        page.locator("#stands thead button", has_text=heading).click()
        assert column(page, "#stands")[:2] == first_two
    page.fill("#search", "as 3")
    assert column(page, "#stands") == ["Ås 3", "Ås 13", "Ås 23", "Ås 30"]
    page.select_option("#cut-in", "1")
    assert column(page, "#stands") == ["Ås 3"]
    assert page.locator("#stand-count").text_content().startswith("1 of 30 stands")
    # 150 acres give 70 tons each in period 1, and 50 acres 90 each in period 2.
    assert column(page, "#periods", 1) == ["10,500", "4,500"]
    assert column(page, "#periods", 2) == ["1,050", "450"]
    assert column(page, "#periods", 6) == ["−7,500", "−2,500"]


def test_the_map_has_a_true_scale_names_when_zoomed_and_marks_on_faults(opened, tmp_path):
    names = [f"{'a long name ' * 3}{letter}" for letter in "ABCD"]
    verified(mapped_stands(tmp_path, names=names), cuts("22-1", names), "out")
    page = opened("report", "out")

    def scale_is_true():
        bar, stand = page.locator(".scale div").first, page.locator("#map path").first
        metres = 100 * bar.bounding_box()["width"] / stand.bounding_box()["width"]
        return metres == pytest.approx(float(bar.text_content().removesuffix(" m")), rel=0.02)

    assert scale_is_true() and page.get_by_label("North is up").is_visible()
    assert page.locator(".names span").count() == 0
    page.locator("#stands tbody a").nth(2).click()
    page.click("#zoom-in", click_count=2)
    assert page.locator(".names span").all_text_contents() == [names[2]]
    assert scale_is_true()

    assert page.locator("#stands .fault th").all_text_contents() == names[:2]
    assert page.locator("#periods .fault th").all_text_contents() == ["2"]
    for period, marked in (("0", 2), ("1", 0), ("2", 2)):
        page.locator("#period").fill(period)
        assert page.locator(".edge").get_attribute("d").count("M") == marked
    assert "Broken in it: Green-up between neighbours" in page.locator(".map-note").text_content()


@pytest.fixture
def clients_page(opened, tmp_path):
    """A is a reserve, and E a lake. B is clearcut in 2035 and D in 2045; C is thinned in 2035."""
    fields = {"age": ["20", "30", "10", "40", ""], "yield_class": ["fir"] * 4 + [""]}
    fields |= {"area": [10] * 5, "harvestable": [0, 1, 1, 1, 0], "district": list("nnsss")}
    write_layer(tmp_path / "s.gpkg", boxes_in_a_row(5), stand=list("ABCDE"), **fields)
    horizon = {"periods": 2, "period_length": 10, "start_year": 2030}
    settings = {"data": {"stands": "s.gpkg"}, "horizon": horizon}
    plan = cuts("-1-2-", "ABCDE").replace("C,plain", "C,thin").replace("E,plain", "E,")
    verified(four_stands(tmp_path, settings, stands=None, adjacency=None), plan, "out")
    return opened("report", "out", "--years", "2030-2039", "--zones", "district")


def test_the_first_years_have_numbered_blocks_and_each_kind_of_land_a_colour(clients_page):
    page = clients_page
    assert page.locator("#legend li").all_text_contents() == [
        *("clearcut in 2030–2039", "only thinned", "cut in other years"),
        *("reserve", "not forest", "numbered blocks (1)"),
    ]
    assert len(set(first := fills(page))) == 5
    number, stand = page.locator(".numbers span"), page.locator("#map path").nth(1).bounding_box()
    assert (
        number.text_content() == "1"
        and 0 < number.bounding_box()["x"] - stand["x"] < stand["width"]
    )
    page.get_by_role("slider", name="Period shown on the map").fill("2")
    assert page.get_attribute("#period", "aria-valuetext") == "Period 2 (2040–2049)"
    assert (number.text_content(), fills(page)[0], fills(page)[4]) == ("2", first[0], first[4])
    page.select_option("#colouring", "Zone (district)")
    assert [fills(page).index(fill) for fill in fills(page)] == [0, 0, 2, 2, 2]

    page.select_option("#cut-in", "1")
    marks = page.eval_on_selector_all(
        "#stands tbody tr:not([hidden]) th", "all => all.map(one => one.dataset.mark)"
    )
    assert marks == ["clearcut", "thinning"]
    assert page.text_content("#stand-count").endswith("1 clearcut; 1 thinned")
    page.select_option("#cut-kind", "thinning")
    assert column(page, "#stands") == ["C"]


def test_the_map_is_used_by_mouse_by_keyboard_and_on_a_phone(clients_page):
    page = clients_page
    page.locator("#map path").nth(2).click()
    page.click("#zoom-in")
    view, over = page.get_attribute("#map", "viewBox"), page.locator("#map path").nth(3)
    over.hover(position={"x": 20, "y": 20})
    page.mouse.down()
    page.mouse.move(over.bounding_box()["x"] - 90, over.bounding_box()["y"] + 20, steps=3)
    page.mouse.up()
    page.locator("h1").hover()
    assert page.get_attribute("#map", "viewBox") != view and details(page)["Stand"] == "C"

    page.focus("#zoom-out")
    for key, stand in (("Tab", "C"), ("ArrowRight", "D"), ("ArrowLeft", "C"), ("Escape", None)):
        page.keyboard.press(key)
        assert details(page).get("Stand") == stand

    page.set_viewport_size({"width": 360, "height": 500})
    page.locator("#stands thead button").last.focus()
    page.keyboard.press("Tab")
    in_the_schedule = page.evaluate("scrollY")
    page.keyboard.press("Enter")
    panel = page.locator("#maps aside").bounding_box()
    assert details(page)["Stand"] == "A" and 0 < panel["y"] < panel["y"] + panel["height"] < 501
    assert page.evaluate("scrollY") < in_the_schedule
    page.click("#close")
    page.go_back()
    page.wait_for_function(f"() => Math.abs(scrollY - {in_the_schedule}) < 100")


@pytest.mark.thorough
def test_compared_maps_share_their_colours_and_zoom_and_take_any_plan(opened, tmp_path):
    config = mapped_stands(tmp_path)
    verified(config, cuts("-1-2"), "a")
    verified(config, cuts("-2-2"), "b")
    verified(mapped_stands(tmp_path / "f", names=list("WXYZ")), cuts("2---", "WXYZ"), "other")
    verified(four_stands(tmp_path / "g"), cuts("----"), "unmapped")
    page = opened("compare", "a", "b", "other", "unmapped", "b", "--out", "out")
    page.uncheck("#fade")
    none, first, _, second = fills(page)
    assert fills(page, "#map-2") == [none, second, none, second] != fills(page)
    assert fills(page, "#map-3") == [second, none, none, none]
    assert page.locator(".map-note").last.text_content() == "Its stands have no polygons."
    page.check("#fade")
    assert [fill.startswith("rgb") for fill in fills(page, "#map-2")] == [True, False, True, True]
    page.fill("#find", "B")
    assert page.locator("#details tr", has_text="History").inner_text().split("\t")[1:] == [
        "Clearcut in period 1 at age 35.",
        "Clearcut in period 2 at age 45.",
    ]
    page.select_option("#colouring", "Kind of change")
    legend = page.locator("#legend-2 li").all_text_contents()
    assert legend == [
        "unchanged",
        "clearcut later",
        "no longer clearcut",
        "stand added",
        "stand removed",
    ]
    assert fills(page, "#map-2") == [none, "#E69F00", none, none]
    page.select_option("#colouring", index=0)
    whole = page.get_attribute("#map", "viewBox")
    page.click("#zoom-in")
    assert page.get_attribute("#map", "viewBox") == page.get_attribute("#map-2", "viewBox") != whole
    page.locator(".plan-choice").last.select_option("1. a")
    assert fills(page, "#map-4")[1] == first
    page.evaluate("planMaps.show(3, 0)")
    assert not page.locator("#map").is_visible()


@pytest.mark.thorough
def test_choosing_a_point_of_a_trade_off_shows_its_plan(opened, tmp_path):
    names, name = ["A", "B", "C", "D"], "<b>stock</b>"
    layer = {"area": [10, 20, 5, 8], "age": [30] * 4, "yield_class": ["fir"] * 4}
    write_layer(tmp_path / "s.gpkg", boxes_in_a_row(4), stand=names, **layer)
    limits = {name: {"column": "volume", "measure": "standing"}}
    settings = EXACT | {"data": {"stands": "s.gpkg"}, "constraints": {"limits": limits}}
    config = four_stands(tmp_path, settings, stands=None, adjacency=None)
    found = cli_json("tradeoff", config, "--against", name, "--points", 4, "--out", "out")
    page = opened("report", "out")
    assert page.text_content("#answer") == found["answer"]
    choosers = [
        lambda at: page.check(f'[name="point"][value="{at}"]'),
        lambda at: page.select_option("#point", index=at),
        lambda at: page.locator("#points button").nth(at).click(),
    ]
    for at, choose in zip((3, 0, 1), choosers, strict=True):
        choose(at)
        row = found["front"][at]
        plan = rows_of(tmp_path / "out" / row["folder"] / "plan.csv")
        assert row["folder"] in page.inner_text("#the-curve")
        assert [fill != "#e6e6e1" for fill in fills(page)] == [
            bool(stand["harvest_period"]) for stand in plan
        ]
        assert page.locator("#periods table:visible").count() == 1
    assert page.locator("b").count() == 0


def test_the_scenarios_fit_a_phone(opened, tmp_path):
    name = "Yields that are a tenth lower than in the last inventory"
    config = four_stands(tmp_path, {"scenarios": {name: {"adjust.yields": 0.9}}})
    cli_json("scenarios", config, "--relaxed", "--jobs", 1, "--out", "out")
    page = opened("report", "out")
    page.set_viewport_size({"width": 360, "height": 700})
    finding = page.locator("#in-per-cent td", has_text="worse").bounding_box()
    assert finding["x"] + finding["width"] <= 360
