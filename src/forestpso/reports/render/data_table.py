"""A table of numbers and names, which the workbook and the page each set in their own way."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import fsum
from typing import Any

import numpy as np

from forestpso.reports.render.text_tables import TextTable, with_unit


@dataclass(frozen=True)
class Column:
    name: str
    values: Sequence[Any]
    """None is a blank."""
    unit: str = ""
    decimals: int | None = None
    """How many to show of an amount. None for text, and for counts and years, shown as they are."""
    adds_up: bool = False
    is_change: bool = False
    is_prose: bool = False
    """It may be long, and is wrapped."""

    @property
    def heading(self) -> str:
        return with_unit(self.name, self.unit)

    def text_of(self, value: Any) -> str:
        if value is None or self.decimals is None:
            return "" if value is None else str(value)
        return amount_text(value, self.decimals, self.is_change)

    @cached_property
    def texts(self) -> list[str]:
        return list(map(self.text_of, self.values))

    @property
    def total_text(self) -> str:
        given = [value for value in self.values if value is not None]
        return self.text_of(fsum(given)) if self.adds_up and given else ""


@dataclass(frozen=True)
class DataTable:
    columns: list[Column]
    at_fault: Collection[int] = ()
    """Rows, from 0."""

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        return list(zip(*(column.values for column in self.columns), strict=True))

    @property
    def text_rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.texts for column in self.columns), strict=True))

    def plain(self, title: str) -> str:
        """For the terminal, which may lack a true minus sign."""
        rows = [[cell.replace("−", "-") or "–" for cell in row] for row in self.text_rows]
        return TextTable(title, [column.heading for column in self.columns], rows).plain()


def amount_text(value: float, decimals: int, is_change: bool = False) -> str:
    sign = "+" if is_change and round(value, decimals) else ""
    return format(value, f"{sign}z,.{decimals}f").replace("-", "−")


def fitting_decimals(values: Any) -> int:
    """Enough to show about three digits of a typical value."""
    numbers = np.array(values, float)
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    return int(np.clip(2 - np.floor(np.log10(np.median(sizes))), 0, 6)) if len(sizes) else 0


def amounts(name: str, values: Any, unit: str = "", adds_up: bool = False) -> Column:
    numbers = [None if value != value else value for value in np.array(values, float).tolist()]
    return Column(name, numbers, unit, fitting_decimals(numbers), adds_up)
