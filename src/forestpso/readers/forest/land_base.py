"""Which of the stands' land is forest, and how much of that is retained."""

import numpy as np

from forestpso.base import limits
from forestpso.base.errors import InputError, each
from forestpso.model.forest import Array
from forestpso.readers.formats.cells import is_missing
from forestpso.readers.tables.table import Table


def forested_rows(table: Table, harvestable: Array) -> Array:
    """With yields, all but those that are not harvestable and lack an age or a class."""
    if (
        harvestable.all()
        or "yield_class" not in table
        or not {"age", "planted"} & {*table.position}
    ):
        return np.ones(len(table), bool)
    dates = zip(table.cells("age"), table.cells("planted"), strict=True)
    has_age = np.array([not all(map(is_missing, cells)) for cells in dates])
    has_class = np.array([bool(cell) for cell in table.cells_at(table.position["yield_class"])])
    if not (is_forest := harvestable | (has_age & has_class)).any():
        raise InputError(
            f"{table.name}: no stand is forest; each has harvestable 0, and lacks an age or a class"
        )
    # A layer writes 0 for a blank age.
    is_aged = has_age & np.array([bool(cell.strip("0.,")) for cell in table.cells("age")])
    for given, lacking, has in (("an age", "class", is_aged), ("a class", "age", has_class)):
        if lines := [str(table.grid.lines[row]) for row in np.flatnonzero(has & ~is_forest)]:
            table.findings.warn(
                f"{table.name}: {each('row', lines)} has harvestable 0 and {given}, but no "
                f"{lacking}, so it is not forest; if it is, give its {lacking}"
            )
    return is_forest


def read_retention(table: Table) -> Array:
    cells = table.cells("retention")
    if (is_per_cent := np.array([cell.endswith("%") for cell in cells])).any():
        numbers = [cell.removesuffix("%").rstrip() for cell in cells]
        table = table.with_columns({"retention": numbers}, table.findings)
    shares = table.numbers("retention", blank=0.0, least=0) / np.where(is_per_cent, 100, 1)
    table.flag(
        shares > 1,
        lambda row: (
            f"retention {cells[row]} is above 1; it is a share of the stand, such as 0.12 or 12%"
        ),
    )
    return np.nan_to_num(shares).clip(0, 1)


def read_years(table: Table, column: str) -> Array:
    """NaN where it is blank."""
    return table.numbers(column, blank=np.nan, least=0, most=limits.YEARS)
