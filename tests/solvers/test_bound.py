import pytest

import forestpso
from forestpso.solvers.bound.effort import Effort
from forestpso.solvers.bound.relaxation import relax
from forestpso.solvers.engine.stopping import Stop

from support import QUICK, cli_json, one_cut_each, rows_of, shared, write_case


@pytest.mark.parametrize(
    ("name", "relaxation", "best_plan", "proven"),
    [
        ("pine-100", 5_455_952.79, 5_234_991.15, 5_295_593),
        ("pine-1000", 59_226_291.56, 59_144_279.91, 59_223_824),
        ("tsa24", 1_356_171.47, 1_334_271.20, 1_336_701),
    ],
)
def test_the_relaxation_matches_the_reference_and_is_tightened(name, relaxation, best_plan, proven):
    found = forestpso.bound(shared(f"cases/{name}/config.yaml"))
    assert found.relaxation == pytest.approx(relaxation, rel=1e-7)
    assert best_plan < found.bound < 1.001 * proven


def test_a_bound_cut_short_is_still_a_bound():
    stop = Stop()
    stop.interrupt()
    assert (
        relax(forestpso.load(shared("cases/pine-100/config.yaml")).problem, stop).bound > 5_455_952
    )


def test_a_rules_price_is_the_value_of_the_marginal_unit(tmp_path):
    rows = "stand,prescription,period,volume,npv\na,no,,,\na,cut,1,10,50\nb,no,,,\nb,cut,1,10,30\n"
    settings = {"horizon": {"periods": 1}, "constraints": {"volume": {"max": 15}}}
    config = write_case(tmp_path, settings, stands="stand,area\na,1\nb,1\n", prescriptions=rows)
    summary = forestpso.solve(config).summary
    assert (summary["bound"], summary["gap"]) == pytest.approx((65, 15 / 65), rel=1e-5)
    (cost,) = summary["rule_costs"]
    assert cost["prices"] == [{"period": 1, "side": "max", "price": pytest.approx(3)}]
    assert cost["per_percent"] == pytest.approx(0.45)


def test_a_heuristic_that_meets_the_bound_is_optimal(tmp_path):
    result = forestpso.solve(
        one_cut_each(tmp_path, {"a": 3, "b": 4}, 2, {}), "anneal", overrides=QUICK
    )
    assert (result.status, result.objective) == ("optimal", 7)


@pytest.mark.parametrize(
    ("name", "overrides", "relaxation"),
    [
        ("tsa24-estate", {}, 385_972.63),
        ("tsa24-estate", {"horizon.periods": 10}, 227_949.89),
        ("pine-zones", {}, 29_375_141.26),
        ("pine-estate", {"constraints.green_up": 0}, 75_808_549.28),
        ("pine-stock", {"constraints.limits.stock.total.min": 25e6}, 23_236_598.42),
    ],
)
def test_an_estates_relaxation_matches_the_reference(name, overrides, relaxation):
    found = forestpso.bound(shared(f"cases/{name}/config.yaml"), overrides=overrides)
    assert found.relaxation == pytest.approx(relaxation, rel=1e-6)


@pytest.mark.parametrize(
    ("green_up", "best_plan", "cliques"), [(3, 59_092_351, 59_116_959), (8, 55_905_966, 56_546_887)]
)
def test_a_long_green_up_is_priced_as_in_the_reference(green_up, best_plan, cliques):
    case = forestpso.load(shared("cases/pine-1000/config.yaml"), {"constraints.green_up": green_up})
    assert best_plan < relax(case.problem, Stop(), Effort(openings=1.5)).bound < 1.0001 * cliques


def test_the_relaxation_keeps_a_stand_that_is_too_large_to_open(tmp_path):
    config = one_cut_each(
        tmp_path, {"a": 5, "b": 30}, 1, {"maximum_opening": 20}, adjacency="stand,neighbor\na,b\n"
    )
    found = forestpso.bound(config)
    assert (found.relaxation, found.bound) == pytest.approx((35, 5))


def test_the_split_plan_of_two_stands_under_a_cap(tmp_path):
    rows = "stand,prescription,period,volume,npv\na,no,,,\na,cut,1,10,50\nb,no,,,\nb,cut,1,10,30\n"
    settings = {"horizon": {"periods": 1}, "constraints": {"volume": {"max": 15}}}
    config = write_case(tmp_path, settings, stands="stand,area\na,1\nb,4\n", prescriptions=rows)
    assert cli_json("bound", config, "--out", "split")["relaxation"] == pytest.approx(65)
    shares = [
        (r["stand"], r["prescription"], float(r["area"]))
        for r in rows_of(tmp_path / "split/shares.csv")
    ]
    assert shares == [("a", "cut", 1), ("b", "cut", 2), ("b", "no", 2)]
    (period,) = rows_of(tmp_path / "split/periods.csv")
    assert (float(period["volume"]), float(period["npv"])) == pytest.approx((15, 65))
    assert (
        cli_json(
            "bound", config, "--set", "constraints.volume={min: 21}", "--out", "split", status=1
        )["bound"]
        is None
    )
    assert not (tmp_path / "split/shares.csv").exists()
