"""The model's unit of age, and how far ages must be followed."""

from dataclasses import dataclass

import numpy as np

from forestpso.base import limits
from forestpso.base.errors import InputError
from forestpso.model.forest import Array
from forestpso.woodstock.faults import Fault
from forestpso.woodstock.options import Options
from forestpso.woodstock.reading.formulas import Node
from forestpso.woodstock.reading.model import Model


@dataclass(frozen=True)
class Timescale:
    periods: int
    period_length: int
    step: int
    """How much older a stand gets in a period: 1, or the period's length if ages are years."""
    row_step: int
    """The ages between two values in a row of yields."""
    reach: int
    """The greatest age that anything can have at the end of the horizon."""
    top: int
    """The last age that is worked out. Past `reach`, it keeps the tables whole for a reader."""

    @property
    def years(self) -> int:
        """In one unit of age."""
        return self.period_length // self.step

    @property
    def ages(self) -> Array:
        return np.arange(self.top + 1)


def _numbers_in(condition: Node | Fault) -> list[float]:
    if isinstance(condition, Fault):
        return []
    tests = (node.arguments for node in condition.walk() if len(node.arguments) == 2)
    return [right.values[0] for left, right in tests if left.name == "_age" and right.values]


def timescale_of(model: Model, oldest: int, options: Options) -> Timescale:
    period_length, ages_in_years = options.period_length, options.ages_in_years
    if options.curve_step and not ages_in_years:
        raise InputError("--curve-step needs --age-unit years; otherwise a row steps by periods")
    step = period_length if ages_in_years else 1
    row_step = options.curve_step or step
    most = limits.YEARS * step // period_length // step * step
    sources = [one for case in model.transitions.sources.values() for _, one in case.entries]
    targets = [one for source in sources for one in source.targets if not isinstance(one, Fault)]
    horizon = model.periods * step
    if oldest + horizon > most:
        hint = "" if ages_in_years else "; if the model's ages are years, add --age-unit years"
        raise InputError(
            f"area aged {oldest:,} would pass the limit of {limits.YEARS:,} years{hint}"
        )
    reach = min(max([oldest, *(target.age or 0 for target in targets)]) + horizon, most)
    bound = min(max(3 * reach, 100 * step), most)
    listed = [
        min(max(curve.points) * (1 if curve.in_table else row_step), bound)
        for definitions in model.yields.values()
        for _, curve in definitions.entries
        if curve.points and not curve.by_period
    ]
    lines = [line for one in model.actions.declared.values() for _, line in one.operability.entries]
    named = [int(age) + 1 for line in lines for age in _numbers_in(line.condition) if age < bound]
    if any(target.age_by_yield for target in targets):
        reach = min(max([reach, *(age + horizon for age in listed)]), most)
    top = -(-max([reach, *listed, *named]) // step) * step
    return Timescale(model.periods, period_length, step, row_step, reach, top)
