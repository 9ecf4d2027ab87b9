"""The stands' areas, from a column or from polygons, each checked against the other."""

import numpy as np
import shapely

from forestpso.base.errors import InputError, counted, listing
from forestpso.base.shown_names import shown
from forestpso.model.forest import Array, Geometry
from forestpso.model.projection import polygons_in_metres, square_metres_per
from forestpso.readers.geometry.contiguity import overlaps
from forestpso.readers.geometry.stand_parts import Parts, joined_areas
from forestpso.readers.tables.table import Table

MAP_UNITS_FACTOR = 100
"""An area field this many times too large holds square map units, as GIS programs write them."""
AGREEMENT = 0.1
"""The share by which a stand's stated area may differ, unreported, from that of its polygon."""
SLIVER = 0.05
"""The share of the smaller of two stands that may lie, unreported, in the other."""
AREA_KEY = "data.stands.columns.area"


def _stated_areas(table: Table) -> Array:
    area = table.numbers("area", least=0)
    table.flag(area == 0, "area is 0, and must be above that")
    return area


def _rounding(stated: Array) -> float:
    """A small stand's area may be far out only because it is rounded."""
    steps = (step for step in (1, 0.1, 0.01) if np.allclose(stated, np.round(stated / step) * step))
    return next(steps, 0)


def _warn_of_disagreement(
    table: Table, names: list[str], stated: Array, mapped: Array, unit: str, has_crs: bool
) -> None:
    """Of a factor that most stands share, and of each stand that does not share it."""
    factor, ratios = 1.0, stated / mapped
    remedy = f"; to use the polygons' areas, set {AREA_KEY} to null" * (shown(AREA_KEY) == AREA_KEY)
    if (np.abs(ratios - 1) <= AGREEMENT).mean() < 0.5:
        if not has_crs:
            return  # the map may be a sketch
        factor = float(np.quantile(ratios, 0.5, method="lower"))
    if abs(factor - 1) > AGREEMENT:
        table.findings.warn(
            f"{table.name}: the area field is {factor:,.2f} times the polygons' area in {unit}; "
            f"the field is used, so check it and {shown('units.area')}{remedy}"
        )
    errors = np.abs(stated - factor * mapped)
    allowed = np.maximum(AGREEMENT * factor * mapped, _rounding(stated))
    if len(odd := np.flatnonzero(errors > allowed)):
        odd = odd[np.argsort(-errors[odd], kind="stable")]
        examples = [
            f"stand {names[at]} says {stated[at]:,g} {unit} and its polygon has "
            f"{float(f'{mapped[at]:.3g}'):,g}"
            for at in odd
        ]
        table.findings.warn(
            f"{table.name}: the area field does not fit the polygon of "
            f"{counted(len(odd), 'stand')}: {listing(examples)}. The field is used{remedy}"
        )


def _warn_of_overlaps(table: Table, names: list[str], polygons: Array, unit: str) -> None:
    pairs, shared = overlaps(polygons, SLIVER)
    if len(pairs):
        per_unit = square_metres_per(unit)
        total = float(f"{shared.sum() / (per_unit or 1):.3g}")
        examples = [f"{names[a]} and {names[b]}" for a, b in pairs.tolist()]
        table.findings.warn(
            f"{table.name}: stands {listing(examples)} cover the same ground, wholly or in part. "
            f"The overlaps add up to {total:,g} {unit if per_unit else 'm2'}, which is counted and "
            "can be harvested twice; remove them in a GIS, or keep one polygon for each place"
        )


def read_areas(
    table: Table, parts: Parts, names: list[str], geometry: Geometry | None, unit: str
) -> Array:
    """Of each stand, whose name and polygons are those of `names` and `geometry`."""
    if geometry is None or not table.is_sound:
        return _stated_areas(table)[[rows[0] for rows in parts]]
    per_unit = square_metres_per(unit)
    # Stands in one feature show how the field compares with the polygons, whatever its unit.
    if per_unit is None and ("area" not in table or min(map(len, parts)) > 1):
        raise InputError(
            f"{shown('units.area')}: areas from polygons cannot be converted to '{unit}'; "
            "use acre, ha, m2, km2, ft2 or mi2"
        )
    polygons = polygons_in_metres(geometry)
    _warn_of_overlaps(table, names, polygons, unit)
    mapped = shapely.area(polygons) / (per_unit or 1)
    if "area" not in table:
        return mapped
    stated = joined_areas(table, parts, _stated_areas(table), mapped)
    if per_unit is None or not table.is_sound:
        return stated
    factor = float(stated.sum() / mapped.sum())
    is_unasked = "area" in table.layout.optional and "area" not in table.source.columns
    if factor > MAP_UNITS_FACTOR and is_unasked and geometry.crs:
        table.findings.warn(
            f"{table.name}: the area field is {factor:,.2f} times the polygons' area in {unit}, so "
            "it holds square map units, and the polygons' true area is used instead; to use a "
            f"field, name it in {shown(AREA_KEY)}"
        )
        return mapped
    _warn_of_disagreement(table, names, stated, mapped, unit, bool(geometry.crs))
    return stated
