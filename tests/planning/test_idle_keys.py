import pytest

import forestpso
from forestpso.base.errors import details
from forestpso.config.idle_settings import idle_setting_warnings
from forestpso.config.loading import ConfigFile

from support import cli_json, four_stands, one_cut_each, shared

UNTHINNED = "yield_class,age,wood\nfir,10,20\nfir,60,120\npine,10,20\npine,60,120\n"
FIR_AGE = "yield_class,minimum_harvest_age\nfir,15\n"
REGROWTH = "yield_class,regrowth_class,cost,delay\nfir,fir,70,1\n"
LIMIT, REGENERATION = "constraints.limits.wood", "economics.regeneration"
UNVALUED = {"objective": {"maximize": "volume"}, "economics.discount_rate": None}


def idle_keys(warnings):
    return [one["key"] for one in details(warnings) if one["code"] == "no_effect"]


@pytest.mark.parametrize(
    ("tables", "overrides", "keys"),
    [
        ({}, {}, []),
        ({"yields": UNTHINNED, "classes": FIR_AGE}, {}, ["constraints.minimum_harvest_age"]),
        ({"yields": UNTHINNED, "classes": FIR_AGE.replace("fir", "pine")}, {}, []),
        ({"regrowth": REGROWTH}, {}, [f"{REGENERATION}.cost_per_area", f"{REGENERATION}.delay"]),
        ({"regrowth": REGROWTH.replace("70,1", "70,")}, {}, [f"{REGENERATION}.cost_per_area"]),
        ({}, UNVALUED, [REGENERATION]),
        ({}, {f"{REGENERATION}.seedlings_per_area": 600}, [f"{REGENERATION}.seedlings_per_area"]),
        ({}, {"economics.thinning_cost.per_area": 5}, []),
        (
            {"yields": UNTHINNED},
            {"economics.thinning_cost.per_area": 5},
            ["economics.thinning_cost"],
        ),
        ({"yields": UNTHINNED}, {"horizon.rotations": 2}, ["horizon.rotations"]),
        ({"yields": UNTHINNED}, {"horizon.rotations": 2, "horizon.periods": 5}, []),
        ({}, {"horizon.periods": 1, "constraints.flow.lower": 0.9}, ["constraints.flow"]),
        ({}, {"constraints.volume.min": [None, None]}, ["constraints.volume"]),
        ({}, {LIMIT: {"min": 5, "penalty": 0}}, [LIMIT]),
        ({}, {LIMIT: {"total": {"max": 5}, "share": True}}, [f"{LIMIT}.share"]),
        ({}, {LIMIT: {"max": 5, "share": True}}, []),
        ({}, {"constraints.maximum_changes": 4}, ["constraints.maximum_changes"]),
        ({}, {"constraints.maximum_changes": 3}, []),
        ({}, {"data.stands.crs": "EPSG:3005"}, ["data.stands.crs"]),
        ({}, {"data.yields.layer": "curves"}, ["data.yields.layer"]),
        ({}, {"data.contiguity.tolerance": 2}, ["data.contiguity.tolerance"]),
        (
            {},
            {"constraints.green_up": 2, "constraints.initial_openings": True},
            ["constraints.initial_openings"],
        ),
        ({}, {"constraints.green_up": 3, "constraints.initial_openings": True}, []),
    ],
)
def test_a_key_of_the_problem_is_warned_of_only_where_it_is_idle(tmp_path, tables, overrides, keys):
    assert idle_keys(forestpso.load(four_stands(tmp_path, **tables), overrides).warnings) == keys


@pytest.mark.parametrize(("rotations", "is_idle"), [(1, True), (2, False)])
def test_the_usual_age_still_holds_for_regrowth_of_another_class(tmp_path, rotations, is_idle):
    regrowth = "yield_class,regrowth_class\nfir,pine\n"
    config = four_stands(tmp_path, yields=UNTHINNED, classes=FIR_AGE, regrowth=regrowth)
    case = forestpso.load(config, {"horizon.rotations": rotations, "horizon.periods": 6})
    assert idle_keys(case.warnings) == ["constraints.minimum_harvest_age"] * is_idle


def test_prescriptions_use_no_prices_or_rotations(tmp_path):
    config = one_cut_each(tmp_path, {"A": 1}, 2, {"green_up": 0})
    case = forestpso.load(config, {"economics.discount_rate": 0.04, "horizon.rotations": 2})
    assert idle_keys(case.warnings) == ["economics.discount_rate", "horizon.rotations"]


def test_verify_warns_of_an_overridden_age():
    folder = shared("files/harvest-age-overridden")
    answer = cli_json("verify", folder / "config.yaml", folder / "plan.csv")
    assert "classes.csv overrides it for every class" in answer["warnings"][0]
    assert answer["warning_details"][0]["key"] == "constraints.minimum_harvest_age"


@pytest.mark.parametrize(
    ("settings", "keys"),
    [
        ({"method": "ip", "evaluations": 9, "threads": 2}, ["evaluations", "threads"]),
        ({"method": "hybrid", "evaluations": 9, "threads": 2}, []),
        ({"method": "hybrid", "pso": {"inertia": 0.3, "phi1": 1}}, ["pso.phi1"]),
        ({"method": "random", "pso": {"population": 5, "phi1": 1}}, ["pso.phi1"]),
        ({"pso": {"velocity_reset": False, "reset_after": 3}}, ["pso.reset_after"]),
        ({"pso": {"reset_after": 3}}, []),
        ({"method": "ip", "ip": {"solver": "highs", "cbc_path": "cbc"}}, ["ip.cbc_path"]),
        (
            {"method": "anneal", "evaluations": 9, "anneal": {"evaluations": 10}},
            ["anneal.evaluations"],
        ),
    ],
)
def test_a_setting_of_the_search_is_warned_of_only_where_it_is_idle(tmp_path, settings, keys):
    config = ConfigFile(four_stands(tmp_path, settings)).resolve()
    assert idle_keys(idle_setting_warnings([config], [])) == keys
