"""Judging a staged move, whoever proposed it, and making it."""

import numpy as np

from forestpso.solvers.engine.hooks import fits
from forestpso.solvers.engine.scorer import (
    TERM_VIOLATION,
    has_term_totals,
    row_violation,
    score,
    shift_rows,
    shift_terms,
    term_changes,
)
from forestpso.solvers.kernels.jit import as_index, as_int, inlined, inner
from forestpso.solvers.methods.annealing.energy import cost_now, gain
from forestpso.solvers.methods.annealing.state import RunState, StepSettings


@inner
def keep_if_best(run: RunState) -> float:
    """Returns the plan's violation."""
    progress = run.progress[0]
    broken = row_violation(run.tables, run.tally) + run.tally.totals[TERM_VIOLATION]
    if broken <= progress["best_violation"]:
        worth = score(run.tables, run.tally)
        if broken < progress["best_violation"] or worth > progress["best_score"]:
            progress["best_violation"], progress["best_score"] = broken, worth
            for at in range(progress["changed"]):
                stand = run.changed[at]
                run.best[stand], run.is_changed[stand] = run.plan[stand], False
            progress["changed"] = 0
    return broken


@inner
def _settle_link(run: RunState, step: StepSettings, link: int) -> float:
    """The gain of a link. An unassigned one first takes the best choice that fits, if any does."""
    work, old, new = run.work, run.work.left[link], run.work.entered[link]
    stand, cost, best_gain = work.map.stand[old], cost_now(run, step), -np.inf
    first, stop, is_open = new, as_index(new + 1), new == work.map.unassigned
    if is_open:
        first, stop = work.map.first_choice[stand], work.map.first_choice[stand + 1]
    for place in range(first, stop):
        option = as_index(place)
        trial = gain(run, step, cost, (old,), (option,))
        if trial > best_gain and (
            not is_open or (run.guide.usable[option] and fits(work, run.plan, stand, option))
        ):
            best_gain, work.entered[link], run.plan[stand] = trial, option, option
    return best_gain


@inlined
def _withdraw(run: RunState, links: int) -> None:
    for link in range(links):
        run.plan[run.work.map.stand[run.work.left[link]]] = run.work.left[link]


@inlined
def _place(run: RunState, links: int) -> bool:
    """Put the staged choices in the plan; returns whether each fits."""
    work, stand = run.work, run.work.map.stand
    for link in range(links):
        run.plan[stand[work.left[link]]] = work.map.unassigned
    for link in range(links):
        new = work.entered[link]
        if new != work.map.unassigned:
            if not fits(work, run.plan, stand[new], new):
                return False
            run.plan[stand[new]] = new
    return True


@inner
def _term_changes(run: RunState, links: int) -> tuple[float, float]:
    violation = cost = 0.0
    _withdraw(run, links)
    for link in range(links):
        new = run.work.entered[link]
        changes = term_changes(run.work, run.plan, run.work.map.stand[new], new)
        violation, cost = violation + changes[0], cost + changes[1]
        run.plan[run.work.map.stand[new]] = new
    return violation, cost


@inlined
def _commit(run: RunState, shifted: int, links: int) -> None:
    for link in range(links):
        if link >= shifted:
            shift_rows(run.tables, run.tally, run.work.left[link], run.work.entered[link])
        changed = run.work.map.stand[run.work.left[link]]
        if not run.is_changed[changed]:
            run.is_changed[changed], run.changed[run.progress[0]["changed"]] = True, changed
            run.progress[0]["changed"] += 1
    keep_if_best(run)


@inner
def attempt(run: RunState, step: StepSettings, links: int, margin: float, is_priced: bool) -> bool:
    """Make the staged move, unless the terms forbid it, or it loses more than `margin`.

    If it `is_priced`, the margin already holds its gain on the rows.
    """
    work, shifted, changes = run.work, as_int(0), (0.0, 0.0)
    if not _place(run, links):
        _withdraw(run, links)
        return False
    while shifted < links and not is_priced:
        margin += _settle_link(run, step, shifted)
        if margin == -np.inf:
            break
        shift_rows(run.tables, run.tally, work.left[shifted], work.entered[shifted])
        shifted += 1
    may_gain = len(work.hooks.cost) > 0 or run.tally.totals[TERM_VIOLATION] > 0
    if has_term_totals(work) and margin > (-np.inf if may_gain else 0.0):
        changes = _term_changes(run, links)
    if margin - changes[1] - step.term_penalty * changes[0] <= 0:
        _withdraw(run, links)
        for link in range(shifted):
            shift_rows(run.tables, run.tally, work.entered[link], work.left[link])
        return False
    shift_terms(run.tally, changes[0], changes[1])
    _commit(run, shifted, links)
    return True
