"""Which of the stands' columns hold their names, areas and ages."""

from functools import partial

import numpy as np
import shapely

from forestpso.model.forest import Geometry
from forestpso.model.projection import metres_per_map_unit, polygons_in_metres, square_metres_per
from forestpso.readers.forest.ages import CALENDAR_YEARS
from forestpso.readers.formats.cells import FLAGS, is_missing
from forestpso.readers.formats.dates import year_of
from forestpso.readers.guessing.guessed_table import MOSTLY, Guess, GuessedTable
from forestpso.readers.guessing.vocabulary import AREA_UNITS, likeness, unit_in

WANTED = ("stand", "area", "age", "yield_class", "planted")
OLDEST = 1_500
UNITED_STATES = shapely.box(-125, 25, -67, 49)


def holds_ages(table: GuessedTable, header: str) -> bool:
    values = table.numbers(header)
    return bool(len(values)) and values.min() >= 0 and np.median(values) < OLDEST


def _holds_dates(table: GuessedTable, this_year: int, header: str) -> bool:
    cells = {cell for cell in table.columns[header] if not is_missing(cell)}
    years = [found.year for cell in cells if (found := year_of(cell, this_year))]
    is_date = [CALENDAR_YEARS[0] <= year <= this_year for year in years]
    return bool(cells) and sum(is_date) >= MOSTLY * len(cells)


def _holds_areas(table: GuessedTable, header: str) -> bool:
    """Not basal area, nor a volume for each hectare."""
    is_other = likeness(header, "volume") or likeness(header, "not_wood")
    return bool(likeness(header, "area") and not is_other and len(table.numbers(header)))


def _holds_names(table: GuessedTable, header: str) -> bool:
    """In a layer, a few stands may be in several features."""
    cells, values = table.columns[header], table.numbers(header)
    is_named = table.geometry is not None and likeness(header, "stand") > likeness("unit", "stand")
    enough = len(cells) / 2 if is_named else len(cells)
    has_fractions = (values % 1).any() and not likeness(header, "stand")
    is_amount = has_fractions or likeness(header, "volume") or _holds_areas(table, header)
    return all(cells) and len(set(cells)) >= enough and not is_amount


def _guess_names(stands: GuessedTable) -> None:
    stands.take_by_name("stand", partial(_holds_names, stands))
    first = next(iter(stands.columns), None)
    if "stand" not in stands.known and first in stands.spare and _holds_names(stands, first):
        stands.take("stand", first, "it is the first column, and no two are alike")


def _guess_ages(stands: GuessedTable, this_year: int) -> None:
    for header in [] if "planted" in stands.known else stands.known.get("age", []):
        if not holds_ages(stands, header) and _holds_dates(stands, this_year, header):
            stands.take("planted", stands.known.pop("age")[0], "it holds calendar years")
    if not stands.known.keys() & {"age", "planted"}:
        stands.take_by_name("age", partial(holds_ages, stands))
    if not stands.known.keys() & {"age", "planted"}:
        stands.take_by_name("planted", partial(_holds_dates, stands, this_year))


def _unit_by_polygons(stands: GuessedTable, geometry: Geometry) -> Guess | None:
    """Takes the field whose sum is the polygons' area in acres or hectares."""
    square_metres = shapely.area(polygons_in_metres(geometry)).sum()
    named = stands.named_like("area", partial(_holds_areas, stands))
    given = "area" in stands.source.columns
    for header in stands.known.get("area", []) + ([] if given else named):
        for unit in ("ha", "acre"):
            covered = stands.numbers(header).sum() * (square_metres_per(unit) or 0)
            if 0.8 < covered / square_metres < 1.25:
                if stands.known.get("area") != [header]:
                    stands.take("area", header, "its sum is the polygons' area")
                return Guess(unit, f"in this unit, {header} fits the polygons")
    return None


def _usual_unit(geometry: Geometry | None) -> Guess:
    if geometry is None or geometry.crs is None:
        return Guess("acre", "nothing in the files shows it")
    from pyproj import Transformer

    west, south, east, north = shapely.total_bounds(geometry.polygons)
    to_degrees = Transformer.from_crs(geometry.crs, "EPSG:4326", always_xy=True)
    middle = shapely.Point(to_degrees.transform((west + east) / 2, (south + north) / 2))
    in_feet = (metres_per_map_unit(geometry) or 1) < 1
    unit = "acre" if in_feet or UNITED_STATES.contains(middle) else "ha"
    return Guess(unit, "only from where the forest lies")


def area_unit(stands: GuessedTable, yield_headers: list[str]) -> Guess:
    """Also settles which column is the area. A layer needs none."""
    if stands.geometry and (measured := _unit_by_polygons(stands, stands.geometry)):
        return measured
    if not stands.geometry:
        stands.take_by_name("area", partial(_holds_areas, stands))
        if "area" not in stands.known:
            stands.take("area", None, "each stand's area")
    for headers in (stands.known.get("area", []), yield_headers):
        if unit := unit_in(headers, AREA_UNITS):
            return Guess(unit, "from the columns' names")
    if unit_in(yield_headers, {"m3": "ha"}):
        return Guess("ha", "the yields are metric")
    return _usual_unit(stands.geometry)


def guess_stand_columns(stands: GuessedTable, this_year: int) -> None:
    """All but the area and the class, which are judged beside the yields."""
    stands.recognise(
        *WANTED,
        "harvestable",
        "regrowth_class",
        "regime",
        "initial_inventory",
        "cost_per_volume",
        "retention",
    )
    _guess_ages(stands, this_year)
    _guess_names(stands)
    flags = {*FLAGS, "0", "1", ""}
    stands.take_by_name("harvestable", lambda h: {c.lower() for c in stands.columns[h]} <= flags)
