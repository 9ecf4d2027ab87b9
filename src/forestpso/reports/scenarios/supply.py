"""The yearly cut and the growing stock of several results, on one line of years."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import fsum

from forestpso.config.horizon import Horizon
from forestpso.reports.periods import Timeline
from forestpso.reports.render.data_table import Column, DataTable, fitting_decimals
from forestpso.results.solve_view import SolveView


def yearly_cuts(view: SolveView) -> list[float]:
    assert view.periods is not None
    return (view.periods["volume"] / view.config.horizon.period_length).tolist()


def average_yearly_cut(view: SolveView) -> float:
    return fsum(yearly_cuts(view)) / view.config.horizon.periods


def _named_columns(values: Mapping[str, list[float | None]], unit: str) -> list[Column]:
    decimals = fitting_decimals([value for own in values.values() for value in own])
    return [Column(name, own, unit, decimals) for name, own in values.items()]


@dataclass(frozen=True)
class Supply:
    views: dict[str, SolveView]
    """By name. Each has periods, and all have one unit of volume."""

    @classmethod
    def of(cls, results: Mapping[str, SolveView]) -> "Supply":
        views = {name: view for name, view in results.items() if view.periods is not None}
        units = [view.config.units.volume for view in views.values()]
        return cls({k: view for k, view in views.items() if view.config.units.volume == units[0]})

    @property
    def first(self) -> SolveView:
        return next(iter(self.views.values()))

    @property
    def unit(self) -> str:
        return self.first.config.units.volume

    @property
    def cut_name(self) -> str:
        return "Yearly cut" if self.first.knows_years else "Cut in each period"

    @property
    def is_dated(self) -> bool:
        return all(view.config.horizon.start_year for view in self.views.values())

    def edges(self, horizon: Horizon) -> list[int]:
        """When the plan starts, and when each period ends."""
        start = (horizon.start_year or 0) if self.is_dated else 0
        return list(range(start, start + horizon.years + 1, horizon.period_length))

    @property
    def stocks(self) -> dict[str, dict[int, float]]:
        """By name and year. Prescriptions have none."""
        return {
            name: {
                year: stock
                for year, stock in zip(self.edges(view.config.horizon), stocks, strict=True)
                if stock is not None
            }
            for name, view in self.views.items()
            if (stocks := view.standing_volumes)
        }

    def cut_table(self) -> DataTable:
        timeline = Timeline([view.config.horizon for view in self.views.values()])
        steps, values = range(1, len(timeline) + 1), {}
        for at, (name, view) in enumerate(self.views.items()):
            cuts: list[float | None] = [None, *yearly_cuts(view)]
            values[name] = [cuts[period] for period in timeline.periods(at)[1:]]
        years = [f"{first}–{last}" if first < last else first for first, last in timeline.spans]
        when = Column("Years", years) if self.first.knows_years else Column("Period", list(steps))
        return DataTable([when, *_named_columns(values, self.unit)])

    def stock_table(self) -> DataTable:
        years = sorted({year for own in self.stocks.values() for year in own})
        values = {name: list(map(own.get, years)) for name, own in self.stocks.items()}
        heading = "Start of" if self.is_dated else "After years"
        return DataTable([Column(heading, years), *_named_columns(values, self.unit)])
