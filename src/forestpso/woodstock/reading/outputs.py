"""The OUTPUTS section, and any formula of outputs as a sum of terms."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from forestpso.base import limits
from forestpso.base.errors import suggestion
from forestpso.model.forest import Array
from forestpso.woodstock.faults import Fault, Line, Remarks, sound
from forestpso.woodstock.reading.actions import Actions
from forestpso.woodstock.reading.constants import Constants, is_number
from forestpso.woodstock.reading.formulas import ALWAYS, Node, parse_formula, parse_state_tests
from forestpso.woodstock.reading.landscape import Landscape, Mask, Selection
from forestpso.woodstock.reading.text import NAME, NOT_READ, blocks, check_description, out_of_place

AREA = "_area"
MOST_TERMS = 100_000
_CODE = r"[^\s()*/+@]+"
_MEASURE = rf"((?:@\w+ ?\([^()]*\) ?)*)({_CODE})( ?\([^()]*\) ?| )({NAME})"
_WORDS = re.compile(rf"(?:(?!- ){_CODE}[ (]|@){{1,100}}")
_HEADING = re.compile(r"\*\w+ ([^\s(]+)(?: ?\( ?(_th\d+) ?\)|(?= |$))(.*)")
_INVENTORIES = ("_invent", "_invlock")


class Term(NamedTuple):
    """Area times a yield, over what actions treat or what stands; without a yield, a constant."""

    measured: str = ""
    mask: Mask = ()
    condition: Node = ALWAYS
    actions: frozenset[str] | None = None
    """None for the inventory."""
    factors: tuple[tuple[str, int], ...] = ()
    """Further yields, each to the power 1 or -1."""
    period: int | None = None
    """In brackets after the output: a fixed period, or so many before if negative."""


Sum = dict[Term, Array]
"""Each term's coefficient: one number, or one for each period."""


def add(sums: Iterable[Sum]) -> Sum:
    total: Sum = {}
    for one in sums:
        for term, coefficient in one.items():
            total[term] = total.get(term, 0) + coefficient
    return total


def scaled(terms: Sum, factor: float | Array) -> Sum:
    return {term: coefficient * factor for term, coefficient in terms.items()}


def by_period(values: Iterable[float], periods: int) -> Array:
    """A series keeps its last value."""
    series = np.array(list(values), float)
    return series if len(series) == 1 else series[np.minimum(np.arange(periods), len(series) - 1)]


def _narrowed(first: Selection, second: Selection) -> Selection:
    if first.negated and second.negated:
        return Selection(first.codes | second.codes, negated=True)
    listed, other = (second, first) if first.negated else (first, second)
    return Selection(frozenset(filter(other.admits, listed.codes)))


class _Output(NamedTuple):
    line: Line
    source: Line | None
    """Its lines, joined."""
    theme: str
    is_level: bool
    fault: Fault | None = None


def _heading(line: Line, body: list[Line]) -> tuple[str, _Output]:
    name = line.words[1].partition("(")[0]
    output = _Output(line, None, "", line.words[0] == "*level")
    try:
        if not (found := _HEADING.fullmatch(line.text)):
            raise Fault(line, "only one theme, such as (_TH1), may follow the name in brackets")
        if body:
            raise out_of_place(body[0], "OUTPUTS")
        check_description(found[3], line)
    except Fault as fault:
        return name, output._replace(fault=fault)
    return name, output._replace(theme=found[2] or "")


def _with_source(output: _Output, line: Line, body: list[Line]) -> _Output:
    text = " ".join([line.typed[7:], *(one.typed for one in body)]).strip()
    if output.source and output.is_level:
        return output._replace(fault=Fault(line, "a level takes one *SOURCE"))
    if output.source:
        line, text = output.source, f"{output.source.typed} + {text}"
    return output._replace(source=line._replace(typed=text))


def _meaning(output: _Output) -> tuple[object, ...]:
    return output.source and output.source.text, output.theme, output.is_level, output.fault


@dataclass
class Outputs:
    landscape: Landscape
    constants: Constants
    actions: Actions
    yields: Collection[str]
    defined: dict[str, _Output] = field(default_factory=dict)
    unreadable: Fault | None = None
    """Why the section could not be read to its end."""
    _sums: dict[str, Sum | Fault] = field(default_factory=dict)
    _open: list[str] = field(default_factory=list)

    def read(self, lines: Iterable[Line], remarks: Remarks) -> None:
        found: list[tuple[str, _Output]] = []
        grouped: list[Line] = []
        try:
            for word, line, body in blocks(lines):
                if word == "*source" and found:
                    found[-1] = found[-1][0], _with_source(found[-1][1], line, body)
                elif word == "*group":
                    grouped += body
                elif word in ("*output", "*level") and line.words[1:]:
                    found.append(_heading(line, body))
                else:
                    remarks.omit(out_of_place(line, "OUTPUTS"), NOT_READ)
                    found += [("", _Output(line, None, "", False))]  # to take its *SOURCE
        except Fault as fault:
            self.unreadable = fault
            if found and not found[-1][1].source:
                found.pop()
        for name, output in found:
            if name and _meaning(self.defined.setdefault(name, output)) != _meaning(output):
                twice = Fault(output.line, f"'{name}' is defined above, in another way")
                self.defined[name] = output._replace(fault=twice)
        for line in grouped:  # a group only arranges reports
            if not self.defined.keys() >= set(line.text.replace(",", " ").split()):
                remarks.omit(out_of_place(line, "OUTPUTS"), NOT_READ)

    def sound_sums(self) -> list[Sum]:
        sums = (self._sum_or_fault(name) for name in self.defined)
        return [one for one in sums if not isinstance(one, Fault)]

    def _sum_or_fault(self, name: str) -> Sum | Fault:
        if name not in self._sums:
            line = self.defined[name].line
            if name in self._open:
                return Fault(line, f"the output '{name}' is defined by itself")
            if len(self._open) >= limits.WOODSTOCK_NESTING:
                return Fault(line, f"outputs nest more than {limits.WOODSTOCK_NESTING} deep")
            self._open.append(name)
            try:
                self._sums[name] = self._source(name, self.defined[name])
            except Fault as fault:
                self._sums[name] = fault
            finally:
                self._open.pop()
        return self._sums[name]

    def _source(self, name: str, output: _Output) -> Sum:
        if output.fault:
            raise output.fault
        if output.theme:
            self.landscape.position(output.theme, output.line)
        line = output.source
        if line is None:
            free = f"the level '{name}' is a free variable, which cannot be stated"
            raise Fault(output.line, free if output.is_level else f"'{name}' has no *SOURCE")
        if output.is_level and line.words and all(map(is_number, line.words)):
            values = [value for word in line.words for value in self.constants.series(word, line)]
            return {Term(): by_period(values, self.constants.length)}
        text, terms = self._set_terms_aside(line)
        return self.sum_of(parse_formula(text, line, self.constants), line, terms)

    def _set_terms_aside(self, line: Line) -> tuple[str, dict[str, Term]]:
        """Codes follow no rule of spelling, so terms are found first and named `T0`, `T1`..."""
        masked = re.compile(rf"((?:(?!- ){_CODE} ){{{len(self.landscape.themes)}}}){_MEASURE}")
        bare, other = re.compile(rf"(){_MEASURE}"), re.compile(r"[\w.#$%]+|.")
        text, position, parts = line.text, 0, []
        terms: dict[str, Term] = {}
        while position < len(text):
            tried = (
                [] if text[position] == "-" else [p.match(text, position) for p in (masked, bare)]
            )
            found = next((m for m in tried if m and self._is_measured(m[3])), None)
            if found:
                parts.append(f"T{len(terms)}")
                terms[parts[-1]] = self._term(found, line)
            else:
                self._check_mask(text, position, line)
                found = other.match(text, position)
                assert found
                if found[0] in ("?", "@"):
                    count = len(self.landscape.themes)
                    shape = f"a mask of {count} words, a declared action or _INVENT, and a yield"
                    raise Fault(line, f"a term of a source is {shape}")
                parts.append(found[0])
            position = found.end()
        return "".join(parts), terms

    def _is_measured(self, word: str) -> bool:
        return word in self.actions or word in _INVENTORIES

    def _check_mask(self, text: str, position: int, line: Line) -> None:
        """Words before an action that make no term are most likely a mask of the wrong length."""
        run = _WORDS.match(text, position)
        words = run[0].replace("(", " ").split() if run and "(" not in run[0][:-1] else []
        for at, word in enumerate(words[1:], 1):
            if (word.startswith("@") or self._is_measured(word)) and words[0] != "-":
                self.landscape.mask(words[:at], line)
                return

    def _term(self, found: re.Match[str], line: Line) -> Term:
        codes, tests, action, operable, measured = found.groups()
        if action == "_invlock" or operable.strip():
            what = "locked area" if action == "_invlock" else "operable area"
            raise Fault(line, f"an inventory of {what} cannot be stated")
        if measured != AREA and measured not in self.yields:
            raise Fault(
                line, f"no yield '{measured}' is defined{suggestion(measured, self.yields)}"
            )
        return Term(
            measured,
            self.landscape.mask(codes.split(), line) if codes else self.landscape.everything,
            parse_state_tests(tests, line, self.constants),
            None if action == "_invent" else self.actions.members(action),
        )

    def sum_of(self, node: Node, line: Line, terms: dict[str, Term] | None = None) -> Sum:
        terms, one = terms or {}, np.ones(1)
        if node.operator == "number":
            return {Term(): by_period(node.values, self.constants.length)}
        if node.operator == "name" and node.name in terms:
            return {terms[node.name]: one}
        if node.operator in ("name", "call"):
            return self._named(node, line)
        parts = [self.sum_of(argument, line, terms) for argument in node.arguments]
        if node.operator == "+":
            return add(parts)
        if node.operator == "-":
            return scaled(parts[0], -1)
        if node.operator == "*":
            product = parts[0]
            for part in parts[1:]:
                product = _product(product, part, line)
            return product
        if node.operator == "/" and len(parts[0]) == 1:
            ((term, coefficient),) = parts[0].items()
            if not term.measured and coefficient.all():
                inverse = tuple((name, -power) for name, power in term.factors)
                return {Term(factors=inverse): 1 / coefficient}
        if node.operator == "at" and list(parts[1]) == [Term()] and len(parts[1][Term()]) == 1:
            period, plain = float(parts[1][Term()][0]), all(len(c) == 1 for c in parts[0].values())
            if plain and period.is_integer() and all(term.period is None for term in parts[0]):
                return {term._replace(period=int(period)): c for term, c in parts[0].items()}
        raise Fault(line, "this is not a linear sum of outputs, so it cannot be stated")

    def _named(self, node: Node, line: Line) -> Sum:
        if node.name not in self.defined:
            if node.operator == "name" and node.name in self.yields:
                return {Term(factors=((node.name, 1),)): np.ones(1)}
            if node.name.startswith("_"):
                raise Fault(line, f"{node.name.upper()} cannot be stated here")
            cause = f"no output '{node.name}' is defined{suggestion(node.name, self.defined)}"
            raise self.unreadable or Fault(line, cause)
        terms = sound(self._sum_or_fault(node.name))
        if node.operator == "name":
            return terms
        theme, code = self.defined[node.name].theme, node.arguments[0].name
        if not theme or len(list(node.walk())) != 2:
            raise Fault(line, f"'{node.name}' takes one code in brackets, if it has a theme")
        at = self.landscape.position(theme, line)
        chosen = self.landscape.selection(at, code, line)

        def within(mask: Mask) -> Mask:
            return (*mask[:at], _narrowed(mask[at], chosen), *mask[at + 1 :]) if mask else mask

        return add({term._replace(mask=within(term.mask)): c} for term, c in terms.items())


def _product(first: Sum, second: Sum, line: Line) -> Sum:
    if any(term.measured for term in second):
        first, second = second, first
    if any(term.measured for term in second):
        raise Fault(line, "a product of two outputs is not linear, so it cannot be stated")
    most_factors = max(len(t.factors) for t in first) + max(len(t.factors) for t in second)
    if len(first) * len(second) > MOST_TERMS or most_factors > limits.WOODSTOCK_NESTING:
        raise Fault(line, "this product has too many terms")
    return add(
        {term._replace(factors=tuple(sorted(term.factors + other.factors))): coefficient * factor}
        for term, coefficient in first.items()
        for other, factor in second.items()
    )
