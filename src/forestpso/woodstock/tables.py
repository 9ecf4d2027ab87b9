"""The tables that an import writes. Their ages are years."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from forestpso.base import limits
from forestpso.base.files import Columns, csv_of_rows, csv_text
from forestpso.model.fields import field_of, fields_beside
from forestpso.model.forest import Array
from forestpso.readers.forest.stands import COLUMNS
from forestpso.readers.tables.layout import SHAPEFILE_NAME_LENGTH
from forestpso.woodstock.translating.classes import Regime, YieldClass
from forestpso.woodstock.translating.estate import Estate, Stand
from forestpso.woodstock.translating.polygons import Polygons
from forestpso.woodstock.translating.quantities import theme_column
from forestpso.woodstock.translating.replay import Rotation
from forestpso.woodstock.translating.rows import Rows, alike
from forestpso.woodstock.translating.statement import Statement, tidy
from forestpso.woodstock.translating.treatments import Treatment
from forestpso.woodstock.translating.windows import window

ACTIONS_FILE = "woodstock.csv"
ACTION_COLUMNS = (
    *("yield_class", "regime", "kind", "regrowth_class", "from_age", "to_age", "closed_periods"),
    *("type", "action", "years_per_age", "age_shift", "then"),
)
ACTIONS_FORMAT = 2
MODEL_COLUMNS = ("format", "period_length", "encoding")
"""They are the same in every row. Format 1 has none of them."""


def _own_columns(polygons: Polygons, ours: Columns) -> Columns:
    """The layer's fields. Those that a solve would act on, and so leave the model, are renamed."""
    names = [name for name in COLUMNS if name != "retention"]
    reserved = [*names, *(name[:SHAPEFILE_NAME_LENGTH] for name in names)]
    written = {name: field_of(values) for name, values in ours.items()}
    kept = fields_beside(polygons.fields, written, reserved)
    return {name: field.as_list() for name, field in kept.items()}


def stands_table(estate: Estate, stands: list[Stand], polygons: Polygons | None) -> str:
    landscape, years = estate.treatments.model.landscape, estate.treatments.time.years
    themes = list(map(theme_column, range(len(landscape.themes))))
    rows: dict[str, tuple[Any, ...]] = {}
    for name, area in zip(polygons.names, polygons.area, strict=True) if polygons else ():
        rows[name] = (name, area, None, None, 0, *[None] * len(themes))
    for stand in stands:
        one = estate.class_of(stand)
        is_worked = stand.harvestable and (len(one.regimes) > 1 or bool(one.regrowth))
        rows[stand.name] = (
            *(stand.name, stand.area, stand.age * years, estate.class_names[one.key]),
            *(int(is_worked), *landscape.spelled(stand.type)),
        )
    header = ["stand", "area", "age", "yield_class", "harvestable", *themes]
    columns = dict(zip(header, zip(*rows.values(), strict=True), strict=True))
    return csv_text({**columns, **(_own_columns(polygons, columns) if polygons else {})})


def _listed(one: YieldClass, regime: Regime, values: Array, rows: Rows) -> Array:
    """The ages that need a row: others lie on a line between these, or past the last change."""
    time, at = rows.time, np.arange(len(one.ages))
    if one.key.first_age is None and time.step > 1:
        whole = at[:: time.step]
        lines = (np.interp(at, whole, column[whole]) for column in values.T)
        at = whole if all(map(alike, lines, values.T)) else at
    changes = np.flatnonzero((values[1:] != values[:-1]).any(axis=1)) + 1
    needed = [*changes[-1:], *np.flatnonzero(regime.earliest <= time.periods + 1)[-1:], 1]
    at = at[: np.searchsorted(at, max([*needed, regime.stretches[-1].start])) + 1]
    is_needless = one.ages[0] == 0 and not values[0].any() and 0 not in regime.thinned_at
    return at[1:] if is_needless else at


def yields_table(rows: Rows, statement: Statement) -> str:
    columns, estate = statement.products | statement.columns, rows.estate
    table = np.column_stack(list(columns.values()))

    def lines() -> Iterator[list[Any]]:
        for one, regime in estate.regimes():
            names = estate.class_names[one.key], estate.regime_names[regime]
            standing, ages = table[rows.standing_rows(one, regime)], one.ages * rows.time.years
            removed = dict(
                zip(regime.thinned_at, table[rows.thinning_rows(one, regime)], strict=True)
            )
            for at in _listed(one, regime, standing, rows).tolist():
                yield [*names, int(ages[at]), "standing", *map(tidy, standing[at].tolist())]
                if at in removed:
                    yield [*names, int(ages[at]), "thinning", *map(tidy, removed[at].tolist())]

    return csv_of_rows(["yield_class", "regime", "age", "kind", *columns], lines())


def classes_table(estate: Estate) -> str:
    """A class that is never clearcut has a minimum age that nothing reaches."""
    lines = []
    for key, one in estate.classes.items():
        ages, at = (one.ages * estate.treatments.time.years).tolist(), window(one)
        oldest = ages[at.stop - 1] if at and at.stop < len(ages) else ""
        lines.append((estate.class_names[key], ages[at.start] if at else limits.YEARS, oldest))
    return csv_of_rows(("yield_class", "minimum_harvest_age", "maximum_harvest_age"), lines)


def regrowth_table(estate: Estate, statement: Statement) -> str:
    names, costs = estate.class_names, statement.regrowth_costs
    has_costs = any(costs.values())
    return csv_of_rows(
        ("yield_class", "regrowth_class", *["cost"] * has_costs),
        (
            (names[key], names[regrowth], *[tidy(costs.get((key, regrowth), 0))] * has_costs)
            for key, one in estate.classes.items()
            for regrowth in one.regrowth or [key]
        ),
    )


def plan_table(
    estate: Estate, plan: list[tuple[Stand, tuple[Rotation, ...]]], polygons: Polygons | None
) -> str:
    most = max(len(rotations) for _, rotations in plan)
    parts = ("yield_class", "regime", "harvest_period")
    header = ["stand", *parts[1:], *(f"{p}_{at}" for at in range(2, most + 1) for p in parts)]
    lines = []
    for stand, rotations in plan:
        cells: list[Any] = []
        for one in rotations:
            names = estate.class_names[one.yield_class.key], estate.regime_names[one.regime]
            cells += [*names, one.harvest_period or ""]
        lines.append([stand.name, *cells[1:], *[""] * (len(header) - len(cells))])
    planned = {stand.name for stand, _ in plan}
    not_forest = [name for name in polygons.names if name not in planned] if polygons else []
    return csv_of_rows(header, lines + [[name, *[""] * (len(header) - 1)] for name in not_forest])


def actions_table(rows: Rows) -> str:
    """Which action of the model each of our cuts is. `export woodstock` reads it."""
    estate, time = rows.estate, rows.time

    def spelled(treatment: Treatment) -> tuple[str, str]:
        codes = estate.treatments.model.landscape.spelled(treatment.type)
        return " ".join(codes), treatment.action.name

    def lines() -> Iterator[tuple[Any, ...]]:
        for one, regime in estate.regimes():
            names = estate.class_names[one.key], estate.regime_names[regime]
            years = (one.ages * time.years).tolist()
            for thinning, stretch, at in zip(
                regime.thinnings, regime.stretches, regime.thinned_at, strict=False
            ):
                span = years[at], years[at], ""
                yield (
                    *names,
                    "thinning",
                    "",
                    *span,
                    *spelled(thinning),
                    time.years,
                    stretch.shift,
                    "",
                )
            for outcome in regime.outcomes:
                then = "; ".join(f" {age} ".join(spelled(later)) for later, age in outcome.then)
                action = *spelled(outcome.clearcut), time.years, regime.stretches[-1].shift, then
                indexes, ages = rows.clearcut_ages(one, regime, outcome)
                closed = ~(outcome.clearcut.operable[ages] & regime.cuttable[indexes])
                runs = (indexes - np.arange(len(indexes))).tolist()
                keyed = zip(runs, closed.tolist(), indexes.tolist(), strict=True)
                for (_, shut), group in groupby(keyed, key=lambda item: item[:2]):
                    run = [years[item[2]] for item in group]
                    periods = " ".join(map(str, np.flatnonzero(shut) + 1))
                    regrowth = estate.class_names[outcome.regrowth]
                    yield *names, "clearcut", regrowth, run[0], run[-1], periods, *action

    of_model = ACTIONS_FORMAT, time.period_length, estate.treatments.model.encoding
    return csv_of_rows((*ACTION_COLUMNS, *MODEL_COLUMNS), ((*one, *of_model) for one in lines()))
