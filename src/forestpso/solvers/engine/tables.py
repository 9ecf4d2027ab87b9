"""A list of choices in the form that kernels read: scaled, with a dense row for each choice."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from forestpso.base.limits import require_memory
from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.engine.hooks import Hooks, StandMap, make_hooks, stand_map
from forestpso.solvers.engine.row_layout import RowLayout, ZoneRules
from forestpso.solvers.engine.scales import Scales
from forestpso.solvers.kernels.lanes import aligned_zeros, padded
from forestpso.solvers.kernels.pinned import Pinned

CHOICES_AT_A_TIME = 50_000
SEARCH_HOOKS = ("allows", "violation", "cost", "blames")
MOVE_HOOKS = ("propose", "survey")
EXACT_SUMS = 2.0**16
"""On exact tables, the rows' sums are exact up to this many typical stands."""


class Tables(Pinned):
    map: StandMap
    hooks: Hooks
    movable: Array
    """The stands that have more than one choice."""
    value: Array
    effect: Array
    """What each choice adds to each forest-wide row, then to each period's distance from any
    target, then to the rows of its own zones."""
    limit: Array
    """Of the first two kinds, and then of every zone's rows."""
    rule_width: int
    width: int
    """Where the first kind ends, and the second."""
    zones: ZoneRules | None
    rounder: float = 0.0
    """Adding this and taking it away again puts an amount on the grid of exact tables."""


def dense_effects(outputs: csr_array, matrix: Array, effect: Array | None = None) -> Array:
    """outputs × matrixᵀ, by default as an aligned float32 table."""
    effect = aligned_zeros(outputs.shape[0], len(matrix)) if effect is None else effect
    for at in range(0, len(effect), CHOICES_AT_A_TIME):
        effect[at : at + CHOICES_AT_A_TIME] = outputs[at : at + CHOICES_AT_A_TIME] @ matrix.T
    return effect


def period_bits(marks: csr_array) -> Array:
    """With one empty row more."""
    bits = np.zeros((marks.shape[0] + 1, -(-marks.shape[1] // 64)), np.uint64)
    row, period = marks.nonzero()
    np.bitwise_or.at(bits, (row, period // 64), np.uint64(1) << (period % 64).astype(np.uint64))
    return bits


def _target_unit(choices: ChoiceList, stand_volume: float, target: float) -> float:
    """A volume whose square is what one stand's move typically does to the objective."""
    most = np.maximum.reduceat(choices.total_volume, choices.first_choice[:-1]).sum()
    shortfall = max(target - most / choices.periods, 0)
    return float(np.sqrt(stand_volume * (stand_volume + 2 * shortfall)))


def row_layout(problem: Problem, choices: ChoiceList, scales: Scales) -> RowLayout:
    if problem.target_volume is None:
        return RowLayout(problem.rows, scales, scales.value)
    unit = _target_unit(choices, scales.volume, problem.target_volume)
    return RowLayout(problem.rows, scales, unit**2, (problem.target_volume, unit))


def make_tables(
    problem: Problem, choices: ChoiceList, layout: RowLayout, hooks: tuple[str, ...] = SEARCH_HOOKS
) -> Tables:
    require_memory(
        choices.size * (4 * (len(layout.matrix) + padded(problem.periods)) + 60),
        f"searching {choices.size:,} choices under {len(layout.matrix):,} limits",
        "use fewer stands, periods or limits",
    )
    stands, unit = stand_map(problem, choices), layout.value_unit
    return Tables(
        map=stands,
        hooks=make_hooks(problem, choices, stands, lambda money: money / unit, hooks),
        movable=np.flatnonzero(np.diff(choices.first_choice) > 1).astype(np.uint32),
        value=choices.value / unit,
        effect=dense_effects(choices.outputs, layout.matrix),
        limit=layout.limit,
        rule_width=layout.rule_width,
        width=layout.width,
        zones=layout.zones,
    )


def exact_tables(
    problem: Problem, choices: ChoiceList, layout: RowLayout, tables: Tables
) -> Tables:
    """For any plan, whatever it breaks. Amounts lie on a binary grid, so their sums are exact."""
    most = np.maximum.reduceat(abs(tables.value), choices.first_choice[:-1]).sum()
    rounder = 1.5 * 2.0 ** np.ceil(np.log2(max(4 * most, problem.stands)) + 2)

    def in_units(money: Array) -> Array:
        return money / layout.value_unit + rounder - rounder

    hooks = make_hooks(problem, choices, tables.map, in_units, ("violation", "cost"))
    exact = replace(tables, hooks=hooks, value=in_units(choices.value))
    if len(layout.matrix) == layout.rule_width:  # float32 will do where no row is in the objective
        return exact
    require_memory(
        8 * tables.effect.size,
        f"scoring {choices.size:,} choices under {len(layout.matrix):,} limits",
        "use fewer stands, periods or limits",
    )
    effect = dense_effects(choices.outputs, layout.matrix, np.empty(tables.effect.shape))
    effect += (shift := 1.5 * EXACT_SUMS)
    effect -= shift
    return replace(exact, effect=effect, limit=tables.limit + shift - shift, rounder=shift)
