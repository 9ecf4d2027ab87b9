"""What it takes to score any plan, feasible or not, to the audit's precision.

Amounts lie on a binary grid, so that their sums are exact. A plan then has the same fitness however
it was reached, and a violation that is undone is 0 again.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.engine.row_layout import ZONE_RULE, RowLayout
from forestpso.solvers.engine.tables import CHOICES_AT_A_TIME, BlockRule, Tables
from forestpso.solvers.kernels.jit import array_type
from forestpso.solvers.kernels.spatial import Walk, new_walk

GRID = 2.0**36
"""Steps in a typical stand's amount. Sums are exact up to 2¹⁷ of those."""
VALUE, OPENINGS, SHORTFALL, FIRST_RULE = range(4)
"""Places in a plan's totals. Then come each zone rule's miss, the rows, and each zone's miss."""


class ScoringTables(NamedTuple):
    """A field that `Tables` has too means the same, so that its kernels can be called."""

    first_choice: Array
    value: Array
    """In the objective's own unit."""
    effect: Array
    rule_width: int
    fine_effect: Array
    """In float64: what a choice adds to the distances from any target, then to its zones."""
    target_width: int
    value_unit: float
    zone_rule: Array
    zone: Array
    first_zone_row: Array
    first_row: int
    first_miss: int
    open_bits: Array
    initial_bits: Array
    unassigned: int
    first_neighbour: Array
    neighbour: Array
    area: Array
    maximum_opening: float
    opening_unit: float
    """The periods open together, or the area too much in those periods, that count as 1."""
    blocks: BlockRule
    """With a minimum of 0 where there is none."""
    walk: Walk


_indexes, _bits, _whole, _real = (
    array_type(np.uint32),
    array_type(np.uint64, 2),
    types.int64,
    types.float64,
)
TABLES_TYPE = types.NamedTuple(
    ScoringTables(
        first_choice=_indexes,
        value=array_type(float),
        effect=array_type(np.float32, 2),
        rule_width=_whole,
        fine_effect=array_type(float, 2),
        target_width=_whole,
        value_unit=_real,
        zone_rule=array_type(ZONE_RULE),
        zone=array_type(np.int32, 2),
        first_zone_row=array_type(np.int64),
        first_row=_whole,
        first_miss=_whole,
        open_bits=_bits,
        initial_bits=_bits,
        unassigned=_whole,
        first_neighbour=_indexes,
        neighbour=_indexes,
        area=array_type(float),
        maximum_opening=_real,
        opening_unit=_real,
        blocks=types.NamedTuple((_bits, _real), BlockRule),
        walk=types.NamedTuple((_indexes, array_type(bool), _indexes), Walk),
    )[:],
    ScoringTables,
)


def _on_grid(values: Any, steps: float) -> Any:
    return np.round(values * steps) / steps


def _finest_steps(greatest_sum: float) -> float:
    return 2.0 ** (51 - np.ceil(np.log2(greatest_sum or 1.0)))


def _fine_effect(choices: ChoiceList, matrix: Array) -> Array:
    effect = np.zeros((choices.size, len(matrix)))
    for at in range(0, len(effect) if len(matrix) else 0, CHOICES_AT_A_TIME):
        part = slice(at, at + CHOICES_AT_A_TIME)
        effect[part] = _on_grid(choices.outputs[part] @ matrix.T, GRID)
    return effect


def scoring_tables(
    problem: Problem, choices: ChoiceList, layout: RowLayout, tables: Tables
) -> tuple[ScoringTables, Array]:
    """Also returns the totals of a plan in which no stand has a choice yet."""
    value, zones = choices.value * problem.maximises, tables.zones
    greatest_value = np.maximum.reduceat(abs(value), choices.first_choice[:-1]).sum()
    rules = zones.rule.copy() if zones else np.zeros(0, ZONE_RULE)
    rules["column"] -= layout.rule_width
    rules["penalty"] *= layout.value_unit
    first_row, zone_count = FIRST_RULE + len(rules), len(zones.rule_of_zone) if zones else 0
    fine_limits = np.append(layout.limit[layout.rule_width :], zones.limit if zones else [])
    limits = np.append(layout.limit[: layout.rule_width], _on_grid(fine_limits, GRID))
    first_zone_row = first_row + len(layout.limit) + (zones.first_row if zones else np.zeros(0))
    scoring = ScoringTables(
        first_choice=tables.first_choice,
        value=_on_grid(value, _finest_steps(greatest_value)),
        effect=tables.effect,
        rule_width=layout.rule_width,
        fine_effect=_fine_effect(choices, layout.matrix[layout.rule_width :]),
        target_width=len(layout.limit) - layout.rule_width,
        value_unit=float(layout.value_unit),
        zone_rule=rules,
        zone=np.ascontiguousarray(zones.zone if zones else np.zeros((0, 0)), np.int32),
        first_zone_row=first_zone_row.astype(np.int64),
        first_row=first_row,
        first_miss=first_row + len(limits),
        open_bits=tables.open_bits,
        initial_bits=tables.initial_bits,
        unassigned=tables.unassigned,
        first_neighbour=tables.first_neighbour,
        neighbour=tables.neighbour,
        area=_on_grid(tables.area, _finest_steps(tables.area.sum() * problem.periods)),
        maximum_opening=float(
            _on_grid(tables.maximum_opening, _finest_steps(tables.area.sum() * problem.periods))
        ),
        opening_unit=max(problem.green_up, 1)
        * (float(tables.area.mean()) if tables.maximum_opening else 1.0),
        blocks=tables.blocks or BlockRule(np.zeros((0, 0), np.uint64), 0.0),
        walk=new_walk(tables),
    )
    return scoring, np.concatenate([np.zeros(first_row), -limits, np.zeros(zone_count)])
