"""Several results, read and set against the first."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cached_property
from math import isfinite
from pathlib import Path
from typing import Any

from forestpso.base.errors import Findings, InputError, counted, listing
from forestpso.base.statement import and_list
from forestpso.readers.tables.names import naturally_sorted
from forestpso.reports.assumptions.key_words import readers_warnings
from forestpso.reports.comparison import measures
from forestpso.reports.comparison.assumption_changes import assumption_differences
from forestpso.reports.comparison.measures import Measure
from forestpso.reports.comparison.stand_changes import ADDED, KINDS, REMOVED, stand_changes
from forestpso.reports.comparison.verdicts import UNDECIDED, Verdict, verdict
from forestpso.reports.periods import Timeline
from forestpso.results.bound_view import read_result_view, with_shared_labels
from forestpso.results.solve_view import SolveView
from forestpso.version import __version__

COMPARISON_FORMAT = 1


def _short_names(folders: Sequence[Path]) -> list[str]:
    """As few of their paths' last parts as tell them apart."""
    paths = [folder.resolve().parts for folder in folders]
    depth = next(
        depth
        for depth in range(1, max(map(len, paths)) + 1)
        if len({parts[-depth:] for parts in paths}) == len(set(paths))
    )
    return [Path(*parts[-depth:]).as_posix() for parts in paths]


def _stands_that_differ(first: SolveView, second: SolveView) -> list[str]:
    """In what they are, whatever is planned for them."""
    starts = {
        (one.start_year, one.years_passed) for one in (first.config.horizon, second.config.horizon)
    }
    names = ["area"] + ["age"] * (len(starts) == 1)
    columns = [(first.cells(name), second.cells(name)) for name in names]
    return [
        stand
        for row, stand in enumerate(first.stands)
        if (other := second.row_of.get(stand)) is not None
        and any(
            ours[row] and theirs[other] and float(ours[row]) != float(theirs[other])
            for ours, theirs in columns
        )
    ]


def _mapping(measure: Measure) -> dict[str, Any]:
    stated = {key: getattr(measure, key) for key in ("name", "unit", "values")}
    return stated | {"changes": measure.changes}


def _verdict_mapping(found: Verdict | None) -> dict[str, Any]:
    span = found and found.between_optima
    return {
        "verdict": found and found.kind,
        "change_between_optima": span and [end if isfinite(end) else None for end in span],
    }


class Comparison:
    def __init__(self, views: Sequence[SolveView]) -> None:
        first, *others = self.views = views
        short_names = _short_names([view.folder for view in views])
        self.names = [f"{number}. {name}" for number, name in enumerate(short_names, 1)]
        self.timeline = Timeline([view.config.horizon for view in views])
        if not any(view.knows_years for view in views):
            self.timeline.noun = "period"
        self.changes = [
            stand_changes(first, view) if first.stands and view.stands else None for view in others
        ]
        """For each later plan; None unless it and the first are plans."""
        self.changed = naturally_sorted({name for own in self.changes for name in own or ()})
        self.assumptions = assumption_differences(views)
        starts = self.timeline.first_years
        apart = frozenset(at for at, year in enumerate(starts) if year != starts[0])
        self.objectives, self.parts, self.totals = (
            [replace(one, of_other_years=apart) for one in figures(views)]
            for figures in (measures.objectives, measures.parts, measures.totals)
        )
        self.rules = measures.rules(views)
        self.periods = measures.by_period(views, self.timeline)

    @property
    def objective_changes(self) -> list[float | None]:
        """None where either has no plan, or their objectives measure other things or years."""
        of_first = (one.changes for one in self.objectives if one.values[0] is not None)
        return next(of_first, [None] * len(self.changes))

    @cached_property
    def verdicts(self) -> list[Verdict | None]:
        """On each of those changes."""
        later = zip(self.views[1:], self.objective_changes, self.changes, strict=True)
        return [
            None if change is None else verdict(self.views[0], view, is_same_plan=not stands)
            for view, change, stands in later
        ]

    @property
    def kinds(self) -> list[dict[str, int]]:
        """For each later plan, how many stands have each kind of change."""
        counts = [Counter((own or {}).values()) for own in self.changes]
        return [{kind: own[kind] for kind in KINDS if own[kind]} for own in counts]

    def _forest_warnings(self, view: SolveView, kinds: dict[str, int]) -> list[str]:
        first, found = self.views[0], []
        added, removed = kinds.get(ADDED, 0), kinds.get(REMOVED, 0)
        if added or removed:
            found.append(
                f"{view.folder} has {counted(added, 'stand')} that {first.folder} lacks, and lacks "
                f"{removed:,} of its {len(first.stands):,}; they all count as changed"
            )
        if differing := _stands_that_differ(first, view):
            found.append(
                f"the area or age of stand {listing(differing, 5)} is not the same in "
                f"{first.folder} and {view.folder}; stands are matched by name alone"
            )
        return found

    def plans_warnings(self, for_a_page: bool = False) -> list[str]:
        """Those of the results themselves, each once, with the plans that have it."""
        having: dict[str, list[str]] = {}
        for number, view in enumerate(self.views, 1):
            summary = view.summary
            texts = readers_warnings(summary, view.config) if for_a_page else summary["warnings"]
            for text in texts:
                having.setdefault(text, []).append(str(number))
        return [
            f"in plan{'s' * (len(plans) > 1)} {and_list(plans)}, {text}"
            for text, plans in having.items()
        ]

    @property
    def warnings(self) -> list[str]:
        undecided = [
            f"plan {number} against plan 1 is undecided, as {one.text}"
            for number, one in enumerate(self.verdicts, 2)
            if one and one.kind == UNDECIDED
        ]
        return self.mismatches + undecided + self.plans_warnings()

    @cached_property
    def mismatches(self) -> list[str]:
        """Warnings of what keeps the results from being set side by side."""
        found = []
        for view in self.views:
            if not view.records_config:
                found.append(
                    f"{view.folder} is from an earlier release and does not record its config, so "
                    "no assumptions are compared, and its units and periods are taken to be the "
                    "others'"
                )
            if view.periods is None:
                found.append(f"{view.folder} holds no plan, so only its assumptions are compared")
            elif view.summary["violations"]:
                found.append(f"the plan in {view.folder} breaks rules")
        for view, kinds in zip(self.views[1:], self.kinds, strict=True):
            found += self._forest_warnings(view, kinds)
        if len(self.objectives) > 1:
            found.append("the objectives measure different things, and those are not subtracted")
        if self.timeline.is_staggered:
            shared = self.timeline.shared_years
            found.append(
                "the plans start in different years, so cuts are compared in the years that they "
                f"share, {shared[0]} to {shared[-1]}; their objectives and totals cover other "
                "years, and are not subtracted"
            )
        elif self.timeline.horizon is None:
            found.append(
                "the plans' periods cover different years, so cuts are compared by their years"
            )
        return found

    @property
    def summary(self) -> dict[str, Any]:
        """The content of comparison.json."""
        counts = [None if own is None else len(own) for own in self.changes]
        plans = [
            {"folder": str(view.folder)}
            | {
                key: view.summary[key]
                for key in ("status", "objective", "npv", "bound", "gap", "warnings")
            }
            for view in self.views
        ]
        later = zip(plans[1:], counts, self.kinds, self.objective_changes, strict=True)
        for plan, count, kinds, change in later:
            plan |= {"objective_change": change, "changed_stands": count, "changes": kinds}
        for plan, found in zip(plans[1:], self.verdicts, strict=True):
            plan |= _verdict_mapping(found)
        periods = [
            {
                "period": step + 1 if self.timeline.horizon else None,
                "years": list(span),
                "amounts": [_mapping(own[step]) for own in self.periods.values()],
            }
            for step, span in enumerate(self.timeline.spans)
        ]
        return {
            "format_version": COMPARISON_FORMAT,
            "forestpso_version": __version__,
            "changed_stands": None if set(counts) == {None} else len(self.changed),
            "objective_change": self.objective_changes[0] if len(plans) == 2 else None,
            "verdict": plans[1]["verdict"] if len(plans) == 2 else None,
            "plans": plans,
            "assumptions": list(map(asdict, self.assumptions)),
            "parts": list(map(_mapping, self.parts)),
            "totals": list(map(_mapping, self.totals)),
            "periods": periods,
            "rules": list(map(asdict, self.rules)),
            "warnings": self.warnings,
        }


def compare_folders(folders: Sequence[Path]) -> Comparison:
    if len(folders) < 2:
        raise InputError("give two or more result folders to compare")
    findings, views = Findings(), []
    for folder in folders:
        with findings.collecting():
            views.append(read_result_view(folder))
    findings.raise_errors()
    return Comparison(with_shared_labels(views))
