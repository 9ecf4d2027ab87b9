"""The moves: one change, chains of two or three that trade periods, and a push past neighbours."""

import numpy as np

from forestpso.solvers.engine.tables import BlockRule, Tables
from forestpso.solvers.kernels.blocks import LEAST_SHORTFALL, ROUNDING, shortfall_change
from forestpso.solvers.kernels.jit import as_index, inlined, inner
from forestpso.solvers.kernels.rng import below
from forestpso.solvers.kernels.spatial import fits
from forestpso.solvers.kernels.tally import score, shift, violation
from forestpso.solvers.methods.annealing.energy import cost_after, cost_now
from forestpso.solvers.methods.annealing.state import (
    ChoiceGuide,
    RunState,
    StepSettings,
)
from forestpso.solvers.methods.annealing.zone_energy import zone_cost_change

MOST_PUSHED, MOST_LINKS = 8, 32


@inlined
def note_change(state: RunState, stand: int) -> None:
    if not state.is_changed[stand]:
        state.is_changed[stand] = True
        state.changed[state.progress[0]["changed"]] = stand
        state.progress[0]["changed"] += 1


@inlined
def keep_if_best(tables: Tables, state: RunState) -> None:
    best, shortfall = state.best_standing[0], state.progress[0]["shortfall"]
    broken = violation(tables, state.tally) + (
        shortfall if shortfall > LEAST_SHORTFALL / 2 else 0.0
    )
    if broken <= best["violation"]:
        worth = score(tables, state.tally)
        if broken < best["violation"] or worth > best["score"]:
            best["violation"], best["score"] = broken, worth
            for stand in state.changed[: state.progress[0]["changed"]]:
                state.best[stand], state.is_changed[stand] = state.plan[stand], False
            state.progress[0]["changed"] = 0


@inlined
def keeps_blocks(tables: Tables, blocks: BlockRule | None, state: RunState, links: int) -> bool:
    """Whether the staged changes, which are made in the plan, leave the blocks no worse."""
    if blocks is None:
        return True
    for old in state.left[:links]:
        state.plan[tables.stand[old]] = old
    change = 0.0
    for new in state.entered[:links]:
        change += shortfall_change(tables, blocks, state.plan, state.walk, tables.stand[new], new)
        state.plan[tables.stand[new]] = new
    if change <= ROUNDING:
        state.progress[0]["shortfall"] += change
    return change <= ROUNDING


@inlined
def commit(tables: Tables, state: RunState, links: int) -> bool:
    """Make the changes in `left` and `entered`, unless the map forbids them."""
    plan, placed = state.plan, 0
    for old in state.left[:links]:
        plan[tables.stand[old]] = tables.unassigned
    for new in state.entered[:links]:
        if not fits(tables, plan, state.walk, tables.stand[new], new):
            break
        plan[tables.stand[new]] = new
        placed += 1
    if placed < links or not keeps_blocks(tables, tables.blocks, state, links):
        for old in state.left[:links]:
            plan[tables.stand[old]] = old
        return False
    for link in range(links):
        shift(tables, state.tally, state.left[link], state.entered[link])
        note_change(state, tables.stand[state.left[link]])
    keep_if_best(tables, state)
    return True


@inlined
def gain(
    tables: Tables, state: RunState, step: StepSettings, cost: float, old: tuple, new: tuple
) -> float:
    worth = cost - cost_after(tables, state, step, old, new)
    worth -= zone_cost_change(tables, tables.zones, state, step, old, new)
    for link in range(len(old)):
        worth += tables.value[new[link]] - tables.value[old[link]]
    return worth


@inlined
def stage(state: RunState, old: tuple, new: tuple) -> int:
    for link in range(len(old)):
        state.left[link], state.entered[link] = old[link], new[link]
    return len(old)


@inner
def push(
    tables: Tables,
    guide: ChoiceGuide,
    state: RunState,
    step: StepSettings,
    choice: int,
    allowance: float,
) -> bool:
    """Take a choice, and give each neighbour in its way the best choice that still fits."""
    plan, stand, links = state.plan, tables.stand[choice], 1
    state.left[0] = plan[stand]
    for at in range(tables.first_neighbour[stand], tables.first_neighbour[stand + 1]):
        theirs = plan[tables.neighbour[at]]
        for word in range(tables.open_bits.shape[1]):
            if tables.open_bits[theirs, word] & tables.open_bits[choice, word]:
                if links > MOST_PUSHED:
                    return False
                other = 1 + below(state.rng, links)  # shuffled, since the first has the pick
                state.left[links] = state.left[other]
                state.left[other] = theirs
                links += 1
                break
    if links == 1:
        return False

    for old in state.left[:links]:
        plan[tables.stand[old]] = tables.unassigned
    worth, placed = 0.0, 0
    for old in state.left[:links]:
        stand, cost, best_gain, best = (
            tables.stand[old],
            cost_now(tables, state, step),
            -np.inf,
            old,
        )
        first = choice if placed == 0 else tables.first_choice[stand]
        for new in range(first, choice + 1 if placed == 0 else tables.first_choice[stand + 1]):
            option = as_index(new)
            trial = gain(tables, state, step, cost, (old,), (option,))
            if (
                trial > best_gain
                and guide.usable[new]
                and fits(tables, plan, state.walk, stand, option)
            ):
                best_gain, best = trial, option
        worth += best_gain
        if best_gain == -np.inf:
            break
        plan[stand] = state.entered[placed] = best
        shift(tables, state.tally, old, best)
        placed += 1

    if worth > -allowance and keeps_blocks(tables, tables.blocks, state, links):
        for old in state.left[:links]:
            note_change(state, tables.stand[old])
        keep_if_best(tables, state)
        return True
    for link in range(links):
        plan[tables.stand[state.left[link]]] = state.left[link]
        if link < placed:
            shift(tables, state.tally, state.entered[link], state.left[link])
    return False
