"""The user's own columns, which travel with the stands' polygons into plan.gpkg."""

import re

import numpy as np

from forestpso.base.files import unescape_formula
from forestpso.base.spelling import plain
from forestpso.model.fields import KEPT, Field, Fields, field_of, fields_beside, free_name
from forestpso.model.forest import Array
from forestpso.readers.tables.table import Table

_WHOLE = re.compile(r"-?(0|[1-9]\d{0,14})", re.ASCII)
_DECIMAL = re.compile(rf"{_WHOLE.pattern}(\.\d+)?(e[+-]\d\d)?", re.ASCII)


def _typed(cells: list[str]) -> Field:
    """Numbers only where nothing is lost: 007 stays text, and so does 3.10 beside 3.1."""
    given = set(cells) - {""}
    for pattern, kind in ((_WHOLE, int), (_DECIMAL, float)):
        is_numeric = given and all(map(pattern.fullmatch, given))
        if is_numeric and len(set(map(kind, given))) == len(given):
            return field_of([kind(cell) if cell else None for cell in cells])
    texts = np.array([unescape_formula(str(cell)) for cell in cells], object)
    return Field(texts, texts == "")


def table_fields(table: Table) -> Fields:
    fields: Fields = {}
    for at, header in enumerate(table.header):
        if header:
            fields[free_name(header, fields)] = _typed(table.cells_at(at))
    return fields


def with_fields_of_polygons(of_stands: Fields, rows: Array, of_polygons: Fields) -> Fields:
    """Where both hold a field, the layer knows its type."""
    fields, others = {name: one.take(rows) for name, one in of_stands.items()}, {}
    names = {plain(name): name for name in fields}
    for name, field in of_polygons.items():
        copies = (names.get(plain(spelling)) for spelling in (name, KEPT + name))
        if copy := next((one for one in copies if one and field.holds(fields[one])), None):
            fields[copy] = field
        else:
            others[name] = field
    return fields | fields_beside(others, fields)
