"""Periods in words, with their calendar years where the plan has a start year."""

from collections.abc import Sequence
from itertools import pairwise

from forestpso.config.horizon import Horizon


def _span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}–{last}"


def period_noun(horizon: Horizon) -> str:
    return "year" if horizon.period_length == 1 else "period"


def calendar_years(horizon: Horizon, first: int | None, last: int | None = None) -> str:
    """Those of a run of periods; blank without a start year or a period."""
    if horizon.start_year is None or first is None:
        return ""
    start, length = horizon.start_year, horizon.period_length
    return _span(start + (first - 1) * length, start + (last or first) * length - 1)


def span_of_years(horizon: Horizon, periods: range) -> str:
    """Such as `2030–2039`, or without a start year `years 1–10`."""
    first, last = (periods[0] - 1) * horizon.period_length + 1, periods[-1] * horizon.period_length
    counted = f"year{'s' * (last > first)} {_span(first, last)}"
    return calendar_years(horizon, periods[0], periods[-1]) or counted


def periods_text(horizon: Horizon, first: int | None, last: int | None = None) -> str:
    """Such as `3`, or `3–4 (2040–2049)`."""
    if first is None:
        return "all"
    years = calendar_years(horizon, first, last)
    return _span(first, last or first) + (f" ({years})" if years else "")


def period_name(horizon: Horizon, period: int) -> str:
    name = f"{period_noun(horizon).title()} {periods_text(horizon, period)}"
    length = horizon.period_length
    if length == 1 or horizon.start_year is not None:
        return name
    return f"{name}, years {_span((period - 1) * length + 1, period * length)}"


class Timeline:
    """The periods of several plans in one order, as steps from 1.

    Two periods are one step if they cover the same years, so plans may start in different years.
    """

    def __init__(self, horizons: Sequence[Horizon]) -> None:
        self.is_dated = all(horizon.start_year is not None for horizon in horizons)
        self.first_years = [
            (one.start_year or 1) if self.is_dated else 1 + (one.years_passed or 0)
            for one in horizons
        ]
        ends = (first + one.years for first, one in zip(self.first_years, horizons, strict=True))
        self.shared_years = range(max(self.first_years), min(ends))
        spans = [
            [(year, year + one.period_length - 1) for year in years[:: one.period_length]]
            for one, first in zip(horizons, self.first_years, strict=True)
            for years in [range(first, first + one.years)]
        ]
        self.spans = sorted(set().union(*spans), key=lambda span: (sum(span), span))
        step_of = {span: step for step, span in enumerate(self.spans, 1)}
        self.steps = [[0, *(step_of[span] for span in own)] for own in spans]
        """For each plan, by period. At 0 is 0."""
        longest = max(horizons, key=lambda horizon: horizon.periods)
        if not self.is_dated:
            longest = longest.model_copy(update={"start_year": None})
        self.horizon = longest if len({own[0] for own in spans}) == 1 else None
        """The longest, if a period's number means the same years in every plan."""
        self.noun = period_noun(longest) if self.horizon else "years"

    @property
    def is_staggered(self) -> bool:
        """Whether the plans start in different years, and have some in common."""
        return len(set(self.first_years)) > 1 and bool(self.shared_years)

    @property
    def has_overlaps(self) -> bool:
        """Whether some year is in two steps, as after a part of a period has passed."""
        return any(later[0] <= earlier[1] for earlier, later in pairwise(self.spans))

    def __len__(self) -> int:
        return len(self.spans)

    def periods(self, plan: int) -> list[int]:
        """By step; 0 where the plan has no such period."""
        period_at = {step: period for period, step in enumerate(self.steps[plan])}
        return [period_at.get(step, 0) for step in range(len(self) + 1)]

    def text(self, first: int, last: int | None = None) -> str:
        if self.horizon:
            return periods_text(self.horizon, first, last)
        return _span(self.spans[first - 1][0], self.spans[(last or first) - 1][1])

    def name(self, step: int) -> str:
        return period_name(self.horizon, step) if self.horizon else f"Years {self.text(step)}"
