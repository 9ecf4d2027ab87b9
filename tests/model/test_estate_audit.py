import random
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import pytest

import forestpso

from support import cli_json, shared
from support.random_estates import CLASSES, random_estate
from support.rotations import Silviculture

SEEDS = range(40)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_audit_agrees_with_a_separate_implementation(tmp_path, seed):
    estate, rng = random_estate(seed), random.Random(seed)
    case = forestpso.load(estate.write(tmp_path))
    for _ in range(5):
        plan = [rng.choice(choices) for choices in estate.choices]
        audit = forestpso.verify(case, estate.frame(plan))
        assert audit.objective == pytest.approx(estate.objective(plan), rel=1e-9, abs=1e-6)
        assert audit.penalty == pytest.approx(estate.penalty(plan), rel=1e-9, abs=1e-6)
        if "economics" in estate.config or "prescriptions" in estate.tables:
            assert audit.npv == pytest.approx(sum(one.npv for one in plan), rel=1e-9, abs=1e-6)
        assert {one.rule for one in audit.violations} == {
            miss.rule for miss in estate.violations(plan)
        }
        assert audit.feasible == estate.feasible(plan)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_path_that_a_stand_may_not_take_is_never_passed(tmp_path, seed):
    estate, rng = random_estate(seed), random.Random(seed)
    if "yields" not in estate.tables:
        return
    # Other rules are lifted, since breaking one of them would hide a path that was let through.
    lifted = {f"constraints.{key}": None for key in estate.rules if key != "minimum_harvest_age"}
    case = forestpso.load(
        estate.write(tmp_path),
        lifted | {"constraints.green_up": 0, "objective": {"maximize": "volume"}},
    )
    silviculture = Silviculture(estate.config, estate.tables)
    for _ in range(5):
        plan = [rng.choice(choices) for choices in estate.choices]
        at = rng.randrange(len(plan))
        names = [estate.stands[at]["yield_class"], *rng.choices(CLASSES, k=rng.randint(0, 2))]
        harvests = [*sorted(rng.sample(range(1, estate.periods + 1), len(names) - 1)), None]
        regimes = [rng.choice(silviculture.regimes(name)) for name in names]
        decision = tuple(chain(*zip(names, regimes, harvests, strict=True)))[1:]
        if decision not in [choice.decision for choice in estate.choices[at]]:
            plan[at] = replace(plan[at], decision=decision)
            with suppress(forestpso.InputError):
                assert not forestpso.verify(case, estate.frame(plan)).feasible


@pytest.mark.parametrize(
    ("name", "plan", "objective", "broken"),
    [
        ("tsa24-estate", "sample", 308_222.64, {"flow"}),
        ("tsa24-estate", "best", 380_092.90, set()),
        ("pine-zones", "sample", 21_451_141.13, {"flow", "limits.young", "limits.lease_cut"}),
        ("pine-estate", "sample", 60_078_354.63, {"flow", "green_up"}),
        ("pine-estate", "best", 75_742_697.14, set()),
    ],
)
def test_the_reference_plans_agree_to_the_cent(name, plan, objective, broken):
    folder = shared(f"cases/{name}")
    audit = cli_json(
        "verify", folder / "config.yaml", folder / f"{plan}_plan.csv", status=int(bool(broken))
    )
    assert audit["objective"] == pytest.approx(objective, abs=0.005)
    assert {one["rule"] for one in audit["violations"]} == {f"constraints.{one}" for one in broken}


def test_a_goals_penalty_and_the_terminal_value_are_given_apart():
    folder = shared("cases/pine-zones")
    audit = forestpso.verify(folder / "config.yaml", folder / "sample_plan.csv")
    assert (audit.npv, audit.npv_parts["terminal_value"], audit.penalty) == pytest.approx(
        (21_499_588.13, 2_181_903.19, 48_447.00), abs=0.005
    )
