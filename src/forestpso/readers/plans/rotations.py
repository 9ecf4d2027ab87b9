"""The rotations in each row of a plan, or of the fixed decisions, where `any` may stand."""

import re

import numpy as np

from forestpso.base.spelling import plain
from forestpso.model.decisions import any_regime_of
from forestpso.model.forest import ANY, NO_HARVEST, NO_ROTATION, Array, Growth
from forestpso.model.ragged import group_starts
from forestpso.model.rules import FIXED
from forestpso.readers.forest.prescriptions import read_periods
from forestpso.readers.forest.yields import find_curves
from forestpso.readers.tables.names import NameIndex
from forestpso.readers.tables.table import Table, as_typed

ROTATION_COLUMNS = ("yield_class", "regime", "harvest_period")
_LATER_COLUMN = re.compile(r"(yieldclass|regime|harvestperiod)([1-9]\d{0,3})")


def is_given(cells: list[str]) -> Array:
    return np.array([bool(cell) for cell in cells], bool)


def says_any(table: Table, column: str) -> Array:
    cells = table.cells(column) if table.key == FIXED else [""] * len(table)
    return np.array([cell.casefold() == "any" for cell in cells], bool)


def later_name(header: str) -> str | None:
    """Our spelling of a later rotation's column."""
    match = _LATER_COLUMN.fullmatch(plain(header))
    if not match or match[2] == "1":
        return None
    return next(f"{name}_{match[2]}" for name in ROTATION_COLUMNS if plain(name) == match[1])


def take_up_later_columns(table: Table) -> int:
    """Take up the columns of later rotations, however many; returns the last one's number."""
    for header in table.unused_headers:
        if name := later_name(header):
            table.position.setdefault(name, table.header.index(header))
    numbers = (int(name.rpartition("_")[2]) for name in table.position if name[-1].isdigit())
    return max(numbers, default=1)


def usual_regrowth(growth: Growth) -> Array:
    """By class: the option that sorts first as text."""
    regrowth, names = growth.regrowth, growth.yields.classes
    rank = np.argsort(sorted(range(len(names)), key=names.__getitem__))
    by_name = np.lexsort((rank[regrowth.target], regrowth.source))
    return regrowth.target[by_name[group_starts(regrowth.source, len(names))[:-1]]]


def _harvests(table: Table, column: str, periods: int) -> Array:
    if (is_open := says_any(table, column)).any():
        cells = np.where(is_open, "", table.cells(column)).tolist()
        table = table.with_columns({column: cells}, table.findings)
    return np.where(is_open, ANY, read_periods(table, column, periods, zero_is_blank=True))


def _next_rotation(
    table: Table, growth: Growth, number: int, usual: Array, harvests: list[Array], periods: int
) -> tuple[Array, Array, Array]:
    """Classes, curves and harvests, for the rows whose rotation before has a harvest period.

    After a clearcut that is left open, a blank class or regime is left open too.
    """
    class_, regime, harvest_period = (f"{name}_{number}" for name in ROTATION_COLUMNS)
    yields, before, latest = growth.yields, harvests[-1], np.max(harvests, axis=0)
    class_names, regimes = (
        as_typed(table, table.cells(class_)),
        as_typed(table, table.cells(regime)),
    )
    harvest = _harvests(table, harvest_period, periods)
    if harvest_period not in table:
        harvest[before == ANY] = ANY
    index, follows = NameIndex(yields.classes), before != NO_HARVEST
    any_class = says_any(table, class_) & (index.find("any") < 0)
    named = table.lookup(
        class_, index, "has no yields", np.where(any_class, "", class_names).tolist()
    )
    is_blank = ~is_given(regimes)
    classes = np.where(
        named >= 0, named, np.where(any_class | (is_blank & (before == ANY)), ANY, usual)
    )
    curve = np.where(
        is_blank, yields.unthinned[classes.clip(0)], find_curves(yields, classes, regimes)
    )
    any_regime = (says_any(table, regime) & (curve < 0)) | (
        is_blank & ((before == ANY) | (classes == ANY))
    )
    table.flag(
        follows & (curve < 0) & ~any_regime,
        lambda row: (
            f"{regime} '{regimes[row]}' needs a class in {class_}"
            if classes[row] == ANY
            else f"{regime} '{regimes[row]}' is not a regime of class "
            f"'{yields.classes[classes[row]]}'"
        ),
    )
    table.flag(
        ~follows & (harvest > 0),
        f"{harvest_period} is given, but the rotation before it has no harvest period",
    )
    table.flag(
        follows & (harvest > 0) & (harvest <= latest),
        lambda row: (
            f"{harvest_period} {harvest[row]} is not after the harvest in period {latest[row]}"
        ),
    )
    curve = np.where(any_regime, np.where(classes == ANY, ANY, any_regime_of(classes)), curve)
    return classes, np.where(follows, curve, NO_ROTATION), np.where(follows, harvest, NO_HARVEST)


def read_paths(table: Table, growth: Growth, stand: Array, periods: int) -> tuple[Array, Array]:
    """[row, rotation]: curves and harvests. An `any` in the last period leaves the rest open."""
    classes, curves = growth.yield_class[stand], [growth.current_curve[stand]]
    if "regime" in table:
        regimes = as_typed(table, table.names("regime"))
        curve = find_curves(growth.yields, np.where(stand >= 0, classes, -1), regimes)
        curves = [np.where(says_any(table, "regime") & (curve < 0), ANY, curve)]
    harvests = [_harvests(table, "harvest_period", periods)]
    last, usual, own = (
        take_up_later_columns(table),
        usual_regrowth(growth),
        growth.own_regrowth[stand],
    )
    while (
        len(curves) < last
        or (harvests[-1] > 0).any()
        or ((harvests[-1] == ANY).any() and len(curves) == last)
    ):
        regrows = np.where(classes == ANY, ANY, usual[classes.clip(0)])
        if len(curves) == 1:
            regrows = np.where(own >= 0, own, regrows)
        classes, curve, harvest = _next_rotation(
            table, growth, len(curves) + 1, regrows, harvests, periods
        )
        curves.append(curve)
        harvests.append(harvest)
    return np.column_stack(curves), np.column_stack(harvests)
