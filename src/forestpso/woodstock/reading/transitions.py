"""The TRANSITIONS section: what an action turns a type into."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from forestpso.woodstock.faults import Fault, Line, Remarks
from forestpso.woodstock.reading.actions import (
    Actions,
    SameAs,
    periods_of_block,
    same_as,
    with_borrowed,
)
from forestpso.woodstock.reading.constants import Constants, Periods
from forestpso.woodstock.reading.formulas import ALWAYS, Node, parse_state_tests
from forestpso.woodstock.reading.landscape import Landscape, Mask, MaskedList, Type, Undeclared
from forestpso.woodstock.reading.text import NOT_READ, keyword, out_of_place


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
    periods: Periods
    condition: Node | Fault = ALWAYS
    targets: list[Target | Fault] = field(default_factory=list)


@dataclass
class Transitions:
    sources: dict[str, MaskedList[Source]] = field(default_factory=dict)
    changed_themes: set[int] = field(default_factory=set)


def _target(line: Line, landscape: Landscape, constants: Constants) -> Target:
    count, words = len(landscape.themes), line.words[1:]
    if computed := re.search(r"_(replace|append) ?\(", line.text):
        raise Fault(line, f"a code that _{computed[1].upper()} computes cannot be stated")
    if len(words) <= count:
        raise Fault(line, f"a target needs {count} codes and a percentage")
    landscape.mask(words[:count], line)
    for theme, code in zip(landscape.themes, words, strict=False):
        if code != "?" and code not in theme.codes:
            raise Fault(line, f"a target needs one code, and '{code}' stands for several")
    target = Target(line, tuple(words[:count]), 100 * constants.share(words[count], line))
    options = words[count + 1 :]
    if len(options) % 2:
        raise Fault(line, "a target's options are pairs, such as _AGE 1")
    locks = options[::2].count("_lock")
    if locks > 1 or len(options) > 2 * (locks + 1):
        raise Fault(line, "a target takes at most one age and one _LOCK")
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


def _source(
    line: Line, periods: Periods, landscape: Landscape, constants: Constants
) -> tuple[Mask, Source]:
    mask, source = landscape.everything, Source(line, periods)
    try:
        codes, at, tests = line.text.removeprefix("*source").partition("@")
        mask = landscape.mask(codes.split(), line)
        source.condition = parse_state_tests(at + tests, line, constants)
    except Fault as fault:
        source.condition = fault
    return mask, source


def read_transitions(
    lines: Iterable[Line],
    landscape: Landscape,
    constants: Constants,
    actions: Actions,
    remarks: Remarks,
) -> Transitions:
    transitions = Transitions()
    cases: dict[str, list[tuple[Mask, Source] | SameAs]] = defaultdict(list)
    name, periods = "", constants.horizon
    source: Source | None = None
    for line in lines:
        word = keyword(line)
        with remarks.omitting(NOT_READ):
            if word == "*case" and line.words[1:]:
                name, source, periods = line.words[1], None, ()
                periods = periods_of_block(line, constants)
                cases[name] += filter(None, [same_as(line)])
                if name not in actions.declared and name != actions.death.name:
                    cause = actions.undeclared(name, line).cause
                    remarks.warn(line.says(f"this case is not used, as {cause}"))
            elif word == "*source" and name:
                mask, source = _source(line, periods, landscape, constants)
                if isinstance(source.condition, Undeclared):
                    raise source.condition
                cases[name].append((mask, source))
            elif word == "*target" and source:
                transitions.changed_themes |= _changed_themes(line, len(landscape.themes))
                try:
                    source.targets.append(_target(line, landscape, constants))
                except Fault as fault:
                    source.targets.append(fault)
            else:
                raise out_of_place(line, "TRANSITIONS")
    transitions.sources = {one: MaskedList(with_borrowed(one, cases, remarks)) for one in cases}
    return transitions
