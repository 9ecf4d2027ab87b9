"""Identifiers, which are text: their order, and matching them between tables."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property

from forestpso.base.files import unescape_formula

_DIGITS = re.compile(r"([0-9]+)")
_WHOLE_NUMBER = re.compile(r"(-?(?:0|[1-9][0-9]*))(?:[.,]0+)?")
_WITH_EXPONENT = re.compile(r"[0-9](?:\.[0-9]+)?e\+(?:0[0-9]|1[0-4])")
"""As R writes 100000, and NumPy any number. Excel's `1.23457E+11` has lost digits."""
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9]+$)")
JOINER = "|"
"""Between the parts of a name. With - or / a spreadsheet would take it for a date."""


def natural_key(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """Sorts 2 before 10, and gives distinct names distinct places."""
    parts: list[str | tuple[int, str]] = []
    for at, part in enumerate(_DIGITS.split(name)):
        digits = part.lstrip("0")
        parts.append((len(digits), digits) if at % 2 else part)
    return parts, name


def naturally_sorted(names: Iterable[str]) -> list[str]:
    return sorted(set(names), key=natural_key)


def _whole_number(name: str) -> str | None:
    if number := _WHOLE_NUMBER.fullmatch(name):
        return number[1]
    if _WITH_EXPONENT.fullmatch(name) and float(name).is_integer():
        return str(int(float(name)))
    return None


def _look(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def joined(parts: Sequence[str]) -> str:
    """One name from several cells. Numbers are spelled one way, since tables spell them apart."""
    spelled = (
        number[1] if (number := _WHOLE_NUMBER.fullmatch(part)) else _DECIMAL_COMMA.sub(".", part)
        for part in parts
    )
    escaped = (part.replace("\\", "\\\\").replace(JOINER, f"\\{JOINER}") for part in spelled)
    return JOINER.join(escaped) if any(parts) else ""


def lookalikes(names: Iterable[str]) -> list[list[str]]:
    """Groups of names that differ only in letter case, spacing or a closing full stop."""
    groups: dict[str, list[str]] = {}
    for name in naturally_sorted(names):
        groups.setdefault(
            unicodedata.normalize("NFKC", _look(name)).casefold().rstrip("."), []
        ).append(name)
    return [group for group in groups.values() if len(group) > 1]


class NameIndex:
    """Finds a name as typed, or as a spreadsheet changed it: `12.0` for `12`."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._exact = {name: at for at, name in enumerate(names)}
        self._as_number: dict[str, int] | None = None

    def find(self, name: str) -> int:
        """The position of a name, or -1."""
        if (at := self._exact.get(name)) is not None:
            return at
        if (at := self._exact.get(unescape_formula(name))) is not None:
            return at
        if number := _whole_number(name):
            return self._numbers().get(number, -1)
        return self._by_look.get(_look(name), -1)

    @cached_property
    def _by_look(self) -> dict[str, int]:
        """Spaces and accents can be encoded in more than one way, and still look the same."""
        found: dict[str, int] = {}
        for at, look in enumerate(map(_look, self.names)):
            found[look] = -1 if look in found else at
        return found

    def _numbers(self) -> dict[str, int]:
        if self._as_number is None:
            self._as_number = {}
            for at, name in enumerate(self.names):
                if number := _whole_number(name):
                    self._as_number[number] = -1 if number in self._as_number else at
        return self._as_number
