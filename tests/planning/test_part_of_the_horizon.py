"""Rules and objectives for some periods only, by hand. The solvers' tests have brute force."""

import re

import pytest

import forestpso

from support import METHODS, QUICK, cli, errors_of, four_stands, one_cut_each, rows_of, shared

VOLUMES = {"A": 50, "B": 30, "C": 25, "D": 10}
ROW = "stand,neighbor\nA,B\nB,C\nC,D\n"
STOCK = {"column": "volume", "measure": "standing"}


@pytest.mark.parametrize("method", [*METHODS, "tabu", "genetic"])
def test_the_greatest_even_flow(tmp_path, method):
    aim = {"objective": {"maximize_lowest": "volume"}}
    config = one_cut_each(tmp_path, VOLUMES, 2, {"green_up": 0}, aim)
    result = forestpso.solve(config, method, overrides=QUICK | {"evaluations": 20_000})
    assert result.objective == 55  # A and D, and then B and C
    assert result.relaxation == pytest.approx(115 / 2)
    assert result.summary["penalty"] == 0
    assert not result.summary["rule_costs"]


def test_a_period_that_can_give_nothing_is_named_as_the_trouble(tmp_path):
    aim = {"objective": {"maximize_lowest": "volume"}, "constraints": {"minimum_harvest_age": 50}}
    config = four_stands(tmp_path, aim, yields="yield_class,age,wood\nfir,60,120\n")
    result = forestpso.solve(config, "anneal", overrides=QUICK)
    assert (result.status, result.objective, result.gap_to_relaxation) == ("optimal", 0, 0)
    assert any("objective.periods" in warning for warning in result.warnings)
    later = forestpso.solve(config, "ip", overrides={"objective.periods": [2, 2]})
    assert later.objective == pytest.approx(8 * 2 * 55)  # D alone is old enough


def test_a_minimised_objective_has_its_bound_below_it(tmp_path, without_drawing):
    rules = {"green_up": 0, "volume": {"min": 27}}
    config = one_cut_each(tmp_path, VOLUMES, 2, rules, {"objective": {"minimize": "volume"}})
    ran = cli("solve", config, "--method", "anneal", "--set", "evaluations=9000", "--out", "out")
    assert "65.00 ton, the sum of volume" in ran.stdout  # B, and then C and D
    assert "54.00 ton, with stands split and no rule on neighbours" in ran.stdout
    assert "the plan is 16.923% above" in ran.stdout
    assert cli("report", "out").exit_code == 0
    assert "To get the least of" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_stand_that_is_too_large_waits_until_the_map_no_longer_binds(tmp_path):
    rules = {"green_up": 2, "maximum_opening": 40, "spatial_periods": 1}
    aim = {"objective": {"maximize": "volume", "periods": [1, 1]}}
    config = one_cut_each(tmp_path, VOLUMES, 2, rules, aim, adjacency=ROW)
    assert forestpso.solve(config, "ip").objective == 40  # B and D
    whole = forestpso.solve(config, "ip", overrides={"objective": "npv"})
    assert whole.objective == 115
    assert re.search("Can never be clearcut +none", cli("check", config).stdout)
    assert any("cannot be clearcut before period 2" in warning for warning in whole.warnings)


def test_a_limit_gives_way_to_what_the_uncut_forest_reaches(tmp_path):
    old = {"minimum_age": 40, "min": 35, "when_attainable": True}
    config = four_stands(tmp_path, {"constraints": {"limits": {"old": old}}})
    assert cli("solve", config, "--method", "ip", "--out", "out").exit_code == 0
    # B and D are old after period 1, and A too after period 2.
    assert [float(row["old_min"]) for row in rows_of(tmp_path / "out" / "periods.csv")] == [28, 35]


def test_the_remedy_for_a_conflict_moves_the_limit_as_it_is_written(tmp_path):
    old = {"minimum_age": 40, "min": [35, None], "when_attainable": True}
    rules = {"limits": {"old": old}, "volume": {"min": [2000, None]}, "green_up": 0}
    # Without D, period 1 gives 500 + 1,400 + 150. That leaves 8 acres old, of the 28 attainable.
    ran = cli("check", four_stands(tmp_path, {"constraints": rules}))
    assert "lower constraints.limits.old.min by 27, to 8, in period 1" in ran.stdout


@pytest.mark.parametrize(
    ("limit", "side"),
    [
        ({"column": "volume", "min": 5}, "min"),
        ({"column": "harvested_area", "min": 5}, "min"),
        ({"maximum_age": 10, "min": 5}, "min"),
        ({"minimum_age": 5, "maximum_age": 15, "min": 5}, "min"),
        ({"minimum_age": 40, "max": 5}, "max"),
        (STOCK | {"max": 5}, "max"),
    ],
)
def test_when_attainable_is_refused_where_cutting_would_help(tmp_path, limit, side):
    given = {"constraints.limits.x": limit | {"when_attainable": True}}
    message = errors_of(four_stands(tmp_path), given)
    assert f"x.when_attainable: cutting would help to meet its {side}" in message


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("constraints.flow", {"lower": 1, "periods": [1, 3]}, "the horizon ends with period 2"),
        ("constraints.flow", {"lower": 1, "periods": [2, 1]}, "may not be after the last"),
        ("constraints.flow", {"lower": 1, "periods": [0, 1]}, "count from 1"),
        ("constraints.flow", {"lower": 1, "periods": 2}, "the first and the last period"),
        ("objective", {"periods": [1, 2]}, "periods goes with one of"),
        ("objective", {"minimize": "npv"}, "npv can only be maximised"),
        ("objective", {"minimize": "volume", "maximize": "wood"}, "not both"),
        ("objective", {"maximize_lowest": "wod"}, "objective.maximize_lowest"),
    ],
)
def test_faults_are_named(tmp_path, key, value, cause):
    assert cause in errors_of(four_stands(tmp_path), {key: value})


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        ({"spatial_periods": 2}, "spatial_periods"),
        ({"spatial_periods": 1, "green_up": 0}, "spatial_periods"),
        ({"flow": {"lower": 0.9, "periods": [2, 2]}}, "flow"),
        (
            {"limits": {"x": STOCK | {"total": {"min": 1}, "when_attainable": True}}},
            "limits.x.when_attainable",
        ),
    ],
)
def test_a_key_with_no_effect_is_warned_of(tmp_path, overrides, key):
    warnings = forestpso.load(four_stands(tmp_path, {"constraints": overrides})).warnings
    assert any(f"constraints.{key} has no effect" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("overrides", "expected"), [({}, 248_448.78), ({"constraints.limits": {}}, 286_923.09)]
)
def test_a_timber_supply_matches_the_reference(overrides, expected):
    found = forestpso.bound(forestpso.load(shared("cases/pine-supply/config.yaml"), overrides))
    assert found.relaxation == pytest.approx(expected, rel=1e-6)
