"""One stand's FVS cases as its area and its regimes."""

import math
from collections import defaultdict
from collections.abc import Collection
from itertools import count
from typing import NamedTuple

from forestpso.base.errors import InputError
from forestpso.readers.fvs.database import Cycle, FvsCase

CLEARCUT_SHARE = 0.8
"""Of the volume. What is left then is seed or legacy trees, and the stand is open."""
HEAVY_THINNING_SHARE = 0.6
REPLICATE_SPREAD = 0.15
"""Cases whose cuts differ by more of the volume than this do not follow the same management."""


class StandRegimes(NamedTuple):
    area: float
    curves: dict[str, list[Cycle]]
    notes: list[str]
    """For warnings, each to follow the stand's name."""


class _Regime(NamedTuple):
    management: str
    curve: list[Cycle]
    is_whole: bool
    """Not ended by a clearcut."""


def _first_rotation(cycles: list[Cycle]) -> list[Cycle]:
    """Up to any clearcut or reset of age: we choose final harvests ourselves."""
    first = cycles[0]
    for at, cycle in enumerate(cycles):
        if cycle.age - first.age != cycle.year - first.year:
            return [*cycles[: at - 1], cycles[at - 1].uncut()]
        if cycle.share_removed >= CLEARCUT_SHARE:
            return [*cycles[:at], cycle.uncut()]
    return cycles


def _is_thinned(curve: list[Cycle]) -> bool:
    return any(cycle.is_cut for cycle in curve)


def _cut_alike(cases: list[FvsCase]) -> bool:
    """Whether their first rotations have the same cycles and the same thinnings."""
    curves = [_first_rotation(case.cycles) for case in cases]
    if len({tuple((cycle.year, cycle.is_cut) for cycle in curve) for curve in curves}) > 1:
        return False
    shares = ([cycle.share_removed for cycle in year] for year in zip(*curves, strict=True))
    return all(max(year) - min(year) <= REPLICATE_SPREAD for year in shares)


def _mean(cases: list[FvsCase]) -> _Regime:
    curves = [_first_rotation(case.cycles) for case in cases]
    is_whole = curves == [case.cycles for case in cases]
    if len(cases) == 1:
        return _Regime(cases[0].management, curves[0], is_whole)
    weights = [case.weight if all(case.weight for case in cases) else 1 for case in cases]

    def mean(values: list[float]) -> float:
        total = math.fsum(weight * value for weight, value in zip(weights, values, strict=True))
        return round(total / math.fsum(weights), 6)

    curve = [
        year[0]._replace(
            standing=mean([cycle.standing for cycle in year]),
            removed=mean([cycle.removed for cycle in year]),
            share_removed=mean([cycle.share_removed for cycle in year]),
        )
        for year in zip(*curves, strict=True)
    ]
    return _Regime(cases[0].management, curve, is_whole)


def _runs(cases: list[FvsCase]) -> dict[str, list[list[FvsCase]]]:
    """By management, the replicates of each run. A run that was repeated counts once."""
    grouped: dict[tuple[str, str], list[FvsCase]] = defaultdict(list)
    for case in sorted(cases, key=lambda case: (case.cycles, case.run_time)):
        replicates = grouped[case.management, case.run]
        if not any(o.cycles == case.cycles and o.run_time != case.run_time for o in replicates):
            replicates.append(case)
    runs = defaultdict(list)
    for (management, _), replicates in grouped.items():
        runs[management].append(replicates)
    return runs


def _regimes(runs: list[list[FvsCase]], notes: list[str]) -> list[_Regime]:
    """Of one management ID. Runs that cut differently just left it at its default."""
    groups: list[list[FvsCase]] = []
    for replicates in runs:
        if not _cut_alike(replicates):
            raise InputError(
                f"stand {replicates[0].stand} has {len(replicates)} cases with the MgmtID "
                f"{replicates[0].management}, whose cycles or cuts differ. If they are different "
                "regimes, give each its own MgmtID; if they are replicates, schedule their cuts "
                "by year, or keep only one"
            )
        alike = next((group for group in groups if _cut_alike(group + replicates)), None)
        if alike is None:
            groups.append(list(replicates))
        else:
            alike += replicates
    if any(len(group) > 1 for group in groups):
        notes.append(
            "has several cases of one MgmtID, which are taken as replicates: their yields are "
            "averaged, and the sampling weights of one run are summed"
        )
    if len(groups) > 1:
        notes.append("has one MgmtID in runs that cut differently, so its regimes are numbered")
    return [_mean(group) for group in groups]


def _free_name(name: str, taken: Collection[str]) -> str:
    if name not in taken:
        return name
    return next(free for number in count(2) if (free := f"{name}-{number}") not in taken)


def _curves(regimes: list[_Regime], notes: list[str]) -> dict[str, list[Cycle]]:
    if not all(regime.is_whole for regime in regimes):
        notes.append("has a clearcut or a reset of age, so that curve ends there")
    unthinned = [regime for regime in regimes if not _is_thinned(regime.curve)]
    # A curve that stops at its clearcut must not pass for the unthinned one.
    kept = [regime for regime in unthinned if regime.is_whole]
    kept = kept or sorted(unthinned, key=lambda regime: -regime.curve[-1].year)[:1]
    managements = {regime.management for regime in regimes}
    curves: dict[str, list[Cycle]] = {}
    for regime in regimes:
        if regime in kept or regime not in unthinned:
            name = regime.management
            curves[_free_name(name, {*managements, *curves}) if name in curves else name] = (
                regime.curve
            )
    if not kept:
        notes.append(
            "has no case without removals, so its unthinned curve stays level from the first "
            "cut; add such a case"
        )
        until_cut = (
            curve[: next(at for at, cycle in enumerate(curve) if cycle.is_cut) + 1]
            for curve in curves.values()
        )
        longest = max(until_cut, key=len)
        curves[_free_name("unthinned", curves)] = [cycle.uncut() for cycle in longest]
    return curves


def _area(runs: list[list[FvsCase]], notes: list[str]) -> float:
    """FVS shares a stand's sampling weight among its replicates."""
    areas = [total for run in runs if (total := math.fsum(case.weight for case in run))]
    if not areas:
        notes.append("has no SamplingWt, so its area is set to 1")
    elif not math.isclose(min(areas), max(areas), rel_tol=1e-3):
        notes.append("has regimes whose sampling weights differ; the least is taken as its area")
    return min(areas, default=1)


def stand_regimes(cases: list[FvsCase]) -> StandRegimes:
    if len({(case.cycles[0].year, case.cycles[0].age) for case in cases}) > 1:
        raise InputError(
            f"the cases of stand {cases[0].stand} start in different years or at different ages"
        )
    notes: list[str] = []
    runs = _runs(cases)
    curves = _curves([one for some in runs.values() for one in _regimes(some, notes)], notes)
    if any(c.share_removed >= HEAVY_THINNING_SHARE for curve in curves.values() for c in curve):
        notes.append(
            f"has a cut of {HEAVY_THINNING_SHARE:.0%} or more of its volume that is taken as a "
            "thinning, so green-up does not apply to it; if it is a final harvest, remove that "
            "regime from yields.csv"
        )
    if cases[0].cycles[0].age == 0 and cases[0].cycles[0].standing:
        notes.append("has volume at age 0; FVS was probably not given its age")
    return StandRegimes(
        _area([run for some in runs.values() for run in some], notes), curves, notes
    )
