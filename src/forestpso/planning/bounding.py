"""The relaxation of a case, and its proven bound, with no search for a plan."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from forestpso.base.errors import details
from forestpso.model.schedules import HarvestSchedules, schedules_of
from forestpso.planning.case import Case
from forestpso.planning.columns import Columns, decision_columns, period_columns, rounded
from forestpso.planning.result import RESULT_FORMAT, data_frame
from forestpso.planning.rule_costs import rule_costs
from forestpso.solvers.bound.effort import effort_of_a_bound
from forestpso.solvers.bound.relaxation import Relaxation, needs_kernels, relax
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.kernels.compiling import compiling_off_the_clock
from forestpso.version import __version__

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Bound:
    case: Case = field(repr=False)
    status: Literal["solved", "stopped", "infeasible", "not_linear"]
    relaxation: float | None
    bound: float | None
    seconds: float
    warnings: list[str]
    relaxed: Relaxation = field(repr=False)

    @property
    def split_plan(self) -> HarvestSchedules | None:
        if (split := self.relaxed.split) is None or self.relaxation is None:
            return None
        return schedules_of(self.case.forest, self.case.config, split.choices, split.share)

    @property
    def shares(self) -> "DataFrame | None":
        """The rows of shares.csv."""
        return data_frame(share_columns(plan)) if (plan := self.split_plan) else None

    @property
    def periods(self) -> "DataFrame | None":
        plan = self.split_plan
        return data_frame(period_columns(plan, is_split=True)) if plan else None

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "format_version": RESULT_FORMAT,
            "forestpso_version": __version__,
            "status": self.status,
            "relaxation": self.relaxation,
            "bound": self.bound,
            "left_out_of_bound": self.case.problem.left_out_of_bound,
            "seconds": self.seconds,
            "rule_costs": rule_costs(self.case, self.relaxed),
            "input_hashes": self.case.input_hashes,
            "warnings": self.warnings,
            "warning_details": details(self.warnings),
        }


def share_columns(plan: HarvestSchedules) -> Columns:
    decisions = decision_columns(plan.forest, plan.config, plan.choices)
    area = plan.forest.area[plan.choices.stand] * plan.share
    return decisions | {"share": plan.share.round(12).tolist(), "area": rounded(area)}


def bound_case(case: Case, stop: Stop) -> Bound:
    case.require_start()
    with compiling_off_the_clock(stop, lambda: None, needs_kernels(case.problem)):
        relaxed = relax(case.problem, stop, effort_of_a_bound(stop.remaining))
    status: Any = "solved"
    warnings = list(case.warnings)
    if not case.problem.is_linear:
        status = "not_linear"
        warnings.append("a target volume is not linear; solve with the method ip gives its bound")
    elif relaxed.infeasible:
        status = "infeasible"
    elif relaxed.optimum is None:
        status = "stopped"
        cause = "time ran out" if relaxed.out_of_time else "the rules are too near a conflict"
        warnings.append(f"the relaxation was not solved, since {cause}; the bound still holds")
    return Bound(case, status, relaxed.optimum, relaxed.bound, stop.elapsed, warnings, relaxed)
