"""Six stands on a dense map, each cut once or never, under any mix of the terms on the map."""

from itertools import combinations

from support.estate import Estate
from support.reference import Choice

STANDS, PERIODS, RATE, YEARS = 6, 3, 0.04, 5


class MappedEstate(Estate):
    def objective(self, plan):
        per_block = self.config["economics"]["harvest_cost"]["per_block"]
        moving_in = sum(
            per_block / (1 + RATE) ** ((period - 0.5) * YEARS)
            for period in range(1, PERIODS + 1)
            for _ in self.groups(at for at, one in enumerate(plan) if period in one.cuts)
        )
        return sum(choice.npv for choice in plan) - moving_in

    def plan_cutting(self, periods):
        return [choices[period] for choices, period in zip(self.choices, periods, strict=True)]


def mapped_estate(rng, rules, per_block):
    estate = MappedEstate(
        {
            "horizon": {"periods": PERIODS, "period_length": YEARS},
            "economics": {"discount_rate": RATE, "harvest_cost": {"per_block": per_block}},
            "constraints": rules | {"volume": {"max": rng.choice([250, 450, 2000])}},
        }
    )
    estate.areas = [rng.randint(4, 16) for _ in range(STANDS)]
    ring = {(at, at + 1) for at in range(STANDS - 1)} | {(0, rng.randint(3, STANDS - 1))}
    estate.pairs = [
        pair for pair in combinations(range(STANDS), 2) if pair in ring or rng.random() < 0.2
    ]
    rows = [["stand", "prescription", "period", "volume", "npv", "clearcut"]]
    for stand, area in enumerate(estate.areas):
        estate.choices.append([])
        for period in range(PERIODS + 1):
            volume, npv = (10 * area, rng.randint(10, 40) * area) if period else (0, 0)
            rows.append([f"s{stand}", f"p{period}", period or 1, volume, npv, int(period > 0)])
            volumes = [volume * (at + 1 == period) for at in range(PERIODS)]
            cuts = [period] * (period > 0)
            estate.choices[-1].append(Choice((f"p{period}",), npv, 0, cuts, {"volume": volumes}))
    estate.tables = {
        "stands": [["stand", "area"], *([f"s{at}", a] for at, a in enumerate(estate.areas))],
        "adjacency": [["stand", "neighbor"], *([f"s{a}", f"s{b}"] for a, b in estate.pairs)],
        "prescriptions": rows,
    }
    return estate
