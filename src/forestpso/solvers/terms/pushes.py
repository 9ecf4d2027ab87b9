"""The move of a rule on openings: a stand takes a choice, and pushes the neighbours in its way."""

from typing import Any

from forestpso.model.forest import Array
from forestpso.solvers.engine.hooks import Workspace
from forestpso.solvers.kernels.rng import below

MOST_PUSHED = 8
MOVES_PER_CHAIN = 0.13


def propose(rule: Any, work: Workspace, plan: Array, stand: int, choice: int) -> int:
    stands, bits, links = work.map, rule.marks.bits, 1
    work.left[0], work.entered[0] = plan[stand], choice
    for at in range(stands.first_neighbour[stand], stands.first_neighbour[stand + 1]):
        theirs = plan[stands.neighbour[at]]
        for word in range(bits.shape[1]):
            if bits[theirs, word] & bits[choice, word]:
                if links > MOST_PUSHED:
                    return 0
                other = 1 + below(work.rng, links)  # shuffled, since the first has the pick
                work.left[links], work.entered[links] = work.left[other], stands.unassigned
                work.left[other] = theirs
                links += 1
                break
    return links if links > 1 and choice != plan[stand] else 0
