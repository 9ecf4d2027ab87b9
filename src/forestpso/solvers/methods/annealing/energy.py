"""The cost of the rules: an augmented Lagrangian whose prices follow the search."""

from forestpso.model.forest import Array
from forestpso.solvers.engine.tables import Tables
from forestpso.solvers.kernels.jit import as_index, inlined
from forestpso.solvers.kernels.lanes import LANES, difference, load, positive, spread, total
from forestpso.solvers.methods.annealing.state import ChoiceGuide, RunState, StepSettings
from forestpso.solvers.methods.annealing.zone_energy import adapt_zone_prices, with_zone_prices


@inlined
def curvature(step: StepSettings) -> float:
    """A target's squares are softened like the rules: a price stands in for the rest of them."""
    return min(step.quadratic_penalty / 2, 1.0)


@inlined
def moved_excess(tables: Tables, state: RunState, at: int, old: tuple, new: tuple) -> Array:
    excess = load(state.tally.rough, at)
    for link in range(len(old)):
        excess = excess + difference(tables.effect, old[link], new[link], at)
    return excess


@inlined
def cost_after(
    tables: Tables, state: RunState, step: StepSettings, old: tuple, new: tuple
) -> float:
    """What the dense rows, and any target, would cost once the choices `old` give way to `new`."""
    cost, half_quadratic, linear_penalty = (
        spread(0.0),
        spread(step.quadratic_penalty / 2),
        spread(step.linear_penalty),
    )
    for at in range(0, tables.rule_width, LANES):
        excess = moved_excess(tables, state, at, old, new)
        pressed = positive(excess + load(state.offset, at))
        cost = cost + half_quadratic * pressed * pressed + linear_penalty * positive(excess)
    for at in range(tables.rule_width, len(state.offset), LANES):
        distance, now = moved_excess(tables, state, at, old, new), load(state.tally.rough, at)
        slope = spread(curvature(step)) * (distance + now) + load(state.offset, at)
        cost = cost + (distance - now) * slope  # the change alone, for precision
    return total(cost)


@inlined
def cost_now(tables: Tables, state: RunState, step: StepSettings) -> float:
    return cost_after(tables, state, step, (as_index(0),), (as_index(0),))


@inlined
def priced_value(tables: Tables, guide: ChoiceGuide, state: RunState, choice: int) -> float:
    cost = spread(0.0)
    for at in range(0, len(state.gradient), LANES):
        cost = cost + load(state.gradient, at) * load(tables.effect, (choice, at))
    return guide.merit[choice] - total(with_zone_prices(tables, tables.zones, state, choice, cost))


@inlined
def adapt_prices(tables: Tables, state: RunState, step: StepSettings) -> None:
    adapt_zone_prices(tables.zones, state, step)
    for row in range(tables.rule_width):
        change = step.price_step * ((state.tally.rough[row] > 0) - step.broken_share)
        state.price[row] = max(state.price[row] + change, 0.0)
        state.offset[row] = state.price[row] / step.quadratic_penalty
    for row in range(tables.rule_width, len(state.price)):
        state.price[row] += step.price_step * (2 * state.tally.rough[row] - state.price[row])
        state.offset[row] = (1 - curvature(step)) * state.price[row]
