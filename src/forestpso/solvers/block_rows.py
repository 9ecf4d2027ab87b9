"""The minimum block as rows: a stand of too small a group is cut only with one from around it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.groups import connected_groups, group_areas, group_members, neighbour_sets
from forestpso.model.problem import Problem
from forestpso.model.rules import TOLERANCE

Group = frozenset[int]


class BlockRow(NamedTuple):
    stand: int
    one_of: tuple[int, ...]


def _least(problem: Problem) -> float:
    return (problem.minimum_block or 0.0) * (1 - TOLERANCE)


def block_rows_of(problem: Problem, groups: list[Group]) -> list[BlockRow]:
    around = neighbour_sets(problem.stands, problem.pairs) if groups else []
    borders = (
        tuple(sorted(set().union(*(around[one] for one in group)) - group)) for group in groups
    )
    return [
        BlockRow(stand, border)
        for group, border in zip(groups, borders, strict=True)
        for stand in sorted(group)
    ]


def small_groups(problem: Problem, most: int) -> list[Group]:
    """Every undersize stand, and then larger undersize groups while they are few."""
    around, area, least = (
        neighbour_sets(problem.stands, problem.pairs),
        problem.area.tolist(),
        _least(problem),
    )
    groups = latest = [frozenset([stand]) for stand in range(problem.stands) if area[stand] < least]
    while latest and len(groups) < most:
        grown = {
            group | {other} for group in latest for one in group for other in around[one] - group
        }
        latest = sorted(
            (group for group in grown if sum(area[one] for one in group) < least), key=sorted
        )
        groups = groups + latest[: most - len(groups)]
    return groups


def undersize_blocks(problem: Problem, plan: ChoiceList) -> list[Group]:
    if problem.minimum_block is None:
        return []
    blocks = connected_groups(problem.pairs, plan.clearcuts.toarray().T)
    small = np.flatnonzero(group_areas(blocks, problem.area) < _least(problem))
    members = group_members(blocks) if len(small) else []
    return [frozenset(members[block][1].tolist()) for block in small]


def block_matrix(problem: Problem, needs: list[BlockRow], can_cut: Array) -> csr_array:
    """Rows ≤ 0 over (stand, period), for each period in which the stand could be cut."""
    periods = np.arange(problem.periods)
    stands = np.array([stand for need in needs for stand in (need.stand, *need.one_of)], np.int64)
    signs = np.array([sign for need in needs for sign in (1.0, *[-1.0] * len(need.one_of))])
    row = (np.cumsum(signs > 0) - 1)[:, None] * len(periods) + periods
    column = stands[:, None] * len(periods) + periods
    kept, shape = can_cut[column], (len(needs) * len(periods), len(can_cut))
    entries = np.broadcast_to(signs[:, None], kept.shape)[kept], (row[kept], column[kept])
    return csr_array(entries, shape)[np.flatnonzero(kept[signs > 0])]
