import random

import pytest

import forestpso
from forestpso.model.path_lists import PathLists

from support import METHODS, QUICK, cli_json
from support.random_estates import PART_OF_HORIZON, solved_estate, without
from support.reference import random_sample

SEEDS = [*range(14), *PART_OF_HORIZON[:28]]


@pytest.fixture(params=["listed", "network"])
def paths(request, monkeypatch):
    """A small forest has its paths listed in full, which would leave the network untested."""
    if request.param == "network":
        monkeypatch.setattr(PathLists, "is_complete", property(lambda self: False))
    return request.param


def close_to(value):
    return None if value is None else pytest.approx(value, rel=1e-6, abs=1e-6)


def assert_not_beaten(bound, optimum, sample):
    if bound is not None and optimum is not None:
        sign = -1 if {"target_volume", "minimize"} & {*sample.config.get("objective", ())} else 1
        assert sign * (optimum - bound) <= 1e-9 * max(abs(optimum), 1)


def assert_true(result, sample, optimum):
    assert not any("failed the audit" in warning for warning in result.warnings)
    assert_not_beaten(result.bound, optimum, sample)
    if result.plan is None:
        assert result.status == "no_plan_found" or (result.status, optimum) == ("infeasible", None)
        assert result.conflict is None or optimum is None
        return
    plan = sample.plan_of(result.plan)
    assert sample.feasible(plan)
    assert result.objective == close_to(sample.objective(plan))
    if result.status == "optimal":
        assert result.objective == close_to(optimum)


def test_the_estates_cover_feasible_and_infeasible_problems():
    assert 1 < sum(solved_estate(seed)[1] is None for seed in SEEDS) < len(SEEDS) / 2


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("seed", SEEDS)
def test_ip_equals_brute_force(tmp_path, seed, solver, paths):
    estate, optimum = solved_estate(seed)
    settings = {
        "solver": solver,
        "adjacency": ["pairwise", "clique"][seed % 2],
        "warm_start": seed % 3 == 0,
    }
    result = forestpso.solve(estate.write(tmp_path), "ip", overrides={"ip": settings})
    assert_true(result, estate, optimum)
    assert result.status == ("infeasible" if optimum is None else "optimal")


@pytest.mark.parametrize("seed", [*SEEDS, 1032])  # there HiGHS finds a path that no list holds
def test_hybrid_equals_brute_force(tmp_path, seed, paths):
    estate, optimum = solved_estate(seed)
    result = forestpso.solve(estate.write(tmp_path), "hybrid", overrides=QUICK)
    assert_true(result, estate, optimum)
    assert (result.plan is None) == (optimum is None)
    if paths == "listed":
        assert result.objective == close_to(optimum)


@pytest.mark.parametrize("method", ["pso", "random", "anneal"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_heuristic_reports_only_what_is_true(tmp_path, seed, method, paths):
    estate, optimum = solved_estate(seed)
    assert_true(forestpso.solve(estate.write(tmp_path), method, overrides=QUICK), estate, optimum)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_relaxation_equals_a_plain_lp_over_every_path(tmp_path, seed, paths):
    estate, optimum = solved_estate(seed)
    found = forestpso.bound(estate.write(tmp_path))
    assert_not_beaten(found.bound, optimum, estate)
    assert found.status != "infeasible" or optimum is None
    if "target_volume" not in estate.goal:
        assert found.relaxation == close_to(estate.relaxation())


def solved_sample(seed):
    sample = random_sample(seed)
    return sample, sample.optimum()


@pytest.mark.parametrize("solved", [solved_estate, solved_sample])
@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_is_beaten_when_a_solve_stops_early(tmp_path, seed, solved, paths):
    (sample, optimum), rng = solved(seed), random.Random(seed)
    if optimum is None:
        return
    case = forestpso.load(sample.write(tmp_path))
    feasible = filter(sample.feasible, sample.plans())
    poorest = sample.frame(max(feasible, key=lambda plan: abs(sample.objective(plan) - optimum)))
    for method, solver in [("ip", "cbc"), ("ip", "highs"), (rng.choice(METHODS), "highs")]:
        gap = rng.choice([0.1, 0.5])
        settings = {"ip": {"solver": solver, "gap": gap, "warm_start": False}}
        result = forestpso.solve(
            case,
            method,
            start=rng.choice([poorest, poorest, None]),
            time_limit=rng.choice([None, None, 0.001, 0.05]),
            overrides=QUICK | settings | {"anneal.gap": gap, "hybrid.gap": gap},
        )
        assert_true(result, sample, optimum)
    assert_not_beaten(forestpso.bound(case, time_limit=0.001).bound, optimum, sample)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_conflict_is_a_true_one(tmp_path, seed, paths):
    estate, optimum = solved_estate(seed)
    facts = cli_json("check", estate.write(tmp_path), status=int(optimum is None))
    assert facts["feasible"] == (optimum is not None)
    if not {"maximum_opening", "minimum_block", "initial_openings"} & set(estate.rules):
        assert facts["paths"] == sum(map(len, estate.choices))
    if optimum is None:
        named = {rule["rule"]: rule["periods"] for rule in facts["conflict"]["rules"]}
        spare = {"data.fixed", "constraints.minimum_harvest_age"} - set(named)
        estate = without(estate, spare)
        for plan in estate.plans():
            assert any(
                miss.rule in named
                and (miss.period in [None, *named[miss.rule]] or not named[miss.rule])
                for miss in estate.violations(plan)
            )


@pytest.mark.parametrize("seed", range(40))
def test_the_methods_for_large_problems_give_true_bounds_on_small_ones(
    tmp_path, seed, paths, monkeypatch
):
    monkeypatch.setattr("forestpso.solvers.bound.relaxation.MOST_EXACT_CHOICES", 0)
    estate, optimum = solved_estate(seed)
    plain = forestpso.bound(estate.write(tmp_path))
    assert_not_beaten(plain.bound, optimum, estate)
    monkeypatch.setattr("forestpso.solvers.bound.pricing.MANY_ROWS", 0)
    smoothed = forestpso.bound(estate.write(tmp_path))
    assert_not_beaten(smoothed.bound, optimum, estate)
    assert smoothed.relaxation == close_to(plain.relaxation)
    assert optimum is None or "infeasible" not in (plain.status, smoothed.status)


@pytest.mark.parametrize("seed", range(40))
def test_branching_to_the_end_gives_the_optimum_where_neighbours_do_not_matter(
    tmp_path, seed, monkeypatch
):
    monkeypatch.setattr("forestpso.solvers.bound.branching.LEAST_SPREAD", 1e-12)
    monkeypatch.setattr("forestpso.solvers.bound.branching.LEAST_GAIN", -1)
    sample = random_sample(seed)
    assert_not_beaten(forestpso.bound(sample.write(tmp_path)).bound, sample.optimum(), sample)
    sample.config["constraints"]["green_up"] = 0
    found = forestpso.bound(sample.write(tmp_path))
    if (
        "objective" not in sample.config
        and "maximum_opening" not in sample.config["constraints"]
        and sample.optimum() is not None
    ):
        assert found.bound == pytest.approx(sample.optimum(), rel=1e-3)
