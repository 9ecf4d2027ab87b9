"""A sweep's runs, arranged by problem and method, and paired by seed."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from forestpso.config.schema import PROBLEM_KEYS
from forestpso.experiments.labels import NAME, short_labels
from forestpso.experiments.record import Group, Record
from forestpso.experiments.store import Run
from forestpso.solvers.engine.context import relative_gap

ROUNDING = 1e-9
"""Objectives this close are a tie: equal plans may be summed in another order."""
BOUND_TOLERANCE = 1e-6


@dataclass(frozen=True)
class PairedProblem:
    name: str
    maximises: bool
    runs: dict[str, list[Run]]
    """By method: a run for each seed that every method has finished, in the same order."""
    best: float | None
    """Of all its runs, paired or not."""
    bound: float | None
    """The tightest that any run proved."""
    has_common_budget: bool
    forest_key: str


def are_tied(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=ROUNDING, abs_tol=ROUNDING)


def _is_of_the_problem(key: str) -> bool:
    return key.split(".")[0] in (*PROBLEM_KEYS, "scenario")


def _qualified(name: str, groups: list[Group], keys: set[str], prefix: str) -> list[str]:
    """For each group, the name with its values of these keys."""
    shown = [
        ", ".join(v if k == NAME else f"{k.removeprefix(prefix)}={v}" for k, v in label.items())
        for label in short_labels([group.setting.label for group in groups], keys)
    ]
    return [f"{name} ({values})" if values else name for values in shown]


def _differing_keys(groups: Iterable[Group]) -> set[str]:
    labels = [group.setting.label for group in groups]
    return {key for label in labels for key in label if label[key] != labels[0].get(key)}


def _by_problem(record: Record) -> dict[str, list[Group]]:
    """A varied rule, price or file makes another problem."""
    problems: dict[str, list[Group]] = {}
    for name, part in record.problems.items():
        varied = set(filter(_is_of_the_problem, _differing_keys(part.groups)))
        titles = _qualified(name or "problem", part.groups, varied, "constraints.")
        for group, title in zip(part.groups, titles, strict=True):
            problems.setdefault(title, []).append(group)
    return problems


def _method_names(
    problems: Collection[list[Group]], idle_keys: dict[str, list[str]]
) -> dict[int, str]:
    """By setting. A method that is run with several values of its keys competes once with each."""
    telling: dict[str, set[str]] = {}
    for groups in problems:
        for method in {group.setting.label["method"] for group in groups}:
            keys = _differing_keys(g for g in groups if g.setting.label["method"] == method)
            telling.setdefault(method, set()).update(keys - {"seed", *idle_keys.get(method, ())})
    names: dict[int, str] = {}
    for method, keys in telling.items():
        own = [g for groups in problems for g in groups if g.setting.label["method"] == method]
        texts = _qualified(method, own, keys - {NAME}, f"{method}.")
        names |= {group.number: text for group, text in zip(own, texts, strict=True)}
    return {group.number: names[group.number] for groups in problems for group in groups}


def _best_and_bound(runs: list[Run], maximises: bool) -> tuple[float | None, float | None]:
    better, worse = (max, min) if maximises else (min, max)
    best = better((run.objective for run in runs if run.objective is not None), default=None)
    bounds = [run.bound for run in runs if run.bound is not None]
    if best is not None:  # a bound that a plan passes by more than rounding is wrong, not tight
        bounds = [
            better(bound, best)
            for bound in bounds
            if better(bound, best) == bound or relative_gap(best, bound) < BOUND_TOLERANCE
        ]
    return best, worse(bounds, default=None)


def _has_common_budget(groups: list[Group]) -> bool:
    return any(
        len(values := {group.setting.fingerprint.get(key) for group in groups}) == 1
        and None not in values
        for key in ("time_limit", "evaluations")
    )


def varies_the_method(record: Record) -> bool:
    return record.about["kind"] == "sweep" and "method" in record.groups[0].setting.label


def paired_problems(record: Record) -> list[PairedProblem]:
    """Those on which every method has finished the same seed at least once."""
    problems = _by_problem(record)
    names = _method_names(problems.values(), record.about.get("idle_keys", {}))
    paired = []
    for title, groups in problems.items():
        by_seed: dict[str, dict[int, Run]] = {name: {} for name in names.values()}
        for group in groups:
            for run in group.runs:
                by_seed[names[group.number]].setdefault(run.seed, run)
        first, *others = by_seed.values()
        if seeds := [seed for seed in first if all(seed in other for other in others)]:
            maximises = groups[0].setting.maximises
            runs = {name: [own[seed] for seed in seeds] for name, own in by_seed.items()}
            best, bound = _best_and_bound([r for group in groups for r in group.runs], maximises)
            is_even, forest = _has_common_budget(groups), groups[0].setting.forest_key
            paired.append(PairedProblem(title, maximises, runs, best, bound, is_even, forest))
    return paired
