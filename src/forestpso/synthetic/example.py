"""The files of a forest as the paper describes it."""

import json
from importlib.resources import files

import numpy as np

from forestpso.base.files import csv_of_rows, csv_text
from forestpso.synthetic import loblolly
from forestpso.synthetic.landscape import Point, partition, shared_edges
from forestpso.synthetic.small_forests import fitted_config

EXAMPLE_SEED = 1
EXAMPLE_STANDS = 100
SMALLEST, MEAN, LARGEST = 26.0, 50.0, 240.0
OLDEST = 40
SQUARE_METRES_PER_ACRE = 4046.8564224
SOMEWHERE_IN_GEORGIA = "+proj=laea +lat_0=33 +lon_0=-83 +datum=WGS84"


def draw_areas(count: int, rng: np.random.Generator) -> np.ndarray:
    """Acres, skewed to the small, with the paper's mean and, from 20 stands up, its extremes."""
    extremes = [SMALLEST, LARGEST] if count >= 20 else []
    surplus = rng.lognormal(0, 0.9, count - len(extremes))
    wanted = count * MEAN - sum(extremes) - len(surplus) * SMALLEST
    for _ in range(20):
        surplus = np.minimum(surplus * wanted / surplus.sum(), LARGEST - SMALLEST)
    return rng.permutation(np.round(np.append(SMALLEST + surplus, extremes), 1))


def yields_text(site_indices: dict[str, int], ages: range) -> str:
    rows = [
        (name, regime, row.age, row.kind, *(round(tons, 3) for tons in row.tons))
        for name, site in site_indices.items()
        for regime, thinnings in loblolly.REGIMES.items()
        for row in loblolly.grow(site, thinnings, ages)
    ]
    header = ["yield_class", "regime", "age", "kind", *loblolly.PRODUCTS]
    return csv_of_rows(header, rows)


def _in_degrees(rings: list[list[Point]]) -> list[list[Point]]:
    from pyproj import Proj

    x, y = np.array([point for ring in rings for point in ring]).T
    degrees = np.round(Proj(SOMEWHERE_IN_GEORGIA)(x, y, inverse=True), 7).tolist()
    points = iter(zip(*degrees, strict=True))
    return [[next(points) for _ in ring] for ring in rings]


def _geojson_text(rings: list[list[Point]], stands: dict[str, list]) -> str:
    features = (
        {
            "type": "Feature",
            "properties": {name: values[at] for name, values in stands.items()},
            "geometry": {"type": "Polygon", "coordinates": [[*ring, ring[0]]]},
        }
        for at, ring in enumerate(rings)
    )
    lines = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in features)
    return f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n'


def draw_forest(count: int, rng: np.random.Generator) -> tuple[dict[str, list], list[list[Point]]]:
    """The columns of the stands, and their outlines in metres."""
    areas = draw_areas(count, rng)
    stands = {
        "stand": [str(at + 1) for at in range(count)],
        "area": areas.tolist(),
        "age": rng.integers(0, OLDEST + 1, count).tolist(),
        "yield_class": [f"si{site}" for site in rng.choice(loblolly.SITE_INDICES, count)],
    }
    return stands, partition((areas * SQUARE_METRES_PER_ACRE).tolist(), rng)


def common_files(
    stands: dict[str, list], rings: list[list[Point]], yields: str, config_name: str
) -> dict[str, str]:
    rings = _in_degrees(rings)
    pairs = np.array(shared_edges(rings), dtype=int).reshape(-1, 2) + 1
    config = (files("forestpso.synthetic") / config_name).read_text("utf-8")
    return {
        "stands.csv": csv_text(stands),
        "adjacency.csv": csv_text(
            {"stand": pairs[:, 0].tolist(), "neighbor": pairs[:, 1].tolist()}
        ),
        "yields.csv": yields,
        "stands.geojson": _geojson_text(rings, stands),
        "config.yaml": fitted_config(config, len(rings)),
    }


def forest_files(count: int = EXAMPLE_STANDS, seed: int = EXAMPLE_SEED) -> dict[str, str]:
    """The text of each file, by name."""
    stands, rings = draw_forest(count, np.random.default_rng(seed))
    yields = yields_text({f"si{site}": site for site in loblolly.SITE_INDICES}, loblolly.AGES)
    return common_files(stands, rings, yields, "config.yaml")
