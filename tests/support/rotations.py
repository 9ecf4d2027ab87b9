"""A stand's paths of rotations and their worth, in plain Python with no code from the package."""

from collections import defaultdict
from functools import cache
from itertools import count
from math import inf
from typing import NamedTuple

from support.reference import Choice, standing


class Stand(NamedTuple):
    area: float
    age: float
    yield_class: str
    regime: str = ""
    regrowth_class: str = ""
    harvestable: bool = True
    cost_per_volume: float = 0.0
    retained: "Stand | None" = None
    """A stand of its own, which is never cut. `area` is without it."""
    thinned_to: float = -1


class Regrowth(NamedTuple):
    yield_class: str
    cost: float
    delay: float


class Rotation(NamedTuple):
    yield_class: str
    regime: str
    birth: float
    thinned_to: float = -1


def records(table):
    return [dict(zip(table[0], row, strict=True)) for row in table[1:]] if table else []


def number(row, column, default):
    return default if row.get(column, "") == "" else float(row[column])


def stand_of(row):
    """A stand that waits for its regrowth has a negative age. None if it is not forest."""
    if row["age"] == "":
        return None
    area, share = float(row["area"]), number(row, "retention", 0)
    age = float(row["age"]) - number(row, "years_to_regrowth", 0)
    retained = number(row, "retained_age", age), row.get("retained_class") or row["yield_class"]
    return Stand(
        area - area * share,
        age,
        row["yield_class"],
        row.get("regime", ""),
        row.get("regrowth_class", ""),
        bool(number(row, "harvestable", 1)) and share < 1,
        number(row, "cost_per_volume", 0.0),
        Stand(area * share, *retained, harvestable=False) if share else None,
        number(row, "thinned_to_age", 0) or -1,
    )


def _curves(yields):
    amounts = defaultdict(lambda: defaultdict(dict))
    for yield_class, regime, age, kind, *values in yields[1:]:
        amounts[yield_class, regime][float(age)][kind] = [float(value) for value in values]
    nothing = [0.0] * len(yields[0][4:])
    return {
        key: [
            (age, ages[age]["standing"], ages[age].get("thinning", nothing)) for age in sorted(ages)
        ]
        for key, ages in amounts.items()
    }


class Silviculture:
    """What can grow and what it pays, from a config and its tables as lists of rows."""

    def __init__(self, config, tables):
        horizon = config["horizon"]
        self.periods, self.length = horizon["periods"], horizon.get("period_length", 1)
        self.at_start = horizon.get("harvest_timing") == "start"
        rotations = horizon.get("rotations", 1)
        self.most_harvests = inf if rotations == "unlimited" else rotations
        self.economics = config.get("economics", {})
        self.least_age = config.get("constraints", {}).get("minimum_harvest_age", 0)
        self.columns, self.curves = tables["yields"][0][4:], _curves(tables["yields"])
        self.products = list(self.economics.get("prices", self.columns))
        self.classes = {row["yield_class"]: row for row in records(tables.get("classes"))}
        self.regrowth_rows = records(tables.get("regrowth"))
        self._bare_land = cache(self._bare_land)

    def regimes(self, yield_class):
        return [regime for name, regime in self.curves if name == yield_class]

    def thinnings(self, yield_class, regime):
        return [(age, taken) for age, _, taken in self.curves[yield_class, regime] if any(taken)]

    def unthinned(self, yield_class):
        return next(r for r in self.regimes(yield_class) if not self.thinnings(yield_class, r))

    def options(self, yield_class, own=""):
        """What may follow a clearcut; `own` is a stand's regrowth class, at its first one."""
        usual = self.economics.get("regeneration", {})
        seedlings = usual.get("seedlings_per_area", 0) * usual.get("cost_per_thousand_seedlings", 0)
        cost = sum(usual.get("cost_per_area", {}).values()) + seedlings / 1000
        rows = [
            row
            for row in self.regrowth_rows
            if row["yield_class"] == yield_class and own in ("", row["regrowth_class"])
        ]
        return [
            Regrowth(
                row["regrowth_class"],
                number(row, "cost", cost),
                number(row, "delay", usual.get("delay", 0)),
            )
            for row in rows or [{"regrowth_class": own or yield_class}]
        ]

    def harvest_year(self, period):
        return (period - 1) * self.length + (0 if self.at_start else self.length // 2)

    def discount(self, period, delay=0):
        years = (period - (1 if self.at_start else 0.5)) * self.length + delay
        return (1 + self.economics.get("discount_rate", 0)) ** -years

    def harvest_ages(self, yield_class):
        row = self.classes.get(yield_class, {})
        return (
            number(row, "minimum_harvest_age", self.least_age),
            number(row, "maximum_harvest_age", inf),
        )

    def may_cut(self, rotation, period):
        age = self.harvest_year(period) - rotation.birth
        least, most = self.harvest_ages(rotation.yield_class)
        is_first = rotation.birth <= 0 and period == 1
        return (
            least <= age <= most
            and (age > 0 or is_first)
            and all(age > at for at, _ in self.thinnings(*rotation[:2]))
        )

    def amounts(self, rotation, year):
        return standing(self.curves[rotation[:2]], max(year - rotation.birth, 0))

    def volume(self, amounts):
        return sum(amounts[self.columns.index(name)] for name in self.products)

    def thinning_periods(self, rotation):
        ahead = [one for one in self.thinnings(*rotation[:2]) if one[0] > rotation.thinned_to]
        years = [(rotation.birth + age, taken) for age, taken in ahead]
        return [(int(year // self.length) + 1, taken) for year, taken in years if year >= 0]

    def income(self, kind, taken, period, haul):
        """What one cut nets on a unit of area, at year 0."""
        revenue = sum(
            taken[self.columns.index(name)]
            * (price[min(period, self.periods) - 1] if isinstance(price, list) else price)
            for name, price in self.economics.get("prices", {}).items()
        )
        costs = self.economics.get(f"{kind}_cost", {})
        cost = costs.get("per_area", 0) + (costs.get("per_volume", 0) + haul) * self.volume(taken)
        return (revenue - cost) * self.discount(period)

    def initial_inventory(self, stand):
        if stand is None:
            return 0.0
        regime = stand.regime or self.unthinned(stand.yield_class)
        amounts = self.amounts(Rotation(stand.yield_class, regime, -stand.age), 0)
        return stand.area * self.volume(amounts) + self.initial_inventory(stand.retained)

    def paths(self, stand):
        """Every path, as (yield class, regime, harvest period) for each rotation."""
        if stand is None:
            yield ()
            return
        regimes = [
            regime
            for regime in self.regimes(stand.yield_class)
            if all(
                stand.harvestable and age >= stand.age
                for age, _ in self.thinnings(stand.yield_class, regime)
            )
        ]
        for regime in [stand.regime] if stand.regime else regimes:
            yield from self._continued(stand, (), Rotation(stand.yield_class, regime, -stand.age))

    def _continued(self, stand, before, rotation):
        yield (*before, (*rotation[:2], None))
        if not stand.harvestable or len(before) == self.most_harvests:
            return
        for period in range(before[-1][2] + 1 if before else 1, self.periods + 1):
            if not self.may_cut(rotation, period):
                continue
            path = (*before, (*rotation[:2], period))
            own = "" if before else stand.regrowth_class
            for name, _, delay in self.options(rotation.yield_class, own):
                is_last = len(path) == self.most_harvests
                for regime in [self.unthinned(name)] if is_last else self.regimes(name):
                    following = Rotation(name, regime, self.harvest_year(period) + delay)
                    yield from self._continued(stand, path, following)

    def _after_period(self, last, rotation, haul, own, land):
        """The most that a rotation and those after it can still earn once `last` has ended."""
        thinned = sum(
            self.income("thinning", taken, period, haul)
            for period, taken in self.thinning_periods(rotation)
            if period > last
        )
        # Once volume is level and the stand may be cut, waiting only discounts the same sum.
        level = max(self.curves[rotation[:2]][-1][0], self.harvest_ages(rotation.yield_class)[0])
        best = 0.0
        for period in count(last + 1):
            year = self.harvest_year(period)
            if self.may_cut(rotation, period):
                regrown = max(land[option] for option in self.options(rotation.yield_class, own))
                timber = self.income("harvest", self.amounts(rotation, year), period, haul)
                best = max(best, timber + regrown * self.discount(period))
            if year - rotation.birth > level:
                break
        return thinned + best

    def _bare_land(self, haul):
        """The worth of each regrowth at the time of the clearcut before it, by value iteration."""
        names = {name for name, _ in self.curves}
        land = {o: 0.0 for name in names for own in ["", *names] for o in self.options(name, own)}
        cut = self.periods + 1

        def worth(option, regime):
            rotation = Rotation(option.yield_class, regime, self.harvest_year(cut) + option.delay)
            at_once = sum(
                self.income("thinning", taken, cut, haul)
                for period, taken in self.thinning_periods(rotation)
                if period == cut
            )
            planting = option.cost * self.discount(cut, option.delay)
            later = self._after_period(cut, rotation, haul, "", land)
            return (at_once + later - planting) / self.discount(cut)

        while True:
            better = {o: max(worth(o, r) for r in self.regimes(o.yield_class)) for o in land}
            if all(abs(better[option] - land[option]) < 1e-10 for option in land):
                return better
            land = better

    def terminal_value(self, stand, rotation, is_first):
        if self.economics.get("terminal_value", "none") == "none" or not stand.harvestable:
            return 0.0
        haul, own = stand.cost_per_volume, stand.regrowth_class if is_first else ""
        return self._after_period(self.periods, rotation, haul, own, self._bare_land(haul))

    def choice(self, stand, path):
        """Outputs are named by (column, measure), besides `age` and the areas cut."""
        outputs = defaultdict(lambda: [0.0] * self.periods)
        if stand is None:
            return Choice((None, None), 0.0, 0.0, [], outputs)

        def record(measure, amounts, period):
            named = [*zip(self.columns, amounts, strict=True), ("volume", self.volume(amounts))]
            for column, amount in dict(named).items():
                outputs[column, measure][period - 1] += stand.area * amount

        def cut(kind, taken, period):
            record("harvested", taken, period)
            return self.income(kind, taken, period, stand.cost_per_volume)

        value, birth, since = 0.0, -stand.age, 1
        for at, (yield_class, regime, harvest) in enumerate(path):
            rotation = Rotation(yield_class, regime, birth, -1 if at else stand.thinned_to)
            thinned = set()
            for period, taken in self.thinning_periods(rotation):
                if period <= self.periods and stand.harvestable:
                    value += cut("thinning", taken, period)
                    thinned.add(period)
            for period in thinned:
                outputs["thinned_area"][period - 1] += stand.area
            if harvest:
                outputs["harvested_area"][harvest - 1] = stand.area
            for period in range(since, harvest or self.periods + 1):
                record("standing", self.amounts(rotation, period * self.length), period)
                outputs["age"][period - 1] = max(period * self.length - birth, 0)
            if harvest:
                year = self.harvest_year(harvest)
                options = self.options(yield_class, "" if at else stand.regrowth_class)
                (regrowth,) = (one for one in options if one.yield_class == path[at + 1][0])
                value += cut("harvest", self.amounts(rotation, year), harvest)
                value -= regrowth.cost * self.discount(harvest, regrowth.delay)
                birth, since = year + regrowth.delay, harvest
        value += self.terminal_value(stand, rotation, len(path) == 1)
        if kept := stand.retained:
            uncut = self.choice(kept, [(kept.yield_class, self.unthinned(kept.yield_class), None)])
            for key in [(name, "standing") for name in {"volume", *self.columns}]:
                outputs[key] = [
                    a + b for a, b in zip(outputs[key], uncut.outputs[key], strict=True)
                ]
            outputs["retained_age"] = uncut.outputs["age"]
        for name in ["volume", *self.columns]:
            usual = "harvested" if name in ["volume", *self.products] else "standing"
            outputs[name] = outputs[name, usual]
        return Choice(
            tuple(cell for rotation in path for cell in rotation)[1:],
            stand.area * value,
            outputs["volume", "standing"][-1],
            [harvest for *_, harvest in path if harvest],
            outputs,
        )
