"""The hooks of the maximum opening. No choice opens too much on its own."""

import numpy as np

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.terms.openings import MaximumOpening
from forestpso.solvers.engine.hooks import Workspace
from forestpso.solvers.kernels.jit import inner
from forestpso.solvers.kernels.pinned import Pinned
from forestpso.solvers.terms.marks import (
    AREA_TOLERANCE,
    Marks,
    begin_floods,
    first_period,
    flood,
    has_period,
    marked_around,
    open_marks,
    starts_a_group,
    without_first,
)
from forestpso.solvers.terms.pushes import moves_per_chain, propose  # noqa: F401

LEAST_VIOLATION = 2e-6


class OpeningData(Pinned):
    marks: Marks
    maximum: float
    unit: float
    """A typical stand's area too much, for the whole of its green-up, counts as 1."""


def kernel_data(term: MaximumOpening, choices: ChoiceList, _: object) -> OpeningData:
    unit = float(term.periods_open * term.forest.scale.mean())
    return OpeningData(open_marks(term, choices), term.limit * (1 + AREA_TOLERANCE), unit)


def allows(rule: OpeningData, work: Workspace, plan: Array, stand: int, choice: int) -> bool:
    stands, marks = work.map, rule.marks
    for word in range(marks.bits.shape[1]):
        shared = marks.bits[choice, word] & marked_around(marks, work, plan, stand, word)
        while shared:
            period, room = first_period(word, shared), rule.maximum - stands.area[stand]
            begin_floods(work, stand)
            for at in range(stands.first_neighbour[stand], stands.first_neighbour[stand + 1]):
                if starts_a_group(marks, work, plan, stands.neighbour[at], period):
                    room -= flood(marks, work, plan, stands.neighbour[at], period, room)[0]
                    if room < 0:
                        return False
            shared = without_first(shared)
    return True


@inner
def _excess(rule: OpeningData, area: float) -> float:
    return max((area - rule.maximum) / rule.unit, LEAST_VIOLATION) if area > rule.maximum else 0.0


@inner
def _of_opening(rule: OpeningData, work: Workspace, plan: Array, stand: int, period: int) -> float:
    """How much more violation there is in a period if the plan opens this stand."""
    stands, marks = work.map, rule.marks
    joined, apart, is_planned = stands.area[stand], 0.0, False
    begin_floods(work, stand)
    for at in range(stands.first_neighbour[stand], stands.first_neighbour[stand + 1]):
        if starts_a_group(marks, work, plan, stands.neighbour[at], period):
            area, found = flood(marks, work, plan, stands.neighbour[at], period, np.inf)
            counts = False  # an opening counts once the plan has a part in it
            for member in range(found):
                counts |= has_period(marks.bits, plan[work.queue[member]], period)
            joined, apart = joined + area, apart + _excess(rule, area) * counts
            is_planned |= counts
    if has_period(marks.initial, stand, period):
        return 0.0 if is_planned else _excess(rule, joined)
    return _excess(rule, joined) - apart


def violation(rule: OpeningData, work: Workspace, plan: Array, stand: int, choice: int) -> float:
    marks, change = rule.marks, 0.0
    for word in range(marks.bits.shape[1]):
        differing = marks.bits[plan[stand], word] ^ marks.bits[choice, word]
        differing &= marked_around(marks, work, plan, stand, word)
        while differing:
            period = first_period(word, differing)
            more = _of_opening(rule, work, plan, stand, period)
            change += more if has_period(marks.bits, choice, period) else -more
            differing = without_first(differing)
    return change
