"""What a trade-off returns, in the user's own signs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import isinf
from typing import TYPE_CHECKING, Any

from forestpso.base.errors import details
from forestpso.model.rules import objective_quantity, unit_of
from forestpso.model.violations import amount_text
from forestpso.planning.columns import Columns
from forestpso.planning.gaps import Interval, difference, optimum_interval
from forestpso.planning.result import Result, data_frame
from forestpso.planning.tradeoffs.axes import Axes
from forestpso.planning.tradeoffs.front import Front, Point
from forestpso.planning.verifying import verify_plan
from forestpso.solvers.engine.context import relative_gap
from forestpso.version import __version__

if TYPE_CHECKING:
    from pandas import DataFrame

TRADEOFF_FORMAT = 1
COLUMNS = ("folder", "quantity", "objective", "bound", "gap", "cost_per_unit", "shadow_price")


def folder_name(axes: Axes, point: Point) -> str:
    """Amounts that count as different differ in their first seven digits."""
    quantity = axes.sign * point.amount + 0.0
    return f"at-{quantity:.0f}" if abs(quantity) >= 1e6 else f"at-{quantity:.7g}"


def _share(part: float, whole: float) -> str:
    percent = 100 * part / whole
    return f"{percent:,.0f}%" if percent >= 10 else f"{percent:.2g}%"


def undecided_steps(summary: dict[str, Any]) -> list[bool]:
    """For each row of a front: whether the gaps allow that the step to the next costs nothing."""
    optima = [
        optimum_interval(row["objective"], row["bound"], summary["maximises"])
        for row in summary["front"]
    ]
    return [difference(*pair).has_open_sign for pair in pairwise(optima)] + [False] * bool(optima)


@dataclass(frozen=True)
class Tradeoff:
    axes: Axes = field(repr=False)
    found: Front = field(repr=False)
    wanted: int
    seconds: float
    interrupted: bool = False
    failure: Result | None = field(default=None, repr=False)
    """Where there is no plan at all, the solve that says why."""
    out_of_time: bool = False
    run_warnings: Sequence[str] = ()

    @property
    def status(self) -> str:
        if self.failure and not self.interrupted:
            return self.failure.status
        if self.interrupted:
            return "interrupted"
        return "no_conflict" if len(self.found.points) == 1 else "traced"

    @property
    def knee(self) -> int | None:
        """Its row in `front`."""
        return self.found.knee

    @property
    def columns(self) -> Columns:
        axes, points, rows = self.axes, self.found.points, []
        for point, after in zip(points, [*points[1:], None], strict=False):
            bound = None if point.bound is None else axes.objective_sign * point.bound
            rows.append(
                (
                    folder_name(axes, point),
                    axes.sign * point.amount + 0.0,
                    axes.objective_sign * point.score + 0.0,
                    bound,
                    None if point.bound is None else relative_gap(point.score, point.bound),
                    after and (point.score - after.score) / (after.amount - point.amount),
                    point.price if after else None,
                )
            )
        return {name: [row[at] for row in rows] for at, name in enumerate(COLUMNS)}

    @property
    def front(self) -> "DataFrame":
        """The rows of front.csv."""
        return data_frame(self.columns)

    @property
    def results(self) -> list[Result]:
        """One for each row. That of an earlier run's point is a verified plan, with no bound."""
        return list(map(self.result_of, self.found.points))

    def result_of(self, point: Point) -> Result:
        return point.result or verify_plan(self.axes.at_level(point.amount), point.plan, []).result

    @property
    def objective_name(self) -> str:
        objective = self.axes.case.config.objective
        if objective.target_volume is not None:
            return "squared distance from the target"
        if objective.maximize_lowest:
            return f"lowest period’s {objective.quantity}"
        return objective.quantity or ("NPV less penalties" if self._has_goals else "NPV")

    @property
    def _has_goals(self) -> bool:
        return bool(self.axes.case.problem.rows.is_goal.any())

    @property
    def objective_unit(self) -> str:
        config = self.axes.case.config
        if quantity := objective_quantity(config):
            return unit_of(quantity.output, config)
        return config.units.currency if config.objective.is_npv else ""

    def _loss_text(self, loss: float) -> str:
        best = self.found.points[0].score
        return _share(loss, best) if best > 0 else amount_text(loss, self.objective_unit)

    def _doubt(self, loss: Interval) -> str:
        """Nothing where the gaps are too small to show."""
        least = self._loss_text(max(loss.least, 0))
        span = (
            f"{least} or more" if isinf(loss.most) else f"{least} to {self._loss_text(loss.most)}"
        )
        if loss.has_open_sign:
            return f" (undecided: the gaps allow {span})"
        return "" if span == f"{least} to {least}" else f" (the gaps allow {span})"

    def _cost_in_words(self, point: Point) -> str:
        axes, top = self.axes, self.found.points[0]
        gain, loss, way = point.amount - top.amount, top.score - point.score, ("more", "less")
        gained = amount_text(gain, axes.rule.unit)
        if axes.sign * top.amount > 0:
            gained = _share(gain, abs(top.amount))
        lost = self._loss_text(loss)
        optima = (optimum_interval(one.score, one.bound, True) for one in (point, top))
        doubt = self._doubt(difference(*optima))
        cost = f"costs {lost} of" if axes.objective_sign > 0 else f"adds {lost} to the"
        return f"{gained} {way[axes.less]} {axes.name} {cost} {self.objective_name}{doubt}"

    @property
    def answer(self) -> str:
        points, name, most = self.found.points, self.axes.name, ("most", "least")[self.axes.less]
        if not self.found.has_ends:
            return (
                "It stopped before both ends were found."
                if self.interrupted
                else "No plan was found."
            )
        if len(points) == 1:
            both = f"has both the best {self.objective_name} and the {most} {name}."
            if points[0].is_proven:
                return f"The two do not conflict: of the plans that were found, one {both}"
            return (
                f"Of the plans that were found, one {both} It is not proven the best, so whether "
                "the two conflict is undecided."
            )
        knee = (
            "" if self.knee is None else f"At the knee, {self._cost_in_words(points[self.knee])}. "
        )
        return f"{knee}At the {most}, {self._cost_in_words(points[-1])}."

    @property
    def warnings(self) -> list[str]:
        found = [*self.axes.case.warnings, *(self.failure.warnings if self.failure else [])]
        found += [text for point in self.found.points for text in point.warnings]
        found += self.run_warnings
        return list(dict.fromkeys(found))

    @property
    def summary(self) -> dict[str, Any]:
        """The content of tradeoff.json, less what resuming needs."""
        axes, rows = self.axes, zip(*self.columns.values(), strict=True)
        conflict = self.failure.summary["conflict"] if self.failure else None
        return {
            "format_version": TRADEOFF_FORMAT,
            "forestpso_version": __version__,
            "status": self.status,
            "against": axes.name,
            "less": axes.less,
            "limit": axes.limit,
            "quantity_unit": axes.rule.unit,
            "objective_name": self.objective_name,
            "objective_unit": self.objective_unit,
            "maximises": axes.objective_sign > 0,
            "method": axes.case.config.method,
            "points_wanted": self.wanted,
            "out_of_time": self.out_of_time,
            "seconds": self.seconds,
            "answer": self.answer,
            "knee": self.knee,
            "front": [dict(zip(COLUMNS, row, strict=True)) for row in rows],
            "conflict": conflict,
            "warnings": self.warnings,
            "warning_details": details(self.warnings),
        }
