"""How a plan stands against each of its rules."""

from dataclasses import dataclass
from typing import Any

from forestpso.config.schema import Config
from forestpso.model import rules
from forestpso.model.terms import TERMS
from forestpso.reports.assumptions.rule_words import rule_name
from forestpso.reports.periods import calendar_years
from forestpso.results.solve_view import SolveView

KEPT, BROKEN, MET, MISSED = "kept", "broken", "met", "missed"


@dataclass(frozen=True)
class RuleVerdict:
    key: str
    name: str
    verdict: str
    message: str
    margin: float | None
    """The room left, which is below zero where the rule is broken or the goal is missed."""
    unit: str
    period: int | None
    zone: str | None
    stands: list[str]


def _margin_units(config: Config) -> dict[str, str]:
    """For the rules whose margin is an amount."""
    return {rule.key: rule.unit for rule in rules.period_rules(config)} | {
        rules.MINIMUM_AGE: "years",
        rules.CLASS_AGES: "years",
        **{key: term.unit(config) for key, term in TERMS.items()},
        rules.ENDING_INVENTORY: config.units.volume,
        rules.MAXIMUM_CHANGES: "stands",
    }


def _verdicts(config: Config, entries: list[tuple[dict[str, Any], str]]) -> list[RuleVerdict]:
    units, found = _margin_units(config), []
    for entry, verdict in entries:
        key, message, period = entry["rule"], entry["message"], entry["period"]
        if years := calendar_years(config.horizon, period):
            message += f"; period {period} is {years}"
        margin = entry["margin"] if "margin" in entry else -entry["amount"]
        found.append(
            RuleVerdict(
                key,
                rule_name(key, config),
                verdict,
                message,
                margin if key in units else None,
                units.get(key, ""),
                period,
                entry.get("zone"),
                entry.get("stands", []),
            )
        )
    return found


def breaches(view: SolveView) -> list[RuleVerdict]:
    """Each violation of the plan or, where none was found, of the nearest one."""
    violations = view.summary["violations"] or view.summary["nearest_violations"]
    return _verdicts(view.config, [(violation, BROKEN) for violation in violations])


def misses(view: SolveView) -> list[RuleVerdict]:
    return _verdicts(view.config, [(miss, MISSED) for miss in view.summary["misses"]])


def tightest(view: SolveView) -> list[RuleVerdict]:
    """Each rule at its tightest. A limit may have several: its flow, its sides and its total."""
    summary, entries = view.summary, []
    missed = {miss["rule"] for miss in summary["misses"]}
    for margin in summary["rules"]:
        verdict = KEPT if margin["holds"] else BROKEN
        if margin.get("goal"):
            verdict = MISSED if margin["rule"] in missed and margin["margin"] < 0 else MET
        entries.append((margin, verdict))
    # A rule on single stands has no margin, and is known only by its violations.
    listed = {margin["rule"] for margin, verdict in entries if verdict == BROKEN}
    for violation in summary["violations"]:
        if violation["rule"] not in listed:
            listed.add(violation["rule"])
            entries.append((violation, BROKEN))
    return _verdicts(view.config, entries)
