"""A case and its plan, some years on."""

from dataclasses import dataclass, replace

from forestpso.base.errors import Findings, listing
from forestpso.config.data import Source
from forestpso.config.schema import Config
from forestpso.model.audit import Audit, audit
from forestpso.model.forest import Decisions, Forest, Zones
from forestpso.model.schedules import PrescriptionSchedules, RegimeSchedules, schedules_of
from forestpso.planning.advancing.growing import grown_forest
from forestpso.planning.advancing.history import History, dated, planned_cuts
from forestpso.planning.advancing.prescribed import prescribed_forest
from forestpso.planning.advancing.rules import RuleMover
from forestpso.planning.advancing.scenarios import moved_scenarios
from forestpso.planning.advancing.stands import forest_after, without_lost_decisions
from forestpso.planning.advancing.step import Step
from forestpso.planning.case import Case
from forestpso.readers.forest.stands import read_stands
from forestpso.readers.forest.zones import read_zones
from forestpso.readers.inputs import read_forest
from forestpso.readers.plans.actual import read_actual


@dataclass(frozen=True)
class Advanced:
    before: Case
    step: Step
    history: History
    forest: Forest
    config: Config
    """It still names the old files."""
    scenarios: dict[str, Config]
    audit: Audit
    """Of the rest of the plan."""
    warnings: list[str]


def advance_case(case: Case, plan: Decisions, step: Step, actual: Source | None) -> Advanced:
    findings, schedules, cuts = Findings(), schedules_of(case.forest, case.config, plan), None
    if actual:
        listed = read_actual(actual, case.forest, step.before, step.years, findings)
        cuts = dated(listed, schedules, step.years, findings)
    if isinstance(schedules, PrescriptionSchedules):
        history = prescribed_forest(schedules, cuts, step, findings)
    else:
        assert isinstance(schedules, RegimeSchedules)
        cuts = planned_cuts(schedules, step.years) if cuts is None else cuts
        history = grown_forest(schedules, cuts, step, findings)
    forest = forest_after(case.forest, history, case.config, step, findings)
    now = forest.initial_inventory, forest.open_years
    config = RuleMover(schedules, history, step, findings).moved(*now)
    forest = without_lost_decisions(replace(forest, zones=_zones(case, config)), config, findings)

    def move(scenario: Config, own: Findings) -> Config:
        """The past is the same in every scenario, and only what its rules measure differs."""
        shared = {"data": case.config.data, "adjust": case.config.adjust}
        as_it_was, past = scenario.model_copy(update=shared), case.forest
        if scenario.constraints.limits != case.config.constraints.limits:
            past = read_forest(as_it_was)[0]
        moved = RuleMover(schedules_of(past, as_it_was, plan), history, step, own).moved(*now)
        return moved.model_copy(update={key: getattr(scenario, key) for key in shared})

    scenarios = moved_scenarios(case, move, findings)
    audited = audit(forest, config, history.rest_of_plan)
    if broken := [*dict.fromkeys(violation.rule for violation in audited.violations)]:
        findings.warn(f"the rest of the plan breaks {listing(broken)}; solve --start mends it")
    return Advanced(case, step, history, forest, config, scenarios, audited, findings.warnings)


def _zones(case: Case, config: Config) -> dict[str, Zones]:
    """A total may have become a limit for each zone."""
    if config.constraints.limits.keys() <= case.config.constraints.limits.keys():
        return case.forest.zones
    return read_zones(config, read_stands(config, Findings()), Findings())
