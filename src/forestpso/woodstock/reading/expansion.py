"""A section's text with its includes inserted and its loops repeated."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from forestpso.base import limits
from forestpso.base.errors import Findings, InputError
from forestpso.woodstock.faults import Fault, Line
from forestpso.woodstock.reading.constants import Constants
from forestpso.woodstock.reading.landscape import Landscape
from forestpso.woodstock.reading.text import file_within, items, keyword, read_lines

_OPENING = re.compile(r"\*?(?:foreach\b|for \S+ ?:?=)", re.IGNORECASE)
_CLOSING = re.compile(r"\*?endfor$", re.IGNORECASE)
_FOREACH = re.compile(r"\*?foreach (\S+) in ?\((.*)\)", re.IGNORECASE)
_FOR = re.compile(r"\*?for ([^\s:=]+) ?:?= ?(\S+ (?:down)?to \S+(?: step \S+)?)", re.IGNORECASE)
_KEYWORDS = (
    r"^\*[a-z]+\b|@[a-z]+|\b(?:and|or|to|downto|step)\b|\b_(?:age|area|cp|invent|length|lock"
    r"|max|min|even|ndy|seq|goal|penalty|sum|subtract|multiply|divide|equation|range|shift"
    r"|sameas|each|override|lockexempt|death|maxage|index|all)\b"
)
LINE_CHARACTERS = 200
"""A longer line counts as several, so that a loop cannot grow a line without limit."""


class _Binding(NamedTuple):
    variable: re.Pattern[str]
    width: int
    value: str
    turns: int


Bindings = tuple[_Binding, ...]


def _loop_end(lines: Sequence[Line], start: int) -> int:
    depth = 0
    for at in range(start, len(lines)):
        depth += bool(_OPENING.match(lines[at].typed)) - bool(_CLOSING.match(lines[at].typed))
        if not depth:
            return at
    raise Fault(lines[start], "this loop has no ENDFOR")


class Expander:
    """One for a whole model, which shares the limit on repeated lines."""

    def __init__(self, root: Path, constants: Constants, findings: Findings) -> None:
        self.root, self.constants, self.findings = root, constants, findings
        self.landscape = Landscape()
        self.files: dict[Path, list[Line]] = {}
        self._repeated = 0

    def read(self, path: Path) -> list[Line]:
        if (key := path.resolve()) not in self.files:
            self.files[key] = read_lines(path, self.findings)
        return self.files[key]

    def expand(self, lines: Sequence[Line]) -> Iterator[Line]:
        """Lazily, so that a loop can use the themes and constants defined above it."""
        return self._expand(lines, (), (Path(lines[0].file).resolve(),)) if lines else iter(())

    def _spend(self, count: int, line: Line) -> None:
        self._repeated += count
        if self._repeated > limits.WOODSTOCK_REPEATED_LINES:
            most = f"{limits.WOODSTOCK_REPEATED_LINES:,}"
            raise InputError(line.says(f"loops and includes expand past the limit of {most} lines"))

    def _replaced(self, text: str, bindings: Bindings, line: Line) -> str:
        # The longest variable first, or `x` would spoil `xx`.
        for pattern, _, value, _ in sorted(bindings, key=lambda binding: -binding.width):
            self._spend(len(pattern.findall(text)) * len(value) // LINE_CHARACTERS, line)
            text = pattern.sub(lambda found: found[1] or value, text)  # noqa: B023
        return text

    def _expand(
        self, lines: Sequence[Line], bindings: Bindings, files: tuple[Path, ...]
    ) -> Iterator[Line]:
        if lines and len(bindings) + len(files) > limits.WOODSTOCK_NESTING:
            most = limits.WOODSTOCK_NESTING
            raise InputError(lines[0].says(f"loops and includes nest more than {most} deep"))
        at = 0
        while at < len(lines):
            line = lines[at]
            if _OPENING.match(line.typed):
                end = _loop_end(lines, at)
                yield from self._loop(line, lines[at + 1 : end], bindings, files)
                at = end
            elif _CLOSING.match(line.typed):
                raise Fault(line, "this ENDFOR closes no loop")
            else:
                if bindings:
                    line = line._replace(typed=self._replaced(line.typed, bindings, line))
                if keyword(line) == "*include":
                    yield from self._include(line, bindings, files)
                else:
                    yield line
            at += 1

    def _include(self, line: Line, bindings: Bindings, files: tuple[Path, ...]) -> Iterator[Line]:
        name = line.typed[8:].strip()
        path = file_within(Path(line.file).parent, name, self.root, line)
        if not path.is_file():
            raise Fault(line, f"the included file '{name}' is not there")
        key = path.resolve()
        if key in files:
            raise InputError(line.says(f"'{name}' includes itself, directly or through others"))
        if key in self.files:  # finding a file costs as much as many lines
            self._spend(len(self.files[key]) + 50, line)
        return self._expand(self.read(path), bindings, (*files, key))

    def _loop(
        self, line: Line, body: Sequence[Line], bindings: Bindings, files: tuple[Path, ...]
    ) -> Iterator[Line]:
        header = _FOREACH.fullmatch(line.typed) or _FOR.fullmatch(line.typed)
        if not header:
            raise Fault(line, "a loop reads FOREACH k IN (a,b) or FOR k := 1 TO 4")
        listed = self._replaced(header[2], bindings, line)
        values = self._list(listed, line) if header.re is _FOREACH else self._count(listed, line)
        # A short variable, such as `a`, would otherwise spoil the keywords around it.
        pattern = re.compile(f"({_KEYWORDS})|{re.escape(header[1])}", re.IGNORECASE)
        size = sum(1 + len(one.typed) // LINE_CHARACTERS for one in body)
        count = len(values) * max(size, 1)
        # Other turns of the outer loops may be shorter, so only a clear excess is refused early.
        foreseen = count * math.prod(outer.turns for outer in bindings)
        self._spend(foreseen if foreseen > 10 * limits.WOODSTOCK_REPEATED_LINES else count, line)
        for value in values:
            binding = _Binding(pattern, len(header[1]), str(value), len(values))
            yield from self._expand(body, (*bindings, binding), files)

    def _count(self, text: str, line: Line) -> range:
        first, direction, last, *step = text.lower().split()
        start, end = self.constants.whole(first, line), self.constants.whole(last, line)
        stride = self.constants.whole(step[1], line) if step else 1
        if not stride:
            raise Fault(line, "a loop's step cannot be 0")
        return (
            range(start, end + 1, stride) if direction == "to" else range(start, end - 1, -stride)
        )

    def _list(self, text: str, line: Line) -> list[str | int]:
        values: list[str | int] = []
        tight = re.sub(r" ?\( ?(\S+?) ?\)", r"(\1)", ",".join(items(text)))
        for item in tight.replace(",", " ").split():
            more = self._item(item, line)
            self._spend(len(more) if values or len(more) > limits.WOODSTOCK_SERIES else 0, line)
            values += more
        return values

    def _item(self, item: str, line: Line) -> Sequence[str | int]:
        if named := re.fullmatch(r"(_th\d+)(?:\((\S+)\))?", item.lower()):
            theme, word = self.landscape.theme(named[1], line), named[2]
            if word and word not in theme:
                raise Fault(line, f"{named[1].upper()} has no aggregate '{word}'")
            members = theme.aggregates.get(word, [word]) if word else theme.codes
            return [theme.codes.get(member, member) for member in members]
        if span := re.fullmatch(r"(.+?)\.\.(.+)", item):
            return self._count(f"{span[1]} to {span[2]}", line)
        if item.startswith("_") and item.lower() != "_length":
            raise Fault(line, f"a loop over {item.upper()} cannot be read")
        return [item]
