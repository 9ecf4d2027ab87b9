"""The forest after its history: ages, openings, and the decisions that still lie ahead."""

from dataclasses import replace

import numpy as np

from forestpso.base.errors import Findings, Message, each
from forestpso.config.schema import Config
from forestpso.model import rules
from forestpso.model.decisions import is_partial
from forestpso.model.eligibility import barred_choices
from forestpso.model.forest import ANY, NO_HARVEST, Array, Decisions, Forest, Growth
from forestpso.model.groups import last_open_period
from forestpso.model.retention import initial_inventory
from forestpso.model.rotation_graph import rotation_graph
from forestpso.model.schedules import schedules_of
from forestpso.planning.advancing.history import History, Path, decisions_of, paths_of
from forestpso.planning.advancing.step import Step

DECIMALS = 10


def _aged(forest: Forest, history: History, step: Step) -> Forest:
    if history.birth is None or history.retained_birth is None:
        return forest
    age, retained = (
        np.round(step.years - birth, DECIMALS) * forest.is_forest + 0.0
        for birth in (history.birth, history.retained_birth)
    )
    has_own_age = (forest.retention > 0) & (retained != age)
    return replace(
        forest,
        age=np.maximum(age, 0),
        regrowth_wait=np.maximum(-age, 0) + 0.0,
        retained_age=np.where(has_own_age, np.maximum(retained, 0), np.nan),
    )


def _open_years(before: Forest, now: Forest, history: History, config: Config, step: Step) -> Array:
    """All NaN unless the new config needs `initial_openings`."""
    constraints, unknown = config.constraints, np.full(len(now.stands), np.nan)
    by_age = (
        constraints.green_up - 1 - (unknown if before.age is None else before.age) // step.length
    )
    until = np.where(
        np.isnan(before.open_years), step.before.harvest_year(by_age + 1), before.open_years
    )
    until = np.nan_to_num(until) * constraints.initial_openings
    is_cleared = history.clearings > 0
    until[is_cleared] = history.last_clearing[is_cleared] + constraints.green_up * step.length
    years = np.maximum(until - step.years, 0) * (now.managed_area > 0)
    age = unknown if now.age is None else now.age
    last, last_by_age = (last_open_period(age, one, config).clip(0) for one in (years, unknown))
    if not constraints.initial_openings and not (last.any() and len(now.pairs)):
        return unknown
    has_own = (last > 0) & (is_cleared | ~np.isnan(before.open_years))
    is_needed = (has_own | (last != last_by_age)) & (now.managed_area > 0)
    return np.where(is_needed | (now.age is None), years, np.nan)


def _window(forest: Forest, history: History, step: Step, findings: Findings) -> Array | None:
    if forest.window is None:
        return None
    window = forest.window * (history.clearings == 0)[:, None]
    is_overdue = (window[:, 1] > 0) & (window[:, 1] <= step.past)
    window = np.maximum(window - step.past, 0)
    window[is_overdue, 1] = 1
    if is_overdue.any():
        subject = each("stand", forest.names(np.flatnonzero(is_overdue)))
        text = f"{rules.LATEST}: {subject} was not clearcut in time, so it is due in period 1"
        findings.warn(Message(text, key=rules.LATEST))
    return window if window.any() else None


def _rest_of_decision(path: Path, clearings: int, step: Step) -> Path | None:
    """Empty if nothing more is decided, and None if the stand has not followed it."""
    past, rest = path[:clearings], path[clearings:]
    if any(period != ANY and not 0 < period <= step.past for _, period in past):
        return None
    if any(0 < period <= step.past for _, period in rest):
        return None
    rest = [(option, period - step.past * (period > 0)) for option, period in rest]
    rest[:1] = [(max(option, ANY), period) for option, period in rest[:1]]  # its class is now known
    return [] if set(rest) <= {(ANY, ANY)} else rest


def _drop_warning(forest: Forest, stands: Array, why: str, findings: Findings) -> None:
    if len(stands):
        text = f"{rules.FIXED}: {each('stand', forest.names(stands))} {why}, so it is left free"
        findings.warn(Message(text, key=rules.FIXED))


def _fixed(forest: Forest, history: History, step: Step, findings: Findings) -> Decisions | None:
    if forest.fixed is None:
        return None
    paths: dict[int, Path | None] = {}
    for stand, path in zip(forest.fixed.stand.tolist(), paths_of(forest.fixed), strict=True):
        if (kept := history.kept_options) is not None:
            rest = [(at, NO_HARVEST) for at in np.flatnonzero(kept == path[0][0]).tolist()]
            paths[stand] = rest if rest or path[0][0] == ANY else None
        else:
            paths[stand] = _rest_of_decision(path, history.clearings[stand], step)
            if paths[stand] and history.clearings[stand] and step.before.rotations == 1:
                paths[stand] = []  # only the limit on rotations left its regrowth uncut
    strays = np.array([stand for stand, path in paths.items() if path is None], int)
    _drop_warning(forest, strays, "has not followed its decision", findings)
    left = {stand: path for stand, path in paths.items() if path}
    return decisions_of([*left], [*left.values()]) if left else None


def _has_no_choice(forest: Forest, config: Config) -> Array:
    stands = np.arange(len(forest.stands))
    if isinstance(management := forest.management, Growth):
        graph = rotation_graph(forest, management, config, None)
        stuck = ~np.isin(graph.root, graph.tail)
        if forest.fixed is not None:
            whole = forest.fixed.take(~is_partial(forest.fixed))
            for barred in barred_choices(schedules_of(forest, config, whole)).values():
                stuck[whole.stand[barred]] = True
        return stuck
    options = np.arange(len(management.stand))[:, None]
    every = schedules_of(forest, config, Decisions(management.stand, options, 0 * options))
    is_barred = np.any([*barred_choices(every).values()], axis=0)
    return ~np.isin(stands, management.stand[~is_barred])


def without_lost_decisions(forest: Forest, config: Config, findings: Findings) -> Forest:
    """After part of a period, or a fire, a stand may be too young for what was asked of it."""
    if forest.fixed is not None:
        is_lost = _has_no_choice(forest, config)[forest.fixed.stand]
        _drop_warning(forest, forest.fixed.stand[is_lost], "no longer fits its decision", findings)
        forest = replace(forest, fixed=None if is_lost.all() else forest.fixed.take(~is_lost))
    if forest.window is not None and (stuck := _has_no_choice(forest, config)).any():
        subject = each("stand", forest.names(np.flatnonzero(stuck)))
        text = f"{rules.LATEST}: {subject} can no longer be clearcut by then, so it is left free"
        findings.warn(Message(text, key=rules.LATEST))
        forest = replace(forest, window=forest.window * np.column_stack([stuck | True, ~stuck]))
    return forest


def forest_after(
    forest: Forest, history: History, config: Config, step: Step, findings: Findings
) -> Forest:
    now = replace(
        _aged(forest, history, step),
        management=history.management,
        window=_window(forest, history, step, findings),
        fixed=_fixed(forest, history, step, findings),
        start=None if forest.start is None else history.rest_of_plan,
    )
    now = replace(now, open_years=_open_years(forest, now, history, config, step))
    if isinstance(now.management, Growth):
        return replace(now, initial_inventory=initial_inventory(now, now.management))
    return now
