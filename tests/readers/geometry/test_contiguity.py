from itertools import combinations, pairwise

import numpy as np
import pyogrio.raw
import pytest
import shapely
from shapely import Polygon, box

import forestpso
from forestpso.config.data import Contiguity
from forestpso.model.forest import Geometry
from forestpso.model.projection import polygons_in_metres
from forestpso.readers.geometry.contiguity import neighbour_pairs

from support import cli, cli_json, four_stands, shared
from support.layers import write_layer

TOLERANCES = [0.1, 0.37, 1, 1.7, 2, 3.3, 5, 8.5, 10, 22]


def pairs(shapes, tolerance=0.1, **rule):
    found = neighbour_pairs(
        Geometry(np.array(shapes), None), Contiguity(tolerance=tolerance, **rule)
    )
    return set(map(tuple, found.tolist()))


def rough_forest(seed):
    """Stands with gaps and overlaps, whose vertices do not line up."""
    rng = np.random.default_rng(seed)
    cells = shapely.voronoi_polygons(shapely.multipoints(rng.uniform(0, 600, (30, 2))))
    cells = shapely.intersection(shapely.get_parts(cells), box(0, 0, 600, 600))
    cells = shapely.buffer(cells, -rng.uniform(0, seed % 4, 30), join_style="mitre")
    rings = map(shapely.get_coordinates, shapely.segmentize(cells, rng.uniform(20, 200, 30)))
    return np.array([Polygon(r[:-1] + rng.normal(0, 0.7, r[:-1].shape)).buffer(0) for r in rings])


def longest_run(one, other, tolerance):
    near = shapely.intersection(one.boundary, other.boundary.buffer(tolerance))
    return max(shapely.length(shapely.get_parts(shapely.line_merge(near))), default=0)


def were_neighbours_in_the_first_release(one, other, tolerance):
    overlap = one & other
    moved = shapely.snap(one.boundary, other, tolerance)
    snapped = moved & shapely.snap(other.boundary, moved, tolerance)
    return max(overlap.length / 2 if overlap.area else 0, snapped.length) > 3 * tolerance


@pytest.mark.parametrize("seed", range(4))
def test_long_runs_and_the_released_pairs_are_found_and_kept_in_any_order(seed):
    shapes, earlier = rough_forest(seed), set()
    order = np.random.default_rng(seed).permutation(len(shapes))
    for tolerance in TOLERANCES:
        found = pairs(shapes, tolerance)
        near = {
            (a, b) for a, b in combinations(range(30), 2) if shapes[a].dwithin(shapes[b], tolerance)
        }
        assert earlier <= found <= near
        for one, other in (shapes[list(pair)] for pair in near - found):
            assert longest_run(one, other, tolerance) <= 6 * tolerance
            assert longest_run(other, one, tolerance) <= 6 * tolerance
            assert not were_neighbours_in_the_first_release(one, other, tolerance)
        shuffled = pairs(shapes[order], tolerance)
        assert {tuple(sorted(order[list(pair)])) for pair in shuffled} == found
        earlier = found
    assert len(earlier) > 50


def test_no_pair_is_lost_between_close_tolerances_where_corners_are_rounded():
    shapes = shapely.buffer(shapely.buffer(rough_forest(0), -6), 3, quad_segs=3)
    found = [pairs(shapes[~shapely.is_empty(shapes)], t) for t in np.geomspace(5, 25, 25)]
    assert all(less <= more for less, more in pairwise(found))
    assert len(found[0]) < len(found[-1])


@pytest.mark.parametrize("tolerance", [0.01, 0.1, 1, 10])
@pytest.mark.parametrize("gap", [0, 0.5])
@pytest.mark.parametrize("angle", [0, 33])
def test_the_corners_of_a_grid_stay_corners(tolerance, gap, angle):
    side = 200 - gap * tolerance
    grid = [box(x, y, x + side, y + side) for x in (0, 200) for y in (0, 200)]
    grid = [shapely.affinity.rotate(cell, angle, origin=(0, 0)) for cell in grid]
    assert pairs(grid, tolerance) == {(0, 1), (0, 2), (1, 3), (2, 3)}
    assert len(pairs(grid, tolerance, corners=True)) == 6


@pytest.mark.parametrize("tolerance", [0, 0.1, 10])
def test_sharp_corners_and_rows_of_corners_are_no_edges(tolerance):
    rim = [(500 * np.cos(a), 500 * np.sin(a)) for a in np.arange(12) * np.pi / 6]
    slices = [Polygon([(0, 0), rim[at - 1], rim[at]]) for at in range(12)]
    assert len(pairs(slices, tolerance)) == 12
    teeth = [(100 * (at % 2), 100 * at) for at in range(21)]
    saw = Polygon([*teeth, (300, 2000), (300, 0)])
    assert not pairs([box(-100, 0, 0, 2000), saw], tolerance)


def test_a_run_across_the_start_of_a_ring_is_whole():
    """The gap is under 10 m for 40 m on each side of the first vertex."""
    peak = Polygon([(0, -2), (500, -102), (-500, -102)])
    flat = Polygon([(0, 0), (900, 0), (0, 900), (-900, 0)])
    assert pairs([peak, flat], 10) == {(0, 1)}
    assert not pairs([peak, flat], 3)


@pytest.mark.parametrize(("tolerance", "ends"), [(10, (6, 11)), (0.1, (0, 0.12))])
def test_a_wedge_of_a_gap(tolerance, ends):
    below = Polygon([(0, -ends[0]), (0, -300), (400, -300), (400, -ends[1])])
    assert pairs([box(0, 0, 400, 300), below], tolerance) == {(0, 1)}


def test_a_real_layer_with_roads_between_its_stands():
    meta, _, shapes, _ = pyogrio.raw.read(shared("public/ecotrust/test_stands.shp"))
    whole = polygons_in_metres(Geometry(shapely.from_wkb(shapes), meta["crs"]))
    shapes = shapely.buffer(whole, -4)
    long = {(a, b) for a, b in combinations(range(37), 2) if longest_run(*shapes[[a, b]], 10) > 60}
    assert len(long) > 50
    assert long <= pairs(shapes, 10) <= pairs(whole, 10, corners=True)


@pytest.mark.parametrize("distance", [0, 3, 40])
def test_distance_joins_all_that_are_no_farther_apart(distance):
    shapes = rough_forest(3)
    near = {(a, b) for a, b in combinations(range(30), 2) if shapes[a].dwithin(shapes[b], distance)}
    assert pairs(shapes, 0, distance=distance) == near
    assert pairs(shapes, 5, distance=distance) == near | pairs(shapes, 5)


@pytest.fixture
def roads(tmp_path):
    """Four stands around a crossing of 20 m roads, so 28.3 m apart across it."""
    shapes = [box(x, y, x + 300, y + 300) for x in (0, 320) for y in (0, 320)]
    fields = {"stand": list("ABCD"), "age": [20] * 4, "yield_class": ["fir"] * 4}
    return write_layer(tmp_path / "s.gpkg", shapes, **fields)


def test_a_distance_may_be_the_one_on_the_map(tmp_path, roads):
    for distance, count in ((19.99, 0), (20, 4), (28, 4), (29, 6)):
        answer = cli_json("adjacency", roads, "--distance", distance, "--out", "pairs.csv")
        assert answer["adjacent_pairs"] == count
    data = {"stands": "s.gpkg", "contiguity": {"distance": 20}}
    config = four_stands(tmp_path, {"data": data}, stands=None, adjacency=None)
    assert cli_json("check", config)["adjacent_pairs"] == 4
    listed = forestpso.load(four_stands(tmp_path, {"data": data}, stands=None))
    assert any("distance has no effect" in warning for warning in listed.warnings)
    assert cli("adjacency", roads, "--distance", "nan", "--out", "pairs.csv").exit_code == 2


def test_where_most_stands_are_alone_the_hint_closes_the_gaps(tmp_path, roads):
    config = four_stands(tmp_path, {"data": {"stands": "s.gpkg"}}, stands=None, adjacency=None)
    hint = next(one for one in forestpso.load(config).warnings if "4 of 4 stands" in one)
    assert "typically 20 m" in hint and "set data.contiguity.tolerance to 22" in hint
    assert len(forestpso.load(config, {"data.contiguity.tolerance": 22}).forest.pairs) == 4
    assert "set --tolerance to 22" in cli_json("adjacency", roads, "--out", "p.csv")["warnings"][1]
