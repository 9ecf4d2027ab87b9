from types import SimpleNamespace

import highspy
import pytest

import forestpso
from forestpso.solvers.exact import cbc

from support import PAPER, cli, cli_json, four_stands, one_cut_each, shared, write_case

SOLVERS = ["cbc", "highs"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_warm_start_is_not_returned_as_the_optimum(tmp_path, solver):
    rows = [["stand", "prescription", "period", "npv", "clearcut"]]
    for stand in range(5):
        rows += [[stand, "uncut", "", -20, 0], [stand, "cut", 1, stand - 10, 1]]
    ring = [["stand", "neighbor"], *([stand, (stand + 1) % 5] for stand in range(5))]
    stands = [["stand", "area"], *([stand, 1] for stand in range(5))]
    config = write_case(
        tmp_path, {"horizon": {"periods": 1}}, stands=stands, adjacency=ring, prescriptions=rows
    )
    (tmp_path / "start.csv").write_text(
        "stand,prescription\n0,cut\n1,uncut\n2,uncut\n3,uncut\n4,uncut\n"
    )
    summary = cli_json(
        "solve", config, "--method", "ip", "--start", "start.csv", "--set", f"ip.solver={solver}"
    )
    assert (summary["status"], summary["objective"], summary["warm_start"]) == (
        "optimal",
        -74,
        "start",
    )


def test_names_that_pulp_would_merge_stay_three_stands(tmp_path):
    config = one_cut_each(tmp_path, {"A-1": 1, "A_1": 2, "A 1": 4}, 1, {"volume": {"max": 5}})
    plan = forestpso.solve(config, "ip", overrides={"ip.warm_start": False}).plan
    assert dict(zip(plan["stand"], plan["volume"], strict=True)) == {"A-1": 1, "A_1": 0, "A 1": 4}


@pytest.mark.parametrize("warm", [True, False])
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.thorough
def test_an_early_stop_is_never_optimal(tmp_path, solver, warm):
    cli("generate", tmp_path, "--stands", 400)
    overrides = {"ip.solver": solver, "ip.warm_start": warm}
    result = forestpso.solve(tmp_path / "config.yaml", "ip", time_limit=2, overrides=overrides)
    assert result.status in (["feasible"] if warm else ["feasible", "no_plan_found"])
    assert result.summary["warm_start"] == ("heuristic" if warm else "none")
    assert result.audit is None or forestpso.verify(result.case, result).feasible
    assert result.bound > (result.objective or 0)


@pytest.mark.parametrize("solver", SOLVERS)
def test_stopping_at_a_gap_is_not_optimal_and_keeps_a_true_bound(solver):
    overrides = {"ip.solver": solver, "ip.gap": 0.05}
    result = forestpso.solve(shared("cases/tsa24/config.yaml"), "ip", overrides=overrides)
    assert result.status == "feasible"
    assert result.gap <= 0.05
    assert result.bound >= 1_334_271.20


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.thorough
def test_a_wide_gap_from_a_poor_start_keeps_a_true_bound(solver):
    case = forestpso.load(shared("cases/tsa24/config.yaml"))
    start = forestpso.solve(case, "random", overrides={"pso.generations": 0, "pso.population": 1})
    result = forestpso.solve(
        case, "ip", start=start, overrides={"ip.solver": solver, "ip.gap": 0.5}
    )
    assert result.status == "feasible"
    assert result.bound >= 1_334_271.20


def test_on_apple_silicon_a_cbc_that_cannot_run_says_what_to_do(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(86, "Bad CPU type in executable")

    monkeypatch.setattr(cbc, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(cbc.platform, "machine", lambda: "arm64")
    monkeypatch.setattr(cbc, "run_until", refuse)
    ran = cli("solve", four_stands(tmp_path), "--method", "ip", "--set", "ip.warm_start=false")
    assert ran.exit_code == 2
    assert "On Apple silicon use --set ip.solver=highs" in ran.stderr


def test_an_infeasible_start_is_set_aside_with_a_warning(tmp_path):
    (tmp_path / "start.csv").write_text(
        "stand,regime,harvest_period\nA,plain,1\nB,plain,1\nC,plain,\nD,plain,\n"
    )
    result = forestpso.solve(four_stands(tmp_path), "ip", start="start.csv")
    assert (result.status, result.summary["warm_start"]) == ("optimal", "heuristic")
    assert "breaks constraints.green_up" in result.warnings[0]


@pytest.mark.parametrize("exists", [True, False])
def test_a_missing_cbc_gives_one_line_and_pso_still_runs(tmp_path, exists):
    if exists:
        (tmp_path / "cbc").write_text("not a program")
    arguments = ["solve", four_stands(tmp_path), "--quiet", "--set", f"ip.cbc_path={tmp_path}/cbc"]
    ran = cli(*arguments, "--method", "ip")
    assert ran.exit_code == 2
    assert len(ran.stderr.splitlines()) == 1
    assert "CBC is missing or not executable" in ran.stderr
    assert cli(*arguments).exit_code == 0


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_the_optimum_worked_out_by_hand(tmp_path, suffix):
    config = one_cut_each(
        tmp_path,
        {"a": 5, "b": 7, "c": 9},
        1,
        {"volume": {"max": 15}},
        adjacency="stand,neighbor\na,c\n",
    )
    assert cli("solve", config, "--method", "ip", "--export", f"model.{suffix}").exit_code == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(f"model.{suffix}")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(-12)


def test_a_model_that_would_lack_rows_is_not_exported():
    ran = cli("solve", PAPER, "--export", "m.lp", "--set", "constraints.maximum_opening=240")
    assert ran.exit_code == 2
    assert "rows are added during the solve" in ran.stderr


@pytest.mark.parametrize("solver", SOLVERS)
def test_openings_are_exact_when_every_cover_must_be_found_by_solving(
    tmp_path, monkeypatch, solver
):
    monkeypatch.setattr("forestpso.solvers.terms.covers.FIRST_COVERS", 0)
    chain = [["stand", "neighbor"], *([at, at + 1] for at in range(7))]
    config = one_cut_each(
        tmp_path, dict.fromkeys(range(8), 10), 1, {"maximum_opening": 25}, adjacency=chain
    )
    result = forestpso.solve(config, "ip", overrides={"ip.solver": solver, "ip.warm_start": False})
    assert (result.status, result.objective) == ("optimal", 60)  # two cut, one left, in turn
    assert result.summary["rounds"] > 1
