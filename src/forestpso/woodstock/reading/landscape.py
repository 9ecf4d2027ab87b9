"""The LANDSCAPE section: themes and their codes, and the masks that select types."""

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple

from forestpso.base.errors import counted, suggestion
from forestpso.woodstock.faults import Fault, Line, Remarks, T
from forestpso.woodstock.reading.constants import Constants
from forestpso.woodstock.reading.text import (
    NAME,
    NOT_READ,
    check_description,
    keyword,
    out_of_place,
)

Type = tuple[str, ...]
"""One code from each theme, in lower case."""
_AGGREGATE = re.compile(r"\*aggregate(?: ?\( ?(\S+?) ?\) ?| )([^\s(]\S*)(.*)")
_INDEXES = re.compile(r"\b_index ?\((.*?)\)")
_INDEX = re.compile(rf"({NAME}) ?= ?((?:[^\s,]|,(?=\d{{3}}\b))+)")


class Undeclared(Fault):
    """A word of a mask that names nothing."""


class Selection(NamedTuple):
    """The codes that one word of a mask lets through."""

    codes: frozenset[str]
    negated: bool = False

    def admits(self, code: str) -> bool:
        return (code in self.codes) != self.negated


ANYTHING = Selection(frozenset(), negated=True)
Mask = tuple[Selection, ...]


def matches(mask: Mask, kind: Type) -> bool:
    return all(map(Selection.admits, mask, kind))


Aggregates = dict[str, dict[str, None]]
"""The members of each, as they are declared."""


def members_of(word: str, aggregates: Aggregates, basic: Container[str]) -> frozenset[str]:
    """What a word stands for, through any depth of aggregates."""
    if word not in aggregates:
        return frozenset([word])
    found, waiting = set[str](), [word]
    while waiting:
        new = aggregates[waiting.pop()].keys() - found
        found |= new
        waiting += new & aggregates.keys()
    return frozenset(found - {one for one in found & aggregates.keys() if one not in basic})


@dataclass
class Theme:
    description: str
    codes: dict[str, str] = field(default_factory=dict)
    """Each code, with its spelling."""
    aggregates: Aggregates = field(default_factory=dict)
    indexes: dict[str, dict[str, float | Fault]] = field(default_factory=dict)

    def __contains__(self, word: object) -> bool:
        return word in self.codes or word in self.aggregates


@dataclass
class Landscape:
    themes: list[Theme] = field(default_factory=list)

    @property
    def everything(self) -> Mask:
        return (ANYTHING,) * len(self.themes)

    def position(self, word: str, line: Line) -> int:
        found = re.fullmatch(r"_th([0-9]{1,4})", word)
        if not found or not 1 <= int(found[1]) <= len(self.themes):
            raise Fault(line, f"'{word}' is none of the {len(self.themes)} themes")
        return int(found[1]) - 1

    def theme(self, word: str, line: Line) -> Theme:
        return self.themes[self.position(word, line)]

    def mask(self, words: Sequence[str], line: Line) -> Mask:
        if len(words) != len(self.themes):
            has, needs = counted(len(words), "word"), len(self.themes)
            raise Fault(line, f"the mask has {has} and needs {needs}, one for each theme")
        return tuple(self.selection(at, word, line) for at, word in enumerate(words))

    def selection(self, position: int, word: str, line: Line) -> Selection:
        if word == "?":
            return ANYTHING
        theme = self.themes[position]
        name = word if word in theme.codes else word.removeprefix("!")
        if name not in theme:
            raise self.undeclared(position, name, line)
        return Selection(members_of(name, theme.aggregates, theme.codes), negated=name != word)

    def undeclared(self, position: int, word: str, line: Line) -> Undeclared:
        theme = self.themes[position]
        hint = suggestion(word, [*theme.codes, *theme.aggregates]) if len(theme.codes) < 500 else ""
        return Undeclared(
            line, f"LANDSCAPE does not declare '{word}' in theme {position + 1}{hint}"
        )

    def spelled(self, kind: Type) -> list[str]:
        return [theme.codes.get(code, code) for theme, code in zip(self.themes, kind, strict=True)]


class MaskedList(Generic[T]):
    """Entries under masks. Bit sets find a type's entries quickly among thousands."""

    def __init__(self, entries: Iterable[tuple[Mask, T]] = ()) -> None:
        self.entries = list(entries)
        self._admitting: dict[tuple[int, str], int] = {}

    def matching(self, kind: Type) -> Iterator[T]:
        """From the top of the section down."""
        bits = -1
        for key in enumerate(kind):
            if key not in self._admitting:
                admits = ("01"[mask[key[0]].admits(key[1])] for mask, _ in reversed(self.entries))
                self._admitting[key] = int("".join(admits) or "0", 2)
            bits &= self._admitting[key]
        while bits:
            lowest = bits & -bits
            yield self.entries[lowest.bit_length() - 1][1]
            bits ^= lowest


def _read_code(theme: Theme, line: Line, constants: Constants) -> None:
    code, _, rest = line.text.partition(" ")
    if code == "?" or code.startswith("_index"):
        raise Fault(line, "a line of a theme must start with a code")
    theme.codes.setdefault(code, line.typed.split()[0])
    for listed in _INDEXES.findall(rest):
        if unread := _INDEX.sub("", listed).strip(" ,"):
            raise Fault(line, f"_INDEX takes pairs such as haul=7, not '{unread[:40]}'")
        for name, word in _INDEX.findall(listed):
            values = theme.indexes.setdefault(name, {})
            try:
                value = constants.number(word, line)
                if values.setdefault(code, value) != value:
                    raise Fault(line, f"'{code}' has two values of the index '{name}'")
            except Fault as fault:
                values[code] = fault
    check_description(_INDEXES.sub("", rest), line)


Members = list[tuple[int, str, Line]]
"""Each member of an aggregate, with its theme and line."""


def read_landscape(
    lines: Iterable[Line], landscape: Landscape, constants: Constants, remarks: Remarks
) -> Members:
    """Fills `landscape` line by line, as a loop in the section may use the themes above it."""
    themes = landscape.themes
    listed: Members = []
    aggregate: tuple[int, dict[str, None]] | None = None
    for line in lines:
        word = keyword(line)
        if word != "*theme" and not themes:
            raise Fault(line, "the section must open with *THEME")
        with remarks.omitting(NOT_READ):
            if word == "*theme":
                themes.append(Theme(line.typed[6:].strip()))
                aggregate = None
                check_description(line.text[6:], line)
            elif word:
                aggregate = len(themes) - 1, {}  # the lines under a faulty heading are no codes
                if not (found := _AGGREGATE.fullmatch(line.text)):
                    raise out_of_place(line, "LANDSCAPE")
                at = landscape.position(found[1], line) if found[1] else len(themes) - 1
                aggregate = at, themes[at].aggregates.setdefault(found[2], {})
                check_description(found[3], line, themes[at].codes)
            elif aggregate:
                at, members = aggregate
                for one in line.words:
                    for member in [one] if one in themes[at] else filter(None, one.split(",")):
                        members[member] = None
                        listed.append((at, member, line))
            else:
                _read_code(themes[-1], line, constants)
    return listed
