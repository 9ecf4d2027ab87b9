"""Finding oversize openings that a split plan comes near to opening."""

from typing import NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.kernels.jit import inlined, kernel

LEAST_VIOLATION = 0.02


class StandGraph(NamedTuple):
    first_neighbour: Array
    neighbour: Array
    area: Array
    maximum_opening: float


@inlined
def likeliest_neighbour(
    graph: StandGraph, is_open: Array, group: Array, size: int, room: float
) -> int:
    """The one outside the group that is least closed for the area it brings; or -1."""
    best, least = -1, np.inf
    for member in group[:size]:
        for other in graph.neighbour[
            graph.first_neighbour[member] : graph.first_neighbour[member + 1]
        ]:
            closed = (1.001 - is_open[other]) / min(graph.area[other], room)
            for known in group[:size]:
                closed = np.inf if known == other else closed
            if closed < least:
                best, least = other, closed
    return best


@kernel
def find_covers(graph: StandGraph, is_open: Array, groups: Array) -> None:
    """Grow a group from each stand and each neighbour. Its row of `groups` is left at -1 unless
    the group passes the limit while its stands, between them, are less than one stand closed."""
    for stand in range(len(graph.area)):
        for at in range(graph.first_neighbour[stand], graph.first_neighbour[stand + 1]):
            group, other = groups[at], graph.neighbour[at]
            group[0], size, area, closed = stand, 1, graph.area[stand], 1 - is_open[stand]
            other = other if other > stand else -1
            while other >= 0 and size < len(group) and area <= graph.maximum_opening and closed < 1:
                group[size], size = other, size + 1
                area, closed = area + graph.area[other], closed + 1 - is_open[other]
                other = likeliest_neighbour(
                    graph, is_open, group, size, graph.maximum_opening - area + 1e-9
                )
            if area <= graph.maximum_opening or closed > 1 - LEAST_VIOLATION or size == 1:
                for place in range(size):
                    group[place] = -1
