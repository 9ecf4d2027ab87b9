"""Yield curves: one for each class and regime, all held in flat arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forestpso.model.ragged import expand, group_starts

AGE_NOISE = 1e-9
"""Fractional ages such as 19.1 + 0.9 must count as the whole age that they add up to."""
AGE_SPAN = 2.0**16
"""Above any age, so that curve × AGE_SPAN + age sorts all knots for one binary search."""


@dataclass(frozen=True)
class Yields:
    classes: list[str]
    columns: list[str]
    """The products, then any further columns that a limit uses."""
    products: list[str]
    curve_class: NDArray[Any]
    regime: list[str]
    unthinned: NDArray[Any]
    """For each class, the curve that gives its regrowth."""
    last_age: NDArray[Any]
    knot_curve: NDArray[Any]
    knot_age: NDArray[Any]
    """Each curve has a knot at age 0, and a level one near AGE_SPAN."""
    before: NDArray[Any]
    """Standing amounts at each knot, before any thinning there."""
    removed: NDArray[Any]
    thins: NDArray[Any]
    regrowth_factor: float = 1.0
    """On the products of every rotation after the first."""

    @cached_property
    def _knot_key(self) -> NDArray[Any]:
        return self.knot_curve * AGE_SPAN + self.knot_age

    @cached_property
    def first_curve(self) -> NDArray[Any]:
        return group_starts(self.curve_class, len(self.classes))

    @cached_property
    def thinning_knots(self) -> NDArray[Any]:
        return np.flatnonzero(self.thins)

    @cached_property
    def first_thinning(self) -> NDArray[Any]:
        """Where each curve's thinnings start in `thinning_knots`."""
        return group_starts(self.knot_curve[self.thinning_knots], len(self.regime))

    @cached_property
    def thinning_span(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each curve's first and last thinning age: inf and -inf where it has none."""
        first, last = np.full(len(self.regime), np.inf), np.full(len(self.regime), -np.inf)
        np.minimum.at(first, self.knot_curve[self.thins], self.knot_age[self.thins])
        np.maximum.at(last, self.knot_curve[self.thins], self.knot_age[self.thins])
        return first, last

    def thinnings_of(self, curves: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """For every thinning of these curves: its curve's place in `curves`, and its knot."""
        place, member = expand(self.first_thinning[curves], self.first_thinning[curves + 1])
        return place, self.thinning_knots[member]

    def curves_of(self, classes: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """For every regime of these classes: its class's place in `classes`, and its curve."""
        return expand(self.first_curve[classes], self.first_curve[classes + 1])

    def is_stock(self, column: str, measure: str | None) -> bool:
        """Whether a column is read as what stands, and not as what is cut."""
        is_wood = column == "volume" or column in self.products
        return measure == "standing" or (measure is None and not is_wood)

    def weights(self, column: str) -> NDArray[Any]:
        """The mix of columns that a name stands for: `volume` is the sum of the products."""
        wanted = self.products if column == "volume" else [column]
        return np.array([float(name in wanted) for name in self.columns])

    def _scaled(self, amounts: NDArray[Any], mix: NDArray[Any], regrown: Any) -> NDArray[Any]:
        """No mix has both products and other columns."""
        if self.regrowth_factor == 1 or not (mix * self.weights("volume")).any():
            return amounts
        return np.where(regrown, amounts * self.regrowth_factor, amounts)

    def thinned(self, knot: NDArray[Any], mix: NDArray[Any], regrown: NDArray[Any]) -> NDArray[Any]:
        """What the thinnings at these knots remove per unit area, of a mix of columns."""
        return self._scaled((self.removed @ mix)[knot], mix, regrown)

    def standing(
        self, curve: NDArray[Any], age: NDArray[Any], mix: NDArray[Any], regrown: Any = False
    ) -> NDArray[Any]:
        """The amount per unit area of a mix of columns, before any thinning at that age."""
        before = self.before @ mix
        after = np.maximum(self.before - self.removed, np.minimum(self.before, 0)) @ mix
        upper = np.searchsorted(self._knot_key, curve * AGE_SPAN + (age - AGE_NOISE))
        lower = upper - 1
        share = (age - self.knot_age[lower]) / (self.knot_age[upper] - self.knot_age[lower])
        between = after[lower] + share * (before[upper] - after[lower])
        amounts = np.where(self.knot_age[upper] <= age, before[upper], between)
        return self._scaled(amounts, mix, regrown)
