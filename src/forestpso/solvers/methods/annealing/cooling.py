"""How a search cools and stiffens its rules. Both follow what it measures as it goes.

Amounts are in typical stands and their values. A pair gives a setting at the start of a run and at
its end. The constants were chosen on generated forests of many kinds together.
"""

import math
from dataclasses import dataclass

from forestpso.solvers.methods.annealing.state import RunState, StepSettings

MELTING_HEAT, MELTING_SPAN = 0.1, 0.02
"""A brief first heat, in which large stands can take the periods that small ones began with."""
MEASURING_PHASES, MEASURING_SPAN = (0.1, 0.3), 0.1
LEAST_HEAT, HEAT = 4e-3, (1.0, 0.04)
"""The temperature, in multiples of the frustration; the first is added at the start."""
FIRST_QUADRATIC, LAST_QUADRATIC = 2e-3, 15.0
"""The last is divided by the whole forest's frustration: where much is lost anyway, a little more
room in the rows costs nothing."""
LINEAR = (1.4e-3, 0.014)
PRICE_STEP = (2e-5, 1.1e-4)
"""Both for 300 stands. With fewer, each stand is a larger step in a row."""
GREATEST_PRICE_STEP, FASTEST_PRICES, AMPLE_PRICINGS = 0.03, 20.0, 20_000
BROKEN_SHARE, REACH = (0.4, 0.2), (0.3, 0.9)
TERM_PENALTY, ZONE_PENALTY = (0.3, 8.0), (0.3, 30.0)
PLAN_IS_DUE = 0.75
"""From this phase, pressure builds for as long as no plan keeps every rule."""
PRESSING, RELIEF, GREATEST_PRESSURE = 5.0, 3.0, 14.0
GREATEST_LINEAR, BREAKING_OUT = 10.0, 0.02
"""Prices keep pace with a stiff penalty, so that a row that stays broken outweighs the rest."""
FORBIDDING = 100.0


def _between(ends: tuple[float, float], phase: float) -> float:
    return ends[0] * (ends[1] / ends[0]) ** phase


@dataclass
class Cooling:
    threshold_accepting: bool = False
    keeps_rules: bool = False
    """Whether to break none, even on the way."""
    price_speed: float = 0.0
    """From 0, for steady prices, to 1, for prices that swing."""
    regret: float = 2e-3
    """How much better a stand's best choice is than its present one, at the present prices."""
    frustration: float = 2e-3
    """The regret early in a run, when only the map and the size of the stands cause it."""
    haste: float = 1.0
    """Above 1 in a short run, whose prices must go as far in fewer steps."""
    pressure: float = 0.0
    """The logarithm of how much stiffer the rules are, for want of a plan."""

    def observe(self, run: RunState, phase: float, advance: float) -> None:
        """Take in what the run has met since `phase`."""
        progress = run.progress[0]
        self.regret = min(float(progress["regret"] / progress["looked_at"]), 10.0)
        self.haste = math.sqrt(max(AMPLE_PRICINGS * advance / max(progress["pricings"], 1), 1.0))
        if advance and phase < MEASURING_PHASES[1] and (past := phase - MEASURING_PHASES[0]) >= 0:
            weight = min(advance / min(past + advance, MEASURING_SPAN), 1.0)
            self.frustration += weight * (max(self.regret, 1e-5) - self.frustration)
        if phase > PLAN_IS_DUE / self.haste**0.3:  # the less time is left, the faster it builds
            rise = PRESSING * advance / (1.01 - phase) * (-RELIEF if progress["feasible"] else 1)
            self.pressure = min(max(self.pressure + rise * self.haste**0.6, 0.0), GREATEST_PRESSURE)
        for name in ("regret", "looked_at", "feasible", "pricings"):
            progress[name] = 0

    def settings(self, run: RunState, phase: float) -> StepSettings:
        stands, stiffness = max(run.window, 30), math.exp(self.pressure)
        fewness = (stands / max(run.window, 1)) ** 2  # a handful needs more heat, and more reach
        heat = LEAST_HEAT * fewness + HEAT[0] * self.frustration, HEAT[1] * self.frustration
        lost = self.frustration * 1000 * (stands / 1000) ** 1.5
        quadratic = FIRST_QUADRATIC, LAST_QUADRATIC / min(max(lost, 0.3), 15)
        linear = _between((LINEAR[0], LINEAR[1] * (300 / stands) ** 0.7), phase) * stiffness
        linear = min(linear, GREATEST_LINEAR)
        prices = min(max(float(abs(run.price).sum()) / 6, 0.3), 8.0)
        price_step = _between(PRICE_STEP, phase) * prices**0.8 * (300 / stands) ** 1.2
        price_step *= self.haste * FASTEST_PRICES**self.price_speed * stiffness**0.4
        temperature = _between(heat, phase) + MELTING_HEAT * math.exp(-phase / MELTING_SPAN)
        forbidding, reach = FORBIDDING * self.keeps_rules, _between(REACH, phase) * fewness
        return StepSettings(
            temperature=temperature,
            quadratic_penalty=_between(quadratic, phase),
            linear_penalty=linear + forbidding,
            price_step=max(min(price_step, GREATEST_PRICE_STEP), BREAKING_OUT * (linear - 1)),
            broken_share=_between(BROKEN_SHARE, phase) / math.sqrt(stiffness),
            proposal_range=(2 * self.regret + temperature) * reach * stiffness**0.2,
            term_penalty=_between(TERM_PENALTY, phase) + forbidding,
            zone_penalty=_between(ZONE_PENALTY, phase),
            threshold_accepting=self.threshold_accepting,
        )
