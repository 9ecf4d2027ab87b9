"""The relaxation of a case, and its proven bound, with no search for a plan."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from forestpso.base.errors import details
from forestpso.model.audit import has_values
from forestpso.model.schedules import HarvestSchedules, RegimeSchedules, schedules_of
from forestpso.planning.case import Case
from forestpso.planning.columns import (
    Columns,
    decision_columns,
    period_columns,
    product_columns,
    rounded,
)
from forestpso.planning.input_facts import input_facts
from forestpso.planning.result import RESULT_FORMAT, data_frame
from forestpso.planning.rule_costs import rule_costs
from forestpso.solvers.bound.effort import Effort, effort_of_a_bound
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
    left_out_of_bound: list[str] = field(repr=False)

    @cached_property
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
        forest, inventory = self.case.forest, self.case.forest.initial_inventory
        valued = self.split_plan if has_values(forest, self.case.config) else None
        parts = valued.npv_parts if isinstance(valued, RegimeSchedules) else {}
        return {
            "format_version": RESULT_FORMAT,
            "forestpso_version": __version__,
            "status": self.status,
            "relaxation": self.relaxation,
            "bound": self.bound,
            "left_out_of_bound": self.left_out_of_bound,
            "seconds": self.seconds,
            "rule_costs": rule_costs(self.case, self.relaxed),
            "npv": float(valued.npv.sum()) if valued else None,
            "npv_parts": {name: float(values.sum()) for name, values in parts.items()},
            "products": list(product_columns(forest).values()),
            "initial_inventory": None if inventory is None else float(inventory.sum()),
            "input_facts": input_facts(self.case),
            "input_hashes": self.case.input_hashes,
            "warnings": self.warnings,
            "warning_details": details(self.warnings),
        }


def share_columns(plan: HarvestSchedules) -> Columns:
    decisions = decision_columns(plan.forest, plan.config, plan.choices)
    area = plan.forest.area[plan.choices.stand] * plan.share
    return decisions | {"share": plan.share.round(12).tolist(), "area": rounded(area)}


def bound_case(case: Case, stop: Stop, tightened: bool = True) -> Bound:
    """Unless it is `tightened`, the bound too leaves out the map, which is most of the work."""
    problem = case.problem if tightened else replace(case.problem, terms=())
    effort = effort_of_a_bound(stop.remaining) if tightened else Effort(0, 0)
    case.require_start()
    with compiling_off_the_clock(stop, lambda: None, needs_kernels(problem)):
        relaxed = relax(problem, stop, effort)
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
    left_out = problem.left_out_of_bound if tightened else [t.key for t in case.problem.terms]
    return Bound(
        case, status, relaxed.optimum, relaxed.bound, stop.elapsed, warnings, relaxed, left_out
    )
