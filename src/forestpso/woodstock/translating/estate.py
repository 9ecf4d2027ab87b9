"""All the classes that the stands can come to, with their names."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from forestpso.base import limits
from forestpso.base.errors import InputError, counted
from forestpso.model.forest import Array
from forestpso.readers.forest.yields import PLAIN_REGIME
from forestpso.woodstock.faults import Fault, Line, Remarks, sound
from forestpso.woodstock.reading.landscape import Type
from forestpso.woodstock.translating.classes import (
    NEVER,
    ClassBuilder,
    ClassKey,
    Regime,
    YieldClass,
    class_key,
)
from forestpso.woodstock.translating.treatments import Treatments


class Stand(NamedTuple):
    name: str
    type: Type
    age: int
    """In the model's unit."""
    area: float
    harvestable: bool = True
    """As its layer says. The model may still have no action for it."""
    retention: float = 0

    @property
    def managed_area(self) -> float:
        return self.area * (1 - self.retention) * self.harvestable


@dataclass(frozen=True)
class Estate:
    treatments: Treatments
    classes: dict[ClassKey, YieldClass]
    class_names: dict[ClassKey, str]
    regime_names: dict[Regime, str]
    starting_class: dict[tuple[Type, int], ClassKey]

    def class_of(self, stand: Stand) -> YieldClass:
        return self.classes[self.starting_class[stand.type, stand.age]]

    def regimes(self) -> Iterator[tuple[YieldClass, Regime]]:
        return ((one, regime) for one in self.classes.values() for regime in one.regimes)

    def ages_within(self, period: int) -> Iterator[tuple[Type, Array]]:
        """Types, with ages that they can have at the start of this period or an earlier one."""
        for one, regime in self.regimes():
            stretch = regime.stretches[-1]
            ages = one.model_ages(stretch, self.treatments.time.top)[stretch.start :]
            yield stretch.type, ages[regime.earliest[stretch.start :] <= period]


def unique(name: str, taken: set[str]) -> str:
    """The name, numbered if need be, which is then taken."""
    found, number = name, 1
    while found.lower() in taken:
        number += 1
        found = f"{name}_{number}"
    taken.add(found.lower())
    return found


def _build_classes(
    treatments: Treatments, starts: dict[ClassKey, set[int]]
) -> dict[ClassKey, YieldClass]:
    """Earliest births first. A class is built again when it turns out to be born sooner."""
    classes: dict[ClassKey, YieldClass] = {}
    born: dict[ClassKey, int] = dict.fromkeys(starts, NEVER)
    waiting = [(0, at, key) for at, key in enumerate(starts)]
    pushed, rows = len(waiting), 0
    while waiting:
        period, _, key = heapq.heappop(waiting)
        if period > born[key]:
            continue
        built = ClassBuilder(treatments, key, starts.get(key, set()), born[key]).build()
        rows += len(built.ages) * (
            len(built.regimes) - (len(classes[key].regimes) if key in classes else 0)
        )
        if rows > limits.WOODSTOCK_YIELD_ROWS:
            raise InputError(
                f"the model {treatments.model.name} needs more than "
                f"{limits.WOODSTOCK_YIELD_ROWS:,} rows of yields; narrow its thinnings' ages"
            )
        classes[key] = built
        cuts = (r.earliest[r.cuttable.any(axis=1)].min(initial=NEVER) for r in built.regimes)
        first_cut = min(int(min(cuts)), treatments.time.periods + 1)
        for regrowth in built.regrowth:
            if first_cut < born.get(regrowth, NEVER):
                born[regrowth], pushed = first_cut, pushed + 1
                heapq.heappush(waiting, (first_cut, pushed, regrowth))
    return classes


def _deaths(estate: Estate, kind: Type) -> Iterator[tuple[Line, Array]]:
    """The lines of LIFESPAN and of `*OPERABLE _DEATH`, with the ages at which the type dies."""
    model, curves = estate.treatments.model, estate.treatments.curves
    for line, lifespan in islice(model.lifespans.matching(kind), 1):
        yield line, curves.time.ages >= lifespan
    for line, periods, condition in model.actions.death.operability.matching(kind):
        holds = curves.holds(kind, sound(condition), line) & np.isin(curves.periods, periods)
        yield line, np.asarray(holds.any(axis=1))


def _check_deaths(estate: Estate, remarks: Remarks) -> None:
    last, after = (estate.ages_within(estate.treatments.time.periods + more) for more in (0, 1))
    for (kind, due), (_, seen) in zip(last, after, strict=True):
        with remarks.omitting("nothing dies"):
            for line, dies in _deaths(estate, kind) if len(seen) else ():
                reached = "area can reach this lifespan"
                if dies[due].any():
                    raise Fault(line, f"{reached} within the horizon; death cannot be stated")
                if dies[seen].any():
                    cause = f"{reached} as the horizon ends, and is taken to be alive"
                    remarks.warn(line.says(cause))


def warn_of_young_ages(estate: Estate, remarks: Remarks) -> None:
    """Once every yield that is needed has been worked out."""
    lines = [
        line
        for kind, ages in estate.ages_within(estate.treatments.time.periods + 1)
        for line, first in estate.treatments.curves.ramps[kind]
        if ((ages > 0) & (ages < first)).any()
    ]
    if lines:
        remarks.warn(
            min(lines).says(
                f"below the first listed age, the import draws {counted(len(set(lines)), 'curve')} "
                "like this on a line from 0 at age 0; Woodstock may give 0 there"
            )
        )


def build_estate(treatments: Treatments, stands: list[Stand], remarks: Remarks) -> Estate:
    states = dict.fromkeys((stand.type, stand.age) for stand in stands)
    starting_class = {state: class_key(treatments, *state) for state in states}
    starts: dict[ClassKey, set[int]] = defaultdict(set)
    for (_, age), key in starting_class.items():
        starts[key].add(age)
    classes = _build_classes(treatments, starts)

    years, taken = treatments.time.years, set[str]()
    class_names, regime_names = {}, {}
    for key, one in classes.items():
        name = "/".join(treatments.model.landscape.spelled(key.type))
        name += f"+{key.shift * years}" if key.shift else ""
        name += f"@{key.first_age or 0}" if key.first_age or key.starts_bare else ""
        class_names[key], used = unique(name, taken), set[str]()
        for regime in one.regimes:
            at = one.ages[np.array(regime.thinned_at, int)] * years
            steps = [f"{t.action.name}_{age}" for t, age in zip(regime.thinnings, at, strict=True)]
            regime_names[regime] = unique("+".join(steps) or PLAIN_REGIME, used)
        for notice in one.notices:
            notice.tell(remarks)
    estate = Estate(treatments, classes, class_names, regime_names, starting_class)
    _check_deaths(estate, remarks)
    return estate
