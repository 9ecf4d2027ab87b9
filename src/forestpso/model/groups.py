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


def last_open_period(age: Array, open_years: Array, config: Config) -> Array:
    """Of stands that were clearcut before the plan; below 1 if they have closed.

    Where `open_years` is NaN the age decides, and where that is NaN too a stand is closed.
    """
    horizon, green_up = config.horizon, config.constraints.green_up
    by_age = green_up - 1 - np.floor(age / horizon.period_length)
    as_given = np.ceil((open_years - horizon.harvest_year(1)) / horizon.period_length)
    return np.nan_to_num(np.where(np.isnan(open_years), by_age, as_given)) * (green_up > 0)


def initially_open(forest: Forest, config: Config) -> Array:
    """[period, stand]: still open from a clearcut before the plan."""
    constraints, horizon = config.constraints, config.horizon
    if not constraints.initial_openings:
        return np.zeros((horizon.periods, len(forest.stands)), bool)
    age = np.full(len(forest.stands), np.nan) if forest.age is None else forest.age
    last = last_open_period(age, forest.open_years, config) * (forest.managed_area > 0)
    return np.arange(1, horizon.periods + 1)[:, None] <= last
