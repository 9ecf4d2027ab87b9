"""Each scenario may take any other's plan that keeps its rules.

A stricter scenario's plan keeps a looser one's rules, so the stricter cannot come out better.
"""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from forestpso.base.errors import InputError, Message
from forestpso.config.data import Source
from forestpso.model.audit import audit
from forestpso.model.forest import Decisions
from forestpso.planning.result import Result
from forestpso.readers.plans.reading import read_plan
from forestpso.sensitivity.design import Scenario
from forestpso.solvers.engine.context import PROVEN_GAP, Outcome, relative_gap

BOUND_TOLERANCE = 1e-6


class SharedPlan(NamedTuple):
    source: str
    """The scenario in whose folder it was."""
    plan: Decisions
    objective: float


def _is_better(scenario: Scenario, objective: float, other: float | None) -> bool:
    if other is None:
        return True
    return objective != other and (objective > other) == scenario.config.objective.maximises


def best_shared_plan(
    scenario: Scenario, folder: Path, sources: Iterable[str], to_beat: float | None = None
) -> SharedPlan | None:
    best, forest, config = None, scenario.forest, scenario.config
    for source in sources:
        with suppress(InputError):  # its stands, regimes or periods are not this scenario's
            plan, _ = read_plan(Source(path=folder / source / "plan.csv"), "plan", forest, config)
            audited = audit(forest, config, plan)
            if audited.feasible and _is_better(scenario, audited.objective, to_beat):
                best, to_beat = SharedPlan(source, plan, audited.objective), audited.objective
    return best


def with_shared_plan(scenario: Scenario, summary: dict[str, Any], shared: SharedPlan) -> Result:
    """The result that has this summary, with a better plan. Its bound still holds."""
    case, bound = scenario.case(), summary["bound"]
    if bound is not None and _is_better(scenario, shared.objective, bound):
        is_rounding = relative_gap(shared.objective, bound) < BOUND_TOLERANCE
        bound = shared.objective if is_rounding else None
    is_proven = bound is not None and relative_gap(shared.objective, bound) <= PROVEN_GAP
    note = (
        f"this plan comes from the scenario '{shared.source}'; it keeps the rules here, and the "
        "search under them found none as good"
    )
    return Result(
        case=case,
        status="optimal" if is_proven else "feasible",
        audit=audit(case.forest, case.config, shared.plan),
        bound=bound,
        seconds=summary["seconds"],
        search_seconds=summary["search_seconds"],
        warnings=[*case.warnings, Message(note, "shared_plan")],
        outcome=Outcome(
            bound=None if summary["left_out_of_bound"] else bound,
            evaluations=summary["evaluations"],
            initial_objective=summary["initial_objective"],
        ),
        rule_costs=summary["rule_costs"],
        relaxation=summary["relaxation"],
        origin=shared.plan,
    )
