from dataclasses import replace

import pytest

import forestpso
from forestpso.base.errors import details
from forestpso.planning.search_warnings import search_warnings
from forestpso.solvers.engine.context import Outcome, Step

from support import PAPER, four_stands


def codes(warnings):
    return [one["code"] for one in details(warnings) if one["code"]]


@pytest.fixture(scope="module")
def solved():
    return forestpso.solve(PAPER, overrides={"pso.generations": 20})


def test_a_swarm_that_never_moved_is_warned_of(solved):
    unmoved = forestpso.solve(solved.case, overrides={"pso.generations": 0})
    assert solved.objective > unmoved.objective
    assert (codes(unmoved.warnings), codes(solved.warnings)) == (["not_improved"], [])


def test_a_start_that_comes_back_is_warned_of(solved):
    again = forestpso.solve(solved.case, start=solved, overrides={"evaluations": 1})
    assert again.objective == pytest.approx(solved.objective)
    assert codes(again.warnings) == ["not_improved"]


def test_a_forest_with_fewer_plans_than_were_tried_is_not(tmp_path):
    first = forestpso.solve(four_stands(tmp_path, {"constraints": {"volume": {"max": 1000}}}))
    result = forestpso.solve(first.case, start=first)
    assert result.status == "feasible"
    assert result.objective == pytest.approx(result.outcome.initial_objective)
    assert codes(result.warnings) == []


@pytest.mark.parametrize(
    ("began", "first_step", "ended", "is_short"),
    [
        (8.0, (0, 8.1), 10.0, True),
        (1.0, (0, 8.1), 10.0, True),  # the method itself was slow to set up
        (1.0, (900, 9.9), 10.0, False),  # it searched long before its first plan
        (4.0, (0, 4.1), 10.0, False),
        (8.0, (0, 8.1), 8.2, False),  # it needed no more
    ],
)
def test_a_search_with_little_of_ten_seconds(solved, began, first_step, ended, is_short):
    outcome = Outcome(evaluations=1000, history=[Step(0, *first_step, 1.0)], initial_objective=1.0)
    result = replace(solved, outcome=outcome, seconds=ended)
    assert codes(search_warnings(result, began, 10.0, None)) == ["short_search"] * is_short
