"""A problem's scoring kernels, ready to be called with the least delay."""

from functools import cache
from typing import Any

import numpy as np
from numba import types

from forestpso.base.limits import require_memory
from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.solvers.engine.scales import scales_of
from forestpso.solvers.engine.tables import make_tables, row_layout
from forestpso.solvers.interface import scoring
from forestpso.solvers.interface.scoring_tables import TABLES_TYPE, scoring_tables
from forestpso.solvers.kernels.jit import array_type, direct_call
from forestpso.solvers.kernels.pinned import Pinned


@cache
def _kernels() -> tuple[Any, ...]:
    whole, wholes, reals = types.int64, array_type(np.int64), array_type(float)
    plan = whole, array_type(np.uint32), reals
    return (
        direct_call(scoring.trial, *plan, whole, whole),
        direct_call(scoring.change, *plan, whole, whole),
        direct_call(scoring.changes, *plan, wholes, wholes),
        direct_call(scoring.trials, *plan, wholes, wholes, reals, reals, array_type(np.uint32)),
    )


class Scorer:
    def __init__(self, problem: Problem, choices: ChoiceList) -> None:
        self.scales = scales_of(choices)
        self.layout = row_layout(problem, choices, self.scales)
        require_memory(
            choices.size * (12 * len(self.layout.matrix) - 8 * self.layout.rule_width + 60),
            f"scoring {choices.size:,} choices under {len(self.layout.matrix):,} limits",
            "use fewer stands, periods or limits",
        )
        self.tables = make_tables(problem, choices, self.layout)
        tables, self._no_totals = scoring_tables(problem, choices, self.layout, self.tables)
        self._pinned = Pinned(tables, TABLES_TYPE)
        self.address = self._pinned.address
        self.first_choice = choices.first_choice.astype(np.int64)
        self.first_of_stand = self.first_choice[:-1].tolist()
        self.trial, self.change, self.changes, self.trials = _kernels()

    def no_plan(self) -> tuple[Array, Array]:
        """The picks and totals from which a plan is built, by changing every stand."""
        stands = len(self.first_of_stand)
        return np.full(stands, self.tables.unassigned, np.uint32), self._no_totals.copy()

    def no_such(self, stand: int, choice: int = 0) -> IndexError:
        if not 0 <= stand < (stands := len(self.first_of_stand)):
            return IndexError(f"there is no stand {stand}: they count from 0 to {stands - 1}")
        last = self.first_choice[stand + 1] - self.first_choice[stand] - 1
        return IndexError(f"stand {stand} has no choice {choice}: they count from 0 to {last}")
