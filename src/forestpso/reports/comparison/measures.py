"""The figures of several results, side by side. Those in different units are kept apart."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import fsum

from forestpso.base.statement import years
from forestpso.reports.periods import Timeline
from forestpso.reports.plan import rule_verdicts
from forestpso.reports.plan.rule_verdicts import RuleVerdict
from forestpso.reports.plan.tables import period_amounts, plan_totals
from forestpso.reports.wording import (
    full_objective_unit,
    objective_aim,
    objective_name,
    signed_parts,
    signed_penalty,
)
from forestpso.results.solve_view import SolveView


@dataclass(frozen=True)
class Measure:
    name: str
    unit: str
    values: list[float | None]
    """By plan."""
    of_other_years: frozenset[int] = frozenset()
    """The plans that start in another year than the first, so that their sums are not alike."""

    @property
    def changes(self) -> list[float | None]:
        """Each later plan's value less the first's."""
        first, *others = self.values
        return [
            None if first is None or value is None or at in self.of_other_years else value - first
            for at, value in enumerate(others, 1)
        ]


def _aligned(by_plan: Sequence[Iterable[tuple[str, str, float | None]]]) -> list[Measure]:
    values: dict[tuple[str, str], list[float | None]] = {}
    for at, figures in enumerate(by_plan):
        for name, unit, value in figures:
            values.setdefault((name, unit), [None] * len(by_plan))[at] = value
    return [Measure(*key, own) for key, own in values.items() if set(own) != {None}]


def objectives(views: Sequence[SolveView]) -> list[Measure]:
    """One, unless the plans have different aims. Having goals or not is no other aim."""
    figures, lengths = [], {view.config.horizon.period_length for view in views}
    for view in views:
        alike = [v.config for v in views if objective_aim(v.config) == objective_aim(view.config)]
        name, aim = max(map(objective_name, alike), key=len), view.config.objective
        if len(lengths) > 1 and (aim.maximize_lowest or aim.periods):
            name += f", with periods of {years(view.config.horizon.period_length)}"
        figures.append([(name, full_objective_unit(view.config), view.summary["objective"])])
    return _aligned(figures)


def parts(views: Sequence[SolveView]) -> list[Measure]:
    """The NPV, what it is made of, and the goals' penalty. Costs are negative."""
    by_plan = [signed_parts(view.summary["npv_parts"]) for view in views]
    names = dict.fromkeys(name for own in by_plan for name in own)
    has_penalties = any(view.summary["penalty"] for view in views)
    figures = []
    for view, own in zip(views, by_plan, strict=True):
        money, summary = view.config.units.currency, view.summary
        rows = [("NPV", money, summary["npv"])]
        rows += [(name.capitalize(), money, own.get(name, 0.0)) for name in names if own]
        if has_penalties and view.plan is not None:
            penalty = signed_penalty(view.config, summary["penalty"])
            rows.append(("Penalty for missed goals", full_objective_unit(view.config), penalty))
        figures.append(rows)
    return _aligned(figures)


def totals(views: Sequence[SolveView]) -> list[Measure]:
    return _aligned([plan_totals(view) for view in views])


def by_period(views: Sequence[SolveView], timeline: Timeline) -> dict[str, list[Measure]]:
    """For each amount's heading, a measure for each step of the timeline."""
    found: dict[str, list[Measure]] = {}
    per_year = any(view.config.horizon.period_length > 1 for view in views)
    for at, view in enumerate(views):
        for column in period_amounts(view, per_year).values() if view.periods is not None else ():
            blank = [Measure(column.name, column.unit, [None] * len(views)) for _ in timeline.spans]
            measures = found.setdefault(column.heading, blank)
            for step, value in zip(timeline.steps[at][1:], column.values, strict=True):
                measures[step - 1].values[at] = value
    return found


@dataclass(frozen=True)
class RuleStanding:
    """One rule in one plan."""

    verdict: str
    margin: float | None
    unit: str
    message: str
    violations: int
    penalty: float


def _standing(view: SolveView, verdicts: list[RuleVerdict]) -> RuleStanding:
    key, words = verdicts[0].key, {one.verdict for one in verdicts}
    worst_first = (rule_verdicts.BROKEN, rule_verdicts.MISSED, verdicts[0].verdict)
    return RuleStanding(
        next(verdict for verdict in worst_first if verdict in words),
        min((one.margin for one in verdicts if one.margin is not None), default=None),
        verdicts[0].unit,
        "; ".join(one.message for one in verdicts),
        sum(violation["rule"] == key for violation in view.summary["violations"]),
        fsum(miss["penalty"] for miss in view.summary["misses"] if miss["rule"] == key),
    )


@dataclass(frozen=True)
class RuleRow:
    key: str
    name: str
    plans: list[RuleStanding | None]


def rules(views: Sequence[SolveView]) -> list[RuleRow]:
    rows: dict[str, RuleRow] = {}
    for at, view in enumerate(views):
        by_key: dict[str, list[RuleVerdict]] = {}
        for verdict in rule_verdicts.tightest(view):
            by_key.setdefault(verdict.key, []).append(verdict)
        for key, verdicts in by_key.items():
            row = rows.setdefault(key, RuleRow(key, verdicts[0].name, [None] * len(views)))
            row.plans[at] = _standing(view, verdicts)
    return list(rows.values())
