"""Green-up and maximum openings, checked around one stand at a time."""

from typing import NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.jit import as_index, inlined, inner
from forestpso.solvers.kernels.rng import below


class Walk(NamedTuple):
    """Room for a breadth-first walk over an opening or a block."""

    queue: Array
    seen: Array
    held: Array
    """The choices of stands that are lifted out of a plan."""


def new_walk(tables: Tables) -> Walk:
    queue, held = np.zeros((2, len(tables.area)), np.uint32)
    return Walk(queue, np.zeros(len(queue), np.bool_), held)


@inner
def opening_is_too_large(
    tables: Tables, plan: Array, walk: Walk, stand: int, word: int, bit: np.uint64
) -> bool:
    walk.queue[0], walk.seen[stand] = stand, True
    area, done, found = tables.area[stand], 0, 1
    while done < found and area <= tables.maximum_opening:
        member = walk.queue[done]
        done += 1
        for at in range(tables.first_neighbour[member], tables.first_neighbour[member + 1]):
            other = tables.neighbour[at]
            is_open = tables.open_bits[plan[other], word] | tables.initial_bits[other, word]
            if is_open & bit and not walk.seen[other]:
                walk.queue[found], walk.seen[other] = other, True
                found += 1
                area += tables.area[other]
    for at in range(found):
        walk.seen[walk.queue[at]] = False
    return area > tables.maximum_opening


@inlined
def fits(tables: Tables, plan: Array, walk: Walk, stand: int, choice: int) -> bool:
    """Whether the stand may take this choice, given what its neighbours leave open."""
    for word in range(tables.open_bits.shape[1]):
        own = tables.open_bits[choice, word]
        if own:
            around = tables.initial_bits[stand, tables.open_bits.shape[1] + word]
            for at in range(tables.first_neighbour[stand], tables.first_neighbour[stand + 1]):
                around |= tables.open_bits[plan[tables.neighbour[at]], word]
            shared = own & around
            if shared and tables.maximum_opening == 0:
                return False
            while shared:
                rest = shared & (shared - np.uint64(1))
                if opening_is_too_large(tables, plan, walk, stand, word, shared ^ rest):
                    return False
                shared = rest
    return True


@inner
def count_clashes(tables: Tables, plan: Array, walk: Walk) -> int:
    """The stands that break the spatial rule."""
    clashes = 0
    for stand in range(len(plan)):
        clashes += not fits(tables, plan, walk, as_index(stand), plan[stand])
    return clashes


@inner
def clear_clashes(tables: Tables, plan: Array, walk: Walk, rng: Array, passes: int) -> int:
    """Give clashing stands other choices until none clashes; returns the clashes left."""
    for _ in range(passes):
        clashes = 0
        for stand in tables.movable:
            if not fits(tables, plan, walk, stand, plan[stand]):
                clashes += 1
                first = tables.first_choice[stand]
                count = tables.first_choice[stand + 1] - first
                offset = below(rng, count)
                for step in range(count + 1):  # ends on a random choice if none fits
                    plan[stand] = first + (offset + step) % count
                    if fits(tables, plan, walk, stand, plan[stand]):
                        break
        if clashes == 0:
            break
    return count_clashes(tables, plan, walk)
