"""A plan with all that is known of it: what a solve returns, and what a result folder holds."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from forestpso.base.errors import details
from forestpso.config.registry import find_method
from forestpso.model.audit import Audit
from forestpso.model.blocks import Block, plan_blocks
from forestpso.model.forest import Array, Decisions
from forestpso.planning.case import Case
from forestpso.planning.columns import (
    Columns,
    decision_columns,
    decisions_hash,
    period_columns,
    plan_columns,
    product_columns,
)
from forestpso.planning.cost_items import cost_items
from forestpso.planning.cut_tables import harvest_columns
from forestpso.planning.diagnosis.conflict import Conflict
from forestpso.planning.input_facts import input_facts
from forestpso.solvers.engine.context import Outcome, relative_gap
from forestpso.version import __version__

if TYPE_CHECKING:
    from pandas import DataFrame

RESULT_FORMAT, VERIFIED_FORMAT = 1, 2
"""A release that knows only format 1 would take a plan that breaks rules for a feasible run."""
Status = Literal["optimal", "feasible", "breaks_rules", "infeasible", "no_plan_found"]


@dataclass(frozen=True)
class Result:
    case: Case = field(repr=False)
    status: Status
    audit: Audit | None = field(repr=False)
    """Of the plan, if there is one. It has violations only under `breaks_rules`."""
    bound: float | None
    seconds: float
    search_seconds: float | None
    warnings: list[str]
    outcome: Outcome = field(repr=False)
    rule_costs: list[dict[str, Any]] = field(repr=False)
    interrupted: bool = False
    nearest: Audit | None = field(default=None, repr=False)
    """Where a heuristic found no plan, the audit of the one that came closest."""
    conflict: Conflict | None = None
    relaxation: float | None = None
    """The best that stands split at will could give, with no rule on neighbours."""
    duals: Array | None = field(default=None, repr=False)
    """By row of the problem."""
    is_verified: bool = False
    """The plan was given to `verify`, so no method made it."""
    origin: Decisions | None = field(default=None, repr=False)
    """The plan that was verified, or from which the search began."""

    @cached_property
    def blocks(self) -> list[Block]:
        return plan_blocks(self.audit.schedules, self.origin) if self.audit else []

    @property
    def objective(self) -> float | None:
        return self.audit.objective if self.audit else None

    @property
    def npv(self) -> float | None:
        return self.audit.npv if self.audit else None

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return relative_gap(self.objective, self.bound)

    @property
    def gap_to_relaxation(self) -> float | None:
        """What whole stands and the rules on neighbours cost, with whatever the search left."""
        if self.objective is None or self.relaxation is None:
            return None
        better = max if self.case.problem.maximises else min
        return relative_gap(self.objective, better(self.relaxation, self.objective))

    @property
    def plan(self) -> "DataFrame | None":
        """The rows of plan.csv."""
        return data_frame(plan_columns(self.audit, self.blocks)) if self.audit else None

    @property
    def periods(self) -> "DataFrame | None":
        """The rows of periods.csv."""
        return data_frame(period_columns(self.audit.schedules)) if self.audit else None

    @property
    def harvests(self) -> "DataFrame | None":
        """The rows of harvests.csv."""
        return data_frame(harvest_columns(self.audit.schedules)) if self.audit else None

    @property
    def paths_seen(self) -> str | None:
        if self.is_verified:
            return None
        if self.case.problem.lists.is_complete:
            return "all"
        method = find_method(self.case.config.method)
        return method.paths if method else "fixed_list"

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        inventory = self.case.forest.initial_inventory
        config, outcome = self.case.config, self.outcome
        audited = self.audit.as_mapping() if self.audit else {}
        by_relaxation = self.bound is not None and outcome.bound is None
        summary = {
            "format_version": RESULT_FORMAT,
            "forestpso_version": __version__,
            "status": self.status,
            "method": config.method,
            "seed": config.seed,
            "objective": self.objective,
            "npv": self.npv,
            "bound": self.bound,
            "gap": self.gap,
            "left_out_of_bound": self.case.problem.left_out_of_bound if by_relaxation else [],
            "relaxation": self.relaxation,
            "gap_to_relaxation": self.gap_to_relaxation,
            "paths": self.paths_seen,
            "seconds": self.seconds,
            "search_seconds": self.search_seconds,
            "evaluations": outcome.evaluations,
            "initial_objective": outcome.initial_objective,
            **outcome.details,
            "interrupted": self.interrupted,
            "violations": audited.get("violations", []),
            "npv_parts": audited.get("npv_parts", {}),
            "cost_items": cost_items(self.audit),
            "penalty": audited.get("penalty"),
            "misses": audited.get("misses", []),
            "rules": audited.get("rules", []),
            "rule_costs": self.rule_costs,
            "nearest_violations": self.nearest.as_mapping()["violations"] if self.nearest else [],
            "conflict": asdict(self.conflict) if self.conflict else None,
            "products": list(product_columns(self.case.forest).values()),
            "initial_inventory": None if inventory is None else float(inventory.sum()),
            "input_facts": input_facts(self.case),
            "input_hashes": self.case.input_hashes,
            "plan_hash": self.audit
            and decisions_hash(
                decision_columns(self.case.forest, config, self.audit.schedules.choices)
            ),
            "warnings": self.warnings,
            "warning_details": details(self.warnings),
        }
        if self.is_verified:
            summary |= {"format_version": VERIFIED_FORMAT, "method": None, "seed": None}
            summary["feasible"] = audited["feasible"]
        return summary


def data_frame(columns: Columns) -> "DataFrame":
    from pandas import DataFrame

    frame = DataFrame(columns)
    return frame.astype({name: "Int64" for name in columns if name.startswith("harvest_period")})
