import threading

import numpy as np
import pytest

import forestpso
from forestpso.model.audit import audit
from forestpso.solvers.bound.relaxation import Relaxation, relax
from forestpso.solvers.engine.context import SolveContext
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.kernels.blocks import LEAST_SHORTFALL
from forestpso.solvers.methods.annealing import loop
from forestpso.solvers.methods.annealing.priced_problem import price_choices, price_problem
from forestpso.solvers.methods.annealing.run import AnnealingRun
from forestpso.solvers.methods.hybrid import solver as hybrid

from support import METHODS, PAPER, QUICK, four_stands, one_cut_each, shared
from support.random_estates import random_estate
from support.reference import random_sample


def assert_incremental_scores_match_the_audit(case, seed):
    problem = case.problem
    priced = price_problem(problem, SolveContext(seed, Stop(), relax(problem, Stop())))
    tables, layout, run = priced.tables, priced.layout, AnnealingRun(priced, seed)
    if not run.start_from(priced.best_priced):
        assert not forestpso.solve(case, "ip").audit
        return
    for phase in np.linspace(0, 1, 6):
        step = run.settings(phase)._replace(temperature=1 - phase, push_share=0.3)
        loop.anneal(tables, priced.guide, run.state, step, 5, run.chains)
        tally, plan = run.state.tally, priced.choices.take(run.state.plan)
        audited = audit(case.forest, case.config, problem.network.decisions(plan.stand, plan.paths))
        rows, score = problem.rows.rows, tally.value[0]
        broken = {rows[at].rule for at in layout.dense[tally.excess[: len(layout.dense)] > 0]}
        if tables.zones:
            zone = np.searchsorted(tables.zones.first_row, layout.zone_place, "right") - 1
            missed = np.flatnonzero((layout.zone_place >= 0) & (tally.zones.miss[zone] > 0))
            broken |= {
                rows[at].rule
                for at in missed
                if rows[at].penalty == np.inf and rows[at].side != "peak"
            }
            score -= tally.zones.sums["penalty"][0]
        if run.state.progress["shortfall"][0] > LEAST_SHORTFALL / 2:
            broken.add("constraints.minimum_block")
        assert broken == {violation.rule for violation in audited.violations}
        if not tables.zones:
            dense = {
                (row.rule, row.period)
                for row, over in zip(rows, tally.excess, strict=False)
                if over > 0
            }
            assert dense == {(v.rule, v.period) for v in audited.violations if not v.stands}
        score -= (tally.excess[tables.rule_width :] ** 2).sum()
        exact = problem.maximises and not tables.zones  # the others are summed from float32
        assert score * layout.value_unit == pytest.approx(
            audited.objective if problem.maximises else -audited.objective,
            rel=1e-9 if exact else 1e-4,
            abs=1e-5 * layout.value_unit * (not exact) + 1e-9,
        )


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


def test_a_choices_row_of_effects_does_not_grow_with_the_zones():
    def width(column):
        limit = {"by": column, "minimum_age": 30, "min": 1, "penalty": 5}
        problem = forestpso.load(PAPER, {"constraints.limits.old": limit}).problem
        tables = price_problem(
            problem, SolveContext(1, Stop(), Relaxation(None, np.zeros(len(problem.rows))))
        ).tables
        return len(tables.zones.rule_of_zone), tables.effect.shape[1]

    assert (width("yield_class"), width("stand")) == ((2, 48 + 32), (100, 48 + 32))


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
