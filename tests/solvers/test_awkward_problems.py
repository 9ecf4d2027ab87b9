"""Problems whose signs, sizes or layout are unusual. Every expected value is worked by hand."""

import pandas as pd
import pytest

import forestpso

from support import QUICK, errors_of, write_case

YIELDS = "yield_class,age,volume\nA,0,0\nA,20,100\nA,60,400\n"
STANDS = "stand,area,age,yield_class\na,10,40,A\nb,20,50,A\nc,15,30,A\n"
ECONOMICS = {"discount_rate": 0.03, "prices": {"volume": 30}}
COLD = {"ip.warm_start": False}


def load(folder, config, constraints, **tables):
    config = config | {"constraints": {"green_up": 0} | constraints}
    return forestpso.load(write_case(folder, config, **tables))


def test_a_level_flow_of_negative_amounts_does_not_decline(tmp_path):
    case = load(
        tmp_path,
        {"horizon": {"periods": 2}},
        {"limits": {"cash": {"flow": {"relative_to": "previous", "lower": 1}}}},
        stands="stand,area\na,1\n",
        prescriptions="stand,prescription,period,volume,npv,cash\na,p,1,0,1,-10\na,p,2,0,1,-10\n",
    )
    assert forestpso.verify(case, pd.DataFrame({"stand": ["a"], "prescription": ["p"]})).feasible
    assert forestpso.solve(case, "ip", overrides=COLD).objective == 2
    assert forestpso.bound(case).bound == pytest.approx(2)


@pytest.mark.parametrize("penalty", [1e3, 1e9, 1e12])
def test_a_huge_penalty_leaves_the_relaxation_right(tmp_path, penalty):
    # At 45, 55 and 35 years the stands hold 10 × 287.5 + 20 × 362.5 + 15 × 212.5 = 13,312.5.
    case = load(
        tmp_path,
        {"horizon": {"periods": 1, "period_length": 10}, "objective": {"maximize": "volume"}},
        {"limits": {"volume": {"min": 14_312.5, "penalty": penalty}}},
        stands=STANDS,
        yields=YIELDS,
    )
    assert forestpso.bound(case).relaxation == pytest.approx(13_312.5 - 1000 * penalty, rel=1e-5)


def test_a_penalty_beyond_the_solvers_precision_is_refused(tmp_path):
    rules = {"green_up": 0, "limits": {"volume": {"min": 1, "penalty": 1e20}}}
    config = {"horizon": {"periods": 1}, "economics": ECONOMICS, "constraints": rules}
    assert "penalty" in errors_of(write_case(tmp_path, config, stands=STANDS, yields=YIELDS))


def test_a_product_that_only_the_regrowth_gives(tmp_path):
    # Oak cut in year 5 leaves pine, which grows 10 a year until year 55.
    case = load(
        tmp_path,
        {
            "horizon": {"periods": 6, "period_length": 10, "rotations": "unlimited"},
            "objective": {"maximize": "pine"},
            "economics": {"prices": {"oak": 1, "pine": 1}},
        },
        {"minimum_harvest_age": 20},
        stands=STANDS,
        yields="yield_class,age,oak,pine\nA,0,0,0\nA,60,400,0\nP,0,0,0\nP,60,0,600\n",
        regrowth="yield_class,regrowth_class\nA,P\n",
    )
    assert forestpso.bound(case).relaxation == pytest.approx(45 * 500)
    assert forestpso.solve(case, "anneal", overrides=QUICK).objective == pytest.approx(45 * 500)


def test_two_rotations_thinned_in_one_period_both_count(tmp_path):
    yields = "yield_class,regime,age,kind,volume\nA,none,30,standing,10\n"
    yields += "A,T,5,standing,50\nA,T,5,thinning,20\nA,T,30,standing,100\n"
    case = load(
        tmp_path,
        {
            "horizon": {"periods": 1, "period_length": 20, "rotations": 2},
            "objective": {"maximize": "thinned_area"},
        },
        {},
        stands="stand,area,age,yield_class\na,10,4,A\n",
        yields=yields,
    )
    plan = pd.DataFrame({"stand": ["a"], "regime": ["T"], "harvest_period": [1], "regime_2": ["T"]})
    assert forestpso.verify(case, plan).objective == 20
    assert forestpso.bound(case).bound == pytest.approx(20)


def test_fixed_neighbours_cut_together_have_no_bound(tmp_path):
    case = load(
        tmp_path,
        {"horizon": {"periods": 3}, "economics": ECONOMICS},
        {"green_up": 1},
        stands=STANDS,
        yields=YIELDS,
        adjacency="stand,neighbor\na,b\n",
        fixed="stand,harvest_period\na,1\nb,1\n",
    )
    assert forestpso.bound(case).status == "infeasible"


def test_land_that_is_never_old_enough_is_worth_nothing(tmp_path):
    economics = ECONOMICS | {"terminal_value": "land_expectation"}
    case = load(
        tmp_path,
        {"horizon": {"periods": 2}, "economics": economics},
        {"minimum_harvest_age": 1e30},
        stands=STANDS,
        yields=YIELDS,
    )
    assert forestpso.solve(case, "ip", overrides=COLD).objective == 0


def test_limits_on_separate_places_are_the_same_as_one_by_zone(tmp_path):
    # Each zone must keep its one stand, but z, whose limit the second form leaves out.
    stands = "stand,area,age,yield_class,w\na,10,40,A,x\nb,20,50,A,y\nc,15,30,A,z\n"
    old = {"minimum_age": 30, "share": True, "min": 0.5}
    forms = [
        ({"old": old | {"by": "w"}}, 0),
        ({f"old_{w}": old | {"where": {"w": w}} for w in "xy"}, 15 * 212.5),
    ]
    for at, (limits, expected) in enumerate(forms):
        case = load(
            tmp_path / str(at),
            {"horizon": {"periods": 1, "period_length": 10}, "objective": {"maximize": "volume"}},
            {"limits": limits},
            stands=stands,
            yields=YIELDS,
        )
        for method in ("ip", "anneal"):
            result = forestpso.solve(case, method, overrides=QUICK)
            assert result.objective == pytest.approx(expected)


def test_a_column_of_the_users_named_standing_volume_is_kept(tmp_path):
    case = load(
        tmp_path,
        {"horizon": {"periods": 1, "period_length": 10}, "economics": ECONOMICS},
        {"minimum_harvest_age": 99, "limits": {"standing_volume": {"min": 0}}},
        stands="stand,area,age,yield_class\na,1,40,A\n",
        yields="yield_class,age,volume,standing_volume\nA,100,100,150\n",
    )
    periods = forestpso.solve(case, "ip", overrides=COLD).periods
    assert periods["standing_volume"].tolist() == [75]
    assert periods["standing_volume_of_products"].tolist() == [50]
