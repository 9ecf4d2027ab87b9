"""Periods in words, with their calendar years where the plan has a start year."""

from forestpso.config.problem import Horizon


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
