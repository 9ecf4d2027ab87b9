"""Problems on which CBC's preprocessing cuts off the optimum, and solvers that claim too much."""

import itertools
import random

import numpy as np
import pytest

import forestpso
from forestpso.solvers.exact import cbc
from forestpso.solvers.exact.programme import Answer

from support import one_cut_each, write_case

MISLEADING_SEEDS = [11, 13, 17, 21, 55, 272]
COLD = {"ip.warm_start": False}


def capped_stands(folder, seed):
    """Six stands under round limits on volume: the config, and its optimum by brute force."""
    rng = random.Random(seed)
    areas = [rng.randrange(20, 60, 5) for _ in range(6)]
    volume = np.array([[area * rng.randrange(100, 300, 10) for _ in range(3)] for area in areas])
    value = volume * np.array([[rng.randint(5, 40) for _ in range(3)] for _ in areas])
    most = [rng.randrange(2000, 9000 if seed % 2 else 16000, 1000) for _ in range(3)]
    least = 0 if seed % 4 else min(rng.randrange(2000, 6000, 1000), *most)
    rows = [["stand", "prescription", "period", "volume", "npv", "clearcut"]]
    for stand in range(6):
        rows.append([stand, "none", "", 0, 0, 0])
        rows += [
            [stand, f"p{y + 1}", y + 1, volume[stand, y], value[stand, y], 1] for y in range(3)
        ]
    limits = {"max": most} | ({"min": least} if least else {})
    config = write_case(
        folder,
        {"horizon": {"periods": 3}, "constraints": {"green_up": 0, "volume": limits}},
        stands=[["stand", "area"], *enumerate(areas)],
        prescriptions=rows,
    )
    is_cut = np.array([*itertools.product(range(4), repeat=6)])[:, :, None] == np.arange(3)
    totals = (is_cut * volume).sum(axis=1)
    allowed = ((least <= totals) & (totals <= most)).all(axis=1)
    return config, max((is_cut * value).sum(axis=(1, 2))[allowed], default=None)


def start_uncut(folder, names, prescription):
    rows = "".join(f"{name},{prescription}\n" for name in names)
    (folder / "start.csv").write_text(f"stand,prescription\n{rows}")
    return folder / "start.csv"


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize(
    "forest",
    [
        n if n in MISLEADING_SEEDS else pytest.param(n, marks=pytest.mark.thorough)
        for n in range(300)
    ],
)
def test_cbc_equals_brute_force_under_round_limits(tmp_path, forest, warm):
    config, optimum = capped_stands(tmp_path, forest)
    start = start_uncut(tmp_path, range(6), "none") if warm else None
    result = forestpso.solve(config, "ip", start=start, overrides=COLD)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.objective == pytest.approx(optimum)
    assert not any("CBC" in warning for warning in result.warnings)


@pytest.mark.parametrize("forest", MISLEADING_SEEDS)
def test_highs_catches_what_preprocessing_gets_wrong(tmp_path, monkeypatch, forest):
    def with_preprocessing(command, *rest, run=cbc.run_until):
        return run([word for word in command if word not in ("-preprocess", "off")], *rest)

    monkeypatch.setattr(cbc, "run_until", with_preprocessing)
    config, optimum = capped_stands(tmp_path, forest)
    result = forestpso.solve(config, "ip", overrides=COLD)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def three_stands(folder, **config):
    """The best plan cuts 5 + 9 = 14, and the relaxation fills the limit of 15."""
    limits = {"green_up": 0, "volume": {"max": 15}}
    return one_cut_each(folder, {"a": 5, "b": 7, "c": 9}, 1, limits, config)


def says_infeasible(programme, request, stop, **_):
    return Answer("infeasible")


def says_the_start_is_best(programme, request, stop, **_):
    return Answer("finished", request.start, programme.cost @ request.start)


def says_less_than_the_start_is_best(programme, request, stop, **_):
    return Answer("finished", request.start, programme.cost @ request.start + 500)


def runs_out_of_time(programme, request, stop, **_):
    return Answer("stopped")


def stops_with_a_false_bound(programme, request, stop, **_):
    return Answer("stopped", None, programme.cost @ request.start)


@pytest.fixture
def solve_with(tmp_path, monkeypatch):
    def solve(as_cbc=None, as_highs=None, warm=True, config=None, **overrides):
        if as_cbc:
            monkeypatch.setattr("forestpso.solvers.methods.ip.solve_with_cbc", as_cbc)
        if as_highs:
            monkeypatch.setattr("forestpso.solvers.exact.highs.solve_here", as_highs)
        start = start_uncut(tmp_path, "abc", "uncut") if warm else None
        path = three_stands(tmp_path, **config or {})
        return forestpso.solve(path, "ip", start=start, overrides=COLD | overrides)

    return solve


@pytest.mark.parametrize(
    ("engine", "warm"),
    [
        (says_infeasible, False),
        (says_infeasible, True),
        (says_the_start_is_best, True),
        (says_less_than_the_start_is_best, True),
    ],
)
def test_a_false_claim_is_withdrawn_and_highs_settles_it(solve_with, engine, warm):
    result = solve_with(engine, warm=warm)
    assert (result.status, result.objective, result.bound) == ("optimal", 14, 14)
    assert result.summary["improved_by_highs"]
    assert "CBC gave a false proof" in result.warnings[0]


def test_an_optimum_that_is_not_confirmed_is_not_proven(solve_with):
    result = solve_with(as_highs=runs_out_of_time)
    assert (result.status, result.objective) == ("feasible", 14)
    assert result.bound == pytest.approx(15, rel=1e-5)
    assert "HiGHS did not confirm" in result.warnings[0]


def test_infeasibility_that_is_not_confirmed_is_not_proven(solve_with):
    result = solve_with(says_infeasible, runs_out_of_time, warm=False)
    assert result.status == "no_plan_found"
    assert "HiGHS did not confirm" in result.warnings[0]


def test_the_bound_of_a_stopped_cbc_is_not_the_results(solve_with):
    result = solve_with(stops_with_a_false_bound)
    assert (result.status, result.bound) == ("feasible", pytest.approx(15, rel=1e-5))


def test_under_a_target_a_stopped_cbc_leaves_the_bound_to_highs(solve_with):
    result = solve_with(stops_with_a_false_bound, config={"objective": {"target_volume": 11}})
    assert (result.status, result.objective) == ("optimal", 1)  # 5 + 7


def test_a_gap_that_the_relaxation_proves_needs_no_second_solver(solve_with):
    result = solve_with(as_highs=says_infeasible, **{"ip.gap": 0.1})
    assert (result.status, result.objective, result.warnings) == ("feasible", 14, [])


@pytest.mark.parametrize("engine", [says_infeasible, says_less_than_the_start_is_best])
def test_a_claim_of_highs_that_the_start_refutes_is_withdrawn_too(solve_with, engine):
    result = solve_with(as_highs=engine, **{"ip.solver": "highs"})
    assert (result.status, result.bound) == ("feasible", pytest.approx(15, rel=1e-5))
    assert any("HiGHS gave a false proof" in warning for warning in result.warnings)
