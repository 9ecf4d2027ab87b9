"""A table of numbers and names, which the workbook and the page each set in their own way."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from forestpso.reports.wording import with_unit


@dataclass(frozen=True)
class Column:
    name: str
    values: Sequence[Any]
    """None is a blank."""
    unit: str = ""
    decimals: int | None = None
    """How many to show of an amount. None for text, and for counts and years, shown as they are."""

    @property
    def heading(self) -> str:
        return with_unit(self.name, self.unit)


@dataclass(frozen=True)
class DataTable:
    columns: list[Column]
    at_fault: Collection[int] = ()
    """Rows, from 0."""

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        return list(zip(*(column.values for column in self.columns), strict=True))


def amounts(name: str, values: Any, unit: str = "") -> Column:
    """With enough decimals to show about three digits of a typical value."""
    numbers = np.array(values, float)
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    decimals = int(np.clip(2 - np.floor(np.log10(np.median(sizes))), 0, 6)) if len(sizes) else 0
    return Column(name, [None if v != v else v for v in numbers.tolist()], unit, decimals)
