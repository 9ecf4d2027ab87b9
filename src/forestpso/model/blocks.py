"""A plan's blocks, and the numbers by which people know them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from forestpso.model.audit import clearcut_stands
from forestpso.model.forest import NO_HARVEST, Array, Decisions
from forestpso.model.groups import connected_groups, group_members
from forestpso.model.schedules import HarvestSchedules, schedules_of


class Block(NamedTuple):
    number: int
    period: int
    stands: tuple[int, ...]


class WrittenPlan(Decisions):
    """A plan that was read, with what its file lists for each stand, which edits may outdate."""

    clearcut_periods: list[tuple[int, ...]] | None = None
    block_numbers: list[tuple[int, ...]] | None = None


def _numbered_in_order(pairs: Array, is_cut: Array) -> list[Block]:
    members = enumerate(group_members(connected_groups(pairs, is_cut)), 1)
    return [Block(number, period, tuple(stands.tolist())) for number, (period, stands) in members]


def _written_blocks(plan: WrittenPlan, now: HarvestSchedules) -> list[Block]:
    """A file without numbers has those that its clearcuts would have been given."""
    if plan.clearcut_periods is None:
        is_cut = clearcut_stands(schedules_of(now.forest, now.config, plan))
        return _numbered_in_order(now.forest.pairs, is_cut)
    if plan.block_numbers is None:
        is_cut = np.zeros((now.periods, now.count), bool)
        for stand, periods in enumerate(plan.clearcut_periods):
            is_cut[[period - 1 for period in periods if period <= now.periods], stand] = True
        return _numbered_in_order(now.forest.pairs, is_cut)
    cuts = defaultdict[int, dict[int, int]](dict)
    for stand, numbers in enumerate(plan.block_numbers):
        listed = iter(plan.clearcut_periods[stand])
        for number in numbers:
            cuts[number][stand] = next(listed, NO_HARVEST)
    return [
        Block(number, Counter(periods.values()).most_common(1)[0][0], tuple(periods))
        for number, periods in cuts.items()
    ]


def _renumbered(blocks: Sequence[Block], earlier: Sequence[Block]) -> list[Block]:
    """A number stays with its stands, though they move to another period, and goes to no others."""
    unchanged = {(one.period, one.stands): one.number for one in earlier}
    kept = {unchanged.get((one.period, one.stands)) for one in blocks}
    moved = defaultdict[tuple[int, ...], list[int]](list)
    for one in earlier:
        if one.number not in kept:
            moved[one.stands].append(one.number)
    unused = count(max((one.number for one in earlier), default=0) + 1)

    def number_of(block: Block) -> int:
        if (block.period, block.stands) in unchanged:
            return unchanged[block.period, block.stands]
        return moved[block.stands].pop(0) if moved[block.stands] else next(unused)

    return [block._replace(number=number_of(block)) for block in blocks]


def plan_blocks(schedules: HarvestSchedules, origin: Decisions | None) -> list[Block]:
    """In order of period. `origin` is the plan that was verified, or from which a search began."""
    blocks = _numbered_in_order(schedules.forest.pairs, clearcut_stands(schedules))
    if not isinstance(origin, WrittenPlan):
        return blocks
    return _renumbered(blocks, _written_blocks(origin, schedules))


def numbers_by_stand(blocks: Sequence[Block], stands: int) -> list[list[int]]:
    numbers: list[list[int]] = [[] for _ in range(stands)]
    for block in blocks:
        for stand in block.stands:
            numbers[stand].append(block.number)
    return numbers
