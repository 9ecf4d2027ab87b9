"""The two repairs. Both are blind to the objective, so that any gain is the swarm's own."""

from forestpso.model.forest import Array
from forestpso.solvers.engine.hooks import Workspace, fits
from forestpso.solvers.engine.repairs import may_take
from forestpso.solvers.engine.scorer import Tally, row_violation, row_violation_after, shift_rows
from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.jit import inlined, inner
from forestpso.solvers.kernels.rng import below, random_bits, scaled, upper_half
from forestpso.solvers.methods.pso.cells import Cells


@inlined
def repair_adjacency(cells: Cells, work: Workspace, plan: Array, choice: int) -> int:
    """The nearest timing of the same regime that fits; `choice` itself if none does."""
    place, first, count = cells.place[choice, 0], cells.place[choice, 1], cells.place[choice, 2]
    direction = 1 if below(work.rng, 2) else -1
    for attempt in range(2, 2 * count):
        other = place + direction * (attempt // 2)
        direction = -direction
        if first <= other < first + count:
            nearby = cells.by_timing[other]
            if fits(work, plan, work.map.stand[choice], nearby):
                return nearby
    return choice


@inner
def repair_flow(
    tables: Tables, cells: Cells, plan: Array, tally: Tally, work: Workspace, trials: int
) -> None:
    """Try random changes of timing, and keep those that lessen the violation."""
    broken = row_violation(tables, tally)
    for _ in range(trials if len(tables.movable) else 0):
        if broken == 0:
            break
        bits = random_bits(work.rng)
        stand = tables.movable[scaled(bits, len(tables.movable))]
        old = plan[stand]
        new = cells.by_timing[cells.place[old, 1] + scaled(upper_half(bits), cells.place[old, 2])]
        after = row_violation_after(tables, tables.zones, tally, old, new)
        if after < broken and may_take(work, plan, stand, new):
            plan[stand] = new
            shift_rows(tables, tally, old, new)
            broken = row_violation(tables, tally)
