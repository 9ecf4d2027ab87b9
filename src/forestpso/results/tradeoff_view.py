"""A trade-off's folder, read back for its report. Nothing outside the folder is opened."""

from dataclasses import dataclass, replace
from math import fsum, isclose
from pathlib import Path
from typing import Any

from forestpso.base.errors import InputError
from forestpso.config.horizon import Horizon
from forestpso.planning.tradeoffs.tradeoff import COLUMNS
from forestpso.results.folders import TRADEOFF
from forestpso.results.solve_view import SolveView, read_solve_view
from forestpso.results.tradeoff_files import read_tradeoff

_KEYS = (
    *("status", "against", "less", "limit", "quantity_unit", "objective_name", "objective_unit"),
    *("maximises", "method", "points_wanted", "answer", "knee", "conflict", "warnings"),
    *("out_of_time", "resume"),
)
_ROUNDING = 1e-6
"""Of each amount in periods.csv."""


@dataclass(frozen=True)
class TradeoffView:
    summary: dict[str, Any]
    """tradeoff.json. Points are counted from 0, in the order of its front."""
    plans: dict[int, SolveView]
    """By point, where its folder can be read and still holds its plan."""
    unread: dict[int, str]
    """For each other point, why not."""

    @property
    def count(self) -> int:
        return len(self.summary["front"])

    def with_unit(self, unit: str | None) -> "TradeoffView":
        """For a quantity whose unit the config does not give."""
        named = self.summary["quantity_unit"] or unit or ""
        return replace(self, summary=self.summary | {"quantity_unit": named})

    @property
    def horizon(self) -> Horizon | None:
        return next((plan.config.horizon for plan in self.plans.values()), None)

    def column(self, name: str) -> list[Any]:
        return [row[name] for row in self.summary["front"]]

    @property
    def extreme(self) -> str:
        return "least" if self.summary["less"] else "most"

    def role(self, point: int) -> str:
        """Blank for a point that is neither an end nor the knee."""
        if not self.summary["resume"]["has_ends"]:
            return ""
        if point == 0:
            return f"the best {self.summary['objective_name']}"
        if point == self.count - 1:
            return f"the {self.extreme} {self.summary['against']}"
        return "the knee" * (point == self.summary["knee"])

    @property
    def bound_steps(self) -> list[tuple[float, float]]:
        """Each point's quantity, and the tightest bound that holds from there to the next.

        A point's bound covers every plan further along the curve, and none before it. So a later
        point inherits it, and a sloping line between two bounds would prove nothing.
        """
        tightest, known, steps = min if self.summary["maximises"] else max, [], []
        for quantity, bound in zip(self.column("quantity"), self.column("bound"), strict=True):
            known += [bound] * (bound is not None)
            if known:
                steps.append((quantity, tightest(known)))
        return steps

    def quantity_by_period(self, point: int) -> list[float]:
        return _quantities(self.plans[point], self.summary["limit"])


def _quantities(plan: SolveView, limit: str) -> list[float]:
    """A limit's column goes by its key if another has its name. Empty without the limit."""
    if plan.periods is None:
        return []
    names = [name for name in (f"constraints.limits.{limit}", limit) if name in plan.periods]
    return plan.periods[names[0]].tolist() if names else []


def _plan_of(folder: Path, row: dict[str, Any], limit: str) -> SolveView:
    plan = read_solve_view(folder / row["folder"])
    quantities = _quantities(plan, limit)
    if not (
        quantities
        and isclose(fsum(quantities), row["quantity"], abs_tol=_ROUNDING * len(quantities))
        and isclose(plan.summary["objective"], row["objective"], abs_tol=_ROUNDING)
    ):
        raise InputError(f"{plan.folder}: it now holds another result than this point's")
    return plan


def read_tradeoff_view(folder: Path) -> TradeoffView:
    summary, plans, unread = read_tradeoff(folder), {}, {}
    missing = [key for key in _KEYS if key not in summary]
    missing += [key for row in summary["front"] for key in COLUMNS if key not in row]
    if missing:
        raise InputError(f"{folder / TRADEOFF.marker}: it is damaged; '{missing[0]}' is missing")
    for point, row in enumerate(summary["front"]):
        try:
            plans[point] = _plan_of(folder, row, summary["limit"])
        except InputError as error:
            unread[point] = str(error.problems[0])
    return TradeoffView(summary, plans, unread)
