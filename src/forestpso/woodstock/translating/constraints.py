"""The constraints of OPTIMIZE as limits."""

from typing import Any

import numpy as np

from forestpso.woodstock.faults import Fault, Remarks
from forestpso.woodstock.reading.optimize import FLOWS, NO_CONSTRAINT, Constraint, Objective
from forestpso.woodstock.reading.outputs import Sum, scaled
from forestpso.woodstock.translating.quantities import Quantities, Quantity
from forestpso.woodstock.translating.rows import alike
from forestpso.woodstock.translating.statement import per_period, tidy

_SIDES = {">=": ("min",), "<=": ("max",), "=": ("min", "max")}
Stated = tuple[Quantity, dict[str, Any], float]
"""What is limited, the keys that limit it, and the model's units in one of ours."""


def _common_factor(terms: Sum) -> float:
    """So that `500 <= cut` and `2 * cut >= 1000` both limit `cut` itself."""
    values = {float(value) for coefficient in terms.values() for value in coefficient}
    return values.pop() or 1.0 if len(values) == 1 else 1.0


def _flow(constraint: Constraint, quantities: Quantities, remarks: Remarks) -> Stated:
    line, kind, tolerances = constraint.line, constraint.kind, constraint.tolerances
    if len(constraint.periods) != quantities.time.periods:
        raise Fault(line, f"{kind.upper()} over part of the horizon cannot be stated")
    quantity = quantities.measure(constraint.terms, line)
    if not quantity.is_steady:
        raise Fault(line, f"{kind.upper()} of values that vary by period cannot be stated")
    lower = tidy(max(1 - tolerances[-1], 0)) if tolerances else 1
    flow = {"relative_to": "previous", "lower": lower}
    if kind == "_seq":
        flow["upper"] = tidy(1 + tolerances[0]) if tolerances else 1
        if len(tolerances) == 1:
            remarks.warn(line.says("the one tolerance of _SEQ is taken for both directions"))
    elif kind == "_even":
        is_exact = lower == 1
        flow |= {"relative_to": "first", "upper": 1} if is_exact else {"relative_to": "highest"}
        if constraint.goal:
            against = "the first period" if is_exact else "the highest period"
            cause = f"the goal's miss is measured against {against}; Woodstock's may differ"
            remarks.warn(line.says(cause))
    if flow["lower"] == flow.get("upper") and not constraint.goal:
        cause = "whole stands seldom give exactly equal periods; widen this flow for `solve`"
        remarks.warn(line.says(cause))
    return quantity, {"flow": flow}, 1.0


def _against_a_period(constraint: Constraint, quantities: Quantities) -> Stated:
    """Such as `cut - 0.9 * cut[1] >= 0`, which is a flow rule."""
    line, terms, last = constraint.line, constraint.terms, quantities.time.periods
    now = {term: value for term, value in terms.items() if term.measured and term.period is None}
    other = {t._replace(period=None): v for t, v in terms.items() if t.measured and t.period}
    periods = {term.period for term in terms if term.measured and term.period}
    rest = {term: value for term, value in terms.items() if not term.measured or term.period == 0}
    refusal = Fault(
        line,
        "of other periods' outputs, only period 0 can be stated, and a multiple of the same "
        "output in the first or the previous period, over 2.._LENGTH",
    )
    if now.keys() != other.keys() or periods not in ({1}, {-1}) or constraint.is_total:
        raise refusal
    if not all(value.all() for value in now.values()) or quantities.constant(rest, line).any():
        raise refusal
    multiples = np.concatenate([-other[term] / now[term] for term in now])
    factor = _common_factor(now)
    quantity = quantities.measure(scaled(now, 1 / factor), line)
    sides = [{"min": "lower", "max": "upper"}[side] for side in _sides(constraint.kind, factor)]
    multiple = float(multiples[0])
    holds_in_first = {"lower": multiple <= 1, "upper": multiple >= 1}
    is_whole = list(constraint.periods) == list(range(2, last + 1)) or (
        len(constraint.periods) == last and periods == {1} and all(map(holds_in_first.get, sides))
    )
    if not (is_whole and quantity.is_steady and multiple >= 0 and alike(multiples, multiple)):
        raise refusal
    flow = {"relative_to": "first" if periods == {1} else "previous"}
    return quantity, {"flow": flow | dict.fromkeys(sides, tidy(multiple))}, abs(factor)


def _sides(comparison: str, factor: float) -> tuple[str, ...]:
    return _SIDES[comparison if factor > 0 else comparison.translate(str.maketrans("<>", "><"))]


def _range(constraint: Constraint, quantities: Quantities) -> Stated:
    line, periods = constraint.line, np.array(constraint.periods) - 1
    fixed = {t: v for t, v in constraint.terms.items() if not t.measured or t.period == 0}
    terms = {term: value for term, value in constraint.terms.items() if term not in fixed}
    factor = _common_factor(terms)
    quantity = quantities.measure(scaled(terms, 1 / factor), line)
    by_period = np.broadcast_to(quantity.by_period, quantities.time.periods)[periods]
    is_weighed = constraint.goal or constraint.is_total
    if (by_period <= 0).any() or (is_weighed and not alike(by_period, 1.0)):
        raise Fault(line, "this limit on values that vary by period cannot be stated")
    bounds = np.full(quantities.time.periods, np.nan)
    bounds[periods] = -quantities.constant(fixed, line)[periods] / factor / by_period
    keys = dict.fromkeys(_sides(constraint.kind, factor), per_period(bounds))
    if constraint.is_total and isinstance(per_period(bounds), list):
        raise Fault(line, "_SUM can be stated only over the whole horizon, against one number")
    return quantity, {"total": keys} if constraint.is_total else keys, abs(factor)


def _state(
    constraint: Constraint, objective: Objective | None, quantities: Quantities, remarks: Remarks
) -> None:
    line, statement = constraint.line, quantities.statement
    if len(constraint.periods) < (2 if constraint.kind in FLOWS else 1):
        remarks.warn(line.says("within this horizon the constraint binds no period"))
        return
    if constraint.goal and objective is None:
        raise Fault(line, "a goal cannot be stated without the objective that weighs it")
    if constraint.goal and objective and not objective.goals & {constraint.goal[0], "_all"}:
        cause = f"the objective does not name the goal '{constraint.goal[0]}', so it has no effect"
        remarks.warn(line.says(cause))
        return
    if constraint.kind in FLOWS:
        quantity, keys, units = _flow(constraint, quantities, remarks)
    elif any(term.measured and term.period for term in constraint.terms):
        quantity, keys, units = _against_a_period(constraint, quantities)
    else:
        quantity, keys, units = _range(constraint, quantities)
    if constraint.goal:
        keys["penalty"] = tidy(constraint.goal[1] * units)
    measured = quantities.keys(quantity, constraint.name)
    key = "flow" if "flow" in keys else "volume"
    is_plain = measured == {"column": "volume"} and not keys.keys() & {"penalty", "total"}
    if is_plain and key not in statement.constraints:
        statement.constraints[key] = keys.get("flow", keys)
        statement.comments[f"constraints.{key}"] = [line.typed]
    else:
        statement.add_limit(constraint.name, measured | keys, line.typed)


def state_constraints(
    objective: Objective | None, quantities: Quantities, remarks: Remarks
) -> None:
    """`objective` is the model's own, if it was stated."""
    for constraint in quantities.model.optimization.constraints:
        with remarks.omitting(NO_CONSTRAINT):
            _state(constraint, objective, quantities, remarks)
