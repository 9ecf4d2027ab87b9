"""Small random forests, scored by brute force in plain Python with no code from the package."""

import random
from dataclasses import dataclass, field
from itertools import combinations, product

import pandas as pd

from support import write_case

TOLERANCE = 1e-6


@dataclass
class Choice:
    decision: tuple
    npv: float
    ending: float
    cuts: list
    outputs: dict


@dataclass
class Sample:
    config: dict
    tables: dict = field(default_factory=dict)
    areas: list = field(default_factory=list)
    pairs: list = field(default_factory=list)
    choices: list = field(default_factory=list)
    initial: float = 0.0

    def write(self, folder):
        return write_case(folder, self.config, **self.tables)

    @property
    def periods(self):
        return self.config["horizon"]["periods"]

    def series(self, plan, name):
        return [sum(choice.outputs[name][y] for choice in plan) for y in range(self.periods)]

    def objective(self, plan):
        if "objective" not in self.config:
            return sum(choice.npv for choice in plan)
        target = self.config["objective"]["target_volume"]
        return sum((volume - target) ** 2 for volume in self.series(plan, "volume"))

    def groups(self, stands):
        """These stands, as connected sets."""
        groups = [{stand} for stand in stands]
        for a, b in self.pairs:
            joined = [group for group in groups if a in group or b in group]
            if len(joined) == 2:
                groups = [group for group in groups if group not in joined] + [set().union(*joined)]
        return groups

    def _spatial_rule_holds(self, plan):
        rules = self.config["constraints"]
        for period in range(1, self.periods + 1):
            is_open = [
                any(c <= period < c + rules["green_up"] for c in choice.cuts) for choice in plan
            ]
            groups = self.groups(stand for stand in range(len(plan)) if is_open[stand])
            if "maximum_opening" not in rules and any(len(group) > 1 for group in groups):
                return False
            limit = rules.get("maximum_opening", float("inf"))
            if any(sum(self.areas[stand] for stand in group) > limit for group in groups):
                return False
        return True

    def feasible(self, plan):
        rules = self.config["constraints"]
        limits = {"volume": rules.get("volume", {}) | {"flow": rules.get("flow")}} | rules.get(
            "limits", {}
        )
        return (
            all(_within(self.series(plan, name), limit) for name, limit in limits.items())
            and at_least(
                sum(choice.ending for choice in plan),
                rules.get("ending_inventory", 0) * self.initial,
            )
            and self._spatial_rule_holds(plan)
        )

    def plans(self):
        return product(*self.choices)

    def optimum(self):
        values = [self.objective(plan) for plan in self.plans() if self.feasible(plan)]
        return (min if "objective" in self.config else max)(values, default=None)

    def _plan_columns(self):
        if "prescriptions" in self.tables:
            return ["prescription"]
        names = ["yield_class", "regime", "harvest_period"]
        return names[1:] + [f"{name}_{n}" for n in range(2, self.periods + 2) for name in names]

    def table(self, chosen):
        """Choices by stand, as the rows of a plan."""
        width = max(len(choice.decision) for choice in chosen.values())
        return [["stand", *self._plan_columns()[:width]]] + [
            [f"s{stand}", *_padded(choice.decision, width)] for stand, choice in chosen.items()
        ]

    def frame(self, plan):
        header, *rows = self.table(dict(enumerate(plan)))
        return pd.DataFrame(rows, columns=header, dtype=object)

    def plan_of(self, frame):
        """Each row must match just one choice, in the columns that the table has."""
        cells = frame[[name for name in self._plan_columns() if name in frame]].astype(object)
        rows = cells.where(cells.notna() & (cells != ""), None).itertuples(index=False)
        plan = []
        for choices, row in zip(self.choices, rows, strict=True):
            (choice,) = (c for c in choices if _padded(c.decision, len(row)) == row)
            plan.append(choice)
        return plan


def _padded(decision, width):
    return (decision + (None,) * width)[:width]


def at_least(value, limit):
    return value >= limit - TOLERANCE * abs(limit)


def _within(amounts, limit):
    flow = limit.get("flow") or {}
    for y, amount in enumerate(amounts):
        least, most = (limit.get(side) for side in ("min", "max"))
        bands = [[side[y] if isinstance(side, list) else side for side in (least, most)]]
        if flow and (y or flow["relative_to"] == "average"):
            base = (
                amounts[y - 1] if flow["relative_to"] == "previous" else sum(amounts) / len(amounts)
            )
            bands.append(
                [flow[side] * base if side in flow else None for side in ("lower", "upper")]
            )
        for low, high in bands:
            if (low is not None and not at_least(amount, low)) or (
                high is not None and not at_least(-amount, -high)
            ):
                return False
    return True


def standing(curve, age):
    """A curve is a list of (age, amounts before any thinning, amounts thinned)."""
    last_age, last = 0, [0] * len(curve[0][1])
    for listed, before, thinned in curve:
        if age <= listed:
            share = (age - last_age) / (listed - last_age)
            return [a + share * (b - a) for a, b in zip(last, before, strict=True)]
        last_age, last = listed, [b - t for b, t in zip(before, thinned, strict=True)]
    return last


def _regime_choice(sample, curves, regime, area, age, harvest):
    periods, length = sample.periods, sample.config["horizon"]["period_length"]
    delay = sample.config["economics"]["regeneration"]["delay"]
    outputs = {
        name: [0.0] * periods for name in ("volume", "saw", "harvested_area", "carbon", "old")
    }
    year = (harvest - 1) * length + length // 2 if harvest else None
    npv = 0.0
    for y in range(1, periods + 1):
        taken = [
            t for at, _, t in curves[regime] if age + (y - 1) * length <= at < age + y * length
        ]
        if y == harvest:
            taken.append(standing(curves[regime], age + year))
            outputs["harvested_area"][y - 1] = area
            npv -= area * 60 / 1.04 ** ((y - 0.5) * length + delay)
        for pulp, saw, _ in taken:
            outputs["volume"][y - 1] += area * (pulp + saw)
            outputs["saw"][y - 1] += area * saw
            npv += area * (5 * pulp + 12 * saw) / 1.04 ** ((y - 0.5) * length)
        regrown = harvest and harvest <= y
        now = max(y * length - year - delay, 0) if regrown else age + y * length
        pulp, saw, carbon = standing(curves["plain" if regrown else regime], now)
        outputs["carbon"][y - 1], outputs["old"][y - 1] = area * carbon, area * (now >= 25)
    return Choice((regime, harvest), npv, area * (pulp + saw), [harvest] * bool(harvest), outputs)


def _add_yields(sample, rng):
    def curve(thinning_age):
        amounts = [
            (age, [rng.randint(1, 3) * age, rng.randint(0, 2) * age, 2 * age])
            for age in (8, 14, 22, 45)
        ]
        return [
            (age, a, [a[0] // 2, a[1] // 4, 3] if age == thinning_age else [0, 0, 0])
            for age, a in amounts
        ]

    thinning_age = rng.choice([14, 22])
    curves = {"plain": curve(None), "thin": curve(thinning_age)}
    length, least_age = sample.config["horizon"]["period_length"], rng.choice([0, 15, 24])
    sample.config["constraints"]["minimum_harvest_age"] = least_age
    sample.config["economics"] = {
        "discount_rate": 0.04,
        "prices": {"pulp": 5, "saw": 12},
        "regeneration": {"cost_per_area": {"all": 60}, "delay": rng.randint(0, 3)},
    }
    rows = [["yield_class", "regime", "age", "kind", "pulp", "saw", "carbon"]]
    for regime, knots in curves.items():
        rows += [["c", regime, age, "standing", *before] for age, before, _ in knots]
        rows += [
            ["c", regime, age, "thinning", *thinned] for age, _, thinned in knots if any(thinned)
        ]
    stands = [["stand", "area", "age", "yield_class", "harvestable", "regime"]]
    for stand, area in enumerate(sample.areas):
        age, own = rng.randint(5, 40), rng.choice(["", "", "", "thin"])
        harvestable = bool(own) or rng.random() > 0.1
        stands.append([f"s{stand}", area, age, "c", int(harvestable), own])
        sample.initial += area * sum(standing(curves[own or "plain"], age)[:2])
        regimes = [own] if own else ["plain"] + ["thin"] * (age <= thinning_age and harvestable)
        sample.choices.append([])
        for regime, harvest in product(regimes, [None, *range(1, sample.periods + 1)]):
            cut_age = age + (harvest - 1) * length + length // 2 if harvest else 0
            if not harvest or (
                harvestable
                and cut_age >= least_age
                and (regime == "plain" or cut_age > thinning_age)
            ):
                sample.choices[-1].append(
                    _regime_choice(sample, curves, regime, area, age, harvest)
                )
    sample.tables |= {"stands": stands, "yields": rows}
    return ["saw", "harvested_area", "carbon", "old"], ["stand", "regime", "harvest_period"]


def add_prescriptions(sample, rng):
    rows = [
        [
            "stand",
            "prescription",
            "period",
            "volume",
            "npv",
            "clearcut",
            "ending_inventory",
            "habitat",
        ]
    ]
    for stand, area in enumerate(sample.areas):
        sample.choices.append([])
        for number in range(rng.randint(2, 4)):
            outputs = {
                name: [0.0] * sample.periods for name in ("volume", "harvested_area", "habitat")
            }
            choice = Choice(
                (f"p{number}",), rng.randint(-50, 10), rng.randint(0, 90) * area, [], outputs
            )
            rows.append([f"s{stand}", f"p{number}", "", "", choice.npv, "", choice.ending, ""])
            idle = number == 0 and (
                "maximum_opening" in sample.config["constraints"] or rng.random() < 0.8
            )
            for y in [] if idle else rng.sample(range(1, sample.periods + 1), rng.randint(1, 2)):
                volume, npv, habitat = (
                    rng.randint(5, 80) * area,
                    rng.randint(0, 900),
                    rng.randint(-5, 40),
                )
                clearcut = rng.random() < 0.8
                rows.append([f"s{stand}", f"p{number}", y, volume, npv, int(clearcut), "", habitat])
                choice.npv += npv
                choice.cuts += [y] * clearcut
                outputs["volume"][y - 1], outputs["habitat"][y - 1] = volume, habitat
                outputs["harvested_area"][y - 1] = area * clearcut
            sample.choices[-1].append(choice)
    sample.initial = 50 * sum(sample.areas)
    stands = [[f"s{stand}", area, 50 * area] for stand, area in enumerate(sample.areas)]
    sample.tables |= {
        "stands": [["stand", "area", "initial_inventory"], *stands],
        "prescriptions": rows,
    }
    return ["harvested_area", "habitat"], ["stand", "prescription"]


def _random_flow(rng):
    band = {"lower": rng.choice([0.3, 0.6, 1.0]), "upper": rng.choice([1.2, 1.8, 3.0])}
    return {
        "relative_to": rng.choice(["average", "previous"]),
        **dict(rng.sample(list(band.items()), rng.randint(1, 2))),
    }


def _random_range(sample, name, rng):
    """Near what some plan gives, so that it often binds and often can be met."""
    amounts = sample.series([rng.choice(choices) for choices in sample.choices], name)
    if rng.random() < 0.5:
        return {"max": round(max(amounts) * rng.uniform(0.7, 1.2), 1)}
    return {"min": [rng.choice([None, amount, round(amount * 0.8, 1)]) for amount in amounts]}


def add_map(sample, stands, rng):
    sample.areas = [rng.randint(3, 20) for _ in range(stands)]
    sample.pairs = [pair for pair in combinations(range(stands), 2) if rng.random() < 0.5]
    sample.tables["adjacency"] = [
        ["stand", "neighbor"],
        *([f"s{a}", f"s{b}"] for a, b in sample.pairs),
    ]


def random_sample(seed):
    rng = random.Random(seed)
    stands, rules = rng.randint(3, 5), {"green_up": rng.choice([0, 1, 1, 2])}
    sample = Sample(
        {
            "horizon": {"periods": rng.randint(2, 3), "period_length": rng.choice([1, 5, 8])},
            "constraints": rules,
        }
    )
    add_map(sample, stands, rng)
    if rng.random() < 0.4:
        rules["maximum_opening"] = rng.randint(15, 35)
    outputs, plan_header = rng.choice([_add_yields, add_prescriptions])(sample, rng)

    if rng.random() < 0.5:
        rules["flow"] = _random_flow(rng)
    if rng.random() < 0.4:
        rules["volume"] = _random_range(sample, "volume", rng)
    if rng.random() < 0.4:
        rules["ending_inventory"] = rng.choice([0.3, 0.7, 1.0])
    for name in rng.sample(outputs, rng.choice([0, 1, 1, 2])):
        limit = (
            {"flow": _random_flow(rng)} if rng.random() < 0.3 else _random_range(sample, name, rng)
        )
        rules.setdefault("limits", {})[name] = limit | (
            {"minimum_age": 25} if name == "old" else {}
        )
    if rng.random() < 0.3:
        sample.config["objective"] = {"target_volume": rng.randint(100, 1500)}
    if rng.random() < 0.25 and sample.areas[0] <= rules.get("maximum_opening", 99):
        sample.choices[0] = [rng.choice(sample.choices[0])]
        sample.tables["fixed"] = [plan_header, ["s0", *sample.choices[0][0].decision]]
    sample.plan_header = plan_header
    return sample
