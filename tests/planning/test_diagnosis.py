import pytest

import forestpso

from support import PAPER, cli, cli_json, four_stands, one_cut_each
from support.reference import random_sample


def named(conflict):
    return {
        rule["rule"].removeprefix("constraints."): rule["periods"] for rule in conflict["rules"]
    }


def moves(conflict):
    return {one["rule"].removeprefix("constraints."): one["amount"] for one in conflict["reliefs"]}


@pytest.fixture
def uneven(tmp_path):
    rules = {"volume": {"min": [100, None], "max": 500}, "flow": {"lower": 0.9, "upper": 1.1}}
    return one_cut_each(tmp_path, {"a": 100, "b": 50}, 2, rules)


@pytest.mark.parametrize("command", [["check"], ["solve", "--method", "ip"]])
def test_both_rules_of_a_conflict_are_named_with_how_far_each_must_move(uneven, command):
    answer = cli_json(*command, uneven, status=1)
    assert answer.get("status", "infeasible") == "infeasible"
    assert named(answer["conflict"]) == {"flow": [1], "volume": [1]}
    # Either nothing is cut, or 100 and 50 lie a third from their average.
    assert moves(answer["conflict"]) == pytest.approx(
        {"volume": 100, "flow": 1 / 3 - 0.1}, rel=1e-4
    )


def test_a_heuristic_says_what_its_nearest_plan_broke_and_claims_no_proof(uneven):
    summary = cli_json("solve", uneven, status=1)
    assert summary["status"] == "no_plan_found"
    assert {v["rule"] for v in summary["nearest_violations"]} & {
        "constraints.flow",
        "constraints.volume",
    }
    assert (summary["bound"], summary["gap"], summary["rule_costs"]) == (None, None, [])
    assert "The nearest plan broke" in cli("solve", uneven).stdout


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_a_period_in_which_nothing_can_be_cut(tmp_path, solver):
    config = four_stands(
        tmp_path,
        {"constraints": {"minimum_harvest_age": 50}},
        stands="stand,area,age,yield_class\nD,8,40,fir\n",
        adjacency=None,
    )
    overrides = {"method": "ip", "ip.solver": solver}
    assert forestpso.solve(config, overrides=overrides).status == "optimal"
    summary = forestpso.solve(
        config, overrides=overrides | {"constraints.volume.min": [10, 0]}
    ).summary
    assert summary["status"] == "infeasible"
    assert named(summary["conflict"]) == {"volume": [1], "minimum_harvest_age": []}
    assert moves(summary["conflict"]) == pytest.approx({"volume": 10, "minimum_harvest_age": 5})


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"green_up": 2}, {"green_up": 1}),
        ({"green_up": 2, "maximum_opening": 25}, {"maximum_opening": 5}),
    ],
)
def test_fixed_decisions_can_conflict_with_the_spatial_rule(tmp_path, rules, expected):
    config = four_stands(
        tmp_path,
        {"constraints": rules},
        fixed="stand,regime,harvest_period\nA,plain,1\nB,plain,2\n",
    )
    conflict = cli_json("check", config, status=1)["conflict"]
    assert moves(conflict) == pytest.approx(expected | {"data.fixed": 1}, abs=0.01)
    assert conflict["neighbours"] == [["A", "B"]]
    assert "open together: A and B" in conflict["message"]


def test_neighbours_that_a_volume_forces_together_are_named(tmp_path):
    volumes, pairs = {"a": 10, "b": 10, "c": 1, "d": 1}, "stand,neighbor\na,b\nb,c\nc,d\n"
    config = one_cut_each(tmp_path, volumes, 1, {"volume": {"min": 20}}, adjacency=pairs)
    assert cli_json("check", config, status=1)["conflict"]["neighbours"] == [["a", "b"]]


def test_a_conflict_names_its_zone_and_gives_the_share_that_can_be_met(tmp_path):
    stands = "stand,area,age,yield_class,district\n"
    stands += "A,10,20,fir,x\nB,20,30,fir,y\nC,5,10,fir,x\nD,8,40,fir,y\n"
    old = {"by": "district", "minimum_age": 30, "share": True, "min": 0.8}
    config = four_stands(tmp_path, {"constraints": {"limits": {"old": old}}}, stands=stands)
    conflict = cli_json("check", config, status=1)["conflict"]
    # At the end of period 1 only A, two thirds of its district, can be 30 years old.
    assert conflict["rules"] == [{"rule": "constraints.limits.old", "periods": [1], "zones": ["x"]}]
    assert moves(conflict) == pytest.approx({"limits.old": 0.8 - 2 / 3}, rel=1e-4)


def test_a_fixed_clearcut_that_is_too_small_for_a_block(tmp_path):
    rules = {"green_up": 0, "minimum_block": 50}
    config = four_stands(
        tmp_path, {"constraints": rules}, fixed="stand,regime,harvest_period\nA,plain,1\n"
    )
    # All four together have 43 acres.
    assert moves(cli_json("check", config, status=1)["conflict"]) == pytest.approx(
        {"minimum_block": 7, "data.fixed": 1}, abs=0.01
    )


@pytest.mark.thorough
def test_the_suggested_inventory_admits_a_plan_and_a_little_more_does_not():
    conflict = cli_json("check", PAPER, "--set", "constraints.ending_inventory=3", status=1)[
        "conflict"
    ]
    assert named(conflict) == {"ending_inventory": []}
    share = float(conflict["reliefs"][0]["message"].split()[-1])
    assert cli_json("check", PAPER, "--set", f"constraints.ending_inventory={share}")["feasible"]
    assert (
        cli("check", PAPER, "--set", f"constraints.ending_inventory={share * 1.001}").exit_code == 1
    )


def with_only(sample, kept):
    """The sample with just these whole rules, of those that leave its choices alone."""
    rules = sample.config["constraints"]
    keys = {key.removeprefix("constraints.").removesuffix(".flow") for key in kept}
    left = {
        key: rules[key]
        for key in ("flow", "volume", "ending_inventory", "maximum_opening")
        if key in keys
    }
    left["limits"] = {
        name: limit for name, limit in rules.get("limits", {}).items() if f"limits.{name}" in keys
    }
    left["green_up"] = rules["green_up"] if keys & {"green_up", "maximum_opening"} else 0
    return type(sample)(
        sample.config | {"constraints": left},
        {},
        sample.areas,
        sample.pairs,
        sample.choices,
        sample.initial,
    )


@pytest.mark.thorough
def test_a_conflict_is_infeasible_and_none_of_its_rules_is_spare(tmp_path):
    checked = 0
    for seed in range(120):
        sample = random_sample(seed)
        if sample.optimum() is None:
            conflict = cli_json("check", sample.write(tmp_path / str(seed)), status=1)["conflict"]
            rules = {rule["rule"] for rule in conflict["rules"]}
            assert with_only(sample, rules).optimum() is None
            # with_only cannot lift these two, which have already pruned the sample's choices.
            pruned = "fixed" in sample.tables or sample.config["constraints"].get(
                "minimum_harvest_age"
            )
            if not pruned:
                assert all(
                    with_only(sample, rules - {rule}).optimum() is not None for rule in rules
                )
                checked += 1
    assert checked > 10
