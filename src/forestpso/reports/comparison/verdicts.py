"""Whether a difference in the objective comes from the assumptions, or may come from the search."""

from dataclasses import dataclass
from math import isinf

from forestpso.planning.gaps import Interval, difference, optimum_interval, relaxed_difference
from forestpso.reports.comparison.assumption_changes import assumption_differences
from forestpso.reports.render.text_tables import number
from forestpso.reports.wording import full_objective_unit
from forestpso.results.solve_view import SolveView

DECIDED, UNDECIDED, BETWEEN_PLANS = "decided", "undecided", "between_plans"


@dataclass(frozen=True)
class Verdict:
    kind: str
    text: str
    between_optima: Interval | None = None


def _optimum(view: SolveView) -> Interval:
    summary = view.summary
    objective = None if summary["violations"] else summary["objective"]
    return optimum_interval(objective, summary["bound"], view.config.objective.maximises)


def _is_same_problem(first: SolveView, second: SolveView) -> bool:
    sections = first.config.problem_keys | second.config.problem_keys
    differing = assumption_differences([first, second])
    return not any(one.key.partition(".")[0] in sections for one in differing)


def _signed(value: float) -> str:
    return "+" * (value > 0) + number(value)


def _extent(span: Interval, unit: str) -> str:
    if isinf(span.least) and isinf(span.most):
        return "any amount"
    if isinf(span.least) or isinf(span.most):
        side, end = ("most", span.most) if isinf(span.least) else ("least", span.least)
        return f"at {side} {_signed(end)} {unit}".rstrip()
    least, most = map(_signed, span)
    return f"{most if least == most else f'anything from {least} to {most}'} {unit}".rstrip()


def verdict(first: SolveView, second: SolveView, is_same_plan: bool) -> Verdict:
    """Both hold a plan, and their objectives measure the same thing."""
    if first.is_relaxed != second.is_relaxed:
        text = "one is a relaxation, so this includes the cost of whole stands and of the map"
        return Verdict(BETWEEN_PLANS, text)
    if first.is_relaxed:
        span = relaxed_difference(first.summary["objective"], second.summary["objective"])
        return Verdict(DECIDED, "both are relaxations, which hold no noise from a search", span)
    if _is_same_problem(first, second):
        text = "the data, prices and rules are the same, so this difference is in the plans alone"
        return Verdict(BETWEEN_PLANS, text)
    given = [view.summary["method"] is None for view in (first, second)]
    if all(given) or (any(given) and is_same_plan):
        text = "this is the difference between the plans as given, and not between the best plans"
        return Verdict(BETWEEN_PLANS, text)
    span = difference(_optimum(first), _optimum(second))
    extent = _extent(span, full_objective_unit(first.config))
    text = f"the best plans under the two sets of assumptions differ by {extent}"
    if span.has_open_sign:
        return Verdict(UNDECIDED, f"the difference is inside the gaps: {text}", span)
    return Verdict(DECIDED, text, span)
