"""The OUTPUTS section, and any formula of outputs as a sum of terms."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from forestpso.base import limits
from forestpso.base.errors import suggestion
from forestpso.model.forest import Array
from forestpso.woodstock.faults import Fault, Line, sound
from forestpso.woodstock.reading.actions import Actions
from forestpso.woodstock.reading.constants import Constants, is_number
from forestpso.woodstock.reading.formulas import ALWAYS, Node, parse_formula, parse_state_tests
from forestpso.woodstock.reading.landscape import Landscape, Mask, Selection
from forestpso.woodstock.reading.text import blocks

AREA = "_area"
MOST_TERMS = 100_000
_CODE = r"[^\s()*/+@]+"
_MEASURE = rf"((?:@\w+ ?\([^()]*\) ?)*)({_CODE})( ?\([^()]*\) ?| )([\w.]+)"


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

    def read(self, lines: Iterable[Line]) -> None:
        name = ""
        for word, line, body in blocks(lines):
            heading = re.match(r"\*(?:output|level) ([^\s(]+) ?(?:\( ?(_th\d+) ?\))?", line.text)
            if heading:
                name = "" if heading[1] in self.defined else heading[1]
                values = " ".join(line.words[2:]) if word == "*level" else ""
                given = values and all(map(is_number, values.split()))
                source = line._replace(typed=values) if given else None
                if name:
                    self.defined[name] = _Output(line, source, heading[2] or "", word == "*level")
            elif word == "*source" and name:
                text = " ".join([line.typed[7:], *(one.typed for one in body)]).strip()
                if earlier := self.defined[name].source:
                    line, text = earlier, f"{earlier.typed} + {text}"
                self.defined[name] = self.defined[name]._replace(source=line._replace(typed=text))
            else:
                name = ""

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
        """Codes follow no rule of spelling, so terms are found first and named `$0`, `$1`..."""
        masked = re.compile(rf"((?:(?!- ){_CODE} ){{{len(self.landscape.themes)}}}){_MEASURE}")
        bare, other = re.compile(rf"(){_MEASURE}"), re.compile(r"[\w.#%]+|.")
        text, position, parts = line.text, 0, []
        terms: dict[str, Term] = {}
        while position < len(text):
            tried = (
                [] if text[position] == "-" else [p.match(text, position) for p in (masked, bare)]
            )
            measures = ("_invent", "_invlock")
            found = next(
                (m for m in tried if m and (m[3] in self.actions or m[3] in measures)), None
            )
            if found:
                parts.append(f"${len(terms)}")
                terms[parts[-1]] = self._term(found, line)
            else:
                found = other.match(text, position)
                assert found
                if found[0] in ("?", "@"):
                    count = len(self.landscape.themes)
                    shape = f"a mask of {count} words, a declared action or _INVENT, and a yield"
                    raise Fault(line, f"a term of a source is {shape}")
                parts.append(found[0])
            position = found.end()
        return "".join(parts), terms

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
        if not theme or len(node.arguments) > 1 or not code or code.startswith("_th"):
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
