"""Openings and blocks: the connected groups of stands that are open, or cut, in one period."""

import numpy as np
from scipy.sparse import coo_array

from forestpso.config.schema import Config
from forestpso.model.forest import Array, Forest


def neighbour_sets(stands: int, pairs: Array) -> list[set[int]]:
    around: list[set[int]] = [set() for _ in range(stands)]
    for first, second in pairs.tolist():
        around[first].add(second)
        around[second].add(first)
    return around


def connected_groups(pairs: Array, members: Array) -> Array:
    """[period, stand]: a number for each member's group, over all periods; -1 for the others."""
    from scipy.sparse.csgraph import connected_components  # slow to import

    place = np.cumsum(members).reshape(members.shape) - 1
    period, pair = np.nonzero(members[:, pairs[:, 0]] & members[:, pairs[:, 1]])
    ends, count = [place[period, pairs[pair, side]] for side in (0, 1)], int(members.sum())
    groups = np.full(members.shape, -1)
    if count:
        graph = coo_array((np.ones(len(pair)), tuple(ends)), shape=(count, count))
        groups[members] = connected_components(graph, directed=False)[1]
    return groups


def group_areas(groups: Array, area: Array) -> Array:
    return np.bincount(groups[groups >= 0], area[np.nonzero(groups >= 0)[1]])


def group_members(groups: Array) -> list[tuple[int, Array]]:
    """Each group's period, from 1, and its stands."""
    period, stand = np.nonzero(groups >= 0)
    order = np.argsort(groups[period, stand], kind="stable")
    pieces = np.split(order, np.flatnonzero(np.diff(groups[period, stand][order])) + 1)
    return [(int(period[piece[0]]) + 1, stand[piece]) for piece in pieces if len(piece)]


def last_open_period(age: Array, config: Config) -> Array:
    """Of stands that were clearcut this many years before the plan; below 1 if they have closed."""
    return config.constraints.green_up - 1 - age // config.horizon.period_length


def initially_open(forest: Forest, config: Config) -> Array:
    """[period, stand]: still open from a clearcut before the plan."""
    constraints, horizon = config.constraints, config.horizon
    if not constraints.initial_openings or forest.age is None:
        return np.zeros((horizon.periods, len(forest.stands)), bool)
    return np.arange(1, horizon.periods + 1)[:, None] <= last_open_period(forest.age, config)
