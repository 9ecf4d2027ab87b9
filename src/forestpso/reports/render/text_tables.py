"""One table of text cells, set as plain text, Markdown or LaTeX."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from forestpso.base.files import csv_text

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "≥": r"$\geq$",
    "φ": r"$\phi$",
    "–": "--",
    "χ": r"$\chi$",
    "²": "$^2$",
    "|": r"\textbar{}",
    '"': "''",
    # At the start of a row, these would be read as an option of the line break before it.
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
}
_NUMERIC = re.compile(r"[-+<]?[\d,.]+(e[-+]\d+)?%?( to [-+]?[\d,.]+|/\d+| \(\d+/\d+\))?|–")


def plain_value(value: Any) -> Any:
    """A config value as one cell."""
    return json.dumps(value) if isinstance(value, bool | list | dict) else value


def rows_as_csv(rows: Iterable[Mapping[str, Any]]) -> str:
    rows = list(rows)
    names = dict.fromkeys(name for row in rows for name in row)
    return csv_text({name: [plain_value(row.get(name)) for row in rows] for name in names})


def number(value: float | None, form: str = ",.0f") -> str:
    if value is None:
        return "–"
    return format(value, ".4g" if form == ",.0f" and 0 < abs(value) < 100 else form)


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def p_text(p_value: float | None) -> str:
    return "<0.001" if p_value is not None and p_value < 0.001 else number(p_value, ".3f")


@dataclass(frozen=True)
class TextTable:
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    bold: frozenset[tuple[int, int]] = frozenset()
    """Cells, by row and column."""

    @property
    def numeric(self) -> list[bool]:
        return [
            all(_NUMERIC.fullmatch(row[at]) for row in self.rows) for at in range(len(self.header))
        ]

    def _marked_up(self, escaped: Callable[[str], str], in_bold: str) -> list[list[str]]:
        return [
            [
                in_bold % escaped(cell) if (row, column) in self.bold else escaped(cell)
                for column, cell in enumerate(cells)
            ]
            for row, cells in enumerate(self.rows)
        ]

    def plain(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(len(line[at]) for line in lines) for at in range(len(self.header))]
        aligns = [str.rjust if numeric else str.ljust for numeric in self.numeric]
        body = (
            "  ".join(
                align(cell, width) for cell, width, align in zip(line, widths, aligns, strict=True)
            ).rstrip()
            for line in lines
        )
        return "\n".join(filter(None, [self.title, *body, self.note]))

    def markdown(self) -> str:
        def escaped(text: str) -> str:
            return re.sub(r"([|\\*`\[]|<(?=[a-zA-Z/]))", r"\\\1", text).replace("\n", " ")

        def line(cells: Iterable[str]) -> str:
            return f"| {' | '.join(cells)} |"

        rule = "|" + "|".join("---:" if numeric else "---" for numeric in self.numeric) + "|"
        body = map(line, self._marked_up(escaped, "**%s**"))
        table = "\n".join([line(map(escaped, self.header)), rule, *body])
        title = self.title and f"**{escaped(self.title)}**"
        return "\n\n".join(filter(None, [title, table, escaped(self.note)])) + "\n"

    def latex(self) -> str:
        def escaped(text: str) -> str:
            return "".join(_LATEX.get(character, character) for character in text)

        def stacked(heading: str) -> str:
            return r"\shortstack[r]{" + r"\\{}".join(map(escaped, heading.split(" ", 2))) + "}"

        lines = [
            r"\begin{table}",
            r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{escaped(f'{self.title}. {self.note}')}}}",
            rf"\begin{{tabular}}{{{''.join('r' if numeric else 'l' for numeric in self.numeric)}}}",
            r"\toprule",
            " & ".join(map(stacked, self.header)) + r" \\",
            r"\midrule",
            *(" & ".join(row) + r" \\" for row in self._marked_up(escaped, r"\textbf{%s}")),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"
