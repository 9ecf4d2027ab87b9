"""The OPTIMIZE section: the objective, the constraints and the excluded actions."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from forestpso.woodstock.faults import Fault, Line, Remarks
from forestpso.woodstock.reading.constants import Constants, Periods
from forestpso.woodstock.reading.formulas import COMPARISONS, Node, parse_formula
from forestpso.woodstock.reading.outputs import AREA, Outputs, Sum, Term, add, scaled
from forestpso.woodstock.reading.text import NAME, NOT_READ, blocks, items, out_of_place

FLOWS = ("_even", "_ndy", "_seq")
_BOUND = r"(?:\d+|#[\w$%]+|_length(?: ?[+-] ?\d+)?)"
_SPAN = rf"{_BOUND}(?: ?\.\. ?{_BOUND})?"
_INTERVAL = re.compile(rf"(?<=[\s)])({_SPAN}(?: ?, ?{_SPAN})*) ?$")
_GOAL = re.compile(r"\b_goal ?\(([^()]*)\)")
_PENALTIES = re.compile(r"([+-]?) ?\b_(goal|penalty) ?\(([^()]*)\)")
_VARIABLES = re.compile(rf"({NAME})(?: ?, ?{NAME})*(?: _(?:binary|integer)?(?:array)?\b.*)?")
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
    periods: Periods
    tolerances: tuple[float, ...] = ()
    is_total: bool = False
    goal: tuple[str, float] | None = None


@dataclass
class Optimization:
    objective: Objective | None = None
    constraints: list[Constraint] = field(default_factory=list)
    excluded: dict[str, set[int]] = field(default_factory=dict)
    maximised: Sum = field(default_factory=dict)
    """What the objective maximises, even where it cannot be stated."""

    def exclude(self, actions: Iterable[str], periods: Periods) -> None:
        for action in actions:
            self.excluded.setdefault(action, set()).update(periods)


def _split_interval(text: str, line: Line, constants: Constants) -> tuple[str, Periods]:
    found = _INTERVAL.search(text := text.strip())
    if not found or text[: found.start()].rstrip().endswith((*COMPARISONS, "+", "-", "*", "/")):
        raise Fault(line, "the line must end in an interval of periods, such as 1.._LENGTH")
    return text[: found.start()], constants.periods(found[1], line, may_start_at_0=False)


def _first_output(node: Node, outputs: Outputs) -> str:
    named = (one for one in node.walk() if one.operator in ("name", "call"))
    found = next((one for one in named if one.name in outputs.defined), None)
    return "_".join(one.name for one in found.walk()) if found else "limit"


def _goal_names(text: str, line: Line) -> list[str]:
    names = items(text)
    if not all(name and " " not in name for name in names):
        raise Fault(line, f"'{text[:40]}' is not a list with commas between its parts")
    return names


def _penalised(line: Line) -> frozenset[str]:
    """The goals that an objective names. Each must be subtracted as it is."""
    goals: set[str] = set()
    for found in _PENALTIES.finditer(line.text):
        before, after = line.text[: found.start()].strip(), line.text[found.end() :].strip()
        is_scaled = before.endswith(tuple("*/^+-")) or after.startswith(tuple("*/^["))
        is_added = (found[1], found[2]) == ("+", "penalty")
        if is_scaled or is_added or before.count("(") != before.count(")"):
            raise Fault(line, "penalties can be stated only as - _PENALTY(g), with no factor")
        goals.update(_goal_names(found[3], line))
    return frozenset(goals)


def _read_objective(line: Line, outputs: Outputs, found: Optimization) -> None:
    sense = re.split("[ (]", line.text)[0]
    refusal = Fault(line, "an objective starts with _MAX")
    if sense in _REFUSED:
        refusal = Fault(line, f"{sense.upper()}, {_REFUSED[sense]}, cannot be stated")
    if sense not in ("_max", "_maxmin"):
        raise refusal
    goals, text = _penalised(line), _PENALTIES.sub(" ", line.text.removeprefix(sense))
    text, periods = _split_interval(text, line, outputs.constants)
    partial = Fault(line, "an objective over part of the horizon cannot be stated")
    if ".." in text:
        raise partial
    node = parse_formula(text, line, outputs.constants)
    if node.operator == "call" and node.name == "_sum" and len(node.arguments) == 1:
        node = node.arguments[0]
    found.maximised = outputs.sum_of(node, line)
    if sense != "_max":
        raise refusal
    if periods != outputs.constants.horizon:
        raise partial
    found.objective = Objective(line, _first_output(node, outputs), found.maximised, goals)


def _with_goal(constraint: Constraint, constants: Constants) -> list[Constraint]:
    """An equality with two weights, for above and below, is two constraints."""
    line = constraint.line
    found = _GOAL.findall(line.text)
    if not found:
        return [constraint]
    # No weight is spelled like the 000 of 1,000, so that comma separates thousands.
    name, *words = _goal_names(re.sub(r"(?<=\d),(?=0\d\d\b)", "", found[0]), line)
    if len(found) > 1 or any(re.match("[a-z_]", word) for word in words[1:]):
        raise Fault(line, "a constraint with two goals cannot be stated")
    kinds = ["<=", ">="] if constraint.kind == "=" and len(words) == 2 else [constraint.kind]
    if len(words) != len(kinds):
        raise Fault(
            line,
            "a goal takes one weight, written without commas, or with = one weight for above "
            "and one for below",
        )
    weights = [constants.number(word, line) for word in words]
    if min(weights) < 0:
        raise Fault(line, "a goal's weight cannot be negative")
    pairs = zip(kinds, weights, strict=True)
    return [constraint._replace(kind=kind, goal=(name, cost)) for kind, cost in pairs if cost]


def _tolerance(node: Node, line: Line, constants: Constants) -> float:
    is_single = node.operator == "number" and len(node.values) == 1 and node.values[0] >= 0
    if not is_single or (node.values[0] and not constants.is_percentage(node.name)):
        raise Fault(line, "a tolerance is one percentage, such as 5%")
    return node.values[0]


def _constraint(node: Node, periods: Periods, line: Line, outputs: Outputs) -> Constraint:
    constants = outputs.constants
    name = _first_output(node, outputs)
    if node.operator == "call" and node.name in FLOWS:
        measured, *rest = node.arguments
        if len(rest) > (2 if node.name == "_seq" else 1):
            raise Fault(line, f"{node.name.upper()} has too many tolerances")
        tolerances = tuple(_tolerance(one, line, constants) for one in rest)
        terms = outputs.sum_of(measured, line)
        return Constraint(line, name, node.name, terms, periods, tolerances)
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
    return Constraint(line, name, node.operator, terms, periods, is_total=is_total)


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


def _for_each_code(node: Node, line: Line, outputs: Outputs) -> list[tuple[Node, Line]]:
    """A constraint on `cut(_EACH)` or `cut(_TH1)` holds for each code of the output's theme."""
    calls = (one for one in node.walk() if one.arguments and one.name in outputs.defined)
    themed = {
        call: theme
        for call in calls
        for theme in [outputs.defined[call.name].theme]
        if call.arguments in [(Node("name", name=word),) for word in ("_each", theme)]
    }
    if not themed:
        return [(node, line)]
    theme, *others = set(themed.values())
    if others or not theme:
        raise Fault(line, "_EACH needs outputs that are all declared by the same theme")

    def with_code(one: Node, code: str) -> Node:
        if one in themed:
            return one._replace(arguments=(Node("name", name=code),))
        return one._replace(arguments=tuple(with_code(part, code) for part in one.arguments))

    return [
        (with_code(node, code), line._replace(typed=f"{line.typed}, for {spelled}"))
        for code, spelled in outputs.landscape.theme(theme, line).codes.items()
    ]


def _barred(constraint: Constraint, outputs: Outputs) -> list[str]:
    """The actions that a constraint such as `burnt = 0` forbids, if that is all it does."""
    terms = {term: value for term, value in constraint.terms.items() if value.any()}
    is_ban = constraint.kind in ("=", "<=") and not constraint.goal
    for term, value in terms.items():
        whole_area = Term(AREA, outputs.landscape.everything, actions=term.actions or frozenset())
        is_ban &= term == whole_area and bool((value > 0).all())
    return [action for term in terms for action in term.actions or ()] if is_ban else []


def _read_constraint(line: Line, outputs: Outputs, found: Optimization) -> None:
    constants = outputs.constants
    text, periods = _split_interval(_GOAL.sub(" ", line.text), line, constants)
    each = _for_each_code(parse_formula(text, line, constants), line, outputs)
    constraints = [_constraint(node, periods, named, outputs) for node, named in each]
    for constraint in [one for whole in constraints for one in _with_goal(whole, constants)]:
        found.exclude(_barred(constraint, outputs), periods)
        found.constraints.append(constraint)


def _read_exclusion(line: Line, outputs: Outputs, found: Optimization) -> None:
    name, _, interval = line.text.partition(" ")
    if name not in outputs.actions:
        raise outputs.actions.undeclared(name, line)
    found.exclude(outputs.actions.members(name), outputs.constants.periods(interval, line))


def _strays(word: str, heading: Line, body: list[Line], outputs: Outputs) -> list[Line]:
    """The lines of any other block that could change the model. A variable alone does not."""
    if word == "*format":
        return [line for at, line in enumerate(body) if at or len(line.words) > 1]
    if word in ("*variable", "*variables"):
        named = ((line, _VARIABLES.fullmatch(line.text)) for line in body)
        return [line for line, found in named if not found or found[1] in outputs.defined]
    return [] if word == "*objective" else [heading]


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
                    _read_objective(body[0]._replace(typed=text), outputs, found)
            has_objective = True
        elif word in ("*constraints", "*constraint"):
            for line in _whole_lines(body):
                with remarks.omitting(NO_CONSTRAINT):
                    _read_constraint(line, outputs, found)
        elif word == "*exclude":
            for line in body:
                with remarks.omitting("nothing is excluded"):
                    _read_exclusion(line, outputs, found)
        else:
            for line in _strays(word, heading, body, outputs):
                under = ", nor are the lines under it" if line is heading else ""
                remarks.omit(out_of_place(line, "OPTIMIZE"), NOT_READ + under)
    if objective := found.objective:
        goals = {one.goal[0] for one in found.constraints if one.goal}
        for name in sorted(objective.goals - goals - {"_all"}):
            remarks.warn(objective.line.says(f"no constraint in force has the goal '{name}'"))
    return found
