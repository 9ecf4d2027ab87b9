"""The kernels behind `Plan`. A plan is a place in the list for each stand, and its totals."""

from typing import Any, NamedTuple

from forestpso.model.forest import Array
from forestpso.solvers.engine.hooks import Workspace
from forestpso.solvers.engine.scorer import (
    TERM_VIOLATION,
    recount_rows,
    recount_terms,
    shift_rows,
    shift_terms,
    standing_after,
    term_changes,
)
from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.jit import as_index, as_int, inlined, inner
from forestpso.solvers.kernels.pinned import Pinned


class Scoring(Pinned):
    tables: Tables
    work: Workspace
    value_unit: float


class ExactTally(NamedTuple):
    """A tally whose trials are as exact as its totals."""

    totals: Array
    rough: Array


@inlined
def _tally(totals: Array) -> Any:
    return ExactTally(totals, totals)


@inner
def _standing(scoring: Scoring, picks: Array, totals: Array, new: int) -> tuple[float, float]:
    tables = scoring.tables
    score, violation = standing_after(
        tables, tables.zones, scoring.work, _tally(totals), picks, new
    )
    return score * scoring.value_unit, violation


@inner
def _take(scoring: Scoring, picks: Array, totals: Array, new: int) -> None:
    stand = scoring.tables.map.stand[new]
    violation, cost = term_changes(scoring.work, picks, stand, new)
    shift_terms(_tally(totals), violation, cost)
    shift_rows(scoring.tables, _tally(totals), picks[stand], new)
    picks[stand] = new


@inlined
def _exists(scoring: Scoring, stand: int, choice: int) -> bool:
    first = scoring.tables.map.first_choice
    return 0 <= stand < len(first) - 1 and 0 <= choice < as_int(first[stand + 1] - first[stand])


@inlined
def _place(scoring: Scoring, stand: int, choice: int) -> int:
    return as_index(scoring.tables.map.first_choice[stand] + choice)


@inner
def _first_unknown(scoring: Scoring, stands: Array, choices: Array) -> int:
    for at in range(len(stands)):
        if not _exists(scoring, stands[at], choices[at]):
            return at
    return -1


def recount(scoring: Scoring, picks: Array, totals: Array) -> None:
    recount_rows(scoring.tables, _tally(totals), picks)
    recount_terms(scoring.work, _tally(totals), picks)


def trial(
    scoring: Scoring, picks: Array, totals: Array, stand: int, choice: int
) -> tuple[float, float]:
    """A violation of -1 says that there is no such stand or choice."""
    if not _exists(scoring, stand, choice):
        return 0.0, -1.0
    return _standing(scoring, picks, totals, _place(scoring, stand, choice))


def change(scoring: Scoring, picks: Array, totals: Array, stand: int, choice: int) -> bool:
    exists = _exists(scoring, stand, choice)
    if exists:
        _take(scoring, picks, totals, _place(scoring, stand, choice))
    return exists


def changes(scoring: Scoring, picks: Array, totals: Array, stands: Array, choices: Array) -> int:
    """Returns the place of the first that does not exist, and then makes none; or -1."""
    unknown = _first_unknown(scoring, stands, choices)
    for at in range(len(stands) if unknown < 0 else 0):
        new = _place(scoring, stands[at], choices[at])
        if new != picks[stands[at]]:
            _take(scoring, picks, totals, new)
    return unknown


def trials(
    scoring: Scoring,
    picks: Array,
    totals: Array,
    stands: Array,
    choices: Array,
    fitness: Array,
    violation: Array,
    held: Array,
) -> int:
    """Each trial is the next len(held) changes, made together. Returns as `changes` does."""
    unknown, links = _first_unknown(scoring, stands, choices), len(held)
    before = totals[TERM_VIOLATION]
    for number in range(len(fitness) if unknown < 0 else 0):
        first, last = number * links, number * links + links - 1
        for at in range(first, last):
            held[at - first] = picks[stands[at]]
            _take(scoring, picks, totals, _place(scoring, stands[at], choices[at]))
        new = _place(scoring, stands[last], choices[last])
        fitness[number], violation[number] = _standing(scoring, picks, totals, new)
        for link in range(links - 2, -1, -1):
            _take(scoring, picks, totals, held[link])
        totals[TERM_VIOLATION] = before
    return unknown
