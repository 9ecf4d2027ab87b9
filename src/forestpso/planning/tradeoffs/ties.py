"""More of the quantity at no cost, for a plan that a heuristic found."""

from dataclasses import replace

import numpy as np

from forestpso.model.audit import audit
from forestpso.model.ragged import group_argmax
from forestpso.planning.result import Result
from forestpso.planning.tradeoffs.axes import Axes
from forestpso.planning.tradeoffs.front import SAME_SCORE
from forestpso.solvers.engine.stopping import Stop

MOST_TRIES = 200


def with_free_gains(axes: Axes, result: Result, stop: Stop) -> Result:
    """Give stands choices of the same value and more of the quantity, where the rules allow."""

    assert result.audit
    case, problem = result.case, result.case.problem
    plan = problem.network.plan(problem.network.locate(result.audit.schedules.choices)[0])
    choices = problem.network.with_plan(problem.lists.fixed_list, plan)
    counted = np.zeros(problem.rows.accounts.count)
    counted[axes.case.problem.rows.rows[axes.row].accounts] = axes.sign
    amount = problem.rows.accounts.of_forest(choices.outputs, choices.stand) @ counted
    picks, own = choices.find(plan), choices.find(plan)[choices.stand]
    is_free = abs(choices.value - choices.value[own]) <= SAME_SCORE * abs(choices.value[own])
    best = group_argmax(np.where(is_free, amount, -np.inf), choices.first_choice)
    gaining = np.flatnonzero(amount[best] > amount[picks] + SAME_SCORE * abs(amount[picks]))

    score, groups, before = problem.score(choices, picks), [gaining], picks
    for _ in range(MOST_TRIES):
        if not groups or not len(group := groups.pop(0)) or stop.reached:
            break
        changed = picks.copy()
        changed[group] = best[group]
        as_good = problem.score(choices, changed) >= score - SAME_SCORE * abs(score) / 2
        if as_good and problem.is_feasible(choices.take(changed)):
            picks = changed
        elif len(group) > 1:
            groups += np.array_split(group, 2)
    if picks is before:
        return result
    decisions = problem.network.decisions(plan.stand, choices.paths[picks])
    audited = audit(case.forest, case.config, decisions)
    return replace(result, audit=audited) if audited.feasible else result
