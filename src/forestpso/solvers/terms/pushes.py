"""The move of a rule on openings: a stand takes a choice, and pushes the neighbours in its way."""

from typing import Any

from forestpso.model.forest import Array
from forestpso.model.terms.openings import OpeningRule
from forestpso.solvers.engine.hooks import Workspace
from forestpso.solvers.kernels.rng import below

MOST_PUSHED = 8


def moves_per_chain(rule: OpeningRule) -> float:
    """The longer a stand is open, the more often a neighbour is in the way."""
    return min(0.02 + 0.04 * rule.periods_open, 0.14)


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
