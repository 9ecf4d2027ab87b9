"""The hooks of the minimum block."""

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.terms.group_sizes import GroupSizeRule
from forestpso.solvers.engine.hooks import Workspace
from forestpso.solvers.engine.repairs import ROUNDING
from forestpso.solvers.kernels.jit import inlined, inner
from forestpso.solvers.kernels.pinned import Pinned
from forestpso.solvers.terms.block_moves import (  # noqa: F401
    best_block_to_join,
    enlist,
    looks_poor,
    moves_per_chain,
    some_period,
    stage_block_move,
    survey,
)
from forestpso.solvers.terms.marks import (
    AREA_TOLERANCE,
    Marks,
    begin_floods,
    cut_marks,
    first_period,
    flood,
    has_period,
    starts_a_group,
    without_first,
)

LEAST_SHORTFALL = 0.2
"""What even the smallest undersize block counts for."""


class BlockData(Pinned):
    marks: Marks
    minimum: float


def kernel_data(term: GroupSizeRule, choices: ChoiceList, _: object) -> BlockData:
    marks = cut_marks(choices, term.config.spatial_periods)
    return BlockData(marks, term.limit * (1 - AREA_TOLERANCE))


@inlined
def _shortfall(rule: BlockData, area: float) -> float:
    """It rises ever less with the area, so that both joining and dropping a stand lessen it."""
    share = area / rule.minimum
    return 0.0 if share >= 1 else LEAST_SHORTFALL + (1 - LEAST_SHORTFALL) * share * (2 - share)


@inner
def _of_joining(rule: BlockData, work: Workspace, plan: Array, stand: int, period: int) -> float:
    """How much more shortfall there is with the stand clearcut in this period than without."""
    stands, joined, apart = work.map, work.map.area[stand], 0.0
    begin_floods(work, stand)
    for at in range(stands.first_neighbour[stand], stands.first_neighbour[stand + 1]):
        if starts_a_group(rule.marks, work, plan, stands.neighbour[at], period):
            area = flood(rule.marks, work, plan, stands.neighbour[at], period, rule.minimum)[0]
            joined, apart = joined + area, apart + _shortfall(rule, area)
    return _shortfall(rule, joined) - apart


@inner
def _change(rule: BlockData, work: Workspace, plan: Array, stand: int, choice: int) -> float:
    bits, change = rule.marks.bits, 0.0
    for word in range(bits.shape[1]):
        differing = bits[plan[stand], word] ^ bits[choice, word]
        while differing:
            period = first_period(word, differing)
            joining = _of_joining(rule, work, plan, stand, period)
            change += joining if has_period(bits, choice, period) else -joining
            differing = without_first(differing)
    return change


def violation(rule: BlockData, work: Workspace, plan: Array, stand: int, choice: int) -> float:
    return _change(rule, work, plan, stand, choice)


def blames(rule: BlockData, work: Workspace, plan: Array, stand: int, choice: int) -> bool:
    for word in range(rule.marks.bits.shape[1]):
        cuts = rule.marks.bits[choice, word]
        while cuts:
            if _of_joining(rule, work, plan, stand, first_period(word, cuts)) > 0:
                return True
            cuts = without_first(cuts)
    return False


@inlined
def _enlist_left_behind(
    rule: BlockData, work: Workspace, plan: Array, links: int, link: int
) -> int:
    """Each neighbour that a link leaves in an undersize block joins another, or is left uncut."""
    stands, stand = work.map, work.map.stand[work.left[link]]
    vacated = some_period(rule.marks, work, work.left[link], work.entered[link])
    for at in range(stands.first_neighbour[stand], stands.first_neighbour[stand + 1]):
        other = stands.neighbour[at]
        is_beside = vacated >= 0 and has_period(rule.marks.bits, plan[other], vacated)
        if is_beside and _of_joining(rule, work, plan, other, vacated) > 0:
            choice = best_block_to_join(rule.marks, work, plan, other)
            links = enlist(work, plan, links, other, choice)
    return links


def propose(rule: BlockData, work: Workspace, plan: Array, stand: int, choice: int) -> int:
    links = staged = stage_block_move(rule.marks, work, plan, stand, choice, rule.minimum)
    if looks_poor(work, links, 0.0):
        return 0
    shortfall, made = 0.0, 0
    while made < links:
        stand, new = work.map.stand[work.left[made]], work.entered[made]
        shortfall += _change(rule, work, plan, stand, new)
        plan[stand], made = new, made + 1
        for link in range(staged if made == staged and shortfall > ROUNDING else 0):
            links = _enlist_left_behind(rule, work, plan, links, link)
    for link in range(links):
        plan[work.map.stand[work.left[link]]] = work.left[link]
    return 0 if looks_poor(work, links, -work.notes[0]["violation_price"] * shortfall) else links
