"""Numbers and intervals of periods, which the CONSTANTS section may give by name."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from forestpso.base import limits
from forestpso.base.errors import InputError
from forestpso.woodstock.faults import Fault, Line, Remarks
from forestpso.woodstock.reading.text import NOT_READ, items, keyword, out_of_place

NUMBER = re.compile(r"[+-]?(?:(?:\d{1,3}(?:,\d{3})+|\d+)\.?\d*|\.\d+)(?:e[+-]?\d+)?", re.ASCII)
_REFERENCE = re.compile(r"(-?)#([\w$%]+)(?:\[(\d{1,6})\])?(%?)")
_OFFSET_LENGTH = re.compile(r"_length([+-]\d{1,6})?", re.ASCII)
Periods = tuple[int, ...]


def is_number(word: str) -> bool:
    return word.lstrip("-").startswith("#") or bool(NUMBER.fullmatch(word))


@dataclass
class Constants:
    defined: dict[str, list[float] | Fault] = field(default_factory=dict)
    percentages: set[str] = field(default_factory=set)
    length: int = 0
    """The value of `_LENGTH`, once it is known."""
    _repeated: int = 0

    def read(self, lines: Iterable[Line], remarks: Remarks) -> None:
        latest = ""
        for line in lines:
            name, *words = line.text.replace("=", " ").split() or [""]
            name = name.lstrip("#")
            if keyword(line) or not name or (NUMBER.fullmatch(name.rstrip("%")) and not latest):
                remarks.omit(out_of_place(line, "CONSTANTS"), NOT_READ)
            elif NUMBER.fullmatch(name.rstrip("%")):
                self.defined[latest] = Fault(line, f"the values of '{latest}' must be on one line")
            else:
                latest, values = name, self._values(name, words, line)
                if name not in self.defined and words and self.is_percentage(words[0]):
                    self.percentages.add(name)
                if self.defined.setdefault(name, values) != values:
                    remarks.warn(line.says(f"'{name}' is defined above, and that value holds"))

    def _values(self, name: str, words: list[str], line: Line) -> list[float] | Fault:
        try:
            values = [value for word in words for value in self.series(word, line)]
        except Fault as fault:
            return fault
        if len(values) > limits.WOODSTOCK_SERIES:
            return Fault(line, f"'{name}' has more than {limits.WOODSTOCK_SERIES:,} values")
        return values or Fault(line, f"the constant '{name}' has no value")

    def is_percentage(self, word: str) -> bool:
        name = word[1:].partition("[")[0] if word.startswith("#") else ""
        return name in self.percentages or (word.endswith("%") and word[1:] not in self.defined)

    def series(self, word: str, line: Line) -> list[float]:
        """One value, or a constant's values from period 1 on."""
        if reference := _REFERENCE.fullmatch(word):
            sign, name, period, percent = reference.groups()
            if name not in self.defined and name.endswith("%") and not percent:
                name, percent = name[:-1], "%"
            values = self.defined.get(name)
            if values is None:
                raise Fault(line, f"the constant #{name} is not defined")
            if isinstance(values, Fault):
                raise values.with_traceback(None)
            if period:
                values = [values[min(max(int(period), 1), len(values)) - 1]]
            self._repeated += len(values) - 1
            if self._repeated > limits.WOODSTOCK_REPEATED_VALUES:
                most = f"{limits.WOODSTOCK_REPEATED_VALUES:,}"
                raise InputError(line.says(f"constants expand past the limit of {most} values"))
            return [value / (100 if percent else 1) * (-1 if sign else 1) for value in values]
        if length := _OFFSET_LENGTH.fullmatch(word):
            if not self.length:
                raise Fault(line, "_LENGTH is not known before CONTROL has been read")
            return [self.length + int(length[1] or 0)]
        digits = word.removesuffix("%")
        if NUMBER.fullmatch(digits) and math.isfinite(value := float(digits.replace(",", ""))):
            return [value if digits == word else value / 100]
        raise Fault(line, f"'{word[:40]}' is not a number")

    def number(self, word: str, line: Line) -> float:
        first, *others = self.series(word, line)
        if others:
            raise Fault(line, f"{word} is a series by period, but one number is needed here")
        return first

    def whole(self, word: str, line: Line) -> int:
        value = self.number(word, line)
        if not 0 <= value < 10**9 or value != int(value):
            raise Fault(line, f"'{word}' is not a whole number from 0 to 999,999,999")
        return int(value)

    def share(self, word: str, line: Line) -> float:
        """Both `90` and `90%` are 0.9."""
        return self.number(word, line) / (1 if self.is_percentage(word) else 100)

    def periods(self, text: str, line: Line, may_start_at_0: bool = True) -> Periods:
        """Those of `3`, `1.._LENGTH` or `1..2,5..9` that lie within the horizon."""
        found: set[int] = set()
        for item in items(text):
            first, dots, last = item.partition("..")
            if not first:
                raise Fault(line, "an interval of periods is missing, such as 1.._LENGTH")
            start, end = self.whole(first, line), self.whole(last if dots else first, line)
            if start > end and "_length" not in last:
                raise Fault(line, f"the interval {item} runs backwards")
            if not start and not may_start_at_0:
                raise Fault(line, "an interval that includes period 0 cannot be stated")
            found.update(range(max(start, 1), min(end, self.length) + 1))
        return tuple(sorted(found))

    @property
    def horizon(self) -> Periods:
        return tuple(range(1, self.length + 1))
