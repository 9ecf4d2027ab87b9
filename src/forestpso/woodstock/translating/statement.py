"""What the config and the yields table will say, as it is gathered."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from forestpso.model.forest import Array
from forestpso.readers.tables.table import plain
from forestpso.woodstock.translating.classes import ClassKey
from forestpso.woodstock.translating.estate import unique

_RESERVED = (
    *("yield_class", "class", "regime", "age", "kind", "period", "area", "npv", "revenue", "cost"),
    *("volume", "standing_volume", "harvested_area", "thinned_area"),
)


def tidy(value: float) -> float | int:
    """Without the noise of arithmetic, and whole where it is."""
    rounded = float(f"{value:.13g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded


def per_period(values: Array) -> Any:
    """One number if all periods agree; otherwise a list, with None for NaN."""
    listed = [None if np.isnan(value) else tidy(value) for value in values.tolist()]
    return listed[0] if len(set(listed)) == 1 else listed


@dataclass
class Statement:
    products: dict[str, Array]
    """They sum to the volume."""
    columns: dict[str, Array] = field(default_factory=dict)
    regrowth_costs: dict[tuple[ClassKey, ClassKey], float] = field(default_factory=dict)
    economics: dict[str, Any] = field(default_factory=dict)
    objective: Any = field(default_factory=lambda: {"maximize": "volume"})
    constraints: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, dict[str, Any]] = field(default_factory=dict)
    comments: dict[str, list[str]] = field(default_factory=dict)
    """By dotted key."""

    def column_name(self, wanted: str, taken: tuple[str, ...] = ()) -> str:
        """One that the table reader cannot take for another."""
        others = set(map(plain, (*_RESERVED, *self.products, *self.columns, *taken)))
        name = stem = re.sub(r"\W+", "_", wanted).strip("_") or "output"
        number = 1
        while plain(name) in others:
            number += 1
            name = f"{stem}_{number}"
        return name

    def add_column(self, wanted: str, values: Array) -> str:
        for name, known in self.columns.items():
            if np.array_equal(known, values):
                return name
        name = self.column_name(wanted)
        self.columns[name] = values
        return name

    def add_limit(self, wanted: str, limit: dict[str, Any], comment: str) -> str:
        stem = re.sub(r"\W+", "_", wanted).strip("_") or "limit"
        name = unique(stem, {"npv", "volume", *self.limits})
        self.limits[name] = limit
        self.comments[f"constraints.limits.{name}"] = [comment]
        return name
