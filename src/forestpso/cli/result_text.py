"""Results and audits as short text."""

from typing import Any

from forestpso.cli.common import labelled
from forestpso.config.built_in_methods import RECOMMENDED
from forestpso.config.schema import Config
from forestpso.model.audit import Audit
from forestpso.model.rules import VOLUME
from forestpso.model.schedules import HarvestSchedules
from forestpso.model.violations import Violation
from forestpso.planning.bounding import Bound
from forestpso.planning.result import Result
from forestpso.reports.periods import span_of_years
from forestpso.reports.render.text_tables import number
from forestpso.reports.wording import (
    cost_text,
    gain_text,
    objective_unit,
    per_year_text,
    signed_parts,
    span_words,
    status_meaning,
    yearly_cut_text,
)

_RELAXED = "with stands split and no rule on neighbours"
LARGE_GAP = 0.02
_HYBRID_HINT = "The gap is large. pso is the paper's swarm; for a better plan, add --method hybrid."


def _money(value: float, config: Config) -> str:
    return f"{value:z,.2f} {config.units.currency}"


def _objective(value: float, config: Config) -> str:
    return f"{value:z,.2f} {objective_unit(config)}".rstrip() + per_year_text(value, config)


def _yearly_cut(schedules: HarvestSchedules) -> list[tuple[str, str]]:
    volumes, config = schedules.by_period(VOLUME).sum(axis=0).tolist(), schedules.config
    text = yearly_cut_text(volumes, config)
    if len(set(volumes)) > 1:
        first = number(volumes[0] / config.horizon.period_length)
        text += f"; {first} in {span_of_years(config.horizon, range(1, 2))}"
    return [("Cut", text)] * any(volumes)


def _values(audit: Audit, config: Config) -> list[tuple[str, str]]:
    lines = []
    if (target := config.objective.target_volume) is not None:
        lines.append(
            ("Objective", f"{audit.objective:,.2f}, the sum of squared distances from {target:,g}")
        )
    elif (aim := config.objective).quantity:
        what = f"the {'lowest period' if aim.maximize_lowest else 'sum'} of {aim.quantity}"
        what += f" in {span_words(aim.periods)}" * bool(aim.periods)
        what += f", {'less' if aim.maximises else 'plus'} the penalty" * bool(audit.misses)
        lines.append(("Objective", f"{_objective(audit.objective, config)}, {what}"))
    elif audit.misses:
        lines.append(
            ("Objective", f"{_objective(audit.objective, config)}, the NPV less the penalty")
        )
    if audit.misses:
        lines.append(
            ("Penalty", f"{audit.penalty:,.2f}, for {len(audit.misses):,} misses of the goals")
        )
    if audit.npv is not None:
        parts = {f"  {name}": value for name, value in signed_parts(audit.npv_parts).items()}
        amounts = {
            name: _money(value, config) for name, value in ({"NPV": audit.npv} | parts).items()
        }
        width = max(map(len, amounts.values()))
        lines += [(name, text.rjust(width)) for name, text in amounts.items()]
    return lines + _yearly_cut(audit.schedules)


def _rules(audit: Audit, costs: list[dict[str, Any]], config: Config) -> str:
    lines, by_rule = [], {cost["rule"]: cost for cost in costs}
    missed = {miss.rule for miss in audit.misses}
    for margin in audit.margins:
        name = margin.rule.removeprefix("constraints.")
        verdict = "missed" if margin.goal and margin.rule in missed else "ok"
        lines.append((f"  {verdict if margin.holds else 'BROKEN'} {name}", margin.message))
        if margin.rule in by_rule:
            lines.append(("", cost_text(by_rule.pop(margin.rule), config)))
    return f"Rules, each at its tightest\n{labelled(lines)}" if lines else ""


def _violations(heading: str, violations: list[Violation], most: int = 50) -> str:
    lines = [f"  {violation.rule}: {violation.message}" for violation in violations[:most]]
    if len(violations) > most:
        lines.append(f"  ... and {len(violations) - most:,} more; --json lists them all")
    return "\n".join([heading, *lines]) if lines else ""


def _missed_goals(audit: Audit | None) -> list[str]:
    return [miss.rule for miss in audit.misses] if audit else []


def audit_text(audit: Audit, config: Config) -> str:
    kept = status_meaning("feasible", _missed_goals(audit))
    verdict = kept if audit.feasible else "breaks the rules below"
    head = labelled([("Plan", verdict), *_values(audit, config)])
    return "\n\n".join(
        filter(None, [head, _rules(audit, [], config), _violations("Broken", audit.violations)])
    )


def _what_to_try(config: Config) -> str:
    other = f"--method {RECOMMENDED}, or " * (config.method != RECOMMENDED)
    text = f"A plan may still exist: try {other}a longer --time-limit."
    if config.constraints.maximum_changes is not None:
        text += " A higher constraints.maximum_changes makes one easier to find."
    return text


def result_text(result: Result) -> str:
    config, outcome = result.case.config, result.outcome
    method: str = config.method
    if "warm_start" in outcome.details:
        method += f" ({config.ip.solver}, warm start: {outcome.details['warm_start']})"
    work = f", {outcome.evaluations:,} evaluations" if outcome.evaluations else ""
    meaning = status_meaning(result.status, _missed_goals(result.audit))
    cut_short = "; interrupted" if result.interrupted else ""
    lines = [
        ("Status", f"{result.status}: {meaning}{cut_short}"),
        ("Method", f"{method}, seed {config.seed}, {result.seconds:.1f} s{work}"),
        *(_values(result.audit, config) if result.audit else []),
    ]
    if result.bound is not None and result.objective is not None:
        bound = _objective(result.bound, config)
        lines.append(("Proven bound", f"{bound}, a gap of {result.gap:z.3%}"))
        if result.status != "optimal":
            lines.append(("", gain_text(result.objective, result.bound, config)))
    if result.relaxation is not None and result.gap_to_relaxation is not None:
        relaxed = f"{_objective(result.relaxation, config)}, {_RELAXED}"
        side = "below" if config.objective.maximises else "above"
        lines.append(
            ("Relaxation", f"{relaxed}; the plan is {result.gap_to_relaxation:z.3%} {side}")
        )
    parts = [labelled(lines)]
    if result.audit:
        parts.append(_rules(result.audit, result.rule_costs, config))
    if config.capabilities.better_method and (result.gap or 0) > LARGE_GAP:
        parts.append(_HYBRID_HINT)
    if result.conflict:
        parts.append(result.conflict.message)
    if result.nearest:
        parts.append(_violations("The nearest plan broke", result.nearest.violations, 8))
    if not result.audit and not result.conflict and result.status != "infeasible":
        parts.append(_what_to_try(config))
    return "\n\n".join(filter(None, parts))


def bound_text(bound: Bound) -> str:
    config, lines = bound.case.config, [("Status", f"{bound.status}, in {bound.seconds:.1f} s")]
    if bound.relaxation is not None:
        lines.append(
            (
                "Relaxation",
                f"{_objective(bound.relaxation, config)}, {_RELAXED}",
            )
        )
    if split_plan := bound.split_plan:
        lines += _yearly_cut(split_plan)
    if bound.bound is not None:
        lines.append(
            (
                "Proven bound",
                f"{_objective(bound.bound, config)}, on plans of whole stands under every rule",
            )
        )
    costs = [
        (f"  {cost['rule'].removeprefix('constraints.')}", cost_text(cost, config))
        for cost in bound.summary["rule_costs"]
    ]
    parts = [labelled(lines), f"Rules that bind\n{labelled(costs)}" * bool(costs)]
    if bound.status == "infeasible":
        parts.append("No plan can meet the rules. forestpso check names those in conflict.")
    return "\n\n".join(filter(None, parts))
