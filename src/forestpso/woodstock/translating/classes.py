"""A rotation of a type as a yield class: its regimes, its clearcuts and what regrows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

import numpy as np

from forestpso.base import limits
from forestpso.model.forest import Array
from forestpso.woodstock.faults import Fault
from forestpso.woodstock.reading.landscape import Type
from forestpso.woodstock.translating.treatments import NOT_APPLIED, Notice, Treatment, Treatments

NEVER = 10**9
MOST_OUTCOMES = 100
FollowUps = tuple[tuple[Treatment, int], ...]


class ClassKey(NamedTuple):
    type: Type
    shift: int = 0
    """The model's age less ours, where a transition starts the rotation above age 0."""
    first_age: int | None = None
    """Given this, the class has only the ages that whole periods lead to from it.

    Thinnings need that where ages are years: our model would offer a stand all ages of a period.
    """
    starts_bare: bool = False
    """For stands aged 0 at the start: unlike regrowth, they may get any action at that age."""


class Stretch(NamedTuple):
    """From the class's age at index `start` on, the rotation is of this type."""

    start: int
    type: Type
    shift: int


class Outcome(NamedTuple):
    """A clearcut, what follows it in the same period with its age, and the class that results."""

    clearcut: Treatment
    then: FollowUps
    regrowth: ClassKey


@dataclass(eq=False)
class Regime:
    stretches: tuple[Stretch, ...]
    thinnings: tuple[Treatment, ...]
    """Each comes at the last age of the stretch of the same index."""
    earliest: Array
    """For each of the class's ages, the first period that can start with it."""
    outcomes: list[Outcome] = field(default_factory=list)
    cuttable: Array = field(default_factory=lambda: np.zeros((0, 1), bool))
    """By the class's ages, with one column or one for each period."""

    @property
    def thinned_at(self) -> tuple[int, ...]:
        return tuple(stretch.start - 1 for stretch in self.stretches[1:])


@dataclass(eq=False)
class YieldClass:
    key: ClassKey
    ages: Array
    regimes: list[Regime] = field(default_factory=list)
    regrowth: list[ClassKey] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    """Only those that apply within the horizon."""

    def model_ages(self, stretch: Stretch, top: int) -> Array:
        return np.clip(self.ages + stretch.shift, 0, top) if stretch.shift else self.ages


def class_key(treatments: Treatments, kind: Type, age: int, shift: int = 0) -> ClassKey:
    """The class of a stand that starts at this age, or of regrowth if the age is NEVER."""
    step = treatments.time.step
    thinnings = [t for t in treatments.of(kind).treatments if not (t.is_clearcut or t.is_idle)]
    first_age = (0 if age == NEVER else age % step) if thinnings and step > 1 else None
    return ClassKey(
        kind, shift, first_age, age == 0 and any(t.operable[0].any() for t in thinnings)
    )


class ClassBuilder:
    """`starts` are the ages of the class's stands, and `born` the first period that regrows it."""

    def __init__(self, treatments: Treatments, key: ClassKey, starts: set[int], born: int) -> None:
        self.treatments, self.time = treatments, treatments.time
        step, top = self.time.step, self.time.top
        stride = 1 if key.first_age is None else step
        self.built = YieldClass(key, np.arange(key.first_age or 0, top + 1, stride))
        ages = self.built.ages
        earliest = np.where((ages % step == 0) & (ages > 0), born + ages // step, NEVER)
        for start in sorted(starts):
            reached = (ages >= start) & ((ages - start) % step == 0)
            earliest = np.minimum(earliest, np.where(reached, 1 + (ages - start) // step, NEVER))
        self.unthinned = Regime((Stretch(0, key.type, key.shift),), (), earliest)

    def build(self) -> YieldClass:
        level = [self.unthinned]
        while level:
            self.built.regimes += level
            level = self._thinned_again(level)
        for regime in self.built.regimes:
            self._find_outcomes(regime)
        self._choose_regrowth()
        return self.built

    def _ages(self, regime: Regime) -> Array:
        return self.built.model_ages(regime.stretches[-1], self.time.top)

    def _is_later(self, regime: Regime) -> Array:
        """After the regime's last thinning. At birth, an action belongs to the clearcut before."""
        is_birth = self.built.ages[0] == 0 and self.unthinned.earliest[0] > 1
        return np.arange(len(self.built.ages)) >= max(regime.stretches[-1].start, is_birth)

    def _operable(self, regime: Regime, treatment: Treatment) -> Array:
        return treatment.operable[self._ages(regime)] & self._is_later(regime)[:, None]

    def _is_due(self, regime: Regime) -> Array:
        return (regime.earliest <= self.time.periods) & self._is_later(regime)

    def _due(self, regime: Regime, operable: Array) -> Array:
        """The ages at which something operable can happen within the horizon."""
        last = self.time.periods - np.argmax(operable[:, ::-1], axis=1)
        return operable.any(axis=1) & (regime.earliest <= last)

    def _note(self, treatment: Treatment, fault: Fault, instead: str = "") -> None:
        self.built.notices.append(Notice(treatment.action, np.ones(1, bool), fault, instead))

    def _thinned_again(self, level: list[Regime]) -> list[Regime]:
        found: list[Regime] = []
        room = limits.WOODSTOCK_REGIMES - len(self.built.regimes)
        for regime in level:
            for thinning in self.treatments.of(regime.stretches[-1].type).treatments:
                if thinning.is_clearcut or thinning.is_idle:
                    continue
                due = np.flatnonzero(self._due(regime, self._operable(regime, thinning)))
                if len(found) + len(due) > room:
                    cause = (
                        f"'{thinning.action.name}' gives a type more than "
                        f"{limits.WOODSTOCK_REGIMES} regimes; narrow its ages"
                    )
                    instead = "the regimes with the most thinnings are left out"
                    self._note(thinning, Fault(thinning.action.line, cause), instead)
                    return []
                found += [self._thinned(regime, thinning, at) for at in due.tolist()]
        return found

    def _thinned(self, regime: Regime, thinning: Treatment, at: int) -> Regime:
        ages, shift = self.built.ages, regime.stretches[-1].shift
        if thinning.target_age is not None:
            shift = thinning.target_age - int(ages[at])
        for later in self._after(thinning, int(ages[at]) + shift):
            self._warn_of_same_period(thinning, later)
        earliest = regime.earliest.copy()
        earliest[at:] = earliest[at] + (ages[at:] - ages[at]) // self.time.step
        stretches = (*regime.stretches, Stretch(at + 1, thinning.target, shift))
        return Regime(stretches, (*regime.thinnings, thinning), earliest)

    def _after(self, treatment: Treatment, age: int) -> Iterator[Treatment]:
        """Actions that are declared later can treat the result in the same period."""
        for later in self.treatments.of(treatment.target).treatments:
            is_later = later.action.order > treatment.action.order
            if is_later and not later.is_idle and later.operable[age].any():
                yield later

    def _warn_of_same_period(self, first: Treatment, second: Treatment) -> None:
        cause = (
            f"Woodstock lets '{second.action.name}' follow '{first.action.name}' in the same "
            "period; here it comes a period later at the soonest"
        )
        self._note(first, Fault(second.action.line, cause))

    def _find_outcomes(self, regime: Regime) -> None:
        kind, due = regime.stretches[-1].type, self._ages(regime)[self._is_due(regime)]
        prospects = self.treatments.of(kind)
        self.built.notices += [notice for notice in prospects.notices if notice.ages[due].any()]
        for clearcut in prospects.treatments:
            if clearcut.is_clearcut and (operable := self._operable(regime, clearcut)).any():
                regime.outcomes += self._outcomes(clearcut, bool(self._due(regime, operable).any()))

    def _outcomes(self, clearcut: Treatment, is_due: bool) -> list[Outcome]:
        outcomes, noted = [], len(self.built.notices)
        waiting: list[tuple[FollowUps, Treatment, int]] = [((), clearcut, clearcut.target_age or 0)]
        for then, last, age in waiting:
            regrowth = class_key(self.treatments, last.target, NEVER, age)
            outcomes.append(Outcome(clearcut, then, regrowth))
            self.built.notices += [
                notice
                for notice in self.treatments.of(last.target).notices
                if notice.action.order > last.action.order and notice.ages[age]
            ]
            for later in self._after(last, age):
                if age and self.treatments.stock(later.type)[age] > 0:
                    self._warn_of_same_period(last, later)
                elif not later.operable[age].all() or len(waiting) >= MOST_OUTCOMES:
                    cause = (
                        f"'{later.action.name}' follows a clearcut only in some periods, or in "
                        "too many ways, which cannot be stated"
                    )
                    self._note(later, Fault(later.action.line, cause), NOT_APPLIED)
                else:
                    after = age if later.target_age is None else later.target_age
                    waiting.append(((*then, (later, age)), later, after))
        if not is_due:
            del self.built.notices[noted:]
        return outcomes

    def _choose_regrowth(self) -> None:
        """A class has one set of options, whatever the age and regime: that of its main clearcut.

        A clearcut that does not offer all of them is left out, and so is a further option, unless
        it too is always there.
        """
        regimes, credited = self.built.regimes, self.treatments.volume.credited
        nowhere = np.zeros((len(self.built.ages), 1), bool)

        def offered(regime: Regime, key: ClassKey) -> Array:
            ways = [one.clearcut for one in regime.outcomes if one.regrowth == key]
            return reduce(np.logical_or, (self._operable(regime, way) for way in ways), nowhere)

        def rank(pair: tuple[Regime, Treatment]) -> tuple[bool, bool, bool, int]:
            regime, clearcut = pair
            due = int(self._due(regime, self._operable(regime, clearcut)).sum())
            return due > 0, clearcut.action.name in credited, not regime.thinnings, due

        ways = [(regime, one.clearcut) for regime in regimes for one in regime.outcomes]
        for regime in regimes:
            regime.cuttable = nowhere
        if not ways:
            return
        first, main = max(ways, key=rank)
        options = dict.fromkeys(one.regrowth for one in first.outcomes if one.clearcut is main)
        for regime in regimes:
            regime.cuttable = reduce(np.logical_and, (offered(regime, key) for key in options))
        for key in dict.fromkeys(one.regrowth for one in first.outcomes):
            if not any((regime.cuttable & ~offered(regime, key)).any() for regime in regimes):
                options[key] = None
        self.built.regrowth = list(options)
        for regime in regimes:
            for outcome in regime.outcomes:
                kept = regime.cuttable if outcome.regrowth in options else nowhere
                if self._due(regime, self._operable(regime, outcome.clearcut) & ~kept).any():
                    self._note_other_regrowth(outcome, main)
            regime.outcomes = [one for one in regime.outcomes if one.regrowth in options]

    def _note_other_regrowth(self, outcome: Outcome, main: Treatment) -> None:
        clearcut = outcome.clearcut
        cause = (
            f"'{clearcut.action.name}' gives other regrowth here than '{main.action.name}' does "
            f"in line {main.line.number}, in the same rotation at another age, period or regime; "
            "that cannot be stated"
        )
        self._note(clearcut, Fault(clearcut.line, cause), NOT_APPLIED)
