import json
import random
from itertools import product
from pathlib import Path

import pytest

from forestpso.experiments.undecided import Searched, undecided_warnings
from forestpso.planning.gaps import difference, optimum_interval
from forestpso.results.solve_view import read_solve_view

from support import cli, cli_json, four_stands
from support.results import UNDISCOUNTED, cuts, verified

pytestmark = pytest.mark.usefixtures("without_drawing")


def as_if_solved(folder, bound, warnings=()):
    summary = json.loads((path := folder / "summary.json").read_text())
    gap = bound and (bound - summary["objective"]) / bound
    found = {"method": "pso", "seed": 1, "bound": bound, "gap": gap, "warnings": warnings}
    path.write_text(json.dumps(summary | found))


@pytest.fixture
def plans(tmp_path):
    """They earn 13,300 and, under a longer green-up, 21,400."""
    config = four_stands(tmp_path, {"economics": UNDISCOUNTED})
    return verified(config, cuts("2--1"), "a"), verified(
        config, cuts("-1-2"), "b", constraints__green_up=2
    )


@pytest.mark.parametrize(
    ("bounds", "verdict", "span"),
    [
        ((30_000, 25_000), "undecided", [-8_600, 11_700]),
        ((21_400, 21_400), "undecided", [0, 8_100]),
        ((None, 21_400), "undecided", [None, 8_100]),
        ((20_000, None), "decided", [1_400, None]),
        ((13_300, 21_400), "decided", [8_100, 8_100]),
    ],
)
def test_a_difference_inside_the_gaps_is_undecided(plans, bounds, verdict, span):
    for folder, bound in zip(plans, bounds, strict=True):
        as_if_solved(folder, bound)
    found = cli_json("compare", *plans)
    assert (found["verdict"], found["objective_change"]) == (verdict, 8_100)
    assert found["plans"][1]["change_between_optima"] == span
    assert [plan["bound"] for plan in found["plans"]] == list(bounds)
    assert ("undecided" in cli("compare", *plans).stdout) == (verdict == "undecided")
    warnings = cli_json("summarize", *plans, "--by", "constraints.green_up")["warnings"]
    assert ("undecided between row 1 and row 2" in str(warnings)) == (verdict == "undecided")


def test_the_page_keeps_both_gaps_and_the_plans_warnings(plans):
    as_if_solved(plans[0], 26_600, ["time ran out", "constraints.green_up has no effect"])
    as_if_solved(plans[1], 25_000, ["time ran out"])
    assert "in plans 1 and 2, time ran out" in cli_json("compare", *plans, "--out", "c")["warnings"]
    page = Path("c/report.html").read_text("utf-8")
    for words in ("<dd>undecided</dd>", "50.000%", "14.400%", "‘Green-up between neighbours’ has"):
        assert words in page
    assert "constraints." not in page


def test_given_plans_and_plans_of_one_problem_differ_by_just_what_they_earn(plans, tmp_path):
    assert cli_json("compare", *plans)["verdict"] == "between_plans"
    edited = verified(tmp_path / "config.yaml", cuts("-1-2"), "edited")
    as_if_solved(plans[0], 30_000)
    assert cli_json("compare", plans[0], edited)["verdict"] == "between_plans"


@pytest.mark.parametrize("maximises", [True, False])
def test_the_sign_is_open_just_if_some_pair_of_optima_ties_and_another_does_not(maximises):
    draw = random.Random(1)
    for _ in range(200):
        ends = [sorted(draw.choices(range(-3, 4), k=2)) for _ in range(2)]
        changes = {b - a for a, b in product(*(range(low, high + 1) for low, high in ends))}
        span = difference(
            *(optimum_interval(*e[:: 1 if maximises else -1], maximises) for e in ends)
        )
        assert span == (min(changes), max(changes))
        assert span.has_open_sign == (0 in changes and len(changes) > 1)


def test_runs_of_one_problem_share_their_best_plan_and_bound(plans):
    one, other = (read_solve_view(folder).config for folder in plans)
    runs = [Searched("a", one, 5, 20), Searched("b", other, 12, 13)]
    assert undecided_warnings(runs)
    assert not undecided_warnings([*runs, Searched("c", one.model_copy(update={"seed": 9}), 4, 11)])
