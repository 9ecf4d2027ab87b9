"""The lead of a plan's page, its years and zones, and the sheets that go with them."""

import html
import random
import re
from pathlib import Path

import openpyxl
import pytest

from forestpso.reports.options import ReportOptions
from forestpso.reports.plan.cut_tables import ZoneSums
from forestpso.reports.plan.focus import plan_focus
from forestpso.reports.plan.histories import histories
from forestpso.results.solve_view import read_solve_view

from support import cli, cli_json, four_stands, rows_of
from support.results import UNDISCOUNTED, cuts, verified

pytestmark = pytest.mark.usefixtures("without_drawing")
STANDS = """stand,area,age,yield_class,District,harvestable
A,10,20,fir,<b>north,0
B,20,30,fir,<b>north,1
C,5,10,fir,=south,1
D,8,40,fir,=south,1
"""
HORIZON = {"periods": 4, "period_length": 10, "start_year": 2030, "rotations": 2}
PLAN = "stand,regime,harvest_period,regime_2\nA,plain,,\nB,plain,1,thin\nC,thin,,\nD,plain,2,\n"
"""B gives 20 × 70 tons in 2035, and its regrowth 20 × 10 in 2050. C gives 5 × 10, and D 8 × 110."""


@pytest.fixture
def folder(tmp_path):
    settings = {
        "horizon": HORIZON,
        "economics": UNDISCOUNTED | {"harvest_cost": {"per_block": 300}},
        "constraints": {"volume": {"max": 1_500}},
    }
    return verified(four_stands(tmp_path, settings, stands=STANDS), PLAN, "out")


def words(folder):
    page = (folder / "report.html").read_text("utf-8").partition("<main>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def sheet(folder, name, *headings):
    header, *rows = openpyxl.load_workbook(folder / "plan.xlsx")[name].values
    return [tuple(row[header.index(heading)] for heading in headings) for row in rows]


def test_the_page_and_the_workbook_give_the_years_zones_and_blocks(folder):
    cli_json("report", folder, "--title", "Elm & Oak", "--zones", "district")
    text = words(folder)
    # 2,530 tons at 10, less 28 acres at 50 and two blocks at 300.
    lead = (
        "Elm & Oak .* Yearly cut in 2030–2049 116 ton .* 23,300 USD .* Every rule is kept .* Status"
    )
    assert re.match(lead, text)
    assert "63.25 ton a year on average, between 0 and 145" in text
    assert "at most 1,500 ton. That is at most 150 a year." in text
    assert "Cost of moving in 2.0 blocks 300.00 600.00 600.00 In all 2,000.00 2,000.00" in text
    assert re.search(r"<b>north 30.0 70.0 20.0 0.00 40.0 15,000 =south 13.0 46.5 8.0 5.00", text)
    assert sheet(folder, "blocks", "block", "clearcut_year", "volume", "block_cost") == [
        (1, 2035, 1_400, -300),
        (2, 2045, 880, -300),
    ]
    assert sheet(folder, "cuts", "Stand", "district", "Calendar year", "Kind", "Block") == [
        ("B", "<b>north", 2035, "clearcut", 1),
        ("C", "=south", 2035, "thinning", None),
        ("D", "=south", 2045, "clearcut", 2),
        ("B", "<b>north", 2050, "thinning", None),
    ]
    yearly = [cut for (cut,) in sheet(folder, "zones", "Cut per year (ton)")]
    assert yearly == [140, 0, 20, 0, 5, 88, 0, 0]
    periods = sheet(folder, "periods", "Cut per year (ton)", "Cost (USD)")
    assert periods == [(145, -1_300), (88, -700), (20, 0), (0, 0)]


def test_a_periods_volume_is_given_per_year_in_the_files_and_the_text(folder):
    assert list(rows_of(folder / "periods.csv")[0].items())[-1] == ("volume_per_year", "145.0")
    text = cli("verify", "config.yaml", "out.csv").stdout
    assert "between 0 and 145; 145 in 2030–2039" in text and "(145.0 a year, against 150.0)" in text
    assert "ton a year" in cli("bound", "config.yaml").stdout
    assert re.search(r"Cut per year \(ton\)\n.*\n1 .* 145", cli("compare", folder, folder).stdout)


def test_a_stands_history_is_in_words(folder):
    assert histories(read_solve_view(folder)) == [
        "A reserve, which is never cut.",
        "Clearcut in 2035 at age 35; regrows as fir.\nThinned in 2050 (regime ‘thin’).",
        "Thinned in 2035 (regime ‘thin’).",
        "Clearcut in 2045 at age 55; regrows as fir.",
    ]
    (folder / "harvests.csv").unlink()  # as in the first release
    assert histories(read_solve_view(folder))[2] == "Thinned in 2030–2039 (regime ‘thin’)."


def test_the_years_are_widened_to_whole_periods(folder):
    view = read_solve_view(folder)
    for typed, years in {
        None: "2030–2049",
        "10": "2030–2039",
        "11": "2030–2049",
        "500": "2030–2069",
        "2041": "2040–2049",
        "2020 – 2040": "2030–2049",
        "21-40": "2050–2069",
    }.items():
        assert plan_focus(view, ReportOptions(years=typed)).years == years


@pytest.mark.parametrize(
    ("flag", "value", "said"),
    [
        ("--years", "ten", "such as 10"),
        ("--years", "0", "the plan is for 2030–2069"),
        ("--years", "2070-2080", "the plan is for 2030–2069"),
        ("--years", "2050-2040", "the plan is for 2030–2069"),
        ("--zones", "Distrct", "did you mean 'District'"),
    ],
)
def test_a_wrong_option_is_named(folder, flag, value, said):
    ran = cli("report", folder, flag, value)
    assert (ran.exit_code, f"{flag} {value}: " in ran.stderr, said in ran.stderr) == (2, True, True)


def test_zones_say_when_the_stands_have_changed_or_gone(tmp_path):
    limits = {"cut": {"column": "volume", "by": "district", "max": 2_000}}
    config = four_stands(tmp_path, {"constraints": {"limits": limits}}, stands=STANDS)
    view, asked = (
        read_solve_view(verified(config, cuts("-1-2"), "out")),
        ReportOptions(zones="district"),
    )
    assert plan_focus(view, ReportOptions()).zoning.names == ["<b>north", "=south"]
    Path("stands.csv").write_text(STANDS.replace("=south", "east"))
    assert plan_focus(view, ReportOptions()).zoning is None
    assert "has changed since" in plan_focus(view, asked).zoning.warnings[0]
    Path("stands.csv").unlink()
    assert "its stands cannot be read" in cli("report", "out", "--zones", "district").stderr


@pytest.mark.parametrize("seed", range(3))
def test_the_zones_add_up_to_the_periods(tmp_path, seed):
    draw, plan = random.Random(seed), "stand,regime,harvest_period,regime_2,harvest_period_2\n"
    for name in "ABCD":
        first, second = sorted(draw.sample(range(1, 5), 2))
        plan += f"{name},{'thin' if name == 'C' else 'plain'},{first},thin,{second}\n"
    stands = STANDS.replace("harvestable", "retention").replace(",1\n", ",0.25\n")
    horizon = HORIZON | {"period_length": draw.choice([20, 40])}
    view = read_solve_view(
        verified(four_stands(tmp_path, {"horizon": horizon}, stands=stands), plan, "out")
    )
    sums = ZoneSums(view, plan_focus(view, ReportOptions(zones="district")).zoning)
    for name, own in (
        ("volume", sums.volume),
        ("harvested_area", sums.cleared),
        ("thinned_area", sums.thinned),
    ):
        assert own.sum(axis=0) == pytest.approx(view.periods[name].to_numpy())
