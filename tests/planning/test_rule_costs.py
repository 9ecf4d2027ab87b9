import pytest

import forestpso

from support import cli, cli_json, one_cut_each

OPENING, BLOCK = "constraints.maximum_opening", "constraints.minimum_block"
APART = "stand,neighbor\n"


def costs_of(config):
    return {cost["rule"]: cost for cost in cli_json("bound", config)["rule_costs"]}


def test_an_opening_costs_the_stands_that_are_too_large_for_it(tmp_path):
    """Of a, b and c only two can be open together, and big is lost whole."""
    volumes, pairs = {"a": 4, "b": 4, "c": 4, "big": 1000}, "stand,neighbor\na,b\nb,c\na,c\n"
    config = one_cut_each(tmp_path, volumes, 1, {"maximum_opening": 8}, adjacency=pairs)
    cost = costs_of(config)[OPENING]
    assert cost["lowers_bound_by"] == pytest.approx(1004, rel=1e-5)
    assert cost["removed_choices"] == {"cost": pytest.approx(1000), "stands": 1, "shared_with": []}
    assert forestpso.solve(config, "ip").summary["rule_costs"] == [cost]
    assert "1,000 USD of that comes from the 1 stand" in cli("bound", config).stdout


def test_a_block_costs_the_stands_that_are_too_small_for_it(tmp_path):
    rules = {"minimum_block": 10}
    config = one_cut_each(tmp_path, {"small": 3, "fits": 20}, 1, rules, adjacency=APART)
    assert costs_of(config)[BLOCK]["lowers_bound_by"] == pytest.approx(3)


def test_rules_that_remove_stands_together_say_that_they_share_the_cost(tmp_path):
    rules = {"minimum_block": 10, "maximum_opening": 50}
    volumes = {"small": 3, "fits": 20, "big": 100}
    costs = costs_of(one_cut_each(tmp_path, volumes, 1, rules, adjacency=APART))
    for rule, other in ((OPENING, BLOCK), (BLOCK, OPENING)):
        removed = costs[rule]["removed_choices"]
        assert removed == {"cost": pytest.approx(103), "stands": 1, "shared_with": [other]}


def test_a_cap_that_rules_out_a_cut_is_not_called_free(tmp_path):
    """Split, big would fill the cap of 15. Whole, only the 10 of small can be cut."""
    rules = {"volume": {"max": 15}, "limits": {"harvested_area": {"max": 500}}}
    costs = costs_of(one_cut_each(tmp_path, {"small": 10, "big": 100}, 1, rules))
    assert list(costs) == ["constraints.volume"]
    assert costs["constraints.volume"]["lowers_bound_by"] == pytest.approx(5, rel=1e-4)
