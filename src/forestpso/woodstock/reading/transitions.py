"""The TRANSITIONS section: what an action turns a type into."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from forestpso.woodstock.faults import Fault, Line, Remarks
from forestpso.woodstock.reading.actions import periods_of_block
from forestpso.woodstock.reading.constants import Constants
from forestpso.woodstock.reading.formulas import ALWAYS, Node, parse_state_tests
from forestpso.woodstock.reading.landscape import Landscape, MaskedList, Type
from forestpso.woodstock.reading.text import keyword


@dataclass(frozen=True)
class Target:
    line: Line
    codes: Type
    percentage: float
    age: int | None = None
    age_by_yield: tuple[str, float] | None = None
    lock: int = 0

    def type_from(self, source: Type) -> Type:
        return tuple(
            old if new == "?" else new for old, new in zip(source, self.codes, strict=True)
        )


@dataclass
class Source:
    line: Line
    case: Line
    periods: range
    condition: Node | Fault = ALWAYS
    targets: list[Target | Fault] = field(default_factory=list)


@dataclass
class Transitions:
    sources: dict[str, MaskedList[Source]] = field(default_factory=lambda: defaultdict(MaskedList))
    changed_themes: set[int] = field(default_factory=set)


def _target(line: Line, landscape: Landscape, constants: Constants) -> Target:
    count, words = len(landscape.themes), line.words[1:]
    if computed := re.search(r"_(replace|append) ?\(", line.text):
        raise Fault(line, f"a code that _{computed[1].upper()} computes cannot be stated")
    if len(words) <= count:
        raise Fault(line, f"a target needs {count} codes and a percentage")
    landscape.mask(words[:count], line)
    for theme, code in zip(landscape.themes, words, strict=False):
        if code in theme.aggregates and code not in theme.codes:
            raise Fault(line, f"a target needs one code, and '{code}' is an aggregate")
    target = Target(line, tuple(words[:count]), constants.number(words[count].rstrip("%"), line))
    options = words[count + 1 :]
    if len(options) % 2:
        raise Fault(line, "a target's options are pairs, such as _AGE 1")
    for name, word in zip(options[::2], options[1::2], strict=True):
        if name == "_age":
            target = replace(target, age=constants.whole(word, line))
        elif name == "_lock":
            target = replace(target, lock=constants.whole(word, line))
        else:
            target = replace(target, age_by_yield=(name, constants.number(word, line)))
    return target


def _changed_themes(line: Line, count: int) -> set[int]:
    named = {at for at, code in enumerate(line.words[1 : count + 1]) if code != "?"}
    return named | {int(at) - 1 for at in re.findall(r"\( ?_th([0-9]{1,4})", line.text)}


def read_transitions(
    lines: Iterable[Line], landscape: Landscape, constants: Constants, remarks: Remarks
) -> Transitions:
    transitions, count = Transitions(), len(landscape.themes)
    case: Line | None = None
    source: Source | None = None
    for line in lines:
        word = keyword(line)
        if word == "*case" and line.words[1:]:
            case, source = line, None
        elif word == "*source" and case:
            mask, source = landscape.everything, Source(line, case, constants.horizon)
            try:
                codes, at, tests = line.text.partition("@")
                mask = landscape.mask(codes.split()[1:], line)
                source.periods = periods_of_block(case.words[2:], case, constants)
                source.condition = parse_state_tests(at + tests, line, constants)
            except Fault as fault:
                source.condition = fault
            transitions.sources[case.words[1]].entries.append((mask, source))
        elif source:
            transitions.changed_themes |= _changed_themes(line, count)
            try:
                if word != "*target":
                    raise Fault(line, "*CASE, *SOURCE or *TARGET must open the line")
                source.targets.append(_target(line, landscape, constants))
            except Fault as fault:
                source.targets.append(fault)
        elif case:
            stray = Source(line, case, constants.horizon, Fault(line, "*SOURCE must follow *CASE"))
            transitions.sources[case.words[1]].entries.append((landscape.everything, stray))
        else:
            remarks.omit(Fault(line, "this line stands under no *CASE"), "it is not read")
    return transitions
