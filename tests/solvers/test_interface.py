import contextlib
import math
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import forestpso
from forestpso.base import watchdog
from forestpso.model.audit import audit
from forestpso.model.path_lists import PathLists
from forestpso.solvers.interface import meter

from support import PAPER, cli, cli_json, four_stands, one_cut_each
from support.random_estates import solved_estate
from support.reference import random_sample


def run(case, function, **overrides):
    forestpso.method("under_test")(function)
    return forestpso.solve(case, "under_test", overrides=overrides)


def audited(case, search, plan):
    chosen = search._list.take(plan._picks)
    decisions = case.problem.network.decisions(chosen.stand, chosen.paths)
    return audit(case.forest, case.config, decisions)


def random_changes(search, shape):
    stands = search.rng.integers(search.stands, size=shape)
    return stands, search.rng.integers(search.choices(stands))


def walk_beside_the_audit(case, steps=25):
    sign = 1 if case.config.objective.target_volume is None else -1

    def walk(search):
        plan = search.random_plan()
        for stand, choice in zip(*random_changes(search, steps), strict=True):
            rows = random_changes(search, (3, 3))
            for *row, fitness, violation in zip(*rows, *plan.trial_together(*rows), strict=True):
                twin = plan.copy()
                twin.change(*row)
                assert (fitness, violation) == pytest.approx((twin.fitness, twin.violation))
            foreseen = plan.trial(stand, choice)
            assert foreseen == tuple(one[0] for one in plan.trial([stand], [choice]))
            plan.change(stand, choice)
            assert plan[stand] == choice
            assert foreseen == pytest.approx((plan.fitness, plan.violation), rel=1e-12)
            truth = audited(case, search, plan)
            assert sign * plan.fitness == pytest.approx(truth.objective, rel=1e-9, abs=1e-4)
            assert (plan.violation == 0) == truth.feasible
            afresh = search.plan(plan.to_array())
            assert afresh.fitness == plan.fitness
            assert afresh.violation == pytest.approx(plan.violation)
        search.offer(plan)

    run(case, walk)


@pytest.mark.parametrize("seed", range(14))
def test_scores_equal_the_audits_on_estates(tmp_path, seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(PathLists, "is_complete", property(lambda self: False))
    walk_beside_the_audit(forestpso.load(solved_estate(seed)[0].write(tmp_path)))


@pytest.mark.parametrize("seed", range(14))
def test_scores_equal_the_audits_on_one_rotation(tmp_path, seed):
    walk_beside_the_audit(forestpso.load(random_sample(seed).write(tmp_path)))


def test_violation_grows_with_each_broken_rule(tmp_path):
    row = "stand,neighbor\nA,B\nB,C\n"
    config = one_cut_each(tmp_path, {"A": 10, "B": 10, "C": 10}, 2, {}, adjacency=row)

    def look(search):
        assert (search.stands, search.choices(0), search.neighbors(1)) == (3, 3, [0, 2])
        assert search.clearcut_periods(0).tolist() == [1, 2, 0]
        assert search.values(0).tolist() == [10, 10, 0]
        assert search.volumes(0).tolist() == [[10, 0], [0, 10], [0, 0]]
        plans = [search.plan(choices) for choices in ([0, 1, 0], [0, 0, 1], [0, 0, 0])]
        assert [(plan.fitness, plan.violation) for plan in plans] == [(30, 0), (30, 1), (30, 2)]
        search.offer(plans[0])
        plans[0].change(0, 2)

    assert run(config, look).objective == 30

    def openings(search):
        # 20 and 30 acres against 15, in stands of 10.
        plans = [search.plan(choices) for choices in ([0, 1, 0], [0, 0, 1], [0, 0, 0])]
        assert [plan.violation for plan in plans] == pytest.approx([0, 0.5, 1.5], abs=1e-5)

    run(config, openings, **{"constraints.maximum_opening": 15})


def test_a_stand_or_choice_that_does_not_exist_is_named(tmp_path):
    def slip(search):
        plan = search.random_plan()
        before = plan.to_array().tolist()
        for call in (plan.trial, plan.change):
            with pytest.raises(IndexError, match="no stand 4"):
                call(4, 0)
            with pytest.raises(IndexError, match="stand 1 has no choice -1"):
                call([0, 1], [0, -1])
            with pytest.raises(IndexError, match="has no choice"):
                call(0, search.choices(0))
            with pytest.raises(TypeError, match="whole numbers"):
                call(0, 1.5)
        assert list(plan) == before

    result = run(four_stands(tmp_path), slip)
    assert any("offered no plan" in warning for warning in result.warnings)


def test_what_counts_as_an_evaluation(tmp_path):
    def count(search):
        search.offer(plan := search.random_plan())
        assert (plan.violation, search.evaluations) == (0, 1)
        plan.trial(0, 0)
        plan.change(0, 0)
        assert plan.copy().fitness == plan.fitness and search.evaluations == 2
        plan.change(1, 0)
        plan.change(2, 0)
        assert plan.violation >= 0 and search.evaluations == 3
        plan.trial_together([[0, 1], [2, 3]], 0)
        assert search.evaluations == 5 and not search.done
        fitness, _ = plan.trial([0, 1, 2, 3], 0)
        assert np.isfinite(fitness).tolist() == [True, True, False, False] and search.done
        assert plan.trial(0, 0) == (-math.inf, math.inf)
        search.offer(plan)

    assert run(four_stands(tmp_path), count, evaluations=7).summary["evaluations"] == 7


def test_a_plan_that_is_only_offered_counts(tmp_path):
    offers = []

    def walk(search):
        plan = search.random_plan()
        while not search.done and len(offers) < 100:
            plan.change(*random_changes(search, None))
            offers.append(search.offer(plan))

    assert run(four_stands(tmp_path), walk, evaluations=10).summary["evaluations"] == 10
    assert len(offers) == 9


def test_a_method_that_never_stops_is_ended(tmp_path):
    def endless(search):
        search.offer(plan := search.random_plan())
        while True:
            plan.trial(np.zeros(100_000, int), 0)

    result = run(four_stands(tmp_path), endless, evaluations=10)
    assert result.summary["evaluations"] == 10 and result.status in ("feasible", "optimal")
    assert any("was ended" in warning for warning in result.warnings)


def looping(search):
    while True:
        search.rng.integers(search.stands)


def sleeping(search):
    time.sleep(3600)


def swallowing(search):
    while True:
        try:
            while True:
                with contextlib.suppress(BaseException):
                    try:  # noqa: SIM105
                        sleeping(search)
                    except BaseException:
                        pass
        except BaseException:
            continue


def converting(search):
    try:
        looping(search)
    except BaseException as error:
        raise RuntimeError("the search failed") from error


@pytest.fixture
def little_grace(monkeypatch):
    monkeypatch.setattr(meter, "GRACE_SECONDS", 0.01)
    monkeypatch.setattr(meter, "GRACE_SECONDS_PAST_BUDGET", 0.01)
    monkeypatch.setattr(watchdog, "SECONDS_BETWEEN_CHECKS", 0.005)


@pytest.mark.parametrize("limit", [{"time_limit": 0.1}, {"evaluations": 1}], ids=str)
@pytest.mark.parametrize("stuck", [looping, sleeping, swallowing, converting])
def test_a_method_that_scores_nothing_is_ended(tmp_path, little_grace, stuck, limit):
    def method(search):
        search.offer(search.plan([0, 1]))
        stuck(search)

    tracer, handler = sys.gettrace(), signal.getsignal(signal.SIGINT)
    result = run(one_cut_each(tmp_path, {"A": 10, "B": 7}, 2, {}), method, **limit)
    assert result.objective == 17 and any("was ended" in text for text in result.warnings)
    assert (sys.gettrace(), signal.getsignal(signal.SIGINT)) == (tracer, handler)


def test_a_method_is_ended_on_any_thread_and_cleans_up(tmp_path, little_grace):
    cleaned = []

    def method(search):
        try:
            looping(search)
        finally:
            cleaned.append(True)

    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(run, four_stands(tmp_path), method, time_limit=0.1).result()
    assert cleaned and any("was ended" in text for text in result.warnings)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_ends_a_method_that_swallows_it(tmp_path, little_grace, number):
    @forestpso.method("deaf")
    def deaf(search):
        search.offer(search.plan([0, 1]))
        with contextlib.suppress(BaseException):
            signal.raise_signal(number)
        swallowing(search)

    config = one_cut_each(tmp_path, {"A": 10, "B": 7}, 2, {}, {"method": "deaf"})
    found = cli_json("solve", config, status=130)
    assert (found["objective"], found["interrupted"]) == (17, True)
    ran = cli("sweep", config, "--runs", 2, "--jobs", 1, "--out", "sweep")
    assert ran.exit_code == 130 and "the same command resumes" in ran.stderr
    if number == signal.SIGINT:
        assert forestpso.solve(config).interrupted


@pytest.fixture(scope="module")
def paper():
    return forestpso.load(PAPER, {"pso.generations": None})


@pytest.mark.parametrize("budget", [7, 12_345])
@pytest.mark.parametrize(
    "settings",
    [
        *({"method": name} for name in ("pso", "anneal", "hybrid", "tabu", "genetic")),
        {"pso.initial": "threshold"},
        {"pso.local_search": 100, "pso.coefficients": "by_rank"},
    ],
    ids=str,
)
def test_every_heuristic_keeps_the_budget(paper, settings, budget):
    result = forestpso.solve(paper, overrides=settings | {"evaluations": budget})
    assert budget - 8 <= result.summary["evaluations"] <= budget
    assert result.status == "feasible"


def test_the_smaller_of_two_budgets_wins(paper):
    def spent(**settings):
        result = forestpso.solve(paper, overrides=settings)
        return result.summary["evaluations"], any("generations" in w for w in result.warnings)

    assert spent(method="random", evaluations=120) == (120, False)
    assert spent(method="random", evaluations=900, pso={"generations": 1}) == (100, True)
    assert spent(evaluations=900, pso={"generations": 3}) == (200, True)
    assert spent(evaluations=90, pso={"generations": 3}) == (90, False)
    assert spent(method="anneal", evaluations=900, anneal={"evaluations": 400}) == (400, False)


def test_a_saved_config_repeats_a_budgeted_run(paper, tmp_path):
    result = forestpso.solve(paper, overrides={"evaluations": 11_000})
    forestpso.save(result, tmp_path)
    again = forestpso.solve(tmp_path / "config.yaml")
    assert (again.objective, again.summary["evaluations"]) == (result.objective, 11_000)


@pytest.mark.parametrize("method", ["tabu", "genetic"])
@pytest.mark.parametrize("seed", range(8))
def test_a_rival_finds_the_optimum_of_a_tiny_estate(tmp_path, seed, method):
    estate, optimum = solved_estate(seed)
    result = forestpso.solve(estate.write(tmp_path), method, overrides={"evaluations": 10_000})
    assert not any("audit" in warning for warning in result.warnings)
    assert result.objective == (None if optimum is None else pytest.approx(optimum))
