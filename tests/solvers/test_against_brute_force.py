from functools import cache

import pytest

import forestpso
from forestpso.solvers.bound.relaxation import relax
from forestpso.solvers.engine.stopping import Stop

from support import QUICK
from support.reference import random_sample

SEEDS = range(120)


@cache
def solved_by_hand(seed):
    sample = random_sample(seed)
    return sample, sample.optimum()


def test_the_samples_cover_feasible_and_infeasible_problems():
    infeasible = sum(solved_by_hand(seed)[1] is None for seed in SEEDS)
    assert 10 < infeasible < len(SEEDS) / 2


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("seed", SEEDS)
def test_ip_equals_brute_force(tmp_path, seed, solver):
    sample, optimum = solved_by_hand(seed)
    settings = {
        "solver": solver,
        "adjacency": ["pairwise", "clique"][seed % 2],
        "warm_start": seed % 3 == 0,
    }
    result = forestpso.solve(sample.write(tmp_path), "ip", overrides={"ip": settings})
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.objective == pytest.approx(optimum)
    assert (result.conflict is not None) == (optimum is None)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_is_never_below_the_optimum(tmp_path, seed):
    sample, optimum = solved_by_hand(seed)
    relaxation = relax(
        forestpso.load(
            sample.write(tmp_path), {"objective": sample.config.get("objective")}
        ).problem,
        Stop(),
    )
    if "objective" in sample.config:
        assert relaxation.bound is None
    elif optimum is not None:
        assert relaxation.bound >= optimum - 1e-9 * abs(optimum)


@pytest.mark.parametrize("method", ["pso", "random", "anneal", "hybrid"])
@pytest.mark.parametrize("seed", SEEDS[:50])
def test_a_heuristic_reports_only_what_is_true(tmp_path, seed, method):
    sample, optimum = solved_by_hand(seed)
    result = forestpso.solve(sample.write(tmp_path), method, overrides=QUICK)
    assert not any("failed the audit" in warning for warning in result.warnings)
    if optimum is None or (result.audit is None and method != "hybrid"):
        assert result.status == "no_plan_found"
        assert result.nearest.violations
        return
    plan = sample.plan_of(result.plan)
    assert sample.feasible(plan)
    assert result.objective == pytest.approx(sample.objective(plan))
    if result.status == "optimal" or method == "hybrid":
        assert result.objective == pytest.approx(optimum)
    history = [
        step.best_objective for step in result.outcome.history if step.best_objective is not None
    ]
    assert history == sorted(history, reverse="objective" in sample.config)
    assert history[-1] == pytest.approx(result.objective)


@pytest.mark.parametrize("method", ["pso", "random", "anneal"])
@pytest.mark.thorough
def test_a_heuristic_seldom_misses_a_plan_that_exists(tmp_path, method):
    samples = [sample for sample, optimum in map(solved_by_hand, SEEDS) if optimum is not None]
    configs = [sample.write(tmp_path / str(at)) for at, sample in enumerate(samples)]
    missed = sum(not forestpso.solve(one, method, overrides=QUICK).audit for one in configs)
    assert missed <= len(configs) / 20
