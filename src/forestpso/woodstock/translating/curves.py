"""The value of any yield or condition for a type.

An array has a row for each age, and one column, or a column for each period if it varies by period.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import reduce

import numpy as np

from forestpso.base import limits
from forestpso.base.errors import suggestion
from forestpso.model.forest import Array
from forestpso.woodstock.faults import Fault, Line, Remarks, sound
from forestpso.woodstock.reading.formulas import Node
from forestpso.woodstock.reading.landscape import Type
from forestpso.woodstock.reading.model import Model
from forestpso.woodstock.reading.yields import Yield
from forestpso.woodstock.translating.timescale import Timescale

NOISE = 1e-9
_DISCOUNT_TIMINGS = {"none": 0.0, "half": 0.5, "full": 1.0}


def _divided(dividend: Array, divisor: Array) -> Array:
    return np.where(divisor == 0, 0.0, dividend / divisor)


def _at_least(left: Array, right: Array) -> Array:
    return left >= right - NOISE * np.maximum(np.abs(right), 1)


_COMBINING: dict[str, Callable[[Array, Array], Array]] = {
    **dict.fromkeys(("+", "_sum"), np.add),
    **dict.fromkeys(("*", "_multiply", "and"), np.multiply),
    **dict.fromkeys(("_max", "or"), np.maximum),
    "_min": np.minimum,
    "_subtract": np.subtract,
    "_divide": _divided,
    "^": np.power,
    ">=": _at_least,
    "<=": lambda left, right: _at_least(right, left),
    ">": lambda left, right: ~_at_least(right, left),
    "<": lambda left, right: ~_at_least(left, right),
    "=": lambda left, right: _at_least(left, right) & _at_least(right, left),
}
_OF_ONE: dict[str, Callable[[Array], Array]] = {
    "-": np.negative,
    "/": lambda divisor: _divided(np.ones(1), divisor),
    "_equation": np.positive,
    "ln": np.log,
    "exp": np.exp,
}


def varies(values: Array) -> bool:
    """From period to period."""
    return values.shape[1] > 1 and not np.allclose(values, values[:, :1], rtol=NOISE, atol=0)


class Curves:
    def __init__(self, model: Model, time: Timescale, remarks: Remarks, initial: bool = False):
        """With `initial`, values are those of period 0."""
        self.model, self.time, self.remarks = model, time, remarks
        self.periods = np.array([0]) if initial else np.arange(1, time.periods + 1)
        self.ramps: dict[Type, list[tuple[Line, int]]] = defaultdict(list)
        """Curves that were used, and whose first value comes after age 0, with that age."""
        self.discount_rates: list[float] = []
        """The yearly rate of each discount factor that was used."""
        self.longest_row: Yield | None = None
        """Of the rows of yields by age that were used."""
        self._values: dict[tuple[Type, str, Yield | None], Array] = {}
        self._open: list[Yield] = []

    def definition(self, kind: Type, name: str, overridden_by: Yield | None = None) -> Yield | None:
        definitions = self.model.yields.get(name)
        matching = definitions.matching(kind) if definitions else iter(())
        while overridden_by and next(matching) is not overridden_by:
            pass
        curve = next(matching, None)
        if curve and curve.misnamed:
            self.remarks.omit(curve.misnamed, f"'{name}' is 0 where no other block gives it")
            return None
        return curve

    def of(self, kind: Type, name: str, line: Line) -> Array:
        """Within its own formula, a name under `_OVERRIDE` means the yield that it replaces."""
        asking = next((c for c in self._open[-1:] if c.overrides and c.name == name), None)
        if (key := (kind, name, asking)) not in self._values:
            values = self._named(kind, name, line, asking)
            self._values[key] = np.broadcast_to(values, (self.time.top + 1, values.shape[1]))
        return self._values[key]

    def holds(self, kind: Type, condition: Node, line: Line) -> Array:
        with np.errstate(all="ignore"):
            values = self._evaluate(kind, condition, line) > 0
        return np.broadcast_to(values, (self.time.top + 1, values.shape[1]))

    def _named(self, kind: Type, name: str, line: Line, overridden_by: Yield | None) -> Array:
        if name == "_age":
            return self.time.ages[:, None].astype(float)
        if name == "_maxage":
            return np.full((1, 1), float(self.time.top))
        if name == "_cp":
            return self.periods[None, :].astype(float)
        curve = self.definition(kind, name, overridden_by)
        if curve is None:
            return np.full((1, 1), self._index(kind, name, line))
        if curve.fault:
            raise curve.fault.with_traceback(None)
        if curve.formula is None:
            return self._by_period(curve) if curve.by_period else self._by_age(kind, curve)
        if curve in self._open:
            raise Fault(curve.line, f"the yield '{name}' is defined by itself")
        if len(self._open) >= limits.WOODSTOCK_NESTING:
            raise Fault(curve.line, f"yields nest more than {limits.WOODSTOCK_NESTING} deep")
        self._open.append(curve)
        try:
            with np.errstate(all="ignore"):
                values = curve.scale * self._evaluate(kind, curve.formula, curve.line)
        except RecursionError:
            raise Fault(curve.line, "formulas nest too deeply") from None
        finally:
            self._open.pop()
        if not np.isfinite(values[1:] if len(values) > 1 else values).all():
            self.remarks.warn(curve.line.says(f"'{name}' is taken as 0 where it has no value"))
        return np.where(np.isfinite(values), values, 0.0)

    def _index(self, kind: Type, name: str, line: Line) -> float:
        """A code's number from _INDEX. A yield that no block gives this type is 0."""
        themes = self.model.landscape.themes
        for theme, code in zip(themes, kind, strict=True):
            if code in theme.indexes.get(name, {}):
                return sound(theme.indexes[name][code])
        if name.startswith("_"):
            raise Fault(line, f"{name.upper()} cannot be worked out")
        if name not in self.model.outputs.yields:
            hint = suggestion(name, self.model.yields)
            self.remarks.omit(Fault(line, f"no block defines '{name}'{hint}"), "it is 0")
        return 0.0

    def _by_age(self, kind: Type, curve: Yield) -> Array:
        stride = 1 if curve.in_table else self.time.row_step
        if not curve.in_table:
            rows = filter(None, [self.longest_row, curve])
            self.longest_row = max(rows, key=lambda row: max(row.points))
        elif self.time.step > 1:
            self.remarks.warn(
                f"{curve.line.file}: the ages of a table are read as years, like those of AREAS, "
                "while a row's values step by periods"
            )
        points = dict(sorted(({0: 0.0} | curve.points).items()))
        first = min(curve.points)
        if first and curve.points[first]:
            self.ramps[kind].append((curve.line, first * stride))
        listed = np.array(list(points)) * stride
        return np.interp(self.time.ages, listed, list(points.values()))[:, None]

    def _by_period(self, curve: Yield) -> Array:
        listed, values = map(np.array, zip(*sorted(curve.points.items()), strict=True))
        held = np.append(values, 0.0)[np.searchsorted(listed, self.periods, side="right") - 1]
        if not np.allclose(held, np.interp(self.periods, listed, values, left=0)):
            self.remarks.warn(
                curve.line.says(
                    f"between its listed periods, '{curve.name}' keeps the earlier value; "
                    "Woodstock may draw a line instead"
                )
            )
        return held[None, :]

    def _evaluate(self, kind: Type, node: Node, line: Line) -> Array:
        if node.operator == "number":
            at = np.clip(self.periods, 1, len(node.values)) - 1
            return np.array([node.values])[:, at if len(node.values) > 1 else [0]]
        if node.operator == "name":
            return self.of(kind, node.name, line)
        operation = node.name or node.operator
        if operation == "_discountfactor":
            return self._discount_factor(node, line)
        known = (*_COMBINING, *_OF_ONE, "_range", "_mai", "_cai", "_shift")
        if operation not in known:
            raise Fault(line, f"{node.name.upper() or 'a period in brackets'} cannot be worked out")
        values = [self._evaluate(kind, argument, line) for argument in node.arguments]
        if operation in _COMBINING:
            return reduce(_COMBINING[operation], values or [np.ones((1, 1))]).astype(float)
        if operation in _OF_ONE and len(values) == 1:
            return _OF_ONE[operation](values[0])
        if operation == "_range" and len(values) % 3 == 0:
            triples = zip(values[::3], values[1::3], values[2::3], strict=True)
            within = [_at_least(one, least) & _at_least(most, one) for one, least, most in triples]
            return reduce(np.logical_and, within).astype(float)
        curve = np.broadcast_to(values[0], (self.time.top + 1, values[0].shape[1]))
        if operation in ("_mai", "_cai") and len(values) <= 2:
            years = values[1] if len(values) == 2 else np.ones((1, 1))
            if operation == "_mai":
                return _divided(curve, self.time.ages[:, None] * years)
            return _divided(np.diff(curve, axis=0, prepend=curve[:1]), years)
        if operation == "_shift" and len(values) == 2 and values[1].size == 1:
            return self._shifted(curve, float(values[1][0, 0]), line)
        raise Fault(line, f"{operation.upper()} has the wrong arguments")

    def _shifted(self, curve: Array, periods: float, line: Line) -> Array:
        if varies(curve) or not periods.is_integer() or abs(periods) > limits.YEARS:
            raise Fault(line, "_SHIFT can move only a curve by age, and by whole periods")
        ages = self.time.ages + int(periods) * self.time.row_step
        if ages[self.time.reach] > self.time.top and curve[-1, 0] != curve[-2, 0]:
            curves = [one for listed in self.model.yields.values() for _, one in listed.entries]
            if any(max(one.points, default=0) > self.time.top for one in curves):
                raise Fault(line, "_SHIFT moves this curve too far")
        self.remarks.warn(
            line.says("_SHIFT by n is read as the value n periods older; check that direction")
        )
        return np.where(ages[:, None] < 0, 0.0, curve[np.clip(ages, 0, self.time.top)])

    def _discount_factor(self, node: Node, line: Line) -> Array:
        numbers, timing = [one.values for one in node.arguments[:2]], node.arguments[-1].name
        if (
            len(node.arguments) != 3
            or timing not in _DISCOUNT_TIMINGS
            or {*map(len, numbers)} != {1}
        ):
            raise Fault(line, "_DISCOUNTFACTOR takes a rate, the years, and NONE, HALF or FULL")
        (rate,), (years,) = numbers
        if rate >= 1 or not 0 < years <= limits.YEARS:
            raise Fault(line, "the rate is a percentage, such as 4%, and the years are above 0")
        if timing == "half":
            self.remarks.warn(line.says("HALF is read as the middle of the period, unconfirmed"))
        if years != self.time.period_length:
            cause = f"this discounts {years:g} years a period, not {self.time.period_length}"
            self.remarks.warn(line.says(f"{cause}; it is kept, but check --period-length"))
        growth = np.float64(1 + rate)
        self.discount_rates.append(float(growth ** (years / self.time.period_length) - 1))
        elapsed = np.maximum(self.periods - 1 + _DISCOUNT_TIMINGS[timing], 0) * years
        return (growth**-elapsed)[None, :]
