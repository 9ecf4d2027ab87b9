"""A sum of outputs as something that a limit or the objective can name."""

from typing import Any, NamedTuple

import numpy as np

from forestpso.model.forest import Array
from forestpso.woodstock.faults import Fault, Line
from forestpso.woodstock.reading.landscape import ANYTHING
from forestpso.woodstock.reading.outputs import Sum, add
from forestpso.woodstock.translating.curves import Curves
from forestpso.woodstock.translating.estate import Stand
from forestpso.woodstock.translating.rows import Rows, alike, factored, inventory, weight
from forestpso.woodstock.translating.statement import Statement


def theme_column(position: int) -> str:
    return f"theme{position + 1}"


class Quantity(NamedTuple):
    values: Array
    """For each row of the yields."""
    by_period: Array
    """A factor on them all."""
    is_standing: bool
    where: dict[str, list[str]]

    @property
    def is_steady(self) -> bool:
        return alike(self.by_period, 1.0)


class Quantities:
    def __init__(self, rows: Rows, stands: list[Stand], statement: Statement) -> None:
        self.rows, self.stands, self.statement = rows, stands, statement
        self.curves = rows.treatments.curves
        self.model, self.time = self.curves.model, self.curves.time
        self.volume = np.sum(list(statement.products.values()), axis=0)
        self.types = list(dict.fromkeys(stand.type for stand in stands))
        self._measured: dict[object, Quantity] = {}
        self._at_start = Curves(self.model, self.time, self.curves.remarks, initial=True)

    def _where(self, terms: Sum) -> tuple[Sum, dict[str, list[str]]]:
        """A stand never leaves a theme that no transition changes, so `where` can test it."""
        where: dict[int, list[str]] = {}
        landscape = self.model.landscape
        for at, theme in enumerate(landscape.themes):
            selections = {term.mask[at] for term in terms}
            if at in self.model.transitions.changed_themes or len(selections) != 1:
                continue
            (selection,) = selections
            zone = [kind for kind in self.types if selection.admits(kind[at])]
            known = [k for k in zone if all(landscape.spelled(k)[i] in v for i, v in where.items())]
            if selection != ANYTHING and known:
                where[at] = sorted({theme.codes.get(kind[at], kind[at]) for kind in zone})
                terms = add(
                    {term._replace(mask=(*term.mask[:at], ANYTHING, *term.mask[at + 1 :])): value}
                    for term, value in terms.items()
                )
        return terms, {theme_column(at): codes for at, codes in where.items()}

    def measure(self, terms: Sum, line: Line) -> Quantity:
        if not terms or not all(term.measured for term in terms):
            raise Fault(line, "this must be a sum of outputs, with no constant added")
        if any(term.period is not None for term in terms):
            raise Fault(line, "outputs of other periods cannot be stated in this way")
        kinds = {term.actions is None for term in terms}
        if len(kinds) > 1:
            raise Fault(line, "a sum of what is cut and what stands cannot be stated")
        terms, where = self._where(terms)
        key = tuple((term, coefficient.tobytes()) for term, coefficient in terms.items())
        if key not in self._measured:  # a model often repeats a limit for each of its zones
            self._measured[key] = self._of_all_stands(terms, kinds.pop(), line)
        return self._measured[key]._replace(where=where)

    def _of_all_stands(self, terms: Sum, is_standing: bool, line: Line) -> Quantity:
        rows = self.rows
        if is_standing:
            values = rows.standing(lambda kind: inventory(terms, self.curves, kind, line))
        else:
            values = rows.harvested(terms, line)
        if not np.isfinite(values).all():
            raise Fault(line, "its values are too large")
        parts = factored(values, rows.is_seen if is_standing else rows.is_due)
        if parts is None:
            raise Fault(line, "its values vary by period, and differently from age to age")
        return Quantity(parts[0].copy(), parts[1], is_standing, {})

    def keys(self, quantity: Quantity, name: str) -> dict[str, Any]:
        """The keys of a limit that say what it measures. This adds a column if one is needed."""
        rows, values = self.rows, quantity.values
        matters = ~rows.is_thinning if quantity.is_standing else rows.is_cut
        built_in = {"volume": self.volume}
        if not quantity.is_standing:
            built_in |= {"harvested_area": ~rows.is_thinning, "thinned_area": rows.is_thinning}
        known = (key for key, one in built_in.items() if alike(values[matters], 1.0 * one[matters]))
        keys: dict[str, Any] = {
            "column": next(known, None) or self.statement.add_column(name, values)
        }
        if quantity.is_standing or keys["column"] not in built_in:
            keys["measure"] = "standing" if quantity.is_standing else "harvested"
        return keys | ({"where": quantity.where} if quantity.where else {})

    def constant(self, terms: Sum, line: Line) -> Array:
        """For each period, the terms that no plan changes: numbers, and outputs of period 0."""
        total = np.zeros(self.time.periods)
        for term, coefficient in terms.items():
            if term.measured:
                alone = {term: np.ones(1)}
                start = {kind: inventory(alone, self._at_start, kind, line) for kind in self.types}
                total += coefficient * sum(s.area * start[s.type][s.age, 0] for s in self.stands)
                continue
            factors = [weight(term, self.curves, kind, line) for kind in self.types]
            if not all(alike(factor, factors[0][:1]) for factor in factors):
                raise Fault(line, "a yield that differs by type or age needs an action or _INVENT")
            total += coefficient * factors[0][0]
        if not np.isfinite(total).all():
            raise Fault(line, "its values are too large")
        return total
