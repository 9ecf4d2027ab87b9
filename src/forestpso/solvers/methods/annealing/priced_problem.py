"""What all the annealing runs of a problem share: its choices, tables and starting prices."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.model.ragged import group_argmax
from forestpso.solvers.bound.branching import Branch
from forestpso.solvers.bound.relaxation import Relaxation
from forestpso.solvers.engine.context import SolveContext
from forestpso.solvers.engine.row_layout import RowLayout
from forestpso.solvers.engine.scales import Scales, typical_scales
from forestpso.solvers.engine.tables import (
    MOVE_HOOKS,
    SEARCH_HOOKS,
    Tables,
    make_tables,
    period_bits,
    row_layout,
)
from forestpso.solvers.methods.annealing.state import MOST_SLOTS, ChoiceGuide
from forestpso.solvers.paths.finder import PathFinder
from forestpso.solvers.paths.pool import draw_pool
from forestpso.solvers.terms.covers import closed_places

DRAWS_PER_STAND, FEWEST_DRAWS, MOST_DRAWS = 200, 20, 800_000
LISTING_SHARE, SECONDS_PER_PERIOD = 0.2, 2.5e-7
"""The most of the time left that goes on listing paths, and the time for a period of one."""
CHANGES_PER_UNIT = 32
"""A search that spent its changes on value would have none left to meet the other rules with. So
it is their limit that gives: this many too many count as one stand past another limit."""
TIE_NOISE = 1e-3
"""At the relaxation's prices many choices tie, and like stands must not all start in one period."""


@dataclass(frozen=True)
class PricedProblem:
    problem: Problem
    choices: ChoiceList
    scales: Scales
    layout: RowLayout
    tables: Tables
    guide: ChoiceGuide
    prices: Array
    best_priced: Array
    """Each stand's best choice at those prices."""


def _slot_bits(problem: Problem, choices: ChoiceList, slots: int) -> Array:
    choice, period = choices.clearcuts.nonzero()
    if not problem.from_regimes and not len(choice):
        choice = np.flatnonzero(choices.total_volume > 0)
        period = choices.outputs[:, : problem.periods].argmax(axis=1)[choice]
    places = choice, period * (slots - 1) // problem.periods
    in_slot = csr_array((np.ones(len(choice), bool), places), (choices.size, slots))
    bits = period_bits(in_slot)[:-1, 0]
    return np.where(bits == 0, np.uint64(1) << np.uint64(slots - 1), bits)


def _search_scales(problem: Problem) -> Scales:
    scales = typical_scales(problem)
    if (row := problem.changes_row) is None:
        return scales
    weight = np.ones_like(scales.amount)
    quantity = problem.rows.accounts.quantity_of[row.accounts[0]]
    weight[quantity] = CHANGES_PER_UNIT
    return scales._replace(amount=scales.amount * weight, total=scales.total * weight)


def price_choices(problem: Problem, choices: ChoiceList, relaxation: Relaxation) -> PricedProblem:
    scales = _search_scales(problem)
    layout = row_layout(problem, choices, scales)
    tables = make_tables(problem, choices, layout, SEARCH_HOOKS + MOVE_HOOKS)
    usable = relaxation.usable
    if usable is None or len(usable) != choices.size:
        usable = np.ones(choices.size, bool)
    merit = tables.value - relaxation.map_costs(choices) / layout.value_unit
    account_prices = problem.rows.inequalities(0.0)[0].T @ relaxation.duals / layout.value_unit
    outputs = problem.rows.accounts.of_forest(choices.outputs, choices.stand)
    priced = merit - outputs @ account_prices
    priced += TIE_NOISE * np.random.default_rng(0).gumbel(size=choices.size)
    slots = min(problem.periods + 1, MOST_SLOTS)
    return PricedProblem(
        problem,
        choices,
        scales,
        layout,
        tables,
        ChoiceGuide(_slot_bits(problem, choices, slots), slots, usable, merit),
        layout.prices(relaxation.duals),
        group_argmax(np.where(usable, priced, -np.inf), choices.first_choice),
    )


def within_branch(priced: PricedProblem, relaxation: Relaxation, branch: Branch) -> PricedProblem:
    narrowed = replace(relaxation, usable=branch.usable, duals=branch.duals)
    return replace(price_choices(priced.problem, priced.choices, narrowed), tables=priced.tables)


def promising_choices(problem: Problem, context: SolveContext) -> ChoiceList:
    """The relaxation's own paths are among them, so that the list can meet every row."""
    relaxation, plans = context.relaxation, (context.start, problem.lists.idle_plan)
    known = [(plan.stand, plan.paths) for plan in plans if plan]
    known += [(split.choices.stand, split.paths) for split in [relaxation.priced_split] if split]
    affordable = LISTING_SHARE * context.stop.work_left / (SECONDS_PER_PERIOD * problem.periods)
    each = min(MOST_DRAWS, affordable) / problem.stands
    draws = int(np.clip(each, FEWEST_DRAWS, DRAWS_PER_STAND))
    prices = problem.rows.inequalities(0.0)[0].T @ relaxation.duals
    finder = PathFinder(problem.network, relaxation.largest_scale, context.seed)
    if (openings := relaxation.opening_prices) is None and closed_places(problem).any():
        openings = np.zeros((problem.stands, problem.periods))
    return draw_pool(problem, finder, np.arange(problem.stands), prices, openings, draws, known)


def price_problem(problem: Problem, context: SolveContext) -> PricedProblem:
    lists = problem.lists
    choices = lists.all_paths if lists.is_complete else promising_choices(problem, context)
    return price_choices(problem, choices, context.relaxation)
