import json
import random
import shutil
from dataclasses import replace

import pytest

import forestpso
from forestpso.planning.tradeoffs.front import Point
from forestpso.planning.tradeoffs.tracing import Tracer, _loses_by_chance
from forestpso.planning.tradeoffs.tradeoff import undecided_steps

from support import cli, cli_json, four_stands, rows_of
from support.random_estates import solved_estate
from support.reference import random_sample
from support.tradeoffs import CURVE, EXACT, carbon_case


def true_front(pairs):
    """Of (amount, score), both to be maximised."""
    front = []
    for amount, score in sorted(pairs, key=lambda pair: (-round(pair[0], 6), -pair[1])):
        if not front or score > front[-1][1] + 1e-9 * max(abs(score), 1):
            front.append((amount, score))
    return front[::-1]


def assert_on_the_front(found, front, wanted, sign=1, objective_sign=1):
    rows = found.front.to_dict("records")
    points = [(sign * row["quantity"], objective_sign * row["objective"]) for row in rows]
    assert len(points) == min(wanted, len(front))
    assert (points[0], points[-1]) == (pytest.approx(front[0]), pytest.approx(front[-1]))
    for point, row in zip(points, rows, strict=True):
        assert any(point == pytest.approx(true) for true in front)
        assert objective_sign * row["bound"] == pytest.approx(point[1], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_every_point_lies_on_the_front_of_brute_force(tmp_path, seed):
    sample, sign = (
        (solved_estate(seed)[0] if seed % 2 else random_sample(seed)),
        (-1) ** (seed // 2),
    )
    objective_sign = -1 if "target_volume" in sample.config.get("objective", {}) else 1
    front = true_front(
        (
            sign * sum(sum(choice.outputs["harvested_area"]) for choice in plan),
            objective_sign * sample.objective(plan),
        )
        for plan in sample.plans()
        if sample.feasible(plan)
    )
    config = sample.write(tmp_path)
    found = forestpso.tradeoff(config, "harvested_area", less=sign < 0, points=4, overrides=EXACT)
    if front:
        assert_on_the_front(found, front, 4, sign, objective_sign)
    else:
        assert (found.status, len(found.front)) == ("infeasible", 0)


@pytest.mark.parametrize("seed", range(2))
def test_ties_are_broken_at_every_point_and_zones_are_summed(tmp_path, seed):
    rng = random.Random(seed)
    choices = [[(rng.randint(0, 9), rng.randint(0, 2)) for _ in range(4)] for _ in range(4)]
    totals = [(0, 0)]
    for own in choices:
        totals = [(carbon + a, npv + b) for carbon, npv in totals for a, b in own]
    config = carbon_case(tmp_path, choices, {"held": {"column": "carbon", "by": "side"}})
    assert_on_the_front(forestpso.tradeoff(config, "held"), true_front(totals), 11)


def test_a_heuristics_best_plan_takes_what_is_free(tmp_path, monkeypatch):
    monkeypatch.setattr(Tracer, "_break_ties", lambda self, point, stop: point)
    config = carbon_case(tmp_path, [[(1, 5), (3, 5), (2, 5), (9, 0)]] * 4)
    found = forestpso.tradeoff(config, "carbon", points=2, method="pso")
    assert found.front[["quantity", "objective"]].values.tolist() == [[12, 20], [36, 0]]


def test_the_folder_holds_the_front_and_each_plan(tmp_path):
    config, out = carbon_case(tmp_path, CURVE), tmp_path / "out"
    ran = cli("tradeoff", config, "--against", "carbon", "--out", out)
    # Scaled, the inner points are 0.4 − 0.03 and 0.8 − 0.3 above the line between the ends.
    assert "At the knee, 40% more carbon costs 30% of NPV" in ran.stdout
    rows = rows_of(out / "front.csv")
    assert list(rows[0])[:5] == ["folder", "quantity", "objective", "bound", "gap"]
    assert [row["cost_per_unit"] and float(row["cost_per_unit"]) for row in rows] == [
        1.5,
        13.5,
        70,
        "",
    ]
    for row in rows:
        folder = out / row["folder"]
        verified = cli_json("verify", folder / "config.yaml", folder / "plan.csv")
        assert verified["objective"] == float(row["objective"])
    other = cli("tradeoff", config, "--against", "carbon", "--less", "--out", out)
    assert other.exit_code == 2 and "--less differs" in other.stderr


def test_an_interrupted_run_keeps_its_points_and_resumes(tmp_path, monkeypatch):
    config, out = carbon_case(tmp_path, CURVE), tmp_path / "out"
    command = "tradeoff", config, "--against", "carbon", "--out", out
    with monkeypatch.context() as patch:
        patch.setattr(Tracer, "_between", lambda self, *_: self.stop.interrupt())
        assert len(cli_json(*command, status=130)["front"]) == 2
    ends = [
        (out / row["folder"] / "summary.json").read_text() for row in rows_of(out / "front.csv")
    ]
    front = cli_json(*command)["front"]
    assert [row["quantity"] for row in front] == [10, 12, 14, 15]
    assert [(out / row["folder"] / "summary.json").read_text() for row in front[::3]] == ends
    assert json.loads((out / "tradeoff.json").read_text())["status"] == "traced"


def test_a_point_that_was_moved_or_edited_is_found_again_and_the_others_stay(tmp_path):
    config, out = carbon_case(tmp_path, CURVE), tmp_path / "out"
    command = "tradeoff", config, "--against", "carbon", "--out", out
    cli_json(*command)
    assert "nothing was solved" in cli(*command).stderr
    assert "--method differs" in cli(*command, "--method", "pso").stderr
    kept = (out / "at-14" / "summary.json").read_text()
    (out / "at-10").rename("handed-on")
    shutil.copy("handed-on/plan.csv", out / "at-12")
    with pytest.warns(UserWarning, match="it was edited, so it is kept"):
        found = forestpso.tradeoff(config, "carbon", out=out)
    assert [result.objective for result in found.results] == [100, 97, 70, 0]
    assert (out / "at-14" / "summary.json").read_text() == kept
    forestpso.save(found, "copy")
    for row in rows_of(tmp_path / "copy" / "front.csv"):
        plan = tmp_path / "copy" / row["folder"] / "plan.csv"
        assert forestpso.verify(config, plan).objective == float(row["objective"])


def test_one_end_is_kept_and_is_not_taken_for_the_whole_curve(tmp_path, monkeypatch):
    command = "tradeoff", carbon_case(tmp_path, CURVE), "--against", "carbon", "--jobs", 1
    with monkeypatch.context() as patch:
        patch.setattr(Tracer, "_most_amount", lambda self, *_: self.stop.interrupt())
        stopped = cli_json(*command, "--out", "out", status=130)
    assert len(stopped["front"]) == 1 and "before both ends" in stopped["answer"]
    assert len(cli_json(*command, "--out", "out")["front"]) == 4


@pytest.mark.parametrize(
    ("score", "bound", "by_chance"), [(98.5, 100, True), (70, 100, False), (98.5, 120, False)]
)
def test_the_best_plan_gives_way_only_to_one_as_near_to_the_same_bound(score, bound, by_chance):
    top, far = Point(1, 99, 100, None, 1, None), Point(2, score, bound, None, 2, None)
    assert _loses_by_chance(far, top) == by_chance


def test_aims_that_agree_give_one_plan(tmp_path):
    found = forestpso.tradeoff(carbon_case(tmp_path, CURVE), "carbon", less=True)
    assert (found.status, len(found.results)) == ("no_conflict", 1)
    assert "do not conflict" in found.answer


def test_an_unknown_name_lists_the_known_ones(tmp_path):
    ran = cli("tradeoff", four_stands(tmp_path), "--against", "wod", "--out", tmp_path / "out")
    assert ran.exit_code == 2
    assert "did you mean 'wood'" in ran.stderr and "harvested_area" in ran.stderr
    ran = cli("tradeoff", carbon_case(tmp_path, CURVE), "--against", "carbn", "--out", "out")
    assert "did you mean 'carbon'" in ran.stderr and "total_carbn" not in ran.stderr


def test_a_cost_that_the_gaps_allow_to_be_nothing_is_undecided(tmp_path):
    found = forestpso.tradeoff(carbon_case(tmp_path, CURVE), "carbon")
    assert "gaps" not in found.answer and not any(undecided_steps(found.summary))
    # The NPVs are 100, 97, 70 and 0.
    for at, bound in enumerate([105, 104, 100, 10]):
        found.found.points[at] = replace(found.found.points[at], bound=bound)
    assert undecided_steps(found.summary) == [True, True, False, False]
    assert "costs 30% of NPV (undecided: the gaps allow 0% to 35%)" in found.answer
    assert "costs 100% of NPV (the gaps allow 90% to 105%)" in found.answer
