"""A layer's polygons as the stands of a model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forestpso.base.errors import Findings, InputError, counted, listing
from forestpso.config.schema import Config
from forestpso.model.fields import Fields
from forestpso.readers.forest.land_base import read_retention
from forestpso.readers.forest.stands import Stands, read_stands
from forestpso.readers.formats.layer_files import is_layer
from forestpso.readers.tables.table import Table, plain
from forestpso.woodstock.options import StandLayer
from forestpso.woodstock.reading.areas import Record
from forestpso.woodstock.reading.landscape import Type
from forestpso.woodstock.reading.model import Model
from forestpso.woodstock.translating.estate import Stand
from forestpso.woodstock.translating.theme_codes import read_code_table, theme_codes

AGREEMENT = 0.001
"""The share by which a type's area may differ, unreported, between the layer and AREAS."""
MOST_REPORTED = 30


class Polygons(NamedTuple):
    """All the layer's stands, with those that are not forest and so are not the model's."""

    names: list[str]
    area: list[float]
    fields: Fields


def _read_stands(layer: StandLayer, area_unit: str, findings: Findings) -> Stands:
    """As a solve reads them. The config only has to be valid: nothing else in it is opened."""
    if not is_layer(layer.source):
        raise InputError(f"{layer.source.path}: --layer takes polygons, such as a GeoPackage")
    # The classes come from the themes later. Until then, land that has an age has a class.
    columns = layer.source.columns | {"age": layer.age, "yield_class": layer.age}
    # The import has its own flags for the unit of age.
    source = layer.source.model_copy(update={"columns": columns, "age_step": 1})
    data = {"stands": source, "yields": layer.source}
    settings = {"data": data, "units": {"area": area_unit}, "horizon": {"periods": 1}}
    settings["objective"] = {"maximize": "volume"}
    return read_stands(Config.model_validate(settings), findings)


def _position(table: Table, field: str, flag: str) -> int:
    headers = [plain(header) for header in table.header]
    if plain(field) not in headers:
        raise InputError(
            f"{table.name}: no field '{field}', which {flag} names; the fields are "
            f"{listing(table.header, 40)}"
        )
    return headers.index(plain(field))


def _types(
    read: Stands, layer: StandLayer, model: Model, listed: dict[int, dict[str, str]]
) -> dict[int, Type]:
    """By row. Land that is not harvestable, and lacks an age or a theme, is not forest."""
    table = read.table
    columns = [table.cells_at(_position(table, field, "--themes")) for field in layer.themes]
    is_forest = np.isin(table.grid.lines, read.forested.grid.lines)
    has_themes = np.all(
        [
            [bool(cell) or "" in listed.get(at, ()) for cell in cells]
            for at, cells in enumerate(columns)
        ],
        axis=0,
    )
    rows = np.flatnonzero(
        is_forest & (has_themes | table.flags("harvestable", blank=True))
    ).tolist()
    forested = table.take(rows)
    codes = [
        theme_codes(forested, field, [cells[row] for row in rows], at, model, listed)
        for at, (field, cells) in enumerate(zip(layer.themes, columns, strict=True))
    ]
    kinds = list(zip(*codes, strict=True))
    if "stand" in table:
        names, first = forested.cells("stand"), dict[str, Type]()
        forested.flag(
            np.array([first.setdefault(n, k) != k for n, k in zip(names, kinds, strict=True)]),
            lambda row: f"stand '{names[row]}' has other themes in an earlier feature",
        )
    return dict(zip(rows, kinds, strict=True))


def _compare(model: Model, stands: list[Stand], name: str, findings: Findings) -> None:
    """Warn of each type whose area, or whose area by age, is not that of AREAS."""
    areas: dict[Type, dict[int, list[float]]] = {}
    sides: list[Sequence[Stand | Record]] = [stands, model.records]
    for side, pieces in enumerate(sides):
        for piece in pieces:
            areas.setdefault(piece.type, {}).setdefault(piece.age, [0, 0])[side] += piece.area
    lines = []
    for kind, by_age in areas.items():
        mapped, listed = np.sum(list(by_age.values()), axis=0)
        astray = sum(abs(first - second) for first, second in by_age.values())
        named, allowed = " ".join(model.landscape.spelled(kind)), AGREEMENT * max(mapped, listed)
        if abs(mapped - listed) > allowed:
            lines.append(
                (astray, f"type {named} has {mapped:,.2f} here and {listed:,.2f} in AREAS")
            )
        elif astray > allowed:
            lines.append(
                (astray, f"{astray / 2:,.2f} of type {named} has other ages than in AREAS")
            )
    for _, text in sorted(lines, reverse=True)[:MOST_REPORTED]:
        findings.warn(f"{name}: {text}; the layer is used")
    if len(lines) > MOST_REPORTED:
        findings.warn(f"{name}: {counted(len(lines) - MOST_REPORTED, 'more type')} differ by less")


def rounding(layer: StandLayer, ages_in_years: bool, period_length: int) -> str:
    if layer.ages_in_years == ages_in_years:
        return "The layer's ages are in the model's unit, and are rounded down to whole ones."
    if ages_in_years:
        return f"The layer's ages are multiplied by {period_length}, and rounded down to years."
    return (
        f"The layer's ages are divided by {period_length} and rounded down, to at least 1 period."
    )


def read_polygons(
    layer: StandLayer,
    model: Model,
    ages_in_years: bool,
    period_length: int,
    area_unit: str,
    findings: Findings,
) -> tuple[list[Stand], Polygons]:
    if len(layer.themes) != len(model.landscape.themes):
        raise InputError(
            f"--themes names {counted(len(layer.themes), 'field')}, but the model has "
            f"{counted(len(model.landscape.themes), 'theme')}; give one for each, in order"
        )
    listed = read_code_table(layer.codes, model, findings) if layer.codes else {}
    read = _read_stands(layer, area_unit, findings)
    table, ages, geometry = read.table, read.age, read.geometry
    _position(table, layer.age, "--age")
    kinds = _types(read, layer, model, listed)
    retention = read.of_forest(read_retention(read.forested), 0).tolist()
    findings.raise_errors()
    assert ages is not None and geometry is not None
    if layer.ages_in_years and not ages_in_years:
        ages = np.maximum(ages / period_length, 1)
    elif ages_in_years and not layer.ages_in_years:
        ages = ages * period_length
    whole, area = np.floor(ages + 1e-9).astype(int).tolist(), read.area.tolist()
    # Where the field is a theme, the model's actions say what its codes allow.
    is_theme = any(
        table.positions("harvestable") == [_position(table, one, "--themes")]
        for one in layer.themes
    )
    harvestable = (read.harvestable | is_theme).tolist()
    stands = [
        Stand(read.names[at], kinds[row], whole[at], area[at], harvestable[at], retention[at])
        for at, row in enumerate(read.rows.tolist())
        if row in kinds
    ]
    if not stands:
        raise InputError(f"{table.name}: no polygon is forest; each has a blank theme or age")
    _compare(model, stands, table.name, findings)
    return stands, Polygons(read.names, area, geometry.fields)
