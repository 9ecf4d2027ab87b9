"""Every mix of the rules and costs on the map, against brute force."""

import json
import os
import random
from functools import cache
from itertools import product

import pytest

import forestpso

from support import (
    METHODS,
    PAPER,
    QUICK,
    cli,
    cli_json,
    errors_of,
    four_stands,
    process,
    rows_of,
    write_case,
)
from support.map_terms import mapped_estate

OPENINGS = {
    "free": {"green_up": 0},
    "green-up": {"green_up": 2},
    "opening": {"green_up": 2, "maximum_opening": 30},
}
MIXES = list(product(OPENINGS, [None, 14], [0, 400]))
every_mix = pytest.mark.parametrize("mix", MIXES, ids=lambda mix: "-".join(map(str, mix)))


@cache
def solved(mix, seed):
    openings, least, per_block = mix
    rules = OPENINGS[openings] | ({"minimum_block": least} if least else {})
    estate = mapped_estate(random.Random(f"{mix} {seed}"), rules, per_block)
    return estate, estate.optimum()


def assert_true(result, estate, optimum):
    plan = estate.plan_of(result.plan)
    assert estate.feasible(plan)
    assert result.npv == result.objective == pytest.approx(estate.objective(plan))
    assert result.bound >= optimum - 1e-6
    assert not any("audit" in warning or "false" in warning for warning in result.warnings)


@every_mix
@pytest.mark.parametrize("seed", [0, *range(12, 20)])
def test_ip_equals_brute_force(tmp_path, mix, seed):
    estate, optimum = solved(mix, seed)
    rng = random.Random(f"{seed} {mix}")
    settings = {
        "solver": rng.choice(["cbc", "highs"]),
        "adjacency": rng.choice(["pairwise", "clique"]),
        "warm_start": rng.random() < 0.5,
    }
    result = forestpso.solve(estate.write(tmp_path), "ip", overrides={"ip": settings})
    assert_true(result, estate, optimum)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@every_mix
def test_every_method_reports_what_is_true_and_annealing_finds_the_optimum(tmp_path, mix):
    estate, optimum = solved(mix, 0)
    case = forestpso.load(estate.write(tmp_path))
    for method in set(METHODS) - {"ip"}:
        result = forestpso.solve(case, method, overrides=QUICK | {"hybrid.polish": False})
        assert_true(result, estate, optimum)
        if method in ("anneal", "hybrid"):
            assert result.objective == pytest.approx(optimum)


@every_mix
def test_a_plan_is_scored_as_by_hand_however_it_changes(tmp_path, mix):
    estate, _ = solved(mix, 0)

    @forestpso.method("walk")
    def walk(search):
        plan = search.random_plan()
        for stand in search.rng.integers(search.stands, size=200).tolist():
            choice = int(search.rng.integers(search.choices(stand)))
            foreseen = plan.trial(stand, choice)
            plan.change(stand, choice)
            periods = [search.clearcut_periods(one)[plan[one]] for one in range(search.stands)]
            by_hand = estate.plan_cutting(periods)
            assert foreseen == pytest.approx((plan.fitness, plan.violation))
            assert plan.fitness == pytest.approx(estate.objective(by_hand), abs=1e-6)
            assert (plan.violation == 0) == estate.feasible(by_hand)
            assert search.plan(plan.to_array()).fitness == plan.fitness
        search.offer(plan)

    assert not any(
        "ended" in one for one in forestpso.solve(estate.write(tmp_path), "walk").warnings
    )


def test_a_stand_that_does_not_pay_is_cut_to_join_two_blocks(tmp_path):
    prescriptions = "stand,prescription,period,volume,npv,clearcut\n" + "".join(
        f"{name},wait,1,0,0,0\n{name},cut,1,10,{npv},1\n"
        for name, npv in zip("ABC", (500, -60, 500), strict=True)
    )
    config = write_case(
        tmp_path,
        {
            "horizon": {"periods": 1, "period_length": 2},
            "economics": {"discount_rate": 0.25, "harvest_cost": {"per_block": 100}},
            "constraints": {"green_up": 0},
        },
        stands="stand,area\nA,1\nB,1\nC,1\n",
        adjacency="stand,neighbor\nA,B\nB,C\n",
        prescriptions=prescriptions,
    )
    # A block costs 100 / 1.25 = 80. One block gives 940 - 80, and two give 1,000 - 160.
    for method in [*METHODS, "tabu", "genetic"]:
        result = forestpso.solve(config, method, overrides=QUICK | {"evaluations": 2000})
        assert result.summary["npv_parts"] == pytest.approx(
            {"prescription_value": 940, "block_cost": 80}
        )
        assert result.npv == pytest.approx(860)
    assert not forestpso.load(config).warnings
    assert result.summary["left_out_of_bound"] == ["economics.harvest_cost.per_block"]
    assert forestpso.solve(config, "ip").summary["left_out_of_bound"] == []


def test_the_cost_of_blocks_adds_up_in_the_files_and_is_stated(tmp_path, without_drawing):
    config = four_stands(tmp_path, {"constraints": {"green_up": 0}})
    plan = tmp_path / "plan.csv"
    plan.write_text("stand,regime,harvest_period\nA,plain,1\nB,plain,1\nC,plain,2\nD,plain,1\n")
    free = cli_json("verify", config, plan)
    paying = ("--set", "economics.harvest_cost.per_block=1000", "--out", "out")
    summary = cli_json("verify", config, plan, *paying)
    cost = 2 * 1000 / 1.05**5 + 1000 / 1.05**15  # AB and D, and then C
    assert summary["npv_parts"] == pytest.approx(
        free["npv_parts"] | {"harvest_cost": 0, "thinning_cost": 0, "block_cost": cost}
    )
    assert summary["npv"] == pytest.approx(free["npv"] - cost)
    periods = rows_of(tmp_path / "out" / "periods.csv")
    assert [float(row["block_cost"]) for row in periods] == [2000, 1000]
    assert [float(row["cost"]) for row in periods] == [2000 + 38 * 50, 1000 + 5 * 50]
    assert sum(float(row["npv"]) for row in periods) == pytest.approx(summary["npv"])
    assert cli("report", "out").exit_code == 0
    assert "1,000 USD for each block" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_the_cost_of_a_block_needs_a_map_and_is_no_key_of_a_thinning(tmp_path):
    config = four_stands(tmp_path, adjacency=None)
    message = errors_of(config, {"economics.harvest_cost.per_block": 5})
    assert "per_block: the rule needs the stands' neighbours" in message
    assert "per_block" in errors_of(config, {"economics.thinning_cost.per_block": 5})


def test_another_objective_is_not_charged_for_blocks(tmp_path):
    config = four_stands(tmp_path, {"objective": {"maximize": "volume"}})
    free = forestpso.solve(config, "ip")
    paying = forestpso.solve(config, "ip", overrides={"economics.harvest_cost.per_block": 1e6})
    assert (paying.status, paying.objective) == ("optimal", free.objective)
    assert paying.npv < free.npv - 1e6


@pytest.mark.thorough
def test_plans_are_the_same_without_numbas_internals(tmp_path):
    rules = "constraints={green_up: 2, maximum_opening: 240, minimum_block: 60}"
    for method, evaluations in (("pso", 500), ("anneal", 50_000), ("tabu", 5_000)):
        flags = ("--method", method, "--set", rules, "--set", f"evaluations={evaluations}")
        usual = cli_json("solve", PAPER, *flags, "--out", tmp_path / method)
        public = process(
            "solve", PAPER, *flags, "--json", env=os.environ | {"FORESTPSO_PUBLIC_NUMBA": "1"}
        )
        assert json.loads(public.stdout)["plan_hash"] == usual["plan_hash"]
