"""The programme's binaries: each stand's paths where they are listed, or else its arcs."""

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.choice_list import END, ChoiceList
from forestpso.model.forest import Array
from forestpso.model.network import SHARED
from forestpso.model.problem import Problem
from forestpso.model.ragged import expand, group_starts


def binary_count(problem: Problem) -> int:
    """Exact for a complete list, and otherwise perhaps too many."""
    if problem.lists.is_complete:
        return int(problem.lists.path_count)
    network = problem.network
    arcs, later = np.diff(network.first_arc), slice(network.first_of_level[-2])
    own = arcs[later] * (network.owner[later] != SHARED)
    shared = np.bincount(network.component[later], arcs[later] - own, network.component.max() + 1)
    return int(own.sum() + (arcs[network.root] + shared[network.component[network.root]]).sum())


def _reachable_arcs(problem: Problem) -> ChoiceList:
    network, nodes = problem.network, len(problem.network.first_arc)
    pieces, seen = [network.first_arcs(np.arange(problem.stands))], np.zeros(0, np.int64)
    while True:
        stand, head = pieces[-1][0].astype(np.int64), network.arcs.head[pieces[-1][1]]
        if not len(new := np.setdiff1d((stand * nodes + head)[head != END], seen)):
            break
        seen, (stand, node) = np.union1d(seen, new), np.divmod(new, nodes)
        at, arc = expand(network.first_arc[node], network.first_arc[node + 1])
        pieces.append((stand[at], arc))
    stand, arc = map(np.concatenate, zip(*pieces, strict=True))
    order = np.lexsort((arc, stand))
    return network.choices(stand[order], arc[order, None].astype(np.int32))


class Binaries:
    """Each is a stretch of a stand's path, and those that are 1 must join up from its root."""

    def __init__(self, problem: Problem) -> None:
        self.network, self.are_paths = problem.network, problem.lists.is_complete
        self.choices = problem.lists.all_paths if self.are_paths else _reachable_arcs(problem)

    def continuity(self) -> tuple[csr_array, Array]:
        """For each stand's nodes: what leaves less what arrives, and what that must be."""
        network, choices, nodes = self.network, self.choices, len(self.network.first_arc)
        offset, binary = choices.stand.astype(np.int64) * nodes, np.arange(choices.size)
        places, tail = np.unique(offset + network.tail[choices.paths[:, 0]], return_inverse=True)
        head = (
            np.full(choices.size, END) if self.are_paths else network.arcs.head[choices.paths[:, 0]]
        )
        arrives = np.flatnonzero(head != END)
        rows = np.append(tail, np.searchsorted(places, (offset + head)[arrives]))
        signs = np.append(np.ones(choices.size), -np.ones(len(arrives)))
        matrix = csr_array((signs, (rows, np.append(binary, arrives))), (len(places), choices.size))
        return matrix, 1.0 * (places % nodes == network.root[places // nodes])

    def of_plan(self, plan: ChoiceList) -> Array:
        if self.are_paths:
            return self.choices.find(plan)
        arcs, (stand, step) = len(self.network.tail), np.nonzero(plan.paths != END)
        keys = self.choices.stand.astype(np.int64) * arcs + self.choices.paths[:, 0]
        return np.searchsorted(keys, stand * arcs + plan.paths[stand, step])

    def plan_of(self, chosen: Array) -> ChoiceList | None:
        """None unless these make one whole path for each stand."""
        matrix, wanted = self.continuity()
        if not np.array_equal(matrix @ np.bincount(chosen, minlength=self.choices.size), wanted):
            return None
        if self.are_paths:
            return self.choices.take(chosen)
        stand = self.choices.stand[chosen]
        step = group_starts(stand, self.network.stands)[stand + 1] - 1 - np.arange(len(stand))
        paths = np.full((self.network.stands, step.max() + 1), END, np.int32)
        paths[stand, step] = self.choices.paths[chosen, 0]  # later rotations have lower numbers
        return self.network.plan(paths)
