"""Where a stand's paths are too many to list: those worth searching, at the relaxation's prices."""

import numpy as np

from forestpso.model.choice_list import END, ChoiceList, joined_paths
from forestpso.model.forest import Array
from forestpso.model.network import Network
from forestpso.model.problem import Problem
from forestpso.solvers.openings import closed_places
from forestpso.solvers.scales import scales_of
from forestpso.solvers.search import Search

DRAWS_PER_STAND, FEWEST_DRAWS, MOST_DRAWS = 200, 20, 1_200_000
TIE = 2e-5
"""In typical stands' values."""
CLOSED = 1e6
"""The same, as the price of opening a stand beside one that is open from before the plan."""


def _signatures(network: Network, paths: Array) -> Array:
    """Alike for paths that give the same, such as regimes that differ only after the horizon."""
    arcs, rng = network.arcs, np.random.default_rng(0)
    mixed = arcs.outputs @ rng.random(arcs.outputs.shape[1]) + arcs.clearcuts @ rng.random(
        arcs.clearcuts.shape[1]
    )
    mixed += arcs.npv + (arcs.ending if len(network.terminal) else 0)
    return np.where(paths == END, 0.0, mixed[paths]).sum(axis=1)


def promising_choices(problem: Problem, search: Search) -> ChoiceList:
    from forestpso.solvers.path_finder import PathFinder

    network, relaxation, stands = problem.network, search.relaxation, np.arange(problem.stands)
    value_unit, openings = scales_of(problem.listing.outline).value, relaxation.opening_prices
    if problem.initially_open.any():
        openings = closed_places(problem) * CLOSED * value_unit + (
            0 if openings is None else openings
        )
    draws = int(np.clip(MOST_DRAWS // problem.stands, FEWEST_DRAWS, DRAWS_PER_STAND))
    prices = problem.rows.inequalities(0.0)[0].T @ relaxation.duals
    tie = TIE * value_unit / network.scale.mean()
    _, drawn = PathFinder(network, search.seed).find(stands, prices, openings, draws=draws, tie=tie)

    pieces = [(stands, plan.paths) for plan in (search.start, problem.listing.idle_plan) if plan]
    if split := relaxation.split:
        allowed = ~network.uncuttable[split.choices.stand]
        pieces.append((split.choices.stand[allowed], split.paths[allowed]))
    pieces.append((stands.repeat(1 + draws), drawn.reshape(-1, drawn.shape[2])))
    stand, paths = (
        np.concatenate([piece[0] for piece in pieces]),
        joined_paths(*(piece[1] for piece in pieces)),
    )
    signature = _signatures(network, paths)
    order = np.lexsort((signature, stand))  # stable, so of equals the start's is kept
    kept = order[np.append(True, (np.diff(stand[order]) != 0) | (np.diff(signature[order]) != 0))]
    return network.choices(stand[kept], paths[kept])
