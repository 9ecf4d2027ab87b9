"""Random estates that use every key, and are small enough to try each plan."""

import random
from functools import cache
from itertools import islice
from math import prod

from support.estate import Estate
from support.reference import add_map, add_prescriptions
from support.rotations import Silviculture, records, stand_of

MOST_PLANS = 5000
PART_OF_HORIZON = range(900, 1000)
"""Seeds."""
CLASSES = ["fir", "oak", "pine"]


def _maybe(rng, chance, **keys):
    """Each of these keys, with that chance."""
    return {key: value for key, value in keys.items() if rng.random() < chance}


def _yields(rng, length, columns):
    """Ages scale with the period, so that several rotations fit in a short horizon."""
    rows = [["yield_class", "regime", "age", "kind", *columns]]
    for name in CLASSES:
        ages = sorted(rng.sample(range(1, 4 * length + 3), 4))
        # The unthinned regime is not always the one that sorts first.
        for regime in ["plain", *rng.sample(["early", "thin"], rng.choice([0, 1, 1, 1, 2]))]:
            thinned = [] if regime == "plain" else rng.sample(ages[:3], rng.choice([1, 1, 2]))
            for at, age in enumerate(ages, 1):
                amounts = [rng.randint(8, 20) * at for _ in columns]
                rows.append([name, regime, age, "standing", *amounts])
                if age in thinned:
                    taken = [amount // rng.randint(2, 5) for amount in amounts]
                    rows.append([name, regime, age, "thinning", *taken])
    return rows


def _economics(rng, periods, delays):
    def price(usual):
        return rng.choice([usual, [usual + rng.randint(-4, 6) for _ in range(periods)]])

    def costs():
        return _maybe(rng, 0.8, per_volume=rng.choice([0.5, 2, 7]), per_area=rng.choice([20, 150]))

    return {
        "discount_rate": rng.choice([0.03, 0.08]),
        "prices": {"pulp": price(5), "saw": price(12)},
        "regeneration": {"cost_per_area": {"all": rng.choice([30, 200])}}
        | _maybe(rng, 0.6, delay=rng.choice(delays))
        | rng.choice([{}, {"seedlings_per_area": 500, "cost_per_thousand_seedlings": 40}]),
    } | _maybe(
        rng, 0.5, harvest_cost=costs(), thinning_cost=costs(), terminal_value="land_expectation"
    )


def _add_classes(estate, rng, length, delays):
    if rng.random() < 0.6:
        rows = [["yield_class", "minimum_harvest_age", "maximum_harvest_age"]]
        for name in rng.sample(CLASSES, rng.randint(1, 3)):
            ages = rng.randint(0, 2 * length), rng.randint(2 * length, 5 * length)
            rows.append([name, *(rng.choice(["", age, age]) for age in ages)])
        estate.tables["classes"] = rows
    if rng.random() < 0.7:
        rows = [["yield_class", "regrowth_class", "cost", "delay"]]
        for name in rng.sample(CLASSES, rng.randint(1, 3)):
            for regrowth in rng.sample(CLASSES, rng.randint(1, 2)):
                cost = rng.choice(["", 0, 90, 400])
                rows.append([name, regrowth, cost, rng.choice(["", "", *delays])])
        width = rng.choice([2, 3, 4, 4, 4, 4])
        estate.tables["regrowth"] = [row[:width] for row in rows]


def _stands(estate, rng, length, silviculture):
    header = ["age", "yield_class", "regime", "regrowth_class", "harvestable", "cost_per_volume"]
    rows = []
    for _ in estate.areas:
        name, age = rng.choice(CLASSES), rng.randint(0, 3 * length)
        regime = rng.choice(silviculture.regimes(name)) if rng.random() < 0.25 else ""
        row = [
            age,
            name,
            regime,
            rng.choice(CLASSES) if rng.random() < 0.25 else "",
            int(rng.random() < 0.88),
            rng.choice(["", 0, 1.5, 9]),
        ]
        if rows and rng.random() < 0.35:  # like stands share a network; nearly like ones must not
            like = rng.choice(rows)
            row = [*like[:3], rng.choice([like, row])[3], like[4], rng.choice([like, row])[5]]
        rows.append(row)
    return [["stand", "area", *header]] + [
        [f"s{at}", estate.areas[at], *row] for at, row in enumerate(rows)
    ]


def _add_land_base(estate, rng, length):
    """Retention, land that is not forest, and the columns that carry a forest into a later plan."""
    header, *rows = estate.tables["stands"]
    stands, usual = records(estate.tables["stands"]), rng.choice([0.125, 0.5])
    for stand in stands:
        stand |= _maybe(rng, 0.8, retention=rng.choice([usual] * 5 + [0, 0.75, 1]))
        stand |= _maybe(rng, 0.3, retained_age=rng.randint(0, 5 * length))
        stand |= _maybe(rng, 0.3, retained_class=rng.choice(CLASSES))
        stand |= _maybe(rng, 0.4, open_years=rng.randint(0, 2 * length))
        if stand["regime"]:
            stand |= _maybe(rng, 0.6, thinned_to_age=rng.randint(1, 4 * length))
        if rng.random() < 0.2:
            stand |= {"age": 0, "years_to_regrowth": rng.choice([0.5, length, 2 * length])}
    if len(rows) > 2 and rng.random() < 0.5:
        rng.choice(stands).update(age="", yield_class="", harvestable=0)
    header = list(dict.fromkeys(name for stand in stands for name in stand))
    estate.tables["stands"] = [header] + [[one.get(name, "") for name in header] for one in stands]


def list_paths(estate):
    """Gives the estate every path of its stands, unless the plans would be too many to try."""
    silviculture = Silviculture(estate.config, estate.tables)
    stands = [stand_of(row) for row in records(estate.tables["stands"])]
    paths = [list(islice(silviculture.paths(stand), MOST_PLANS + 1)) for stand in stands]
    if prod(map(len, paths)) <= MOST_PLANS:
        estate.initial = sum(map(silviculture.initial_inventory, stands))
        estate.choices = [
            [silviculture.choice(stand, path) for path in own]
            for stand, own in zip(stands, paths, strict=True)
        ]


def _add_yields(estate, rng, priced, land_base):
    horizon = estate.config["horizon"]
    length = horizon["period_length"]
    delays = [0, 1, 0.5, 1.25, length, 2 * length + 1]
    horizon |= _maybe(rng, 0.85, rotations=rng.choice([1, 2, 2, 3, "unlimited", "unlimited"]))
    horizon |= _maybe(rng, 0.6, harvest_timing=rng.choice(["start", "start", "middle"]))
    estate.rules.update(_maybe(rng, 0.6, minimum_harvest_age=rng.randint(1, 2 * length)))
    if priced:
        estate.config["economics"] = _economics(rng, estate.periods, delays)
    estate.tables["yields"] = _yields(rng, length, ["pulp", "saw", *["carbon"] * priced])
    _add_classes(estate, rng, length, delays)
    silviculture = Silviculture(estate.config, estate.tables)
    estate.tables["stands"] = _stands(estate, rng, length, silviculture)
    if land_base:
        _add_land_base(estate, rng, length)
    list_paths(estate)
    young, old = sorted(rng.sample(range(3 * length + 1), 2))
    # Without prices, a column that a limit names would no longer count as a product.
    amounts = ["volume", *["saw", "carbon"] * priced]
    columns = [*amounts, "harvested_area", "thinned_area"]
    return [{"column": column} for column in columns] + [
        {"column": rng.choice(amounts), "measure": "standing"},
        {"column": amounts[-1], "measure": "harvested"},
        {"minimum_age": old},
        {"maximum_age": young},
        {"minimum_age": young, "maximum_age": old},
    ]


def _add_column(estate, name, values):
    for row, value in zip(estate.tables["stands"], [name, *values], strict=True):
        row.append(value)


def _flow(rng):
    relative_to = rng.choice(["average", "previous", "first", "first", "highest", "highest"])
    band = {"lower": rng.choice([0.2, 0.5, 0.9]), "upper": rng.choice([1.1, 1.8, 3.0])}
    sides = ["lower"] if relative_to == "highest" else rng.sample(list(band), rng.randint(1, 2))
    return {"relative_to": relative_to} | {side: band[side] for side in sides}


def _range(rng, lowest, highest, slack):
    """Near what some plan gives, so that it often binds and often can be met."""
    sides = {"min": round(lowest - slack * abs(lowest), 2), "max": round(highest * (1 + slack), 2)}
    if sides["min"] > sides["max"]:
        return {"min": sides["min"]}
    return {side: sides[side] for side in rng.sample(list(sides), rng.choice([1, 1, 2]))}


def _limit(estate, rng, quantity, plan):
    limit = quantity | _maybe(rng, 0.5, by=rng.choice(["district", "district", "owner"]))
    if rng.random() < 0.4:
        stand = rng.choice([one for one in estate.stands if one["age"] != ""])
        limit["where"] = {"owner": rng.choice([stand["owner"], [stand["owner"], 7]])}
        if stand["district"] and rng.random() < 0.3:
            limit["where"]["district"] = stand["district"]
    limit |= _maybe(rng, 0.35, share=True, penalty=rng.choice([0.3, 4, 60]))
    zones = [(estate.amounts(limit, zone, plan), zone) for zone in estate.zones(limit)]
    scaled = [
        [amount / (estate.area(zone) if "share" in limit else 1) for amount in amounts]
        for amounts, zone in zones
    ]
    slack = rng.choice([-0.5, -0.2, 0.1] if "penalty" in limit else [-0.1, 0.01, 0.01, 0.2])
    for kind in rng.sample(["range", "periods", "flow", "total"], rng.choice([1, 1, 2])):
        if kind == "flow":
            limit["flow"] = _flow(rng)
        elif kind == "total":
            totals = [sum(amounts) for amounts, _ in zones]
            limit["total"] = _range(rng, min(totals), max(totals), slack)
        elif "min" in limit or "max" in limit:
            continue
        elif kind == "range":
            limit |= _range(rng, min(map(min, scaled)), max(map(max, scaled)), slack)
        else:
            least = [min(period) for period in zip(*scaled, strict=True)]
            limit["min"] = [round(amount - slack * abs(amount), 2) for amount in least]
            limit["min"][rng.randrange(estate.periods)] = None
    return limit


def _add_limits(estate, rng, quantities):
    plans = [[rng.choice(choices) for choices in estate.choices] for _ in range(10)]
    unlimited = Estate(estate.config, estate.tables, estate.areas, estate.pairs)
    plan = next(filter(unlimited.feasible, plans), plans[0])
    estate.rules.update(_maybe(rng, 0.3, flow=_flow(rng), ending_inventory=rng.choice([0.4, 1.0])))
    if rng.random() < 0.15:
        volumes = estate.series(plan, "volume")
        estate.rules["volume"] = _range(rng, min(volumes), max(volumes), 0.1)
    for at, quantity in enumerate(rng.sample(quantities, rng.choice([0, 1, 1, 2, 2, 3]))):
        estate.rules.setdefault("limits", {})[f"limit{at}"] = _limit(estate, rng, quantity, plan)
    # To fix the clearcut of a stand that is larger than any opening is an error in the input.
    if rng.random() < 0.25 and max(estate.areas) <= estate.rules.get("maximum_opening", 99):
        fixed = {stand: plan[stand] for stand in rng.sample(range(len(plan)), rng.randint(1, 2))}
        estate.tables["fixed"] = estate.table(fixed)
        for stand, choice in fixed.items():
            estate.choices[stand] = [choice]


def _draw(rng, stands, periods, prescribed, land_base):
    length = rng.choice([1, 4, 5, 10])
    rules = {"green_up": rng.choice([0, 1, 1, 2, 3])}
    estate = Estate(
        {"horizon": {"periods": periods, "period_length": length}, "constraints": rules}
    )
    add_map(estate, stands, rng)
    if rules["green_up"]:
        rules |= _maybe(rng, 0.5, maximum_opening=rng.randint(15, 35), initial_openings=True)
    rules |= _maybe(rng, 0.25, minimum_block=rng.randint(6, 15 if rules["green_up"] else 25))
    objective = rng.choice(["npv", "npv", "npv", "maximize", "target_volume"])
    if prescribed:
        columns, _ = add_prescriptions(estate, rng)
        quantities = [{"column": column} for column in ["volume", *columns]]
        _add_column(estate, "age", [rng.randint(0, 3 * length) for _ in range(stands)])
    else:
        priced = objective != "maximize" or rng.random() < 0.7
        quantities = _add_yields(estate, rng, priced, land_base)
    if not estate.choices:
        return None
    _add_column(estate, "district", [rng.choice(["north", "07", ""]) for _ in range(stands)])
    _add_column(estate, "owner", [rng.choice(["fee", "fee", "7", "07"]) for _ in range(stands)])
    _add_limits(estate, rng, quantities)
    if objective == "maximize":
        columns = [one["column"] for one in quantities if list(one) == ["column"]]
        estate.config["objective"] = {
            objective: rng.choice([*columns, *[*rules.get("limits", ())] * 3])
        }
    elif objective == "target_volume":
        estate.config["objective"] = {objective: rng.randint(100, 1200)}
    return estate


def _some_periods(rng, periods):
    return sorted(rng.choices(range(1, periods + 1), k=2))


def _add_attainable_limit(estate, rng):
    """More old forest, or less young, than even the uncut forest may have."""
    silviculture, age = Silviculture(estate.config, estate.tables), rng.randint(1, 20)
    estate.uncut = []
    for row, stand in zip(estate.stands, map(stand_of, estate.stands), strict=True):
        paths = (silviculture.choice(stand, path) for path in silviculture.paths(stand))
        estate.uncut.append(
            next(
                one
                for one in paths
                if not stand or one.decision[:2] == (row["regime"] or "plain", None)
            )
        )
    limit = rng.choice(
        [
            {"minimum_age": age, "min": rng.choice([0.3, 0.7])},
            {"maximum_age": age, "max": rng.choice([0.3, 0.7])},
            {"column": "volume", "measure": "standing", "min": rng.choice([30, 90])},
        ]
    )
    limit |= {"share": True, "when_attainable": True} | _maybe(rng, 0.4, by="owner", penalty=9)
    estate.rules.setdefault("limits", {})["attainable"] = limit


def estate_over_part_of_the_horizon(seed, land_base=False):
    """With rules that hold in some periods only, and the objectives that go with those."""
    rng, drawn = random.Random(f"part {seed}"), random_estate(seed + 5000, land_base)
    estate = Estate(drawn.config, drawn.tables, drawn.areas, drawn.pairs, drawn.choices)
    estate.initial, rules, periods = drawn.initial, estate.rules, estate.periods
    rules |= _maybe(rng, 0.7, spatial_periods=rng.randint(0, periods - 1))
    for limit in [rules, *rules.get("limits", {}).values()]:
        if "flow" in limit:
            limit["flow"] |= _maybe(rng, 0.8, periods=_some_periods(rng, periods))
    if "yields" in estate.tables and rng.random() < 0.6:
        _add_attainable_limit(estate, rng)
    if drawn.quantity or rng.random() < 0.7:
        key = rng.choice(["maximize", "minimize", "maximize_lowest", "maximize_lowest"])
        name = drawn.quantity or rng.choice(["volume", *rules.get("limits", ())])
        span = _maybe(rng, 0.5, periods=_some_periods(rng, periods))
        estate.config["objective"] = {key: name} | span
    return estate


def random_estate(seed, land_base=False):
    rng = random.Random(seed)
    shape = rng.choice([(2, 4), (2, 5), (3, 3), (3, 3), (3, 4), (4, 2), (4, 3), (5, 2)])
    prescribed = rng.random() < 0.15 and not land_base
    while not (estate := _draw(rng, shape[0] + prescribed, shape[1], prescribed, land_base)):
        pass
    return estate


def without(estate, keys):
    """The estate less its fixed decisions or its minimum age, if it stays small enough to try."""
    rules = {key: rule for key, rule in estate.rules.items() if f"constraints.{key}" not in keys}
    tables = {key: table for key, table in estate.tables.items() if f"data.{key}" not in keys}
    if "prescriptions" in tables or "fixed" in tables:
        return estate
    looser = Estate(estate.config | {"constraints": rules}, tables, estate.areas, estate.pairs)
    looser.uncut = estate.uncut
    list_paths(looser)
    return looser if looser.choices else estate


@cache
def solved_estate(seed, land_base=False):
    draw = estate_over_part_of_the_horizon if seed in PART_OF_HORIZON else random_estate
    estate = draw(seed, land_base)
    return estate, estate.optimum()
