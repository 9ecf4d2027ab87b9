"""The rules that concern one stand alone, and so decide which choices it has."""

import numpy as np

from forestpso.model import rules
from forestpso.model.decisions import departs, outside_window
from forestpso.model.forest import NO_HARVEST, Array, Growth
from forestpso.model.rotations import harvest_ages
from forestpso.model.schedules import HarvestSchedules, RegimeSchedules
from forestpso.model.yields import AGE_NOISE

REASONS = {
    rules.REGIME: "the regime is not open to the stand at its age, is not the one it follows, "
    "or has a thinning at or after the final harvest",
    rules.HARVESTABLE: "the stand is not harvestable",
    rules.MINIMUM_AGE: "the stand would be clearcut below the minimum harvest age",
    rules.CLASS_AGES: "the stand would be clearcut outside its class's harvest ages",
    rules.REGROWTH: "a class is regrown that may not follow the one before it",
    rules.ROTATIONS: "it has more final harvests than are allowed, thins the regrowth of the last "
    "one, or clearcuts regrowth at age 0",
    rules.MAXIMUM_OPENING: "the stand alone is larger than the maximum opening",
    rules.EARLIEST: "the stand would be clearcut before its earliest_period",
    rules.LATEST: "the stand would not be clearcut by its latest_period",
    rules.FIXED: "the stand's choice is fixed to another",
}


def regime_is_open(growth: Growth, stand: Array, curve: Array, age: Array) -> Array:
    own = growth.own_curve[stand]
    first_thinning = growth.yields.thinning_span[0][curve]
    return np.where(own >= 0, curve == own, first_thinning >= age)


def allowed_ages(schedules: HarvestSchedules) -> tuple[Array, Array, Array]:
    """For each clearcut: the least age, whether its class sets that, and the greatest age."""
    if isinstance(schedules, RegimeSchedules):
        growth = schedules.growth
        classes = growth.yields.curve_class[schedules.rotations.curve[schedules.flows.clearcut]]
        least, most = harvest_ages(growth, schedules.config)
        return least[classes], ~np.isnan(growth.minimum_age[classes]), most[classes]
    count, least_age = len(schedules.clearcuts.choice), schedules.config.minimum_harvest_age
    return np.full(count, least_age or 0.0), np.zeros(count, bool), np.full(count, np.inf)


def _barred_paths(schedules: RegimeSchedules) -> dict[str, Array]:
    growth, yields, stand = schedules.growth, schedules.yields, schedules.choices.stand
    choice, number, curve = schedules.choice_of, schedules.number, schedules.rotations.curve
    cut, age = schedules.flows.clearcut, schedules.flows.clearcut_age
    too_soon = age <= yields.thinning_span[1][curve[cut]] + AGE_NOISE
    closed = ~regime_is_open(growth, stand, curve[number == 0], schedules.age)

    before, after = (yields.curve_class[curve[at]] for at in (cut, cut + 1))
    own = np.where(number[cut] == 0, growth.own_regrowth[stand[choice[cut]]], -1)
    follows = np.where(own >= 0, after == own, growth.regrowth.row_of(before, after) >= 0)

    allowed = schedules.config.horizon.rotations
    spent = number[cut] + 1 >= (np.inf if allowed == "unlimited" else allowed)
    managed = (curve[cut + 1] != yields.unthinned[after]) | (
        schedules.rotations.harvest[cut + 1] != NO_HARVEST
    )
    unborn = schedules.rotations.is_regrowth[cut] & (age <= AGE_NOISE)
    return {
        rules.REGIME: closed | schedules.any_of(choice[cut[too_soon]]),
        rules.REGROWTH: schedules.any_of(choice[cut[~follows]]),
        rules.ROTATIONS: schedules.any_of(choice[cut[(spent & managed) | unborn]]),
    }


def first_clearcuts(schedules: HarvestSchedules) -> Array:
    first = np.full(schedules.count, NO_HARVEST)
    first[schedules.clearcuts.choice[::-1]] = schedules.clearcuts.period[::-1]
    return first


def barred_choices(schedules: HarvestSchedules) -> dict[str, Array]:
    """For each rule that concerns one stand alone, the choices that break it."""
    forest, constraints = schedules.forest, schedules.config.constraints
    stand, cut = schedules.choices.stand, schedules.clearcuts.choice
    clearcuts = schedules.any_of(cut)
    works = clearcuts | schedules.any_of(schedules.thinnings.choice)
    barred = {}
    if isinstance(schedules, RegimeSchedules):
        barred = _barred_paths(schedules)
        # Another regime is management too, even if its thinnings lie past the horizon.
        first_curve = schedules.rotations.curve[schedules.number == 0]
        works |= first_curve != schedules.growth.current_curve[stand]
    barred[rules.HARVESTABLE] = works & ~forest.harvestable[stand]
    if constraints.minimum_harvest_age is not None or isinstance(schedules, RegimeSchedules):
        ages, (least, by_class, most) = schedules.clearcut_ages(), allowed_ages(schedules)
        young = ages < least - AGE_NOISE  # equation 18
        barred[rules.MINIMUM_AGE] = schedules.any_of(cut[young & ~by_class])
        barred[rules.CLASS_AGES] = schedules.any_of(
            cut[(young & by_class) | (ages > most + AGE_NOISE)]
        )
    if constraints.maximum_opening is not None and constraints.green_up:
        oversize = forest.managed_area[stand] > constraints.maximum_opening * (1 + rules.TOLERANCE)
        on_map = schedules.clearcuts.period <= schedules.config.spatial_periods
        barred[rules.MAXIMUM_OPENING] = schedules.any_of(cut[on_map]) & oversize
    if forest.window is not None:
        early, late = outside_window(forest, stand, first_clearcuts(schedules))
        barred |= {rules.EARLIEST: early, rules.LATEST: late}
    if forest.fixed is not None:
        barred[rules.FIXED] = departs(forest, schedules.choices, forest.fixed)
    return barred
