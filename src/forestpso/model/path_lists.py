"""The lists of paths that do not depend on any prices."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.choice_list import (
    END,
    ChoiceList,
    cutting_effort,
    distinct_paths,
    joined_paths,
)
from forestpso.model.forest import Array, Decisions
from forestpso.model.memory import require_room
from forestpso.model.network import RotationNetwork, counted_outputs
from forestpso.model.ragged import expand

PATHS_PER_STAND, FEWEST_PATHS, MOST_PATHS = 200, 20_000, 2_000_000
"""All paths are listed if they are this few, or only one for each first rotation."""
MOST_STANDS_IN_SAMPLE = 5_000


@dataclass(frozen=True, eq=False)
class PathLists:
    network: RotationNetwork
    audited: Callable[[Decisions], tuple[Array, csr_array]] | None = None
    """Gives values and outputs as the audit rounds them, for problems whose seeds are pinned."""

    @cached_property
    def _first_arcs(self) -> tuple[Array, Array]:
        network = self.network
        require_room(float(np.diff(network.first_arc)[network.root].sum()), 0)
        return network.first_arcs(np.arange(network.stands))

    @cached_property
    def path_count(self) -> float:
        following = self.network.fold(np.add, lambda count: np.minimum(count, 1e200), 1.0)
        return float(following[self.network.arcs.head[self._first_arcs[1]]].sum())

    @property
    def _room(self) -> int:
        return int(np.clip(PATHS_PER_STAND * self.network.stands, FEWEST_PATHS, MOST_PATHS))

    @property
    def is_complete(self) -> bool:
        """Whether the paths are few enough for every method to see them all."""
        return self.path_count <= max(self._room, len(self._first_arcs[0]))

    @property
    def size(self) -> int:
        """About how long a list is."""
        return int(self.path_count) if self.is_complete else self._room

    def require_room(self) -> None:
        """For a complete list. Shorter ones are checked as they are made."""
        if self.is_complete:
            arcs, first = self.network.arcs, self._first_arcs[1]
            entries = np.diff(arcs.outputs.indptr + arcs.openings.indptr)[first].mean()
            require_room(self.path_count, 2 * entries)

    @cached_property
    def all_paths(self) -> ChoiceList:
        assert self.is_complete
        network, (stand, first) = self.network, self._first_arcs
        # One node more, whose only arc is END, carries on the paths that have ended.
        paths, starts = first[:, None], np.append(network.first_arc, [END, 0])
        while (
            node := np.where(paths[:, -1] == END, END, network.arcs.head[paths[:, -1]])
        ).max() != END:
            node = np.where(node == END, len(starts) - 2, node)
            at, arc = expand(starts[node], starts[node + 1])
            stand, paths = stand[at], np.column_stack([paths[at], arc.astype(np.int32)])
        return network.choices(stand, paths)

    @cached_property
    def _least_cutting(self) -> Array:
        arcs, periods = self.network.arcs, self.network.accounts.periods
        volume = arcs.outputs @ (np.arange(arcs.outputs.shape[1]) < periods).astype(float)
        effort = cutting_effort(arcs.clearcuts, volume)
        if self.network.spatial_periods < periods:  # a forced cut may be allowed only after those
            effort += self.network.cuts_on_map * (effort.max() + 1) * periods
        return self.network.best_arcs(-effort)

    @cached_property
    def idle_plan(self) -> ChoiceList:
        """The plan that cuts the least."""
        return self.network.plan(self.network.paths_along(self._least_cutting))

    def _with_no_later_clearcut(self, first: Array) -> Array:
        return self.network.continued(first, self._least_cutting.__getitem__)

    @cached_property
    def sample_choices(self) -> ChoiceList:
        """Each first rotation of some of the stands: enough to tell what is typical."""
        network = self.network
        sample = np.arange(0, network.stands, -(-network.stands // MOST_STANDS_IN_SAMPLE))
        stand, first = network.first_arcs(sample)
        sample_choices = network.choices(stand, self._with_no_later_clearcut(first))
        return replace(sample_choices, stand=np.searchsorted(sample, stand))

    def _most_valuable(self) -> Array:
        """By node: its best arc with no rule at all, for the first stand that can reach it."""
        network = self.network
        first_stand = np.zeros(network.component.max() + 1, np.int64)
        first_stand[network.component[network.root][::-1]] = np.arange(network.stands)[::-1]
        npv = network.npv(
            first_stand[network.component[network.tail]], np.arange(len(network.tail))
        )
        return network.best_arcs(npv + network.arcs.outputs @ network.gain)

    @property
    def most_valuable_plan(self) -> ChoiceList:
        return self.network.plan(self.network.paths_along(self._most_valuable()))

    @cached_property
    def fixed_list(self) -> ChoiceList:
        """What `pso` and `random` see. docs/estates.md states the rule."""
        network = self.network
        if not self.is_complete:
            return network.choices(*self._some_paths)
        listed = self.all_paths
        if self.audited is None:
            return listed
        value, outputs = self.audited(network.decisions(listed.stand, listed.paths))
        outputs = counted_outputs(outputs, listed.stand, network.accounts)
        return replace(listed, value=value, outputs=outputs)

    @property
    def fixed_list_size(self) -> int:
        return int(self.path_count) if self.is_complete else len(self._some_paths[0])

    @cached_property
    def _some_paths(self) -> tuple[Array, Array]:
        network = self.network
        (stand, first), rng = self._first_arcs, np.random.default_rng(0)
        kinds = [
            self._with_no_later_clearcut(first),
            network.continued(first, self._most_valuable().__getitem__),
        ]
        while len(kinds) < max(self._room // len(first), 3):
            kinds.append(
                network.continued(
                    first,
                    lambda node: rng.integers(network.first_arc[node], network.first_arc[node + 1]),
                )
            )
        return distinct_paths(np.tile(stand, len(kinds)), joined_paths(*kinds))
