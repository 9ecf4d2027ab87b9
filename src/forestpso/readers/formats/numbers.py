"""Numbers as people write them: decimal commas, thousands separators, bare fractions, money."""

import math
import re
from collections.abc import Iterable

from forestpso.readers.formats.cells import StoredNumber

_GROUPING = "[ '’\u00a0\u202f\u2009]"
_EXPONENT = r"(?:[eE][+-]?\d+)?"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:\{thousands}|{_GROUPING})\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:\{thousands}\d\d)+\{thousands}\d{{3}}"
    whole = rf"(?:\d+|{grouped}|{lakhs})"
    return re.compile(rf"[+\-−]?(?:{whole}(?:\{decimal}\d*)?|\{decimal}\d+){_EXPONENT}", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_SEPARATORS = {".": re.compile(f",|{_GROUPING}"), ",": re.compile(rf"\.|{_GROUPING}")}
_CURRENCY = (
    r"(?:[A-Z]{0,3}\$|[€£¥₹₽₩]|USD|CAD|AUD|NZD|EUR|GBP|CHF|SEK|NOK|DKK|BRL|CLP|ZAR|PLN|CZK"
    r"|kr\.?|zł|Kč)"
)
_CURRENCY_SIGN = re.compile(
    rf"(?P<lead>[(+\-−]?)\s*(?P<before>{_CURRENCY})?\s*(?P<amount>[(+\-−–]?[\d.,'’\s]*?\)?)"
    rf"\s*(?P<after>{_CURRENCY})?(?P<tail>\)?)"
)
_HAS_CURRENCY = re.compile(_CURRENCY)
_DOLLARS_IN_THOUSANDS = re.compile(r"\W?[$£¥]\W*[1-9]\d{0,2},\d{3}\)?")
"""Where these signs come first, a comma is no decimal mark."""


def currency_of(cell: str) -> str | None:
    found = _HAS_CURRENCY.search(cell)
    return found[0] if found and is_number(cell) else None


def without_brackets(cell: str) -> str:
    """Accountants write -5 as (5)."""
    return f"-{cell[1:-1]}" if cell[:1] == "(" and cell[-1] == ")" else cell


def _digits(cell: str, decimal: str) -> str | None:
    """The number alone, if the cell is one with this decimal mark."""
    if _PATTERNS[decimal].fullmatch(cell):
        return cell
    money = _CURRENCY_SIGN.fullmatch(cell) if len(cell) < 40 else None
    if not money or bool(money["before"]) == bool(money["after"]):
        return None
    if decimal == "," and _DOLLARS_IN_THOUSANDS.fullmatch(cell):
        return None
    amount = without_brackets(money["lead"] + money["amount"] + money["tail"])
    if amount in ("-", "–"):  # a spreadsheet's accounting format shows 0 so
        return "0"
    return amount if _PATTERNS[decimal].fullmatch(amount) else None


def parse_number(cell: str, decimal: str) -> float | None:
    if isinstance(cell, StoredNumber):
        value = float(cell)
    elif digits := _digits(cell, decimal):
        value = float(_SEPARATORS[decimal].sub("", digits).replace(",", ".").replace("−", "-"))
    else:
        return None
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    return any(_digits(cell, decimal) for decimal in _PATTERNS)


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
            fits = [decimal for decimal in _PATTERNS if _digits(cell, decimal)]
            if len(fits) == 1:
                votes[fits[0]] += 1
                if votes[fits[0]] > 200:
                    break
    return max(votes, key=lambda decimal: votes[decimal]) if any(votes.values()) else None
