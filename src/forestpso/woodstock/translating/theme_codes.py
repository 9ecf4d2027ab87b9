"""The model's code for each value in a layer's theme fields."""

from collections import Counter

import numpy as np

from forestpso.base.errors import Findings
from forestpso.config.data import Source
from forestpso.readers.tables.layout import GIVEN_CODES, Layout
from forestpso.readers.tables.names import NameIndex
from forestpso.readers.tables.table import Table, read_table
from forestpso.woodstock.reading.model import Model


def _places(cells: list[str], known: list[str]) -> dict[str, int]:
    """Of each cell among the known ones, which are in lower case, or -1."""
    index = NameIndex(known)
    found = {cell: index.find(cell.lower()) for cell in set(cells)}
    unpadded = Counter(code.lstrip("0") for code in known if code.isdigit())
    for at, code in enumerate(known):  # a numeric field cannot keep the zeros of `007`
        if found.get(short := code.lstrip("0") or "0") == -1 and unpadded[code.lstrip("0")] == 1:
            found[short] = at
    return found


def _translated(
    table: Table, field: str, cells: list[str], codes: dict[str, str], cause: str
) -> list[str]:
    places, targets = _places(cells, list(codes)), list(codes.values())
    table.flag(
        np.array([places[cell] < 0 for cell in cells], bool),
        lambda row: f"{field} '{cells[row].lower()}' {cause}",
    )
    return [targets[places[cell]] if targets else cell for cell in cells]


def _own_codes(table: Table, field: str, cells: list[str], theme: int, model: Model) -> list[str]:
    known = {code: code for code in model.landscape.themes[theme].codes}
    return _translated(table, field, cells, known, f"is no code of theme {theme + 1}")


def read_code_table(source: Source, model: Model, findings: Findings) -> dict[int, dict[str, str]]:
    """For each theme that it lists, counted from 0: the code of each value."""
    table = read_table(source, Layout(GIVEN_CODES, ["theme", "value", "code"]), findings)
    if not table.is_sound:
        findings.raise_errors()
    themes = table.numbers("theme", least=1, most=len(model.landscape.themes), whole=True)
    values = [cell.lower() for cell in table.cells("value")]
    table.flag_repeats(
        list(zip(themes.tolist(), values, strict=True)),
        lambda row: f"value '{values[row]}' of theme {themes[row]:g}",
    )
    findings.raise_errors()
    found = {}
    for theme in np.unique(themes).astype(int).tolist():
        rows = np.flatnonzero(themes == theme).tolist()
        part = table.take(rows)
        codes = _own_codes(part, "code", part.cells("code"), theme - 1, model)
        found[theme - 1] = dict(zip((values[row] for row in rows), codes, strict=True))
    findings.raise_errors()
    return found


def theme_codes(
    table: Table,
    field: str,
    cells: list[str],
    theme: int,
    model: Model,
    listed: dict[int, dict[str, str]],
) -> list[str]:
    if theme not in listed:
        return _own_codes(table, field, cells, theme, model)
    cause = f"has no row for theme {theme + 1} in the table of --codes"
    return _translated(table, field, cells, listed[theme], cause)
