"""The minimum block, checked around one stand at a time."""

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.tables import BlockRule, Tables
from forestpso.solvers.kernels.jit import as_index, as_int, inlined, inner
from forestpso.solvers.kernels.lanes import lowest_bit
from forestpso.solvers.kernels.rng import below
from forestpso.solvers.kernels.spatial import Walk, fits

LEAST_SHORTFALL = 0.2
"""What even the smallest undersize block counts for."""
ROUNDING = 1e-9
REPAIR_PASSES = 30


@inlined
def shortfall_of(blocks: BlockRule, area: float) -> float:
    """It rises ever less with the area, so that both joining and dropping a stand lessen it."""
    share = area / blocks.minimum
    return 0.0 if share >= 1 else LEAST_SHORTFALL + (1 - LEAST_SHORTFALL) * share * (2 - share)


@inlined
def is_cut(blocks: BlockRule, choice: int, period: int) -> bool:
    return (blocks.cut_bits[choice, period >> 6] >> np.uint64(period & 63)) & np.uint64(1) != 0


@inner
def shortfall_of_joining(
    tables: Tables, blocks: BlockRule, plan: Array, walk: Walk, stand: int, period: int
) -> float:
    """How much more shortfall there is with the stand clearcut in this period than without."""
    found, joined, apart = 0, tables.area[stand], 0.0
    for start in tables.neighbour[
        tables.first_neighbour[stand] : tables.first_neighbour[stand + 1]
    ]:
        if walk.seen[start] or not is_cut(blocks, plan[start], period):
            continue
        first = done = found
        walk.queue[found], walk.seen[start], area = start, True, tables.area[start]
        found += 1
        while done < found and area < blocks.minimum:
            member = walk.queue[done]
            done += 1
            for at in range(tables.first_neighbour[member], tables.first_neighbour[member + 1]):
                other = tables.neighbour[at]
                if other == stand or not is_cut(blocks, plan[other], period):
                    continue
                if not walk.seen[other]:
                    walk.queue[found], walk.seen[other] = other, True
                    found += 1
                    area += tables.area[other]
                else:  # only a walk that stopped at the minimum can be met again
                    for earlier in walk.queue[:first]:
                        area += blocks.minimum * (earlier == other)
        joined, apart = joined + area, apart + shortfall_of(blocks, area)
    for at in range(found):
        walk.seen[walk.queue[at]] = False
    return shortfall_of(blocks, joined) - apart


@inlined
def shortfall_change(
    tables: Tables, blocks: BlockRule | None, plan: Array, walk: Walk, stand: int, new: int
) -> float:
    if blocks is None:
        return 0.0
    change = 0.0
    for word in range(blocks.cut_bits.shape[1]):
        differing = blocks.cut_bits[plan[stand], word] ^ blocks.cut_bits[new, word]
        while differing:
            period = 64 * word + as_int(lowest_bit(differing))
            joining = shortfall_of_joining(tables, blocks, plan, walk, stand, period)
            change += joining if is_cut(blocks, new, period) else -joining
            differing &= differing - np.uint64(1)
    return change


@inlined
def may_take(tables: Tables, plan: Array, walk: Walk, stand: int, choice: int) -> bool:
    """Whether a change keeps the openings, and leaves the blocks no worse."""
    return (
        fits(tables, plan, walk, stand, choice)
        and shortfall_change(tables, tables.blocks, plan, walk, stand, choice) <= ROUNDING
    )


@inlined
def total_shortfall(tables: Tables, blocks: BlockRule | None, plan: Array, walk: Walk) -> float:
    """Lifts the stands one by one, and puts them back."""
    if blocks is None:
        return 0.0
    shortfall = 0.0
    for stand in range(len(plan)):
        shortfall -= shortfall_change(
            tables, blocks, plan, walk, as_index(stand), as_index(tables.unassigned)
        )
        walk.held[stand], plan[stand] = plan[stand], tables.unassigned
    for stand in range(len(plan)):
        plan[stand] = walk.held[stand]
    return shortfall if shortfall > LEAST_SHORTFALL / 2 else 0.0


@inner
def in_small_block(tables: Tables, blocks: BlockRule, plan: Array, walk: Walk, stand: int) -> int:
    """A period in which the stand is part of an undersize block, or -1."""
    for word in range(blocks.cut_bits.shape[1]):
        bits = blocks.cut_bits[plan[stand], word]
        while bits:
            period = 64 * word + as_int(lowest_bit(bits))
            if shortfall_of_joining(tables, blocks, plan, walk, stand, period) > 0:
                return period
            bits &= bits - np.uint64(1)
    return -1


@inner
def mend_block(
    tables: Tables, blocks: BlockRule, plan: Array, walk: Walk, stand: int, rng: Array
) -> bool:
    """Give the stand the choice that most lessens the shortfall; returns whether one does."""
    first = tables.first_choice[stand]
    count, best, least = tables.first_choice[stand + 1] - first, plan[stand], -ROUNDING
    offset = below(rng, count)
    for step in range(count):
        choice = as_index(first + (offset + step) % count)
        if fits(tables, plan, walk, stand, choice):
            change = shortfall_change(tables, blocks, plan, walk, stand, choice)
            if change < least:
                best, least = choice, change - ROUNDING
    changed, plan[stand] = best != plan[stand], best
    return changed


@inlined
def repair_blocks(
    tables: Tables, blocks: BlockRule | None, plan: Array, walk: Walk, rng: Array
) -> bool:
    """Draw a neighbour into each undersize block, or else move its stands out of it.

    It is blind to the objective. Returns whether the plan has changed.
    """
    if blocks is None:
        return False
    for passes in range(REPAIR_PASSES):
        changed = False
        for stand in range(len(plan)):
            if in_small_block(tables, blocks, plan, walk, as_index(stand)) >= 0:
                first = tables.first_neighbour[stand]
                count = tables.first_neighbour[stand + 1] - first
                offset, drawn = below(rng, count), False
                for step in range(count):
                    other = tables.neighbour[first + (offset + step) % count]
                    drawn = drawn or mend_block(tables, blocks, plan, walk, other, rng)
                changed |= drawn or mend_block(tables, blocks, plan, walk, as_index(stand), rng)
        if not changed:
            return passes > 0
    return True
