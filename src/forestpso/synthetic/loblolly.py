"""Loblolly pine yields for the paper's ten regimes.

The whole-stand equations are those of Harrison and Borders (1996), PMRC Technical Report 1996-1,
for the Piedmont and Upper Coastal Plain. Units are feet, inches, acres and green tons.
"""

from collections.abc import Iterator
from math import exp, log, sqrt
from typing import NamedTuple

PRODUCTS = {"pulp": (4.5, 2.0), "cns": (8.5, 4.0), "saw": (11.5, 8.0)}
"""The least diameter at breast height and at the top, from the smallest product to the largest."""
SITE_INDICES = (60, 70)
TREES_AT_AGE_ONE = 726 * 0.9
AGES = range(5, 61)
ROW_SHARE = 1 / 5

REGIMES: dict[str, dict[int, float]] = {
    "1": {12: 55},
    "2": {14: 55},
    "3": {16: 55},
    "4": {12: 55, 18: 50},
    "5": {14: 55, 20: 50},
    "6": {16: 55, 22: 50},
    "7": {12: 65, 18: 60, 24: 55},
    "8": {14: 65, 20: 60, 26: 55},
    "9": {16: 65, 22: 60, 28: 55},
    "10": {},
}
"""The paper's Table 1: each thinning's age, and the basal area that it leaves."""


class YieldRow(NamedTuple):
    age: int
    kind: str
    tons: list[float]


def dominant_height(site_index: float, age: float) -> float:
    return site_index * (0.30323 / (1 - exp(-0.014452 * age))) ** -0.8216


def survivors(trees: float, site_index: float, age: float, later: float) -> float:
    if trees <= 100:
        return trees
    loss = 0.0003425**2 * site_index * (later**1.97472 - age**1.97472)
    return 100 + ((trees - 100) ** -0.745339 + loss) ** (-1 / 0.745339)


def unthinned_basal_area(trees: float, height: float, age: float) -> float:
    young = (-36.050347 + 3.309212 * log(trees) + 3.787258 * log(height)) / age
    return exp(-0.855557 + 0.299071 * log(trees) + 0.980246 * log(height) + young)


def product_tons(trees: float, height: float, basal_area: float, age: float) -> list[float]:
    young = (-8.088792 * log(trees) + 7.428472 * log(height) + 5.554509 * log(basal_area)) / age
    weight = exp(-3.818016 + 0.430179 * log(height) + 1.276768 * log(basal_area) + young)
    diameter = sqrt(basal_area / trees / 0.005454154)
    above = [
        weight
        * exp(
            -1.007482 * (top / diameter) ** 3.931373
            - 0.518057 * trees**-0.048385 * (least / diameter) ** 5.660573
        )
        for least, top in PRODUCTS.values()
    ]
    return [tons - larger for tons, larger in zip(above, [*above[1:], 0.0], strict=True)]


def trees_after_thinning(trees: float, removed_share: float, row_share: float) -> float:
    """Whole rows go first, then the smallest trees, until this share of basal area is gone."""
    if removed_share <= row_share:
        return trees * (1 - removed_share)
    from_below = ((removed_share - row_share) / (1 - row_share)) ** (1 / 1.2345)
    return trees * (1 - row_share) * (1 - from_below)


def grow(site_index: float, thinnings: dict[int, float], ages: range = AGES) -> Iterator[YieldRow]:
    trees, suppression, previous_age = TREES_AT_AGE_ONE, 0.0, 1
    for age in ages:
        trees = survivors(trees, site_index, previous_age, age)
        suppression *= exp(-0.076472 * (age - previous_age))
        previous_age, height = age, dominant_height(site_index, age)
        basal_area = unthinned_basal_area(trees, height, age) * (1 - suppression)
        standing = product_tons(trees, height, basal_area, age)
        yield YieldRow(age, "standing", standing)

        if (residual := thinnings.get(age, basal_area)) < basal_area:
            rows = ROW_SHARE if age == min(thinnings) else 0.0
            trees = trees_after_thinning(trees, 1 - residual / basal_area, rows)
            suppression = 1 - residual / unthinned_basal_area(trees, height, age)
            left = product_tons(trees, height, residual, age)
            removed = [max(had - has, 0.0) for had, has in zip(standing, left, strict=True)]
            # A product can gain from the larger mean diameter left; the total must still add up.
            share = (sum(standing) - sum(left)) / sum(removed)
            yield YieldRow(age, "thinning", [tons * share for tons in removed])
