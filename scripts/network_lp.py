"""The relaxation as one linear programme over the network, as a strata-based planner solves it."""

import highspy
import numpy as np
from scipy.sparse import bmat, csr_array, eye_array

from forestpso.model.choice_list import END


def solve_as_one_lp(problem, solver):
    """For a problem without zones or goals. A variable is the area on an arc, at one haul cost."""
    network, nodes = problem.network, len(problem.network.first_arc)
    hauls, kind = np.unique(network.haul, return_inverse=True)
    supply = np.bincount(kind * nodes + network.root, network.scale, len(hauls) * nodes)
    columns = []
    for number in range(len(hauls)):
        for component in np.unique(network.component[network.root[kind == number]]):
            stand = np.flatnonzero(
                (kind == number) & (network.component[network.root] == component)
            )
            is_later = network.tail < network.first_of_level[-2]
            arcs = np.flatnonzero(
                (is_later & (network.component[network.tail] == component))
                | np.isin(network.tail, network.root[stand])
            )
            columns.append((np.full(len(arcs), number * nodes), arcs, np.full(len(arcs), stand[0])))
    offset, arc, stand = map(np.concatenate, zip(*columns, strict=True))
    at, head = np.arange(len(arc)), network.arcs.head[arc]
    leads_on, shape = head != END, (len(supply), len(arc))
    leaving = csr_array((np.ones(len(arc)), (offset + network.tail[arc], at)), shape)
    arriving = csr_array(
        (np.ones(leads_on.sum()), ((offset + head)[leads_on], at[leads_on])), shape
    )
    rules, limits = problem.rows.inequalities(0.0)
    accounts = rules.shape[1]
    matrix = bmat(
        [
            [leaving - arriving, None],
            [network.arcs.outputs[arc].T, -eye_array(accounts)],
            [None, rules],
        ],
        "csr",
    )
    lower = np.concatenate([supply, np.zeros(accounts), np.full(len(limits), -np.inf)])
    upper = np.concatenate([supply, np.zeros(accounts), limits])
    cost, count = np.append(-network.npv(stand, arc), np.zeros(accounts)), matrix.shape[1]

    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("solver", solver)
    highs.addCols(count, cost, np.zeros(count), np.full(count, np.inf), 0, [], [], [])
    highs.addRows(
        len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )
    highs.run()
    return -highs.getObjectiveValue()
