"""Plans and fixed decisions: a choice for each of some stands."""

import re

import numpy as np

from forestpso.base.errors import Findings, InputError, listing
from forestpso.base.files import unescape_formula
from forestpso.base.spelling import plain
from forestpso.config.problem import Horizon, Source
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
from forestpso.readers.prescriptions import read_periods
from forestpso.readers.table import Table, read_table
from forestpso.readers.yields import find_curves

ROTATION_COLUMNS = ("yield_class", "regime", "harvest_period")
_LATER_COLUMN = re.compile(r"(yieldclass|regime|harvestperiod)([1-9]\d{0,3})")


def _typed(cells: list[str]) -> list[str]:
    return [unescape_formula(cell) for cell in cells]


def _is_given(cells: list[str]) -> Array:
    return np.array([bool(cell) for cell in cells], bool)


def _prescriptions(table: Table, known: Prescriptions, stand: Array, stands: int) -> Array:
    first, option = group_starts(known.stand, stands), np.full(len(table), -1)
    for row, name in enumerate(_typed(table.names("prescription"))):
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
    class_names, regimes = _typed(table.cells(class_)), _typed(table.cells(regime))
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
    # A class and regime may be left over from a harvest that was deleted; a harvest may not.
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
        curves = [find_curves(growth.yields, classes, _typed(table.names("regime")))]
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


def read_decisions(
    source: Source, key: str, forest: Forest, horizon: Horizon, findings: Findings
) -> Choices:
    management = forest.management
    if isinstance(management, Growth):
        kind, columns = "regime", ["stand", "regime", "harvest_period"]
        if len(management.yields.regime) == len(management.yields.classes):
            columns.remove("regime")
    else:
        kind, columns = "prescription", ["stand", "prescription"]
    renamed = list(filter(None, map(_later_name, source.columns)))
    layout = Layout(key, columns, ([] if kind in columns else [kind]) + renamed)
    table = read_table(source, layout, findings, needs_rows=False)
    if not table.is_sound:
        findings.raise_errors()

    names = _typed(table.names("stand"))
    stand = table.lookup("stand", NameIndex(forest.stands), "is not in the stands table", names)
    keys = [at if at >= 0 else -1 - row for row, at in enumerate(stand.tolist())]
    table.flag_repeats(keys, lambda row: f"stand '{names[row]}'")
    if isinstance(management, Growth):
        option, period = _paths(table, management, stand, horizon.periods)
        whole_path = horizon.rotations == 1 or "harvest_period_2" in table or not period.any()
        if key == "data.fixed" and not whole_path:
            findings.warn(
                f"{table.name}: a fixed decision is a stand's whole path, so without "
                "harvest_period_2 its regrowth is never clearcut"
            )
    else:
        option = _prescriptions(table, management, stand, len(forest.stands))[:, None]
        period = np.full_like(option, NO_HARVEST)
    typed = table.cells(kind)
    table.flag(
        (stand >= 0) & (option[:, 0] < 0) & _is_given(typed),
        lambda row: f"{kind} '{typed[row]}' is not one of the choices of stand '{names[row]}'",
    )
    return Choices(stand, option, period).take(np.argsort(stand))


def read_plan(source: Source, key: str, forest: Forest, horizon: Horizon) -> Choices:
    findings = Findings()
    plan = read_decisions(source, key, forest, horizon, findings)
    if len(missing := np.setdiff1d(np.arange(len(forest.stands)), plan.stand)):
        findings.error(f"{source.path}: no row for stand {listing(forest.names(missing))}")
    if findings.errors:
        raise InputError(*findings.errors)
    return plan
