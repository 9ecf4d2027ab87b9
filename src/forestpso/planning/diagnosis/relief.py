"""How far one rule must move to admit a plan. Every answer is backed by such a plan."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import diags_array

from forestpso.base.errors import counted, listing
from forestpso.model import rules
from forestpso.model.choice_list import ChoiceList
from forestpso.model.problem import Problem
from forestpso.model.rows import Row
from forestpso.planning.diagnosis.freeing import fewest_to_free
from forestpso.planning.diagnosis.oracle import Demand, Oracle, demand_of
from forestpso.solvers.exact.formulation import Formulation

HALVINGS, HALVINGS_BY_ANNEALING = 14, 8
WIDEST_FLOW = 100.0
_OF_SINGLE_STANDS = {rules.FIXED: "decision", rules.EARLIEST: "period", rules.LATEST: "period"}
_SWITCHES = {
    rules.INITIAL_OPENINGS: f"set {rules.INITIAL_OPENINGS} to false",
    rules.CLASS_AGES: f"widen the harvest ages in {rules.CLASS_AGES}",
}


@dataclass(frozen=True)
class Relief:
    rule: str
    amount: float
    """How far the rule's value moves, in the unit that the config gives it in."""
    message: str


def _shown(value: float, upward: bool) -> str:
    """Seven digits, rounded so that the value as shown still admits the plan."""
    if value == 0:
        return "0"
    step = 10.0 ** (math.floor(math.log10(abs(value))) - 6)
    steps = math.ceil(value / step - 1e-6) if upward else math.floor(value / step + 1e-6)
    return f"{steps * step:.7g}" if abs(value) < 1e7 else f"{steps * step:.0f}"


def _elastic_plan(oracle: Oracle, problem: Problem, elastic: list[Row]) -> ChoiceList | None:
    """The plan that passes the elastic rows by least, while it keeps all the others."""
    if not oracle.is_small(problem):
        return None
    moving = set(elastic)
    firm = [row for row in problem.rows.rows if row not in moving]
    formulation = Formulation(replace(problem, rows=problem.rows.replaced(firm)), cliques=True)
    programme = formulation.programme
    stretch = programme.add_columns("stretch", np.array([1000.0]), 0, np.inf)
    matrix, bounds = problem.rows.replaced(elastic).inequalities(0)
    unit, per = formulation.units[elastic[0].accounts[0]], np.array([row.per for row in elastic])
    parts = {
        formulation.totals_at: matrix @ diags_array(formulation.units / unit),
        stretch: -(per / per.mean())[:, None],
    }
    programme.add_rows("elastic", parts, -np.inf, bounds / unit)
    return oracle.solve(formulation).plan


def _excess(problem: Problem, elastic: list[Row], plan: ChoiceList) -> list[float]:
    totals = problem.totals(plan)
    return [row.sign * (row.amount(totals) - row.constant) / row.per for row in elastic]


def _nearest_plan(oracle: Oracle, problem: Problem, elastic: list[Row]) -> ChoiceList | None:
    """On a real forest HiGHS may offer only the empty plan, so annealing closes in first."""
    plans, moving = [], set(elastic)

    def admits(move: float) -> float | None:
        rows = [
            row._replace(constant=row.constant + row.sign * move * row.per)
            if row in moving
            else row
            for row in problem.rows.rows
        ]
        if (
            plan := oracle.ask_quickly(replace(problem, rows=problem.rows.replaced(rows))).plan
        ) is None:
            return None
        plans.append(plan)
        return max(_excess(problem, elastic, plan))

    widest = [
        *(abs(row.constant) / row.per for row in elastic),
        *_excess(problem, elastic, problem.lists.idle_plan),
    ]
    _least(admits, max(widest), halvings=HALVINGS_BY_ANNEALING)
    if (exact := _elastic_plan(oracle, problem, elastic)) is not None:
        plans.append(exact)
    return min(plans, key=lambda plan: max(_excess(problem, elastic, plan)), default=None)


def _limit_relief(
    oracle: Oracle, demands: list[Demand], rule: str, conflict: set[Demand]
) -> Relief | None:
    problem = oracle.problem(demands)
    own = [row for row in problem.rows.rows if row.rule == rule and not row.reference]
    named = [row for row in own if demand_of(row) in conflict] or own
    for elastic in [named] * bool(own) if named == own else [named, own]:
        if (plan := _nearest_plan(oracle, problem, elastic)) is None:
            continue
        totals, excess = problem.totals(plan), _excess(problem, elastic, plan)
        excess = [  # it is the config's own limit that must move
            by + row.waived / row.per * (by * row.per > rules.TOLERANCE * abs(row.constant))
            for row, by in zip(elastic, excess, strict=True)
        ]
        amount, worst = max(excess), elastic[int(np.argmax(excess))]
        if rule == rules.ENDING_INVENTORY:
            share = oracle.case.config.constraints.ending_inventory or 0.0
            reached = share * worst.amount(totals) / worst.constant
            message = f"lower {rule} from {share:g} to {_shown(reached, upward=False)}"
            return Relief(rule, float(share - reached), message)
        if rule == rules.MAXIMUM_CHANGES:
            needed = round(worst.amount(totals))
            message = f"raise {rule} from {worst.constant:.0f} to {needed}"
            return Relief(rule, needed - worst.constant, message)
        moves = []
        for side, verb in (
            ("min", "lower"),
            ("max", "raise"),
            ("total.min", "lower"),
            ("total.max", "raise"),
            ("lower", "lower"),
            ("upper", "raise"),
        ):
            broken = [r for r, by in zip(elastic, excess, strict=True) if by > 0 and r.side == side]
            if broken:
                values = {
                    _shown((r.constant - r.sign * r.waived) / r.per + r.sign * amount, r.sign > 0)
                    for r in broken
                }
                to = f", to {values.pop()}," if len(values) == 1 else ""
                periods = sorted({row.period for row in broken if row.period})
                where = f" in period {listing(periods, 30)}" * bool(periods)
                moves.append(
                    f"{verb} {rule}.{side} by {_shown(amount, True)}{to}{where}".rstrip(",")
                )
        return Relief(rule, float(amount), " and ".join(moves))
    return None


def _least(
    admits: Callable[[float], float | None],
    most: float,
    whole: bool = False,
    halvings: int = HALVINGS,
) -> float | None:
    """The least move up to `most` that admits a plan. `admits` returns the move that plan needs."""
    low, high = 0.0, admits(most)
    for _ in range(halvings):
        if high is None or high - low <= (1 if whole else 1e-6 * high):
            break
        middle = (low + high) // 2 if whole else (low + high) / 2
        if (needed := admits(middle)) is None:
            low = middle
        else:
            high = min(needed, middle)
    return high


def _flow_relief(oracle: Oracle, demands: list[Demand], rule: str) -> Relief | None:
    """A flow limit multiplies a volume, so stretching it is not linear: halve toward it."""
    problem = oracle.problem(demands)
    own = dict.fromkeys(
        r for r in problem.rows.rows if r.rule == rule and r.reference and not r.is_definition
    )
    needs: dict[str, float] = {}

    def admits(widening: float) -> float | None:
        rows = [
            row._replace(multiple=max(row.multiple + row.sign * widening, 0)) if row in own else row
            for row in problem.rows.rows
        ]
        if (plan := oracle.ask(replace(problem, rows=problem.rows.replaced(rows))).plan) is None:
            return None
        totals = problem.totals(plan)
        needs.clear()
        for row in own:
            if (reference := totals[row.reference].mean()) > 0:
                move = row.sign * (row.amount(totals) / reference - row.multiple)
                needs[row.side] = max(needs.get(row.side, 0.0), float(move))
        return max(needs.values(), default=0.0)

    if not own or not (widening := _least(admits, WIDEST_FLOW)):
        return None
    moves = [
        f"{row.side} from {row.multiple:g} to "
        + _shown(max(row.multiple + row.sign * needs[row.side], 0), row.sign > 0)
        for row in {row.side: row for row in own}.values()
        if needs.get(row.side, 0) > 0
    ]
    return Relief(rule, widening, f"widen {rule}: {', and '.join(moves)}")


def _setting_relief(oracle: Oracle, demands: list[Demand], rule: str) -> Relief | None:
    key = rule.removeprefix("constraints.")
    value, rises = getattr(oracle.case.config.constraints, key), rule == rules.MAXIMUM_OPENING

    def moved(move: float) -> float:
        return value + move if rises else type(value)(value - move)

    def admits(move: float) -> float | None:
        plan = oracle.ask(oracle.problem(demands, **{key: moved(move)})).plan
        return None if plan is None else move

    most = float(oracle.case.forest.area.sum()) if rises else value
    if (move := _least(admits, most, whole=rule in (rules.GREEN_UP, rules.MINIMUM_AGE))) is None:
        return None
    verb = "raise" if rises else "lower"
    return Relief(rule, move, f"{verb} {rule} from {value:g} to {_shown(moved(move), rises)}")


def relief(
    oracle: Oracle, demands: list[Demand], rule: str, conflict: list[Demand]
) -> Relief | None:
    """None where no move of this rule alone was found to meet the demands."""
    if oracle.stop.reached:
        return None
    if rule in _OF_SINGLE_STANDS:
        if (freed := fewest_to_free(oracle, demands, rule)) is None:
            return None
        count = counted(len(freed), _OF_SINGLE_STANDS[rule])
        return Relief(rule, len(freed), f"free {count} in {rule}: stand {listing(freed)}")
    if rule in _SWITCHES:
        others = [demand for demand in demands if demand.rule != rule]
        return Relief(rule, 1, _SWITCHES[rule]) if oracle.ask(oracle.problem(others)).plan else None
    if rule in oracle.whole_rules:
        return _setting_relief(oracle, demands, rule)
    return _limit_relief(oracle, demands, rule, set(conflict)) or _flow_relief(
        oracle, demands, rule
    )
