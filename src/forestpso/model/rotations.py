"""What rotations cut, earn and leave standing inside the horizon."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from forestpso.config.economics import LoggingCost
from forestpso.config.schema import Config
from forestpso.model.cash import net_value
from forestpso.model.forest import NO_HARVEST, Array, Forest, Growth
from forestpso.model.ragged import expand
from forestpso.model.rules import Output
from forestpso.model.yields import AGE_NOISE, Yields


class Rotations(NamedTuple):
    """Parallel arrays, with an entry for each rotation."""

    curve: Array
    birth: Array
    """In years from the start of the plan; negative for the trees that stand now."""
    after: Array
    """The period of the clearcut before it, or 0."""
    harvest: Array
    planting_cost: Array
    """Per unit area, paid `delay` years after the money of the period `after`."""
    delay: Array
    haul: Array
    """The stand's cost_per_volume."""
    thinned_to: Array
    """No thinning is taken up to this age: it was made before, or the stand is not harvestable."""
    is_regrowth: Array
    """Whether it follows a clearcut, which may have been in an earlier plan."""

    def take(self, which: Array | slice) -> "Rotations":
        return Rotations(*(part[which] for part in self))


def thinned_to(forest: Forest, growth: Growth) -> Array:
    """By stand, for its first rotation."""
    return np.where(~forest.harvestable & (growth.own_curve >= 0), np.inf, growth.thinned_to)


def regrowth_terms(
    growth: Growth, config: Config, source: Array, target: Array
) -> tuple[Array, Array]:
    """The cost per unit area, and the delay, of regrowing one class after another."""
    regrowth, usual = growth.regrowth, config.economics.regeneration
    row = regrowth.row_of(source, target)
    cost, delay = regrowth.cost[row], regrowth.delay[row]
    return (
        np.where((row < 0) | np.isnan(cost), usual.total_per_area, cost),
        np.where((row < 0) | np.isnan(delay), usual.delay, delay),
    )


def own_minimum_ages(growth: Growth, config: Config) -> Array:
    """Those in force, after `adjust`. NaN for a class with none of its own."""
    return np.maximum(growth.minimum_age + config.adjustments.harvest_age, 0)


def harvest_ages(growth: Growth, config: Config) -> tuple[Array, Array]:
    """Each class's least and greatest age at a final harvest."""
    own = own_minimum_ages(growth, config)
    return np.where(np.isnan(own), config.minimum_harvest_age or 0.0, own), growth.maximum_age


def may_clearcut(growth: Growth, config: Config, curve: Array, age: Array, regrown: Array) -> Array:
    least, most = (ages[growth.yields.curve_class[curve]] for ages in harvest_ages(growth, config))
    return (
        (age > growth.yields.thinning_span[1][curve] + AGE_NOISE)
        & (age >= least - AGE_NOISE)
        & (age <= most + AGE_NOISE)
        & (~regrown | (age > AGE_NOISE))
    )


def price_table(yields: Yields, config: Config) -> Array:
    """[period − 1, column of the yields]"""
    prices, periods = config.prices, config.horizon.periods
    return np.array([np.broadcast_to(prices.get(name, 0.0), periods) for name in yields.columns]).T


class RotationFlows:
    """Matrices have a column for each period, and add each rotation to the row that owns it."""

    def __init__(
        self, yields: Yields, config: Config, rotations: Rotations, owner: Array, area: Array
    ) -> None:
        """`area` has an entry for each row."""
        self.yields, self.config, self.rotations = yields, config, rotations
        self.owner, self.area, self.horizon = owner, area[owner], config.horizon
        self.shape = (len(area), self.horizon.periods)

        cut = np.flatnonzero(rotations.harvest != NO_HARVEST)
        end = np.full(len(owner), float(self.horizon.years))
        end[cut] = self.horizon.harvest_year(rotations.harvest[cut])
        self.clearcut, self.clearcut_period = cut, rotations.harvest[cut]
        self.clearcut_age = np.maximum(end[cut] - rotations.birth[cut], 0)

        rotation, knot = yields.thinnings_of(rotations.curve)
        year = yields.knot_age[knot] + rotations.birth[rotation] + AGE_NOISE
        happens = (year >= 0) & (year < end[rotation])
        happens &= yields.knot_age[knot] > rotations.thinned_to[rotation]
        self.thinned, self.thinning_knot = rotation[happens], knot[happens]
        self.thinning_period = (year[happens] // self.horizon.period_length).astype(np.int64) + 1

    def _matrix(self, rotation: Array, period: Array, per_area: Array | float) -> csr_array:
        places = self.owner[rotation].astype(np.int32), (period - 1).astype(np.int32)
        return csr_array((per_area * self.area[rotation], places), shape=self.shape)

    def of_clearcuts(self, per_area: Array | float) -> csr_array:
        return self._matrix(self.clearcut, self.clearcut_period, per_area)

    def of_thinnings(self, per_area: Array | float) -> csr_array:
        return self._matrix(self.thinned, self.thinning_period, per_area)

    def _standing(self, rotation: Array, age: Array, mix: Array) -> Array:
        curve, regrown = self.rotations.curve[rotation], self.rotations.is_regrowth[rotation]
        return self.yields.standing(curve, age, mix, regrown)

    def clearcut_yield(self, mix: Array) -> Array:
        return self._standing(self.clearcut, self.clearcut_age, mix)

    def thinning_yield(self, mix: Array) -> Array:
        return self.yields.thinned(
            self.thinning_knot, mix, self.rotations.is_regrowth[self.thinned]
        )

    def _period_ends(self) -> tuple[Array, Array, Array]:
        """Each rotation with each period at whose end it stands, and its age then."""
        after, harvest = self.rotations.after, self.rotations.harvest
        stop = np.where(harvest == NO_HARVEST, self.horizon.periods + 1, harvest)
        rotation, period = expand(np.maximum(after, 1), stop)
        year = period * self.horizon.period_length
        return rotation, period, np.maximum(year - self.rotations.birth[rotation], 0)

    def by_period(self, output: Output) -> csr_array:
        if output.ages:
            rotation, period, age = self._period_ends()
            within = (age >= output.ages[0] - AGE_NOISE) & (age <= output.ages[1] + AGE_NOISE)
            return self._matrix(rotation[within], period[within], 1.0)
        if output.column == "harvested_area":
            return self.of_clearcuts(1.0)
        if output.column == "thinned_area":  # once for each rotation that a period thins
            place = self.thinned * (self.horizon.periods + 1) + self.thinning_period
            once = np.unique(place, return_index=True)[1]
            return self._matrix(self.thinned[once], self.thinning_period[once], 1.0)
        mix = self.yields.weights(output.column)
        if self.yields.is_stock(output.column, output.measure):
            rotation, period, age = self._period_ends()
            return self._matrix(rotation, period, self._standing(rotation, age, mix))
        return self.of_clearcuts(self.clearcut_yield(mix)) + self.of_thinnings(
            self.thinning_yield(mix)
        )

    @property
    def ending_inventory(self) -> Array:
        last = np.flatnonzero(self.rotations.harvest == NO_HARVEST)
        age = np.maximum(self.horizon.years - self.rotations.birth[last], 0)
        volume = self._standing(last, age, self.yields.weights("volume"))
        return np.bincount(self.owner[last], self.area[last] * volume, self.shape[0])

    @cached_property
    def revenues(self) -> tuple[Array, Array]:
        """Per unit area, of each clearcut and of each thinning (equations 8 and 9)."""
        prices = price_table(self.yields, self.config)
        if (prices == prices[0]).all():
            return self.clearcut_yield(prices[0]), self.thinning_yield(prices[0])
        clearcuts, thinnings = np.zeros(len(self.clearcut)), np.zeros(len(self.thinned))
        for mix, price in zip(np.eye(prices.shape[1]), prices.T, strict=True):
            clearcuts += self.clearcut_yield(mix) * price[self.clearcut_period - 1]
            thinnings += self.thinning_yield(mix) * price[self.thinning_period - 1]
        return clearcuts, thinnings

    @cached_property
    def logging_costs(self) -> tuple[Array, Array]:
        """Per unit area, of each clearcut and of each thinning, with the stand's haul."""
        economics, haul = self.config.economics, self.rotations.haul
        felling, thinning = (
            c or LoggingCost() for c in (economics.harvest_cost, economics.thinning_cost)
        )
        volume = self.yields.weights("volume")
        return (
            self.clearcut_yield(volume) * (felling.per_volume + haul[self.clearcut])
            + felling.per_area,
            self.thinning_yield(volume) * (thinning.per_volume + haul[self.thinned])
            + thinning.per_area,
        )

    @cached_property
    def cash(self) -> dict[str, csr_array]:
        """The parts of NPV inside the horizon, not discounted. Costs are positive."""
        regrown = np.flatnonzero(self.rotations.after)
        parts = {
            "clearcut_revenue": self.of_clearcuts(self.revenues[0]),
            "thinning_revenue": self.of_thinnings(self.revenues[1]),
            "regeneration_cost": self._matrix(
                regrown, self.rotations.after[regrown], self.rotations.planting_cost[regrown]
            ),
        }
        economics = self.config.economics
        if economics.harvest_cost or economics.thinning_cost or self.rotations.haul.any():
            parts["harvest_cost"] = self.of_clearcuts(self.logging_costs[0])
            parts["thinning_cost"] = self.of_thinnings(self.logging_costs[1])
        return parts

    @cached_property
    def discounts(self) -> Array:
        periods = np.arange(1, self.horizon.periods + 1)
        return self.config.economics.discount(self.horizon.money_year(periods))

    @cached_property
    def present_planting_cost(self) -> Array:
        """Of each rotation, over its whole area (equation 10)."""
        after, delay = self.rotations.after, self.rotations.delay
        discount = self.config.economics.discount(self.horizon.money_year(after) + delay)
        return self.area * self.rotations.planting_cost * discount

    @cached_property
    def present_values(self) -> dict[str, Array]:
        """The same parts as `cash`, discounted, for each row."""
        parts = {name: amounts @ self.discounts for name, amounts in self.cash.items()}
        parts["regeneration_cost"] = np.bincount(
            self.owner, self.present_planting_cost, self.shape[0]
        )
        return parts

    @property
    def npv_by_period(self) -> Array:
        flows = {name: amounts.sum(axis=0) * self.discounts for name, amounts in self.cash.items()}
        planted = np.bincount(self.rotations.after, self.present_planting_cost, self.shape[1] + 1)
        return net_value(flows | {"regeneration_cost": planted[1:]})
