import random
import re

import pytest
import shapely
import yaml

import forestpso

from support import cli, cli_json, contents, four_stands, rows_of, write_case
from support.layers import boxes_in_a_row, write_layer
from support.random_estates import estate_over_part_of_the_horizon, random_estate

PLAN = "stand,regime,harvest_period\nA,plain,2\nB,plain,1\nC,thin,\nD,plain,\n"
CALENDAR = {"horizon": {"periods": 3, "period_length": 10, "start_year": 2030}}


def verified(config, plan, out):
    if isinstance(plan, str):
        (config.parent / "plan.csv").write_text(plan)
    else:
        plan.to_csv(config.parent / "plan.csv", index=False)
    assert cli("verify", config, config.parent / "plan.csv", "--out", out).exit_code in (0, 1)
    return out


def advanced(tmp_path, years, config=None, actual=None, plan=PLAN, flags=(), **tables):
    """The warnings, the new stands by name, and the new config."""
    config = four_stands(tmp_path / "old", CALENDAR | (config or {}), **tables)
    result, new = verified(config, plan, tmp_path / "result"), tmp_path / "new"
    if actual:
        (tmp_path / "actual.csv").write_text(actual)
        flags = [*flags, "--actual", tmp_path / "actual.csv"]
    facts = cli_json("advance", result, "--years", years, "--out", new, *flags)
    forestpso.verify(new / "config.yaml", new / "start.csv")
    stands = {row.pop("stand"): row for row in rows_of(new / "stands.csv")}
    return "\n".join(facts["warnings"]), stands, yaml.safe_load((new / "config.yaml").read_text())


def column(stands, name):
    return [row[name] for row in stands.values()]


def drawn(seed):
    draw = estate_over_part_of_the_horizon if seed % 3 == 2 else random_estate
    estate, rng = draw(seed, land_base=seed % 2 == 1), random.Random(seed)
    plans = [[rng.choice(choices) for choices in estate.choices] for _ in range(30)]
    return estate, next(filter(estate.feasible, plans), plans[0]), rng


@pytest.mark.parametrize("seed", range(12, 44))
def test_whole_periods_leave_the_rest_of_any_plan_as_it_was(tmp_path, seed):
    estate, plan, rng = drawn(seed)
    has_yields, length = "yields" in estate.tables, estate.config["horizon"]["period_length"]
    config, frame, passed, named = estate.write(tmp_path / "0"), estate.frame(plan), 0, set()
    result = verified(config, frame, tmp_path / "result-0")
    while passed < estate.periods - 1:
        passed += (step := rng.randint(1, estate.periods - 1 - passed))
        new = tmp_path / str(passed)
        facts = cli_json("advance", result, "--years", step * length, "--out", new)
        named |= {one["key"] for one in facts["warning_details"] if one["code"] == "not_carried"}
        audit = forestpso.verify(new / "config.yaml", new / "start.csv")
        periods = audit.result.periods
        assert periods["volume"].tolist() == pytest.approx(estate.series(plan, "volume")[passed:])
        if has_yields:
            standing = estate.series(plan, ("volume", "standing"))[passed - 1 :]
            found = [audit.case.forest.initial_inventory.sum(), *periods["standing_volume"]]
            assert found == pytest.approx(standing, abs=1e-5)
        assert audit.schedules.ending_inventory.sum() == pytest.approx(sum(c.ending for c in plan))
        assert audit.feasible == facts["start_is_feasible"]

        # Each rule is broken where it was before, unless a warning has named it.
        before = {m.rule for m in estate.violations(plan) if (m.period or 99) > passed}
        after = {re.sub(r"(limit\d)_.*", r"\1", one.rule) for one in audit.violations}
        between_past_cuts = {"constraints.green_up", "constraints.maximum_opening"} - after
        changed = (before ^ after) - between_past_cuts
        assert all(any(key.startswith(rule) for key in named) for rule in changed)
        result = verified(
            new / "config.yaml", (new / "start.csv").read_text(), tmp_path / f"r{passed}"
        )
        assert cli_json("compare", tmp_path / "result-0", result)["changed_stands"] == 0


@pytest.mark.parametrize("seed", range(12, 32))
def test_what_lies_ahead_keeps_its_value(tmp_path, seed):
    estate, plan, _ = drawn(seed)
    if "economics" not in estate.config:
        return
    result = verified(estate.write(tmp_path / "old"), estate.frame(plan), tmp_path / "result")
    years = estate.config["horizon"]["period_length"]
    cli_json("advance", result, "--years", years, "--out", "new")
    ahead = sum(one.npv for one in plan) - float(rows_of(result / "periods.csv")[0]["npv"])
    growth = (1 + estate.config["economics"]["discount_rate"]) ** years
    npv = forestpso.verify("new/config.yaml", "new/start.csv").npv
    assert npv == pytest.approx(ahead * growth, abs=1e-4)


@pytest.mark.parametrize("seed", range(12, 32))
def test_any_years_and_any_events_give_a_project_that_loads(tmp_path, seed):
    estate, plan, rng = drawn(seed)
    result = verified(estate.write(tmp_path / "old"), estate.frame(plan), tmp_path / "result")
    years = rng.randint(1, (estate.periods - 1) * estate.config["horizon"]["period_length"])
    flags = ["--periods", estate.periods + 1] * rng.randint(0, 1)
    if "yields" in estate.tables and seed % 4:
        forest = [row["stand"] for row in estate.stands if row["age"] != ""]
        kinds = ["clearcut", "thinning", "burnt"]
        rows = [
            f"{rng.choice(forest)},{rng.choice(kinds)},{rng.randint(1, years)}\n" for _ in kinds
        ]
        (tmp_path / "actual.csv").write_text("".join(["stand,kind,year\n", *rows]))
        flags += ["--actual", "actual.csv"]
    facts = cli_json("advance", result, "--years", years, "--out", "new", *flags)
    audit = forestpso.verify("new/config.yaml", "new/start.csv")
    assert audit.feasible == facts["start_is_feasible"]
    if "--actual" not in flags:
        again = verified(
            tmp_path / "new/config.yaml", (tmp_path / "new/start.csv").read_text(), "again"
        )
        assert cli_json("compare", result, again)["changed_stands"] == 0


def test_six_years_by_hand(tmp_path):
    """B is cut in year 5 and replanted 2 years later. C is thinned at age 15, in year 5."""
    stands = "stand,area,age,yield_class,retention,owner,latest_period\n"
    stands += "A,10,20,fir,,=x,3\nB,20,30,fir,0.25,y,1\nC,5,10,fir,,y,\nD,8,40,fir,,,\n"
    settings = {
        "economics": {
            "discount_rate": 0.05,
            "prices": {"wood": [10, 20, 30]},
            "regeneration": {"delay": 2},
        },
        "constraints": {
            "ending_inventory": 0.5,
            "green_up": 1,
            "volume": {"max": [900, None, 700]},
        },
    }
    warnings, stands, config = advanced(tmp_path, 6, settings, stands=stands)
    assert column(stands, "age") == ["26", "0", "16", "46"]
    assert stands["B"] == {
        "area": "20",
        "age": "0",
        "yield_class": "fir",
        "regime": "",
        "is_regrowth": "1",
        "retention": "0.25",
        "retained_age": "36",
        "years_to_regrowth": "1",
        "open_years": "9",
        "latest_period": "",
        "owner": "y",
    }
    assert (stands["C"]["regime"], stands["A"]["latest_period"], stands["A"]["owner"]) == (
        "thin",
        "2",
        "'=x",
    )
    assert config["horizon"] == {"periods": 3, "period_length": 10, "start_year": 2036}
    assert config["economics"]["prices"] == {"wood": [16, 26, 30]}
    assert config["constraints"]["volume"] == {"max": [None, 700, 700]}
    now = 10 * 52 + 5 * 72 + 5 * 23 + 8 * 92
    assert config["constraints"]["ending_inventory"] == pytest.approx(0.5 * 2340 / now)
    assert rows_of(tmp_path / "new/start.csv")[0]["harvest_period"] == "1"
    assert "the rest of the plan breaks constraints.green_up" in warnings


def test_adjustments_apply_once(tmp_path):
    adjust = {"yields": 0.5, "regrowth_yields": 3, "land_base": 0.75}
    advanced(tmp_path, 10, {"adjust": adjust})
    periods = forestpso.verify("new/config.yaml", "new/start.csv").result.periods
    for name in ("volume", "standing_volume"):
        before = [float(row[name]) for row in rows_of(tmp_path / "result/periods.csv")]
        assert periods[name].tolist() == pytest.approx(before[1:])


def test_what_really_happened_replaces_the_plan(tmp_path):
    actual = "stand,event,year\nD,fire,2031-08-02\nC,thinned,2030\n"
    stands = "stand,area,age,yield_class,retention\n"
    stands += "A,10,20,fir,\nB,20,30,fir,\nC,5,10,fir,\nD,8,40,fir,0.5\n"
    warnings, stands, _ = advanced(tmp_path, 4, actual=actual, stands=stands)
    assert column(stands, "age") == ["24", "34", "14", "1"]
    assert "retained_age" not in stands["D"]
    assert stands["C"]["thinned_to_age"] == "15" and "stand C was thinned before" in warnings
    assert (
        forestpso.verify("new/config.yaml", "new/start.csv").result.periods["thinned_area"].sum()
        == 0
    )


def test_cuts_that_were_missed_are_still_to_come(tmp_path):
    warnings, stands, _ = advanced(tmp_path, 10, actual="stand,kind,year\n")
    assert column(stands, "age") == ["30", "40", "20", "50"]
    start = [(row["regime"], row["harvest_period"]) for row in rows_of(tmp_path / "new/start.csv")]
    assert start == [("plain", "1"), ("plain", "1"), ("plain", ""), ("plain", "")]
    assert "stand C was not thinned" in warnings


def test_the_plans_own_cuts_as_actual_change_nothing(tmp_path):
    flow = {"constraints": {"flow": {"relative_to": "previous", "lower": 0.5}}}
    _, _, config = advanced(tmp_path / "a", 10, flow)
    assert config["constraints"]["flow"]["earlier"] == 20 * 70 + 5 * 10
    rows = (tmp_path / "a/result/harvests.csv").read_text().splitlines(keepends=True)
    advanced(tmp_path / "b", 10, flow, "".join(row for row in rows if not row.startswith("A,")))
    assert contents(tmp_path / "a/new") == contents(tmp_path / "b/new")


def test_a_flow_is_held_to_the_period_that_is_past(tmp_path):
    flow = {"relative_to": "previous", "lower": 1, "earlier": 2500}
    config = four_stands(tmp_path, {"constraints": {"flow": flow, "green_up": 0}})
    # In period 1, everything together gives 500 + 1400 + 150 + 720, and nothing is left after it.
    assert cli_json("check", config, "--set", "horizon.periods=1")["feasible"]
    volumes = forestpso.solve(config, "ip", overrides={"constraints.flow.earlier": 1400}).periods
    assert 1400 <= volumes["volume"][0] <= volumes["volume"][1]
    stricter = ["--set", "horizon.periods=1", "--set", "constraints.flow.earlier=5540"]
    message = cli_json("check", config, *stricter, status=1)["conflict"]["message"]
    assert "lower constraints.flow.lower by 0.5, to 0.5" in message


def test_zones_totals_decisions_and_scenarios_move(tmp_path):
    limits = {
        "cut": {"column": "volume", "by": "owner", "total": {"max": 2000}},
        "old": {"minimum_age": 50, "where": {"age": 40}, "min": [0, 8, 8]},
    }
    scenarios = {
        "dear": {"economics.prices.wood": [11, 12, 13]},
        "less": {"constraints.limits.old": None, "adjust.yields": 0.9},
        "other": {"data.stands": "stands2.csv"},
    }
    stands = "stand,area,age,yield_class,owner\n"
    stands += "A,10,20,fir,x\nB,20,30,fir,y\nC,5,10,fir,x\nD,8,40,fir,x\n"
    fixed = "stand,regime,harvest_period\nA,any,2\nB,plain,1\n"
    settings = {"constraints": {"limits": limits}, "scenarios": scenarios}
    warnings, stands, config = advanced(tmp_path, 10, settings, stands=stands, fixed=fixed)
    moved = config["constraints"]["limits"]
    assert [moved[f"cut_{zone}"]["total"]["max"] for zone in "xy"] == [1950, 600]
    assert moved["old"] == {"minimum_age": 50, "where": {"age_of_zone": ["40"]}, "min": [8, 8]}
    assert (
        rows_of(tmp_path / "new/fixed.csv")[0].items()
        >= {"regime": "any", "harvest_period": "1"}.items()
    )
    assert config["scenarios"] == {
        "dear": {"economics.prices": {"wood": [12, 13]}},
        "less": {"constraints.limits.old": None, "adjust.yields": 0.9},
    }
    assert "scenarios.other is left out: its data.stands is of the old start" in warnings


def test_a_layer_stays_one_and_a_fire_may_be_an_outline(tmp_path):
    fields = {"ID": ["a", "b", "c"], "AGE": [30, 30, 30], "CURVE": ["fir"] * 3, "site": [1.5, 2, 3]}
    write_layer(tmp_path / "map.gpkg", boxes_in_a_row(3), **fields)
    source = {"path": "map.gpkg", "columns": {"stand": "ID", "yield_class": "CURVE"}}
    settings = {"data": {"stands": source}, "units": {"area": "ha"}}
    config = four_stands(tmp_path, settings, stands=None, adjacency=None)
    verified(config, "stand,regime,harvest_period\na,plain,\nb,plain,\nc,plain,\n", "result")
    write_layer(tmp_path / "fire.gpkg", [shapely.box(-50, 0, 230, 100)], kind=["burnt"])
    facts = cli_json("advance", "result", "--years", 1, "--actual", "fire.gpkg", "--out", "new")
    assert "stand c was cut or burnt only in part" in facts["warnings"][0]
    forest = forestpso.load("new/config.yaml").forest
    assert (forest.age.tolist(), forest.regrowth_wait.tolist()) == ([0, 0, 31], [1, 1, 0])
    assert forest.geometry.fields["site"].as_list() == [1.5, 2, 3] and len(forest.pairs) == 2


def test_prescriptions_keep_their_other_columns_and_are_discounted_anew(tmp_path):
    rows = "stand,prescription,period,volume,npv,clearcut,note\nA,idle,,0,0,0,i\n"
    rows += "A,early,1,5,50,1,e\nA,late,2,8,60,1,l\n"
    settings = {"horizon": {"periods": 2}, "economics": {"discount_rate": 0.25}}
    config = write_case(tmp_path, settings, stands="stand,area\nA,1\n", prescriptions=rows)
    verified(config, "stand,prescription\nA,late\n", "result")
    cli_json("advance", "result", "--years", 1, "--out", "new")
    left = [tuple(row.values())[1:] for row in rows_of(tmp_path / "new/prescriptions.csv")]
    assert left == [
        ("idle", "", "0", "0", "0", "i"),
        ("late", "", "0", "0", "0", ""),
        ("late", "1", "8", "1", "75", "l"),
    ]
    (tmp_path / "actual.csv").write_text("stand,kind\nA,clearcut\n")
    cli_json("advance", "result", "--years", 1, "--actual", "actual.csv", "--out", "new")
    assert rows_of(tmp_path / "new/start.csv") == [{"stand": "A", "prescription": "early"}]


@pytest.mark.parametrize(
    ("flags", "actual", "error"),
    [
        (["--years", 31], None, "the plan covers only 30"),
        (["--years", 30], None, "give --periods too"),
        (["--periods", 1], None, "the plan has 2 periods left"),
        (["--out", "result"], None, "this is an input and would be overwritten"),
        (["--out", "old"], None, "this is an input and would be overwritten"),
        ([], "stand,kind\nE,cut\n", "row 2: stand 'E' is not in the stands table"),
        ([], "stand,kind\nA,windthrow\n", "row 2: kind 'windthrow' is not clearcut"),
        ([], "stand,year\nA,2040\n", "row 2: year 2040 is not in the time that passes, 2030 to"),
        ([], "stand,kind,regime\nC,thin,heavy\n", "row 2: 'heavy' is not a regime of class 'fir'"),
        ([], PLAN, "this is a plan, not a list of cuts"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, flags, actual, error):
    verified(four_stands(tmp_path / "old", CALENDAR), PLAN, "result")
    if actual:
        (tmp_path / "actual.csv").write_text(actual)
        flags = ["--actual", "actual.csv"]
    before = contents(tmp_path)
    ran = cli("advance", "result", "--years", 10, "--out", "new", *flags)
    assert ran.exit_code == 2 and error in ran.stderr
    assert contents(tmp_path) == before
