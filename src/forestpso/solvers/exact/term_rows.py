"""How a term takes part in the integer programme."""

from importlib import import_module
from typing import Any, ClassVar

import numpy as np
from scipy.sparse import csr_array, eye_array

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.model.terms.term import Term
from forestpso.solvers.exact.binaries import Binaries
from forestpso.solvers.exact.programme import Programme


def by_stand_and_period(choices: ChoiceList, marks: csr_array) -> csr_array:
    """A row for each stand and period, with a 1 for each choice that is marked then."""
    (choice, period), periods = marks.nonzero(), choices.periods
    row = choices.stand[choice].astype(np.int64) * periods + period
    shape = ((int(choices.stand[-1]) + 1) * periods, choices.size)
    return csr_array((np.ones(len(row)), (row, choice)), shape=shape)


class Places:
    """Whether each stand is open, or is cut, in each period."""

    def __init__(
        self, programme: Programme, name: str, matrix: csr_array, own_columns: bool
    ) -> None:
        """A column for each place makes every row over them short."""
        self.matrix, self.possible, self.first_column = matrix, np.diff(matrix.indptr) > 0, None
        if own_columns:
            places = np.flatnonzero(self.possible)
            self.first_column = programme.add_columns(name, np.zeros(len(places)), 0, 1)
            parts = {0: matrix[places], self.first_column: -eye_array(len(places))}
            programme.add_rows(f"is_{name}", parts, 0, 0)

    def parts(self, rows: csr_array) -> dict[int, csr_array]:
        if self.first_column is None:
            return {0: rows @ self.matrix}
        return {self.first_column: rows[:, np.flatnonzero(self.possible)]}

    def fill(self, values: Array) -> None:
        if self.first_column is not None:
            marks = (self.matrix @ values[: self.matrix.shape[1]])[self.possible]
            values[self.first_column : self.first_column + len(marks)] = marks


class ChoiceProgramme:
    """A programme over the choices, with all that a term needs to add its rows."""

    def __init__(self, problem: Problem, cliques: bool, money: float) -> None:
        """`money` is the objective's unit here."""
        self.problem, self.cliques, self.money = problem, cliques, money
        self.binaries, self._places = Binaries(problem), dict[str, Places]()
        self.programme = Programme(binaries=self.binaries.choices.size)

    def places(self, name: str, marks: str, own_columns: bool = True) -> Places:
        """`marks` is a field of the choices. Terms that ask for one name share its columns."""
        if name not in self._places:
            choices = self.binaries.choices
            matrix = by_stand_and_period(choices, getattr(choices, marks))
            self._places[name] = Places(self.programme, name, matrix, own_columns)
        return self._places[name]


class TermRows:
    """A term's `rows` module has a subclass called `Rows`, which adds its first rows when made."""

    is_complete: ClassVar[bool] = False
    """Whether those are all that it ever needs."""

    def __init__(self, term: Term, formulation: ChoiceProgramme) -> None:
        self.problem, self.programme = formulation.problem, formulation.programme

    def make_exact_at(self, plan: ChoiceList) -> bool:
        """Add the rows that rule this plan out, or give it its true cost; whether any was new."""
        return False

    def fill(self, values: Array, plan: ChoiceList) -> None:
        """Set the term's own columns, for a warm start."""


def rows_class(term: Term) -> Any:
    return import_module(f"forestpso.solvers.terms.{term.name}.rows").Rows
