"""An adjustment gives what the brute force gives for tables that were edited by hand."""

import copy
import random

import pytest

import forestpso

from support import cli_json, errors_of, four_stands, one_cut_each, write_case
from support.estate import Estate
from support.random_estates import CLASSES, list_paths, random_estate

CUT_B = "stand,regime,harvest_period\nA,plain,\nB,plain,1\nC,plain,\nD,plain,\n"


def regrown(name):
    return name and f"{name}-regrown"


def edited(estate, yields, regrowth_yields, prices, harvest_age):
    """Regrowth gets classes of its own."""
    config, tables = copy.deepcopy((estate.config, estate.tables))
    header, *rows = tables["yields"]
    tables["yields"] = [header] + [
        [name, *row[1:4], row[4] * factor, row[5] * factor, *row[6:]]
        for row in rows
        for name, factor in ((row[0], yields), (regrown(row[0]), yields * regrowth_yields))
    ]
    header, *rows = tables.get("regrowth", [["yield_class", "regrowth_class"]])
    unlisted = set(CLASSES) - {row[0] for row in rows}
    rows += [[name, name, "", ""][: len(header)] for name in sorted(unlisted)]
    tables["regrowth"] = [header] + [
        [name, regrown(row[1]), *row[2:]] for row in rows for name in (row[0], regrown(row[0]))
    ]
    for row in tables["stands"][1:]:
        row[5] = regrown(row[5])
    if "classes" in tables:
        header, *rows = tables["classes"]
        tables["classes"] = [header] + [
            [name, least if least == "" else max(least + harvest_age, 0), most]
            for own, least, most in rows
            for name in (own, regrown(own))
        ]
    if age := config["constraints"].get("minimum_harvest_age"):
        config["constraints"]["minimum_harvest_age"] = max(age + harvest_age, 0)
    config["economics"]["prices"] = {
        name: [one * prices for one in price] if isinstance(price, list) else price * prices
        for name, price in config["economics"]["prices"].items()
    }
    list_paths(by_hand := Estate(config, tables, estate.areas, estate.pairs))
    return by_hand


def adjusted_and_edited(seed):
    rng = random.Random(seed)
    while True:
        estate = random_estate(rng.randrange(10**6))
        if "yields" in estate.tables and "economics" in estate.config:
            estate.config.pop("objective", None)
            estate.tables.pop("fixed", None)
            estate.rules.pop("flow", None)
            estate.rules.pop("volume", None)
            estate.rules["ending_inventory"] = 0.5
            estate.rules["limits"] = {
                "stock": {"column": "saw", "measure": "standing", "min": 2000, "penalty": 0.1},
                "carbon": {"min": 2000, "penalty": 0.1},
            }
            adjust = {key: rng.choice([0.5, 0.9, 1.3]) for key in ("yields", "regrowth_yields")}
            adjust |= {"prices": rng.choice([0.7, 1.2]), "harvest_age": rng.choice([-3, 2, 5])}
            if (by_hand := edited(estate, **adjust)).choices:
                return estate, adjust, by_hand


@pytest.mark.parametrize("seed", range(30))
def test_adjustments_equal_edited_tables(tmp_path, seed):
    estate, adjust, by_hand = adjusted_and_edited(seed)
    overrides = {"adjust": adjust, "ip": {"solver": "highs", "warm_start": False}}
    result = forestpso.solve(estate.write(tmp_path), "ip", overrides=overrides)
    if (optimum := by_hand.optimum()) is None:
        assert result.status == "infeasible"
    else:  # the objective is the audit's, and the bound the network's
        assert (result.objective, result.bound) == pytest.approx((optimum, optimum), rel=1e-5)


def test_by_hand(tmp_path):
    """B has 20 acres, and 70 tons on each at age 35. Its regrowth is 13 at the end."""
    (plan := tmp_path / "plan.csv").write_text(CUT_B)
    adjust = {"yields": 0.9, "regrowth_yields": 0.5, "prices": 1.1}
    case = forestpso.load(four_stands(tmp_path, {"adjust": adjust}))
    result = forestpso.verify(case, plan).result
    assert result.summary["initial_inventory"] == pytest.approx(0.9 * 2340)
    assert result.npv == pytest.approx(20 * 63 * 11 / 1.05**5 - 20 * 50 / 1.05**7)
    ending = 0.9 * (10 * 80 + 5 * 60 + 8 * 120 + 0.5 * 20 * 26)
    assert result.periods["standing_volume"].iloc[-1] == pytest.approx(ending)


def test_less_land_is_more_retention(tmp_path):
    """A fifth of B's 10 managed acres is set aside. It grows on, to 100 tons an acre."""
    (plan := tmp_path / "plan.csv").write_text("stand,regime,harvest_period\nB,plain,1\n")
    stands = "stand,area,age,yield_class,retention\nB,20,30,fir,0.5\n"
    config = four_stands(tmp_path, {"adjust": {"land_base": 0.8}}, stands=stands, adjacency=None)
    periods = forestpso.verify(config, plan).result.periods
    assert periods["volume"].tolist() == pytest.approx([8 * 70, 0])
    assert periods["standing_volume"].iloc[-1] == pytest.approx(8 * 26 + 12 * 100)
    assert "no land can be added" in errors_of(config, {"adjust.land_base": 1.1})


def test_the_audit_holds_a_plan_to_the_adjusted_age(tmp_path):
    (plan := tmp_path / "plan.csv").write_text(CUT_B)
    config = four_stands(tmp_path)
    assert cli_json("verify", config, plan, "--set", "adjust.harvest_age=10")["feasible"]
    broken = cli_json("verify", config, plan, "--set", "adjust.harvest_age=12", status=1)
    assert [(one["rule"], one["amount"]) for one in broken["violations"]] == [
        ("constraints.minimum_harvest_age", 2)
    ]


@pytest.mark.parametrize("value", ["90", "-0.1", "90%"])
def test_a_factor_is_not_a_per_cent(tmp_path, value):
    assert "for 10% less write 0.9" in errors_of(four_stands(tmp_path), {"adjust.yields": value})


def test_what_an_adjustment_misses_is_said(tmp_path):
    yields = "yield_class,age,wood,carbon\nfir,100,200,50\n"
    settings = {
        "constraints": {"limits": {"carbon": {"min": 1}}},
        "economics": {"prices": {"wood": 1}},
    }
    settings |= {"objective": {"maximize": "volume"}}
    config = four_stands(tmp_path, settings, yields=yields)
    case = forestpso.load(config, {"adjust": {"yields": 0.9, "prices": 2, "harvest_age": 5}})
    assert {one.key for one in case.warnings if getattr(one, "code", "") == "no_effect"} == {
        "adjust.prices",
        "adjust.harvest_age",
    }
    assert any("column carbon is as it was" in warning for warning in case.warnings)


def test_a_class_that_is_pushed_past_its_maximum_is_named(tmp_path):
    classes = "yield_class,minimum_harvest_age,maximum_harvest_age\nfir,30,40\n"
    case = forestpso.load(four_stands(tmp_path, classes=classes), {"adjust.harvest_age": 15})
    assert any("class fir can never be clearcut" in warning for warning in case.warnings)


@pytest.mark.parametrize("key", ["yields", "regrowth_yields", "prices"])
def test_prescriptions_refuse_what_would_leave_their_npv_wrong(tmp_path, key):
    config = one_cut_each(tmp_path, {"A": 10}, 1, {})
    assert f"adjust.{key}: with prescriptions" in errors_of(config, {f"adjust.{key}": 0.9})


def test_prescriptions_take_yields_and_ages(tmp_path):
    config = write_case(
        tmp_path,
        {
            "horizon": {"periods": 2},
            "objective": {"maximize": "volume"},
            "constraints": {"minimum_harvest_age": 20, "ending_inventory": 0.1},
        },
        stands="stand,area,age,initial_inventory\nA,1,20,100\n",
        prescriptions="stand,prescription,period,volume,npv,clearcut,ending_inventory\n"
        "A,now,1,100,5,1,10\nA,later,2,80,4,1,10\n",
    )
    found = forestpso.solve(
        config,
        "ip",
        overrides={"adjust": {"yields": 0.5, "harvest_age": 1}, "ip.warm_start": False},
    )
    assert (found.objective, found.npv, found.summary["initial_inventory"]) == (40, None, 50)
