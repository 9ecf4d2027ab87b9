"""What the page's map and the printed map both show: outlines, and ways to colour them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex

from forestpso.model.forest import Array
from forestpso.model.groups import last_open_period
from forestpso.readers.names import naturally_sorted
from forestpso.reports.figures.style import NEUTRAL, PALETTE
from forestpso.reports.periods import period_name, period_noun, periods_text
from forestpso.reports.solve_view import SolveView

MOST_PERIOD_CLASSES = 20
ORDINALS = ("First", "Second", "Third", "Fourth", "Fifth")
MOST_VERTICES = 600_000
GRID = 40_000
"""Steps across the map: finer than any zoom shows, and short to write."""


@dataclass(frozen=True)
class Colouring:
    name: str
    title: str
    labels: list[str]
    colours: list[str]
    classes: list[int]
    """Each stand's place in the legend."""


@dataclass(frozen=True)
class Outlines:
    rings: list[list[Array]]
    """By stand, in whole grid steps from the south-west corner."""
    width: int
    height: int
    metres_per_step: float


def _ramp(count: int, start: float = 0, end: float = 1) -> list[str]:
    return [to_hex(colormaps["viridis"](share)) for share in np.linspace(start, end, count)]


def _by_harvest_period(view: SolveView, clearcuts: list[list[int]], number: int) -> Colouring:
    """By each stand's first clearcut (0), its second, and so on."""
    horizon = view.config.horizon
    span = -(-horizon.periods // MOST_PERIOD_CLASSES)
    labels = [
        periods_text(horizon, first, min(first + span - 1, horizon.periods))
        for first in range(1, horizon.periods + 1, span)
    ]
    classes = [(cuts[number] - 1) // span if cuts[number:] else len(labels) for cuts in clearcuts]
    title = f"{ORDINALS[number]} harvest" if max(map(len, clearcuts)) > 1 else "Harvest"
    return Colouring(
        f"period-{number + 1}" if number else "period",
        f"{title} {period_noun(horizon)}",
        [*labels, "none"],
        [*_ramp(len(labels)), NEUTRAL],
        classes,
    )


def _by_clearcut_count(clearcuts: list[list[int]]) -> Colouring:
    counts = sorted({len(cuts) for cuts in clearcuts} - {0})
    classes = [counts.index(len(cuts)) if cuts else len(counts) for cuts in clearcuts]
    labels, colours = [*map(str, counts), "none"], [*_ramp(len(counts), 0.85, 0.3), NEUTRAL]
    return Colouring("clearcuts", "Number of clearcuts", labels, colours, classes)


def _by_regime(view: SolveView) -> Colouring:
    assert view.plan is not None
    column = "regime" if "regime" in view.plan else "prescription"
    names = view.plan[column]
    commonest = list(names.value_counts().index[: len(PALETTE)])
    labels = naturally_sorted(commonest)
    colours = [PALETTE[commonest.index(label)] for label in labels]
    classes = [labels.index(name) if name in labels else len(labels) for name in names]
    if len(labels) in classes:
        labels, colours = [*labels, "other"], [*colours, NEUTRAL]
    title = "First regime" if "regime_2" in view.plan else column.title()
    return Colouring(column, title, labels, colours, classes)


def colourings_of(view: SolveView) -> tuple[list[Colouring], list[Colouring]]:
    """Those for the page and for print, and those for the page alone."""
    clearcuts = view.clearcuts
    most = min(max(map(len, clearcuts)), len(ORDINALS))
    first, *later = (_by_harvest_period(view, clearcuts, at) for at in range(max(most, 1)))
    return [first, _by_regime(view)], [*later, _by_clearcut_count(clearcuts)] if later else []


def outlines_of(polygons: Array) -> Outlines:
    west, south, east, north = shapely.total_bounds(polygons)
    step = tolerance = max(east - west, north - south) / GRID
    while shapely.get_num_coordinates(polygons).sum() > MOST_VERTICES and tolerance < step * 100:
        polygons, tolerance = shapely.simplify(polygons, tolerance), tolerance * 2
    parts, stand_of_part = shapely.get_parts(shapely.orient_polygons(polygons), return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    points = np.rint((shapely.get_coordinates(rings) - (west, south)) / step).astype(int)
    by_stand: list[list[Array]] = [[] for _ in polygons]
    pieces = np.split(points, np.cumsum(shapely.get_num_coordinates(rings))[:-1])
    for stand, ring in zip(stand_of_part[part_of_ring], pieces, strict=True):
        by_stand[stand].append(ring)
    return Outlines(by_stand, round((east - west) / step), round((north - south) / step), step)


def svg_paths(outlines: Outlines) -> list[str]:
    def path(ring: Array) -> str:
        steps = " ".join(map(str, (np.diff(ring[:-1], axis=0) * (1, -1)).ravel().tolist()))
        return f"M{ring[0, 0]} {outlines.height - ring[0, 1]}l{steps}z"

    return ["".join(map(path, rings)) for rings in outlines.rings]


def script_data(view: SolveView, outlines: Outlines, colourings: list[Colouring]) -> dict[str, Any]:
    """What map.js reads."""
    assert view.plan is not None
    config, open_until = view.config, None
    if config.constraints.initial_openings and "age" in view.plan:
        last = last_open_period(view.plan["age"].astype(float).to_numpy(), config)
        open_until = last.clip(0).astype(int).tolist()
    periods = range(1, config.horizon.periods + 1)
    return {
        "paths": svg_paths(outlines),
        "size": [outlines.width, outlines.height],
        "colourings": [vars(colouring) for colouring in colourings],
        "columns": list(view.plan.columns),
        "rows": view.plan.to_numpy().tolist(),
        "greenUp": config.constraints.green_up,
        "openUntil": open_until,
        "periodNames": ["Whole plan", *(period_name(config.horizon, at) for at in periods)],
        "blocks": view.blocks or [],
        "areaUnit": config.units.area,
    }
