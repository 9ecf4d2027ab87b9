"""Moves under a minimum block, where a stand can seldom change its period alone."""

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.engine.tables import BlockRule, Tables
from forestpso.solvers.kernels.blocks import (
    LEAST_SHORTFALL,
    ROUNDING,
    is_cut,
    shortfall_change,
    shortfall_of_joining,
)
from forestpso.solvers.kernels.jit import as_index, as_int, inlined, inner
from forestpso.solvers.kernels.lanes import lowest_bit
from forestpso.solvers.kernels.rng import below, uniform
from forestpso.solvers.kernels.spatial import fits
from forestpso.solvers.kernels.tally import shift
from forestpso.solvers.methods.annealing.energy import cost_now, priced_value
from forestpso.solvers.methods.annealing.moves import MOST_LINKS, gain, keep_if_best, note_change
from forestpso.solvers.methods.annealing.state import ChoiceGuide, RunState, StepSettings

JOIN_SHARE, WHOLE_BLOCK_SHARE = 0.4, 0.15
NEIGHBOURS_ASKED = 3


@inlined
def note_best_by_period(
    tables: Tables, blocks: BlockRule | None, guide: ChoiceGuide, state: RunState, stand: int
) -> None:
    if blocks is None:
        return
    best, never = state.by_period[stand], state.by_period.shape[1] - 1
    for period in range(len(best)):
        best[period] = tables.unassigned
    for choice in range(tables.first_choice[stand], tables.first_choice[stand + 1]):
        state.worth[choice], cuts = priced_value(tables, guide, state, as_index(choice)), False
        for period in range(never + 1):
            holds = not cuts if period == never else is_cut(blocks, as_index(choice), period)
            cuts |= holds
            if holds and guide.usable[choice] and state.worth[choice] > state.worth[best[period]]:
                best[period] = choice


@inlined
def some_period(blocks: BlockRule, state: RunState, choice: int, other: int) -> int:
    """One in which `choice` clearcuts and `other` does not; or else the place for never."""
    period, count = state.by_period.shape[1] - 1, 0
    for word in range(blocks.cut_bits.shape[1]):
        bits = blocks.cut_bits[choice, word] & ~blocks.cut_bits[other, word]
        while bits:
            count += 1
            if count == 1 or below(state.rng, count) == 0:
                period = 64 * word + as_int(lowest_bit(bits))
            bits &= bits - np.uint64(1)
    return period


@inlined
def some_neighbour(tables: Tables, rng: Array, stand: int) -> int:
    first = tables.first_neighbour[stand]
    count = tables.first_neighbour[stand + 1] - first
    return tables.neighbour[first + below(rng, count)] if count else stand


@inlined
def enlist(tables: Tables, state: RunState, links: int, stand: int, choice: int) -> int:
    """Add a change to the move, unless it is none, or the stand is in it; returns its length."""
    if choice == tables.unassigned or choice == state.plan[stand] or links == MOST_LINKS:
        return links
    for old in state.left[:links]:
        if tables.stand[old] == stand:
            return links
    state.left[links], state.entered[links] = state.plan[stand], choice
    return links + 1


@inlined
def best_block_to_join(tables: Tables, blocks: BlockRule, state: RunState, stand: int) -> int:
    """Of a few neighbours' periods, the stand's choice for the one that suits it best."""
    best = as_index(tables.unassigned)
    for _ in range(NEIGHBOURS_ASKED):
        theirs = state.plan[some_neighbour(tables, state.rng, stand)]
        choice = state.by_period[stand, some_period(blocks, state, theirs, state.plan[stand])]
        best = choice if state.worth[choice] > state.worth[best] else best
    return best


@inner
def stage_block_move(tables: Tables, blocks: BlockRule, state: RunState, choice: int) -> int:
    """A stand joins a neighbour, or takes a period with its whole block or some neighbours."""
    plan, rng, stand, kind = state.plan, state.rng, tables.stand[choice], uniform(state.rng)
    never = state.by_period.shape[1] - 1
    if kind < JOIN_SHARE:
        joined = some_period(blocks, state, plan[some_neighbour(tables, rng, stand)], plan[stand])
        return enlist(tables, state, 0, stand, state.by_period[stand, joined])
    entered, vacated = (
        some_period(blocks, state, choice, plan[stand]),
        some_period(blocks, state, plan[stand], choice),
    )
    links = enlist(tables, state, 0, stand, choice)
    if kind < JOIN_SHARE + WHOLE_BLOCK_SHARE:
        done = 0
        while done < links and vacated != never:
            member = tables.stand[state.left[done]]
            done += 1
            for other in tables.neighbour[
                tables.first_neighbour[member] : tables.first_neighbour[member + 1]
            ]:
                if is_cut(blocks, plan[other], vacated):
                    links = enlist(tables, state, links, other, state.by_period[other, entered])
        return links
    area = tables.area[stand]
    for _ in range(MOST_LINKS if entered != never and links else 0):
        if area >= blocks.minimum:
            break
        other = some_neighbour(tables, rng, tables.stand[state.left[below(rng, links)]])
        if is_cut(blocks, plan[other], entered):
            break
        longer = enlist(tables, state, links, other, state.by_period[other, entered])
        area, links = area + tables.area[other] * (longer - links), longer
    return links


@inner
def enlist_left_behind(
    tables: Tables, blocks: BlockRule, state: RunState, links: int, link: int
) -> int:
    """Each neighbour that a link leaves in an undersize block joins another, or is left uncut."""
    plan, stand = state.plan, tables.stand[state.left[link]]
    vacated = some_period(blocks, state, state.left[link], state.entered[link])
    if vacated == state.by_period.shape[1] - 1:
        return links
    for other in tables.neighbour[
        tables.first_neighbour[stand] : tables.first_neighbour[stand + 1]
    ]:
        if (
            is_cut(blocks, plan[other], vacated)
            and shortfall_of_joining(tables, blocks, plan, state.walk, other, vacated) > 0
        ):
            links = enlist(
                tables, state, links, other, best_block_to_join(tables, blocks, state, other)
            )
    return links


@inlined
def looks_poor(state: RunState, links: int, allowance: float) -> bool:
    """At the present prices, which is far quicker to tell than its true cost."""
    worth = allowance
    for link in range(links):
        worth += state.worth[state.entered[link]] - state.worth[state.left[link]]
    return worth < 0 and state.progress[0]["shortfall"] < LEAST_SHORTFALL / 2


@inlined
def try_block_move(
    tables: Tables,
    blocks: BlockRule | None,
    state: RunState,
    step: StepSettings,
    choice: int,
    allowance: float,
) -> None:
    if blocks is None:
        return
    links = stage_block_move(tables, blocks, state, choice)
    if looks_poor(state, links, allowance + step.proposal_range / 2):
        return
    plan, shortfall, staged, made = state.plan, 0.0, links, 0
    while made < links:
        stand, new = tables.stand[state.left[made]], state.entered[made]
        shortfall += shortfall_change(tables, blocks, plan, state.walk, stand, new)
        plan[stand], made = new, made + 1
        for link in range(staged if made == staged and shortfall > ROUNDING else 0):
            links = enlist_left_behind(tables, blocks, state, links, link)
    allowance -= step.block_penalty * shortfall
    accepted = not looks_poor(state, links, allowance + step.proposal_range / 2)
    for new in state.entered[:links]:
        accepted = accepted and fits(tables, plan, state.walk, tables.stand[new], new)
    shifted = links if accepted else 0
    for link in range(shifted):
        old, new = state.left[link], state.entered[link]
        allowance += gain(tables, state, step, cost_now(tables, state, step), (old,), (new,))
        shift(tables, state.tally, old, new)
    if accepted and allowance > 0:
        for old in state.left[:links]:
            note_change(state, tables.stand[old])
        state.progress[0]["shortfall"] += shortfall
        keep_if_best(tables, state)
        return
    for link in range(links):
        plan[tables.stand[state.left[link]]] = state.left[link]
        if link < shifted:
            shift(tables, state.tally, state.entered[link], state.left[link])
