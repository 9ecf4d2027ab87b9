"""The tables that give each yield class its harvest ages and its regrowth."""

import numpy as np

from forestpso.base import limits
from forestpso.base.errors import Findings, each, listing
from forestpso.base.spelling import plain
from forestpso.config.schema import Config
from forestpso.model.forest import Array, Regrowth
from forestpso.model.rules import CLASS_AGES, REGROWTH
from forestpso.readers.formats.numbers import is_number
from forestpso.readers.tables.layout import Layout
from forestpso.readers.tables.names import NameIndex
from forestpso.readers.tables.table import Table, read_table

_AGES = ("minimum_harvest_age", "maximum_harvest_age")


def _or_nan(table: Table, column: str, most: float = np.inf) -> Array:
    values = table.numbers(column, blank=np.inf, least=0, most=most)
    return np.where(np.isinf(values), np.nan, values)


def _warn_of_unused_numbers(table: Table) -> None:
    """A default would stand in for a column that only has another name."""
    absent = [name for name in table.layout.optional if name not in table]
    unused = [
        header
        for header, cells in table.unused_columns().items()
        if any(map(is_number, cells)) and plain(header) != "unnamed:0"
    ]
    if absent and unused and table.is_sound:
        table.findings.warn(
            f"{table.name}: {each('column', unused)} is not used; if it holds "
            f"{' or '.join(absent)}, name it in {table.key}.columns"
        )


def read_harvest_ages(
    config: Config, classes: NameIndex, no_yields: str, findings: Findings
) -> tuple[Array, Array]:
    """Each class's minimum, or NaN, and its maximum."""
    least, most = np.full(len(classes.names), np.nan), np.full(len(classes.names), np.inf)
    if config.data.classes is None:
        return least, most
    layout = Layout(CLASS_AGES, ["yield_class"], _AGES)
    table = read_table(config.data.classes, layout, findings, needs_rows=False)
    if not any(name in table for name in _AGES):
        table.require(_AGES)
    _warn_of_unused_numbers(table)
    found, names = table.lookup("yield_class", classes, no_yields), table.cells("yield_class")
    youngest, oldest = (_or_nan(table, name) for name in _AGES)
    if not table.is_sound:
        return least, most
    table.flag_repeats(found.tolist(), lambda row: f"class '{names[row]}'")
    table.flag(
        oldest == 0,
        "maximum_harvest_age is 0, which makes a cycle of zero length; leave it blank for none",
    )
    table.flag(
        (youngest > oldest) & (oldest > 0),
        lambda row: f"{_AGES[0]} {youngest[row]:g} is above {_AGES[1]} {oldest[row]:g}",
    )
    usual = config.minimum_harvest_age or 0
    if len(never := np.flatnonzero(np.isnan(youngest) & (oldest < usual))):
        findings.warn(
            f"{table.name}: class {listing([names[row] for row in never])} can never be clearcut, "
            f"since its {_AGES[1]} is below constraints.{_AGES[0]}"
        )
    added = config.adjustments.harvest_age
    if added > 0 and len(never := np.flatnonzero(youngest + added > oldest)):
        findings.warn(
            f"{table.name}: class {listing([names[row] for row in never])} can never be clearcut, "
            f"since adjust.harvest_age takes its {_AGES[0]} past its {_AGES[1]}"
        )
    least[found], most[found] = youngest, np.where(np.isnan(oldest), np.inf, oldest)
    return least, most


def read_regrowth(
    config: Config, classes: NameIndex, no_yields: str, findings: Findings
) -> Regrowth:
    rows = [np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0)]
    if config.data.regrowth is not None:
        layout = Layout(REGROWTH, ["yield_class", "regrowth_class"], ["cost", "delay"])
        table = read_table(config.data.regrowth, layout, findings, needs_rows=False)
        _warn_of_unused_numbers(table)
        source, target = (table.lookup(name, classes, no_yields) for name in layout.required)
        read = [source, target, _or_nan(table, "cost"), _or_nan(table, "delay", limits.YEARS)]
        if table.is_sound:
            rows = read
            table.flag_repeats(
                list(zip(source.tolist(), target.tolist(), strict=True)),
                lambda row: (
                    f"regrowth of '{classes.names[source[row]]}' as '{classes.names[target[row]]}'"
                ),
            )
    itself = np.setdiff1d(np.arange(len(classes.names)), rows[0])
    usual = np.full(len(itself), np.nan)
    columns = list(map(np.append, rows, (itself, itself, usual, usual)))
    return Regrowth(*(column[np.lexsort((columns[1], columns[0]))] for column in columns))
