"""Counting, as an output of the network, the stands that leave the starting plan.

Each stand gets its own copy of the nodes along its starting path. There, every arc but the path's
own gives one change, and leads back into the shared nodes. So a path is counted once, at most.
"""

from dataclasses import fields, replace

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.choice_list import END
from forestpso.model.forest import Decisions
from forestpso.model.memory import require_room
from forestpso.model.network import SHARED, Arcs, RotationNetwork
from forestpso.model.ragged import expand, group_starts
from forestpso.model.rules import CHANGES


def with_changes_counted(network: RotationNetwork, start: Decisions) -> RotationNetwork:
    paths, found = network.locate(start)
    paths = np.pad(np.where(found[:, None], paths, END), ((0, 0), (0, 1)), constant_values=END)
    later, stands = network.first_of_level[-2], np.arange(network.stands)
    stand, step = np.nonzero(paths[:, 1:] != END)
    kept = np.concatenate([np.full(later, END), paths[stand, step + 1], paths[:, 0]])
    source = np.concatenate([np.arange(later), network.tail[paths[stand, step + 1]], network.root])
    counted_for = np.concatenate([np.full(later, SHARED), stand, stands])

    # Copies go beside their originals, so that an arc still leads to a lower number.
    order = np.argsort(np.append(source[: -len(stands)], later + stands), kind="stable")
    number = np.argsort(order)
    following = np.full(paths.shape, END)
    following[stand, step] = number[later : later + len(stand)]
    onward = np.concatenate([np.full(later, END), following[stand, step + 1], following[:, 0]])
    source, kept, counted_for, onward = (
        part[order] for part in (source, kept, counted_for, onward)
    )

    sizes = np.diff(network.first_arc)[source]
    require_room(float(sizes.sum()), network.arcs.outputs.nnz / len(network.tail), "rotations")
    tail, arc = expand(network.first_arc[source], network.first_arc[source + 1])
    arcs = Arcs(*(getattr(network.arcs, field.name)[arc] for field in fields(Arcs)))
    head = np.where(arc == kept[tail], onward[tail], np.append(number[:later], END)[arcs.head])
    leaves = np.flatnonzero((counted_for[tail] != SHARED) & (arc != kept[tail]))
    account = network.accounts.series(network.accounts.quantities.index(CHANGES), 0)[0]
    places = leaves.astype(np.int32), np.full(len(leaves), account, np.int32)
    changes = csr_array((1 / network.scale[counted_for[tail[leaves]]], places), arcs.outputs.shape)
    level = np.searchsorted(network.first_of_level, source, "right")
    return replace(
        network,
        arcs=replace(arcs, head=head, outputs=arcs.outputs + changes),
        first_arc=group_starts(tail, len(source)),
        first_of_level=np.flatnonzero(np.diff(level, prepend=-1, append=-1)),
        component=network.component[source],
        owner=np.where(counted_for == SHARED, network.owner[source], counted_for),
        root=number[-len(stands) :],
    )
