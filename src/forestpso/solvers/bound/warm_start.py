"""A start for column generation under many rows, where it is slow to get near the optimum."""

from typing import NamedTuple

import numpy as np

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.solvers.bound.best_choices import FromList
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.pricing import Pricer
from forestpso.solvers.bound.smoothing import SmoothBound
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.paths.pool import draw_pool

TEMPERATURES = (0.05, 0.012, 0.003, 0.0008, 0.0002, 0.00005)
STEPS = 70
DRAWS, FEWEST_DRAWS, MOST_DRAWS = 60, 15, 200_000
LEAST_SHARE = 0.01
GREATEST_PRICE = 30.0
"""A short list may be unable to meet a row, whose price would then grow without end."""


class WarmStart(NamedTuple):
    duals: Array
    totals: Array
    choices: ChoiceList
    """Those of each group that have a share at these prices."""
    shares: Array
    finished: bool


def warm_start(
    pricer: Pricer, rows: PricedRows, stop: Stop, gain: Array | None, duals: Array | None
) -> WarmStart:
    problem, best, known = pricer.problem, pricer.best, list[tuple[Array, Array]]()
    duals = np.zeros(len(rows.limits)) if duals is None else duals
    smooth = SmoothBound(problem, rows, duals, spatial=False, gain=gain)
    draws = int(np.clip(MOST_DRAWS // len(best.stands), FEWEST_DRAWS, DRAWS))
    if isinstance(best, FromList):
        smooth.use(choices := best.choices, np.zeros(choices.size))
    else:
        known = [(best.stands, problem.lists.idle_plan.paths[best.stands])]
    for number, temperature in enumerate(TEMPERATURES):
        if not isinstance(best, FromList):
            prices = pricer.prices(rows, smooth.duals, gain)
            choices = draw_pool(
                problem, best.finder, best.stands, prices, None, draws, known, gain is None
            )
            smooth.use(choices, np.zeros(choices.size), best.weight)
        own_time = stop.within(stop.remaining / (len(TEMPERATURES) - number))
        smooth.minimise(temperature, STEPS, own_time, GREATEST_PRICE)
        wanted = smooth.tables.share > LEAST_SHARE / 10
        known = [(choices.stand[wanted], choices.paths[wanted])]
        if stop.reached:
            break
    share = smooth.tables.share
    greatest = np.maximum.reduceat(share, smooth.tables.first_choice[:-1].astype(int))
    kept = np.flatnonzero(share >= LEAST_SHARE * greatest[best.group[choices.stand]])
    finished = temperature == TEMPERATURES[-1]
    return WarmStart(smooth.duals, smooth.totals, choices.take(kept), share[kept], finished)
