"""The stands of a project that has been advanced: our columns anew, and the user's as they were."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from forestpso.base.errors import Findings
from forestpso.base.files import csv_text
from forestpso.base.output_folder import Content
from forestpso.base.spelling import plain
from forestpso.config.data import Source
from forestpso.config.schema import Config
from forestpso.model.fields import field_of, free_name, names_beside
from forestpso.model.forest import Array, Forest, Growth
from forestpso.planning.columns import Columns
from forestpso.readers.forest.land_base import read_retention
from forestpso.readers.forest.stands import COLUMNS, KEY, Stands, read_stands
from forestpso.readers.formats.layer_files import is_layer
from forestpso.readers.tables.layout import Layout
from forestpso.readers.tables.table import unescaped
from forestpso.results.layers import write_layer


class StandsFile(NamedTuple):
    name: str
    content: Content
    frozen: dict[str, str]
    """The new names of the columns that define zones, where ours of that name have changed."""


def _numbers(values: Array, shown: Array | bool = True) -> list[Any]:
    cells = np.where(shown, values, np.nan).tolist()
    return [None if np.isnan(one) else int(one) if one.is_integer() else one for one in cells]


def _names(names: list[str], numbers: Array, shown: Array) -> list[str | None]:
    return [names[at] if is_shown else None for at, is_shown in zip(numbers, shown, strict=True)]


def _tree_columns(forest: Forest, growth: Growth) -> Columns:
    classes, regimes, retained = growth.yields.classes, growth.yields.regime, growth.retained_class
    return {
        "yield_class": _names(classes, growth.yield_class, forest.is_forest),
        "regime": _names(regimes, growth.own_curve, growth.own_curve >= 0),
        "regrowth_class": _names(classes, growth.own_regrowth, growth.own_regrowth >= 0),
        "retained_class": _names(classes, retained, retained != growth.yield_class),
        "thinned_to_age": _numbers(growth.thinned_to, growth.thinned_to > 0),
        "is_regrowth": _numbers(1.0 * growth.is_regrowth, growth.is_regrowth),
    }


def _our_columns(forest: Forest, stands: Stands) -> Columns:
    """What `adjust` changes is taken from the old table, since the new config applies it again."""
    table, columns = stands.table, dict[str, list[Any]](stand=forest.stands)
    columns["area"] = _numbers(forest.area)
    if forest.age is not None:
        columns["age"] = _numbers(forest.age, forest.is_forest)
    if isinstance(forest.management, Growth):
        columns |= _tree_columns(forest, forest.management)
        columns["cost_per_volume"] = _numbers(forest.cost_per_volume, "cost_per_volume" in table)
    elif "initial_inventory" in table:
        columns["initial_inventory"] = _numbers(table.numbers("initial_inventory")[stands.rows])
    retention = stands.of_forest(read_retention(stands.forested), np.nan)
    window = np.zeros((len(forest.stands), 2)) if forest.window is None else 1.0 * forest.window
    columns |= {
        "harvestable": _numbers(1.0 * stands.harvestable, "harvestable" in table),
        "retention": _numbers(retention, "retention" in table),
        "retained_age": _numbers(forest.retained_age),
        "years_to_regrowth": _numbers(forest.regrowth_wait, forest.regrowth_wait > 0),
        "open_years": _numbers(forest.open_years),
        "earliest_period": _numbers(window[:, 0], window[:, 0] > 0),
        "latest_period": _numbers(window[:, 1], window[:, 1] > 0),
    }
    return {name: cells for name, cells in columns.items() if set(cells) != {None}}


def stands_file(forest: Forest, before: Config, configs: list[Config]) -> StandsFile:
    """`configs` are those that will read it."""
    stands = read_stands(before, Findings())
    table, columns, frozen = stands.table, _our_columns(forest, stands), {}

    def by_stand(cells: list[str]) -> list[Any]:
        typed = unescaped(table, cells)
        return [str(typed[row]) or None for row in stands.rows.tolist()]

    ours = [*COLUMNS, *["planted"] * ("planted" in table or bool(before.horizon.start_year))]
    limits = (limit for config in configs for limit in config.constraints.limits.values())
    zoning = (name for limit in limits for name in [*(limit.where or {}), limit.by])
    known = {plain(name): name for name in table.position}
    for name in dict.fromkeys(name for name in zoning if name and name != "stand"):
        if plain(name) in known:
            if plain(name) in map(plain, ours):
                frozen[name] = free_name(f"{name}_of_zone", [*table.header, *columns])
            columns[frozen.get(name, name)] = by_stand(table.cells(known[plain(name)]))

    written = (
        set(map(plain, [*columns, *COLUMNS])) if before.data.yields else set(map(plain, columns))
    )
    places = (table.positions(name) for name in table.position if plain(name) in written)
    replaced = {table.header[at[0]] for at in places if len(at) == 1}
    theirs: dict[str, Any] = {
        header: by_stand(table.cells_at(at)) for at, header in enumerate(table.header) if header
    }
    is_mapped = is_layer(before.data.stands)
    if is_mapped and forest.geometry:
        has_fields = before.data.geometry is None
        theirs = (
            forest.geometry.fields if has_fields else {k: field_of(v) for k, v in theirs.items()}
        )
    absent = Layout(KEY, [], [name for name in ours if name not in columns])
    spellings = absent.spellings(Source(path=before.data.stands.path)).values()
    taken = [*columns, *(spelling for options in spellings for (spelling,) in options)]
    names = names_beside((header for header in theirs if header not in replaced), taken)
    theirs = {name: theirs[header] for header, name in names.items()}
    if not is_mapped or forest.geometry is None:
        return StandsFile("stands.csv", csv_text(columns | theirs), frozen)
    fields = {name: field_of(cells) for name, cells in columns.items()} | theirs
    layer = replace(forest.geometry, fields=fields)
    return StandsFile("stands.gpkg", partial(write_layer, layer, "stands"), frozen)
