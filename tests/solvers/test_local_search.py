import threading
import tracemalloc

import numpy as np
import pytest

import forestpso
from forestpso.model.audit import audit
from forestpso.solvers.bound.relaxation import Relaxation, relax
from forestpso.solvers.engine.context import SolveContext
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.methods.annealing.cooling import Cooling
from forestpso.solvers.methods.annealing.priced_problem import price_choices, price_problem
from forestpso.solvers.methods.annealing.run import AnnealingRun
from forestpso.solvers.methods.hybrid import solver as hybrid

from support import METHODS, PAPER, QUICK, four_stands, one_cut_each, shared
from support.random_estates import random_estate
from support.reference import random_sample


def assert_incremental_scores_match_the_audit(case, seed):
    """A run knows its best plan by its running totals alone, through every kind of move."""
    problem = case.problem
    priced = price_problem(problem, SolveContext(seed, Stop(), relax(problem, Stop())))
    run = AnnealingRun(priced, seed)
    if not run.start_from(priced.best_priced):
        assert not forestpso.solve(case, "ip").audit
        return
    for phase in (0.0, 0.5, 0.9):
        run.cool(Cooling(), phase, 20_000, Stop())
        plan = priced.choices.take(run.found.plan)
        audited = audit(case.forest, case.config, problem.network.decisions(plan.stand, plan.paths))
        assert (run.found.violation == 0) == audited.feasible
        unit = priced.layout.value_unit
        assert run.state.progress["best_score"][0] * unit == pytest.approx(
            audited.objective if problem.maximises else -audited.objective,
            rel=1e-4,  # goals and targets are summed from float32
            abs=1e-5 * unit,
        )
        assert run.found.objective == pytest.approx(audited.objective, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_incremental_scores_equal_the_audits_on_random_forests(tmp_path, seed):
    assert_incremental_scores_match_the_audit(
        forestpso.load(random_sample(seed).write(tmp_path)), seed
    )


@pytest.mark.parametrize("seed", range(40))
def test_incremental_scores_equal_the_audits_on_random_estates(tmp_path, seed):
    assert_incremental_scores_match_the_audit(
        forestpso.load(random_estate(seed).write(tmp_path)), seed
    )


def test_incremental_scores_equal_the_audits_with_blocks_on_a_real_map():
    rules = {"green_up": 3, "minimum_block": 100, "maximum_opening": 240, "initial_openings": True}
    assert_incremental_scores_match_the_audit(forestpso.load(PAPER, {"constraints": rules}), 1)


def test_incremental_scores_equal_the_audits_with_large_blocks_that_cost():
    overrides = {"constraints.green_up": 0, "economics.harvest_cost.per_block": 30_000}
    overrides |= {"horizon.periods": 3, "constraints.ending_inventory": None}
    assert_incremental_scores_match_the_audit(forestpso.load(PAPER, overrides), 1)


def test_memory_does_not_grow_with_the_zones():
    def bytes_held(column):
        limit = {"by": column, "minimum_age": 30, "min": 1, "penalty": 5}
        problem = forestpso.load(PAPER, {"constraints.limits.old": limit}).problem
        context = SolveContext(1, Stop(), Relaxation(None, np.zeros(len(problem.rows))))
        price_problem(problem, context)
        tracemalloc.start()
        kept = price_problem(problem, context)
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        assert kept.choices.size > 3000
        return size

    assert bytes_held("stand") < 1.5 * bytes_held("yield_class")  # 100 zones, and 2


def test_a_problem_with_no_linear_rule_reads_no_stale_memory(tmp_path):
    case = forestpso.load(four_stands(tmp_path))
    for seed in range(100):
        stale = [np.full(size, np.nan, kind) for size in range(1, 40) for kind in ("f4", "f8")]
        del stale
        context = SolveContext(seed, Stop(), Relaxation(None, np.zeros(0)))
        priced = price_problem(case.problem, context)
        # A, B and D are best cut at once; C is thinned, and cut when it is old enough.
        plan = priced.choices.take(priced.best_priced)
        assert plan.first_clearcut.tolist() == [0, 0, 1, 0]


@pytest.mark.parametrize("opening", [None, 150])
@pytest.mark.thorough
def test_incremental_scores_equal_the_audits_past_64_periods(opening):
    overrides = {
        "horizon.periods": 70,
        "constraints.green_up": 4,
        "constraints.maximum_opening": opening,
    }
    assert_incremental_scores_match_the_audit(forestpso.load(PAPER, overrides), 1)


@pytest.mark.parametrize("method", METHODS)
def test_green_up_holds_across_period_64(tmp_path, method):
    rules = {"green_up": 3, "volume": {"max": [0] * 63 + [9, 9, 0]}}
    config = one_cut_each(tmp_path, {"a": 5, "b": 7}, 66, rules, adjacency="stand,neighbor\na,b\n")
    assert forestpso.solve(config, method, overrides=QUICK).objective == 7


@pytest.mark.parametrize("acceptance", ["metropolis", "threshold"])
def test_anneal_comes_near_the_bound(acceptance):
    result = forestpso.solve(
        PAPER, "anneal", overrides={"anneal": {"evaluations": 5e6, "acceptance": acceptance}}
    )
    assert result.gap < 0.03
    assert result.outcome.evaluations == pytest.approx(5e6, rel=0.02)


@pytest.mark.parametrize("evaluations", [200, 5_000, 100_000])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_anneal_improves_on_its_start_at_any_budget(evaluations, seed):
    result = forestpso.solve(PAPER, "anneal", seed=seed, overrides={"evaluations": evaluations})
    assert result.outcome.evaluations <= evaluations
    assert result.objective > result.outcome.initial_objective
    if evaluations >= 100_000:
        tabu = forestpso.solve(PAPER, "tabu", seed=seed, overrides={"evaluations": evaluations})
        assert result.objective >= tabu.objective


def test_like_stands_start_spread_over_the_periods_that_tie(tmp_path):
    volumes = {f"s{at}": 10 for at in range(60)}
    problem = forestpso.load(one_cut_each(tmp_path, volumes, 3, {"green_up": 0})).problem
    priced = price_choices(problem, problem.lists.all_paths, relax(problem, Stop()))
    assert set(priced.choices.first_clearcut[priced.best_priced]) == {0, 1, 2}


def test_a_timed_hybrid_gives_each_core_a_long_run(monkeypatch):
    turns, together = [], threading.Barrier(3, timeout=30)

    def anneal(solver, *turn):
        turns.append(turn)
        together.wait()
        solver.stop.interrupt()
        together.wait()

    monkeypatch.setattr(hybrid, "STANDS_FOR_ONE_TURN", 1)
    monkeypatch.setattr(hybrid.Hybrid, "anneal", anneal)
    forestpso.solve(PAPER, "hybrid", time_limit=20, overrides={"threads": 3})
    assert len(turns) == 3


def test_a_seed_fixes_the_hybrids_plan_whatever_the_cores():
    plans = [
        forestpso.solve(PAPER, "hybrid", overrides={"hybrid.evaluations": 4e6, "threads": n}).plan
        for n in (1, 3)
    ]
    assert plans[0].equals(plans[1])


@pytest.mark.parametrize("method", ["anneal", "hybrid"])
@pytest.mark.thorough
def test_a_gap_ends_the_search(method):
    result = forestpso.solve(PAPER, method, overrides={method: {"gap": 0.05, "evaluations": 4e8}})
    assert result.gap <= 0.05
    assert result.outcome.evaluations < 4e8 * 0.9


def test_the_result_does_not_depend_on_the_currency():
    prices = {"prices": {"pulp": 8, "cns": 16, "saw": 32}, "discount_rate": 0.06}
    dearer = prices | {"prices": {name: 1024 * price for name, price in prices["prices"].items()}}
    first, second = (
        forestpso.solve(PAPER, "anneal", overrides=QUICK | {"economics": one})
        for one in (prices, dearer)
    )
    assert second.objective == pytest.approx(1024 * first.objective)


@pytest.mark.parametrize("method", ["pso", "anneal", "hybrid"])
def test_the_result_is_never_worse_than_a_feasible_start(method):
    folder = shared("cases/pine-100")
    result = forestpso.solve(
        folder / "config.yaml", method, start=folder / "best_plan.csv", overrides=QUICK
    )
    assert result.objective >= 5_234_991.15
