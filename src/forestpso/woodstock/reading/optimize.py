"""The OPTIMIZE section: the objective, the constraints and the excluded actions."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from forestpso.woodstock.faults import Fault, Line, Remarks
from forestpso.woodstock.reading.constants import Constants
from forestpso.woodstock.reading.formulas import COMPARISONS, Node, parse_formula
from forestpso.woodstock.reading.outputs import Outputs, Sum, add, scaled
from forestpso.woodstock.reading.text import blocks

FLOWS = ("_even", "_ndy", "_seq")
_BOUND = r"(?:\d+|#\w+|_length(?: ?[+-] ?\d+)?)"
_INTERVAL = re.compile(rf"(?<=[\s)])({_BOUND}(?: ?\.\. ?{_BOUND})?) ?$")
_GOAL = re.compile(r"_goal ?\(([^()]*)\)")
_PENALTIES = re.compile(r"(?:[+-] ?)?_(?:goal|penalty) ?\(([^()]*)\)")
_REFUSED = {
    "_min": "a minimised objective",
    "_minmax": "a minimised objective",
    "_maxmin": "an objective on the lowest period",
    "_goal": "an objective of goals alone, which is minimised",
}


class Objective(NamedTuple):
    line: Line
    name: str
    terms: Sum
    goals: frozenset[str]


class Constraint(NamedTuple):
    line: Line
    name: str
    kind: str
    """A comparison of the terms with 0, or one of FLOWS."""
    terms: Sum
    periods: range
    tolerances: tuple[float, ...] = ()
    is_total: bool = False
    goal: tuple[str, float] | None = None


@dataclass
class Optimization:
    objective: Objective | None = None
    constraints: list[Constraint] = field(default_factory=list)
    excluded: dict[str, set[int]] = field(default_factory=dict)


def _split_interval(text: str, line: Line, constants: Constants) -> tuple[str, range]:
    found = _INTERVAL.search(text := text.strip())
    if not found or text[: found.start()].rstrip().endswith((*COMPARISONS, "+", "-", "*", "/")):
        raise Fault(line, "the line must end in an interval of periods, such as 1.._LENGTH")
    return text[: found.start()], constants.periods(found[1], line)


def _first_output(node: Node, outputs: Outputs) -> str:
    named = (one for one in node.walk() if one.operator in ("name", "call"))
    found = next((one for one in named if one.name in outputs.defined), None)
    return "_".join(one.name for one in found.walk()) if found else "limit"


def _objective(line: Line, outputs: Outputs) -> Objective:
    sense = re.match(r"_[a-z]+|", line.text)
    assert sense
    if sense[0] != "_max":
        what = _REFUSED.get(sense[0])
        raise Fault(
            line,
            f"{sense[0].upper()}, {what}, cannot be stated"
            if what
            else "an objective starts with _MAX",
        )
    goals = ",".join(_PENALTIES.findall(line.text)).replace(",", " ").split()
    text, periods = _split_interval(_PENALTIES.sub(" ", line.text[4:]), line, outputs.constants)
    if periods != outputs.constants.horizon or ".." in text:
        raise Fault(line, "an objective over part of the horizon cannot be stated")
    node = parse_formula(text, line, outputs.constants)
    if node.operator == "call" and node.name == "_sum" and len(node.arguments) == 1:
        node = node.arguments[0]
    return Objective(
        line, _first_output(node, outputs), outputs.sum_of(node, line), frozenset(goals)
    )


def _goal(line: Line, constants: Constants) -> tuple[str, float] | None:
    found = _GOAL.findall(line.text)
    if not found:
        return None
    name, _, weight = found[0].replace(" ", "").partition(",")
    if len(found) > 1 or re.search(r",[a-z_]", weight):
        raise Fault(line, "a constraint with two goals cannot be stated")
    cost = constants.number(weight, line)
    if cost < 0:
        raise Fault(line, "a goal's weight cannot be negative")
    return name, cost


def _tolerance(node: Node, line: Line, constants: Constants) -> float:
    is_single = node.operator == "number" and len(node.values) == 1 and node.values[0] >= 0
    if not is_single or (node.values[0] and not constants.is_percentage(node.name)):
        raise Fault(line, "a tolerance is one percentage, such as 5%")
    return node.values[0]


def _constraint(line: Line, outputs: Outputs) -> Constraint:
    constants = outputs.constants
    text, periods = _split_interval(_GOAL.sub(" ", line.text), line, constants)
    node, goal = parse_formula(text, line, constants), _goal(line, constants)
    name = _first_output(node, outputs)
    if node.operator == "call" and node.name in FLOWS:
        measured, *rest = node.arguments
        if len(rest) > (2 if node.name == "_seq" else 1):
            raise Fault(line, f"{node.name.upper()} has too many tolerances")
        tolerances = tuple(_tolerance(one, line, constants) for one in rest)
        terms = outputs.sum_of(measured, line)
        return Constraint(line, name, node.name, terms, periods, tolerances, goal=goal)
    if node.operator not in (">=", "<=", "="):
        raise Fault(line, "a constraint compares by >=, <= or =, or is _EVEN, _NDY or _SEQ")
    left, right = node.arguments
    is_total = left.operator == "call" and left.name == "_sum" and len(left.arguments) == 1
    sides = [
        outputs.sum_of(side, line) for side in (left.arguments[0] if is_total else left, right)
    ]
    if is_total and (any(t.measured for t in sides[1]) or not all(t.measured for t in sides[0])):
        raise Fault(line, "_SUM can be stated only of outputs, and against a number")
    terms = add([sides[0], scaled(sides[1], -1)])
    return Constraint(line, name, node.operator, terms, periods, is_total=is_total, goal=goal)


def _whole_lines(lines: list[Line]) -> list[Line]:
    """A constraint may run on before or after a sign."""
    joined: list[Line] = []
    for line in lines:
        last = _GOAL.sub("", joined[-1].text) if joined else ""
        unfinished = line.text.startswith(("+", "-", "<", ">", "=")) and not re.search(
            r"[<>=]|\.\.", last
        )
        if joined and (unfinished or last.endswith(("+", "-", "*", "/", "="))):
            joined[-1] = joined[-1]._replace(typed=f"{joined[-1].typed} {line.typed}")
        else:
            joined.append(line)
    return joined


def _for_each_code(line: Line, outputs: Outputs) -> list[Line]:
    """A constraint on `cut(_TH1)` holds for each code of the theme."""
    theme = re.search(r"\( ?(_th\d+) ?\)", line.text)
    if not theme:
        return [line]
    codes = outputs.landscape.theme(theme[1], line).codes
    return [line._replace(typed=line.text.replace(theme[0], f"({code})")) for code in codes]


def _exclude(line: Line, outputs: Outputs, excluded: dict[str, set[int]]) -> None:
    name, _, interval = line.text.partition(" ")
    if name not in outputs.actions:
        raise Fault(line, f"no action '{name}' is declared")
    periods = outputs.constants.periods(interval, line)
    for action in outputs.actions.members(name):
        excluded.setdefault(action, set()).update(periods)


NO_OBJECTIVE = "the volume is maximised instead"
NO_CONSTRAINT = "the constraint is left out"


def read_optimization(lines: Iterable[Line], outputs: Outputs, remarks: Remarks) -> Optimization:
    found, has_objective = Optimization(), False
    for word, heading, body in blocks(lines):
        if word and (rest := heading.typed[len(word) :].strip()):
            body = [heading._replace(typed=rest), *body]
        if word == "*objective" and body:
            starts = [at for at, one in enumerate(body) if re.match("_m(ax|in)", one.text)]
            end = next((at for at in starts if at), len(body))
            for further in body[:1] if has_objective else body[end : end + 1]:
                remarks.omit(
                    Fault(further, "a second objective cannot be stated"), "the first holds"
                )
            if not has_objective:
                with remarks.omitting(NO_OBJECTIVE):
                    text = " ".join(one.typed for one in body[:end])
                    found.objective = _objective(body[0]._replace(typed=text), outputs)
            has_objective = True
        elif word in ("*constraints", "*constraint"):
            for line in _whole_lines(body):
                with remarks.omitting(NO_CONSTRAINT):
                    each = _for_each_code(line, outputs)
                    found.constraints += [_constraint(one, outputs) for one in each]
        elif word == "*exclude":
            for line in body:
                with remarks.omitting("nothing is excluded"):
                    _exclude(line, outputs, found.excluded)
        elif word not in ("*format", "*objective", "*variable", "*variables"):
            cause = f"'{heading.typed.split()[0]}' is no keyword of OPTIMIZE"
            remarks.omit(Fault(heading, cause), "it is not read, nor are the lines under it")
    return found
