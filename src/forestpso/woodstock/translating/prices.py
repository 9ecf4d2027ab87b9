"""A discounted revenue as our economics: a rate, prices of products and costs per area.

Each way of stating it is tried in turn, and kept only if it gives the model's own money for every
cut that can happen.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.woodstock.faults import Fault, Line
from forestpso.woodstock.reading.outputs import AREA, Sum
from forestpso.woodstock.translating.classes import ClassKey
from forestpso.woodstock.translating.rows import Rows, alike, factored
from forestpso.woodstock.translating.statement import Statement, per_period, tidy

MOST_PRODUCTS = 30
_UNSTATED = (
    "this objective cannot be stated: it must come to a price for the wood of each cut, less "
    "costs per area that are the same in all periods before discounting"
)


class _AreaCosts(NamedTuple):
    clearcut: float
    thinning: float
    regrowth: dict[tuple[ClassKey, ClassKey], float]


class _Pricing(NamedTuple):
    products: dict[str, Array]
    prices: Array
    """By product and period."""
    thinning_cost: float = 0.0
    comment: str = ""


def _rate(terms: Sum, line: Line, rows: Rows) -> float:
    """That of the model's discount factor, or the steady rate at which its money falls."""
    money = rows.harvested({t: v for t, v in terms.items() if t.measured != AREA}, line, False)
    rates = list(rows.treatments.curves.discount_rates)
    parts = factored(money, rows.is_due)
    if parts and len(profile := parts[1]) > 1 and (profile > 0).all():
        ratios = profile[:-1] / profile[1:]
        if alike(ratios, ratios[0]):
            rates.append(float(ratios[0] ** (1 / rows.time.period_length) - 1))
    return next((round(rate, 13) for rate in rates if 0 <= rate < 1), 0.0)


def _one_cost(money: list[Array], line: Line) -> float:
    values = np.concatenate([np.zeros(0), *(one.ravel() for one in money)])
    if len(values) and (values[0] > 0 or not alike(values, values[0])):
        raise Fault(line, _UNSTATED)
    return float(-values[0]) if len(values) else 0.0


def _area_costs(per_area: Sum, terms: Sum, discount: Array, line: Line, rows: Rows) -> _AreaCosts:
    own, whole = rows.output(per_area, line), rows.output(terms, line)
    money: dict[tuple[ClassKey, ClassKey], list[Array]] = {}
    clearcuts = []
    for one, regime in rows.estate.regimes():
        for outcome in regime.outcomes:
            at, ages = rows.clearcut_ages(one, regime, outcome)
            due = rows.is_due[rows.first[regime] + at]
            paid = own(outcome.clearcut)[ages[due]] / discount
            clearcuts.append(-paid.max(initial=-np.inf))
            for later, age in outcome.then:
                paid = paid + whole(later)[[age]] / discount
            money.setdefault((one.key, outcome.regrowth), []).append(paid)
    costs = {pair: _one_cost(paid, line) for pair, paid in money.items()}
    due_costs = [cost for pair, cost in costs.items() if any(paid.size for paid in money[pair])]
    shared = max(min([*clearcuts, *due_costs]), 0) if due_costs else 0.0
    thinning = _one_cost([rows.thinned(own)[rows.is_thinning] / discount], line)
    # A difference in the last digits is rounding, not a cost.
    rest = {pair: c - shared if c > shared * (1 + 1e-11) else 0.0 for pair, c in costs.items()}
    return _AreaCosts(shared, thinning, rest)


def _product_sets(terms: Sum, line: Line, rows: Rows, volume: Array) -> Iterator[dict[str, Array]]:
    """The volume alone, and then the model's own yields that make it up."""
    yield {"volume": volume}
    treatments = rows.treatments

    def amounts(name: str) -> Array:
        standing = rows.standing(lambda kind: treatments.curves.of(kind, name, line))
        thinned = rows.thinned(lambda one: np.maximum(treatments.difference(one, name, line), 0))
        return standing[:, 0] + thinned[:, 0]

    named = {term.measured for term in terms} & treatments.volume.related
    for names in (sorted(named - {treatments.volume.name}), treatments.volume.parts):
        if 0 < len(names) <= MOST_PRODUCTS:
            products = {name: values for name in names if (values := amounts(name)).any()}
            if not alike(priced := np.sum([*products.values(), 0 * volume], axis=0), volume):
                products["other wood"] = np.where(np.isclose(priced, volume), 0, volume - priced)
            if all(((v >= 0) & (v <= v[rows.before_thinning])).all() for v in products.values()):
                yield products


def _fitted(products: dict[str, Array], money: Array, rows: Rows) -> _Pricing | None:
    amounts = np.column_stack(list(products.values()))[rows.is_due]
    thinned = -amounts.sum(axis=1) * rows.is_thinning[rows.is_due]
    for design in (amounts, np.column_stack([amounts, thinned])):
        prices, _, rank, _ = np.linalg.lstsq(design, money[rows.is_due])
        prices[np.abs(prices) < 1e-11 * np.abs(prices).max()] = 0
        cost = prices[len(products) :].ravel()
        is_sound = rank >= design.any(axis=0).sum() and alike(design @ prices, money[rows.is_due])
        if is_sound and (cost >= 0).all() and alike(cost, cost[:1]):
            return _Pricing(products, prices[: len(products)], float(cost.max(initial=0)))
    return None


def _mixed(volume: Array, money: Array, rows: Rows) -> _Pricing | None:
    """Any value per unit of volume is a mix of the lowest and the highest."""
    parts = factored(money, rows.is_due)
    if parts is None or parts[0][rows.is_due & (volume == 0)].any():
        return None
    unit = parts[0] / np.where(volume, volume, 1)
    low, high = (extreme(unit[rows.is_due & (volume > 0)]) for extreme in (np.min, np.max))
    share = np.clip((unit - low) / (high - low or 1), 0, 1)
    # No clearcut comes at a thinning's age, so what stands then can have the thinning's mix.
    share[rows.before_thinning[rows.is_thinning]] = share[rows.is_thinning]
    products = {"low value": volume * (1 - share), "high value": volume * share}
    comment = "The model's value per volume varies, so each cut is the mix of these that gives it."
    return _Pricing(products, np.outer([low, high], parts[1]), comment=comment)


def _ways(
    terms: Sum, line: Line, rows: Rows, volume: Array, discount: Array
) -> Iterator[tuple[_AreaCosts, _Pricing]]:
    related = rows.treatments.volume.related
    splits = []
    for per_area in (
        {term: value for term, value in terms.items() if term.measured not in related},
        {term: value for term, value in terms.items() if term.measured == AREA},
        {},
    ):
        with suppress(Fault):
            costs = _area_costs(per_area, terms, discount, line, rows)
            wood = {term: value for term, value in terms.items() if term not in per_area}
            money = rows.harvested(wood, line, with_follow_ups=False) / discount
            splits += [(costs, money)] if np.isfinite(money).all() else []
    for products in _product_sets(terms, line, rows, volume):
        for costs, money in splits:
            if pricing := _fitted(products, money, rows):
                yield costs, pricing
    for costs, money in splits:
        if pricing := _mixed(volume, money, rows):
            yield costs, pricing


def state_npv(terms: Sum, line: Line, rows: Rows, statement: Statement) -> None:
    output = rows.output(terms, line)
    for _, regime in rows.estate.regimes():  # a faulty yield is to be named, not passed over
        for outcome in regime.outcomes:
            for treatment in (outcome.clearcut, *(later for later, _ in outcome.then)):
                output(treatment)
    rows.thinned(output)
    rate = 0.0
    with suppress(Fault):
        rate = _rate(terms, line, rows)
    discount = (1 + rate) ** -(np.arange(rows.time.periods) * float(rows.time.period_length))
    found = next(_ways(terms, line, rows, statement.products["volume"], discount), None)
    if found is None:
        raise Fault(line, _UNSTATED)
    costs, pricing = found
    statement.products = {}
    for name, values in pricing.products.items():
        is_alone = len(pricing.products) == 1
        statement.products["volume" if is_alone else statement.column_name(name)] = values
    prices = (per_period(np.array([float(f"{p:.11g}") for p in row])) for row in pricing.prices)
    economics: dict[str, Any] = {
        "discount_rate": rate,
        "prices": dict(zip(statement.products, prices, strict=True)),
    }
    if costs.clearcut:
        economics["harvest_cost"] = {"per_area": tidy(costs.clearcut)}
    if costs.thinning or pricing.thinning_cost:
        amounts = {"per_volume": pricing.thinning_cost, "per_area": costs.thinning}
        economics["thinning_cost"] = {key: tidy(value) for key, value in amounts.items()}
    statement.economics, statement.objective = economics, "npv"
    statement.regrowth_costs = costs.regrowth
    statement.comments["economics"] = [
        "Money is discounted from the start of each period. Where the model discounts from later",
        "in the period, prices and costs here are lower by that much.",
    ]
    statement.comments["economics.prices"] = [pricing.comment] if pricing.comment else []
