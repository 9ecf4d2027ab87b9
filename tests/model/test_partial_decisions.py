"""`any`, windows and a limit on changes, against the reference's own lists of choices."""

import copy
import random

import pytest

import forestpso
from forestpso.model.path_lists import PathLists

from support import QUICK, YIELDS, cli, cli_json, errors_of, four_stands, one_cut_each, rows_of
from support.random_estates import solved_estate, without
from support.reference import random_sample


@pytest.fixture(params=["listed", "network"])
def paths(request, monkeypatch):
    if request.param == "network":
        monkeypatch.setattr(PathLists, "is_complete", property(lambda self: False))
    return request.param


def free_estate(seed):
    return copy.deepcopy(without(solved_estate(seed)[0], {"data.fixed"}))


def best_of(sample, plans):
    values = [sample.objective(plan) for plan in plans if sample.feasible(plan)]
    minimises = "target_volume" in sample.config.get("objective", {})
    return (min if minimises else max)(values, default=None)


def assert_solved(case, sample, allowed, **arguments):
    optimum = best_of(sample, filter(allowed, sample.plans()))
    exact = forestpso.solve(case, "ip", overrides={"ip.solver": "highs"}, **arguments)
    assert exact.objective == (None if optimum is None else pytest.approx(optimum, abs=1e-6))
    for method in ("anneal", "pso"):
        found = forestpso.solve(case, method, overrides=QUICK, **arguments)
        assert not any("audit" in warning for warning in found.warnings)
        assert found.plan is None or allowed(sample.plan_of(found.plan))
        if optimum is not None and found.bound is not None and case.problem.maximises:
            assert found.bound >= optimum - 1e-6 * max(abs(optimum), 1)


def rules_broken(case, sample, plan):
    return {one.rule for one in forestpso.verify(case, sample.frame(plan)).violations}


@pytest.mark.parametrize("seed", range(7))
def test_a_limit_on_changes_equals_brute_force(tmp_path, seed, paths):
    sample, rng = free_estate(seed), random.Random(seed)
    start, most = [rng.choice(choices) for choices in sample.choices], rng.randrange(3)
    sample.frame(start).to_csv(tmp_path / "before.csv", index=False)
    overrides = {"constraints.maximum_changes": most, "start": "before.csv"}
    case = forestpso.load(sample.write(tmp_path), overrides)

    def allowed(plan):
        return sum(a.decision != b.decision for a, b in zip(plan, start, strict=True)) <= most

    assert_solved(case, sample, allowed)
    plan = [rng.choice(choices) for choices in sample.choices]
    assert ("constraints.maximum_changes" in rules_broken(case, sample, plan)) != allowed(plan)


@pytest.mark.thorough
def test_a_few_changes_are_spent_well_on_a_large_forest(tmp_path):
    cli("generate", tmp_path, "--stands", 1000)
    config, limit = tmp_path / "config.yaml", {"constraints.maximum_changes": 10}
    start = forestpso.solve(config, "random", overrides={"evaluations": 5})
    found = forestpso.solve(config, "hybrid", start=start, overrides=limit | {"evaluations": 8e6})
    assert found.objective - start.objective > (found.bound - start.objective) / 2


@pytest.mark.parametrize("seed", range(8))
def test_windows_equal_brute_force(tmp_path, seed, paths):
    sample, rng = free_estate(seed) if seed % 2 else random_sample(seed), random.Random(seed)
    windows = []
    for choices in sample.choices:
        first = min(rng.choice(choices).cuts, default=None)
        early = rng.choice([None, rng.randint(1, first or sample.periods + 1)])
        windows.append((early, first and rng.choice([None, rng.randint(first, sample.periods)])))
    header, *rows = sample.tables["stands"]
    sample.tables["stands"] = [[*header, "earliest_period", "latest_period"]] + [
        [*row, *windows[int(row[0][1:])]] for row in rows
    ]

    def allowed(plan):
        return all(
            (early or 0) <= min(choice.cuts) <= (late or 99) if choice.cuts else late is None
            for choice, (early, late) in zip(plan, windows, strict=True)
        )

    try:
        case = forestpso.load(sample.write(tmp_path))
    except forestpso.InputError as error:  # a stand that is larger than any opening
        assert "latest_period" in str(error)
        assert best_of(sample, filter(allowed, sample.plans())) is None
        return
    assert_solved(case, sample, allowed)
    plan = [rng.choice(choices) for choices in sample.choices]
    assert any("_period" in rule for rule in rules_broken(case, sample, plan)) != allowed(plan)


def path_count(folder, fixed, rotations="unlimited"):
    """Of stand D, aged 40, over three periods of 30 years. It is too old to be thinned."""
    settings = {"horizon": {"periods": 3, "period_length": 30, "rotations": rotations}}
    stands = "stand,area,age,yield_class\nD,8,40,fir\n"
    config = four_stands(folder, settings, stands=stands, adjacency=None, fixed=fixed)
    return forestpso.load(config).problem.lists.path_count


@pytest.mark.parametrize(
    ("columns", "row", "count"),
    [
        # After a clearcut in period 3 there are 2 ways on, after 2 there are 2 × (2 + 1) = 6,
        # and after 1, 2 × (6 + 2 + 1) = 18.
        ("", "any,any", 1 + 2 + 6 + 18),
        ("", "any,2", 1),
        ("", "ANY,", 1),
        (",regime_2,harvest_period_2", "plain,2,any,any", 6),
        (",regime_2,harvest_period_2", "plain,2,thin,any", 3),
        (",harvest_period_2", "plain,any,", 1 + 3 * 2),
        (",harvest_period_2", "plain,any,3", 2 * 2 * 2),
        (",harvest_period_2", "plain,any,2", 2 * 2),
    ],
)
def test_any_leaves_a_part_to_the_solver(tmp_path, columns, row, count):
    assert path_count(tmp_path, f"stand,regime,harvest_period{columns}\nD,{row}\n") == count


def test_the_audit_follows_any(tmp_path):
    config = four_stands(tmp_path, fixed="stand,regime,harvest_period\nA,any,2\nC,thin,any\n")
    plan = forestpso.solve(config, "ip").plan.set_index("stand")
    assert (plan.harvest_period["A"], plan.regime["C"]) == (2, "thin")
    plan.loc["C", "regime"] = "plain"
    edited = plan[["regime", "harvest_period"]].reset_index()
    assert [one.stands for one in forestpso.verify(config, edited).violations] == [["C"]]


def test_a_regime_that_is_called_any_keeps_its_meaning(tmp_path):
    yields, fixed = YIELDS.replace("plain", "any"), "stand,regime,harvest_period\nC,any,\n"
    plan = forestpso.solve(four_stands(tmp_path, yields=yields, fixed=fixed), "ip").plan
    assert plan.regime[2] == "any"


def test_a_decision_that_nothing_fits_names_its_stand(tmp_path):
    config = four_stands(tmp_path, fixed="stand,regime,harvest_period\nC,any,1\n")
    assert "fixed.csv: no choice of stand C fits" in errors_of(config)
    stands = "stand,area,age,yield_class,earliest_period,latest_period\nA,1,10,fir,{},{}\n"
    for window, message in [
        (("", 1), "stand A cannot be clearcut by its latest_period"),
        ((2, 1), "row 2: earliest_period 2 is after latest_period 1"),
        (("", 3), "row 2: latest_period 3 is outside the horizon"),
    ]:
        config = four_stands(tmp_path, stands=stands.format(*window), adjacency=None)
        assert message in errors_of(config)


def test_a_conflict_of_windows_names_the_stand_to_free(tmp_path):
    stands = "stand,area,age,yield_class,latest_period\nA,10,30,fir,1\nB,20,30,fir,1\n"
    config = four_stands(tmp_path, stands=stands, adjacency="stand,neighbor\nA,B\n")
    message = cli_json("check", config, status=1)["conflict"]["message"]
    assert "free 1 period in data.stands.latest_period" in message


def test_a_plan_is_mended_with_few_changes_and_its_result_stands_alone(tmp_path):
    pairs = "stand,neighbor\nA,B\nC,D\n"
    config = one_cut_each(tmp_path, dict.fromkeys("ABCD", 10), 2, {}, adjacency=pairs)
    start = tmp_path / "edited.csv"
    start.write_text("stand,prescription\nA,cut-1\nB,cut-1\nC,cut-1\nD,cut-1\n")
    flags = "--start", start, "--out", tmp_path / "out", "--set"
    assert "give the plan" in cli("solve", config, "--set", "constraints.maximum_changes=1").stderr
    stuck = cli_json("solve", config, *flags, "constraints.maximum_changes=1", status=1)
    assert "raise constraints.maximum_changes from 1 to 2" in stuck["conflict"]["message"]
    assert cli_json("solve", config, *flags, "constraints.maximum_changes=2")["objective"] == 40
    start.unlink()
    out = tmp_path / "out"
    assert [row["prescription"] for row in rows_of(out / "plan.csv")].count("cut-1") == 2
    assert cli_json("verify", out / "config.yaml", out / "plan.csv")["feasible"]
    again = forestpso.solve(out / "config.yaml", "random", start=forestpso.solve(config).plan)
    assert again.objective == 40
