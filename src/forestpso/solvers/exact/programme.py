"""A mixed-integer programme in a form that either solver can take."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from forestpso.model.forest import Array


@dataclass
class Programme:
    """Always minimised: CBC 2.10.3, when maximising, can return a warm start as the optimum."""

    cost: Array = field(default_factory=lambda: np.zeros(0))
    lower: Array = field(default_factory=lambda: np.zeros(0))
    upper: Array = field(default_factory=lambda: np.zeros(0))
    binaries: int = 0
    """The first columns are binary; the rest are continuous."""
    column_groups: list[tuple[str, int]] = field(default_factory=list)
    row_groups: list[tuple[str, int]] = field(default_factory=list)
    blocks: list[csr_array] = field(default_factory=list)
    row_lower: Array = field(default_factory=lambda: np.zeros(0))
    row_upper: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def entries(self) -> int:
        return sum(block.nnz for block in self.blocks)

    def add_columns(self, name: str, cost: Array, lower: float, upper: float) -> int:
        """Returns the first new column."""
        first = self.columns
        self.cost = np.append(self.cost, cost)
        self.lower = np.append(self.lower, np.full(len(cost), lower))
        self.upper = np.append(self.upper, np.full(len(cost), upper))
        self.column_groups.append((name, len(cost)))
        return first

    def add_rows(
        self,
        name: str,
        parts: dict[int, Array | csr_array],
        lower: Array | float,
        upper: Array | float,
    ) -> None:
        """`parts` gives the coefficients in pieces, each by the column at which it starts."""
        pieces = [(first, csr_array(part)) for first, part in parts.items()]
        count = pieces[0][1].shape[0]
        block = csr_array((count, self.columns))
        for first, part in pieces:
            block = block + csr_array((part.data, part.indices + first, part.indptr), block.shape)
        self.blocks.append(block)
        self.row_groups.append((name, count))
        self.row_lower = np.append(self.row_lower, np.broadcast_to(lower, count))
        self.row_upper = np.append(self.row_upper, np.broadcast_to(upper, count))

    def matrix(self) -> csr_array:
        for block in self.blocks:
            block.resize((block.shape[0], self.columns))
        return vstack(self.blocks, "csr")


def numbered(groups: list[tuple[str, int]]) -> list[str]:
    """Names by position only: PuLP would merge stands called `A-1` and `A_1`."""
    used: dict[str, int] = {}
    names = []
    for name, count in groups:
        first = used.get(name, 0)
        names += [f"{name}_{first + at + 1}" for at in range(count)]
        used[name] = first + count
    return names


class Request(NamedTuple):
    start: Array | None = None
    gap: float = 0.0
    seed: int = 0
    nodes: int | None = None
    """A limit that, unlike time, gives the same answer in every run."""


class Answer(NamedTuple):
    status: Literal["finished", "stopped", "infeasible"]
    values: Array | None = None
    bound: float = -np.inf
    """No solution costs less."""
