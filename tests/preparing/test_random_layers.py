"""What must hold on any layer, judged with shapely alone."""

from pathlib import Path

import numpy as np
import pytest
import shapely

from support import cli_json, rows_of, shared
from support.layers import write_layer
from support.prepared import ALBERS, placed, prepared, reprojected

SYSTEMS = [ALBERS, "EPSG:4326", "EPSG:32610", "ESRI:102748", "EPSG:3857"]
"""The fourth is in feet."""


def walk(rng, steps, length):
    return shapely.LineString(rng.uniform(0, 1500, 2) + rng.normal(0, length, (steps, 2)).cumsum(0))


def cells(rng, count, side):
    points = shapely.multipoints(rng.uniform(0, side, (count, 2)))
    frame = shapely.box(0, 0, side, side)
    return shapely.intersection(
        shapely.get_parts(shapely.voronoi_polygons(points, extend_to=frame)), frame
    )


def awkward_polygons(rng):
    """Cells with holes and in several parts, under a winding polygon that overlaps them."""
    lakes = shapely.union_all(
        shapely.buffer(
            shapely.points(rng.uniform(0, 1500, (8, 2))), rng.uniform(10, 150, 8), quad_segs=3
        )
    )
    polygons = shapely.difference(cells(rng, 7, 1500), lakes)
    joined = shapely.union(polygons[0], polygons[1])
    return [joined, *polygons[2:], walk(rng, 12, 200).buffer(rng.uniform(15, 60), 2)]


def saved(name, shapes, crs, **fields):
    shapes = reprojected(placed(shapes), ALBERS, crs)
    return write_layer(
        Path(f"{name}.geojson" if crs == "EPSG:4326" else f"{name}.gpkg"), shapes, crs, **fields
    )


@pytest.mark.parametrize("seed", range(12, 28))
def test_all_the_steps_together(seed):
    rng = np.random.default_rng(seed)
    crs, other = SYSTEMS[seed % 5], SYSTEMS[seed // 5 % 5]
    polygons, streams = awkward_polygons(rng), [walk(rng, 6, 300) for _ in range(3)]
    zones, limit, least = cells(rng, 4, 1300), rng.uniform(4, 30), rng.uniform(0.1, 3)
    stands, answer = prepared(
        saved("inventory", polygons, crs),
        *("--exclude", f"{saved('streams', streams, other)}:25"),
        *("--overlay", f"{saved('zones', zones, other, zone=list('aabc'))}:zone"),
        *("--split-over", limit, "--merge-under", least),
    )
    stored, area = stands["shape"], np.array(stands["area"])
    shapes, ground = reprojected(stored, crs, ALBERS), shapely.union_all(placed(polygons))
    assert shapely.is_valid(stored).all() and shapely.is_valid(shapes).all()
    assert set(shapely.get_type_id(stored)) == {shapely.GeometryType.POLYGON}
    assert len(set(stands["stand"])) == len(area)
    assert area.max() <= limit
    assert area.sum() == pytest.approx(ground.area / 1e4, rel=1e-4)
    assert area == pytest.approx(shapely.area(shapes) / 1e4, rel=1e-3, abs=1e-3)
    assert shapely.union_all(stored).area == pytest.approx(shapely.area(stored).sum(), rel=1e-5)

    strip = shapely.union_all(shapely.buffer(placed(streams), 25, quad_segs=32))
    is_out = np.array(stands["harvestable"]) == 0
    assert area[is_out].sum() == pytest.approx((strip & ground).area / 1e4, rel=5e-3)
    assert area[~is_out].sum() == pytest.approx(answer["harvestable_area"], rel=1e-9)
    for name, zone in (("a", zones[0] | zones[1]), ("b", zones[2]), ("c", zones[3])):
        inside = area[np.array(stands["zone"]) == name].sum()
        assert inside == pytest.approx((placed(zone) & ground).area / 1e4, rel=2e-3, abs=0.01)

    cli_json("adjacency", "out/stands.gpkg", "--out", "pairs.csv")
    found = {frozenset(row.values()) for row in rows_of(Path("pairs.csv"))}
    one, two = shapely.STRtree(shapes).query(shapes, "dwithin", distance=0.01)
    one, two = one[one < two], two[one < two]
    beside = shapely.intersection(shapely.boundary(shapes[one]), shapely.buffer(shapes[two], 0.01))
    kinds = list(zip(stands["parent"], stands["zone"], stands["harvestable"], strict=True))
    for a, b, length in zip(one, two, shapely.length(beside), strict=True):
        if length > 3:
            assert {stands["stand"][a], stands["stand"][b]} in found
            may_merge = min(area[a], area[b]) < least and area[a] + area[b] <= limit
            assert not (may_merge and kinds[a] == kinds[b])


def test_a_real_layer_splits_into_compact_pieces():
    stands, _ = prepared(shared("public/tsa24/stands.shp"), "--split-over", 5)
    shapes = stands["shape"]
    assert shapely.area(shapes).sum() == pytest.approx(13_667_377.376, abs=0.01)
    assert sum(stands["area"]) == pytest.approx(1366.7377, abs=1e-4)
    assert max(stands["area"]) <= 5
    assert set(shapely.get_type_id(shapes)) == {shapely.GeometryType.POLYGON}
    assert shapely.coverage_is_valid(shapes)
    assert np.median(4 * np.pi * shapely.area(shapes) / shapely.length(shapes) ** 2) >= 0.5
