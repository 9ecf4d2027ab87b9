"""The area in each age class through time, from a result's files."""

import numpy as np

from forestpso.base.errors import InputError
from forestpso.model.forest import Array
from forestpso.results.solve_view import SolveView

MOST_CLASSES = 10
_ROUNDING = 1e-5
"""The files hold six decimals."""


def _births(view: SolveView, stand: Array, period: Array) -> Array:
    """The year of the plan in which the regrowth of each clearcut is born."""
    assert view.plan is not None
    horizon = view.config.horizon
    if not view.config.data.regrowth:
        return horizon.harvest_year(period) + view.config.economics.regeneration.delay
    # Each class has its own delay, which shows in its age when next cut, or else at the end.
    births = horizon.years - view.amounts("ending_age")[stand]
    for at in np.flatnonzero(stand[1:] == stand[:-1]).tolist():
        cut = view.stands[stand[at]], int(period[at + 1])
        if cut not in view.clearcut_details:
            raise InputError(
                f"{view.folder / 'harvests.csv'}: no row for the clearcut of stand {cut[0]} in "
                f"period {cut[1]}; it has changed since solve wrote it"
            )
        births[at] = horizon.harvest_year(cut[1]) - view.clearcut_details[cut].age
    return births


def _first_births(view: SolveView) -> Array:
    return view.amounts("years_to_regrowth", 0) - view.amounts("age")


def stand_ages(view: SolveView) -> Array:
    """[stand, period]: at the start of the plan, and then at the end of each period."""
    horizon = view.config.horizon
    cuts = [(stand, period) for stand, own in enumerate(view.clearcuts) for period in own]
    stand, period = np.array(cuts, int).reshape(-1, 2).T
    born = np.repeat(_first_births(view)[:, None], horizon.periods + 1, 1)
    born[stand, period] = _births(view, stand, period)
    ends = np.arange(horizon.periods + 1) * horizon.period_length
    return np.maximum(ends - np.maximum.accumulate(born, axis=1), 0)


def ages_and_areas(view: SolveView) -> tuple[Array, Array]:
    """Of the forest's managed parts and then its retained ones, at the times of `stand_ages`."""
    horizon, own_age = view.config.horizon, view.amounts("retained_age")
    born = np.where(np.isnan(own_age), _first_births(view), -own_age)
    retained = np.arange(horizon.periods + 1) * horizon.period_length - born[:, None]
    ages = np.vstack([stand_ages(view), np.maximum(retained, 0)])
    whole, retention = view.amounts("area"), view.amounts("retention", 0)
    area = np.append(whole * (1 - retention), whole * retention)
    counts = ~np.isnan(ages[:, 0]) & (area > 0)  # land that is not forest has no age
    return ages[counts], area[counts]


def areas_by_age(view: SolveView) -> dict[str, Array]:
    """Each class's area at the times of `stand_ages`. A few very old stands share the last."""
    ages, area = ages_and_areas(view)
    ages += _ROUNDING
    usual = np.quantile(ages, 0.95)
    width = next((w for w in (5, 10, 20, 50, 100) if usual < MOST_CLASSES * w), 200)
    classes = np.minimum(ages // width, MOST_CLASSES - 1).astype(int)
    labels = [f"{at * width}–{(at + 1) * width - 1}" for at in range(classes.max() + 1)]
    if ages.max() >= MOST_CLASSES * width:
        labels[-1] = f"{(MOST_CLASSES - 1) * width}+"
    return {label: area @ (classes == at) for at, label in enumerate(labels)}
