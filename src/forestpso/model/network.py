"""Every path of every stand, as one network that like stands share (Model II).

An arc is a rotation, or a prescription. A root node is where some like stands start, and any other
node is a clearcut, with whatever decides the rotations that can follow it. Nodes are numbered from
the last period to the first, and then the roots, so that an arc always leads to a lower number.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.choice_list import END, ChoiceList, distinct_paths, joined_paths
from forestpso.model.forest import NO_HARVEST, NO_ROTATION, Array, Decisions
from forestpso.model.memory import require_room
from forestpso.model.ragged import expand, group_argmax
from forestpso.model.rows import Accounts

SHARED = -1


@dataclass(frozen=True)
class Arcs:
    """Amounts are per unit of a stand's `scale`. A first rotation's include the retained part."""

    head: Array
    option: Array
    period: Array
    npv: Array
    """After the first rotation, without the haul and the terminal value, which differ by stand."""
    hauled: Array
    """The discounted volume on which a stand's haul is still to be paid."""
    ending: Array
    """Its place in a stand's table of terminal values, or -1."""
    outputs: csr_array
    clearcuts: csr_array
    openings: csr_array
    """Without the periods that the clearcut before it still holds open."""


@dataclass(frozen=True)
class RotationNetwork:
    arcs: Arcs
    first_arc: Array
    first_of_level: Array
    """Where each period's nodes start, and then the roots."""
    component: Array
    """By node. No arc joins two components."""
    owner: Array
    """By node: the one stand that can reach it, or SHARED."""
    root: Array
    """By stand, as are the arrays below."""
    scale: Array
    haul: Array
    first_terminal: Array
    uncuttable: Array
    """True where the rules on neighbours rule out every clearcut in the `spatial_periods`."""
    terminal: Array
    accounts: Accounts
    spatial_periods: int
    gain: Array
    """What a unit in each own account adds to the objective."""

    @property
    def stands(self) -> int:
        return len(self.root)

    @cached_property
    def tail(self) -> Array:
        return np.repeat(np.arange(len(self.first_arc) - 1), np.diff(self.first_arc))

    @cached_property
    def cuts_on_map(self) -> Array:
        """By arc: whether it clearcuts while the rules on the map hold."""
        return np.diff(self.arcs.clearcuts[:, : self.spatial_periods].indptr) > 0

    def levels(self) -> Iterator[tuple[slice, slice, Array]]:
        """In a backward pass: some nodes, their arcs, and where each node's start among those."""
        for first, stop in pairwise(self.first_of_level.tolist()):
            starts = self.first_arc[first : stop + 1]
            yield slice(first, stop), slice(starts[0], starts[-1]), starts - starts[0]

    def fold(self, combine: np.ufunc, step: Callable[[Array], Array], at_end: float) -> Array:
        """By node, and then for END: its arcs' heads' results, each stepped, and combined."""
        results = np.full(len(self.first_arc), at_end)
        for nodes, arcs, starts in self.levels():
            results[nodes] = combine.reduceat(step(results[self.arcs.head[arcs]]), starts[:-1])
        return results

    @cached_property
    def longest_path(self) -> int:
        return int(self.fold(np.maximum, lambda length: length + 1, 0).max())

    def best_arcs(self, values: Array) -> Array:
        """By node: the first arc of its best path, under values that all stands share."""
        best, chosen = np.zeros(len(self.first_arc)), np.full(len(self.first_arc), END)
        for nodes, arcs, starts in self.levels():
            worth = values[arcs] + best[self.arcs.head[arcs]]
            winners = group_argmax(worth, starts)
            best[nodes], chosen[nodes] = worth[winners], winners + arcs.start
        return chosen

    def continued(self, first: Array, choose: Callable[[Array], Array]) -> Array:
        """Whole paths from their first arcs. `choose` gives an arc for each of some nodes."""
        columns = [first]
        while (going := (columns[-1] != END) & (self.arcs.head[columns[-1]] != END)).any():
            arcs = np.full(len(first), END)
            arcs[going] = choose(self.arcs.head[columns[-1][going]])
            columns.append(arcs)
        return np.column_stack(columns).astype(np.int32)

    def paths_along(self, arcs: Array) -> Array:
        """Each stand's path, given the arc to take from each node."""
        return self.continued(arcs[self.root], arcs.__getitem__)

    def first_arcs(self, stands: Array) -> tuple[Array, Array]:
        """Each of these stands with each first rotation that it may have."""
        at, arc = expand(self.first_arc[self.root[stands]], self.first_arc[self.root[stands] + 1])
        kept = ~(self.uncuttable[stands][at] & self.cuts_on_map[arc])
        return stands[at[kept]].astype(np.int32), arc[kept].astype(np.int32)

    def npv(self, stand: Array, arc: Array) -> Array:
        """Of these arcs for these stands, per unit of scale."""
        arcs = self.arcs
        npv = arcs.npv[arc] - self.haul[stand] * arcs.hauled[arc]
        if len(self.terminal):
            ends = np.flatnonzero(arcs.ending[arc] >= 0)
            npv[ends] += self.terminal[self.first_terminal[stand[ends]] + arcs.ending[arc[ends]]]
        return npv

    def choices(self, stand: Array, paths: Array) -> ChoiceList:
        """`stand` must be sorted."""
        arcs, accounts, used = self.arcs, self.accounts, paths != END
        lengths, arc = used.sum(axis=1), paths[used]
        starts, owner = np.append(0, np.cumsum(lengths)).astype(np.int32), np.repeat(stand, lengths)
        shape = (len(stand), len(arcs.head))
        require_room(len(stand), np.diff(arcs.outputs.indptr)[arc].sum() / max(len(stand), 1))
        scaled = csr_array((self.scale[owner], arc, starts), shape)
        once = csr_array((np.ones(len(arc), bool), arc, starts), shape)
        outputs = counted_outputs(scaled @ arcs.outputs, stand, accounts)
        value = np.add.reduceat(self.npv(owner, arc) * self.scale[owner], starts[:-1])
        if self.gain.any():
            value = value + outputs @ self.gain
        return ChoiceList(stand, paths, value, outputs, once @ arcs.clearcuts, once @ arcs.openings)

    def plan(self, paths: Array) -> ChoiceList:
        return self.choices(np.arange(self.stands), paths)

    def with_plan(self, choices: ChoiceList, plan: ChoiceList | None) -> ChoiceList:
        """A list that also holds a plan's choices."""
        if plan is None or choices.find(plan).min() >= 0:
            return choices
        stand = np.append(choices.stand, plan.stand)
        return self.choices(*distinct_paths(stand, joined_paths(choices.paths, plan.paths)))

    def decisions(self, stand: Array, paths: Array) -> Decisions:
        """Paths in the user's terms."""
        paths = paths[:, : (paths != END).any(axis=0).sum()]
        option = np.where(paths == END, NO_ROTATION, self.arcs.option[paths])
        return Decisions(stand, option, np.where(paths == END, NO_HARVEST, self.arcs.period[paths]))

    def locate(self, choices: Decisions) -> tuple[Array, Array]:
        """The reverse: the paths, and for each whether it is one that its stand may take."""
        paths, node = np.full(choices.option.shape, END, np.int32), self.root[choices.stand]
        found = np.ones(len(node), bool)
        for number in range(choices.option.shape[1]):
            asked = np.flatnonzero(found & (node != END))
            at, arc = expand(self.first_arc[node[asked]], self.first_arc[node[asked] + 1])
            choice = asked[at]
            same = self.arcs.option[arc] == choices.option[choice, number]
            same &= self.arcs.period[arc] == choices.period[choice, number]
            paths[choice[same], number], node[choice[same]] = arc[same], self.arcs.head[arc[same]]
            found[asked] = paths[asked, number] != END
        cuts = self.cuts_on_map[paths[:, 0]]
        return paths, found & (node == END) & ~(cuts & self.uncuttable[choices.stand])

    def clearcut_periods(self) -> Array:
        """[period, stand]: whether any of the stand's paths clearcuts it then."""
        arcs, nodes = self.arcs, len(self.first_arc)
        ahead = np.zeros((nodes, self.accounts.periods), bool)
        for level, some, starts in self.levels():
            shape, ones = (len(starts) - 1, starts[-1]), np.ones(starts[-1], bool)
            own = csr_array((ones, np.arange(starts[-1]), starts), shape) @ arcs.clearcuts[some]
            heads = np.where(arcs.head[some] == END, nodes - 1, arcs.head[some])
            ahead[level] = (
                own.toarray() | csr_array((ones, heads, starts), (shape[0], nodes)) @ ahead
            )
        is_barred = self.uncuttable[:, None] & (np.arange(ahead.shape[1]) < self.spatial_periods)
        return (ahead[self.root] & ~is_barred).T


def counted_outputs(outputs: csr_array, stand: Array, accounts: Accounts) -> csr_array:
    """Without what stands give outside a limit's `where`."""
    if not accounts.counts.all():
        owner = np.repeat(stand, np.diff(outputs.indptr))
        outputs.data *= accounts.counts[owner, outputs.indices // accounts.periods]
        outputs.eliminate_zeros()
    return outputs
