"""Plans and fixed decisions: a choice for each of some stands."""

import re
from functools import partial

import numpy as np

from forestpso.base.errors import Findings, listing
from forestpso.base.files import unescape_formula
from forestpso.base.spelling import plain
from forestpso.config.problem import Source
from forestpso.config.schema import Config
from forestpso.model.forest import (
    NO_HARVEST,
    NO_ROTATION,
    Array,
    Choices,
    Forest,
    Growth,
    Prescriptions,
)
from forestpso.model.ragged import group_starts
from forestpso.readers.layout import Layout
from forestpso.readers.names import NameIndex
from forestpso.readers.plan_edits import with_edits
from forestpso.readers.plan_figures import CLEARCUTS, listed_numbers, written_columns
from forestpso.readers.plan_files import check_unused_columns, read_plan_table, whole_stands
from forestpso.readers.prescriptions import read_periods
from forestpso.readers.table import Table
from forestpso.readers.yields import find_curves

ROTATION_COLUMNS = ("yield_class", "regime", "harvest_period")
_LATER_COLUMN = re.compile(r"(yieldclass|regime|harvestperiod)([1-9]\d{0,3})")


def _typed(table: Table, cells: list[str]) -> list[str]:
    """Only a text file has its names escaped."""
    return [unescape_formula(cell) for cell in cells] if table.grid.delimiter else cells


def _is_given(cells: list[str]) -> Array:
    return np.array([bool(cell) for cell in cells], bool)


def _prescriptions(table: Table, known: Prescriptions, stand: Array, stands: int) -> Array:
    first, option = group_starts(known.stand, stands), np.full(len(table), -1)
    for row, name in enumerate(_typed(table, table.names("prescription"))):
        if stand[row] >= 0:
            start, stop = first[stand[row] : stand[row] + 2]
            if (at := NameIndex(known.names[start:stop]).find(name)) >= 0:
                option[row] = start + at
    return option


def _later_name(header: str) -> str | None:
    """Our spelling of a later rotation's column."""
    match = _LATER_COLUMN.fullmatch(plain(header))
    if not match or match[2] == "1":
        return None
    return next(f"{name}_{match[2]}" for name in ROTATION_COLUMNS if plain(name) == match[1])


def _later_columns(table: Table) -> int:
    """Take up the columns of later rotations, however many; returns the last one's number."""
    for header in table.unused_headers:
        if name := _later_name(header):
            table.position.setdefault(name, table.header.index(header))
    numbers = (int(name.rpartition("_")[2]) for name in table.position if name[-1].isdigit())
    return max(numbers, default=1)


def _usual_regrowth(growth: Growth) -> Array:
    """By class: the option that sorts first as text."""
    regrowth, names = growth.regrowth, growth.yields.classes
    rank = np.argsort(sorted(range(len(names)), key=names.__getitem__))
    by_name = np.lexsort((rank[regrowth.target], regrowth.source))
    return regrowth.target[by_name[group_starts(regrowth.source, len(names))[:-1]]]


def _next_rotation(
    table: Table, growth: Growth, number: int, usual: Array, before: Array, periods: int
) -> tuple[Array, Array]:
    """Curves and harvests, for the rows whose rotation before has a harvest period."""
    yields, (class_, regime, harvest_period) = (
        growth.yields,
        (f"{name}_{number}" for name in ROTATION_COLUMNS),
    )
    class_names, regimes = _typed(table, table.cells(class_)), _typed(table, table.cells(regime))
    harvest = read_periods(table, harvest_period, periods, zero_is_blank=True)
    named = table.lookup(class_, NameIndex(yields.classes), "has no yields", class_names)
    classes, follows = np.where(named >= 0, named, usual), before != NO_HARVEST
    curve = np.where(
        _is_given(regimes), find_curves(yields, classes, regimes), yields.unthinned[classes]
    )
    table.flag(
        follows & (curve < 0),
        lambda row: (
            f"{regime} '{regimes[row]}' is not a regime of class '{yields.classes[classes[row]]}'"
        ),
    )
    table.flag(
        ~follows & (harvest != NO_HARVEST),
        f"{harvest_period} is given, but the rotation before it has no harvest period",
    )
    table.flag(
        follows & (harvest != NO_HARVEST) & (harvest <= before),
        lambda row: (
            f"{harvest_period} {harvest[row]} is not after the harvest in period {before[row]}"
        ),
    )
    return np.where(follows, curve, NO_ROTATION), np.where(follows, harvest, NO_HARVEST)


def _paths(table: Table, growth: Growth, stand: Array, periods: int) -> tuple[Array, Array]:
    curves = [growth.current_curve[stand]]
    if "regime" in table:
        classes = np.where(stand >= 0, growth.yield_class[stand], -1)
        curves = [find_curves(growth.yields, classes, _typed(table, table.names("regime")))]
    harvests = [read_periods(table, "harvest_period", periods, zero_is_blank=True)]
    last, usual, own = _later_columns(table), _usual_regrowth(growth), growth.own_regrowth[stand]
    while len(curves) < last or harvests[-1].any():
        regrows = usual[growth.yields.curve_class[curves[-1]]]
        if len(curves) == 1:
            regrows = np.where(own >= 0, own, regrows)
        curve, harvest = _next_rotation(
            table, growth, len(curves) + 1, regrows, harvests[-1], periods
        )
        curves.append(curve)
        harvests.append(harvest)
    return np.column_stack(curves), np.column_stack(harvests)


def _choices(forest: Forest, periods: int, table: Table, stand: Array) -> Choices:
    """One for each row."""
    if isinstance(management := forest.management, Growth):
        kind, (option, period) = "regime", _paths(table, management, stand, periods)
    else:
        option = _prescriptions(table, management, stand, len(forest.stands))[:, None]
        kind, period = "prescription", np.full_like(option, NO_HARVEST)
    typed = table.cells(kind)
    table.flag(
        (stand >= 0) & (option[:, 0] < 0) & _is_given(typed),
        lambda row: (
            f"{kind} '{typed[row]}' is not one of the choices of stand "
            f"'{forest.stands[stand[row]]}'"
        ),
    )
    return Choices(stand, option, period)


def _warn_of_unused_regrowth(table: Table, choices: Choices, forest: Forest) -> None:
    """A class and regime may be left over from a harvest that the row shows to be deleted."""
    listed = listed_numbers(written_columns(table).get(CLEARCUTS, [""] * len(table)))
    cuts = np.maximum((choices.period > 0).sum(axis=1), [len(found or ()) for found in listed])
    for column in table.position:
        name, _, number = column.rpartition("_")
        if name in ("yield_class", "regime") and number.isdigit():
            is_unused = _is_given(table.cells(column)) & (cuts < int(number) - 1)
            if names := forest.names(np.unique(choices.stand[is_unused])):
                table.findings.warn(
                    f"{table.name}, stand {listing(names)}: {column} is NOT used, since the "
                    "rotation before it has no harvest period"
                )


def _layout(source: Source, key: str, management: Growth | Prescriptions) -> Layout:
    if not isinstance(management, Growth):
        required, optional = ["stand", "prescription"], []
    elif len(management.yields.regime) == len(management.yields.classes):
        required, optional = ["stand", "harvest_period"], ["regime"]
    else:
        required, optional = ["stand", "regime", "harvest_period"], []
    return Layout(key, required, optional + list(filter(None, map(_later_name, source.columns))))


def read_decisions(
    source: Source, key: str, forest: Forest, config: Config, findings: Findings
) -> Choices:
    table, polygons = read_plan_table(source, _layout(source, key, forest.management), findings)
    if not table.is_sound:
        findings.raise_errors()

    names = _typed(table, table.names("stand"))
    stand = table.lookup("stand", NameIndex(forest.stands), "is not in the stands table", names)
    if polygons is None:
        keys = [at if at >= 0 else -1 - row for row, at in enumerate(stand.tolist())]
        table.flag_repeats(keys, lambda row: f"stand '{names[row]}'")
    read = partial(_choices, forest, config.horizon.periods)
    choices = read(table, stand)
    check_unused_columns(table)
    if table.is_sound:
        table, choices = with_edits(table, choices, forest, config, read)
        _warn_of_unused_regrowth(table, choices, forest)
    if table.is_sound and polygons is not None:
        choices = whole_stands(table, polygons, choices, forest)
    is_whole = config.horizon.rotations == 1 or "harvest_period_2" in table
    if key == "data.fixed" and not is_whole and choices.period.any():
        findings.warn(
            f"{table.name}: a fixed decision is a stand's whole path, so without "
            "harvest_period_2 its regrowth is never clearcut"
        )
    return choices.take(np.argsort(choices.stand))


def read_plan(
    source: Source, key: str, forest: Forest, config: Config
) -> tuple[Choices, list[str]]:
    """A choice for every stand, and any warnings."""
    findings = Findings()
    plan = read_decisions(source, key, forest, config, findings)
    if len(missing := np.setdiff1d(np.arange(len(forest.stands)), plan.stand)):
        findings.error(f"{source.path}: no row for stand {listing(forest.names(missing))}")
    findings.raise_errors()
    return plan, findings.warnings
