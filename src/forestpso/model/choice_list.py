"""Some paths for each stand, as flat arrays. A plan is a list with one choice for each stand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.forest import Array
from forestpso.model.ragged import group_argmax, group_starts

END = -1
"""The node after a path's last arc, and what fills a short path's row."""


@dataclass(frozen=True)
class ChoiceList:
    stand: Array
    """Sorted."""
    paths: Array
    """[choice, rotation]: arcs of the network."""
    value: Array
    """What each choice adds to a maximised objective."""
    outputs: csr_array
    """What it adds to each of its own accounts."""
    clearcuts: csr_array
    """The periods in which it clearcuts."""
    openings: csr_array
    """The periods in which it leaves its stand open."""

    @property
    def size(self) -> int:
        return len(self.stand)

    @property
    def periods(self) -> int:
        return self.clearcuts.shape[1]

    def take(self, which: Array) -> "ChoiceList":
        return ChoiceList(*(getattr(self, name)[which] for name in self.__dataclass_fields__))

    @cached_property
    def first_choice(self) -> Array:
        return group_starts(self.stand, self.stand[-1] + 1)

    @cached_property
    def first_clearcut(self) -> Array:
        """Each choice's first clearcut period, from 0; `periods` where it has none."""
        first = np.full(self.size, self.periods)
        cuts = np.diff(self.clearcuts.indptr) > 0
        first[cuts] = np.minimum.reduceat(self.clearcuts.indices, self.clearcuts.indptr[:-1][cuts])
        return first

    @cached_property
    def total_volume(self) -> Array:
        return self.outputs @ (np.arange(self.outputs.shape[1]) < self.periods).astype(float)

    @cached_property
    def least_cut(self) -> Array:
        """Each stand's choice that cuts the least."""
        return group_argmax(-cutting_effort(self.clearcuts, self.total_volume), self.first_choice)

    def find(self, plan: "ChoiceList") -> Array:
        """The place here of each stand's choice in a plan, or -1."""
        width = min(self.paths.shape[1], plan.paths.shape[1])
        same = (self.paths[:, :width] == plan.paths[self.stand, :width]).all(axis=1)
        found = np.full(plan.size, -1)
        found[self.stand[same]] = np.flatnonzero(same)
        return found


def cutting_effort(clearcuts: csr_array, volume: Array) -> Array:
    """It sorts by the number of clearcuts, and then by the volume."""
    return np.diff(clearcuts.indptr) * (volume.max() + 1) + volume


def joined_paths(*tables: Array) -> Array:
    width = max(table.shape[1] for table in tables)
    pads = [((0, 0), (0, width - table.shape[1])) for table in tables]
    return np.concatenate(
        [np.pad(t, pad, constant_values=END) for t, pad in zip(tables, pads, strict=True)]
    )


def distinct_paths(stand: Array, paths: Array) -> tuple[Array, Array]:
    """Sorted by stand and path, each once."""
    order = np.lexsort((*paths.T[::-1], stand))
    stand, paths = stand[order], paths[order]
    new = np.append(True, (np.diff(stand) != 0) | (np.diff(paths, axis=0) != 0).any(axis=1))
    return stand[new], paths[new]
