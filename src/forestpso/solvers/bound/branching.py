"""Branching on the largest stands, which the relaxation gains most by splitting."""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from forestpso.model.forest import Array
from forestpso.solvers.bound.best_choices import FromList
from forestpso.solvers.bound.listed_lp import ListedLp
from forestpso.solvers.bound.priced_rows import PricedRows
from forestpso.solvers.bound.pricing import Pricer
from forestpso.solvers.bound.spatial_exact import SpatialPrices
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.terms.covers import CLOSED_PRICE, closed_places, opening_costs

SECONDS_PER_NODE, SECONDS_PER_CHOICE = 1e-3, 1.5e-6
TRIAL_NODES, LEAST_GAIN = 40, 1e-3
"""It ends unless this many nodes have lowered the bound by this share."""
LEAST_SPREAD = 0.25
"""The variance of what a split stand gives, in typical stands, below which it is left split."""
BRANCHES_KEPT = 4


class Branch(NamedTuple):
    """Some large stands are held to some of their choices."""

    usable: Array
    duals: Array


class _Node(NamedTuple):
    negated_bound: float
    number: int
    branch: Branch
    shares: Array | None


def _halves(best: FromList, amounts: csr_array, node: _Node) -> list[Array]:
    """The stand whose amounts are most spread, by the period of its clearcut if that differs."""
    if node.shares is None:
        return []
    choices, used = best.choices, np.flatnonzero(node.shares > 1e-6)
    mix = csr_array((node.shares[used], (choices.stand[used], np.arange(len(used)))))
    given = amounts[used].toarray()
    spread = (mix @ given**2 - (mix @ given) ** 2).sum(axis=1)
    if spread.max() < LEAST_SPREAD:
        return []
    own = choices.stand == spread.argmax()
    used, order = used[own[used]], choices.first_clearcut
    if np.ptp(order[used]) == 0:
        order = np.arange(choices.size)
    middle = np.clip(
        np.average(order[used], weights=node.shares[used]),
        order[used].min(),
        order[used].max() - 0.5,
    )
    return [node.branch.usable & ~(own & side) for side in (order <= middle, order > middle)]


def branch_on_large_stands(
    pricer: Pricer, rows: PricedRows, root: SpatialPrices, stop: Stop, seconds: float
) -> tuple[float, list[Branch]]:
    """A bound, and the most promising branches. The prices on openings stay the root's."""
    problem, best, scales = pricer.problem, pricer.best, pricer.scales
    assert isinstance(best, FromList)
    choices, numbers = best.choices, count()
    charged = root.openings + closed_places(problem) * CLOSED_PRICE
    values = choices.value / scales.value - opening_costs(choices, charged)
    amounts = best.outputs @ diags_array(1 / scales.of_accounts(problem.rows.accounts))
    lp = ListedLp(best, rows, values, csr_array((0, choices.size)), np.zeros(0))

    def bound_of(branch: Branch) -> float:
        priced = np.where(
            branch.usable, values - best.outputs @ rows.account_prices(branch.duals), -np.inf
        )
        return float(
            np.maximum.reduceat(priced, choices.first_choice[:-1]).sum()
            + branch.duals @ rows.limits
        )

    worth_of_spatial_limits = max(root.bound - bound_of(Branch(best.usable, root.duals)), 0.0)

    def solved(usable: Array, parent: _Node) -> _Node:
        shares, duals, _ = lp.solve(usable, stop) or (None, parent.branch.duals, None)
        bound = bound_of(Branch(usable, duals)) + worth_of_spatial_limits
        return _Node(
            max(-bound, parent.negated_bound), next(numbers), Branch(usable, duals), shares
        )

    nodes = [solved(best.usable, _Node(-root.bound, 0, Branch(best.usable, root.duals), None))]
    for made in range(0, int(seconds / (SECONDS_PER_NODE + SECONDS_PER_CHOICE * choices.size)), 2):
        gain = root.bound + nodes[0].negated_bound
        if made == TRIAL_NODES and gain < LEAST_GAIN * abs(root.bound):
            return -nodes[0].negated_bound, []
        if stop.reached or not (halves := _halves(best, amounts, nodes[0])):
            break
        parent = heapq.heappop(nodes)
        for usable in halves:
            heapq.heappush(nodes, solved(usable, parent))
    promising = heapq.nsmallest(BRANCHES_KEPT, nodes) if len(nodes) > TRIAL_NODES / 2 else []
    return -nodes[0].negated_bound, [node.branch for node in promising]
