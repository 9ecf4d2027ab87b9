"""The LANDSCAPE section: themes and their codes, and the masks that select types."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple

from forestpso.woodstock.faults import Fault, Line, Remarks, T
from forestpso.woodstock.reading.constants import Constants
from forestpso.woodstock.reading.text import keyword

Type = tuple[str, ...]
"""One code from each theme, in lower case."""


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


@dataclass
class Theme:
    description: str
    codes: dict[str, str] = field(default_factory=dict)
    """Each code, with its spelling."""
    aggregates: dict[str, set[str]] = field(default_factory=dict)
    indexes: dict[str, dict[str, float | Fault]] = field(default_factory=dict)

    def members(self, word: str) -> frozenset[str]:
        return frozenset(self.aggregates.get(word, (word,)))


@dataclass
class Landscape:
    themes: list[Theme] = field(default_factory=list)
    undeclared: dict[tuple[int, str], Line] = field(default_factory=dict)
    """Words of masks that name nothing, each with its theme and first line."""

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
            count = len(self.themes)
            raise Fault(line, f"a mask needs {count} words, one for each theme, not {len(words)}")
        return tuple(self.selection(at, word, line) for at, word in enumerate(words))

    def selection(self, position: int, word: str, line: Line) -> Selection:
        if word == "?":
            return ANYTHING
        theme = self.themes[position]
        name = word if word in theme.codes else word.removeprefix("!")
        if name not in theme.codes and name not in theme.aggregates:
            self.undeclared.setdefault((position, name), line)
        return Selection(theme.members(name), negated=name != word)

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


def _read_indexes(theme: Theme, line: Line, constants: Constants) -> None:
    found = re.search(r"_index ?\((.*?)\)", line.text)
    for name, word in re.findall(r"(\w+) ?= ?([^\s,]+)", found[1] if found else ""):
        values = theme.indexes.setdefault(name, {})
        try:
            values[line.words[0]] = constants.number(word, line)
        except Fault as fault:
            values[line.words[0]] = fault


def read_landscape(
    lines: Iterable[Line], landscape: Landscape, constants: Constants, remarks: Remarks
) -> None:
    """Fills `landscape` line by line, as a loop in the section may use the themes above it."""
    themes = landscape.themes
    aggregate: tuple[int, set[str]] | None = None
    for line in lines:
        word, members = keyword(line), line.words
        if word == "*theme":
            themes.append(Theme(line.typed[6:].strip()))
            aggregate = None
            continue
        if not themes:
            raise Fault(line, "the section must open with *THEME")
        if word == "*aggregate":
            found = re.fullmatch(r"\*aggregate ?(?:\( ?(\S+?) ?\))? ?([^\s(]\S*).*", line.text)
            if not found:
                raise Fault(line, "*AGGREGATE needs a name")
            at = landscape.position(found[1], line) if found[1] else len(themes) - 1
            aggregate = at, themes[at].aggregates.setdefault(found[2], set())
        elif word:
            fault = Fault(line, f"{word.upper()} is no keyword of LANDSCAPE")
            remarks.omit(fault, "it is not read, nor are the lines under it")
            aggregate = len(themes) - 1, set()
        elif aggregate:
            for member in members:
                aggregate[1].update(landscape.selection(aggregate[0], member, line).codes)
        else:
            themes[-1].codes.setdefault(members[0], line.typed.split()[0])
            _read_indexes(themes[-1], line, constants)
