"""Which stands one plan manages otherwise than another, and how."""

from collections.abc import Callable

from forestpso.reports.periods import Timeline
from forestpso.results.solve_view import SolveView

EARLIER, LATER = "clearcut earlier", "clearcut later"
NOW_CUT, NOT_CUT = "now clearcut", "no longer clearcut"
REGIME, PRESCRIPTION = "other regime", "other prescription"
LATER_ROTATION, THINNINGS = "other regrowth or later clearcut", "other thinnings"
ADDED, REMOVED = "stand added", "stand removed"
KINDS = (
    *(EARLIER, LATER, NOW_CUT, NOT_CUT),
    *(REGIME, PRESCRIPTION, LATER_ROTATION, THINNINGS),
    *(ADDED, REMOVED),
)
"""A stand's change is the first of these that holds."""


def _clearcut_times(first: SolveView, second: SolveView) -> list[list[list[int]]]:
    """By plan and stand: steps of their timeline, or years where their periods differ in length."""
    horizons = first.config.horizon, second.config.horizon
    timeline = Timeline(horizons)
    times = timeline.steps
    if horizons[0].period_length != horizons[1].period_length:
        times = [
            [start + horizon.harvest_year(period) for period in range(horizon.periods + 1)]
            for horizon, start in zip(horizons, timeline.first_years, strict=True)
        ]
    return [
        [[time_of[period] for period in periods] for periods in view.clearcuts]
        for view, time_of in zip((first, second), times, strict=True)
    ]


def _regrows_as_usual(view: SolveView, row: int, thinnings: list[int]) -> bool:
    """As it does in a plan that lists no regrowth: as its own class, and with no more thinnings."""
    own, regrowth = view.rotations[row][:2]
    assert own.period is not None
    if any(period > own.period for period in set(view.thinnings[row]) - set(thinnings)):
        return False
    if not view.config.data.regrowth:
        return True
    cut = view.clearcut_details.get((view.stands[row], own.period))
    return cut is not None and cut.yield_class == regrowth.yield_class


def _have_same_regrowth(first: SolveView, row: int, second: SolveView, other: int) -> bool:
    """Of stands with the same clearcuts."""
    before, after = first.rotations[row][1:], second.rotations[other][1:]
    if before and after:
        return [one[:2] for one in before] == [one[:2] for one in after]
    if before:
        return _regrows_as_usual(first, row, second.thinnings[other])
    return not after or _regrows_as_usual(second, other, first.thinnings[row])


def _timing_change(before: list[int], after: list[int]) -> str:
    if before[:1] == after[:1]:
        return ""
    if before and after:
        return EARLIER if after[0] < before[0] else LATER
    return NOW_CUT if after else NOT_CUT


class _InSharedYears:
    """One of two plans that start in different years. A cut is timed by the later one's periods."""

    def __init__(self, view: SolveView, first_year: int, shared: range, length: int) -> None:
        horizon, self.view = view.config.horizon, view
        years = [first_year + horizon.harvest_year(at) for at in range(horizon.periods + 1)]
        self.time = [(year - shared.start) // length for year in years]
        self.end = self.time[-1] + max(horizon.period_length // length, 1)
        """The time after its last. The lower of the two plans' holds for both."""

    def times(self, periods: list[int]) -> list[int]:
        return [self.time[at] for at in periods if 0 <= self.time[at] < self.end]

    def regimes(self, row: int) -> list[tuple[str, str]]:
        """Of the rotations that grow in those years, as far as the plan lists them."""
        cuts = self.view.clearcuts[row]
        past = sum(self.time[at] < 0 for at in cuts)
        rotations = self.view.rotations[row][past : past + 1 + len(self.times(cuts))]
        return [(one.yield_class * bool(at), one.regime) for at, one in enumerate(rotations)]


def _staggered_changes(
    first: SolveView, second: SolveView, timeline: Timeline
) -> Callable[[int, int], str]:
    lengths = {view.config.horizon.period_length for view in (first, second)}
    length = lengths.pop() if len(lengths) == 1 else 1
    old, new = (
        _InSharedYears(view, year, timeline.shared_years, length)
        for view, year in zip((first, second), timeline.first_years, strict=True)
    )
    old.end = new.end = min(old.end, new.end)
    prescriptions = first.cells("prescription"), second.cells("prescription")

    def kind_at(row: int, other: int) -> str:
        before, after = old.times(first.clearcuts[row]), new.times(second.clearcuts[other])
        if kind := _timing_change(before, after):
            return kind
        if (names := {prescriptions[0][row], prescriptions[1][other]}) != {""} and "" not in names:
            return PRESCRIPTION * (len(names) > 1)
        differ = [a != b for a, b in zip(old.regimes(row), new.regimes(other), strict=False)]
        if any(differ[:1]):
            return REGIME
        if before != after or any(differ):
            return LATER_ROTATION
        # A plan may list no regrowth. Its thinnings then tell, unless the periods are out of step.
        if len(differ) > len(before) or len({year % length for year in timeline.first_years}) > 1:
            return ""
        return THINNINGS * (old.times(first.thinnings[row]) != new.times(second.thinnings[other]))

    return kind_at


def _changes_from_one_start(first: SolveView, second: SolveView) -> Callable[[int, int], str]:
    before, after = _clearcut_times(first, second)
    has_regimes = [view.config.data.yields is not None for view in (first, second)]
    prescriptions = first.cells("prescription"), second.cells("prescription")

    def kind_at(row: int, other: int) -> str:
        is_alike = before[row] == after[other]
        if not any(has_regimes):
            if prescriptions[0][row] == prescriptions[1][other]:
                return ""
            return _timing_change(before[row], after[other]) or PRESCRIPTION
        if kind := _timing_change(before[row], after[other]):
            return kind
        if not all(has_regimes):  # a regime and a prescription have only their cuts in common
            same_thinnings = first.thinnings[row] == second.thinnings[other]
            return THINNINGS * (not same_thinnings) if is_alike else LATER_ROTATION
        if not first.rotations[row] or not second.rotations[other]:  # it is not forest
            return ""
        if first.rotations[row][0].regime != second.rotations[other][0].regime:
            return REGIME
        return "" if is_alike and _have_same_regrowth(first, row, second, other) else LATER_ROTATION

    return kind_at


def stand_changes(first: SolveView, second: SolveView) -> dict[str, str]:
    """The kind of change, by stand. Only decisions count, not what they yield or earn."""
    timeline = Timeline([first.config.horizon, second.config.horizon])
    kind_at = (
        _staggered_changes(first, second, timeline)
        if timeline.is_staggered
        else _changes_from_one_start(first, second)
    )
    kinds = {
        name: kind_at(row, second.row_of[name]) if name in second.row_of else REMOVED
        for row, name in enumerate(first.stands)
    }
    kinds |= {name: ADDED for name in second.stands if name not in first.row_of}
    return {name: kind for name, kind in kinds.items() if kind}
