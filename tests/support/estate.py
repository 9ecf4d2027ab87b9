"""An estate's rules and objective, scored by brute force with no code from the package."""

from collections import defaultdict
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from support.reference import Sample, at_least
from support.rotations import number, records


class Limit(NamedTuple):
    """A limit in one of its zones."""

    rule: str
    settings: dict
    stands: list


class Miss(NamedTuple):
    rule: str
    period: int | None
    amount: float = 0.0
    penalty: float | None = None


def _within(settings, by_period):
    first, last = (settings or {}).get("periods", (1, len(by_period)))
    return by_period[first - 1 : last]


def _bands(settings, area, amounts, highest, uncut=None):
    """(period, amount, least, most) for each band. Amounts are numbers, or rows of an LP."""
    scale, flow = area if settings.get("share") else 1, settings.get("flow")
    compared = _within(flow, range(len(amounts)))
    for y, amount in enumerate(amounts):
        sides = [settings.get(side) for side in ("min", "max")]
        sides = [side[y] if isinstance(side, list) else side for side in sides]
        least, most = (None if side is None else side * scale for side in sides)
        if settings.get("when_attainable"):
            least = None if least is None else min(least, uncut[y])
            most = None if most is None else max(most, uncut[y])
        yield y + 1, amount, least, most
        if flow and y in compared[flow["relative_to"] in ("previous", "first") :]:
            base = {
                "average": sum(amounts[at] for at in compared) / len(compared),
                "previous": amounts[y - 1],
                "first": amounts[compared[0]],
                "highest": highest,
            }[flow["relative_to"]]
            yield (
                y + 1,
                amount,
                *(flow[s] * base if s in flow else None for s in ("lower", "upper")),
            )
    if total := settings.get("total"):
        yield None, sum(amounts), total.get("min"), total.get("max")


class Estate(Sample):
    """A plan is one of `choices` for each stand. Config and tables are final once it is scored."""

    uncut = None
    """The plan in which each stand is left alone, for limits that hold when attainable."""

    @cached_property
    def stands(self):
        return records(self.tables["stands"])

    @property
    def rules(self):
        return self.config["constraints"]

    @property
    def goal(self):
        return self.config.get("objective", {})

    @property
    def sign(self):
        return -1 if {"target_volume", "minimize"} & set(self.goal) else 1

    @property
    def quantity(self):
        named = (self.goal.get(key) for key in ("maximize", "minimize", "maximize_lowest"))
        return next(filter(None, named), None)

    def zones(self, settings):
        zones = defaultdict(list)
        for at, stand in enumerate(self.stands):
            if stand.get("age") != "" and all(
                str(stand[column]) in map(str, wanted if isinstance(wanted, list) else [wanted])
                for column, wanted in settings.get("where", {}).items()
            ):
                zones[stand.get(settings.get("by"))].append(at)
        return list(zones.values())

    @cached_property
    def limits(self):
        named = {
            "flow": {"column": "volume", "flow": self.rules.get("flow")},
            "volume": {"column": "volume"} | self.rules.get("volume", {}),
        }
        named = {name: settings for name, settings in named.items() if name in self.rules}
        for name, settings in self.rules.get("limits", {}).items():
            key = f"limits.{name}"
            named[key] = {"column": name} | settings
            if "flow" in settings and not {"where", "by"} & set(settings):  # named apart
                named[f"{key}.flow"] = named[key] | {"min": None, "max": None, "total": None}
                del named[key]["flow"]
        return [
            Limit(f"constraints.{name}", settings, zone)
            for name, settings in named.items()
            for zone in self.zones(settings)
        ]

    @cached_property
    def maximized(self):
        """The limits whose quantity the objective sums."""
        name = self.quantity
        own = [limit for limit in self.limits if limit.rule == f"constraints.limits.{name}"]
        return own or [Limit("objective", {"column": name}, range(len(self.areas)))]

    def measured(self, settings, stand, choice):
        if "minimum_age" in settings or "maximum_age" in settings:
            least, most = settings.get("minimum_age", 0), settings.get("maximum_age", inf)
            managed = self.managed([stand])
            retained = self.area([stand]) - managed
            ages = choice.outputs["age"]
            return [
                managed * (least <= age <= most) + retained * (least <= other <= most)
                for age, other in zip(ages, choice.outputs.get("retained_age", ages), strict=True)
            ]
        column = settings["column"]
        return choice.outputs[(column, settings["measure"]) if "measure" in settings else column]

    def amounts(self, settings, stands, plan):
        each = [self.measured(settings, stand, plan[stand]) for stand in stands]
        return [sum(period) for period in zip(*each, strict=True)]

    def area(self, stands):
        return sum(self.areas[stand] for stand in stands if self.stands[stand].get("age") != "")

    def managed(self, stands):
        return sum(self.area([s]) * (1 - number(self.stands[s], "retention", 0)) for s in stands)

    def _is_still_open(self, stand, y):
        horizon, row = self.config["horizon"], self.stands[stand]
        length = horizon["period_length"]
        if not self.rules.get("initial_openings") or not self.managed([stand]):
            return False
        if row.get("open_years", "") == "":
            return y <= self.rules.get("green_up", 1) - 1 - row["age"] // length
        within = 0 if horizon.get("harvest_timing") == "start" else length // 2
        return (y - 1) * length + within < row["open_years"]

    def bands(self, settings, stands, amounts, highest):
        uncut = self.uncut and self.amounts(settings, stands, self.uncut)
        return _bands(settings, self.area(stands), amounts, highest, uncut)

    def _limit_misses(self, plan):
        for rule, settings, stands in self.limits:
            amounts = self.amounts(settings, stands, plan)
            highest = max(_within(settings.get("flow"), amounts))
            for y, amount, least, most in self.bands(settings, stands, amounts, highest):
                if least is not None and not at_least(amount, least):
                    yield Miss(rule, y, least - amount, settings.get("penalty"))
                if most is not None and not at_least(-amount, -most):
                    yield Miss(rule, y, amount - most, settings.get("penalty"))

    def _spatial_misses(self, plan):
        green_up = self.rules.get("green_up", 1)
        for y in range(1, self.rules.get("spatial_periods", self.periods) + 1):
            opened = {
                s for s, one in enumerate(plan) if any(0 <= y - c < green_up for c in one.cuts)
            }
            young = {at for at in range(len(plan)) if self._is_still_open(at, y)}
            for group in self.groups(opened | young):
                if not group & opened:
                    continue
                if "maximum_opening" not in self.rules and len(group) > 1:
                    yield Miss("constraints.green_up", y)
                if self.managed(group) > self.rules.get("maximum_opening", inf):
                    yield Miss("constraints.maximum_opening", y)
            if "minimum_block" in self.rules:
                for block in self.groups(s for s, one in enumerate(plan) if y in one.cuts):
                    if self.managed(block) < self.rules["minimum_block"]:
                        yield Miss("constraints.minimum_block", y)

    def violations(self, plan):
        ending = sum(choice.ending for choice in plan)
        if not at_least(ending, self.rules.get("ending_inventory", 0) * self.initial):
            yield Miss("constraints.ending_inventory", None)
        yield from (miss for miss in self._limit_misses(plan) if miss.penalty is None)
        yield from self._spatial_misses(plan)

    def feasible(self, plan):
        return not any(self.violations(plan))

    def penalty(self, plan):
        return sum(miss.amount * (miss.penalty or 0) for miss in self._limit_misses(plan))

    def values(self, stand, choice):
        """What one choice adds to the objective's quantity, in each period that counts."""
        own = [
            self.measured(x.settings, stand, choice) for x in self.maximized if stand in x.stands
        ]
        return _within(self.goal, own[0] if own else [0] * self.periods)

    def value(self, stand, choice):
        """What one choice adds to an objective that is a sum."""
        return sum(self.values(stand, choice)) if self.quantity else choice.npv

    def _before_penalty(self, plan):
        if "target_volume" in self.goal:
            return super().objective(plan)
        if "maximize_lowest" in self.goal:
            return min(map(sum, zip(*map(self.values, range(len(plan)), plan), strict=True)))
        return sum(self.value(stand, choice) for stand, choice in enumerate(plan))

    def objective(self, plan):
        return self._before_penalty(plan) - self.sign * self.penalty(plan)

    def optimum(self):
        best = -inf
        for plan in self.plans():
            if self.sign * self._before_penalty(plan) > best and self.feasible(plan):
                best = max(best, self.sign * self.objective(plan))
        return None if best == -inf else self.sign * best

    def relaxation(self):
        """The optimum when stands may be split and the map is ignored; None if there is none."""
        listed = [(stand, one) for stand, choices in enumerate(self.choices) for one in choices]
        # The columns: each choice's share, each limit's highest period, the objective's lowest,
        # and the constant 1.
        unit = np.eye(len(listed) + len(self.limits) + 2)
        lowest, one = unit[-2:]

        def row(values):
            return np.array(values) @ unit[: len(listed)]

        least_ending = self.rules.get("ending_inventory", 0) * self.initial
        excesses = [(least_ending * one - row([choice.ending for _, choice in listed]), None)]
        for (_, settings, stands), highest in zip(self.limits, unit[len(listed) : -2], strict=True):
            amounts = [
                row([self.measured(settings, s, c)[y] * (s in stands) for s, c in listed])
                for y in range(self.periods)
            ]
            excesses += [
                (amount - highest, None) for amount in _within(settings.get("flow"), amounts)
            ]
            for _, amount, *sides in self.bands(settings, stands, amounts, highest):
                for sign, side in zip((-1, 1), sides, strict=True):
                    if side is not None:
                        edge = side * one if np.isscalar(side) else side
                        excesses.append((sign * (amount - edge), settings.get("penalty")))
        shares = [row([s == stand for s, _ in listed]) for stand in range(len(self.areas))]
        score = self.sign * row([self.value(*pair) for pair in listed])
        if "maximize_lowest" in self.goal:
            by_period = zip(*(self.values(*pair) for pair in listed), strict=True)
            score, excesses = lowest, excesses + [(lowest - row(each), None) for each in by_period]
        solved = linprog(
            [*-score, *(p or 0 for _, p in excesses)],
            A_ub=np.hstack([[excess for excess, _ in excesses], -np.eye(len(excesses))]),
            b_ub=np.zeros(len(excesses)),
            A_eq=np.hstack([shares, np.zeros((len(shares), len(excesses)))]),
            b_eq=np.ones(len(shares)),
            bounds=[(0, None)] * len(listed)
            + [(None, None)] * (len(self.limits) + 1)
            + [(1, 1)]
            + [(0, 0 if penalty is None else None) for _, penalty in excesses],
        )
        assert solved.status in (0, 2), solved.message
        return -self.sign * solved.fun if solved.success else None
