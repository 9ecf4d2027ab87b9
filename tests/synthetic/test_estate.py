from collections import Counter

import pytest
import shapely

import forestpso

from support import cli, rows_of


@pytest.mark.parametrize(
    ("count", "seed", "districts"), [(1, 1, 1), (2, 1, 1), (100, 1, 4), (100, 2, 4), (700, 3, 7)]
)
def test_districts_are_whole_and_start_within_their_limit(tmp_path, count, seed, districts):
    cli("generate", tmp_path, "--estate", "--stands", count, "--seed", seed)
    polygons = forestpso.load(tmp_path / "config.yaml").forest.geometry.polygons
    stands = rows_of(tmp_path / "stands.csv")
    names = {row["district"] for row in stands}
    assert len(names) == districts
    for name in names:
        inside = [row["district"] == name for row in stands]
        assert shapely.union_all(polygons[inside]).geom_type == "Polygon"
        areas = Counter()
        for row in stands:
            areas[int(row["age"]) < 8] += float(row["area"]) * (row["district"] == name)
        assert areas[True] <= 0.35 * areas.total()


def test_the_same_seed_gives_the_same_estate(tmp_path):
    def files(name, seed):
        cli("generate", name, "--estate", "--stands", 40, "--seed", seed)
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    assert files("a", 5) == files("b", 5) != files("c", 6)


@pytest.mark.thorough
def test_the_estate_has_a_plan_of_several_rotations_within_its_yields(tmp_path):
    cli("generate", tmp_path, "--estate")
    quick = {"hybrid": {"evaluations": 4e6, "polish": False}}
    result = forestpso.solve(tmp_path / "config.yaml", overrides=quick)
    assert (result.status, result.warnings) == ("feasible", [])
    assert result.plan["harvest_period_2"].notna().any()
    assert result.summary["npv_parts"]["terminal_value"] > 0
