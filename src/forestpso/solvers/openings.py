"""The rule on openings as covers: groups of stands that may not all be open in one period."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.groups import connected_groups, group_areas, neighbour_sets
from forestpso.model.problem import Problem
from forestpso.model.rules import TOLERANCE
from forestpso.solvers.cliques import maximal_cliques

CLOSED_PRICE = 1e6
"""In typical stands' values: for opening a closed place, which no plan may do."""


class Cover(NamedTuple):
    stands: tuple[int, ...]
    most: int
    """How many of them may be open together."""


def _limit(problem: Problem) -> float:
    return (problem.maximum_opening or 0.0) * (1 + TOLERANCE)


def unit_covers(problem: Problem, cliques: bool) -> list[Cover]:
    """Every pair, or every maximal clique, for the rule that neighbours are never both open."""
    groups = (
        maximal_cliques(neighbour_sets(problem.stands, problem.pairs))
        if cliques
        else problem.pairs.tolist()
    )
    return [Cover(tuple(group), 1) for group in groups]


def small_opening_covers(problem: Problem, most_sets: int) -> list[Cover]:
    """The connected groups past the opening limit, smallest first, while they are few."""
    around, area, limit = (
        neighbour_sets(problem.stands, problem.pairs),
        problem.area.tolist(),
        _limit(problem),
    )
    allowed = {frozenset([stand]) for stand in range(problem.stands) if area[stand] <= limit}
    covers: list[Cover] = []
    while allowed and len(allowed) + len(covers) < most_sets:
        grown = {
            group | {other}
            for group in allowed
            for stand in group
            for other in around[stand] - group
            if area[other] <= limit
        }
        allowed = set()
        for group in sorted(map(sorted, grown)):
            if sum(area[stand] for stand in group) <= limit:
                allowed.add(frozenset(group))
            elif len(_shrunk(set(group), around, area, limit)) == len(group):
                covers.append(Cover(tuple(group), len(group) - 1))
    return covers[:most_sets]


def _connected_to(stand: int, members: set[int], around: list[set[int]]) -> list[int]:
    found, seen = [stand], {stand}
    for member in found:
        for other in sorted(around[member] & members - seen):
            seen.add(other)
            found.append(other)
    return found


def _shrunk(group: set[int], around: list[set[int]], area: list[float], limit: float) -> set[int]:
    """A part of an oversize connected group that is oversize and connected, with none to spare."""
    for stand in sorted(group, key=lambda stand: (area[stand], stand)):
        rest = group - {stand}
        oversize = sum(area[member] for member in rest) > limit
        if oversize and len(_connected_to(min(rest), rest, around)) == len(rest):
            return _shrunk(rest, around, area, limit)
    return group


def broken_covers(problem: Problem, plan: ChoiceList) -> list[Cover]:
    """Covers that the plan breaks. With none, and no closed place open, it keeps the rule."""
    if not problem.limits_openings:
        return []
    opened = plan.openings.toarray()
    is_open = opened if problem.maximum_opening is None else opened | problem.initially_open.T
    together = is_open[problem.pairs[:, 0]] & is_open[problem.pairs[:, 1]]
    if problem.maximum_opening is None:
        return [Cover(tuple(pair), 1) for pair in problem.pairs[together.any(axis=1)].tolist()]
    around, area, limit = (
        neighbour_sets(problem.stands, problem.pairs),
        problem.area.tolist(),
        _limit(problem),
    )
    covers = set()
    for period in range(problem.periods):
        joined = set(problem.pairs[together[:, period]].ravel().tolist())
        while joined:
            opening = _connected_to(min(joined), joined, around)
            joined -= set(opening)
            if sum(area[stand] for stand in opening) <= limit or not opened[opening, period].any():
                continue
            for seed in opening[:50]:
                nearest = _connected_to(seed, set(opening), around)
                enough = int(np.searchsorted(np.cumsum(problem.area[nearest]), limit, "right")) + 1
                covers.add(tuple(sorted(_shrunk(set(nearest[:enough]), around, area, limit))))
    return [Cover(stands, len(stands) - 1) for stands in sorted(covers)]


def closed_places(problem: Problem) -> Array:
    """[stand, period]: where openings from before the plan leave a stand no room to be open."""
    initial, closed = problem.initially_open, np.zeros((problem.stands, problem.periods), bool)
    if not initial.any() or not problem.limits_openings:
        return closed
    groups = connected_groups(problem.pairs, initial)
    areas, ends = (
        group_areas(groups, problem.area),
        np.vstack([problem.pairs, problem.pairs[:, ::-1]]),
    )
    for period in np.flatnonzero(initial.any(axis=1)):
        stand, other = ends[initial[period, ends[:, 1]]].T
        stand, group = np.unique([stand, groups[period, other]], axis=1)
        own = np.where(initial[period], 0, problem.area)
        joined = own + np.bincount(stand, areas[group], problem.stands)
        closed[stand, period] = joined[stand] > _limit(problem)
    return closed


def opening_costs(choices: ChoiceList, prices: Array) -> Array:
    """What each choice pays, at prices by [stand, period]."""
    choice, period = choices.openings.nonzero()
    return np.bincount(choice, prices[choices.stand[choice], period], choices.size)


def by_stand_and_period(problem: Problem, stand: Array, marks: csr_array) -> csr_array:
    """A row for each stand and period, with a 1 for each choice that is marked then."""
    choice, period = marks.nonzero()
    row = stand[choice].astype(np.int64) * problem.periods + period
    shape = (problem.stands * problem.periods, len(stand))
    return csr_array((np.ones(len(row)), (row, choice)), shape=shape)


def cover_rows(problem: Problem, covers: list[Cover], can_open: Array) -> tuple[csr_array, Array]:
    """A row over (stand, period) for each cover and each period in which it could be broken."""
    periods, count = problem.periods, len(covers) * problem.periods
    sizes = [len(cover.stands) for cover in covers]
    stands = np.array([stand for cover in covers for stand in cover.stands], dtype=np.int64)
    row = (np.repeat(np.arange(len(covers)), sizes)[:, None] * periods + np.arange(periods)).ravel()
    column = (stands[:, None] * periods + np.arange(periods)).ravel()
    is_open = problem.initially_open.T.ravel()[column] & (problem.maximum_opening is not None)
    kept = can_open[column] & ~is_open
    matrix = csr_array((np.ones(kept.sum()), (row[kept], column[kept])), (count, len(can_open)))
    most = np.repeat([float(cover.most) for cover in covers], periods) - np.bincount(
        row, is_open, count
    )
    binding = np.flatnonzero((np.diff(matrix.indptr) > most) & (most >= 0))
    return matrix[binding], most[binding]
