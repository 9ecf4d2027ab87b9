"""The keys of the config that an import writes, and their comments."""

import os
from pathlib import Path
from typing import Any

from forestpso.base import limits
from forestpso.woodstock.config_text import config_text
from forestpso.woodstock.options import Options, StandLayer
from forestpso.woodstock.translating.polygons import rounding
from forestpso.woodstock.translating.quantities import theme_column
from forestpso.woodstock.translating.rows import Rows
from forestpso.woodstock.translating.statement import Statement

MOST_LISTED = 1_500
"""Omissions at the top of the config, whose size is limited."""


def _geometry(layer: StandLayer, out: Path) -> Any:
    source = layer.source
    try:
        path = Path(os.path.relpath(source.path, out.resolve())).as_posix()
    except ValueError:  # on another drive
        path = source.path.as_posix()
    columns = {ours: theirs for ours, theirs in source.columns.items() if ours == "stand"}
    further = {"layer": source.layer, "crs": source.crs, "columns": columns}
    given = {key: value for key, value in further.items() if value}
    return {"path": path} | given if given else path


def config_of(rows: Rows, statement: Statement, options: Options, omissions: list[str]) -> str:
    model, layer = rows.treatments.model, options.layer
    heading = [f"The Woodstock model {model.name}, as `forestpso import woodstock` states it."]
    if options.without:
        heading.append(
            f"As --without asked, these are never applied: {', '.join(options.without)}."
        )
    if omissions:
        heading += ["", "THIS IS NOT THE WHOLE MODEL. --skip-unsupported left out:"]
        heading += [f"- {text}" for text in omissions[:MOST_LISTED]]
    if len(omissions) > MOST_LISTED:
        heading.append(f"- and {len(omissions) - MOST_LISTED:,} more, which the import printed")
    # Naming the product keeps a limit's column from being taken for wood once the limit is gone.
    named = {"path": "yields.csv", "columns": {"volume": "volume"}}
    data = {
        "stands": "stands.csv",
        "yields": named if statement.columns and not statement.economics else "yields.csv",
        "classes": "classes.csv",
        "regrowth": "regrowth.csv",
    }
    mapping = {
        "data": data | ({"geometry": _geometry(layer, options.out)} if layer else {}),
        "units": {"area": options.area_unit, "volume": options.volume_unit},
        "horizon": {
            "periods": model.periods,
            "period_length": options.period_length,
            "rotations": "unlimited",
            "harvest_timing": "start",
        },
        **({"economics": statement.economics} if statement.economics else {}),
        "objective": statement.objective,
        "constraints": {"green_up": 0}
        | statement.constraints
        | ({"limits": statement.limits} if statement.limits else {}),
        "method": "hybrid",
    }
    themes = [
        f"- {theme_column(at)}: {theme.description or 'no description'}"
        for at, theme in enumerate(model.landscape.themes)
    ]
    comments = {
        "data": ["All ages in the tables are years."],
        "data.stands": [
            "The themes are each stand's codes at the start, for `where` and `by`:",
            *themes,
        ],
        "data.yields": [f"The volume is the model's {rows.treatments.volume.name}."],
        "data.classes": [
            f"A minimum age of {limits.YEARS} means that the class is never clearcut."
        ],
        "data.geometry": [rounding(layer, options.ages_in_years, options.period_length)]
        if layer
        else [],
        "units": ["Labels only: a Woodstock model does not state its units."],
        "horizon.periods": ["For another horizon, import again with --periods."],
        "horizon.period_length": ["For another length, import again with --period-length."],
        "constraints.green_up": [
            "The model has no spatial rule. Set 1 or more to keep neighbours' clearcuts apart."
            if layer
            else "Records have no neighbours. For spatial rules, import with --layer."
        ],
    }
    return config_text(heading, mapping, comments | statement.comments)
