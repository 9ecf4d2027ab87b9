"""A problem's scoring kernels, ready to be called with the least delay."""

from typing import Any

import numpy as np
from numba import types

from forestpso.model.choice_list import ChoiceList
from forestpso.model.problem import Problem
from forestpso.solvers.engine.hooks import new_workspace
from forestpso.solvers.engine.scales import scales_of
from forestpso.solvers.engine.tables import exact_tables, make_tables, row_layout
from forestpso.solvers.interface import scoring
from forestpso.solvers.kernels.jit import direct_call
from forestpso.solvers.kernels.pinned import array_type


class Scorer:
    def __init__(self, problem: Problem, choices: ChoiceList) -> None:
        self.scales = scales = scales_of(choices)
        # In a unit that is a power of 2, scaling a value rounds nothing.
        layout = row_layout(
            problem, choices, scales._replace(value=2 ** np.ceil(np.log2(scales.value)))
        )
        self.stand_value = scales.value if problem.is_linear else layout.value_unit
        self.tables = make_tables(problem, choices, layout)
        exact = exact_tables(problem, choices, layout, self.tables)
        work = new_workspace(exact.map, exact.hooks, problem.periods, 0)
        self._scoring = scoring.Scoring(exact, work, float(layout.value_unit))
        self.address = self._scoring.address
        self.first_choice = choices.first_choice.astype(np.int64)
        self.first_of_stand = self.first_choice[:-1].tolist()

        whole, wholes, reals = types.int64, array_type(np.int64), array_type(float)
        plan = self._scoring.kind, array_type(np.uint32), reals
        self.recount = direct_call(scoring.recount, *plan)
        self.trial = direct_call(scoring.trial, *plan, whole, whole)
        self.change = direct_call(scoring.change, *plan, whole, whole)
        self.changes = direct_call(scoring.changes, *plan, wholes, wholes)
        self.trials = direct_call(scoring.trials, *plan, wholes, wholes, reals, reals, plan[1])

    def no_such(self, stand: Any, choice: Any = 0) -> IndexError:
        stands = len(self.first_of_stand)
        if not 0 <= stand < stands:
            return IndexError(f"there is no stand {stand}: they count from 0 to {stands - 1}")
        last = self.first_choice[stand + 1] - self.first_choice[stand] - 1
        return IndexError(f"stand {stand} has no choice {choice}: they count from 0 to {last}")
