"""Numbers and intervals of periods, which the CONSTANTS section may give by name."""

import math
import re
from dataclasses import dataclass, field

from forestpso.woodstock.faults import Fault, Line

NUMBER = re.compile(r"[+-]?(?:(?:\d{1,3}(?:,\d{3})+|\d+)\.?\d*|\.\d+)(?:e[+-]?\d+)?", re.ASCII)
_REFERENCE = re.compile(r"(-?)#(\w+)(?:\[(\d{1,6})\])?(%?)")
_OFFSET_LENGTH = re.compile(r"_length([+-]\d{1,6})?", re.ASCII)


def is_number(word: str) -> bool:
    return word.lstrip("-").startswith("#") or bool(NUMBER.fullmatch(word))


@dataclass
class Constants:
    defined: dict[str, list[float] | Fault] = field(default_factory=dict)
    percentages: set[str] = field(default_factory=set)
    length: int = 0
    """The value of `_LENGTH`, once it is known."""

    def define(self, line: Line) -> None:
        name, *words = line.text.replace("=", " ").split() or [""]
        name = name.lstrip("#")
        if name in self.defined:
            return
        try:
            if not words:
                raise Fault(line, f"the constant '{name}' has no value")
            self.defined[name] = [value for word in words for value in self.series(word, line)]
        except Fault as fault:
            self.defined[name] = fault
        if words and self.is_percentage(words[0]):
            self.percentages.add(name)

    def is_percentage(self, word: str) -> bool:
        return word.endswith("%") or word[1:] in self.percentages

    def series(self, word: str, line: Line) -> list[float]:
        """One value, or a constant's values from period 1 on."""
        if reference := _REFERENCE.fullmatch(word):
            sign, name, period, percent = reference.groups()
            values = self.defined.get(name)
            if values is None:
                raise Fault(line, f"the constant #{name} is not defined")
            if isinstance(values, Fault):
                raise values
            if period:
                values = [values[min(max(int(period), 1), len(values)) - 1]]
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

    def periods(self, text: str, line: Line) -> range:
        """The periods of `3`, `2..5` or `1.._LENGTH` that lie within the horizon."""
        first, dots, last = text.replace(" ", "").partition("..")
        if not first:
            raise Fault(line, "an interval of periods is missing, such as 1.._LENGTH")
        start, end = self.whole(first, line), self.whole(last if dots else first, line)
        if start > end and "_length" not in last:
            raise Fault(line, f"the interval {text} runs backwards")
        return range(max(start, 1), min(end, self.length) + 1)

    @property
    def horizon(self) -> range:
        return range(1, self.length + 1)
