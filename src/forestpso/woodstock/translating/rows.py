"""The rows of the yields table, and any sum of outputs as a column of them."""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from forestpso.base import limits
from forestpso.model.forest import Array
from forestpso.woodstock.faults import Fault, Line
from forestpso.woodstock.reading.landscape import Type, matches
from forestpso.woodstock.reading.outputs import AREA, Sum, Term
from forestpso.woodstock.translating.classes import Outcome, Regime, YieldClass
from forestpso.woodstock.translating.curves import NOISE, Curves
from forestpso.woodstock.translating.estate import Estate
from forestpso.woodstock.translating.treatments import Treatment


def alike(first: Array | float, second: Array | float) -> bool:
    scale = max(np.abs(first).max(initial=0), np.abs(second).max(initial=0))
    return bool(np.allclose(first, second, rtol=NOISE, atol=1e-11 * scale))


def weight(term: Term, curves: Curves, kind: Type, line: Line) -> Array:
    """What multiplies a term's yield: its condition and its factors."""
    values = np.ones((1, 1))
    if term.condition.arguments:
        values = curves.holds(kind, term.condition, line).astype(float)
    for name, power in term.factors:
        factor = curves.of(kind, name, line)
        values = values * (factor if power > 0 else (factor != 0) / np.where(factor, factor, 1))
    return values


def inventory(terms: Sum, curves: Curves, kind: Type, line: Line) -> Array:
    total = np.zeros((curves.time.top + 1, 1))
    for term, coefficient in terms.items():
        if term.actions is None and matches(term.mask, kind):
            values = 1 if term.measured == AREA else curves.of(kind, term.measured, line)
            total = total + values * coefficient * weight(term, curves, kind, line)
    return total


class Rows:
    """Each regime has a standing row for every age of its class, then its thinning rows."""

    def __init__(self, estate: Estate) -> None:
        self.estate, self.treatments = estate, estate.treatments
        self.time = time = estate.treatments.time
        self.first: dict[Regime, int] = {}
        self.count = 0
        for one, regime in estate.regimes():
            self.first[regime] = self.count
            self.count += len(one.ages) + len(regime.thinnings)
        self.is_thinning, self.is_cut, self.is_due, self.is_seen = np.zeros((4, self.count), bool)
        self.before_thinning = np.arange(self.count)
        for one, regime in estate.regimes():
            standing, thinnings = self.standing_rows(one, regime), self.thinning_rows(one, regime)
            self.is_thinning[thinnings] = self.is_cut[thinnings] = self.is_due[thinnings] = True
            self.before_thinning[thinnings] = standing[list(regime.thinned_at)]
            self.is_cut[standing] = regime.cuttable.any(axis=1)
            self.is_due[standing] = self.is_cut[standing] & (regime.earliest <= time.periods)
            self.is_seen[standing] = regime.earliest <= time.periods + 1

    def standing_rows(self, one: YieldClass, regime: Regime) -> Array:
        return self.first[regime] + np.arange(len(one.ages))

    def thinning_rows(self, one: YieldClass, regime: Regime) -> Array:
        return self.first[regime] + len(one.ages) + np.arange(len(regime.thinnings))

    def _assembled(self, pieces: Iterable[tuple[Array, Array]]) -> Array:
        column = np.zeros((self.count, 1))
        for rows, values in pieces:
            if values.shape[1] > column.shape[1]:
                needed = 40 * self.count * values.shape[1]
                limits.require_memory(needed, "values by period", "plan fewer --periods")
                column = np.repeat(column, values.shape[1], axis=1)
            column[rows] = values
        return column

    def standing(self, of_type: Callable[[Type], Array]) -> Array:
        of_type, top = cache(of_type), self.time.top
        return self._assembled(
            (
                self.standing_rows(one, regime)[stretch.start :],
                of_type(stretch.type)[one.model_ages(stretch, top)[stretch.start :]],
            )
            for one, regime in self.estate.regimes()
            for stretch in regime.stretches
        )

    def thinned(self, of_treatment: Callable[[Treatment], Array]) -> Array:
        of_treatment, top = cache(of_treatment), self.time.top
        return self._assembled(
            (row, of_treatment(thinning)[one.model_ages(stretch, top)[[at]]])
            for one, regime in self.estate.regimes()
            for row, thinning, stretch, at in zip(
                self.thinning_rows(one, regime)[:, None],
                regime.thinnings,
                regime.stretches,
                regime.thinned_at,
                strict=False,
            )
        )

    def clearcut_ages(
        self, one: YieldClass, regime: Regime, outcome: Outcome
    ) -> tuple[Array, Array]:
        """Where the outcome can happen: as indexes of the class's ages, and as the model's ages."""
        ages = one.model_ages(regime.stretches[-1], self.time.top)
        at = np.flatnonzero((outcome.clearcut.operable[ages] & regime.cuttable).any(axis=1))
        return at, ages[at]

    def output(self, terms: Sum, line: Line) -> Callable[[Treatment], Array]:
        @cache
        def of_treatment(treatment: Treatment) -> Array:
            total, kind = np.zeros((self.time.top + 1, 1)), treatment.type
            for term, coefficient in terms.items():
                if treatment.action.name in (term.actions or ()) and matches(term.mask, kind):
                    name = term.measured
                    values = 1 if name == AREA else self.treatments.output(treatment, name, line)
                    total = total + values * coefficient * weight(
                        term, self.treatments.curves, kind, line
                    )
            return total

        return of_treatment

    def harvested(self, terms: Sum, line: Line, with_follow_ups: bool = True) -> Array:
        """On a standing row, what a clearcut gives. It may not depend on the choice of regrowth."""
        output = self.output(terms, line)
        pieces: list[tuple[Array, Array]] = []
        for one, regime in self.estate.regimes():
            for outcome in regime.outcomes:
                at, ages = self.clearcut_ages(one, regime, outcome)
                values = output(outcome.clearcut)[ages]
                for later, age in outcome.then if with_follow_ups else ():
                    values = values + output(later)[[age]]
                pieces.append((self.first[regime] + at, values))
        column = self._assembled(pieces)
        for rows, values in pieces:
            if not alike(column[rows][self.is_due[rows]], values[self.is_due[rows]]):
                raise Fault(
                    line,
                    "this depends on which action ends the rotation or regenerates it, and can be "
                    "stated only as a cost per area in the objective",
                )
        return column + self.thinned(output)


def factored(values: Array, matters: Array) -> tuple[Array, Array] | None:
    """Values as one for each row times one for each period, if the rows that matter allow it."""
    chosen = values[matters]
    if not chosen.any():
        return values[:, 0], np.ones(values.shape[1])
    period = int(chosen.any(axis=0).argmax())
    row = np.abs(chosen[:, period]).argmax()
    by_period = chosen[row] / chosen[row, period]
    fits = alike(chosen, chosen[:, [period]] * by_period)
    return (values[:, period], by_period) if fits else None
