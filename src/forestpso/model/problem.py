"""All that solvers see: the stands' paths, the rules that link them, and the objective."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.network import RotationNetwork
from forestpso.model.path_lists import PathLists
from forestpso.model.rows import Row, Rows
from forestpso.model.rules import MAXIMUM_CHANGES, TOLERANCE
from forestpso.model.terms.openings import OpeningRule
from forestpso.model.terms.term import Term

ROUNDING = 1e-12


@dataclass(frozen=True)
class Problem:
    area: Array
    """What each stand adds to an opening or a block."""
    lists: PathLists
    rows: Rows
    pairs: Array
    terms: tuple[Term, ...]
    uncuttable: dict[str, tuple[Array, str]]
    """By a term's key: the stands that it keeps from ever being clearcut, and why."""
    maximises: bool
    """Of the user's objective. The choices' values are signed so that more is better."""
    target_volume: float | None
    from_regimes: bool
    outgrown_curves: Array
    """Those that some path follows past their last listed age."""

    @property
    def network(self) -> RotationNetwork:
        return self.lists.network

    @property
    def stands(self) -> int:
        return len(self.area)

    @property
    def periods(self) -> int:
        return self.rows.accounts.periods

    @property
    def sign(self) -> int:
        """Between the objective and a score, of which more is better."""
        return 1 if self.maximises else -1

    @property
    def is_linear(self) -> bool:
        return self.target_volume is None

    @property
    def opening_rule(self) -> OpeningRule | None:
        """The one term that the bound prices."""
        rules = (term for term in self.terms if isinstance(term, OpeningRule))
        return next(rules, None) if len(self.pairs) else None

    @property
    def left_out_of_bound(self) -> list[str]:
        return [term.key for term in self.terms if not term.is_in_bound]

    @cached_property
    def neighbours(self) -> csr_array:
        ends = np.concatenate([self.pairs, self.pairs[:, ::-1]]).T
        return csr_array((np.ones(ends.shape[1], bool), tuple(ends)), (self.stands, self.stands))

    @cached_property
    def changes_row(self) -> Row | None:
        """The limit on changes to the starting plan, if there is one."""
        return next((row for row in self.rows.rows if row.rule == MAXIMUM_CHANGES), None)

    def changes(self, choices: ChoiceList) -> tuple[Array, int] | None:
        """Under a limit on changes: whether each choice is one, and that limit."""
        if (row := self.changes_row) is None:
            return None
        return choices.outputs[:, [row.accounts[0]]].toarray()[:, 0] > 0, int(row.constant)

    def totals(self, choices: ChoiceList, picks: Array | None = None) -> Array:
        """The accounts of a plan, or of the plan that `picks` makes from a longer list."""
        outputs, stand = choices.outputs, choices.stand
        if picks is not None:
            outputs, stand = outputs[picks], stand[picks]
        accounts = self.rows.accounts
        return accounts.with_peaks(accounts.of_forest(outputs, stand).sum(axis=0))

    def is_feasible(self, plan: ChoiceList) -> bool:
        if not self.rows.are_kept(self.totals(plan), TOLERANCE):
            return False
        assessments = (term.assess(plan.clearcuts.toarray().T) for term in self.terms)
        return not any(one and one.violations for one in assessments)

    def score(self, choices: ChoiceList, picks: Array | None = None) -> float:
        value = float((choices.value if picks is None else choices.value[picks]).sum())
        for term in (term for term in self.terms if term.npv_part):
            cuts = choices.clearcuts if picks is None else choices.clearcuts[picks]
            value -= float(term.present_costs(cuts.toarray().T).sum())
        if self.target_volume is None and not self._has_goals:
            return value
        totals = self.totals(choices, picks)
        penalty = self.rows.goal_penalty(totals) if self._has_goals else 0.0
        if self.target_volume is None:
            return value - penalty if abs(value - penalty) > ROUNDING * penalty else 0.0
        return -float(((totals[: self.periods] - self.target_volume) ** 2).sum()) - penalty

    def objective(self, choices: ChoiceList, picks: Array | None = None) -> float:
        return self.sign * self.score(choices, picks) + 0.0

    @cached_property
    def _has_goals(self) -> bool:
        return bool(self.rows.is_goal.any())
