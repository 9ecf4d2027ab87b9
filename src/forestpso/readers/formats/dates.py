"""The year of a date, however a spreadsheet or a layer stored it.

Only the year is wanted, so the order of day and month never matters.
"""

import re
from datetime import date, timedelta
from typing import NamedTuple

_NUMBER = re.compile(r"(-?\d+)(?:[.,]\d*)?", re.ASCII)
_GROUPED_YEAR = re.compile(r"([12])[,.'’\s](\d{3})(?:[.,]0+)?")
_TIME = re.compile(r"[T\s,]\s*\d\d?:\d\d.*")
_COMPACT = re.compile(r"(1[6-9]\d\d|2[01]\d\d)(?:0[1-9]|1[0-2])(?:[0-3]\d(?:T?\d{6}Z?)?)?")
_YEAR_LAST = re.compile(r"(?:(?:[0-2]?\d|3[01])[/.] ?){2}(\d\d)")
_MONTH_NAMED = re.compile(r"(?:[0-2]?\d|3[01])\W+[^\W\d]{3,}\W+(\d\d)")
_SPREADSHEET_DAYS = range(10_000, 80_000)
"""1927 to 2119. Smaller counts of days cannot be told from a slip in a year."""
_DAY_ZERO = ([12, 30, 1899], [12, 31, 1899], [0, 1, 1900])
"""What ArcGIS, Access and Excel show for a date that was never entered."""
_DAY_IN_MILLISECONDS = 86_400_000


class Year(NamedTuple):
    year: int
    assumption: str = ""
    """What had to be taken for granted, for a warning."""


def _year_of_number(number: int) -> Year | None:
    if 1000 <= number <= 9999:
        return Year(number)
    if number in _SPREADSHEET_DAYS:
        day = date(1899, 12, 30) + timedelta(number)
        return Year(day.year, "a spreadsheet's count of days")
    if 5e9 < abs(number) < 1e13:  # below that, they might be seconds
        # ArcGIS stores local midnight in UTC, which can be late on the day before.
        day = date(1970, 1, 1) + timedelta(round(number / _DAY_IN_MILLISECONDS))
        return Year(day.year, "milliseconds since 1970")
    return None


def year_of(cell: str, latest: int) -> Year | None:
    """None if the cell is no year or date. Two digits mean the last such year up to `latest`."""
    if grouped := _GROUPED_YEAR.fullmatch(cell):
        return Year(int(grouped[1] + grouped[2]))
    if compact := _COMPACT.fullmatch(cell):
        return Year(int(compact[1]))
    if (number := _NUMBER.fullmatch(cell)) and not re.fullmatch(r"\d\d?\.\d{4}", cell):
        return _year_of_number(int(number[1])) if len(cell) < 40 else None
    day = _TIME.sub("", cell)
    if sorted(map(int, re.findall(r"[0-9]{1,9}", day))) in _DAY_ZERO:
        return None
    if short := _YEAR_LAST.fullmatch(day) or _MONTH_NAMED.fullmatch(day):
        year = latest - (latest - int(short[1])) % 100
        return Year(year, "a date that ends in a year of two digits")
    parts = re.findall(r"[0-9]+", day)
    years = [part for part in parts if len(part) == 4]
    if len(years) == 1 and len(parts) <= 3 and sum(len(part) > 2 for part in parts) == 1:
        return None if re.search(r"[<>]", day) else _year_of_number(int(years[0]))
    return None
