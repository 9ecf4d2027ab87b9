"""The cuts of the years that pass, and what they have made of each stand."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from forestpso.base.errors import Findings, each
from forestpso.model.forest import (
    ANY,
    NO_HARVEST,
    NO_ROTATION,
    Array,
    Decisions,
    Growth,
    Prescriptions,
)
from forestpso.model.schedules import HarvestSchedules, RegimeSchedules
from forestpso.model.yields import AGE_NOISE
from forestpso.readers.plans.actual import CLEARCUT, THINNING, Cut

Cuts = dict[int, list[Cut]]
"""By stand, in the order in which they happened."""
Path = list[tuple[int, int]]
"""Each rotation's option and harvest period."""


@dataclass(frozen=True)
class History:
    """Arrays are by stand. Years count from the start of the old plan."""

    management: Growth | Prescriptions
    rest_of_plan: Decisions
    clearings: Array
    """How many times it was clearcut or burnt."""
    last_clearing: Array
    """NaN if there was none."""
    birth: Array | None
    retained_birth: Array | None
    is_as_planned: bool
    kept_options: Array | None = None
    """The prescriptions that are still open."""


def _by_stand(cuts: list[Cut]) -> Cuts:
    found: Cuts = defaultdict(list)
    for cut in cuts:
        found[cut.stand].append(cut)
    return dict(found)


def planned_cuts(plan: HarvestSchedules, years: int) -> Cuts:
    stand, period = map(np.append, plan.clearcuts, plan.thinnings)
    year, count = 1.0 * plan.config.horizon.harvest_year(period), len(plan.clearcuts.choice)
    order = np.argsort(year, kind="stable")
    if isinstance(plan, RegimeSchedules):
        flows = plan.flows
        year[count:] = (
            plan.rotations.birth[flows.thinned] + plan.yields.knot_age[flows.thinning_knot]
        )
        order = np.lexsort((year, np.append(flows.clearcut, flows.thinned)))
    order = order[year[order] + AGE_NOISE < years].tolist()
    return _by_stand(
        [Cut(int(stand[at]), CLEARCUT if at < count else THINNING, float(year[at])) for at in order]
    )


def dated(actual: list[Cut], plan: HarvestSchedules, years: int, findings: Findings) -> Cuts:
    """A cut without a year takes that of the same cut in the plan, or else the middle one."""
    planned, found, guessed = planned_cuts(plan, years), _by_stand(actual), []
    for stand, cuts in found.items():
        for at, cut in enumerate(cuts):
            if cut.year is None:
                earlier = sum(one.kind == cut.kind for one in cuts[:at])
                alike = [one.year for one in planned.get(stand, []) if one.kind == cut.kind]
                guessed += [stand] * (len(alike) <= earlier)
                cuts[at] = cut._replace(year=[*alike[earlier:], years // 2][0])
        cuts.sort(key=lambda cut: cut.year or 0)
    if guessed and years > 1:
        findings.warn(
            f"{each('stand', plan.forest.names(np.unique(guessed)))} has a cut with no year, which "
            "is taken to be in the middle of the time that passes"
        )
    return found


def paths_of(decisions: Decisions) -> list[Path]:
    rows = zip(decisions.option.tolist(), decisions.period.tolist(), strict=True)
    return [[one for one in zip(*row, strict=True) if one[0] != NO_ROTATION] for row in rows]


def decisions_of(stands: list[int], paths: list[Path]) -> Decisions:
    """A path that ends in ANY goes on so."""
    width = max(map(len, paths))
    rows = [
        path
        + [(ANY, ANY) if path[-1][1] == ANY else (NO_ROTATION, NO_HARVEST)] * (width - len(path))
        for path in paths
    ]
    option, period = np.array(rows, np.int64).transpose(2, 0, 1)
    return Decisions(np.array(stands, np.int64), option, period)
