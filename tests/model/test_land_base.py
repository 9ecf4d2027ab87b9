"""Retention, land that is not forest, and what a forest carries from an earlier plan."""

import random
import shlex

import pytest
import shapely

import forestpso
from forestpso.model.path_lists import PathLists
from forestpso.reports.plan.age_classes import areas_by_age
from forestpso.results.solve_view import read_solve_view

from support import QUICK, cli, cli_json, errors_of, four_stands, one_cut_each, rows_of, shared
from support.layers import write_layer
from support.random_estates import PART_OF_HORIZON, random_estate, solved_estate

# A holds 40 a unit of area, B 60 and D 80. C is a lake.
STANDS = """stand,area,age,yield_class,harvestable,retention,zone
A,10,20,fir,0,,north
B,20,30,fir,1,25%,north
C,5,,,0,,water
D,8,40,fir,1,1,north
"""
PLAN = "stand,regime,harvest_period\nA,plain,\nB,plain,1\nC,,\nD,plain,\n"


def close_to(value):
    return None if value is None else pytest.approx(value, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(12, 48))
def test_the_audit_agrees_with_brute_force(tmp_path, seed):
    estate, rng = random_estate(seed, land_base=True), random.Random(seed)
    case = forestpso.load(estate.write(tmp_path))
    assert case.forest.initial_inventory.sum() == pytest.approx(estate.initial)
    for _ in range(3):
        plan = [rng.choice(choices) for choices in estate.choices]
        audit = forestpso.verify(case, estate.frame(plan))
        assert audit.objective == pytest.approx(estate.objective(plan), rel=1e-9, abs=1e-6)
        assert {one.rule for one in audit.violations} == {m.rule for m in estate.violations(plan)}


@pytest.mark.parametrize("seed", [*range(12, 24), *PART_OF_HORIZON[:12]])
def test_the_solvers_and_the_bound_agree_with_brute_force(tmp_path, seed, monkeypatch):
    estate, optimum = solved_estate(seed, land_base=True)
    if seed % 2:
        monkeypatch.setattr(PathLists, "is_complete", property(lambda self: False))
    case = forestpso.load(estate.write(tmp_path))
    exact = forestpso.solve(case, "ip", overrides={"ip.solver": "highs"})
    assert exact.objective == close_to(optimum)
    if "target_volume" not in estate.goal:
        relaxation = forestpso.bound(case).relaxation
        assert relaxation == close_to(estate.relaxation())
    found = forestpso.solve(case, ["pso", "hybrid", "anneal"][seed % 3], overrides=QUICK)
    assert not any("failed the audit" in warning for warning in found.warnings)
    if found.plan is not None:
        assert estate.feasible(plan := estate.plan_of(found.plan))
        assert found.objective == close_to(estate.objective(plan))


def test_a_result_counts_each_part_where_it_belongs(tmp_path, without_drawing):
    old = {"minimum_age": 35, "by": "zone", "share": True, "min": 0.3}
    rules = {"maximum_opening": 15, "green_up": 3, "initial_openings": True, "limits": {"old": old}}
    config = four_stands(tmp_path, {"constraints": rules}, stands=STANDS)
    (tmp_path / "plan.csv").write_text(PLAN)
    summary = cli_json("verify", config, "plan.csv", "--out", "result")
    assert summary["npv"] == pytest.approx(15 * (70 * 10 / 1.05**5 - 50 / 1.05**7))
    periods, (cut,) = (
        rows_of(tmp_path / "result/periods.csv"),
        rows_of(tmp_path / "result/harvests.csv"),
    )
    assert float(periods[0]["standing_volume"]) == 10 * 60 + 15 * 6 + 5 * 80 + 8 * 100
    assert (cut["area"], cut["volume"]) == ("15.0", "1050.0")
    assert rows_of(tmp_path / "result/blocks.csv")[0]["area"] == "15.0"
    limits = [
        (r["zone"], r["amount"], r["zone_area"]) for r in rows_of(tmp_path / "result/limits.csv")
    ]
    assert limits == [("north", "13.0", "38.0"), ("north", "23.0", "38.0")]
    plan = [(r["regime"], r["area"], r["age"]) for r in rows_of(tmp_path / "result/plan.csv")]
    assert plan[1:3] == [("plain", "20.0", "30.0"), ("", "5.0", "")]
    (warning,) = cli_json("verify", config, "result/plan.csv")["warnings"]
    assert "no stand is young enough to be still open" in warning

    ages = areas_by_age(read_solve_view(tmp_path / "result"))
    assert {name: areas[1] for name, areas in ages.items() if areas[1]} == {
        "0–9": 15,
        "30–39": 10,
        "40–49": 5,
        "50–59": 8,
    }
    assert cli("report", "result").exit_code == 0
    page = (tmp_path / "result/report.html").read_text("utf-8")
    assert "The retained parts of 2 stands with 13 acre" in page
    assert "No timber or age is counted on 1 stand with 5 acre" in page
    assert cli("compare", "result", "result").exit_code == 0


def test_the_greatest_even_flow_with_retention_is_the_reference(tmp_path):
    folder = shared("cases/pine-supply")
    header, *rows = (folder / "stands.csv").read_text().splitlines()
    retained = [f"{header},retention", *(f"{row},0.12" for row in rows)]
    (tmp_path / "stands.csv").write_text("\n".join(retained))
    case = forestpso.load(folder / "config.yaml", {"data.stands": str(tmp_path / "stands.csv")})
    assert forestpso.bound(case).relaxation == pytest.approx(221_331.88, abs=0.005)


def test_check_gives_the_land_base(tmp_path):
    config = four_stands(tmp_path, {"constraints": {"maximum_opening": 9}}, stands=STANDS)
    facts = cli_json("check", config)
    parts = ("non_forest", "unharvestable", "retained", "harvestable", "oversize")
    assert [facts[f"{name}_area"] for name in parts] == [5, 10, 13, 15, 15]
    assert (facts["area"], facts["initial_inventory"]) == (43, 400 + 1200 + 640)
    assert sum(one["area"] for one in facts["age_classes"]) == 38
    (warning,) = (text for text in facts["warnings"] if "larger than" in text)
    assert warning.startswith("stand B ") and "15.00 acre, or 100%" in warning
    assert "map the stands in one layer" in warning
    assert "Too large to clearcut" in cli("check", config).stdout


def test_prescriptions_are_scaled_unless_a_rule_needs_the_retained_land(tmp_path):
    config = one_cut_each(tmp_path, {"A": 40, "B": 8}, 1, {"green_up": 0})
    (tmp_path / "stands.csv").write_text("stand,area,retention\nA,40,0.25\nB,8,1\n")
    result = forestpso.solve(config, "ip")
    assert result.periods[["volume", "harvested_area", "npv"]].values.tolist() == [[30, 30, 30]]
    rows = (tmp_path / "prescriptions.csv").read_text().replace("npv", "carbon")
    (tmp_path / "prescriptions.csv").write_text(rows)
    assert "objective.maximize; put the" in errors_of(config, {"objective": {"maximize": "carbon"}})


@pytest.mark.parametrize(
    ("column", "cell", "error"),
    [
        ("retention", "12", "row 2: retention 12 is above 1; it is a share"),
        ("retention", "-0.1", "row 2: retention -0.1 is negative"),
        ("retained_class", "oak", "row 2: retained_class 'oak' has no yields"),
        ("years_to_regrowth", "2", "row 2: years_to_regrowth is for land that is bare"),
        ("thinned_to_age", "15", "row 2: thinned_to_age needs the stand's regime"),
        ("harvestable", "1\nB,5,,,1", "row 3: age has no value"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, column, cell, error):
    stands = f"stand,area,age,yield_class,{column}\nA,10,20,fir,{cell}\n"
    assert error in errors_of(four_stands(tmp_path, stands=stands, adjacency=None))


def test_the_command_in_the_warning_mends_a_stand_that_is_too_large(tmp_path):
    (folder := tmp_path / "my forest's $HOME").mkdir()
    shapes = [
        shapely.box(0, 0, 300, 100),
        shapely.box(300, 0, 400, 100),
        shapely.box(0, 100, 400, 900),
    ]
    fields = {"Poly ID": ["a", "b", "lake"], "age": [30, 30, 0], "yield_class": ["fir", "fir", ""]}
    write_layer(folder / "map.gpkg", shapes, **fields, harvestable=[1, 1, 0])
    source = {"path": "map.gpkg", "columns": {"stand": "Poly ID"}}
    settings = {"data": {"stands": source}, "constraints": {"maximum_opening": 3}}
    config = four_stands(folder, settings, stands=None, adjacency=None)
    before = cli_json("check", config)
    (warning,) = before["warnings"]
    assert warning.startswith("stand a is larger") and warning.endswith("data.stands.columns.stand")
    assert cli(*shlex.split(warning.split("`")[1])[1:]).exit_code == 0
    after = cli_json("check", config, "--set", "data.stands=map-split.gpkg")
    assert (before["oversize_area"], after["oversize_area"]) == (pytest.approx(7.42, abs=0.01), 0)
    assert after["harvestable_area"] == pytest.approx(before["harvestable_area"])


def test_a_reserve_counts_whole_though_it_has_a_retention(tmp_path):
    stands = "stand,area,age,yield_class,harvestable,retention\n"
    stands += "A,10,20,fir,0,0.2\nB,20,30,fir,1,0.25\nC,4,30,fir,1,1\n"
    facts = cli_json("check", four_stands(tmp_path, stands=stands, adjacency=None))
    areas = [facts[f"{kind}_area"] for kind in ("unharvestable", "retained", "harvestable")]
    assert areas == [10, 5 + 4, 15]
