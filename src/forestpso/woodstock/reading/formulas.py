"""Formulas and conditions as trees. No text of a model is ever run as code."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from forestpso.base import limits
from forestpso.woodstock.faults import Fault, Line
from forestpso.woodstock.reading.constants import Constants, is_number
from forestpso.woodstock.reading.text import NAME, items

COMPARISONS = (">=", "<=", "=", ">", "<")
_NUMBER = r"#[\w$%]+(?:\[\d+\]%?)?|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?%?(?![\w.$%])"
_WORD = rf"{_NUMBER}|{NAME}|[<>]=|\S"
_TOKEN = re.compile(_WORD)
_GROUPED_TOKEN = re.compile(rf"\d{{1,3}}(?:,\d{{3}})+(?:\.\d*)?(?!\w)|{_WORD}")
_ONE_ARGUMENT = ("_equation", "ln", "exp")
_STATE_TEST = re.compile(r"@(age|yld) ?\(([^()]*)\) ?")


class Node(NamedTuple):
    """`operator` is `number`, `name`, `call`, `at` (a period in brackets) or a sign."""

    operator: str
    arguments: tuple["Node", ...] = ()
    name: str = ""
    values: tuple[float, ...] = ()
    """A number, or a series by period."""

    def walk(self) -> Iterator["Node"]:
        yield self
        for argument in self.arguments:
            yield from argument.walk()


ALWAYS = Node("and")


def number(value: float) -> Node:
    return Node("number", values=(value,))


def _tokens(text: str) -> list[str]:
    """A comma separates thousands, except between a function's arguments."""
    tokens: list[str] = []
    in_list, position = [False], 0
    while found := (_TOKEN if in_list[-1] else _GROUPED_TOKEN).search(text, position):
        if found[0] == "(":
            before = tokens[-1] if tokens else ""
            in_list.append(before.startswith("_") and before not in _ONE_ARGUMENT)
        elif found[0] == ")" and len(in_list) > 1:
            in_list.pop()
        tokens.append(found[0])
        position = found.end()
    return tokens


class _Parser:
    """Recursive descent, from the loosest operator to the tightest."""

    def __init__(self, text: str, line: Line, constants: Constants) -> None:
        self.tokens, self.line, self.constants = _tokens(text)[::-1], line, constants
        self.depth = 0

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else ""

    def unexpected(self) -> Fault:
        cause = f"'{self.tokens[-1][:40]}' is out of place" if self.tokens else "it ends too soon"
        return Fault(self.line, f"the formula cannot be read: {cause}")

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise self.unexpected()

    @staticmethod
    def joined(operator: str, parts: list[Node]) -> Node:
        return parts[0] if len(parts) == 1 else Node(operator, tuple(parts))

    def either(self) -> Node:
        parts = [self.both()]
        while self.take("or"):
            parts.append(self.both())
        return self.joined("or", parts)

    def both(self) -> Node:
        parts = [self.comparison()]
        while self.take("and"):
            parts.append(self.comparison())
        return self.joined("and", parts)

    def comparison(self) -> Node:
        left = self.sum()
        sign = self.take(*COMPARISONS)
        return Node(sign, (left, self.sum())) if sign else left

    def sum(self) -> Node:
        parts = [self.product()]
        while sign := self.take("+", "-"):
            parts.append(self.product() if sign == "+" else Node("-", (self.product(),)))
        return self.joined("+", parts)

    def product(self) -> Node:
        parts = [self.signed()]
        while sign := self.take("*", "/"):
            parts.append(self.signed() if sign == "*" else Node("/", (self.signed(),)))
        return self.joined("*", parts)

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > limits.WOODSTOCK_NESTING:
            raise Fault(self.line, f"the formula nests more than {limits.WOODSTOCK_NESTING} deep")
        if sign := self.take("+", "-"):
            node = self.signed() if sign == "+" else Node("-", (self.signed(),))
        else:
            node = self.value()
            if self.take("["):
                node = Node("at", (node, self.sum()))
                self.expect("]")
            if self.take("^"):
                node = Node("^", (node, self.signed()))
        self.depth -= 1
        return node

    def value(self) -> Node:
        if self.take("("):
            node = self.either()
            self.expect(")")
            return node
        if not self.tokens or not re.match(r"[\w$%]|[#.][\w$%]", self.tokens[-1]):
            raise self.unexpected()
        token = self.tokens.pop()
        if re.fullmatch(r"#.*|_length|[\d.,]+(e[+-]?\d+)?%?", token):
            return Node("number", (), token, tuple(self.constants.series(token, self.line)))
        if not self.take("("):
            return Node("name", name=token)
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.expect(")")
        return Node("call", tuple(arguments), token)


def parse_formula(text: str, line: Line, constants: Constants) -> Node:
    parser = _Parser(text, line, constants)
    node = parser.either()
    if parser.tokens:
        raise parser.unexpected()
    return node


def parse_condition(text: str, line: Line, constants: Constants) -> Node:
    """An operability condition."""
    if not text.strip():
        return ALWAYS
    text = re.sub(r"(_age|_cp) ([#\w$%]+) \1 ([#\w$%]+)", r"(\1 >= \2 and \1 <= \3)", text)
    node = parse_formula(text, line, constants)
    tests = [node]
    while tests:
        test = tests.pop()
        if test.operator in ("and", "or"):
            tests += test.arguments
        elif test.operator not in COMPARISONS:
            raise Fault(line, "a condition compares by >=, <= or =, such as _AGE >= 8")
    return node


def _within(name: str, span: str, line: Line, constants: Constants) -> Node:
    first, dots, last = span.partition("..")
    if re.search(r"(?<![\d.,])0\d\d", span) and name != "_age":
        raise Fault(line, "a list of ranges cannot have commas within its numbers")
    bounds = {">=": constants.number(first, line)}
    if last != "_maxage":
        bounds["<="] = constants.number(last if dots else first, line)
        if bounds[">="] > bounds["<="]:
            raise Fault(line, f"the range {span} runs backwards")
    tested = Node("name", name=name)
    return Node("and", tuple(Node(sign, (tested, number(at))) for sign, at in bounds.items()))


def parse_state_tests(text: str, line: Line, constants: Constants) -> Node:
    """`@AGE(1,3..4)` and `@YLD(vol,50..90)`, all of which must hold."""
    if rest := _STATE_TEST.sub("", text).strip():
        raise Fault(line, f"'{rest[:40]}' is neither @AGE(3..4) nor @YLD(vol,50..90)")
    tests = []
    for kind, inside in _STATE_TEST.findall(text):
        name, *spans = ["_age", *items(inside)] if kind == "age" else items(inside)
        ends = ",".join(spans).split("..")
        if kind == "yld" and len(ends) <= 2 and (all(map(is_number, ends)) or not spans):
            spans = [",".join(spans)]  # its commas separate thousands
        tests.append(Node("or", tuple(_within(name, span, line, constants) for span in spans)))
    return Node("and", tuple(tests))
