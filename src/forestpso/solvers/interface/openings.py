"""How far a plan is past the rule on openings. The built-in searches only ask whether it is."""

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.interface.scoring_tables import ScoringTables
from forestpso.solvers.kernels.jit import inlined, inner
from forestpso.solvers.kernels.lanes import bit_count


@inner
def excess_of_opening(
    tables: ScoringTables, picks: Array, stand: int, word: int, bit: np.uint64
) -> float:
    """How much more area is past the maximum in one period if the plan opens this stand."""
    walk, found = tables.walk, 1
    walk.queue[0], walk.seen[stand] = stand, True
    joined, apart, is_planned = tables.area[stand], 0.0, False
    for start in range(tables.first_neighbour[stand], tables.first_neighbour[stand + 1]):
        first, stop, done, area, counts = start, start + 1, found, 0.0, False
        while True:
            for other in tables.neighbour[first:stop]:
                opened = tables.open_bits[picks[other], word] & bit
                if (opened or tables.initial_bits[other, word] & bit) and not walk.seen[other]:
                    walk.queue[found], walk.seen[other] = other, True
                    found, area, counts = (
                        found + 1,
                        area + tables.area[other],
                        counts | (opened > 0),
                    )
            if done == found:
                break
            first = tables.first_neighbour[walk.queue[done]]
            stop, done = tables.first_neighbour[walk.queue[done] + 1], done + 1
        joined, is_planned = joined + area, is_planned | counts
        apart += max(area - tables.maximum_opening, 0.0) * counts
    for at in range(found):
        walk.seen[walk.queue[at]] = False
    excess = max(joined - tables.maximum_opening, 0.0)
    if tables.initial_bits[stand, word] & bit:  # an opening counts once the plan has a part in it
        return 0.0 if is_planned else excess
    return excess - apart


@inlined
def openings_change(tables: ScoringTables, picks: Array, stand: int, new: int) -> float:
    """In periods that two neighbours are open together; or in area past the maximum opening."""
    change, words = 0.0, tables.open_bits.shape[1]
    for word in range(words):
        before, after = tables.open_bits[picks[stand], word], tables.open_bits[new, word]
        around = tables.initial_bits[stand, words + word]
        if tables.maximum_opening == 0:
            clashes = bit_count(after & around) - bit_count(before & around)
            for at in range(tables.first_neighbour[stand], tables.first_neighbour[stand + 1]):
                around = tables.open_bits[picks[tables.neighbour[at]], word]
                clashes += bit_count(after & around) - bit_count(before & around)
            change += clashes
        else:
            for at in range(tables.first_neighbour[stand], tables.first_neighbour[stand + 1]):
                around |= tables.open_bits[picks[tables.neighbour[at]], word]
            differing = (before ^ after) & around  # no choice opens too much on its own
            while differing:
                rest = differing & (differing - np.uint64(1))
                excess = excess_of_opening(tables, picks, stand, word, differing ^ rest)
                change += excess if after & (differing ^ rest) else -excess
                differing = rest
    return change
