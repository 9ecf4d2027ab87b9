"""A layer's polygons as the stands of a model."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from forestpso.base.errors import Findings, InputError, counted, listing
from forestpso.config.schema import Config
from forestpso.readers.forest.stands import Stands, read_stands
from forestpso.readers.formats.layer_files import is_layer
from forestpso.readers.tables.names import NameIndex
from forestpso.readers.tables.table import Table, plain
from forestpso.woodstock.options import StandLayer
from forestpso.woodstock.reading.areas import Record
from forestpso.woodstock.reading.landscape import Type
from forestpso.woodstock.reading.model import Model
from forestpso.woodstock.translating.estate import Stand

AGREEMENT = 0.001
"""The share by which a type's area may differ, unreported, between the layer and AREAS."""
MOST_REPORTED = 30


def _read_stands(layer: StandLayer, area_unit: str, findings: Findings) -> Stands:
    """As a solve reads them. The config only has to be valid: nothing else in it is opened."""
    if not is_layer(layer.source):
        raise InputError(f"{layer.source.path}: --layer takes polygons, such as a GeoPackage")
    columns = layer.source.columns | {"age": layer.age}
    # The import has its own flags for the unit of age.
    source = layer.source.model_copy(update={"columns": columns, "age_step": 1})
    data = {"stands": source, "prescriptions": layer.source}
    settings = {"data": data, "units": {"area": area_unit}, "horizon": {"periods": 1}}
    return read_stands(Config.model_validate(settings), findings)


def _cells(table: Table, field: str, flag: str) -> list[str]:
    headers = [plain(header) for header in table.header]
    if plain(field) not in headers:
        raise InputError(
            f"{table.name}: no field '{field}', which {flag} names; the fields are "
            f"{listing(table.header, 40)}"
        )
    return table.cells_at(headers.index(plain(field)))


def _codes(table: Table, field: str, position: int, model: Model) -> list[str]:
    cells = [cell.lower() for cell in _cells(table, field, "--themes")]
    known = list(model.landscape.themes[position].codes)
    index = NameIndex(known)
    found = {cell: index.find(cell) for cell in set(cells)}
    unpadded = Counter(code.lstrip("0") for code in known if code.isdigit())
    for at, code in enumerate(known):  # a numeric field cannot keep the zeros of `007`
        if found.get(short := code.lstrip("0") or "0") == -1 and unpadded[code.lstrip("0")] == 1:
            found[short] = at
    table.flag(
        np.array([found[cell] < 0 for cell in cells]),
        lambda row: f"{field} '{cells[row]}' is no code of theme {position + 1}",
    )
    return [known[found[cell]] if known else cell for cell in cells]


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
) -> list[Stand]:
    if len(layer.themes) != len(model.landscape.themes):
        raise InputError(
            f"--themes names {counted(len(layer.themes), 'field')}, but the model has "
            f"{counted(len(model.landscape.themes), 'theme')}; give one for each, in order"
        )
    read = _read_stands(layer, area_unit, findings)
    table, ages = read.table, read.age
    _cells(table, layer.age, "--age")
    findings.raise_errors()
    assert ages is not None
    codes = [_codes(table, field, at, model) for at, field in enumerate(layer.themes)]
    kinds = list(zip(*codes, strict=True))
    if "stand" in table:
        names, first = table.cells("stand"), dict[str, Type]()
        table.flag(
            np.array([first.setdefault(n, k) != k for n, k in zip(names, kinds, strict=True)]),
            lambda row: f"stand '{names[row]}' has other themes in an earlier feature",
        )
    findings.raise_errors()
    if layer.ages_in_years and not ages_in_years:
        ages = np.maximum(ages / period_length, 1)
    elif ages_in_years and not layer.ages_in_years:
        ages = ages * period_length
    whole = np.floor(ages + 1e-9).astype(int).tolist()
    stands = list(
        map(Stand, read.names, (kinds[row] for row in read.rows), whole, read.area.tolist())
    )
    _compare(model, stands, table.name, findings)
    return stands
