"""The annealing loop: choose what is worth proposing, then try moves among it."""

import numpy as np

from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.blocks import total_shortfall
from forestpso.solvers.kernels.jit import as_index, as_int, inlined, inner, kernel
from forestpso.solvers.kernels.lanes import lowest_bit
from forestpso.solvers.kernels.rng import random_bits, scaled, uniform, upper_half
from forestpso.solvers.kernels.spatial import clear_clashes
from forestpso.solvers.kernels.tally import copy_into, recount
from forestpso.solvers.methods.annealing.block_moves import note_best_by_period, try_block_move
from forestpso.solvers.methods.annealing.energy import adapt_prices, cost_now, priced_value
from forestpso.solvers.methods.annealing.moves import commit, gain, keep_if_best, push, stage
from forestpso.solvers.methods.annealing.state import ChoiceGuide, RunState, StepSettings
from forestpso.solvers.methods.annealing.zone_energy import reset_peaks

CHAINS_BETWEEN_PRICINGS = 64
BLOCK_MOVES_PER_CHAIN = 2
EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024).astype(np.float32)
"""Quantiles of the exponential distribution: a look-up is much quicker than a logarithm."""


@inlined
def exponential(bits: np.uint64) -> float:
    return EXPONENTIAL[bits & np.uint64(len(EXPONENTIAL) - 1)]


@inlined
def slot_of(guide: ChoiceGuide, choice: int, other: int) -> int:
    """The first slot that a choice has and the other lacks; or else the last, or a shared one."""
    own, theirs = guide.slot_bits[choice], guide.slot_bits[other]
    bits = own if own == theirs else own & ~theirs
    return as_int(lowest_bit(bits)) if bits else guide.slots - 1


@inner
def propose(tables: Tables, guide: ChoiceGuide, state: RunState, step: StepSettings) -> int:
    """List the choices of the next window of stands that the prices favour; returns how many."""
    proposals, progress, count = state.proposals, state.progress[0], 0
    for row in range(len(state.gradient)):
        state.gradient[row] = state.price[row]
    for bucket in range(len(proposals.first)):
        proposals.first[bucket] = 0
    for _ in range(state.window):
        stand = state.order[progress["next_stand"]]
        progress["next_stand"] = (progress["next_stand"] + 1) % len(state.order)
        present = state.plan[stand]
        worth = priced_value(tables, guide, state, present)
        note_best_by_period(tables, tables.blocks, guide, state, stand)
        for choice in range(tables.first_choice[stand], tables.first_choice[stand + 1]):
            loss = worth - priced_value(tables, guide, state, as_index(choice))
            kept = guide.usable[choice] & (
                loss <= step.proposal_range * exponential(random_bits(state.rng))
            )
            proposals.unsorted[count] = choice
            count += kept
    for at in range(count):
        new = proposals.unsorted[at]
        old = state.plan[tables.stand[new]]
        proposals.bucket[at] = slot_of(guide, old, new) * guide.slots + slot_of(guide, new, old)
        proposals.first[proposals.bucket[at]] += 1
    for bucket in range(1, len(proposals.first)):
        proposals.first[bucket] += proposals.first[bucket - 1]
    for at in range(count):
        proposals.first[proposals.bucket[at]] -= 1
        proposals.choice[proposals.first[proposals.bucket[at]]] = proposals.unsorted[at]
    return count


@inlined
def pick(state: RunState, bits: np.uint64, first: int, stop: int, otherwise: int) -> int:
    start, end = state.proposals.first[first], state.proposals.first[stop]
    choice = state.proposals.choice[start + scaled(bits, end - start)]
    return choice if end > start else otherwise


@inlined
def try_chain(
    tables: Tables,
    guide: ChoiceGuide,
    state: RunState,
    step: StepSettings,
    cost: float,
    proposed: int,
) -> int:
    """Stand a takes a choice; b leaves the slot that a enters; c fills the slot that a left.

    Returns the length of the first acceptable part of that chain, staged, or 0.
    """
    plan, bits, more = state.plan, random_bits(state.rng), random_bits(state.rng)
    new_a = state.proposals.choice[scaled(bits, proposed)]
    old_a = plan[tables.stand[new_a]]
    if old_a == new_a:
        return 0
    least = -step.temperature * (1.0 if step.threshold_accepting else exponential(bits))
    if gain(tables, state, step, cost, (old_a,), (new_a,)) > least:
        return stage(state, (old_a,), (new_a,))

    vacated, entered = slot_of(guide, old_a, new_a), slot_of(guide, new_a, old_a) * guide.slots
    new_b = pick(state, upper_half(bits), entered + vacated, entered + vacated + 1, new_a)
    old_b = plan[tables.stand[new_b]]
    if (gain(tables, state, step, cost, (old_a, old_b), (new_a, new_b)) > least) & (old_b != old_a):
        return stage(state, (old_a, old_b), (new_a, new_b))

    new_b = pick(state, more, entered, entered + guide.slots, new_a)
    old_b = plan[tables.stand[new_b]]
    if (gain(tables, state, step, cost, (old_a, old_b), (new_a, new_b)) > least) & (old_b != old_a):
        return stage(state, (old_a, old_b), (new_a, new_b))

    closing = slot_of(guide, new_b, old_b) * guide.slots + vacated
    new_c = pick(state, upper_half(more), closing, closing + 1, new_a)
    old_c = plan[tables.stand[new_c]]
    old, new = (old_a, old_b, old_c), (new_a, new_b, new_c)
    distinct = (old_a != old_b) & (old_a != old_c) & (old_b != old_c)
    if (gain(tables, state, step, cost, old, new) > least) & distinct:
        return stage(state, old, new)
    return 0


@kernel
def anneal(
    tables: Tables,
    guide: ChoiceGuide,
    state: RunState,
    step: StepSettings,
    windows: int,
    chains: int,
) -> None:
    """Work through `windows` windows of stands, trying `chains` chains in each."""
    for _ in range(windows):
        proposed = propose(tables, guide, state, step)
        for done in range(0, chains if proposed else 0, CHAINS_BETWEEN_PRICINGS):
            batch = min(chains - done, CHAINS_BETWEEN_PRICINGS)
            adapt_prices(tables, state, step)
            for _ in range(int(step.push_share * batch + uniform(state.rng))):
                bits = random_bits(state.rng)
                allowance = 1.0 if step.threshold_accepting else exponential(bits)
                choice = state.proposals.choice[scaled(bits, proposed)]
                if choice != state.plan[tables.stand[choice]]:
                    push(tables, guide, state, step, choice, step.temperature * allowance)
            for _ in range(0 if tables.blocks is None else BLOCK_MOVES_PER_CHAIN * batch):
                bits = random_bits(state.rng)
                allowance = 1.0 if step.threshold_accepting else exponential(bits)
                choice = state.proposals.choice[scaled(bits, proposed)]
                try_block_move(
                    tables, tables.blocks, state, step, choice, step.temperature * allowance
                )
            cost = cost_now(tables, state, step)
            for _ in range(batch):
                links = try_chain(tables, guide, state, step, cost, proposed)
                if links and commit(tables, state, links):
                    cost = cost_now(tables, state, step)


@kernel
def start(tables: Tables, state: RunState, passes: int) -> bool:
    """Take up `state.plan`; returns whether it could be made to keep the rule on openings."""
    if clear_clashes(tables, state.plan, state.walk, state.rng, passes):
        return False
    recount(tables, state.plan, state.tally)
    copy_into(state.best, state.plan)
    reset_peaks(tables.zones, state)
    state.progress[0]["shortfall"] = total_shortfall(tables, tables.blocks, state.plan, state.walk)
    state.best_standing[0]["violation"] = np.inf
    keep_if_best(tables, state)
    return True
