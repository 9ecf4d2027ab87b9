"""The rule on openings as covers: groups of stands that may not all be open in one period."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.groups import connected_groups, group_areas
from forestpso.model.problem import Problem
from forestpso.model.terms.openings import OpeningRule
from forestpso.solvers.exact.term_rows import ChoiceProgramme, TermRows

FIRST_COVERS = 3_000
CLOSED_PRICE = 1e6
"""In typical stands' values: for opening a closed place, which no plan may do."""


class Cover(NamedTuple):
    stands: tuple[int, ...]
    most: int
    """How many of them may be open together."""


def closed_places(problem: Problem) -> Array:
    """[stand, period]: where openings from before the plan leave a stand no room to be open."""
    rule, closed = problem.opening_rule, np.zeros((problem.stands, problem.periods), bool)
    if rule is None or not (initial := rule.initially_open).any():
        return closed
    groups = connected_groups(problem.pairs, initial)
    areas = group_areas(groups, problem.area)
    ends = np.vstack([problem.pairs, problem.pairs[:, ::-1]])
    for period in np.flatnonzero(initial.any(axis=1)):
        stand, other = ends[initial[period, ends[:, 1]]].T
        stand, group = np.unique([stand, groups[period, other]], axis=1)
        own = np.where(initial[period], 0, problem.area)
        joined = own + np.bincount(stand, areas[group], problem.stands)
        closed[stand, period] = joined[stand] > rule.eased_limit
    return closed


def opening_costs(choices: ChoiceList, prices: Array) -> Array:
    """What each choice pays, at prices by [stand, period]."""
    choice, period = choices.openings.nonzero()
    return np.bincount(choice, prices[choices.stand[choice], period], choices.size)


def cover_rows(rule: OpeningRule, covers: list[Cover], can_open: Array) -> tuple[csr_array, Array]:
    """A row over (stand, period) for each cover and each period in which it could be broken."""
    periods = len(rule.initially_open)
    count = len(covers) * periods
    sizes = [len(cover.stands) for cover in covers]
    stands = np.array([stand for cover in covers for stand in cover.stands], dtype=np.int64)
    row = (np.repeat(np.arange(len(covers)), sizes)[:, None] * periods + np.arange(periods)).ravel()
    column = (stands[:, None] * periods + np.arange(periods)).ravel()
    is_open = rule.initially_open.T.ravel()[column] & (rule.eased_limit > 0)
    kept = can_open[column] & ~is_open
    matrix = csr_array((np.ones(kept.sum()), (row[kept], column[kept])), (count, len(can_open)))
    most = np.repeat([float(cover.most) for cover in covers], periods) - np.bincount(
        row, is_open, count
    )
    binding = np.flatnonzero((np.diff(matrix.indptr) > most) & (most >= 0))
    return matrix[binding], most[binding]


class CoverRows(TermRows):
    def __init__(self, rule: OpeningRule, formulation: ChoiceProgramme) -> None:
        super().__init__(rule, formulation)
        self.rule, self._covers, cliques = rule, set[Cover](), formulation.cliques
        self.open = formulation.places("open", "openings", cliques or not self.is_complete)
        if len(closed := np.flatnonzero(closed_places(self.problem).ravel() & self.open.possible)):
            rows = eye_array(len(self.open.possible), format="csr")[closed]
            self.programme.add_rows("initial_opening", self.open.parts(rows), -np.inf, 0)
        self.add_covers(self.first_covers(rule, cliques, FIRST_COVERS))

    @staticmethod
    def first_covers(rule: OpeningRule, cliques: bool, most: int) -> list[Cover]:
        raise NotImplementedError

    def add_covers(self, covers: list[Cover]) -> bool:
        """Returns whether any was new."""
        if new := [cover for cover in covers if cover not in self._covers]:
            self._covers.update(new)
            rows, most = cover_rows(self.rule, new, self.open.possible)
            self.programme.add_rows("adjacency", self.open.parts(rows), -np.inf, most)
        return bool(new)
