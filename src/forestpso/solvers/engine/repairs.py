"""Repairs of the terms' rules. They are blind to the objective."""

from forestpso.model.forest import Array
from forestpso.solvers.engine.hooks import Workspace, ask_all, fits
from forestpso.solvers.kernels.jit import as_index, inlined, inner
from forestpso.solvers.kernels.rng import below

ROUNDING = 1e-9
MENDING_PASSES = 30


@inlined
def may_take(work: Workspace, plan: Array, stand: int, choice: int) -> bool:
    """Whether a change fits, and adds to no term's violation."""
    return (
        fits(work, plan, stand, choice)
        and ask_all(work.hooks.violation, work, plan, stand, choice) <= ROUNDING
    )


@inner
def count_clashes(work: Workspace, plan: Array) -> int:
    """The stands whose choice does not fit."""
    clashes = 0
    for stand in range(len(plan)):
        clashes += not fits(work, plan, as_index(stand), plan[stand])
    return clashes


@inner
def clear_clashes(work: Workspace, plan: Array, passes: int) -> int:
    """Give clashing stands other choices until none clashes; returns the clashes left."""
    for _ in range(passes):
        clashes = 0
        for number in range(len(plan)):
            stand, first = as_index(number), work.map.first_choice[number]
            count = work.map.first_choice[stand + 1] - first
            if count > 1 and not fits(work, plan, stand, plan[stand]):
                clashes += 1
                offset = below(work.rng, count)
                for step in range(count + 1):  # ends on a random choice if none fits
                    plan[stand] = first + (offset + step) % count
                    if fits(work, plan, stand, plan[stand]):
                        break
        if clashes == 0:
            break
    return count_clashes(work, plan)


@inner
def _mend_stand(work: Workspace, plan: Array, stand: int) -> bool:
    """Give the stand the choice that most lessens the violation; returns whether one does."""
    first = work.map.first_choice[stand]
    count, best, least = work.map.first_choice[stand + 1] - first, plan[stand], -ROUNDING
    offset = below(work.rng, count)
    for step in range(count):
        choice = as_index(first + (offset + step) % count)
        if fits(work, plan, stand, choice):
            change = ask_all(work.hooks.violation, work, plan, stand, choice)
            if change < least:
                best, least = choice, change - ROUNDING
    changed, plan[stand] = best != plan[stand], best
    return changed


@inner
def mend_terms(work: Workspace, plan: Array) -> bool:
    """Change a neighbour of each stand that a term blames, or else the stand itself.

    Returns whether the plan has changed.
    """
    for passes in range(MENDING_PASSES):
        changed = False
        for number in range(len(plan) if len(work.hooks.blames) else 0):
            stand, first = as_index(number), work.map.first_neighbour[number]
            if ask_all(work.hooks.blames, work, plan, stand, plan[stand]):
                count = work.map.first_neighbour[stand + 1] - first
                offset, mended = below(work.rng, count), False
                for step in range(count):
                    other = work.map.neighbour[first + (offset + step) % count]
                    mended = mended or _mend_stand(work, plan, other)
                changed |= mended or _mend_stand(work, plan, stand)
        if not changed:
            return passes > 0
    return True
