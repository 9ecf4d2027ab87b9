"""The annealing loop: choose what is worth proposing, then try moves among it."""

import numpy as np

from forestpso.solvers.engine.hooks import ask, ask_all
from forestpso.solvers.engine.repairs import clear_clashes
from forestpso.solvers.engine.scorer import TERM_VIOLATION, recount_rows, recount_terms
from forestpso.solvers.kernels.jit import as_index, as_int, inlined, inner, kernel
from forestpso.solvers.kernels.lanes import lowest_bit
from forestpso.solvers.kernels.rng import random_bits, scaled, uniform, upper_half
from forestpso.solvers.methods.annealing.energy import adapt_prices, cost_now, gain, priced_value
from forestpso.solvers.methods.annealing.moves import attempt, keep_if_best
from forestpso.solvers.methods.annealing.state import RunState, StepSettings
from forestpso.solvers.methods.annealing.zone_energy import reset_peaks

CHAINS_BETWEEN_PRICINGS = 64
EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024).astype(np.float32)
"""Quantiles of the exponential distribution: a look-up is much quicker than a logarithm."""


@inlined
def exponential(bits: np.uint64) -> float:
    return EXPONENTIAL[bits & np.uint64(len(EXPONENTIAL) - 1)]


@inlined
def allowance(step: StepSettings, bits: np.uint64) -> float:
    """How much a move may lose."""
    return step.temperature * (1.0 if step.threshold_accepting else exponential(bits))


@inlined
def slot_of(run: RunState, choice: int, other: int) -> int:
    """The first slot that a choice has and the other lacks; or else the last, or a shared one."""
    own, theirs = run.guide.slot_bits[choice], run.guide.slot_bits[other]
    bits = own if own == theirs else own & ~theirs
    return as_int(lowest_bit(bits)) if bits else run.guide.slots - 1


@inner
def list_proposals(run: RunState, step: StepSettings) -> int:
    """List the choices of the next window of stands that the prices favour; returns how many."""
    work, first, progress, count = run.work, run.first_proposal, run.progress[0], 0
    for _ in range(run.window):
        stand = run.order[progress["next_stand"]]
        progress["next_stand"] = (progress["next_stand"] + 1) % len(run.order)
        best = present = priced_value(run, run.plan[stand])
        for choice in range(work.map.first_choice[stand], work.map.first_choice[stand + 1]):
            worth = priced_value(run, as_index(choice)) if run.guide.usable[choice] else -np.inf
            run.unsorted[count], best = choice, max(best, worth)
            count += present - worth <= step.proposal_range * exponential(random_bits(work.rng))
            if len(work.worth):
                work.worth[choice] = worth
        ask_all(work.hooks.survey, work, run.plan, stand, run.plan[stand])
        progress["regret"] += best - present
    progress["looked_at"] += run.window
    for bucket in range(len(first)):
        first[bucket] = 0
    for at in range(count):
        new = run.unsorted[at]
        old = run.plan[work.map.stand[new]]
        run.bucket[at] = slot_of(run, old, new) * run.guide.slots + slot_of(run, new, old)
        first[run.bucket[at]] += 1
    for bucket in range(1, len(first)):
        first[bucket] += first[bucket - 1]
    for at in range(count):
        first[run.bucket[at]] -= 1
        run.proposal[first[run.bucket[at]]] = run.unsorted[at]
    return count


@inlined
def pick(run: RunState, bits: np.uint64, first: int, stop: int, otherwise: int) -> int:
    start, end = run.first_proposal[first], run.first_proposal[stop]
    choice = run.proposal[start + scaled(bits, end - start)]
    return choice if end > start else otherwise


@inlined
def try_chain(run: RunState, step: StepSettings, cost: float, proposed: int) -> bool:
    """Stand a takes a choice; b leaves the slot that a enters; c fills the slot that a left.

    The first part of that chain that the rows accept is attempted. Returns whether it is made.
    """
    work, plan, stand, slots = run.work, run.plan, run.work.map.stand, run.guide.slots
    bits, more = random_bits(work.rng), random_bits(work.rng)
    new_a = new_b = new_c = run.proposal[scaled(bits, proposed)]
    old_a = old_b = old_c = plan[stand[new_a]]
    if old_a == new_a:
        return False
    least, links = -allowance(step, bits), 1
    worth = gain(run, step, cost, (old_a,), (new_a,))
    vacated, entered = slot_of(run, old_a, new_a), slot_of(run, new_a, old_a) * slots
    if worth <= least:
        new_b = pick(run, upper_half(bits), entered + vacated, entered + vacated + 1, new_a)
        old_b, links = plan[stand[new_b]], 2
        worth = gain(run, step, cost, (old_a, old_b), (new_a, new_b))
    if (worth <= least) | ((old_b == old_a) & (links == 2)):
        new_b = pick(run, more, entered, entered + slots, new_a)
        old_b = plan[stand[new_b]]
        if old_b == old_a:
            return False
        worth = gain(run, step, cost, (old_a, old_b), (new_a, new_b))
    if worth <= least:
        closing = slot_of(run, new_b, old_b) * slots + vacated
        new_c = pick(run, upper_half(more), closing, closing + 1, new_a)
        old_c, links = plan[stand[new_c]], 3
        worth = gain(run, step, cost, (old_a, old_b, old_c), (new_a, new_b, new_c))
        if (worth <= least) | (old_a == old_c) | (old_b == old_c):
            return False
    work.left[0], work.left[1], work.left[2] = old_a, old_b, old_c
    work.entered[0], work.entered[1], work.entered[2] = new_a, new_b, new_c
    return attempt(run, step, as_int(links), worth - least, bool(links))


@inner
def try_term_moves(run: RunState, step: StepSettings, chains: int, proposed: int) -> None:
    work, notes = run.work, run.work.notes[0]
    for number in range(len(work.hooks.propose)):
        for _ in range(int(work.hooks.moves_per_chain[number] * chains + uniform(work.rng))):
            bits = random_bits(work.rng)
            choice, margin = run.proposal[scaled(bits, proposed)], allowance(step, bits)
            stand, is_broken = work.map.stand[choice], run.tally.totals[TERM_VIOLATION] > 0
            notes["allowance"] = np.inf if is_broken else margin + step.proposal_range / 2
            notes["violation_price"] = step.term_penalty
            links = int(ask(work.hooks.propose, number, work, run.plan, stand, choice))
            if links:
                attempt(run, step, links, margin, not links)


@kernel
def anneal(run: RunState, step: StepSettings, windows: int, chains: int) -> None:
    """Work through `windows` windows of stands, trying `chains` chains in each."""
    progress = run.progress[0]
    for _ in range(windows):
        proposed = list_proposals(run, step)
        for done in range(0, chains if proposed else 0, CHAINS_BETWEEN_PRICINGS):
            batch = min(chains - done, CHAINS_BETWEEN_PRICINGS)
            adapt_prices(run, step)
            try_term_moves(run, step, batch, proposed)
            cost = cost_now(run, step)
            for _ in range(batch):
                if try_chain(run, step, cost, proposed):
                    cost = cost_now(run, step)
            progress["feasible"] += keep_if_best(run) == 0
            progress["pricings"] += 1


@kernel
def take_up_plan(run: RunState, passes: int) -> bool:
    """Start from `run.plan`; returns whether every stand could be made to fit."""
    if clear_clashes(run.work, run.plan, passes):
        return False
    recount_rows(run.tables, run.tally, run.plan)
    recount_terms(run.work, run.tally, run.plan)
    reset_peaks(run, run.tables.zones)
    run.progress[0]["best_violation"] = np.inf
    keep_if_best(run)
    return True
