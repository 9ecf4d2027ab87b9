"""What a plan's page opens with: the yearly cut, and whether the rules and goals are met."""

from collections import Counter
from typing import Any

from forestpso.base.errors import counted, listing
from forestpso.reports.assumptions.rule_words import LIMITS
from forestpso.reports.plan import rule_verdicts
from forestpso.reports.plan.focus import Focus
from forestpso.reports.plan.rule_verdicts import RuleVerdict
from forestpso.reports.render.text_tables import number
from forestpso.reports.wording import map_rules_note, yearly_cut_text
from forestpso.results.solve_view import SolveView

MOST_NAMES = 6


def yearly_cut(view: SolveView, focus: Focus) -> dict[str, Any]:
    assert view.periods is not None
    horizon, units = view.config.horizon, view.config.units
    shown = view.periods[view.periods["period"].isin(focus.periods)]
    volume, cleared, thinned = (
        shown[name].mean() / horizon.period_length
        for name in ("volume", "harvested_area", "thinned_area")
    )
    areas = f"{number(cleared)} {units.area} clearcut" + f" and {number(thinned)} thinned" * bool(
        thinned
    )
    whole = yearly_cut_text(view.periods["volume"].tolist(), view.config)
    return {
        "volume": f"{number(volume)} {units.volume}",
        "notes": [f"on average, with {areas} a year", f"Over the whole plan: {whole}"],
    }


def _rule(verdict: RuleVerdict) -> str:
    """A limit counts once, though its flow has a key of its own."""
    return verdict.key.removesuffix(".flow") if verdict.key.startswith(LIMITS) else verdict.key


def _times(failures: list[RuleVerdict]) -> dict[str, str]:
    """By rule, its name and how often it fails."""
    names, counts = {_rule(one): one.name for one in failures}, Counter(map(_rule, failures))
    return {
        rule: names[rule] + f" ({count:,} times)" * (count > 1) for rule, count in counts.items()
    }


def compliance(view: SolveView) -> dict[str, Any]:
    standing = rule_verdicts.tightest(view)
    broken, missed = _times(rule_verdicts.breaches(view)), _times(rule_verdicts.misses(view))
    failed = broken | missed
    kept = {_rule(one): one.name for one in standing if _rule(one) not in failed}
    rules = f"{counted(len(broken), 'rule')} broken" if broken else "Every rule is kept"
    goals = "Every goal is met" * any(one.verdict == rule_verdicts.MET for one in standing)
    notes = [
        f"{word}: {listing(list(found.values()), MOST_NAMES)}"
        for word, found in (("Broken", broken), ("Missed", missed), ("Kept", kept))
        if found
    ]
    if note := map_rules_note(view.config, view.config.horizon.periods):
        notes.append(note)
    return {
        "verdicts": [rules, f"{counted(len(missed), 'goal')} missed" if missed else goals],
        "notes": notes,
        "look": "fault" if broken else "caution" if missed else "good",
    }
