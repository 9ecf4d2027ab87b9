"""Moves for the terms on blocks, under which a stand can seldom change its period alone."""

from typing import Any

from forestpso.model.forest import Array
from forestpso.solvers.engine.hooks import MOST_LINKS, Workspace
from forestpso.solvers.kernels.jit import inlined, inner
from forestpso.solvers.kernels.rng import below, uniform
from forestpso.solvers.terms.marks import Marks, first_period, has_period, without_first

JOIN_SHARE, WHOLE_BLOCK_SHARE = 0.4, 0.15
NEIGHBOURS_ASKED = 3
NEVER = -1


def moves_per_chain(_: object) -> float:
    return 2.0


def survey(term: Any, work: Workspace, plan: Array, stand: int, _: int) -> int:
    """Note the stand's best choice that cuts in each period, and its best that never does."""
    best, bits = work.best_by_period, term.marks.bits
    for period in range(best.shape[1]):
        best[stand, period] = work.map.unassigned
    for choice in range(work.map.first_choice[stand], work.map.first_choice[stand + 1]):
        period = NEVER
        for word in range(bits.shape[1]):
            cuts = bits[choice, word]
            while cuts:
                period, cuts = first_period(word, cuts), without_first(cuts)
                if work.worth[choice] > work.worth[best[stand, period]]:
                    best[stand, period] = choice
        if period == NEVER and work.worth[choice] > work.worth[best[stand, NEVER]]:
            best[stand, NEVER] = choice
    return 0


@inner
def some_period(marks: Marks, work: Workspace, choice: int, other: int) -> int:
    """One in which `choice` clearcuts and `other` does not; or else NEVER."""
    period, count = NEVER, 0
    for word in range(marks.bits.shape[1]):
        cuts = marks.bits[choice, word] & ~marks.bits[other, word]
        while cuts:
            count += 1
            if count == 1 or below(work.rng, count) == 0:
                period = first_period(word, cuts)
            cuts = without_first(cuts)
    return period


@inlined
def _some_neighbour(work: Workspace, stand: int) -> int:
    first = work.map.first_neighbour[stand]
    count = work.map.first_neighbour[stand + 1] - first
    return work.map.neighbour[first + below(work.rng, count)] if count else stand


@inlined
def _to_join_a_neighbour(marks: Marks, work: Workspace, plan: Array, stand: int) -> int:
    theirs = plan[_some_neighbour(work, stand)]
    return work.best_by_period[stand, some_period(marks, work, theirs, plan[stand])]


@inlined
def best_block_to_join(marks: Marks, work: Workspace, plan: Array, stand: int) -> int:
    """Of a few neighbours' periods, the stand's choice for the one that suits it best."""
    best = work.map.unassigned
    for _ in range(NEIGHBOURS_ASKED):
        choice = _to_join_a_neighbour(marks, work, plan, stand)
        best = choice if work.worth[choice] > work.worth[best] else best
    return best


@inner
def enlist(work: Workspace, plan: Array, links: int, stand: int, choice: int) -> int:
    """Add a change to the move, unless it is none, or the stand is in it; returns its length."""
    if choice == work.map.unassigned or choice == plan[stand] or links == MOST_LINKS:
        return links
    for link in range(links):
        if work.map.stand[work.left[link]] == stand:
            return links
    work.left[links], work.entered[links] = plan[stand], choice
    return links + 1


@inlined
def stage_block_move(
    marks: Marks, work: Workspace, plan: Array, stand: int, choice: int, wanted_area: float
) -> int:
    """A stand joins a neighbour, or takes a period with its whole block or some neighbours."""
    stands, kind, links, done = work.map, uniform(work.rng), 0, 0
    if kind < JOIN_SHARE:
        return enlist(work, plan, links, stand, _to_join_a_neighbour(marks, work, plan, stand))
    entered = some_period(marks, work, choice, plan[stand])
    vacated = some_period(marks, work, plan[stand], choice)
    links, area = enlist(work, plan, links, stand, choice), stands.area[stand]
    if kind < JOIN_SHARE + WHOLE_BLOCK_SHARE:
        while done < links and vacated != NEVER:
            member, done = stands.stand[work.left[done]], done + 1
            for at in range(stands.first_neighbour[member], stands.first_neighbour[member + 1]):
                other = stands.neighbour[at]
                if has_period(marks.bits, plan[other], vacated):
                    links = enlist(work, plan, links, other, work.best_by_period[other, entered])
        return links
    for _ in range(MOST_LINKS if entered != NEVER and links else 0):
        other = _some_neighbour(work, stands.stand[work.left[below(work.rng, links)]])
        if area >= wanted_area or has_period(marks.bits, plan[other], entered):
            break
        longer = enlist(work, plan, links, other, work.best_by_period[other, entered])
        area, links = area + stands.area[other] * (longer - links), longer
    return links


@inlined
def looks_poor(work: Workspace, links: int, bonus: float) -> bool:
    """At the present prices, which is far quicker to tell than its true cost."""
    worth = work.notes[0]["allowance"] + bonus
    for link in range(links):
        worth += work.worth[work.entered[link]] - work.worth[work.left[link]]
    return worth < 0
