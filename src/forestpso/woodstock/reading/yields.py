"""The YIELDS section: curves by age and by period, and formulas."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from forestpso.woodstock.faults import Fault, Line, Remarks
from forestpso.woodstock.reading.constants import Constants, is_number
from forestpso.woodstock.reading.formulas import Node, parse_formula
from forestpso.woodstock.reading.landscape import Landscape, Mask, MaskedList, Undeclared
from forestpso.woodstock.reading.text import keyword, out_of_place

_FLAGS = ("_override", "_view")
_LINE_AFTER_A_WORD = re.compile(r"\S+(?:$| \*| _(?:age|cp) [\w$%]| [^\W\d_][\w$%.]* [\d#_])")
"""A stray word, alone or before what would be a line: it defines nothing."""


@dataclass(eq=False)
class Yield:
    name: str
    line: Line
    by_period: bool
    in_table: bool = False
    points: dict[int, float] = field(default_factory=dict)
    formula: Node | None = None
    scale: float = 1.0
    """Of the formula. Points are scaled as they are read."""
    overrides: bool = False
    fault: Fault | None = None
    misnamed: Fault | None = None
    """A word of the block's mask that names nothing."""


Yields = dict[str, MaskedList[Yield]]


def _whole_formulas(lines: list[Line]) -> list[Line]:
    """A formula runs on until its brackets close, or another is named."""
    joined: list[Line] = []
    for line in lines:
        is_named = keyword(line) or "".join(line.words[1:2]).startswith("_")
        if joined and not is_named and joined[-1].typed.count("(") > joined[-1].typed.count(")"):
            joined[-1] = joined[-1]._replace(typed=f"{joined[-1].typed} {line.typed}")
        else:
            joined.append(line)
    return joined


class _Block:
    """The curves under one `*Y`, `*YT` or `*YC`. A fault stays with the curves that it spoils."""

    def __init__(self, word: str, constants: Constants) -> None:
        self.word, self.constants = word, constants
        self.curves: list[Yield] = []
        self.latest: list[Yield] = []
        self.percentages: Line | None = None
        self.strays: list[Fault] = []
        """Lines that belong to no curve, and so may have been meant for any."""

    def read(self, lines: list[Line]) -> None:
        for line in _whole_formulas(lines):
            first, table = line.words[0], [one for one in self.latest if one.in_table]
            if first == "*p":
                self.percentages = line
            elif first in ("_age", "_cp") and line.words[1:]:
                self._start(line.words[1:], line, in_table=True)
            elif table and (is_number(first) or first[0].isdigit()):
                self._table_row(line)
            elif is_number(first) and self.latest:
                self._row(self.latest[0], line)
            elif is_number(first):
                cause = "a line of numbers follows neither a heading nor a named row"
                self.strays.append(Fault(line, cause))
            elif first.startswith(("_", "@")) or _LINE_AFTER_A_WORD.match(line.text):
                self.strays.append(out_of_place(line, "YIELDS"))
            else:
                self._start(first.split(","), line, in_table=False)
                for curve in self.latest:
                    self._row(curve, line)
                if not self.latest[0].formula:  # a mistyped age must not end the table
                    _spoil(table, Fault(line, f"'{first[:40]}' is not a number"))
        if lines and lines[-1] is self.percentages:
            _spoil(self.curves, Fault(lines[-1], "*P scales the rows under it, and there are none"))
        for curve in self.curves:
            if not (curve.points or curve.formula):
                _spoil([curve], Fault(curve.line, f"the yield '{curve.name}' has no values"))

    def _start(self, names: list[str], line: Line, in_table: bool) -> None:
        by_period = line.words[0] == "_cp" if in_table else self.word == "*yt"
        self.latest = [Yield(name, line, by_period, in_table) for name in names]
        self.curves += self.latest
        if in_table and self.word == ("*y" if by_period else "*yt"):
            _spoil(self.latest, Fault(line, "a table is by _AGE under *Y, and by _CP under *YT"))
        elif not in_table and len(names) > 1:
            _spoil(self.latest, Fault(line, "a row or a formula takes one name"))

    def _scale(self, column: int) -> float:
        if (line := self.percentages) is None:
            return 1.0
        words = line.words[1:]
        if len(words) not in (1, len(self.latest)):
            raise Fault(line, "*P takes one percentage, or one for each column of its table")
        return self.constants.share(words[column % len(words)], line)

    def _table_row(self, line: Line) -> None:
        first, *words = line.words
        for at, curve in enumerate(self.latest):
            try:
                if len(words) != len(self.latest):
                    raise Fault(line, f"{len(words)} values under {len(self.latest)} names")
                if (age := self.constants.whole(first, line)) in curve.points:
                    raise Fault(line, f"{first} is listed twice in this table")
                curve.points[age] = self._scale(at) * self.constants.number(words[at], line)
            except Fault as fault:
                _spoil([curve], fault)

    def _row(self, curve: Yield, line: Line) -> None:
        name, *words = line.words
        if is_number(name) and curve.formula:
            self.strays.append(Fault(line, "a line of numbers follows a formula"))
            return
        try:
            scale = self._scale(0)
            if is_number(name):
                first, words = next(reversed(curve.points), -1) + 1, line.words
            elif not is_number(words[0]):
                curve.formula = parse_formula(" ".join(words), line, self.constants)
                curve.scale = scale
                return
            elif len(words) < 2:
                raise Fault(line, "a yield needs a name, the first age and values, or a formula")
            else:
                first = self.constants.whole(words.pop(0), line)
            values = (scale * one for word in words for one in self.constants.series(word, line))
            curve.points.update(enumerate(values, first))
        except Fault as fault:
            _spoil([curve], fault)

    def by_name(self) -> dict[str, Yield]:
        found: dict[str, Yield] = {}
        for curve in self.curves:
            first = found.setdefault(curve.name, curve)
            if (first.points, first.formula) != (curve.points, curve.formula):
                _spoil([first], Fault(curve.line, f"this block defines '{curve.name}' twice"))
        return found


def _spoil(curves: list[Yield], fault: Fault) -> None:
    for curve in curves:
        curve.fault = curve.fault or fault


def _grouped(lines: Iterable[Line]) -> list[tuple[Line, list[Line]]]:
    """Each block's heading with its lines, among which are its `*P` lines."""
    groups: list[tuple[Line, list[Line]]] = []
    for line in lines:
        if keyword(line) in ("", "*p") and groups:
            groups[-1][1].append(line)
        else:
            groups.append((line, [] if keyword(line) else [line]))
    return groups


def _mask(line: Line, landscape: Landscape) -> tuple[Mask, Fault | None]:
    """A word that names nothing is read as `?`, and its fault is returned."""
    words = [word for word in line.words[1:] if word not in _FLAGS]
    try:
        return landscape.mask(words, line), None
    except Undeclared as fault:
        pairs = zip(words, landscape.themes, strict=True)
        known = [word if word.removeprefix("!") in theme else "?" for word, theme in pairs]
        return landscape.mask(known, line), fault


def read_yields(
    lines: Iterable[Line], landscape: Landscape, constants: Constants, remarks: Remarks
) -> Yields:
    """The definitions of each name, in the order in which they are searched."""
    ahead, behind, misnamed = (defaultdict[str, list[tuple[Mask, Yield]]](list) for _ in range(3))
    for line, body in _grouped(lines):
        word, mask, undeclared = keyword(line), landscape.everything, None
        block = _Block(word, constants)
        block.read(body)
        try:
            if not word:
                raise Fault(line, "a yield needs a block above it, such as *Y and a mask")
            mask, undeclared = _mask(line, landscape)
            if word not in ("*y", "*yt", "*yc"):
                raise Fault(line, f"{word.upper()} blocks cannot be read")
        except Fault as fault:
            block.strays += [] if block.curves and word[:2] in ("", "*y") else [fault]
            for curve in block.curves:
                curve.fault = fault
        for stray in block.strays:
            remarks.omit(stray, "the line is not read")
        if undeclared:
            remarks.warn(undeclared.message)
        for name, curve in block.by_name().items():
            curve.overrides, curve.misnamed = "_override" in line.words, undeclared
            (misnamed if undeclared else ahead if curve.overrides else behind)[name].append(
                (mask, curve)
            )
    names = sorted({*ahead, *behind, *misnamed})
    return {name: MaskedList(ahead[name][::-1] + behind[name] + misnamed[name]) for name in names}
