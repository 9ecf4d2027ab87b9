"""A plan from anywhere, audited, and as a result that can be saved."""

from dataclasses import dataclass, field

from forestpso.model.audit import Audit, audit
from forestpso.model.forest import Decisions
from forestpso.planning.case import Case
from forestpso.planning.result import Result
from forestpso.solvers.engine.context import Outcome
from forestpso.solvers.engine.stopping import Stop


@dataclass(frozen=True, kw_only=True)
class Verified(Audit):
    case: Case = field(repr=False, compare=False)
    origin: Decisions = field(repr=False, compare=False)
    warnings: list[str]
    seconds: float = field(compare=False)

    @property
    def result(self) -> Result:
        """It has no bound: an audit proves nothing about other plans."""
        return Result(
            case=self.case,
            status="feasible" if self.feasible else "breaks_rules",
            audit=self,
            bound=None,
            seconds=self.seconds,
            search_seconds=None,
            warnings=self.warnings,
            outcome=Outcome(),
            rule_costs=[],
            is_verified=True,
            origin=self.origin,
        )


def verify_plan(case: Case, plan: Decisions, warnings: list[str]) -> Verified:
    case.require_start()
    clock = Stop()
    audited = audit(case.forest, case.config, plan)
    warnings = case.warnings + warnings
    return Verified(
        **vars(audited), case=case, origin=plan, warnings=warnings, seconds=clock.elapsed
    )
