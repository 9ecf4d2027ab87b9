"""How much of a forest can be cut, and what to do about stands that are too large."""

from pathlib import Path
from typing import Any

import numpy as np

from forestpso.base.errors import Message, each
from forestpso.base.hints import shell_words
from forestpso.config.schema import Config
from forestpso.model.forest import Array, Forest
from forestpso.model.problem import Problem
from forestpso.model.projection import square_metres_per
from forestpso.model.rules import MAXIMUM_OPENING
from forestpso.model.terms.term import while_on_map
from forestpso.readers.formats.layer_files import is_layer


def _oversize(forest: Forest, problem: Problem) -> Array:
    return problem.uncuttable.get(MAXIMUM_OPENING, (False, ""))[0] & forest.harvestable


def land_base(forest: Forest, problem: Problem) -> dict[str, float]:
    """The first four add up to the area. The last is a part of the harvestable area."""
    areas = {
        "non_forest_area": forest.area[~forest.is_forest],
        "unharvestable_area": forest.area[forest.is_reserve],
        "retained_area": forest.retained_area[~forest.is_reserve],
        "harvestable_area": forest.managed_area[forest.harvestable],
        "oversize_area": forest.managed_area[_oversize(forest, problem)],
    }
    return {name: float(parts.sum()) for name, parts in areas.items()}


def _command(config: Config, forest: Forest, layer: Path, limit: float) -> str:
    source, square_metres = config.data.stands, square_metres_per(config.units.area) or 1e4
    unit = "acre" if square_metres == square_metres_per("acre") else "ha"
    limit *= square_metres / (square_metres_per(unit) or 1)
    out = layer.with_name(f"{layer.stem}-split.gpkg")
    words: list[Any] = [
        "forestpso",
        "prepare",
        layer,
        "--out",
        out,
        "--split-over",
        f"{limit:.10g}",
    ]
    options: dict[str, Any] = {
        "--id": forest.name_column,
        "--layer": source.layer,
        "--crs": source.crs,
    }
    options |= {"--harvestable": source.columns.get("harvestable"), "--encoding": source.encoding}
    words += [word for flag, value in options.items() if value for word in (flag, value)]
    words += ["--area-unit", unit]
    return shell_words(*words)


def _how_to_split(config: Config, forest: Forest) -> str:
    data, stands = config.data, config.data.stands
    if data.prescriptions:
        return "split such stands, and give each piece its own prescriptions"
    if not is_layer(stands):
        first = "join the stands' table to their polygons" if data.geometry else "map the stands"
        return f"to split such stands, {first} in one layer, and run `forestpso prepare` on it"
    command = _command(config, forest, stands.path, config.constraints.maximum_opening or 0)
    stale = [
        f"data.stands.columns.{name}"
        for name in ("stand", "area", "harvestable")
        if name in stands.columns
    ]
    stale += [f"data.stands.{key}" for key in ("layer", "encoding") if getattr(stands, key)]
    stale += [f"data.{key}" for key in ("adjacency", "geometry") if getattr(data, key)]
    text = f"to split such stands, run `{command}`, and give the new layer as data.stands"
    text += f", without {' or '.join(stale)}" * bool(stale)
    if square_metres_per(config.units.area) not in (1e4, square_metres_per("acre")):
        text += ", and with data.stands.columns.area null"
    return text + ", and name the new stands in data.fixed" * bool(data.fixed)


def uncuttable_warnings(config: Config, forest: Forest, problem: Problem) -> list[str]:
    """For each rule on the map that keeps harvestable stands from ever being clearcut."""
    warnings: list[str] = []
    for key, (stands, why) in problem.uncuttable.items():
        if not len(stands := np.flatnonzero(stands & forest.harvestable)):
            continue
        area, whole = (
            forest.managed_area[stands].sum(),
            forest.managed_area[forest.harvestable].sum(),
        )
        text = (
            f"{each('stand', forest.names(stands), 20)} {why}, and cannot be clearcut"
            f"{while_on_map(config)}; that is {area:,.2f} {config.units.area}, or "
            f"{100 * area / whole:.3g}% of the harvestable area"
        )
        advice = f"; {_how_to_split(config, forest)}" if key == MAXIMUM_OPENING else ""
        warnings.append(Message(text, "uncuttable", key=key, advice=advice))
    return warnings
