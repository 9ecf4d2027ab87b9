"""What each action can do to a type: at which ages, in which periods, and into what."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.woodstock.faults import Fault, Line, Remarks, sound
from forestpso.woodstock.reading.actions import Action
from forestpso.woodstock.reading.landscape import Type
from forestpso.woodstock.reading.transitions import Source, Target
from forestpso.woodstock.translating.curves import NOISE, Curves, varies
from forestpso.woodstock.translating.volume import Volume, sums_in_force

NOT_APPLIED = "the action is not applied there"
Note = Callable[..., None]
"""Adds a Notice from a line, a cause, what is done instead, and the ages that it concerns."""


@dataclass(frozen=True, eq=False)
class Treatment:
    action: Action
    type: Type
    operable: Array
    """By age, with one column or one for each period."""
    target: Type
    target_age: int | None
    """None where the age is kept."""
    line: Line
    is_clearcut: bool
    is_idle: bool
    """It changes nothing, and nothing in force counts it."""


def _ever(operable: Array) -> Array:
    return np.asarray(operable.any(axis=1))


class Notice(NamedTuple):
    """Something to tell the user, if the type can have one of these ages within the horizon."""

    action: Action
    ages: Array
    fault: Fault
    instead: str = ""
    """What the import does about it. Without this, it is only a warning."""

    def tell(self, remarks: Remarks) -> None:
        if self.instead:
            remarks.omit(self.fault, self.instead)
        else:
            remarks.warn(self.fault.message)


class Prospects(NamedTuple):
    treatments: list[Treatment]
    notices: list[Notice]


def _one_target(kind: Type, source: Source, note: Note) -> Target:
    """Targets that come to the same for this type are one."""
    shares: dict[tuple[object, ...], list[Target]] = {}
    for one in map(sound, source.targets):
        if one.percentage:
            result = one.type_from(kind), one.age, one.age_by_yield, one.lock
            shares.setdefault(result, []).append(one)
    totals = [sum(one.percentage for one in alike) for alike in shares.values()]
    if abs(sum(totals) - 100) > 0.01:
        raise Fault(source.line, f"the targets' percentages sum to {sum(totals):g}, not 100")
    if len(shares) > 1:
        cause = "a transition that splits the area cannot be stated for whole stands"
        note(source.line, cause, "all of it goes to the largest target")
    for first, *_ in shares.values():
        if first.lock:
            note(first.line, "a lock (_LOCK) cannot be stated", "the area is not locked")
    return list(shares.values())[int(np.argmax(totals))][0]


class Treatments:
    def __init__(self, curves: Curves, volume: Volume, remarks: Remarks) -> None:
        self.curves, self.volume, self.model, self.time = curves, volume, curves.model, curves.time
        sums = sums_in_force(self.model)
        self._counted = {name for terms in sums for term in terms for name in term.actions or ()}
        self.remarks, self._in_periods = remarks, cache(self._mask_of_periods)
        self._prospects: dict[Type, Prospects] = {}

    def of(self, kind: Type) -> Prospects:
        if kind not in self._prospects:
            found = Prospects([], [])
            for action in self.model.actions.declared.values():
                found.treatments.extend(self._treatments(kind, action, found.notices))
            self._prospects[kind] = found
        return self._prospects[kind]

    def stock(self, kind: Type) -> Array:
        """The volume at each age."""
        curve = self.curves.definition(kind, self.volume.name)
        if curve is None:
            return np.zeros(self.time.top + 1)
        values = self.curves.of(kind, curve.name, curve.line)
        if varies(values):
            fault = Fault(
                curve.line, f"the volume '{curve.name}' varies by period, not only by age"
            )
            self.remarks.omit(fault, "its values of period 1 hold throughout")
        return values[:, 0]

    def difference(self, treatment: Treatment, name: str, line: Line) -> Array:
        """A yield before the action, less what is left after it."""
        after = self.curves.of(treatment.target, name, line)
        left = after if treatment.target_age is None else after[[treatment.target_age]]
        return self.curves.of(treatment.type, name, line) - left

    def output(self, treatment: Treatment, name: str, line: Line) -> Array:
        if name not in treatment.action.partial:
            return self.curves.of(treatment.type, name, line)
        removed = self.difference(treatment, name, line)
        if ((removed < -NOISE) & treatment.operable).any():
            self.remarks.warn(
                treatment.action.line.says(
                    f"at some ages '{treatment.action.name}' leaves more '{name}' than there was; "
                    "its output is then 0, where Woodstock's may be negative"
                )
            )
        return np.maximum(removed, 0)

    def removal(self, thinning: Treatment) -> Array:
        """The volume that a thinning gives at each age."""
        name, line = self.volume.name, thinning.action.line
        names = [name] if name in thinning.action.partial else self._own_curves(thinning.action)
        if names:
            return np.sum([self.output(thinning, one, line)[:, 0] for one in names], axis=0)
        is_credited = thinning.action.name in self.volume.credited
        return is_credited * np.maximum(self.difference(thinning, name, line)[:, 0], 0)

    def _own_curves(self, action: Action) -> list[str]:
        return (
            [] if self.volume.name in action.partial else self.volume.removals.get(action.name, [])
        )

    def _mask_of_periods(self, periods: Iterable[int]) -> Array:
        within = np.isin(self.curves.periods, list(periods))[None, :]
        return within if varies(within) else within[:, :1]

    def _operable(self, kind: Type, action: Action, notices: list[Notice]) -> Array:
        first = any_line = np.zeros((self.time.top + 1, 1), bool)
        decided = self._in_periods(frozenset(self.model.optimization.excluded.get(action.name, ())))
        allowed, latest = ~decided, None
        for line, periods, condition in action.operability.matching(kind):
            within = self._in_periods(periods) & allowed
            if not within.any():
                continue
            try:
                holds = self.curves.holds(kind, sound(condition), line) & within
            except Fault as fault:
                holds = np.zeros_like(first)
                notices.append(Notice(action, np.ones(len(first), bool), fault, NOT_APPLIED))
            first, any_line = first | (holds & ~decided), any_line | holds
            decided = decided | within
            if latest is None and (any_line != first).any():
                latest = line
        if latest:
            cause = (
                f"an earlier line of '{action.name}' matches the same type, and it alone decides; "
                "Woodstock may let this line allow the action too"
            )
            notices.append(Notice(action, _ever(any_line != first), Fault(latest, cause)))
        return first

    def _treatments(self, kind: Type, action: Action, notices: list[Notice]) -> Iterator[Treatment]:
        left = self._operable(kind, action, notices)
        sources = self.model.transitions.sources.get(action.name)
        for source in sources.matching(kind) if sources and left.any() else ():
            if not source.periods:
                continue
            applies = left
            try:
                holds = self.curves.holds(kind, sound(source.condition), source.line)
                applies = left & holds & self._in_periods(source.periods)
                if applies.any():
                    yield from self._treatment(kind, action, source, applies, notices)
            except Fault as fault:
                notices.append(Notice(action, _ever(applies), fault, NOT_APPLIED))
            left = left & ~applies
        if left.any():
            named = " ".join(self.model.landscape.spelled(kind))
            cause = f"'{action.name}' is operable on {named}, but no transition has that source"
            notices.append(Notice(action, _ever(left), Fault(action.line, cause), NOT_APPLIED))

    def _treatment(
        self, kind: Type, action: Action, source: Source, operable: Array, notices: list[Notice]
    ) -> Iterator[Treatment]:
        def note(line: Line, cause: str, instead: str = "", ages: Array | bool = True) -> None:
            notices.append(Notice(action, _ever(operable) & ages, Fault(line, cause), instead))

        target = _one_target(kind, source, note)
        if action.series:
            note(action.series, "a series of actions cannot be stated", "each action stands alone")
        resets, into = sound(action.resets_age), target.type_from(kind)
        age = 0 if resets and target.age is None else target.age
        if target.age_by_yield:
            age = self._age_with(into, *target.age_by_yield, target.line)
            note(target.line, "the age at which the curve has this value is rounded to the nearest")
        if age is not None and age + self.time.periods * self.time.step > self.time.top:
            raise Fault(target.line, f"the age {age:,} is too great")
        is_counted = action.name in self._counted or self._own_curves(action)
        is_clearcut, is_idle = resets or age == 0, into == kind and age is None and not is_counted
        treatment = Treatment(action, kind, operable, into, age, source.line, is_clearcut, is_idle)
        if not is_idle:
            check = self._check_clearcut if is_clearcut else self._check_thinning
            treatment = replace(treatment, operable=operable & ~check(treatment, note)[:, None])
        if treatment.operable.any():
            yield treatment

    def _check_clearcut(self, clearcut: Treatment, note: Note) -> Array:
        """The ages at which our clearcut, which gives all the volume, would not be this action."""
        action, name, is_grown = clearcut.action, self.volume.name, self.time.ages > 0
        if name in action.partial and self.stock(clearcut.target)[clearcut.target_age] > 0:
            cause = f"a clearcut that leaves some of '{name}' standing cannot be stated"
            note(action.line, cause, "the volume counts all of it, though outputs do not")
        if action.name in self.volume.credited:
            return np.zeros_like(is_grown)
        is_stocked = is_grown & (self.stock(clearcut.type) > 0)
        cause = f"'{action.name}' ends a rotation, but the model takes no wood from it"
        remedy = f"--without {action.name} leaves it out, and --harvest counts its wood"
        note(action.line, f"{cause}, as a clearcut here would ({remedy})", NOT_APPLIED, is_stocked)
        note(
            action.line, f"{cause}; it counts as a clearcut of nothing", "", is_grown & ~is_stocked
        )
        return is_stocked

    def _check_thinning(self, thinning: Treatment, note: Note) -> Array:
        """The ages at which its removal is impossible."""
        action, name, removal = thinning.action, self.volume.name, self.removal(thinning)
        is_impossible = (removal > self.stock(thinning.type) * (1 + NOISE)) | (removal < 0)
        cause = f"the removal of '{action.name}' is negative, or more than stands"
        note(action.line, cause, NOT_APPLIED, is_impossible)
        cause = f"'{name}' is not *PARTIAL for '{action.name}', so the volume counts"
        if self._own_curves(action) == [name]:
            note(action.line, f"{cause} all that stands, as Woodstock does")
        elif name not in action.partial and not self._own_curves(action):
            note(action.line, f"{cause} the difference of the curves", "", removal > 0)
        return is_impossible

    def _age_with(self, kind: Type, name: str, value: float, line: Line) -> int:
        curve = self.curves.of(kind, name, line)
        if varies(curve) or curve.max() < value:
            raise Fault(line, f"the target's curve '{name}' has no age at which it is {value:g}")
        after = int(np.argmax(curve[:, 0] >= value))
        is_nearer = after and value - curve[after - 1, 0] < curve[after, 0] - value
        return after - 1 if is_nearer else after
