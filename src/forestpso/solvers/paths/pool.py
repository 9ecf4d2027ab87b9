"""Where a stand's paths are too many to list: those worth looking at, at given prices."""

import numpy as np

from forestpso.model.choice_list import END, ChoiceList, joined_paths
from forestpso.model.forest import Array
from forestpso.model.network import RotationNetwork
from forestpso.model.problem import Problem
from forestpso.solvers.engine.scales import typical_scales
from forestpso.solvers.paths.finder import PathFinder
from forestpso.solvers.terms.covers import CLOSED_PRICE, closed_places

TIE = 2e-5
"""In typical stands' values."""


def _signatures(network: RotationNetwork, paths: Array) -> Array:
    """Alike for paths that give the same, such as regimes that differ only after the horizon."""
    arcs, rng = network.arcs, np.random.default_rng(0)
    mixed = arcs.npv + (arcs.ending if len(network.terminal) else 0)
    for matrix in (arcs.outputs, arcs.clearcuts):
        mixed = mixed + matrix @ rng.random(matrix.shape[1])
    return np.where(paths == END, 0.0, mixed[paths]).sum(axis=1)


def draw_pool(
    problem: Problem,
    finder: PathFinder,
    stands: Array,
    account_prices: Array,
    opening_prices: Array | None,
    draws: int,
    known: list[tuple[Array, Array]],
    valued: bool = True,
) -> ChoiceList:
    """Each stand's best path and others drawn near it, with the `known` stands and paths."""
    network, value_unit = problem.network, typical_scales(problem).value
    if opening_prices is not None and (closed := closed_places(problem)).any():
        opening_prices = opening_prices + closed * CLOSED_PRICE * value_unit
    tie = TIE * value_unit / network.scale.mean()
    _, drawn = finder.find(stands, account_prices, opening_prices, valued, draws, tie)
    pieces = [*known, (stands.repeat(1 + draws), drawn.reshape(-1, drawn.shape[2]))]
    stand = np.concatenate([piece[0] for piece in pieces])
    paths = joined_paths(*(piece[1] for piece in pieces))
    signature = _signatures(network, paths)
    order = np.lexsort((signature, stand))  # stable, so of equals the first known is kept
    kept = order[np.append(True, (np.diff(stand[order]) != 0) | (np.diff(signature[order]) != 0))]
    return network.choices(stand[kept], paths[kept])
