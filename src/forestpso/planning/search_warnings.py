"""Signs that a search did little, from its history and its timings."""

import math

from forestpso.base.errors import Message
from forestpso.planning.result import Result
from forestpso.solvers.engine.context import PROVEN_GAP, relative_gap

LATE_START, TIME_USED_UP = 0.75, 0.9
"""Shares of the time limit."""


def _had_little_time(result: Result, began: float, limit: float) -> bool:
    history, evaluations = result.outcome.history, result.outcome.evaluations or 0
    if history and history[0].evaluations <= evaluations / 2:  # until then, it was setting up
        began = max(began, history[0].seconds)
    return began > LATE_START * limit and result.seconds >= TIME_USED_UP * limit


def _could_try_every_plan(result: Result) -> bool:
    """Then the best of its first plans may well be the best there is."""
    problem = result.case.problem
    log_plans = problem.stands * math.log(problem.lists.path_count / problem.stands)  # at most
    return log_plans <= math.log(result.outcome.evaluations or 1)


def _never_improved(result: Result, given_start: float | None) -> bool:
    history, objective = result.outcome.history, result.objective
    if objective is None or (history and history[0].best_objective is None):
        return False  # to have mended a start that broke rules is to have improved it
    starts = [one for one in (given_start, result.outcome.initial_objective) if one is not None]
    return any(relative_gap(objective, start) <= PROVEN_GAP for start in starts)


def search_warnings(
    result: Result, began: float, limit: float | None, given_start: float | None
) -> list[str]:
    """`began` is in seconds, and `given_start` the objective of the user's plan, if feasible."""
    config, warnings = result.case.config, list[str]()
    wanted_gap = getattr(getattr(config, config.capabilities.section, None), "gap", 0.0)
    is_close_enough = result.gap is not None and result.gap <= max(wanted_gap, PROVEN_GAP)
    if is_close_enough or result.outcome.infeasible:
        return warnings
    if limit and not result.interrupted and _had_little_time(result, began, limit):
        text = (
            "the search had less than a quarter of the time limit, since setting it up took the "
            "rest; give it a longer limit, or a less busy machine"
        )
        warnings.append(Message(text, "short_search", key="time_limit"))
    if _never_improved(result, given_start) and not _could_try_every_plan(result):
        text = "the search never improved on its starting plan; a longer one may find a better plan"
        warnings.append(Message(text, "not_improved"))
    return warnings
