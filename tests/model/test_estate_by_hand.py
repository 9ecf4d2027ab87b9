import pandas as pd
import pytest

import forestpso

from support import QUICK, cli, four_stands, write_case

STANDS = "stand,area,age,yield_class,owner\nA,2,20,fir,crown\n"
YIELDS = "yield_class,age,wood\nfir,10,100\nfir,20,300\nfir,30,380\n"
ECONOMICS = {
    "discount_rate": 0.03,
    "prices": {"wood": 10},
    "regeneration": {"cost_per_area": {"planting": 200}},
    "terminal_value": "land_expectation",
}
# Faustmann's formula, for rotations of 20 years.
BARE_LAND = (3000 - 200 * 1.03**20) / (1.03**20 - 1)


def one_stand(folder, periods=3, config=None, **tables):
    horizon = {"period_length": 10, "harvest_timing": "start", "rotations": "unlimited"}
    settings = {"horizon": horizon | {"periods": periods}, "economics": ECONOMICS}
    tables = {"stands": STANDS, "yields": YIELDS} | tables
    return write_case(folder, settings | (config or {}), **tables)


@pytest.mark.parametrize("method", ["ip", "hybrid"])
@pytest.mark.parametrize("periods", [1, 2, 3, 6])
def test_a_stand_is_worth_its_timber_and_its_land_over_any_horizon(tmp_path, periods, method):
    config = one_stand(tmp_path, periods)
    result = forestpso.solve(config, method, overrides=QUICK)
    assert result.npv == pytest.approx(2 * (3000 + BARE_LAND))
    assert result.npv == pytest.approx(12_546.93, abs=0.005)
    assert forestpso.bound(config).relaxation == pytest.approx(result.npv, rel=1e-6)


def test_a_stand_left_uncut_is_cut_in_its_best_period_after_the_horizon(tmp_path):
    plan = pd.DataFrame({"stand": ["A"], "regime": ["none"], "harvest_period": [None]})
    audit = forestpso.verify(one_stand(tmp_path, 1), plan)
    assert audit.npv_parts["terminal_value"] == pytest.approx(2 * (3800 + BARE_LAND) / 1.03**10)
    assert audit.npv == audit.npv_parts["terminal_value"]


def test_an_unharvestable_stand_may_not_take_a_regime_that_thins_after_the_horizon(tmp_path):
    config = four_stands(
        tmp_path,
        {"horizon": {"periods": 1, "period_length": 2}},
        stands="stand,area,age,yield_class,harvestable\nA,1,10,fir,0\n",
        adjacency=None,
    )
    plan = pd.DataFrame({"stand": ["A"], "regime": ["thin"], "harvest_period": [None]})
    (violation,) = forestpso.verify(config, plan).violations
    assert violation.rule == "data.stands.harvestable"


@pytest.mark.parametrize("command", ["check", "bound", "solve"])
@pytest.mark.parametrize(
    ("given", "words"),
    [
        (
            {"regrowth": "yield_class,regrowth_class\nfir,oak\n"},
            ["regrowth.csv", "row 2", "'oak'", "no yields"],
        ),
        (
            {"stands": "stand,area,age,yield_class,regrowth_class\nA,2,20,fir,oak\n"},
            ["stands.csv", "row 2", "'oak'", "no yields"],
        ),
        (
            {"classes": "yield_class,minimum_harvest_age,maximum_harvest_age\nfir,0,0\n"},
            ["classes.csv", "row 2", "a cycle of zero length"],
        ),
        (
            {
                "config": {
                    "constraints": {"limits": {"wood": {"where": {"owner": "fee"}, "max": 9}}}
                }
            },
            ["constraints.limits.wood.where", "no stand"],
        ),
        (
            {"config": {"economics": ECONOMICS | {"prices": {"wood": [10, 11]}}}},
            ["economics.prices.wood", "2 ", "3 periods"],
        ),
        (
            {"config": {"economics": ECONOMICS | {"discount_rate": 0}}},
            ["economics.terminal_value", "above 0"],
        ),
    ],
)
def test_an_estate_that_makes_no_sense_is_refused_with_the_cause(tmp_path, command, given, words):
    ran = cli(command, one_stand(tmp_path, **given))
    assert ran.exit_code == 2
    assert [word for word in words if word not in " ".join(ran.stderr.split())] == [], ran.stderr
    assert not (tmp_path / "results").exists()
