import pytest

import forestpso
from forestpso.base import limits

from support import PAPER, STANDS, errors_of, four_stands, one_cut_each


def test_the_choices_of_four_stands(tmp_path):
    # A, B and D: uncut, or cut in either period. C: either regime, uncut or cut in period 2.
    assert forestpso.load(four_stands(tmp_path)).problem.lists.path_count == 3 * 3 + 4


def test_a_stand_keeps_its_own_regime_and_an_unharvestable_one_is_left_alone(tmp_path):
    stands = "stand,area,age,yield_class,regime,harvestable\nA,10,20,fir,thin,1\nC,5,10,fir,,0\n"
    case = forestpso.load(four_stands(tmp_path, stands=stands, adjacency=None))
    assert case.forest.initial_inventory.tolist() == [10 * 35, 5 * 20]
    plan = forestpso.solve(case, "ip").plan
    assert list(plan["regime"]) == ["thin", "plain"]
    assert list(plan["volume"] > 0) == [True, False]


def test_volume_stays_level_past_the_last_age_with_a_warning(tmp_path):
    case = forestpso.load(four_stands(tmp_path, stands=STANDS.replace("D,8,40", "D,8,90")))
    assert case.forest.initial_inventory[3] == 8 * 120
    assert "class fir (age 60)" in case.warnings[0]


def test_a_stand_past_the_opening_limit_is_named_and_never_clearcut(tmp_path):
    result = forestpso.solve(four_stands(tmp_path, {"constraints": {"maximum_opening": 15}}), "ip")
    assert "stand B is larger" in result.warnings[0]
    assert list(result.plan["clearcut_periods"] != "") == [True, False, True, True]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"green_up": 1}, "constraints.green_up: the rule needs the stands' neighbours"),
        ({"maximum_opening": 9}, "constraints.maximum_opening: the rule needs"),
        (
            {"minimum_harvest_age": 9},
            "no column 'age', which constraints.minimum_harvest_age needs",
        ),
        (
            {"ending_inventory": 1},
            "no column 'ending_inventory', which constraints.ending_inventory",
        ),
        ({"limits": {"carbon": {"min": 1}}}, "no column 'carbon', which constraints.limits.carbon"),
        (
            {"limits": {"old": {"minimum_age": 9, "min": 1}}},
            "no column 'age', which constraints.limits.old",
        ),
    ],
)
def test_a_rule_without_its_data_is_an_error(tmp_path, rules, message):
    assert message in errors_of(one_cut_each(tmp_path, {"a": 1}, 2, rules))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("C,plain,1", "below the minimum harvest age"),
        ("A,oak,1", "row 2: regime 'oak'"),
        ("A,plain,9", "outside the horizon"),
    ],
)
def test_a_fixed_decision_must_be_one_of_the_stands_choices(tmp_path, row, message):
    errors = errors_of(four_stands(tmp_path, fixed=f"stand,regime,harvest_period\n{row}\n"))
    assert "fixed.csv" in errors
    assert message in errors


def test_a_problem_too_large_for_memory_is_refused_with_an_estimate(monkeypatch):
    monkeypatch.setattr(limits, "usable_memory", lambda: 2**26)
    assert "GB of memory, and 0.1 GB is free" in errors_of(PAPER, {"horizon.periods": 1000})
    with pytest.raises(forestpso.InputError, match=r"1,000,000 particles .* would need about \d"):
        forestpso.solve(PAPER, overrides={"pso.population": 10**6})
