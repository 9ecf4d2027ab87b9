"""The files of an estate: the paper's kind of forest, with districts, hauls and seedlings."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from forestpso.base.files import csv_of_rows
from forestpso.synthetic import loblolly
from forestpso.synthetic.example import OLDEST, common_files, draw_forest, yields_text
from forestpso.synthetic.landscape import shared_edges

AGES = range(loblolly.AGES.start, 101)
"""Past the 90 years that the oldest stand can reach."""
IMPROVED_SITE_GAIN, IMPROVED_COST, IMPROVED_HARVEST_AGES = 4, 350, (18, 50)
LONGEST_HAUL_COST, HAUL_COST_STEP = 3.0, 0.5
LEASED_SHARE, UNHARVESTABLE_SHARE = 0.25, 0.03
YOUNG_AGE, MOST_YOUNG_SHARE = 7, 0.3
"""Every district starts within the config's limit on young forest."""


def _distances(centres: np.ndarray, places: np.ndarray) -> np.ndarray:
    """[stand, place]"""
    return np.linalg.norm(centres[:, None] - places, axis=2)


def _districts(
    centres: np.ndarray, pairs: list[tuple[int, int]], rng: np.random.Generator
) -> np.ndarray:
    """Each stand joins the middle stand that is nearest through neighbours, so each is connected.

    There are 4 for 100 stands and 13 for 10,000, and k-means spreads their middles.
    """
    stands = len(centres)
    count = max(min(round(4 * (stands / 100) ** 0.25), stands // 20), 1)
    middles = centres[rng.choice(stands, count, replace=False)]
    for _ in range(30):
        nearest = _distances(centres, middles).argmin(axis=1)
        middles = np.array([centres[nearest == at].mean(axis=0) for at in np.unique(nearest)])
    one, other = np.array(pairs, int).reshape(-1, 2).T
    lengths = np.linalg.norm(centres[one] - centres[other], axis=1)
    graph = csr_array((lengths, (one.astype(np.int32), other.astype(np.int32))), (stands, stands))
    sources = np.unique(_distances(centres, middles).argmin(axis=0))
    *_, source = dijkstra(
        graph, directed=False, indices=sources, return_predecessors=True, min_only=True
    )
    return np.searchsorted(sources, source)


def _ages(area: np.ndarray, district: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    ages = np.zeros(len(area), int)
    for inside in district == np.unique(district)[:, None]:
        while area[inside & (ages <= YOUNG_AGE)].sum() > MOST_YOUNG_SHARE * area[inside].sum():
            ages[inside] = rng.integers(0, OLDEST + 1, inside.sum())
    return ages


def _haul_costs(centres: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """In steps, by the distance from a mill in one of the stands."""
    haul = _distances(centres, centres[rng.integers(len(centres), size=1)])[:, 0]
    return np.round(haul / max(haul.max(), 1) * LONGEST_HAUL_COST / HAUL_COST_STEP) * HAUL_COST_STEP


def _class_files() -> dict[str, str]:
    pairs = [(f"si{site}", f"si{site}_improved") for site in loblolly.SITE_INDICES]
    regrowth = [
        (cut, planted, cost, None)
        for ordinary, improved in pairs
        for cut in (ordinary, improved)
        for planted, cost in ((ordinary, None), (improved, IMPROVED_COST))
    ]
    return {
        "regrowth.csv": csv_of_rows(["yield_class", "regrowth_class", "cost", "delay"], regrowth),
        "classes.csv": csv_of_rows(
            ["yield_class", "minimum_harvest_age", "maximum_harvest_age"],
            [(improved, *IMPROVED_HARVEST_AGES) for _, improved in pairs],
        ),
    }


def estate_files(count: int, seed: int) -> dict[str, str]:
    """The text of each file, by name."""
    rng = np.random.default_rng(seed)
    stands, rings = draw_forest(count, rng)
    centres = np.array([np.mean(ring, axis=0) for ring in rings])
    district = _districts(centres, shared_edges(rings), rng)
    stands |= {
        "age": _ages(np.array(stands["area"]), district, rng).tolist(),
        "district": [f"D{number + 1}" for number in district.tolist()],
        "owner": np.where(rng.random(count) < LEASED_SHARE, "leased", "company").tolist(),
        "cost_per_volume": _haul_costs(centres, rng).tolist(),
        "harvestable": (rng.permutation(count) >= round(UNHARVESTABLE_SHARE * count))
        .astype(int)
        .tolist(),
    }
    site_indices = {
        f"si{site}{suffix}": site + gain
        for site in loblolly.SITE_INDICES
        for suffix, gain in (("", 0), ("_improved", IMPROVED_SITE_GAIN))
    }
    yields = yields_text(site_indices, AGES)
    return common_files(stands, rings, yields, "estate.yaml") | _class_files()
