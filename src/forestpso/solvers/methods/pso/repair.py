"""The two repairs. Both are blind to the objective, so that any gain is the swarm's own."""

from forestpso.model.forest import Array
from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.blocks import may_take
from forestpso.solvers.kernels.jit import inlined, inner
from forestpso.solvers.kernels.rng import below, random_bits, scaled, upper_half
from forestpso.solvers.kernels.spatial import Walk, fits
from forestpso.solvers.kernels.tally import Tally, shift, violation, violation_after
from forestpso.solvers.methods.pso.cells import Cells


@inlined
def repair_adjacency(
    tables: Tables, cells: Cells, plan: Array, walk: Walk, choice: int, rng: Array
) -> int:
    """The nearest timing of the same regime that fits; `choice` itself if none does."""
    place, first, count = cells.place[choice, 0], cells.place[choice, 1], cells.place[choice, 2]
    direction = 1 if below(rng, 2) else -1
    for attempt in range(2, 2 * count):
        other = place + direction * (attempt // 2)
        direction = -direction
        if first <= other < first + count:
            nearby = cells.by_timing[other]
            if fits(tables, plan, walk, tables.stand[choice], nearby):
                return nearby
    return choice


@inner
def repair_flow(
    tables: Tables, cells: Cells, plan: Array, tally: Tally, walk: Walk, trials: int, rng: Array
) -> None:
    """Try random changes of timing, and keep those that lessen the violation."""
    broken = violation(tables, tally)
    for _ in range(trials if len(tables.movable) else 0):
        if broken == 0:
            break
        bits = random_bits(rng)
        stand = tables.movable[scaled(bits, len(tables.movable))]
        old = plan[stand]
        new = cells.by_timing[cells.place[old, 1] + scaled(upper_half(bits), cells.place[old, 2])]
        if violation_after(tables, tally, old, new) < broken and may_take(
            tables, plan, walk, stand, new
        ):
            plan[stand] = new
            shift(tables, tally, old, new)
            broken = violation(tables, tally)
