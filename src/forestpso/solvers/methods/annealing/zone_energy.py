"""The cost of the zone rules: as for dense rows, with a goal's slope held to its penalty."""

from typing import Any

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.row_layout import NO_LIMIT, ZoneRules
from forestpso.solvers.engine.scorer import peak_after
from forestpso.solvers.kernels.jit import as_index, inlined, inner
from forestpso.solvers.kernels.lanes import LANES, capped, difference, load, positive, spread, total
from forestpso.solvers.methods.annealing.state import RunState, StepSettings

ZONES_PER_PRICING = 16
"""So that a move's cost does not grow with their number."""
FEW_ZONES = 8
LUMPY_PRICE_STEP = 0.003
PEAK_STEPS = 3


@inlined
def _side(rule: Any, lane: int) -> tuple[float, float]:
    """The multiple of the zone's peak that adds to a lane's excess, and the lane's penalty."""
    return (-1.0, np.inf) if lane < rule["peak_width"] else (rule["lower"], rule["penalty"])


@inlined
def _lanes_cost(
    excess: Array, price: Array, step: StepSettings, linear: float, penalty: float
) -> Array:
    slope = min(penalty - linear, NO_LIMIT)
    pressed = positive(excess + price * spread(1 / step.quadratic_penalty))
    curved = capped(pressed, spread(slope / step.quadratic_penalty))
    quadratic = spread(step.quadratic_penalty / 2) * curved * curved
    return quadratic + spread(slope) * (pressed - curved) + spread(linear) * positive(excess)


@inlined
def zone_cost_change(
    run: RunState, zones: ZoneRules | None, step: StepSettings, old: tuple, new: tuple
) -> float:
    if zones is None:
        return 0.0
    stand, effect, change = run.tables.map.stand, run.tables.effect, spread(0.0)
    for number in range(len(zones.rule)):
        rule = zones.rule[number]
        for link in range(len(old)):
            zone = zones.zone[stand[old[link]], number]
            for earlier in range(link):  # a zone counts once, at its first link
                zone = -1 if zones.zone[stand[old[earlier]], number] == zone else zone
            for at in range(0, rule["width"] if zone >= 0 else 0, LANES):
                row, (multiple, penalty) = zones.first_row[zone] + at, _side(rule, at)
                after = before = load(run.tally.rough, row) + spread(run.peak[zone] * multiple)
                for later in range(link, len(old)):
                    if zones.zone[stand[old[later]], number] == zone:
                        column = rule["column"] + at
                        after = after + difference(effect, old[later], new[later], column)
                price = load(run.price, row)
                linear = min(
                    step.linear_penalty + zones.lumpiness[zone] * step.zone_penalty, penalty
                )
                cost = _lanes_cost(after, price, step, linear, penalty)
                change = change + (cost - _lanes_cost(before, price, step, linear, penalty))
    return total(change)


@inlined
def with_zone_prices(run: RunState, zones: ZoneRules | None, choice: int, cost: Array) -> Array:
    if zones is None:
        return cost
    for number in range(len(zones.rule)):
        rule, zone = zones.rule[number], zones.zone[run.tables.map.stand[choice], number]
        for at in range(0, rule["width"] if zone >= 0 else 0, LANES):
            effect = load(run.tables.effect, (choice, rule["column"] + at))
            cost = cost + load(run.price, zones.first_row[zone] + at) * effect
    return cost


@inner
def _adapt_peak(run: RunState, rule: Array, step: StepSettings, zone: int, first: int) -> None:
    """Newton's steps toward the level at which the two sides' costs are least."""
    for _ in range(PEAK_STEPS if rule["peak_width"] else 0):
        slope, curvature = 0.0, 1.0
        for at in range(rule["width"]):
            multiple, penalty = _side(rule, at)
            excess = run.tally.rough[first + at] + multiple * run.peak[zone]
            pressed = excess + run.price[first + at] / step.quadratic_penalty
            if pressed > 0:
                slope += multiple * min(pressed, penalty / step.quadratic_penalty)
                curvature += multiple * multiple
        run.peak[zone] -= slope / curvature


@inlined
def adapt_zone_prices(run: RunState, zones: ZoneRules | None, step: StepSettings) -> None:
    if zones is None:
        return
    count, progress = len(zones.rule_of_zone), run.progress[0]
    for _ in range(min(count, ZONES_PER_PRICING)):
        zone = progress["next_zone"] = (progress["next_zone"] + 1) % count
        rule, first = zones.rule[zones.rule_of_zone[zone]], zones.first_row[zone]
        # Many firm rows are all kept at once only if each is seldom broken.
        rarity = min(FEW_ZONES / count, 1.0) if rule["penalty"] == np.inf else 1.0
        price_step = step.price_step + LUMPY_PRICE_STEP * zones.lumpiness[zone]
        _adapt_peak(run, rule, step, zone, first)
        for at in range(rule["width"]):
            multiple, penalty = _side(rule, at)
            broken = run.tally.rough[first + at] + run.peak[zone] * multiple > 0
            price = run.price[first + at] + price_step * (broken - step.broken_share * rarity)
            run.price[first + at] = min(max(price, 0.0), penalty)


@inlined
def reset_peaks(run: RunState, zones: ZoneRules | None) -> None:
    if zones is None:
        return
    for zone in range(len(zones.rule_of_zone)):
        rule, row = zones.rule[zones.rule_of_zone[zone]], zones.first_row[zone]
        run.peak[zone] = peak_after(run.tables, run.tally, rule, row, as_index(0), as_index(0))
