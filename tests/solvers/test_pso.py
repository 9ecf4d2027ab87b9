import math
from collections import Counter

import numba
import numpy as np
import pytest

import forestpso
from forestpso.solvers.kernels.rng import new_rng
from forestpso.solvers.methods.pso.cells import make_cells
from forestpso.solvers.methods.pso.coefficients import own_shares
from forestpso.solvers.methods.pso.updates import Pull, draw_bits, move_continuously, pull_bits

from support import PAPER, four_stands, one_cut_each, shared

pull = numba.njit(lambda *arguments: pull_bits(*arguments))
draw = numba.njit(lambda *arguments: draw_bits(*arguments))
standard_update = numba.njit(lambda *arguments: move_continuously(*arguments))


@pytest.fixture(scope="module")
def paper():
    return forestpso.load(PAPER)


@pytest.mark.parametrize("bests", [(0, 0), (1, 1), (0, 2), (1, 0), (1, 2)])
def test_velocities_follow_equation_1_and_are_clamped(bests):
    velocity = np.array([-1.0, 0.5, 2.5], np.float32)
    x, own, swarm = np.eye(3)[[0, *bests]]
    expected = np.clip(velocity + 1.8 * (own - x) + 1.5 * (swarm - x), -3.3, 3.3)
    pull(velocity, 0, *bests, Pull(1.8, 1.5, 3.3, 1.0))
    assert velocity == pytest.approx(expected)


def test_the_standard_update_follows_equation_2():
    velocity = np.zeros(21, np.float32)
    assert standard_update(velocity, 5.0, 6, 4, Pull(2.0, 0.5, 2.5, 1.0)) == 5 + 2.0 - 0.5


def test_the_fastest_bit_drawn_1_takes_over():
    velocity = np.full(64, 9, np.float32)[:20]  # what lies past the cell must not count
    velocity[:] = -3
    velocity[[3, 18, 7, 9]] = -1, 1, 0, 0
    rng, trials = new_rng(1), 40_000
    wins = Counter(draw(velocity, 3, 1.0, rng)[0] for _ in range(trials))
    top = 1 / (1 + math.exp(-1))
    expected = {18: top, 7: (1 - top) * 0.375, 9: (1 - top) * 0.375, 3: (1 - top) * 0.25}
    assert {bit: count / trials for bit, count in wins.items()} == pytest.approx(expected, abs=0.01)


def test_a_pair_of_cells_that_is_no_choice_goes_to_the_nearest(tmp_path):
    problem = forestpso.load(four_stands(tmp_path)).problem
    cells = make_cells(problem, choices := problem.lists.fixed_list)
    first = cells.first_pair[2]  # C is too young in period 1
    assert problem.network.arcs.period[
        choices.paths[cells.nearest[first : first + 3], 0]
    ].tolist() == [2, 2, 0]


def test_the_swarm_learns():
    case = forestpso.load(shared("cases/pine-100/config.yaml"))
    results = [forestpso.solve(case, seed=seed) for seed in range(5)]
    final = np.mean([result.objective for result in results]) / 5_295_593
    initial = np.mean([result.outcome.initial_objective for result in results]) / 5_295_593
    assert final >= max(0.8, initial + 0.05)


def test_a_seed_fixes_the_plan_and_the_control_makes_as_many_evaluations(paper):
    first, again, other, control = (
        forestpso.solve(paper, method, seed=seed, overrides={"pso.generations": 30})
        for method, seed in [("pso", 4), ("pso", 4), ("pso", 5), ("random", 4)]
    )
    assert first.plan.equals(again.plan)
    assert not first.plan.equals(other.plan)
    assert first.outcome.evaluations == control.outcome.evaluations == 50 * 31
    assert first.outcome.initial_objective == control.outcome.initial_objective


@pytest.mark.parametrize(
    "change",
    [
        {"update": "continuous"},
        {"update": "binary_digits"},
        {"random_phi": True},
        {"adjacency_repair": False},
        {"flow_repair": False},
        {"velocity_reset": False},
        {"penalty_growth": 1.1},
        {"inertia": 0},
        {"inertia": 1.2},
        {"initial": "threshold"},
    ],
    ids=str,
)
def test_each_switch_changes_the_search_and_still_gives_a_feasible_plan(paper, change):
    usual = {"generations": 60, "population": 10}
    results = [forestpso.solve(paper, overrides={"pso": usual | extra}) for extra in ({}, change)]
    assert results[1].audit.feasible
    assert len({(result.objective, result.summary["feasible_share"]) for result in results}) == 2


def test_starts_from_threshold_accepting_are_better_than_random_ones(paper):
    random, threshold = (
        forestpso.solve(
            paper, overrides={"pso": {"generations": 0, "population": 5, "initial": kind}}
        )
        for kind in ("random", "threshold")
    )
    assert threshold.objective > 1.1 * random.objective


def test_the_empty_plan_comes_with_a_warning(tmp_path):
    result = forestpso.solve(
        one_cut_each(tmp_path, {"a": 100, "b": 50}, 2, {"flow": {"lower": 0.9}})
    )
    assert result.objective == 0
    assert "the plan cuts nothing" in result.warnings[-1]


def test_coefficients_adapt_between_a_sixth_and_five_sixths():
    fitness = np.array([5.0, 1.0, 3.0, 3.0, 9.0])
    assert 6 * own_shares("by_rank", fitness, 0.0) == pytest.approx([4, 1, 2.5, 2.5, 5])
    assert 6 * own_shares("by_time", fitness, 0.25) == pytest.approx([4] * 5)


def test_local_search_takes_the_swarm_near_the_bound(paper):
    settings = {"population": 4, "generations": 5, "local_search": 100_000}
    result = forestpso.solve(paper, overrides={"pso": settings})
    assert result.outcome.evaluations == 4 + 4 * 5 * (1 + 100_000)
    assert result.gap < 0.05 < 1 - result.outcome.initial_objective / result.bound
