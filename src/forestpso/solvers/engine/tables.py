"""A list of choices in the form that kernels read: scaled, with a dense row for each choice."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from forestpso.base.limits import require_memory
from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.model.rules import TOLERANCE
from forestpso.solvers.engine.row_layout import KERNEL_TOLERANCE, RowLayout, ZoneRules
from forestpso.solvers.engine.scales import Scales
from forestpso.solvers.kernels.lanes import aligned_zeros, padded

CHOICES_AT_A_TIME = 50_000
AREA_TOLERANCE = 2 * KERNEL_TOLERANCE * (1 - TOLERANCE)


class BlockRule(NamedTuple):
    cut_bits: Array
    """A bit for each period in which a choice clearcuts."""
    minimum: float


class Tables(NamedTuple):
    first_choice: Array
    stand: Array
    movable: Array
    """The stands that have more than one choice."""
    value: Array
    effect: Array
    """What each choice adds to each forest-wide row, then to each period's distance from any
    target, then to the rows of its own zones."""
    limit: Array
    """Of the first two kinds."""
    rule_width: int
    open_bits: Array
    """A bit for each period in which a choice leaves its stand open."""
    initial_bits: Array
    """[stand, word]: the periods in which it is open from before the plan, then its neighbours'."""
    unassigned: int
    """One choice past the last, with nothing open: it holds a stand's place during a move."""
    first_neighbour: Array
    neighbour: Array
    area: Array
    maximum_opening: float
    """0 where no two neighbours may be open together."""
    zones: ZoneRules | None
    blocks: BlockRule | None


def dense_effects(outputs: csr_array, matrix: Array) -> Array:
    """outputs × matrixᵀ as an aligned float32 table."""
    effect = aligned_zeros(outputs.shape[0], len(matrix))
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


def make_tables(problem: Problem, choices: ChoiceList, layout: RowLayout) -> Tables:
    require_memory(
        choices.size * (4 * (len(layout.matrix) + padded(problem.periods)) + 60),
        f"searching {choices.size:,} choices under {len(layout.matrix):,} limits",
        "use fewer stands, periods or limits",
    )
    initial = csr_array(problem.initially_open.T)
    nothing = csr_array(choices.openings.shape, dtype=bool)
    blocks = None
    if problem.minimum_block is not None:
        blocks = BlockRule(
            period_bits(choices.clearcuts), problem.minimum_block * (1 - AREA_TOLERANCE)
        )
    return Tables(
        first_choice=choices.first_choice.astype(np.uint32),
        stand=choices.stand.astype(np.uint32),
        movable=np.flatnonzero(np.diff(choices.first_choice) > 1).astype(np.uint32),
        value=choices.value / layout.value_unit if problem.maximises else np.zeros(choices.size),
        effect=dense_effects(choices.outputs, layout.matrix),
        limit=layout.limit,
        rule_width=layout.rule_width,
        open_bits=period_bits(choices.openings if problem.limits_openings else nothing),
        initial_bits=np.hstack([period_bits(initial), period_bits(problem.neighbours @ initial)]),
        unassigned=choices.size,
        first_neighbour=problem.neighbours.indptr.astype(np.uint32),
        neighbour=problem.neighbours.indices.astype(np.uint32),
        area=problem.area.astype(float),
        maximum_opening=(problem.maximum_opening or 0.0) * (1 + AREA_TOLERANCE),
        zones=layout.zones,
        blocks=blocks,
    )
