"""Each stand's best path through the network at given prices, and good ones drawn near it."""

from typing import NamedTuple

import numpy as np

from forestpso.model.choice_list import END
from forestpso.model.forest import Array
from forestpso.solvers.kernels.jit import as_int, inlined, inner, kernel
from forestpso.solvers.kernels.rng import below, uniform

DEPARTURES = 1.6
"""How many of a drawn path's rotations depart from the best one, on average."""
OTHER_REGIME_SHARE = 0.3


class NetworkTables(NamedTuple):
    """The arrays of the network; `first_*` arrays give where each row of a sparse one starts."""

    first_arc: Array
    head: Array
    period: Array
    cuts: Array
    npv: Array
    largest_scale: Array
    hauled: Array
    ending: Array
    terminal: Array
    first_output: Array
    account: Array
    amount: Array
    first_opening: Array
    opening: Array
    first_node: Array
    """By component, in `nodes`, which leaves out those that are a stand's own."""
    nodes: Array
    first_own_node: Array
    """By stand, in `own_nodes`, where its root comes last."""
    own_nodes: Array
    root: Array
    component: Array
    family: Array
    """Stands of a family differ in nothing but their own nodes and their area."""
    scale: Array
    haul: Array
    first_terminal: Array
    uncuttable: Array
    shift: Array
    counts: Array
    periods: int


class Prices(NamedTuple):
    npv_weight: float
    gain: Array
    """By own account."""
    accounts: Array
    """By account of the forest."""
    openings: Array
    """[stand, period], or no rows."""
    tie: float
    """Paths this close to the best, per unit of scale, count as the best."""


class Scratch(NamedTuple):
    own_prices: Array
    priced: Array
    """By arc: its value less the cost of its outputs."""
    worth: Array
    """By arc: the same for the best path that starts with it."""
    best: Array
    """By node, and last for END."""
    best_arc: Array
    ranked: Array
    """Each node's arcs from the best down."""
    by_harvest: Array
    """The same with only the best arc for each harvest period."""
    harvests: Array
    """By node: how many those are; 0 until they are ranked."""
    taken: Array
    rng: Array


@inner
def price_arcs(net: NetworkTables, prices: Prices, scratch: Scratch, stand: int, node: int) -> None:
    for arc in range(net.first_arc[node], net.first_arc[node + 1]):
        value = net.npv[arc] - net.haul[stand] * net.hauled[arc]
        if net.ending[arc] >= 0:
            value += net.terminal[net.first_terminal[stand] + net.ending[arc]]
        value *= prices.npv_weight
        for at in range(net.first_output[arc], net.first_output[arc + 1]):
            value -= net.amount[at] * scratch.own_prices[net.account[at]]
        scratch.priced[arc] = value if net.scale[stand] <= net.largest_scale[arc] else -np.inf


@inner
def choose_arc(net: NetworkTables, prices: Prices, scratch: Scratch, stand: int, node: int) -> None:
    best, chosen, by_map = -np.inf, END, len(prices.openings) > 0
    no_cuts, per_scale = net.uncuttable[stand] and node == net.root[stand], 1 / net.scale[stand]
    for arc in range(net.first_arc[node], net.first_arc[node + 1]):
        worth = scratch.priced[arc] + scratch.best[net.head[arc]]
        for at in range(net.first_opening[arc], net.first_opening[arc + 1] if by_map else 0):
            worth -= prices.openings[stand, net.opening[at]] * per_scale
        scratch.worth[arc] = worth = -np.inf if no_cuts and net.cuts[arc] else worth
        if worth > best:
            best, chosen = worth, arc
    scratch.best[node], scratch.best_arc[node], scratch.harvests[node] = best, chosen, 0


@inner
def rank_arcs(net: NetworkTables, scratch: Scratch, node: int) -> None:
    """Shell's sort, since kernels do not allocate."""
    first, stop = net.first_arc[node], net.first_arc[node + 1]
    ranked, worth = scratch.ranked, scratch.worth
    for arc in range(first, stop):
        ranked[arc], scratch.taken[net.period[arc]] = arc, False
    for gap in (701, 301, 132, 57, 23, 10, 4, 1):
        for at in range(first + gap, stop):
            arc, place = ranked[at], at
            while place - gap >= first and worth[ranked[place - gap]] < worth[arc]:
                ranked[place] = ranked[place - gap]
                place -= gap
            ranked[place] = arc
    for arc in ranked[first:stop]:
        if not scratch.taken[net.period[arc]] and worth[arc] > -np.inf:
            scratch.taken[net.period[arc]] = True
            scratch.by_harvest[first + scratch.harvests[node]] = arc
            scratch.harvests[node] += 1


@inlined
def draw_arc(net: NetworkTables, prices: Prices, scratch: Scratch, node: int, departs: bool) -> int:
    """Departures go by rank, not loss, so that far-off rotations vary no more than near ones."""
    if not scratch.harvests[node]:
        rank_arcs(net, scratch, node)
    first, order, count = net.first_arc[node], scratch.by_harvest, scratch.harvests[node]
    if count == 1 or uniform(scratch.rng) < OTHER_REGIME_SHARE:
        order, count = scratch.ranked, net.first_arc[node + 1] - first
    ties = 1
    while ties < count and scratch.worth[order[first + ties]] >= scratch.best[node] - prices.tie:
        ties += 1
    rank = as_int(below(scratch.rng, ties))
    if departs and ties < count:
        rank = ties - 1 + min(int((count - ties + 1.0) ** uniform(scratch.rng)), count - ties)
    arc = order[first + rank]
    return arc if scratch.worth[arc] > -np.inf else scratch.best_arc[node]


@kernel
def trace_paths(
    net: NetworkTables, prices: Prices, scratch: Scratch, stands: Array, values: Array, paths: Array
) -> None:
    """paths[at, 0] is the best path of stands[at], and the others are drawn. Sort by family."""
    family = -1
    for at in range(len(stands)):
        stand = stands[at]
        nodes = net.nodes[
            net.first_node[net.component[stand]] : net.first_node[net.component[stand] + 1]
        ]
        is_new = net.family[stand] != family
        if is_new:
            family = net.family[stand]
            for account in range(len(scratch.own_prices)):
                quantity = account // net.periods
                price = prices.accounts[account + net.shift[stand, quantity]] - prices.gain[account]
                scratch.own_prices[account] = price * net.counts[stand, quantity]
            for node in nodes:
                price_arcs(net, prices, scratch, stand, node)
        if is_new or len(prices.openings):
            for node in nodes:
                choose_arc(net, prices, scratch, stand, node)
        for node in net.own_nodes[net.first_own_node[stand] : net.first_own_node[stand + 1]]:
            price_arcs(net, prices, scratch, stand, node)
            choose_arc(net, prices, scratch, stand, node)
        values[at], length = scratch.best[net.root[stand]] * net.scale[stand], 1
        for draw in range(paths.shape[1]):
            node, step = net.root[stand], 0
            while node != END and values[at] > -np.inf:
                arc = scratch.best_arc[node]
                if draw:
                    departs = uniform(scratch.rng) < min(DEPARTURES / length, 0.8)
                    arc = draw_arc(net, prices, scratch, node, departs)
                paths[at, draw, step], node = arc, net.head[arc]
                step += 1
            length = length if draw else step
