"""The cost of the zone rules: as for dense rows, with a goal's slope held to its penalty."""

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.row_layout import NO_LIMIT, ZoneRules
from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.jit import inlined, inner
from forestpso.solvers.kernels.lanes import LANES, capped, load, positive, spread, total
from forestpso.solvers.kernels.zones import peak_of, stage_zone
from forestpso.solvers.methods.annealing.state import RunState, StepSettings

ZONES_PER_PRICING = 16
"""So that a move's cost does not grow with their number."""
FEW_ZONES = 8
LUMPY_PRICE_STEP = 0.003
PEAK_STEPS = 3


@inlined
def lanes_cost(
    excess: Array, price: Array, step: StepSettings, lumpiness: float, penalty: float
) -> Array:
    linear = min(step.linear_penalty + lumpiness * step.zone_penalty, penalty)
    slope = min(penalty - linear, NO_LIMIT)
    pressed = positive(excess + price * spread(1 / step.quadratic_penalty))
    curved = capped(pressed, spread(slope / step.quadratic_penalty))
    quadratic = spread(step.quadratic_penalty / 2) * curved * curved
    return quadratic + spread(slope) * (pressed - curved) + spread(linear) * positive(excess)


@inlined
def zone_cost_change(
    tables: Tables,
    zones: ZoneRules | None,
    state: RunState,
    step: StepSettings,
    old: tuple,
    new: tuple,
) -> float:
    if zones is None:
        return 0.0
    tally, change = state.tally.zones, spread(0.0)
    for number in range(len(zones.rule)):
        rule = zones.rule[number]
        for link in range(len(old)):
            zone = stage_zone(tables, zones, tally, number, old, new, link)
            for at in range(0, rule["width"] if zone >= 0 else 0, LANES):
                is_peak, row = at < rule["peak_width"], zones.first_row[zone] + at
                level = spread(state.zones.peak[zone] * (-1.0 if is_peak else rule["lower"]))
                price, penalty = (
                    load(state.zones.price, row),
                    np.inf if is_peak else rule["penalty"],
                )
                after = lanes_cost(
                    load(tally.trial, at) + level, price, step, zones.lumpiness[zone], penalty
                )
                change = change + (
                    after
                    - lanes_cost(
                        load(tally.rough, row) + level, price, step, zones.lumpiness[zone], penalty
                    )
                )
    return total(change)


@inlined
def with_zone_prices(
    tables: Tables, zones: ZoneRules | None, state: RunState, choice: int, cost: Array
) -> Array:
    if zones is None:
        return cost
    for number in range(len(zones.rule)):
        rule, zone = zones.rule[number], zones.zone[tables.stand[choice], number]
        for at in range(0, rule["width"] if zone >= 0 else 0, LANES):
            effect = load(tables.effect, (choice, rule["column"] + at))
            cost = cost + load(state.zones.price, zones.first_row[zone] + at) * effect
    return cost


@inner
def adapt_peak(zones: ZoneRules, state: RunState, step: StepSettings, zone: int) -> None:
    """Newton's steps toward the level at which the two sides' costs are least."""
    rule, first = zones.rule[zones.rule_of_zone[zone]], zones.first_row[zone]
    for _ in range(PEAK_STEPS):
        slope, curvature = 0.0, 1.0
        for at in range(rule["width"]):
            factor = -1.0 if at < rule["peak_width"] else rule["lower"]
            cap = np.inf if at < rule["peak_width"] else rule["penalty"] / step.quadratic_penalty
            excess = state.tally.zones.rough[first + at] + factor * state.zones.peak[zone]
            pressed = excess + state.zones.price[first + at] / step.quadratic_penalty
            if pressed > 0:
                slope, curvature = slope + factor * min(pressed, cap), curvature + factor * factor
        state.zones.peak[zone] -= slope / curvature


@inlined
def adapt_zone_prices(zones: ZoneRules | None, state: RunState, step: StepSettings) -> None:
    if zones is None:
        return
    count, progress = len(zones.rule_of_zone), state.progress[0]
    for _ in range(min(count, ZONES_PER_PRICING)):
        zone = progress["next_zone"] = (progress["next_zone"] + 1) % count
        rule, first = zones.rule[zones.rule_of_zone[zone]], zones.first_row[zone]
        # Many firm rows are all kept at once only if each is seldom broken.
        share = step.broken_share * (
            min(FEW_ZONES / count, 1.0) if rule["penalty"] == np.inf else 1.0
        )
        price_step = step.price_step + LUMPY_PRICE_STEP * zones.lumpiness[zone]
        if rule["peak_width"]:
            adapt_peak(zones, state, step, zone)
        for at in range(rule["width"]):
            is_peak = at < rule["peak_width"]
            level = state.zones.peak[zone] * (-1.0 if is_peak else rule["lower"])
            broken = state.tally.zones.rough[first + at] + level > 0
            price = state.zones.price[first + at] + price_step * (broken - share)
            state.zones.price[first + at] = min(
                max(price, 0.0), np.inf if is_peak else rule["penalty"]
            )


@inlined
def reset_peaks(zones: ZoneRules | None, state: RunState) -> None:
    if zones is None:
        return
    for zone in range(len(zones.rule_of_zone)):
        rule = zones.rule[zones.rule_of_zone[zone]]
        peak = peak_of(rule, state.tally.zones.rough, zones.first_row[zone])
        state.zones.peak[zone] = peak if rule["peak_width"] else 0.0
