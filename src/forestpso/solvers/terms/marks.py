"""Which stands a plan has open, or cuts, in each period; and the flood fill over them."""

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.rules import TOLERANCE
from forestpso.model.terms.openings import OpeningRule
from forestpso.solvers.engine.hooks import Workspace
from forestpso.solvers.engine.tables import period_bits
from forestpso.solvers.kernels.jit import as_int, inlined, inner
from forestpso.solvers.kernels.lanes import lowest_bit
from forestpso.solvers.kernels.pinned import Pinned

AREA_TOLERANCE = TOLERANCE * (1 - TOLERANCE)
"""A little less than the audit's, so that a plan that passes here passes there."""


class Marks(Pinned):
    """Each table has a bit for each period, in words of 64."""

    bits: Array
    """By choice."""
    initial: Array
    """By stand: what it has from before the plan."""
    initial_around: Array
    """The same for any of its neighbours."""


def cut_marks(choices: ChoiceList, periods: int | None = None) -> Marks:
    bits = period_bits(choices.clearcuts[:, :periods])
    nothing = np.zeros((len(choices.first_choice), bits.shape[1]), np.uint64)
    return Marks(bits, nothing, nothing)


def open_marks(rule: OpeningRule, choices: ChoiceList) -> Marks:
    initial, (one, other) = period_bits(csr_array(rule.initially_open.T)), rule.forest.pairs.T
    around = np.zeros_like(initial)
    np.bitwise_or.at(around, np.append(one, other), initial[np.append(other, one)])
    return Marks(period_bits(choices.openings), initial, around)


@inlined
def first_period(word: int, bits: np.uint64) -> int:
    return 64 * word + as_int(lowest_bit(bits))


@inlined
def without_first(bits: np.uint64) -> np.uint64:
    return bits & (bits - np.uint64(1))


@inlined
def has_period(bits: Array, row: int, period: int) -> bool:
    return (bits[row, period >> 6] >> np.uint64(period & 63)) & np.uint64(1) != 0


@inlined
def is_marked(marks: Marks, plan: Array, stand: int, period: int) -> bool:
    return has_period(marks.bits, plan[stand], period) | has_period(marks.initial, stand, period)


@inlined
def marked_around(marks: Marks, work: Workspace, plan: Array, stand: int, word: int) -> np.uint64:
    """The periods in which any neighbour is marked."""
    around = marks.initial_around[stand, word]
    for at in range(work.map.first_neighbour[stand], work.map.first_neighbour[stand + 1]):
        around |= marks.bits[plan[work.map.neighbour[at]], word]
    return around


@inlined
def begin_floods(work: Workspace, stand: int) -> None:
    """A series of floods, which leaves out this stand, to find the groups that it would join."""
    notes = work.notes[0]
    work.visit[stand] = notes["first_visit"] = notes["visit"] = notes["visit"] + 1


@inlined
def starts_a_group(marks: Marks, work: Workspace, plan: Array, stand: int, period: int) -> bool:
    is_new = work.visit[stand] < work.notes[0]["first_visit"]
    return is_new & is_marked(marks, plan, stand, period)


@inner
def flood(
    marks: Marks, work: Workspace, plan: Array, start: int, period: int, enough: float
) -> tuple[float, int]:
    """The area of a connected group of marked stands, and how many it has put in `work.queue`.

    It stops once it has `enough`. The area is infinite if it meets a flood that stopped so.
    """
    stands, notes, done, found = work.map, work.notes[0], 0, 1
    first, own, area = notes["first_visit"], notes["visit"] + 1, stands.area[start]
    work.queue[0], work.visit[start], notes["visit"] = start, own, own
    while done < found and area < enough:
        member = work.queue[done]
        done += 1
        for at in range(stands.first_neighbour[member], stands.first_neighbour[member + 1]):
            other = stands.neighbour[at]
            if is_marked(marks, plan, other, period):
                if work.visit[other] < first:
                    work.queue[found], work.visit[other] = other, own
                    area, found = area + stands.area[other], found + 1
                elif first < work.visit[other] < own:
                    area = np.inf
    return area, found
