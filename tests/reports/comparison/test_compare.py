import json
import random
import shutil
from pathlib import Path

import pytest

from forestpso.reports.comparison.comparing import compare_folders

from support import (
    ROOT,
    STANDS,
    YIELDS,
    cli,
    cli_json,
    contents,
    four_stands,
    one_cut_each,
    rows_of,
)
from support.results import NAMES, UNDISCOUNTED, cuts, verified

pytestmark = pytest.mark.usefixtures("without_drawing")
LATER = "stand,regime,harvest_period,yield_class_2,regime_2,harvest_period_2\n"


@pytest.fixture
def config(tmp_path):
    return four_stands(tmp_path, {"economics": UNDISCOUNTED})


def kinds(*folders):
    return compare_folders(list(map(Path, folders))).changes[0]


def differences(*folders):
    return {one["key"]: one["texts"] for one in cli_json("compare", *folders)["assumptions"]}


def test_two_plans_by_hand(config, tmp_path):
    verified(config, cuts("-1-2"), "a")
    verified(config, cuts("2--1"), "b")
    found = cli_json("compare", "a", "b", "--out", "out")
    # a cuts 1,400 and 880 tons on 28 acres; b cuts 8 × 90 and 10 × 70 on 18.
    assert (found["changed_stands"], found["objective_change"]) == (3, 13_300 - 21_400)
    assert {part["name"]: part["changes"] for part in found["parts"]} == {
        "NPV": [-8_100],
        "Clearcut revenue": [-8_600],
        "Thinning revenue": [0],
        "Regeneration cost": [500],
    }
    volumes = [period["amounts"][0]["values"] for period in found["periods"]]
    assert volumes == [[1_400, 720], [880, 700]]
    assert [one["margin"] for one in found["rules"][0]["plans"]] == [10, 10]
    assert (found["assumptions"], found["warnings"]) == ([], [])
    columns = ("stand", "plan2_change", "plan1_harvest_period", "plan2_harvest_period")
    rows = rows_of(tmp_path / "out" / "changes.csv")
    assert [[*(row[name] for name in columns), float(row["plan2_npv_change"])] for row in rows] == [
        ["A", "now clearcut", "", "2", 6_500],
        ["B", "no longer clearcut", "1", "", -13_000],
        ["D", "clearcut earlier", "2", "1", -1_600],
    ]
    assert json.loads((tmp_path / "out" / "comparison.json").read_text()) == found
    assert "3 stands changed" in cli("compare", "a", "b").stdout


def test_changed_stands_are_those_whose_rows_differ_among_random_plans(config):
    draw, plans = random.Random(1), []
    for number in range(5):
        rows = [
            f"{name},{draw.choice(['plain', 'thin'])},{draw.choice(['', 1, 2])}\n" for name in NAMES
        ]
        plans.append(rows)
        verified(config, "stand,regime,harvest_period\n" + "".join(rows), f"p{number}")
    found = cli_json("compare", *(f"p{number}" for number in range(5)), "--out", "out")
    differing = [{a[0] for a, b in zip(plans[0], own, strict=True) if a != b} for own in plans[1:]]
    assert [plan["changed_stands"] for plan in found["plans"][1:]] == list(map(len, differing))
    assert [row["stand"] for row in rows_of(Path("out/changes.csv"))] == sorted(
        set().union(*differing)
    )
    assert (found["changed_stands"], found["objective_change"]) == (
        len(set().union(*differing)),
        None,
    )


def test_new_prices_change_the_assumptions_and_no_stand(config):
    verified(config, cuts("-1-2"), "a")
    verified(config, cuts("-1-2"), "b", economics__prices__wood=11, constraints__volume__min=900)
    found = cli_json("compare", "a", "b", "--out", "out")
    assert (found["changed_stands"], found["objective_change"]) == (0, 2_280)
    assert differences("a", "b") == {
        "economics.prices.wood": ["10 USD per ton.", "11 USD per ton."],
        "constraints.volume": [
            "Not given.",
            "In each period the volume cut is at least 900 ton. That is at least 90 a year.",
        ],
    }
    first, second = found["rules"][-1]["plans"]
    assert (first, second["verdict"], second["margin"]) == (None, "broken", -20)
    assert rows_of(Path("out/changes.csv")) == []


def test_a_file_differs_by_its_content_and_not_by_its_name(config, tmp_path):
    verified(config, cuts("-1-2"), "a")
    shutil.copy("yields.csv", "copy.csv")
    verified(config, cuts("-1-2"), "b", data__yields="copy.csv")
    Path("yields.csv").write_text(YIELDS.replace("120", "121"))
    verified(config, cuts("-1-2"), "c")
    assert differences("a", "b") == {}
    assert "content is not that of plan 1" in differences("a", "c")["data.yields"][1]


def test_only_settings_that_were_used_are_compared(config):
    flags = {"a": "pso.inertia=0.3", "b": "pso.inertia=0.4", "c": "ip.gap=0.1"}
    for name, flag in flags.items():
        cli_json("solve", config, "--set", flag, "--set", "pso.generations=1", "--out", name)
    verified(config, cuts("-1-2"), "edited")
    assert differences("a", "b") == {"pso.inertia": ["0.3", "0.4"]}
    assert differences("a", "c", "edited") == {}


def test_later_rotations_count_and_a_regrowth_that_is_only_listed_does_not(tmp_path):
    horizon = {"periods": 5, "period_length": 10}
    config = four_stands(
        tmp_path, {"horizon": horizon}, yields=YIELDS + "oak,plain,60,standing,9\n"
    )
    Path("regrowth.csv").write_text("yield_class,regrowth_class\nfir,fir\nfir,oak\n")
    verified(config, cuts("1111"), "once")
    plan = LATER + "A,plain,1,fir,plain,\nB,plain,1,fir,plain,5\nC,plain,1,fir,thin,\n"
    several = {"horizon__rotations": 2, "data__regrowth": "regrowth.csv"}
    verified(config, plan + "D,plain,1,oak,plain,\n", "twice", **several)
    verified(config, plan + "D,plain,1,fir,plain,\n", "fir", **several)
    assert list(kinds("once", "twice")) == list(kinds("twice", "once")) == ["B", "C", "D"]
    assert kinds("twice", "fir") == {"D": "other regrowth or later clearcut"}


def test_a_plan_rolled_forward_is_compared_by_its_years(config):
    verified(config, cuts("-1-2"), "a", horizon__start_year=2030)
    verified(config, cuts("2--1"), "b", horizon__start_year=2040)
    assert kinds("a", "b") == {}  # they share only the 2040s
    verified(config, cuts("1--2"), "c", horizon__start_year=2040)
    assert kinds("a", "c") == {"A": "now clearcut", "D": "no longer clearcut"}
    periods = cli_json("compare", "a", "b", "--out", "out")["periods"]
    assert [(one["years"], one["amounts"][0]["values"]) for one in periods] == [
        ([2030, 2039], [1_400, None]),
        ([2040, 2049], [880, 720]),
        ([2050, 2059], [None, 700]),
    ]
    verified(config, cuts("-6-9"), "yearly", horizon={"periods": 20, "start_year": 2030})
    assert kinds("a", "yearly") == {"D": "clearcut earlier"}  # B is cut in 2035 in both


def test_plans_of_other_years_are_set_side_by_side_and_not_subtracted(config):
    verified(config, cuts("-1-2"), "a", horizon__start_year=2030)
    verified(config, cuts("-2-1"), "b", horizon__start_year=2031)
    found = cli_json("compare", "a", "b")
    assert (found["objective_change"], found["verdict"]) == (None, None)
    assert {change for one in found["totals"] for change in one["changes"]} == {None}
    rows = [line.split() for line in cli("compare", "a", "b").stdout.splitlines()]
    assert ["2030–2039", "1,400", "2031–2040", "720"] in rows


def test_the_lowest_periods_of_unlike_lengths_are_not_subtracted(config):
    aim = {"objective__maximize_lowest": "volume"}
    verified(config, cuts("-1-2"), "a", **aim)
    verified(config, cuts("-1-2"), "b", **aim, horizon__period_length=5)
    assert cli_json("compare", "a", "b")["objective_change"] is None


def test_different_forests_are_matched_by_name_with_warnings(config, tmp_path):
    verified(config, cuts("-1-2"), "a")
    stands = STANDS.replace("A,10", "=E,10").replace("C,5", "C,6")
    other = four_stands(tmp_path / "other", stands=stands, adjacency=None)
    verified(other, cuts("-1-2", ["=E", "B", "C", "D"]), "b")
    found = cli_json("compare", "a", "b", "--out", "out")
    rows = [(row["stand"], row["plan2_change"]) for row in rows_of(Path("out/changes.csv"))]
    assert sorted(rows) == [("'=E", "stand added"), ("A", "stand removed")]
    assert "has 1 stand that a lacks" in found["warnings"][0]
    assert "area or age of stand C" in found["warnings"][1]


def test_prescriptions_are_compared_with_each_other_and_with_regimes(config, tmp_path):
    other = one_cut_each(tmp_path / "other", dict.fromkeys(NAMES, 5), 2, {})
    plan = "stand,prescription\nA,uncut\nB,cut-1\nC,uncut\nD,cut-{}\n"
    for period in (1, 2):
        verified(other, plan.format(period), f"p{period}", horizon__period_length=10)
    verified(config, cuts("-1-2"), "a")
    assert kinds("p1", "p2") == kinds("p1", "a") == {"D": "clearcut later"}
    assert cli_json("compare", "a", "p2", "--out", "out")["changed_stands"] == 0


@pytest.mark.parametrize(
    "other", [{"objective": {"maximize": "volume"}}, {"units__currency": "EUR"}]
)
def test_unlike_objectives_are_not_subtracted(config, other):
    verified(config, cuts("-1-2"), "a")
    verified(config, cuts("-1-2"), "b", **other)
    found = cli_json("compare", "a", "b", "--out", "out")
    assert (found["objective_change"], "different things" in found["warnings"][0]) == (None, True)


def test_a_goals_penalty_is_a_part_of_the_change(config):
    verified(config, cuts("-1-2"), "a")
    verified(config, cuts("-1-2"), "b", constraints__limits__wood={"min": 900, "penalty": 2})
    found = cli_json("compare", "a", "b")
    assert (found["objective_change"], found["parts"][-1]["values"]) == (-40, [0, -40])


def test_a_result_without_a_plan_has_only_its_assumptions(config):
    verified(config, cuts("-1-2"), "a")
    flags = ("--method", "ip", "--set", "constraints.volume.min=1e6")
    cli_json("solve", config, *flags, "--out", "none", status=1)
    for folders in (("a", "none"), ("none", "a"), ("none", "none")):
        found = cli_json("compare", *folders, "--out", "out")
        assert (found["changed_stands"], found["objective_change"]) == (None, None)
    assert list(differences("a", "none")) == ["constraints.volume"]


def test_a_released_folder_is_the_same_as_its_plan_verified_today(tmp_path):
    project = shutil.copytree(ROOT / "tests" / "released" / "v1", tmp_path / "project")
    verified(project / "config.yaml", (project / "result" / "plan.csv").read_text(), "today")
    found = cli_json("compare", project / "result", "today", "--out", "out")
    plans_own = [f"in plan 2, {text}" for text in found["plans"][1]["warnings"]]
    assert (found["changed_stands"], found["assumptions"], found["warnings"]) == (0, [], plans_own)
    assert found["objective_change"] == pytest.approx(0, abs=1e-6)


def test_bad_folders_are_named_and_no_result_is_written_over(config):
    before = contents(verified(config, cuts("-1-2"), "a"))
    assert "two or more" in cli_json("compare", "a", status=2)["errors"][0]
    errors = cli_json("compare", "a", "x", "y", "--out", "out", status=2)["errors"]
    assert ([error[:2] for error in errors], Path("out").exists()) == (["x:", "y:"], False)
    assert "another --out" in cli_json("compare", "a", "a", "--out", "a", status=2)["errors"][0]
    assert contents("a") == before
    cli_json("compare", "a", "a", "--out", "out")
    assert "is a comparison" in cli_json("report", "out", status=2)["errors"][0]
