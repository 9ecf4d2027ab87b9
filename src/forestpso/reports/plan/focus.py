"""The years that a plan's report shows in detail, and the zones by which it sums."""

import re
from dataclasses import dataclass

from forestpso.base.errors import InputError, Message
from forestpso.base.statement import years
from forestpso.config.horizon import Horizon
from forestpso.config.schema import Config
from forestpso.reports.options import ReportOptions
from forestpso.reports.periods import span_of_years
from forestpso.results.solve_view import SolveView
from forestpso.results.zoning import Zoning, read_zoning, zoning_of_limits

USUAL_YEARS, MOST_USUAL_PERIODS = 20, 5
FIRST_CALENDAR_YEAR = 1000
_YEARS = re.compile(r"\s*(\d{1,9})(?:\s*(?:-|–|:|to)\s*(\d{1,9}))?\s*")


@dataclass(frozen=True)
class Focus:
    periods: range
    years: str
    """Those periods in words."""
    zoning: Zoning | None


def _usual_periods(config: Config) -> range:
    horizon = config.horizon
    count = min(max(USUAL_YEARS // horizon.period_length, 1), MOST_USUAL_PERIODS)
    return range(1, min(count, config.spatial_periods or count, horizon.periods) + 1)


def _periods_of(typed: str, horizon: Horizon) -> range:
    """Those that hold any of these years."""

    def refusal(cause: str) -> InputError:
        return InputError(Message(f"--years {typed}: {cause}", "usage"))

    if not (found := _YEARS.fullmatch(typed)):
        raise refusal("expected a number of years, such as 10, or a span, such as 2030-2039")
    first, last = int(found[1]), int(found[2] or found[1])
    if last > max(horizon.years, FIRST_CALENDAR_YEAR - 1):
        if horizon.start_year is None:
            raise refusal(f"the plan has no start year; count its {years(horizon.years)} from 1")
        first, last = (year - horizon.start_year + 1 for year in (first, last))
    elif not found[2]:
        first = 1
    if not max(first, 1) <= min(last, horizon.years):
        raise refusal(f"the plan is for {span_of_years(horizon, range(1, horizon.periods + 1))}")
    first, last = ((year - 1) // horizon.period_length + 1 for year in (max(first, 1), last))
    return range(first, min(last, horizon.periods) + 1)


def plan_focus(view: SolveView, options: ReportOptions) -> Focus:
    horizon, zoning = view.config.horizon, None
    typed = options.years
    periods = _usual_periods(view.config) if typed is None else _periods_of(typed, horizon)
    if view.plan is not None:
        column = options.zones
        zoning = zoning_of_limits(view) if column is None else read_zoning(view, column)
    return Focus(periods, span_of_years(horizon, periods), zoning)
