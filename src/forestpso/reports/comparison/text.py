"""A comparison, for the terminal."""

from typing import Any

from forestpso.base.errors import counted, listing
from forestpso.reports.comparison.comparing import Comparison
from forestpso.reports.comparison.stand_changes import KINDS
from forestpso.reports.comparison.tables import figure_table, period_tables, plans_by_text
from forestpso.reports.comparison.verdicts import BETWEEN_PLANS
from forestpso.reports.plan.tables import VOLUME_CUT, YEARLY_CUT
from forestpso.reports.wording import gap_text, summary_meaning


def _changes(changes: dict[str, str] | None) -> str:
    if changes is None:
        return ""
    stands = {kind: [name for name in changes if changes[name] == kind] for kind in KINDS}
    lines = [f"     {kind}: {listing(names, 6)}" for kind, names in stands.items() if names]
    return "\n".join([f"; {counted(len(changes), 'stand')} changed", *lines])


def _standing(summary: dict[str, Any]) -> str:
    return "; ".join(filter(None, [summary_meaning(summary), gap_text(summary)]))


def _plans(comparison: Comparison) -> str:
    plans = zip(comparison.names, comparison.views, [None, *comparison.changes], strict=True)
    return "\n".join(
        f"{name}: {_standing(view.summary)}{_changes(changes)}" for name, view, changes in plans
    )


def _verdicts(comparison: Comparison) -> str:
    return "\n".join(
        f"The objective of plan {number} against plan 1: "
        + (f"{one.text}." if one.kind == BETWEEN_PLANS else f"{one.kind}, as {one.text}.")
        for number, one in enumerate(comparison.verdicts, 2)
        if one
    )


def _by_plan(title: str, rows: dict[str, list[str]]) -> str:
    lines = [title]
    for name, texts in rows.items():
        lines.append(f"  {name}")
        lines += [f"    {plans}. {text}" for text, plans in plans_by_text(texts).items()]
    return "\n".join(lines) if rows else ""


def comparison_text(comparison: Comparison) -> str:
    assumptions = {one.name: one.texts for one in comparison.assumptions}
    rules = {
        rule.name: [f"{one.verdict}: {one.message}" if one else "" for one in rule.plans]
        for rule in comparison.rules
        if any(one != rule.plans[0] for one in rule.plans)
    }
    parts = [
        _plans(comparison),
        _verdicts(comparison),
        _by_plan("Assumptions that differ", assumptions)
        or "The assumptions are the same." * all(view.records_config for view in comparison.views),
    ]
    if tables := period_tables(comparison):
        parts.append(figure_table(comparison).plain(""))
    for heading, (first, *_) in comparison.periods.items():
        if first.name in (VOLUME_CUT, YEARLY_CUT):
            parts.append(tables[heading].plain(heading))
    return "\n\n".join(filter(None, [*parts, _by_plan("Rules, where they differ", rules)]))
