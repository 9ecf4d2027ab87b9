"""The YIELDS section: curves by age and by period, and formulas."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from forestpso.woodstock.faults import Fault, Line
from forestpso.woodstock.reading.constants import Constants, is_number
from forestpso.woodstock.reading.formulas import Node, parse_formula
from forestpso.woodstock.reading.landscape import Landscape, Mask, MaskedList
from forestpso.woodstock.reading.text import blocks


@dataclass
class Yield:
    name: str
    line: Line
    by_period: bool
    in_table: bool = False
    points: dict[int, float] = field(default_factory=dict)
    formula: Node | None = None
    scale: float = 1.0
    fault: Fault | None = None


Yields = dict[str, MaskedList[Yield]]


def _add_values(
    curve: Yield, first: int, words: list[str], line: Line, constants: Constants
) -> None:
    values = [value for word in words for value in constants.series(word, line)]
    curve.points.update(enumerate(values, first))


def _table_row(columns: list[Yield], line: Line, constants: Constants) -> None:
    first, *words = line.words
    for at, curve in enumerate(columns):
        try:
            if len(words) != len(columns):
                raise Fault(line, f"{len(words)} values under {len(columns)} names")
            if (age := constants.whole(first, line)) in curve.points:
                raise Fault(line, f"{first} is listed twice in this table")
            curve.points[age] = constants.number(words[at], line)
        except Fault as fault:
            curve.fault = curve.fault or fault


def _row(curve: Yield, line: Line, constants: Constants) -> None:
    try:
        name, *words = line.words
        if is_number(name):
            _add_values(curve, max(curve.points, default=-1) + 1, line.words, line, constants)
            if curve.formula:
                raise Fault(line, "a line of numbers follows a formula")
        elif words and not is_number(words[0]):
            curve.formula = parse_formula(" ".join(words), line, constants)
        elif len(words) < 2:
            raise Fault(line, "a yield needs a name, the first age and values, or a formula")
        else:
            _add_values(curve, constants.whole(words[0], line), words[1:], line, constants)
    except Fault as fault:
        curve.fault = curve.fault or fault


def _whole_formulas(lines: list[Line]) -> list[Line]:
    """A formula runs on until its brackets close, or another is named."""
    joined: list[Line] = []
    for line in lines:
        is_named = line.words[1:2] and line.words[1].startswith("_")
        if joined and not is_named and joined[-1].typed.count("(") > joined[-1].typed.count(")"):
            joined[-1] = joined[-1]._replace(typed=f"{joined[-1].typed} {line.typed}")
        else:
            joined.append(line)
    return joined


def _read_block(lines: list[Line], by_period: bool, constants: Constants) -> list[Yield]:
    curves: list[Yield] = []
    latest: list[Yield] = []
    for line in _whole_formulas(lines):
        first, *words = line.words
        if first in ("_age", "_cp"):
            latest = [Yield(name, line, first == "_cp", in_table=True) for name in words]
            curves += latest
        elif not is_number(first):
            if latest and latest[0].in_table and first[0].isdigit():
                _table_row(latest, line, constants)  # a mistyped age must not end the table
                continue
            latest = [Yield(name, line, by_period) for name in first.split(",") if name]
            curves += latest
            for curve in latest:
                _row(curve, line, constants)
        elif not latest:
            fault = Fault(line, "a line of numbers follows neither a heading nor a named row")
            curves.append(Yield("", line, by_period, fault=fault))
        elif latest[0].in_table:
            _table_row(latest, line, constants)
        else:
            _row(latest[0], line, constants)
    for curve in curves:
        if not (curve.points or curve.formula or curve.fault):
            curve.fault = Fault(curve.line, f"the yield '{curve.name}' has no values")
    return curves


def _grouped(lines: Iterable[Line]) -> list[tuple[str, Line, list[Line], list[Line]]]:
    """Each block with its lines, and apart from them its `*P` lines."""
    groups: list[tuple[str, Line, list[Line], list[Line]]] = []
    for word, line, body in blocks(lines):
        if word == "*p" and groups:
            groups[-1][2].extend(body)
            groups[-1][3].append(line)
        else:
            groups.append((word, line, body if word else [line, *body], []))
    return groups


def read_yields(
    lines: Iterable[Line], landscape: Landscape, constants: Constants
) -> tuple[Yields, MaskedList[Fault]]:
    """The definitions of each name, and the faults of values that have no name."""
    ahead: dict[str, list[tuple[Mask, Yield]]] = defaultdict(list)
    behind: dict[str, list[tuple[Mask, Yield]]] = defaultdict(list)
    for word, line, body, percentages in _grouped(lines):
        words, mask = line.words[1:], landscape.everything
        overrides = words[-1:] == ["_override"]
        curves = _read_block(body, word == "*yt", constants)
        try:
            if not word:
                raise Fault(line, "a yield needs a block above it, such as *Y and a mask")
            mask = landscape.mask(words[:-1] if overrides else words, line)
            if word not in ("*y", "*yt", "*yc"):
                raise Fault(line, f"{word.upper()} blocks cannot be read")
            for one in percentages:
                if len(percentages) > 1 or len(one.words) != 2:
                    raise Fault(one, "a block takes one *P, with one percentage")
                for curve in curves:
                    curve.scale = constants.number(one.words[1].rstrip("%"), one) / 100
        except Fault as fault:
            for curve in curves:
                curve.fault = fault
        for name in {curve.name for curve in curves}:
            entry = mask, next(curve for curve in curves if curve.name == name)
            if overrides:
                ahead[name].insert(0, entry)
            else:
                behind[name].append(entry)
    unnamed = ahead.pop("", []) + behind.pop("", [])
    nameless = MaskedList((mask, curve.fault) for mask, curve in unnamed if curve.fault)
    names = sorted({*ahead, *behind})
    return {name: MaskedList(ahead[name] + behind[name]) for name in names}, nameless
