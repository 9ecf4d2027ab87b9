"""Ages that count classes of several years, and how to tell them from years."""

import re
from collections.abc import Iterable

import numpy as np

from forestpso.base import limits
from forestpso.base.spelling import plain
from forestpso.model.forest import Array
from forestpso.readers.formats.cells import FLAGS
from forestpso.readers.tables.table import Table

MOST_CLASSES = 60
_CLASS_HEADER = re.compile(r"class|klass|clase|cls|agecl|period|decade|step|^a[ck]l?\d*$|^p\d+$")
_YEARS_HEADER = re.compile(r"year|yr|jahr")
_CBM_HEADING = re.compile(r"v(?:ol)?\d+")
_CBM_FLAGS = ("usingid", "usingageclass")
_CLASS_LABEL = re.compile(r"[A-Za-z_]+ ?(\d+)")


def doubt_about_years(ages: Array, headers: Iterable[str], oldest_stand: float = 0) -> str | None:
    """Why these ages may count classes. `headers` are those of their column, or columns."""
    ages, names = np.unique(ages), [plain(header) for header in headers]
    if not len(ages) or (ages % 1).any() or not 0 < ages[-1] <= MOST_CLASSES:
        return None
    if any(map(_YEARS_HEADER.search, names)) or not (ages % 5).any():
        return None
    doubt = f"its ages, from {ages[0]:g} to {ages[-1]:g}, may count classes and not years"
    if any(map(_CLASS_HEADER.search, names)):
        return doubt
    if ages[0] > 1 or len(ages) < 3 or np.ptp(ages) >= len(ages):
        return None
    if ages[0] == 0 and len(names) > 1 and all(map(_CBM_HEADING.fullmatch, names)):
        return doubt
    return f"{doubt}, since a stand is {oldest_stand:g}" if oldest_stand > 2 * ages[-1] else None


def age_step_advice(key: str) -> str:
    return f"set {key}.age_step to the years in each class, or to 1 if the ages are years"


def rows_marked_as_classes(columns: dict[str, list[str]]) -> Array | None:
    """CBM's inventory says of each row whether its age is the id of a class."""
    for header, cells in columns.items():
        if plain(header) in _CBM_FLAGS:
            marked = np.array(
                [cell in ("1", "-1") or FLAGS.get(cell.casefold()) == 1 for cell in cells]
            )
            return marked if marked.any() else None
    return None


def ages_in_years(table: Table, blank: float | None = None) -> Array:
    """The column `age`. A class may be its number, or a label that ends in it, such as AGEID3."""
    step, marked = table.source.age_step, rows_marked_as_classes(table.unused_columns())
    if marked is not None and step is None:
        cause = f"the age is marked as that of a class; {age_step_advice(table.key)}"
        table.findings.error(table.about_row(int(marked.argmax()), cause))
    if (step or marked is not None) and "age" in table:
        cells = [m[1] if (m := _CLASS_LABEL.fullmatch(c)) else c for c in table.cells("age")]
        table = table.with_columns({"age": cells}, table.findings)
    ages = table.numbers("age", blank=blank, least=0, most=limits.YEARS / (step or 1))
    return np.where(True if marked is None else marked, ages * (step or 1), ages)
