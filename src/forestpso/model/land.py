"""Land expectation: what a stand is worth after the horizon, under its own best management."""

from typing import NamedTuple

import numpy as np

from forestpso.base import limits
from forestpso.config.economics import LoggingCost
from forestpso.config.schema import Config
from forestpso.model.forest import Array, Growth
from forestpso.model.ragged import expand, group_argmax, group_starts
from forestpso.model.rotations import (
    Rotations,
    harvest_ages,
    may_clearcut,
    price_table,
    regrowth_terms,
)
from forestpso.model.yields import AGE_NOISE

HARVESTS_AT_A_TIME = 1_000_000
DOUBLINGS = 48
"""A chain of 2⁴⁸ rotations is endless at any discount rate."""


class Trees(NamedTuple):
    """Rotations that are growing, with what decides their future."""

    curve: Array
    birth: Array
    regrown: Array
    own_regrowth: Array
    """The class that must follow, or -1 for any of the options."""
    haul: Array
    thinned_to: Array

    @classmethod
    def of(cls, rotations: Rotations, own_regrowth: Array) -> "Trees":
        """`own_regrowth` is that of each rotation's stand."""
        own_regrowth = np.where(rotations.after > 0, -1, own_regrowth)
        curve, birth, *_, haul, thinned_to, regrown = rotations
        return cls(curve, birth, regrown, own_regrowth, haul, thinned_to)

    def take(self, which: Array | slice) -> "Trees":
        return Trees(*(part[which] for part in self))


class _Harvests(NamedTuple):
    """Every way to end some rotations. The first of each is never."""

    first: Array
    trees: Array
    value: Array
    """Discounted to year 0, with the thinnings on the way."""
    discount: Array
    """0 for never."""


class _Land:
    def __init__(self, growth: Growth, config: Config) -> None:
        self.growth, self.yields, self.config = growth, growth.yields, config
        self.horizon, self.economics = config.horizon, config.economics
        self.prices = price_table(self.yields, config)[-1]
        self.volume = self.yields.weights("volume")

    def discount(self, period: Array) -> Array:
        return self.economics.discount(self.horizon.money_year(period))

    def thinnings(self, trees: Trees, from_year: float) -> tuple[Array, Array]:
        """Their value before the haul, and their volume, both discounted."""
        yields, cost = self.yields, self.economics.thinning_cost or LoggingCost()
        at, knot = yields.thinnings_of(trees.curve)
        year = trees.birth[at] + yields.knot_age[knot] + AGE_NOISE
        ahead = (year >= from_year) & (yields.knot_age[knot] > trees.thinned_to[at])
        at, knot, year = at[ahead], knot[ahead], year[ahead]
        volume, revenue = (
            yields.thinned(knot, mix, trees.regrown[at]) for mix in (self.volume, self.prices)
        )
        net = revenue - volume * cost.per_volume - cost.per_area
        discount, count = self.discount(year // self.horizon.period_length + 1), len(trees.curve)
        return np.bincount(at, net * discount, count), np.bincount(at, volume * discount, count)

    def periods_to_try(self, trees: Trees, first_period: int) -> tuple[Array, Array]:
        """Once a curve is level, a later harvest gives the same, later."""
        least = harvest_ages(self.growth, self.config)[0][self.yields.curve_class[trees.curve]]
        least = np.minimum(least, 2 * limits.YEARS)
        earliest = np.maximum(least, self.yields.thinning_span[1][trees.curve])
        level = np.maximum(least, self.yields.last_age[trees.curve])
        start, stop = (
            np.maximum((trees.birth + age) // self.horizon.period_length, first_period).astype(int)
            for age in (earliest, level)
        )
        return start, stop + 3

    def harvests(self, trees: Trees, from_year: float, first_period: int) -> _Harvests:
        """Worked out once for trees that differ only in their haul."""
        births = np.unique(trees.birth, return_inverse=True)[1]
        likeness = (births * len(self.yields.regime) + trees.curve) * 2 + trees.regrown
        made, which = np.unique(trees.thinned_to, return_inverse=True)
        likeness = likeness * len(made) + which
        _, first, kind = np.unique(likeness, return_index=True, return_inverse=True)
        listed, hauled = self._before_the_haul(trees.take(first), from_year, first_period)
        at, way = expand(listed.first[kind], listed.first[kind + 1])
        starts = np.append(0, np.cumsum(np.diff(listed.first)[kind]))
        return _Harvests(
            starts, at, listed.value[way] - trees.haul[at] * hauled[way], listed.discount[way]
        )

    def _before_the_haul(
        self, trees: Trees, from_year: float, first_period: int
    ) -> tuple[_Harvests, Array]:
        start, stop = self.periods_to_try(trees, first_period)
        at, period = expand(start - 1, stop)
        curve, age = trees.curve[at], self.horizon.harvest_year(period) - trees.birth[at]
        never = period < start[at]
        kept = never | may_clearcut(self.growth, self.config, curve, age, trees.regrown[at])
        at, period, curve, age, never = (part[kept] for part in (at, period, curve, age, never))
        age, cost = np.maximum(age, 0), self.economics.harvest_cost or LoggingCost()
        volume, revenue = (
            self.yields.standing(curve, age, mix, trees.regrown[at])
            for mix in (self.volume, self.prices)
        )
        net = revenue - volume * cost.per_volume - cost.per_area
        discount = np.where(never, 0.0, self.discount(period))
        thinned, thinned_volume = self.thinnings(trees, from_year)
        starts = np.flatnonzero(np.append(never, True))
        return _Harvests(starts, at, thinned[at] + net * discount, discount), thinned_volume[
            at
        ] + volume * discount

    def bare_values(self, source: Array, own: Array, haul: Array) -> Array:
        """What land is worth just after a class is clearcut, in the money of that period.

        Policy iteration: value each state's present choice exactly, then let each choose again.
        """
        classes = len(self.yields.classes) + 1
        likeness = (np.unique(haul, return_inverse=True)[1] * classes + own + 1) * classes + source
        _, first, asked = np.unique(likeness, return_index=True, return_inverse=True)
        distinct = np.column_stack([source, own, haul])[first]
        states = list(map(tuple, distinct.tolist()))
        number = {state: at for at, state in enumerate(states)}
        options = group_starts(self.growth.regrowth.source, len(self.yields.classes)).tolist()
        targets, links = self.growth.regrowth.target.tolist(), []
        for at, (before, own_class, cost) in enumerate(states):  # it grows as classes are reached
            listed = targets[options[int(before)] : options[int(before) + 1]]
            for target in listed if own_class < 0 else [own_class]:
                if (following := (target, -1, cost)) not in number:
                    number[following] = len(states)
                    states.append(following)
                links.append((at, before, target, number[following]))
        state, before, target, following = np.array(links, np.int64).T

        planting, delay = regrowth_terms(self.growth, self.config, before, target)
        link, curve = self.yields.curves_of(target)
        hauls = np.array([cost for *_, cost in states])
        birth, count = self.horizon.harvest_year(1) + delay[link], len(link)
        none = np.full(count, -1)
        trees = Trees(curve, birth, np.ones(count, bool), none, hauls[state[link]], none)
        harvests, now = self.harvests(trees, 0.0, 2), self.discount(np.ones(1))
        link = link[harvests.trees]
        reward = harvests.value / now - (planting * self.economics.discount(delay))[link]
        factor, leads_to = harvests.discount / now, following[link]
        starts, values = group_starts(state[link], len(states)), np.full(len(states), -np.inf)

        chosen = group_argmax(reward, starts)
        while True:
            worth, weight, ahead = reward[chosen], factor[chosen], leads_to[chosen]
            for _ in range(DOUBLINGS):
                worth, weight, ahead = (
                    worth + weight * worth[ahead],
                    weight * weight[ahead],
                    ahead[ahead],
                )
            if (worth <= values + 1e-13 * np.abs(worth)).all():
                return worth[asked]
            values = np.maximum(worth, values)
            chosen = group_argmax(reward + factor * values[leads_to], starts)


def terminal_values(growth: Growth, config: Config, trees: Trees) -> Array:
    """Per unit area and discounted to year 0, for the rotations that grow at the end."""
    land, values = _Land(growth, config), np.zeros(len(trees.curve))
    by_haul, first_period = np.argsort(trees.haul, kind="stable"), config.horizon.periods + 1
    start, stop = land.periods_to_try(trees.take(by_haul), first_period)
    piece = np.cumsum(stop - start) // HARVESTS_AT_A_TIME
    for which in np.split(by_haul, np.flatnonzero(np.diff(piece)) + 1) if len(values) else []:
        some = trees.take(which)
        bare = land.bare_values(growth.yields.curve_class[some.curve], some.own_regrowth, some.haul)
        harvests = land.harvests(some, config.horizon.years, first_period)
        worth = harvests.value + harvests.discount * bare[harvests.trees]
        values[which] = np.maximum.reduceat(worth, harvests.first[:-1])
    return values
