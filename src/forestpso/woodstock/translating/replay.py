"""The model's schedule as a plan of whole stands. A record is split where a line takes a part."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

from forestpso.base.errors import counted
from forestpso.woodstock.faults import Fault, Remarks
from forestpso.woodstock.reading.landscape import Type
from forestpso.woodstock.reading.schedule import Entry
from forestpso.woodstock.translating.classes import Outcome, Regime, YieldClass
from forestpso.woodstock.translating.estate import Estate, Stand, unique
from forestpso.woodstock.translating.treatments import Treatment

SLIVER = 1e-6
"""Less area than this is the rounding of a schedule, and makes no stand."""
SHORTFALL = 0.01


class Rotation(NamedTuple):
    yield_class: YieldClass
    regime: Regime
    born: int
    """The rotation's age at the start of period 1, which is 0 or less for regrowth."""
    harvest_period: int | None = None
    outcome: Outcome | None = None


@dataclass(eq=False)
class Parcel:
    stand: Stand
    area: float
    rotations: tuple[Rotation, ...]
    treated: tuple[int, int] = (0, 0)
    """The period and the order of its last action."""
    named: str = ""


Share = tuple[Parcel, float, tuple[Rotation, ...]]
"""A parcel, the area that a line takes of it, and that area's rotations afterwards."""


class _Replay:
    def __init__(self, estate: Estate, stands: list[Stand], may_split: bool, remarks: Remarks):
        self.estate, self.may_split, self.remarks = estate, may_split, remarks
        self.step = estate.treatments.time.step
        self.parcels: dict[str, list[Parcel]] = {}
        self.pools: dict[tuple[Type, int], dict[Parcel, None]] = defaultdict(dict)
        """By type, and by the age that it would have had in period 1."""
        for stand in stands:
            one = estate.class_of(stand)
            parcel = Parcel(stand, stand.managed_area, (Rotation(one, one.regimes[0], stand.age),))
            self.parcels[stand.name] = [parcel]
            if stand.managed_area or not stand.area:
                self.pools[stand.type, stand.age][parcel] = None

    def _treatment(self, entry: Entry) -> Treatment:
        for one in self.estate.treatments.of(entry.type).treatments:
            if one.action is entry.action and entry.age < len(one.operable):
                operable = one.operable[entry.age]
                if operable[min(entry.period, len(operable)) - 1]:
                    return one
        cause = f"'{entry.action.name}' is not operable on this type, age and period, as imported"
        raise Fault(entry.line, cause)

    def _regrown(self, ended: Rotation, outcome: Outcome, period: int) -> tuple[Rotation, ...]:
        regrowth = self.estate.classes[outcome.regrowth]
        following = Rotation(regrowth, regrowth.regimes[0], -(period - 1) * self.step)
        return ended._replace(harvest_period=period, outcome=outcome), following

    def _after(self, parcel: Parcel, treatment: Treatment, entry: Entry) -> tuple[Rotation, ...]:
        """The parcel's rotations after the treatment; none if our model has no such choice."""
        *earlier, now = parcel.rotations
        if earlier and earlier[-1].harvest_period == entry.period:
            ended = earlier.pop()
            assert ended.outcome
            wanted = ended.outcome.clearcut, (*ended.outcome.then, (treatment, entry.age))
            found = [one for one in ended.regime.outcomes if one[:2] == wanted]
            return (*earlier, *self._regrown(ended, found[0], entry.period)) if found else ()
        at = int(now.yield_class.ages.searchsorted(now.born + (entry.period - 1) * self.step))
        if not treatment.is_clearcut:
            thinned = (*now.regime.thinnings, treatment), (*now.regime.thinned_at, at)
            regimes = [r for r in now.yield_class.regimes if (r.thinnings, r.thinned_at) == thinned]
            return (*earlier, now._replace(regime=regimes[0])) if regimes else ()
        cuttable = now.regime.cuttable[at]
        found = [one for one in now.regime.outcomes if one[:2] == (treatment, ())]
        if not found or not cuttable[min(entry.period, len(cuttable)) - 1]:
            return ()
        return (*earlier, *self._regrown(now, found[0], entry.period))

    def _candidates(self, entry: Entry, pool: dict[Parcel, None]) -> list[Parcel]:
        """Those that the line names come first, and then those of just its area."""
        record = entry.stand if entry.stand in self.parcels else entry.stand.rpartition("-")[0]
        own = [parcel for parcel in self.parcels.get(record, []) if parcel in pool]
        is_enough = sum(parcel.area for parcel in own) >= entry.area - SLIVER
        return sorted(
            (
                p
                for p in (own if is_enough else pool)
                if p.treated < (entry.period, entry.action.order)
            ),
            key=lambda parcel: (
                parcel.named != entry.stand,
                abs(parcel.area - entry.area) > SLIVER,
            ),
        )

    def _shares(self, entry: Entry, treatment: Treatment, pool: dict[Parcel, None]) -> list[Share]:
        candidates, left = self._candidates(entry, pool), entry.area
        shares: list[Share] = []
        for parcel in candidates:
            if left <= SLIVER and (shares or abs(parcel.area - left) > SLIVER):
                break
            if rotations := self._after(parcel, treatment, entry):
                area = parcel.area if parcel.area <= left + SLIVER else left
                shares.append((parcel, area, rotations))
                left -= area
        there = sum(parcel.area for parcel in candidates)
        if entry.area > there + SHORTFALL:
            cause = f"the line treats {entry.area:g}, but {there:g} of this type and age is there"
            raise Fault(entry.line, cause)
        if left > SHORTFALL:
            cause = "after what was done to this area before, the action cannot be stated"
            raise Fault(entry.line, cause)
        if not self.may_split and any(area < parcel.area for parcel, area, _ in shares):
            cause = "the line takes part of a polygon; to replay it, import without --layer"
            raise Fault(entry.line, cause)
        if left > 100 * SLIVER:
            self.remarks.warn(entry.line.says(f"the line treats {left:.2g} more than is there"))
        return shares

    def apply(self, entry: Entry) -> None:
        treatment, elapsed = self._treatment(entry), (entry.period - 1) * self.step
        if treatment.is_idle:
            return
        pool = self.pools[entry.type, entry.age - elapsed]
        age = entry.age if treatment.target_age is None else treatment.target_age
        for parcel, area, rotations in self._shares(entry, treatment, pool):
            if area < parcel.area:
                parcel.area -= area
                siblings = self.parcels[parcel.stand.name]
                at = siblings.index(parcel)
                parcel = replace(parcel, area=area)
                siblings.insert(at, parcel)
            pool.pop(parcel, None)
            parcel.rotations, parcel.named = rotations, entry.stand
            parcel.treated = entry.period, entry.action.order
            self.pools[treatment.target, age - elapsed][parcel] = None


def replay(
    estate: Estate, stands: list[Stand], entries: list[Entry], may_split: bool, remarks: Remarks
) -> list[tuple[Stand, tuple[Rotation, ...]]]:
    """The parts of record 7 are the stands 7-1, 7-2 and so on."""
    state, periods = _Replay(estate, stands, may_split, remarks), estate.treatments.time.periods
    if late := [entry for entry in entries if entry.period > periods]:
        cause = (
            f"the plan leaves out {counted(len(late), 'line')} after period {periods}, from here"
        )
        remarks.warn(late[0].line.says(cause))
    for entry in entries:
        if entry.area and entry.period <= periods:
            with remarks.omitting("the line is left out of the plan"):
                state.apply(entry)
    plan = []
    for record, parcels in state.parcels.items():
        kept = {parcel.named for parcel in parcels if parcel.named.startswith(f"{record}-")}
        numbered = (f"{record}-{number}" for number in range(1, len(parcels) + len(kept) + 1))
        free, taken = (name for name in numbered if name not in kept), set[str]()
        for parcel in parcels:
            name = unique(parcel.named, taken) if parcel.named in kept else next(free)
            part = parcel.stand._replace(name=name, area=parcel.area)
            plan.append((part if len(parcels) > 1 else parcel.stand, parcel.rotations))
    return plan
