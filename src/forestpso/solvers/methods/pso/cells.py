"""How a plan is laid out as a particle: a timing cell and a regime cell for each stand.

A cell has one bit for each of its values. Timings are the periods, then "no final harvest".
With prescriptions the timing cell lists them by first clearcut, and the regime cell is idle.
With several rotations the timing is the first clearcut's, and the regime cell also picks one of the
listed ways to go on from it.
"""

import numpy as np

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.model.ragged import expand, group_starts
from forestpso.solvers.kernels.pinned import Pinned

TIMING, REGIME = 0, 1


class Cells(Pinned):
    size: Array
    """[stand, cell]: the number of values."""
    first_bit: Array
    """[stand, cell]: where its velocities start."""
    bits: int
    value: Array
    """[choice, cell]"""
    first_pair: Array
    nearest: Array
    """[first_pair[stand] + regime × timings + timing]: the nearest valid choice."""
    by_timing: Array
    """All choices, sorted by stand, regime and timing."""
    place: Array
    """[choice]: its place in `by_timing`, then the first place and count of its regime's."""


def _regime_groups(problem: Problem, choices: ChoiceList) -> Array:
    """A group's choices differ in timing, and share a regime and the number of their sequel."""
    arc, at = choices.paths[:, 0], np.arange(choices.size)
    new_stand = np.diff(choices.stand, prepend=-1) != 0
    sequel = at - np.maximum.accumulate(at * (new_stand | (np.diff(arc, prepend=-1) != 0)))
    regime = np.cumsum(new_stand | (np.diff(problem.network.arcs.option[arc], prepend=-1) != 0)) - 1
    sequels = np.maximum.reduceat(sequel, group_starts(regime, regime[-1] + 1)[:-1]) + 1
    return (np.cumsum(sequels) - sequels)[regime] + sequel


def make_cells(problem: Problem, choices: ChoiceList) -> Cells:
    stand, first = choices.stand, choices.first_choice
    if problem.from_regimes:
        timing, group = choices.first_clearcut, _regime_groups(problem, choices)
        by_timing = np.lexsort((timing, group))
        timings = np.full(problem.stands, problem.periods + 1)
    else:
        by_timing, group = np.lexsort((choices.first_clearcut, stand)), stand.astype(np.int64)
        timing, timings = np.argsort(by_timing) - first[stand], np.diff(first)
    regime = group - group[first[:-1]][stand]
    regimes = np.maximum.reduceat(regime, first[:-1]) + 1

    group_first = group_starts(group[by_timing], group.max() + 1)
    group_timings = timings[stand[by_timing[group_first[:-1]]]]
    pair_group, pair_timing = expand(np.zeros_like(group_timings), group_timings)
    span = timings.max()
    key, wanted = (group * span + timing)[by_timing], pair_group * span + pair_timing
    later = np.minimum(np.searchsorted(key, wanted), group_first[pair_group + 1] - 1)
    earlier = np.maximum(later - 1, group_first[pair_group])
    closer = np.where(abs(key[earlier] - wanted) <= abs(key[later] - wanted), earlier, later)

    size = np.column_stack([timings, regimes])
    place = [np.argsort(by_timing), group_first[group], np.diff(group_first)[group]]
    return Cells(
        size=size.astype(np.uint32, order="C"),
        first_bit=(np.cumsum(size) - size.ravel()).reshape(-1, 2).astype(np.uint32),
        bits=int(size.sum()),
        value=np.column_stack([timing, regime]).astype(np.uint32),
        first_pair=(np.cumsum(timings * regimes) - timings * regimes).astype(np.uint32),
        nearest=by_timing[closer].astype(np.uint32),
        by_timing=by_timing.astype(np.uint32),
        place=np.column_stack(place).astype(np.uint32),
    )
