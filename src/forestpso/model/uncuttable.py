"""Stands that the rules on openings and blocks keep from ever being clearcut."""

import numpy as np
from scipy.sparse import csr_array

from forestpso.config.schema import Config
from forestpso.model.choice_list import END
from forestpso.model.forest import Array, Forest
from forestpso.model.groups import connected_groups, group_areas, neighbour_sets
from forestpso.model.network import RotationNetwork
from forestpso.model.rules import TOLERANCE

MOST_GROUPS_TRIED = 2_000
"""Past this, a stand is given the benefit of the doubt."""


def _largest_opening(config: Config) -> float:
    constraints = config.constraints
    if not constraints.green_up or constraints.maximum_opening is None:
        return np.inf
    return constraints.maximum_opening * (1 + TOLERANCE)


def stands_past_the_opening(forest: Forest, config: Config) -> Array:
    return forest.area > _largest_opening(config)


def clearcut_periods(network: RotationNetwork) -> Array:
    """[period, stand]: whether any of the stand's paths clearcuts it then."""
    arcs, nodes = network.arcs, len(network.first_arc)
    ahead = np.zeros((nodes, network.accounts.periods), bool)
    for level, some, starts in network.levels():
        shape, ones = (len(starts) - 1, starts[-1]), np.ones(starts[-1], bool)
        own = csr_array((ones, np.arange(starts[-1]), starts), shape) @ arcs.clearcuts[some]
        heads = np.where(arcs.head[some] == END, nodes - 1, arcs.head[some])
        ahead[level] = own.toarray() | csr_array((ones, heads, starts), (shape[0], nodes)) @ ahead
    return (ahead[network.root] & ~network.uncuttable[:, None]).T


def _fits_a_block(
    stand: int,
    around: list[set[int]],
    area: list[float],
    periods: list[int],
    sizes: tuple[float, float],
) -> bool:
    """Depth first over connected groups that share a period; `periods` holds a bit for each."""
    pending, seen = [(frozenset([stand]), area[stand], periods[stand])], set[frozenset[int]]()
    while pending and len(seen) < MOST_GROUPS_TRIED:
        group, size, shared = pending.pop()
        if size >= sizes[0]:
            return True
        for other in sorted(
            set().union(*(around[one] for one in group)) - group, key=area.__getitem__
        ):
            fits = shared & periods[other] and size + area[other] <= sizes[1]
            if fits and (grown := group | {other}) not in seen:
                seen.add(grown)
                pending.append((grown, size + area[other], shared & periods[other]))
    return bool(pending)


def stands_in_no_block(network: RotationNetwork, forest: Forest, config: Config) -> Array:
    """Of the stands that could otherwise be clearcut, and need not be."""
    constraints, stands = config.constraints, network.stands
    if constraints.minimum_block is None:
        return np.zeros(stands, bool)
    least, can_cut = constraints.minimum_block * (1 - TOLERANCE), clearcut_periods(network)
    never_together = constraints.green_up and constraints.maximum_opening is None
    pairs = forest.pairs[:0] if never_together else forest.pairs
    groups = connected_groups(pairs, can_cut)
    in_block = np.append(group_areas(groups, forest.area) >= least, False)[groups]
    held = np.count_nonzero(in_block, axis=0) > 0
    if np.isfinite(most := _largest_opening(config)):
        around = neighbour_sets(stands, pairs)
        periods = [int.from_bytes(bits.tobytes()) for bits in np.packbits(in_block.T, axis=1)]
        area = forest.area.tolist()
        for stand in np.flatnonzero(held).tolist():
            held[stand] = _fits_a_block(stand, around, area, periods, (least, most))
    owner, arc = network.first_arcs(np.arange(stands))
    may_wait = (
        np.bincount(owner[np.diff(network.arcs.clearcuts.indptr)[arc] == 0], minlength=stands) > 0
    )
    return can_cut.any(axis=0) & ~held & may_wait
