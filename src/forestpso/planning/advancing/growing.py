"""Growing each stand through its cuts, along the yield curves."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from forestpso.base.errors import Findings, InputError, each
from forestpso.model.forest import NO_HARVEST, Array, Growth
from forestpso.model.rotations import regrowth_terms
from forestpso.model.schedules import RegimeSchedules
from forestpso.model.yields import AGE_NOISE, Yields
from forestpso.planning.advancing.history import (
    Cuts,
    History,
    Path,
    decisions_of,
    paths_of,
    planned_cuts,
)
from forestpso.planning.advancing.step import Step
from forestpso.readers.forest.yields import find_curves
from forestpso.readers.plans.actual import BURNT, THINNING, Cut
from forestpso.readers.plans.rotations import usual_regrowth

_UNTHINNED = "was not thinned when its regime was due, so it now counts as unthinned"
_BEHIND = "has had fewer thinnings than its regime, but its volume follows that regime's curve"
_AHEAD = (
    "was thinned before its regime was due. That thinning is not taken again, but its volume "
    "counts as standing until then"
)
_NO_SUCH_THINNING = "has had a thinning that no regime of its own has, which is NOT counted"
_GUESSED = "was thinned outside the plan, so it takes the regime that thins nearest to that age"


@dataclass
class _Stand:
    path: Path
    """The plan's rotations, from the one that is growing."""
    birth: float
    retained_birth: float
    retained_class: int
    thinned_to: float
    keeps_regime: bool
    clearings: int = 0
    last_clearing: float = np.nan
    thinnings: list[Cut] = field(default_factory=list)
    """Of the rotation that is growing."""

    @property
    def curve(self) -> int:
        return self.path[0][0]

    def follow(self, curve: int) -> None:
        self.path = [(curve, self.path[0][1]), *self.path[1:]]


class _Grower:
    def __init__(self, plan: RegimeSchedules, step: Step) -> None:
        self.forest, self.config, self.step = plan.forest, plan.config, step
        self.growth, self.yields = plan.growth, plan.yields
        self.usual, self.delay = usual_regrowth(self.growth), cache(self._delay)
        self.thinning_ages = cache(self._thinning_ages)
        self.notes: dict[str, list[int]] = defaultdict(list)

    def _delay(self, before: int, after: int) -> float:
        return float(regrowth_terms(self.growth, self.config, *np.array([[before], [after]]))[1][0])

    def _thinning_ages(self, curve: int) -> list[float]:
        return self.yields.knot_age[self.yields.thinnings_of(np.array([curve]))[1]].tolist()

    def _clear(self, stand: _Stand, cut: Cut) -> None:
        """A cut out of turn stands for the plan's next clearcut."""
        assert cut.year is not None
        class_of, following = self.yields.curve_class, stand.path[1:]
        before = class_of[stand.curve]
        if stand.clearings and cut.year <= stand.birth:  # salvage, before anything has regrown
            stand.birth += cut.year - stand.last_clearing
        else:
            own = -1 if stand.clearings else self.growth.own_regrowth[cut.stand]
            planned = class_of[following[0][0]] if following else -1
            after = next(
                at for at in (cut.regrowth_class, planned, own, self.usual[before]) if at >= 0
            )
            stand.path = (
                following if after == planned else [(self.yields.unthinned[after], NO_HARVEST)]
            )
            stand.birth, stand.clearings = cut.year + self.delay(before, after), stand.clearings + 1
        stand.last_clearing, stand.thinnings = cut.year, []
        stand.thinned_to, stand.keeps_regime = -1, False
        if cut.kind == BURNT:
            stand.retained_birth, stand.retained_class = stand.birth, class_of[stand.curve]

    def _thinned_curve(self, stand: _Stand, cut: Cut) -> int:
        yields, classes = self.yields, self.yields.curve_class[[stand.curve]]
        if cut.regime:
            if (curve := int(find_curves(yields, classes, [cut.regime])[0])) < 0:
                name = yields.classes[classes[0]]
                raise InputError(f"{cut.place}: '{cut.regime}' is not a regime of class '{name}'")
            return curve
        curves = yields.curves_of(classes)[1]
        off = abs(yields.thinning_span[0][curves] - ((cut.year or 0) - stand.birth))
        if self.thinning_ages(stand.curve) or np.isinf(off).all():
            return stand.curve
        self.notes[_GUESSED].append(cut.stand)
        return int(curves[off.argmin()])

    def _settle_thinnings(self, at: int, stand: _Stand) -> None:
        if stand.thinnings:
            stand.follow(self._thinned_curve(stand, stand.thinnings[-1]))
        elif not self.forest.harvestable[at]:
            return
        ages = self.thinning_ages(stand.curve)
        before, due = (
            sum(age <= stand.thinned_to or stand.birth + age + AGE_NOISE < year for age in ages)
            for year in (0, self.step.years)
        )
        made = before * stand.keeps_regime + len(stand.thinnings)
        if made > len(ages):
            self.notes[_NO_SUCH_THINNING].append(at)
        if (made := min(made, len(ages))) > due:
            stand.thinned_to = ages[made - 1]
            self.notes[_AHEAD].append(at)
        elif made < due:
            self.notes[_BEHIND if made else _UNTHINNED].append(at)
            if not made:
                stand.follow(self.yields.unthinned[self.yields.curve_class[stand.curve]])
                stand.keeps_regime = False
        stand.keeps_regime |= made > 0

    def grown(self, at: int, path: Path, cuts: list[Cut]) -> _Stand:
        forest, growth = self.forest, self.growth
        retained = forest.retained_birth[at], growth.retained_class[at]
        regime = growth.thinned_to[at], bool(growth.own_curve[at] >= 0)
        stand = _Stand(path, forest.birth[at], *retained, *regime)
        for cut in cuts:
            if cut.kind == THINNING:
                stand.thinnings.append(cut)
            else:
                self._clear(stand, cut)
        self._settle_thinnings(at, stand)
        return stand


def _moved(path: Path, step: Step) -> Path:
    """A clearcut that was missed comes first."""
    moved, last = Path(), 0
    for curve, period in path:
        last = max(period - step.past, last + 1)
        if period == NO_HARVEST or last > step.periods:
            return [*moved, (curve, NO_HARVEST)]
        moved.append((curve, last))
    raise AssertionError("a path ends in a rotation that is not cut")


def _differs_from_unthinned(yields: Yields, curve: Array, age: Array) -> Array:
    curves = curve, yields.unthinned[yields.curve_class[curve]]
    pairs = (
        [yields.standing(one, age, mix) for one in curves] for mix in np.eye(len(yields.columns))
    )
    return ~np.all([np.isclose(own, other, rtol=1e-9, atol=0) for own, other in pairs], axis=0)


def _outline(cuts: Cuts) -> dict[int, list[tuple[str, float | None]]]:
    """A regime dates its thinnings, whenever they were made."""
    return {
        stand: [(cut.kind, None if cut.kind == THINNING else cut.year) for cut in own]
        for stand, own in cuts.items()
    }


def grown_forest(plan: RegimeSchedules, cuts: Cuts, step: Step, findings: Findings) -> History:
    grower, growth, paths = _Grower(plan, step), plan.growth, paths_of(plan.choices)
    stands = [grower.grown(at, path, cuts.get(at, [])) for at, path in enumerate(paths)]
    for note, noted in grower.notes.items():
        findings.warn(f"{each('stand', plan.forest.names(np.array(noted)))} {note}")

    def of_each(name: str) -> Array:
        return np.array([getattr(stand, name) for stand in stands])

    curve, birth, clearings = of_each("curve"), of_each("birth"), of_each("clearings")
    age, thinned_to = np.maximum(step.years - birth, 0), of_each("thinned_to")
    keeps = of_each("keeps_regime") | _differs_from_unthinned(plan.yields, curve, age)
    classes = plan.yields.curve_class[curve]
    now: Growth = replace(
        growth,
        yield_class=classes,
        own_curve=np.where(keeps, curve, -1),
        own_regrowth=np.where(clearings, -1, growth.own_regrowth),
        thinned_to=np.where(thinned_to + AGE_NOISE >= age, thinned_to, -1),
        is_regrowth=growth.is_regrowth | (clearings > 0),
        retained_class=np.where(plan.forest.retention, of_each("retained_class"), classes),
    )
    return History(
        management=now,
        rest_of_plan=decisions_of(
            [*range(len(stands))], [_moved(one.path, step) for one in stands]
        ),
        clearings=clearings,
        last_clearing=of_each("last_clearing"),
        birth=birth,
        retained_birth=of_each("retained_birth"),
        is_as_planned=_outline(cuts) == _outline(planned_cuts(plan, step.years)),
    )
