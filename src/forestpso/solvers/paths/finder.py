"""The Python side of the kernel that finds paths through the network."""

import numpy as np

from forestpso.base.limits import require_memory
from forestpso.model.choice_list import END
from forestpso.model.forest import Array
from forestpso.model.network import SHARED, RotationNetwork
from forestpso.model.ragged import group_starts
from forestpso.solvers.kernels.rng import new_rng
from forestpso.solvers.paths.kernel import NetworkTables, Prices, Scratch, trace_paths


def _tables(network: RotationNetwork, largest: Array) -> NetworkTables:
    arcs, accounts, component = network.arcs, network.accounts, network.component
    owner = network.owner[: network.first_of_level[-2]]
    shared, owned = np.flatnonzero(owner == SHARED), np.flatnonzero(owner != SHARED)
    later = shared[np.argsort(component[shared], kind="stable")]
    owned, owner = (
        np.append(owned, network.root),
        np.append(owner[owned], np.arange(network.stands)),
    )
    size = np.where(network.scale > largest.min(), network.scale, 0)  # where it bars any arc
    likeness = np.column_stack([component[network.root], network.haul, accounts.zone, size])
    whole_numbers = {
        "first_arc": network.first_arc,
        "head": arcs.head,
        "period": arcs.period,
        "ending": arcs.ending,
        "first_output": arcs.outputs.indptr,
        "first_opening": arcs.openings.indptr,
        "opening": arcs.openings.indices,
        "first_node": group_starts(component[later], component.max() + 1),
        "nodes": later,
        "first_own_node": group_starts(np.sort(owner), network.stands),
        "own_nodes": owned[np.argsort(owner, kind="stable")],
        "root": network.root,
        "component": component[network.root],
        "family": np.unique(likeness, axis=0, return_inverse=True)[1],
        "first_terminal": network.first_terminal,
        "shift": accounts.shift,
    }
    return NetworkTables(
        **{name: np.array(values, np.int64, order="C") for name, values in whole_numbers.items()},
        cuts=network.cuts_on_map,
        npv=arcs.npv,
        largest_scale=largest,
        hauled=arcs.hauled,
        terminal=network.terminal,
        account=arcs.outputs.indices.astype(np.uint32),
        amount=arcs.outputs.data.astype(float, copy=False),
        scale=np.array(network.scale, float),
        haul=np.array(network.haul, float),
        uncuttable=network.uncuttable,
        counts=np.ascontiguousarray(accounts.counts),
        periods=accounts.periods,
    )


class PathFinder:
    def __init__(
        self, network: RotationNetwork, largest_scale: Array | None = None, seed: int = 0
    ) -> None:
        """`largest_scale` is by arc: no larger stand may take it."""
        largest = np.full(len(network.tail), np.inf) if largest_scale is None else largest_scale
        self.network, self.tables = network, _tables(network, largest)
        arcs, nodes = len(network.arcs.head), len(network.first_arc)
        self.scratch = Scratch(
            own_prices=np.zeros(network.accounts.own),
            priced=np.zeros(arcs),
            worth=np.zeros(arcs),
            best=np.zeros(nodes),
            best_arc=np.zeros(nodes, np.int64),
            ranked=np.zeros(arcs, np.int64),
            by_harvest=np.zeros(arcs, np.int64),
            harvests=np.zeros(nodes, np.int64),
            taken=np.zeros(network.accounts.periods + 1, np.bool_),
            rng=new_rng(seed, 4),
        )

    def find(
        self,
        stands: Array,
        account_prices: Array,
        opening_prices: Array | None = None,
        valued: bool = True,
        draws: int = 0,
        tie: float = 0.0,
    ) -> tuple[Array, Array]:
        """Each stand's best priced value, and [stand, draw, rotation]: that path, then the draws.

        Unless `valued`, the prices alone count, and the objective does not.
        """
        shape = (len(stands), 1 + draws, self.network.longest_path)
        require_memory(
            40.0 * np.prod(shape), f"drawing {draws:,} paths for each stand", "use fewer stands"
        )
        openings = (
            np.zeros((0, 0)) if opening_prices is None else np.ascontiguousarray(opening_prices)
        )
        prices = Prices(
            float(valued), self.network.gain * valued, account_prices, openings, float(tie)
        )
        order = np.argsort(self.tables.family[stands], kind="stable")
        values, paths = np.zeros(len(stands)), np.full(shape, END, np.int32)
        trace_paths(
            self.tables, prices, self.scratch, stands[order].astype(np.int64), values, paths
        )
        back = np.argsort(order)
        return values[back], paths[back]
