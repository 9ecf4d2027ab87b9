"""Numbers as people write them: decimal commas, thousands separators, bare fractions."""

import math
import re
from collections.abc import Iterable

from forestpso.readers.cells import StoredNumber

_GROUPING = "[ '’\u00a0\u202f\u2009]"
_EXPONENT = r"(?:[eE][+-]?\d+)?"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:\{thousands}|{_GROUPING})\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:\{thousands}\d\d)+\{thousands}\d{{3}}"
    whole = rf"(?:\d+|{grouped}|{lakhs})"
    return re.compile(rf"[+\-−]?(?:{whole}(?:\{decimal}\d*)?|\{decimal}\d+){_EXPONENT}", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_SEPARATORS = {".": re.compile(f",|{_GROUPING}"), ",": re.compile(rf"\.|{_GROUPING}")}


def parse_number(cell: str, decimal: str) -> float | None:
    if isinstance(cell, StoredNumber):
        value = float(cell)
    elif _PATTERNS[decimal].fullmatch(cell):
        value = float(_SEPARATORS[decimal].sub("", cell).replace(",", ".").replace("−", "-"))
    else:
        return None
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def any_number(cell: str) -> float | None:
    """With either decimal mark, for a number whose size does not matter."""
    value = parse_number(cell, ".")
    return parse_number(cell, ",") if value is None else value


def is_ambiguous(cell: str) -> bool:
    """Such as 1.234, which is a little over one, or over a thousand."""
    readings = {parse_number(cell, decimal) for decimal in _PATTERNS}
    return len(readings) == 2 and None not in readings


def decimal_evidence(cells: Iterable[str]) -> str | None:
    """The decimal mark that most cells demand, where any cell can be read in one way only."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, StoredNumber):
            fits = [decimal for decimal, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
            if len(fits) == 1:
                votes[fits[0]] += 1
                if votes[fits[0]] > 200:
                    break
    return max(votes, key=lambda decimal: votes[decimal]) if any(votes.values()) else None
