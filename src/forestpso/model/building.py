"""Forest to Problem: the network of the stands' paths, with what each arc gives."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse import coo_array, csr_array, hstack, vstack

from forestpso.config.schema import Config
from forestpso.model import rules
from forestpso.model.attainable import require_that_waiting_helps
from forestpso.model.cash import net_value
from forestpso.model.changes import with_changes_counted
from forestpso.model.choice_list import END
from forestpso.model.eligibility import barred_choices
from forestpso.model.forest import NO_HARVEST, Array, Decisions, Forest, Growth, Prescriptions
from forestpso.model.land import Trees, terminal_values
from forestpso.model.memory import require_room
from forestpso.model.network import SHARED, Arcs, RotationNetwork
from forestpso.model.no_choice import (
    require_a_path_each,
    require_a_prescription_each,
    require_room_for_forced_clearcuts,
    require_valid_fixed,
)
from forestpso.model.path_lists import PathLists
from forestpso.model.problem import Problem
from forestpso.model.ragged import expand, group_starts
from forestpso.model.retention import per_unit_of_scale, retained_flows
from forestpso.model.rotation_graph import RotationGraph, rotation_graph
from forestpso.model.rotations import RotationFlows
from forestpso.model.rows import Accounts, build_rows, objective_accounts
from forestpso.model.rules import VOLUME, Output
from forestpso.model.schedules import HarvestSchedules, schedules_of
from forestpso.model.terms import terms_of

CELLS_AT_A_TIME = 2_000_000
CELLS_OF_A_ROTATION = 40
"""Only a stock has a value in every period."""


def _pieces(count: int, cells_each: int) -> Iterator[slice]:
    """To keep the working memory small."""
    step = max(CELLS_AT_A_TIME // cells_each, 1)
    return (slice(at, at + step) for at in range(0, count, step))


def _outputs(flows: HarvestSchedules | RotationFlows, accounts: Accounts) -> csr_array:
    nothing = csr_array((len(flows.ending_inventory), accounts.periods))
    parts = [
        nothing if quantity == rules.CHANGES else flows.by_period(quantity.output)
        for quantity in accounts.quantities
    ]
    return hstack([*parts, csr_array(flows.ending_inventory[:, None])], "csr")


def _scored(
    forest: Forest, config: Config, accounts: Accounts, choices: Decisions
) -> tuple[Array, csr_array]:
    values, outputs = [], []
    for piece in _pieces(len(choices.stand), accounts.periods):
        schedules = schedules_of(forest, config, choices.take(piece))
        values.append(schedules.npv * config.objective.is_npv)
        outputs.append(_outputs(schedules, accounts))
    return np.concatenate(values), vstack(outputs, "csr")


def _periods(row: Array, first: Array, stop: Array, shape: tuple[int, int]) -> csr_array:
    """True in each of these rows from the period `first` to before `stop`."""
    at, period = expand(first, np.clip(stop, first, np.maximum(shape[1] + 1, first)))
    places = row[at].astype(np.int32), (period - 1).astype(np.int32)
    return csr_array((np.ones(len(at), bool), places), shape=shape)


def _closing_period(harvest: Array, config: Config) -> Array:
    """The first in which a clearcut is no longer open, or no longer counts as that."""
    green_up = min(config.constraints.green_up, config.horizon.periods)
    return np.minimum(harvest + green_up, config.spatial_periods + 1)


def _components(graph: RotationGraph) -> Array:
    from scipy.sparse.csgraph import connected_components  # slow to import

    links, nodes = graph.head != END, len(graph.node_period)
    edges = coo_array(
        (np.ones(links.sum(), bool), (graph.tail[links], graph.head[links])), (nodes, nodes)
    )
    return connected_components(edges, directed=False)[1]


def _with_terminal_values(
    network: RotationNetwork, graph: RotationGraph, forest: Forest, growth: Growth, config: Config
) -> RotationNetwork:
    """A first rotation's goes into its NPV. The others' are tabled once for each haul cost."""
    rotations, arcs, like = graph.rotations, network.arcs, graph.like_stand
    regrown, trees = rotations.after > 0, Trees.of(rotations, growth.own_regrowth[like])
    npv, first = arcs.npv.copy(), (graph.head == END) & ~regrown & forest.harvestable[like]
    npv[first] += terminal_values(growth, config, trees.take(first))

    later = np.flatnonzero((graph.head == END) & regrown)
    component = network.component[graph.tail[later]]
    later, component = later[np.argsort(component, kind="stable")], np.sort(component)
    starts, ending = group_starts(component, network.component.max() + 1), arcs.ending.copy()
    ending[later] = np.arange(len(later)) - starts[component]
    sites = np.column_stack([network.component[network.root], network.haul])
    sites, site = np.unique(sites, axis=0, return_inverse=True)
    first_end, stop = (starts[sites[:, 0].astype(int) + step] for step in (0, 1))
    require_room(float((stop - first_end).sum()), 0, "terminal values")
    table, member = expand(first_end, stop)
    return replace(
        network,
        arcs=replace(arcs, npv=npv, ending=ending),
        first_terminal=group_starts(table, len(sites))[site],
        terminal=terminal_values(
            growth, config, trees.take(later[member])._replace(haul=sites[table, 1])
        ),
    )


def _network(
    arcs: Arcs, tail: Array, node_period: Array, component: Array, root: Array, accounts: Accounts
) -> RotationNetwork:
    """With every stand at a scale of 1, and no cost, terminal value or gain."""
    stands = len(root)
    return RotationNetwork(
        arcs=arcs,
        first_arc=group_starts(tail, len(node_period)),
        first_of_level=np.flatnonzero(np.diff(node_period, prepend=-1, append=-1)),
        component=component.astype(np.int64),
        owner=np.full(len(node_period), SHARED),
        root=root.astype(np.int64),
        scale=np.ones(stands),
        haul=np.zeros(stands),
        first_terminal=np.zeros(stands, np.int64),
        uncuttable=np.zeros(stands, bool),
        terminal=np.zeros(0),
        accounts=accounts,
        spatial_periods=accounts.periods,
        gain=np.zeros(accounts.own),
    )


def _outgrown_curves(graph: RotationGraph, forest: Forest, growth: Growth, config: Config) -> Array:
    horizon, (curve, birth, after, harvest, *_) = config.horizon, graph.rotations
    end = np.where(harvest == NO_HARVEST, horizon.years, horizon.harvest_year(harvest))
    is_managed, last_age = (
        (after > 0) | (forest.managed_area > 0)[graph.like_stand],
        growth.yields.last_age,
    )
    is_outgrown = horizon.years - forest.retained_birth > last_age[growth.retained_curve]
    return np.union1d(
        curve[is_managed & (end - birth > last_age[curve])],
        growth.retained_curve[is_outgrown & (forest.retention > 0)],
    )


def _rotation_network(
    graph: RotationGraph, forest: Forest, growth: Growth, config: Config, accounts: Accounts
) -> RotationNetwork:
    periods = accounts.periods
    rotations, count, green_up = graph.rotations, len(graph.tail), config.constraints.green_up
    stocks = sum(
        bool(output.ages)
        or (
            output.column not in (*rules.AREA_OUTPUTS, rules.CHANGES.output.column)
            and growth.yields.is_stock(output.column, output.measure)
        )
        for output, _ in accounts.quantities
    )
    require_room(count, 3 * len(accounts.quantities) + stocks * periods / 2, "rotations")
    npv, hauled, outputs = np.zeros(count), np.zeros(count), []
    # Each path has one first rotation, so that arc carries the retained part too.
    (managed, retained), like = per_unit_of_scale(forest), graph.like_stand
    is_first = rotations.after == 0
    managed, retained = np.where(is_first, managed[like], 1), retained[like] * is_first
    for piece in _pieces(count, periods if stocks else min(periods, CELLS_OF_A_ROTATION)):
        size = len(npv[piece])
        flows = RotationFlows(
            growth.yields, config, rotations.take(piece), np.arange(size), managed[piece]
        )
        outputs.append(_outputs(flows, accounts))
        if retained[piece].any():
            uncut = retained_flows(forest, growth, config, like[piece], retained[piece])
            outputs[-1] += _outputs(uncut, accounts)
        if config.objective.is_npv:
            npv[piece] = net_value(flows.present_values)
            hauled[piece] = flows.by_period(VOLUME) @ flows.discounts

    cut = np.flatnonzero(rotations.harvest != NO_HARVEST)
    harvest, after, green_up = rotations.harvest[cut], rotations.after[cut], min(green_up, periods)
    opens = np.maximum(harvest, np.where(after, after + green_up, 0))
    arcs = Arcs(
        head=graph.head,
        option=rotations.curve.astype(np.int32),
        period=rotations.harvest.astype(np.int32),
        npv=npv,
        hauled=hauled * (rotations.after > 0),
        ending=np.full(count, -1),
        outputs=vstack(outputs, "csr"),
        clearcuts=_periods(cut, harvest, harvest + 1, (count, periods)),
        openings=_periods(cut, opens, _closing_period(harvest, config), (count, periods)),
    )
    network = _network(
        arcs, graph.tail, graph.node_period, _components(graph), graph.root, accounts
    )
    network = replace(network, owner=graph.owner, scale=forest.scale, haul=forest.cost_per_volume)
    if config.objective.is_npv and config.economics.terminal_value != "none":
        return _with_terminal_values(network, graph, forest, growth, config)
    return network


def _prescription_network(
    forest: Forest, table: Prescriptions, config: Config, accounts: Accounts
) -> RotationNetwork:
    """Each stand is a root, and each of its prescriptions a path of one arc."""
    option, periods = np.arange(len(table.stand))[:, None], accounts.periods
    require_room(len(option), len(table.period) / len(option) * len(accounts.quantities))
    choices = Decisions(table.stand, option, np.full_like(option, NO_HARVEST))
    barred = barred_choices(schedules_of(forest, config, choices))
    require_a_prescription_each(forest, table.stand, barred)
    barred.pop(rules.MAXIMUM_OPENING, None)  # the relaxation keeps these
    choices = choices.take(~np.any(list(barred.values()), axis=0))
    schedules, count = schedules_of(forest, config, choices), len(choices.stand)
    (cut, period), shape = schedules.clearcuts, (count, periods)
    npv, outputs = _scored(forest, config, accounts, choices)
    arcs = Arcs(
        head=np.full(count, END),
        option=choices.option[:, 0].astype(np.int32),
        period=choices.period[:, 0].astype(np.int32),
        npv=npv,
        hauled=np.zeros(count),
        ending=np.full(count, -1),
        outputs=outputs,
        clearcuts=schedules.by_period(Output("harvested_area")).astype(bool),
        openings=_periods(cut, period, _closing_period(period, config), shape),
    )
    stands = np.arange(len(forest.stands))
    return _network(arcs, choices.stand, np.zeros_like(stands), stands, stands, accounts)


def _extents(network: RotationNetwork) -> Array:
    outputs, accounts = network.arcs.outputs, network.accounts
    extents = np.zeros(len(accounts.quantities) + 1)
    for quantity in np.unique(outputs.indices[outputs.data < 0] // accounts.periods):
        largest = (
            abs(outputs[:, accounts.series(quantity, 0)[0] :][:, : accounts.periods])
            .max(axis=1)
            .toarray()
        )
        paths = network.paths_along(network.best_arcs(largest))
        extents[quantity] = np.where(paths == END, 0, largest[paths]).sum(axis=1) @ network.scale
    return extents


def build_problem(forest: Forest, config: Config, seconds: float | None = None) -> Problem:
    require_valid_fixed(forest, config)
    require_that_waiting_helps(forest, config)
    rows, management = build_rows(forest, config), forest.management
    accounts, audited, outgrown = rows.accounts, None, np.zeros(0, int)
    if isinstance(management, Growth):
        graph = rotation_graph(forest, management, config, seconds)
        require_a_path_each(forest, config, np.isin(graph.root, graph.tail))
        outgrown = _outgrown_curves(graph, forest, management, config)
        network = _rotation_network(graph, forest, management, config, accounts)
        if (
            network.longest_path <= 2
            and config.objective.quantity is None
            and not len(network.terminal)
            and forest.start is None
        ):
            audited = partial(_scored, forest, config, accounts)
    else:
        network = _prescription_network(forest, management, config, accounts)
    network, objective = replace(network, spatial_periods=config.spatial_periods), config.objective
    if objective.quantity:
        counted, sign = objective_accounts(accounts, config), 1.0 if objective.maximises else -1.0
        network.gain[counted] = 1 / len(counted) if objective.maximize_lowest else sign
    if forest.start is not None:
        network = with_changes_counted(network, forest.start)
    terms, uncuttable = terms_of(forest, config), {}
    for term in terms if config.spatial_periods else ():
        stands, why = term.uncuttable(network)
        if stands.any():
            uncuttable[term.key] = stands & ~network.uncuttable, why
            network = replace(network, uncuttable=network.uncuttable | stands)
            require_room_for_forced_clearcuts(forest, config, network, why)
    paths = PathLists(network, audited)
    paths.require_room()
    return Problem(
        area=forest.scale,
        lists=paths,
        rows=replace(rows, extent=_extents(network)),
        pairs=forest.pairs,
        terms=tuple(term for term in terms if config.objective.is_npv or not term.npv_part),
        uncuttable=uncuttable,
        maximises=objective.maximises,
        target_volume=objective.target_volume,
        from_regimes=isinstance(management, Growth),
        outgrown_curves=outgrown,
    )
