"""The ACTIONS section: what may be done, to what and when."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from forestpso.base.errors import suggestion
from forestpso.woodstock.faults import Fault, Line, Remarks, T
from forestpso.woodstock.reading.constants import Constants, Periods
from forestpso.woodstock.reading.formulas import Node, parse_condition
from forestpso.woodstock.reading.landscape import (
    Aggregates,
    Landscape,
    Mask,
    MaskedList,
    Undeclared,
    members_of,
)
from forestpso.woodstock.reading.text import NOT_READ, blocks, check_description, out_of_place

DEATH = "_death"


class Operability(NamedTuple):
    line: Line
    periods: Periods
    condition: Node | Fault


@dataclass(eq=False)
class Action:
    name: str
    line: Line
    order: int
    resets_age: bool | Fault
    operability: MaskedList[Operability] = field(default_factory=MaskedList)
    partial: set[str] = field(default_factory=set)
    series: Line | None = None


@dataclass
class Actions:
    declared: dict[str, Action] = field(default_factory=dict)
    aggregates: Aggregates = field(default_factory=dict)
    death: Action = field(default_factory=lambda: Action(DEATH, Line("", 0, ""), 0, True))

    def members(self, name: str) -> frozenset[str]:
        return members_of(name, self.aggregates, self.declared)

    def __contains__(self, name: object) -> bool:
        return name in self.declared or name in self.aggregates or name == DEATH

    def undeclared(self, name: str, line: Line) -> Fault:
        return Fault(line, f"no action '{name}' is declared{suggestion(name, self.declared)}")


class SameAs(NamedTuple):
    """In place of its own lines, an action takes those of another."""

    other: str
    line: Line


def same_as(heading: Line) -> SameAs | None:
    """Of a heading such as `*CASE thin _SAMEAS cut`."""
    if heading.words[2:3] != ["_sameas"]:
        return None
    if len(heading.words) != 4:
        raise Fault(heading, "one action must follow _SAMEAS, and nothing else")
    return SameAs(heading.words[3], heading)


def with_borrowed(name: str, parts: dict[str, list[T | SameAs]], remarks: Remarks) -> Iterator[T]:
    """An action's parts in order, with the other action's in place of each `_SAMEAS`."""
    waiting, seen = parts[name][::-1], {name}
    while waiting:
        part = waiting.pop()
        if not isinstance(part, SameAs):
            yield part
        elif part.other == name or part.other not in parts:
            cause = f"'{part.other}' has no such lines of its own for _SAMEAS to take"
            remarks.omit(Fault(part.line, cause), NOT_READ)
        elif part.other not in seen:
            seen.add(part.other)
            waiting += parts[part.other][::-1]


def periods_of_block(heading: Line, constants: Constants) -> Periods:
    """Of a heading such as `*OPERABLE thin _CP 2..4`."""
    words = heading.words[2:]
    if not words or same_as(heading):
        return constants.horizon
    if words[0] != "_cp":
        raise Fault(heading, f"only _CP or _SAMEAS may follow the action, not '{words[0]}'")
    return constants.periods(" ".join(words[1:]), heading)


def _listed(lines: Iterable[Line]) -> Iterator[tuple[str, Line]]:
    for line in lines:
        for word in line.text.replace(",", " ").replace("->", " ").split():
            yield word, line


class _Reader:
    def __init__(
        self, landscape: Landscape, constants: Constants, yields: Container[str], remarks: Remarks
    ) -> None:
        self.landscape, self.constants = landscape, constants
        self.yields, self.remarks = yields, remarks
        self.actions = Actions()
        self.operability: dict[str, list[tuple[Mask, Operability] | SameAs]] = defaultdict(list)
        self.partial: dict[str, list[str | SameAs]] = defaultdict(list)

    def declare(self, line: Line, body: list[Line]) -> None:
        _, name, *words = line.words
        resets: bool | Fault = words[:1] == ["y"]
        if words[:1] not in (["y"], ["n"]):
            resets = Fault(line, "Y or N must follow the action's name")
        for stray in body[:1]:
            fault = Fault(stray, "this line stands under *ACTION, not under *OPERABLE")
            self.remarks.omit(fault, NOT_READ)
        if name != DEATH:
            action = Action(name, line, len(self.actions.declared), resets)
            if self.actions.declared.setdefault(name, action).resets_age != resets:
                raise Fault(line, f"'{name}' is declared above, in another way")
        check_description(" ".join(word for word in words[1:] if word != "_lockexempt"), line)

    def aggregate(self, line: Line, body: list[Line]) -> None:
        members = self.actions.aggregates.setdefault(line.words[1], {})
        members.update(dict.fromkeys(word for word, _ in _listed(body)))
        check_description(" ".join(line.words[2:]), line, self.actions.declared)

    def known(self, lines: Iterable[Line]) -> Iterator[str]:
        for word, line in _listed(lines):
            if word in self.actions:
                yield from self.actions.members(word) & self.actions.declared.keys()
            elif word not in ("*actionseries", "_asap", "_alap"):
                self.remarks.omit(self.actions.undeclared(word, line), NOT_READ)

    def operable(self, heading: Line, body: list[Line]) -> None:
        count, periods = len(self.landscape.themes), periods_of_block(heading, self.constants)
        parts = self.operability[heading.words[1]]
        parts += filter(None, [same_as(heading)])
        for line in body:
            mask = self.landscape.everything
            condition: Node | Fault
            try:
                words = line.words[:count]
                tests = (at for at, word in enumerate(words) if word.startswith(("_age", "_cp")))
                mask = self.landscape.mask(words[: next(tests, count)], line)
                condition = parse_condition(" ".join(line.words[count:]), line, self.constants)
            except Undeclared as fault:
                self.remarks.omit(fault, "the line is not read")
                continue
            except Fault as fault:
                condition = fault
            parts.append((mask, Operability(line, periods, condition)))

    def partial_yields(self, heading: Line, body: list[Line]) -> None:
        parts = self.partial[heading.words[1]]
        if borrowed := same_as(heading):
            parts.append(borrowed)
        else:
            body = [heading._replace(typed=" ".join(heading.words[2:])), *body]
        for name, line in _listed(body):
            if name not in self.yields and name != "_area":
                self.remarks.omit(Fault(line, f"no yield '{name}' is defined"), NOT_READ)
            parts.append(name)

    def block(self, word: str, line: Line, body: list[Line]) -> None:
        """Once every action and aggregate is declared."""
        if word == "*actionseries":
            for name in self.known([line, *body]):
                self.actions.declared[name].series = line
        elif word not in ("*action", "*aggregate", "*operable", "*partial"):
            raise out_of_place(line, "ACTIONS")
        elif len(line.words) < 2:
            raise Fault(line, f"{word.upper()} needs a name")
        elif word == "*aggregate":
            list(self.known(body))
        elif line.words[1] not in (*self.actions.declared, DEATH):
            raise self.actions.undeclared(line.words[1], line)
        elif word == "*operable":
            self.operable(line, body)
        elif word == "*partial":
            self.partial_yields(line, body)


def read_actions(
    lines: Iterable[Line],
    landscape: Landscape,
    constants: Constants,
    yields: Container[str],
    remarks: Remarks,
) -> Actions:
    reader, found = _Reader(landscape, constants, yields, remarks), list(blocks(lines))
    for wanted, read in (("*action", reader.declare), ("*aggregate", reader.aggregate)):
        for word, line, body in found:
            if word == wanted and line.words[1:]:
                with remarks.omitting(NOT_READ):
                    read(line, body)
    for block in found:
        with remarks.omitting("it is not read, nor are the lines under it"):
            reader.block(*block)
    for action in (*reader.actions.declared.values(), reader.actions.death):
        if action.name in reader.operability:
            action.operability = MaskedList(with_borrowed(action.name, reader.operability, remarks))
        if action.name in reader.partial:
            action.partial = set(with_borrowed(action.name, reader.partial, remarks))
    return reader.actions
