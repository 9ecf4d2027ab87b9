"""The cost of the rules: an augmented Lagrangian whose prices follow the search."""

from forestpso.solvers.kernels.jit import as_index, inlined, inner
from forestpso.solvers.kernels.lanes import LANES, difference, load, positive, spread, total
from forestpso.solvers.methods.annealing.state import RunState, StepSettings
from forestpso.solvers.methods.annealing.zone_energy import (
    adapt_zone_prices,
    with_zone_prices,
    zone_cost_change,
)


@inlined
def curvature(step: StepSettings) -> float:
    """A target's squares are softened like the rules: a price stands in for the rest of them."""
    return min(step.quadratic_penalty / 2, 1.0)


@inlined
def cost_after(run: RunState, step: StepSettings, old: tuple, new: tuple) -> float:
    """What the dense rows, and any target, would cost once the choices `old` give way to `new`."""
    tables, cost = run.tables, spread(0.0)
    for at in range(0, tables.width, LANES):
        excess = now = load(run.tally.rough, at)
        for link in range(len(old)):
            excess = excess + difference(tables.effect, old[link], new[link], at)
        if at < tables.rule_width:
            pressed = positive(excess + load(run.offset, at))
            cost = cost + spread(step.quadratic_penalty / 2) * pressed * pressed
            cost = cost + spread(step.linear_penalty) * positive(excess)
        else:  # the change alone, for precision
            slope = spread(curvature(step)) * (excess + now) + load(run.offset, at)
            cost = cost + (excess - now) * slope
    return total(cost)


@inlined
def cost_now(run: RunState, step: StepSettings) -> float:
    return cost_after(run, step, (as_index(0),), (as_index(0),))


@inlined
def gain(run: RunState, step: StepSettings, cost: float, old: tuple, new: tuple) -> float:
    """`cost` is the present one."""
    worth = cost - cost_after(run, step, old, new)
    worth -= zone_cost_change(run, run.tables.zones, step, old, new)
    for link in range(len(old)):
        worth += run.tables.value[new[link]] - run.tables.value[old[link]]
    return worth


@inlined
def priced_value(run: RunState, choice: int) -> float:
    cost = spread(0.0)
    for at in range(0, run.tables.width, LANES):
        cost = cost + load(run.price, at) * load(run.tables.effect, (choice, at))
    return run.guide.merit[choice] - total(with_zone_prices(run, run.tables.zones, choice, cost))


@inner
def adapt_prices(run: RunState, step: StepSettings) -> None:
    adapt_zone_prices(run, run.tables.zones, step)
    price, excess = run.price, run.tally.rough
    for row in range(run.tables.rule_width):
        price[row] = max(
            price[row] + step.price_step * ((excess[row] > 0) - step.broken_share), 0.0
        )
        run.offset[row] = price[row] / step.quadratic_penalty
    for row in range(run.tables.rule_width, run.tables.width):
        price[row] += step.price_step * (2 * excess[row] - price[row])
        run.offset[row] = (1 - curvature(step)) * price[row]
