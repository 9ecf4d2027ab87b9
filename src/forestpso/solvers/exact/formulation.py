"""The paper's equations 7 to 18, with one binary for each choice, or for each arc."""

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array

from forestpso.model.choice_list import ChoiceList
from forestpso.model.forest import Array
from forestpso.model.problem import Problem
from forestpso.model.rules import TOLERANCE
from forestpso.solvers.engine.scales import Scales, typical_scales
from forestpso.solvers.exact.term_rows import ChoiceProgramme, TermRows, rows_class

STAND_VALUE = 1000.0
"""A typical stand's value here, whatever the currency: solvers' tolerances are absolute."""
FIRST_TANGENTS = 8


class Formulation(ChoiceProgramme):
    """Terms and squares may start incomplete, and gain rows as solutions show the need."""

    def __init__(self, problem: Problem, cliques: bool, as_stated: bool = False) -> None:
        """`as_stated` keeps the user's own units and limits, for a model that is exported."""
        scales, rows = typical_scales(problem), problem.rows
        natural = scales.value if problem.is_linear else scales.volume**2
        super().__init__(problem, cliques, 1.0 if as_stated else natural / STAND_VALUE)
        if as_stated:
            scales = Scales(1.0, ones := np.ones_like(scales.amount), ones)
        self.units, self.row_unit = scales.of_accounts(rows.accounts), scales.of_rows(rows)
        self._tangents: set[tuple[int, float]] = set()

        self.programme.add_columns("choice", -self.binaries.choices.value / self.money, 0, 1)
        matrix, wanted = self.binaries.continuity()
        self.programme.add_rows("one_choice", {0: matrix}, wanted, wanted)  # equation 11
        self._add_accounts(0.0 if as_stated else TOLERANCE * 0.999)
        self._terms: list[TermRows] = [rows_class(term)(term, self) for term in problem.terms]
        if problem.target_volume is not None:
            self._add_squares(problem.target_volume)

    def _add_accounts(self, tolerance: float) -> None:
        rows, programme, choices = self.problem.rows, self.programme, self.binaries.choices
        self.totals_at = programme.add_columns("total", np.zeros(len(self.units)), -np.inf, np.inf)
        summed = rows.accounts.first_peak
        outputs = rows.accounts.of_forest(choices.outputs, choices.stand)[:, :summed]
        sums = {
            0: diags_array(1 / self.units[:summed]) @ outputs.T,
            self.totals_at: -eye_array(summed),
        }
        programme.add_rows("sum", sums, 0, 0)  # equation 13
        matrix, bounds = rows.inequalities(tolerance)
        if len(rows):
            matrix = diags_array(1 / self.row_unit) @ matrix @ diags_array(self.units)
        self._rules = csr_array(matrix), bounds / self.row_unit
        penalties = (rows.penalty * self.row_unit / self.money)[rows.is_goal]
        self._misses_at = programme.add_columns("miss", penalties, 0, np.inf)
        goals = np.flatnonzero(rows.is_goal)
        misses = csr_array(
            (-np.ones(len(goals)), (goals, np.arange(len(goals)))), (len(rows), len(goals))
        )
        programme.add_rows(
            "rule", {self.totals_at: matrix, self._misses_at: misses}, -np.inf, self._rules[1]
        )

    def _add_squares(self, target: float) -> None:
        problem, choices = self.problem, self.binaries.choices
        weight = np.full(problem.periods, self.units[0] ** 2 / self.money)
        self._squares_at = self.programme.add_columns("square", weight, 0, np.inf)
        most = np.maximum.reduceat(choices.total_volume, choices.first_choice[:-1]).sum()
        self._add_tangents_around(np.full(problem.periods, min(target, most / problem.periods)))

    def _add_tangents_around(self, volumes: Array) -> None:
        for step in self.units[0] * 2.0 ** np.arange(2 - FIRST_TANGENTS, 2):
            self._add_tangents(volumes - step)
            self._add_tangents(volumes + step)

    def _add_tangents(self, volumes: Array) -> bool:
        """square ≥ 2d(volume − target) − d² holds everywhere, and is exact where it touches."""
        places = enumerate(np.round(volumes / self.units[0], 12).tolist())
        new = [place for place in places if place not in self._tangents]
        if new:
            self._tangents.update(new)
            periods, touch = map(np.array, zip(*new, strict=True))
            target = (self.problem.target_volume or 0.0) / self.units[0]
            distance, pick = touch - target, np.eye(self.problem.periods)[periods]
            parts = {self.totals_at: -2 * distance[:, None] * pick, self._squares_at: pick}
            self.programme.add_rows("tangent", parts, -distance * (2 * target + distance), np.inf)
        return bool(new)

    def make_exact_at(self, plan: ChoiceList) -> bool:
        """Let the programme judge this plan truly; returns whether it had not."""
        gained = [rows.make_exact_at(plan) for rows in self._terms]
        if self.problem.is_linear:
            return any(gained)
        volumes = self.problem.totals(plan)[: self.problem.periods]
        if changed := self._add_tangents(volumes):
            self._add_tangents_around(volumes)
        return changed or any(gained)

    def forbid(self, plan: ChoiceList) -> None:
        """Rule out one plan, which the solver's own tolerance let through."""
        chosen = self.binaries.of_plan(plan)
        row = csr_array(
            (np.ones(len(chosen)), chosen, [0, len(chosen)]), (1, self.programme.binaries)
        )
        self.programme.add_rows("forbidden", {0: row}, -np.inf, len(chosen) - 1)

    def values_of(self, plan: ChoiceList) -> Array:
        problem, values = self.problem, np.zeros(self.programme.columns)
        values[self.binaries.of_plan(plan)] = 1
        totals, (matrix, bounds) = problem.totals(plan), self._rules
        values[self.totals_at : self.totals_at + len(totals)] = totals / self.units
        misses = np.maximum(matrix @ (totals / self.units) - bounds, 0)[problem.rows.is_goal]
        values[self._misses_at : self._misses_at + len(misses)] = misses
        for places in self._places.values():
            places.fill(values)
        for rows in self._terms:
            rows.fill(values, plan)
        if problem.target_volume is not None:
            distance = (totals[: problem.periods] - problem.target_volume) / self.units[0]
            values[self._squares_at : self._squares_at + problem.periods] = distance**2
        return values

    def plan_of(self, values: Array | None) -> ChoiceList | None:
        """None unless the values are a whole plan: a stopped CBC may leave fractions."""
        if values is None:
            return None
        return self.binaries.plan_of(np.flatnonzero(values[: self.programme.binaries] > 0.99))

    def objective_of(self, cost: float) -> float:
        cost = cost if self.problem.is_linear else max(cost, 0)
        return float(-self.problem.sign * cost) * self.money
