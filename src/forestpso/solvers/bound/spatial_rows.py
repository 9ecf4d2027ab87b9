"""Rows over (stand, period) that every plan keeps, for the bound to price."""

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.forest import Array
from forestpso.model.groups import neighbour_sets
from forestpso.model.problem import Problem
from forestpso.solvers.bound.near_covers import StandGraph, find_covers
from forestpso.solvers.terms.cliques import maximal_cliques

MOST_STANDS_IN_A_COVER = 24
NEARLY_FULL = 0.6


class SpatialRows:
    """Gives the rows that a split plan breaks, or comes near to breaking."""

    def __init__(self, problem: Problem) -> None:
        assert problem.opening_rule
        self.problem, limit = problem, problem.opening_rule.eased_limit
        links = problem.neighbours
        self.graph = StandGraph(
            links.indptr.astype(np.int64),
            links.indices.astype(np.int64),
            np.array(problem.area, float),
            limit,
        )
        # Two neighbours that are too large together are as any two are without a maximum opening.
        apart = problem.pairs[problem.area[problem.pairs].sum(axis=1) > limit]
        cliques = maximal_cliques(neighbour_sets(problem.stands, apart))
        starts = np.cumsum([0, *map(len, cliques)])
        members = np.array([stand for clique in cliques for stand in clique], np.int64)
        self.cliques = csr_array(
            (np.ones(len(members)), members, starts), (len(cliques), problem.stands)
        )
        self._given = np.zeros((len(cliques), problem.periods), bool)

    def _in_periods(self, groups: csr_array, period: Array) -> csr_array:
        problem = self.problem
        places = groups.indices * problem.periods + period.repeat(np.diff(groups.indptr))
        return csr_array(
            (groups.data, places, groups.indptr), (len(period), problem.stands * problem.periods)
        )

    def new_cliques(self, is_open: Array) -> tuple[csr_array, Array]:
        clique, period = np.nonzero((self.cliques @ is_open > NEARLY_FULL) & ~self._given)
        self._given[clique, period] = True
        return self._in_periods(self.cliques[clique], period), np.ones(len(period))

    def new_covers(self, is_open: Array) -> tuple[csr_array, Array]:
        problem, found, periods = self.problem, [], []
        for period in range(problem.periods):
            groups = np.full((len(self.graph.neighbour), MOST_STANDS_IN_A_COVER), -1)
            find_covers(self.graph, np.ascontiguousarray(is_open[:, period]), groups)
            groups = np.sort(groups[groups[:, 2] >= 0], axis=1)
            found.append(groups[np.unique(groups @ self._mix, return_index=True)[1]])
            periods += [period] * len(found[-1])
        groups = np.concatenate(found)
        sizes = (groups >= 0).sum(axis=1)
        rows = csr_array(
            (np.ones(sizes.sum()), groups[groups >= 0], np.append(0, sizes.cumsum())),
            (len(sizes), problem.stands),
        )
        return self._in_periods(rows, np.array(periods, np.int64)), sizes - 1.0

    _mix = np.random.default_rng(0).integers(2**62, size=MOST_STANDS_IN_A_COVER)

    def new_rows(self, is_open: Array) -> list[tuple[csr_array, Array]]:
        """`is_open` is [stand, period]."""
        by_area = [self.new_covers(is_open)] if self.graph.maximum_opening else []
        return [self.new_cliques(is_open), *by_area]
