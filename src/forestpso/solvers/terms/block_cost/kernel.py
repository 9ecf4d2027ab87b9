"""The hooks of the cost of a block."""

from collections.abc import Callable

import numpy as np

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.terms.block_cost import BlockCost
from forestpso.solvers.engine.hooks import Workspace
from forestpso.solvers.kernels.jit import inner
from forestpso.solvers.kernels.pinned import Pinned
from forestpso.solvers.terms import block_moves
from forestpso.solvers.terms.block_moves import moves_per_chain, survey  # noqa: F401
from forestpso.solvers.terms.marks import (
    Marks,
    begin_floods,
    cut_marks,
    first_period,
    flood,
    has_period,
    starts_a_group,
    without_first,
)

FEW_STANDS = 3


class CostData(Pinned):
    marks: Marks
    cost: Array
    """Of one block, by period."""
    small_area: float


def kernel_data(
    term: BlockCost, choices: ChoiceList, in_units: Callable[[Array], Array]
) -> CostData:
    small_area = float(FEW_STANDS * term.forest.scale.mean())
    return CostData(cut_marks(choices), in_units(term.present_cost_of_one), small_area)


@inner
def _of_cutting(term: CostData, work: Workspace, plan: Array, stand: int, period: int) -> float:
    """The stand makes one block of itself and of all those that it touches."""
    stands, enough, touched, unfinished = work.map, term.small_area, 0, 2
    while unfinished > 1:  # then they may yet prove to be one block, so look further
        begin_floods(work, stand)
        enough, touched, unfinished = 4 * enough, 0, 0
        for at in range(stands.first_neighbour[stand], stands.first_neighbour[stand + 1]):
            if starts_a_group(term.marks, work, plan, stands.neighbour[at], period):
                area = flood(term.marks, work, plan, stands.neighbour[at], period, enough)[0]
                touched = touched + (area < np.inf)
                unfinished = unfinished + (enough <= area < np.inf)
    return (1 - touched) * term.cost[period]


def cost(term: CostData, work: Workspace, plan: Array, stand: int, choice: int) -> float:
    bits, change = term.marks.bits, 0.0
    for word in range(bits.shape[1]):
        differing = bits[plan[stand], word] ^ bits[choice, word]
        while differing:
            period = first_period(word, differing)
            more = _of_cutting(term, work, plan, stand, period)
            change += more if has_period(bits, choice, period) else -more
            differing = without_first(differing)
    return change


def propose(term: CostData, work: Workspace, plan: Array, stand: int, choice: int) -> int:
    links = block_moves.stage_block_move(term.marks, work, plan, stand, choice, term.small_area)
    return 0 if block_moves.looks_poor(work, links, term.cost[0]) else links
