"""A result's cuts, one by one and summed by block and by zone."""

from collections.abc import Sequence

import numpy as np

from forestpso.base.files import name_list
from forestpso.model.forest import Array
from forestpso.model.terms.block_cost import BlockCost
from forestpso.planning.columns import Columns
from forestpso.planning.cut_tables import editable_block_columns
from forestpso.reports.periods import calendar_years, period_noun
from forestpso.reports.plan.focus import Focus
from forestpso.reports.plan.histories import cut_date
from forestpso.reports.plan.tables import (
    HARVESTED_AREA,
    THINNED_AREA,
    VOLUME_CUT,
    YEARLY_CUT,
    date_heading,
    zone_column,
)
from forestpso.reports.render.data_table import Column, DataTable, amounts
from forestpso.reports.wording import zone_name
from forestpso.results.solve_view import NOT_FOREST, Block, Cut, SolveView
from forestpso.results.zoning import Zoning


def _moving_in(view: SolveView, blocks: Sequence[Block], name: str) -> list[Column]:
    if BlockCost.npv_part not in view.summary["npv_parts"]:
        return []
    costs = [-BlockCost.setting(view.config)] * len(blocks)
    return [amounts(name, costs, view.config.units.currency, adds_up=True)]


def stored_blocks(view: SolveView, blocks: Sequence[Block]) -> DataTable:
    """Under the names by which an edit to it is read."""
    cells: Columns = {
        "block": [block.number for block in blocks],
        "period": [block.period for block in blocks],
        "area": [block.area for block in blocks],
        "volume": [block.volume for block in blocks],
        "stands": [name_list(view.stands[row] for row in block.stands) for block in blocks],
    }
    units = {"area": view.config.units.area, "volume": view.config.units.volume}
    columns = [
        amounts(name, own, units[name]) if name in units else Column(name, own)
        for name, own in editable_block_columns(cells, view.config).items()
    ]
    return DataTable(columns + _moving_in(view, blocks, "block_cost"))


def readable_blocks(view: SolveView, focus: Focus) -> DataTable | None:
    """Those of the years that are shown."""
    if not (blocks := [block for block in view.blocks or () if block.period in focus.periods]):
        return None
    horizon, units = view.config.horizon, view.config.units
    columns = [
        Column("Block", [block.number for block in blocks]),
        Column(
            date_heading("Clearcut", horizon),
            [cut_date(Cut(block.period, True), horizon) for block in blocks],
        ),
        amounts("Area", [block.area for block in blocks], units.area, True),
        amounts("Volume", [block.volume for block in blocks], units.volume, True),
        *_moving_in(view, blocks, BlockCost.title),
    ]
    if zoning := focus.zoning:
        zones = ({zone_name(zoning.of_stand[row]): 0 for row in one.stands} for one in blocks)
        columns.append(Column(zoning.column, list(map(", ".join, zones))))
    stands = [", ".join(view.stands[row] for row in block.stands) for block in blocks]
    return DataTable([*columns, Column("Stands", stands, is_prose=True)])


def cut_table(view: SolveView, zoning: Zoning | None) -> DataTable | None:
    """harvests.csv in order of time, with each cut's zone and block. Costs are negative."""
    if view.harvests is None:
        return None
    horizon, units = view.config.horizon, view.config.units
    is_dated = "year" in view.harvests and view.config.data.yields
    cuts = view.harvests.sort_values(["period", "year"] if is_dated else "period", kind="stable")
    rows, periods = (
        [view.row_of[name] for name in cuts["stand"]],
        cuts["period"].astype(int).tolist(),
    )
    block_of = {(row, one.period): one.number for one in view.blocks or () for row in one.stands}
    places = zip(rows, periods, cuts["kind"], strict=True)
    columns = [
        Column("Stand", cuts["stand"].tolist()),
        *zone_column(zoning, rows),
        Column(period_noun(horizon).title(), periods),
    ]
    if is_dated:
        columns.append(Column("Calendar year", cuts["year"].astype(int).tolist()))
    elif horizon.start_year is not None:
        columns.append(Column("Calendar years", [calendar_years(horizon, at) for at in periods]))
    columns += [
        Column("Kind", cuts["kind"].tolist()),
        Column(
            "Block", [block_of.get((r, y)) if kind == "clearcut" else None for r, y, kind in places]
        ),
    ]
    if view.config.data.yields:
        columns += [
            Column("Class", cuts["yield_class"].tolist()),
            Column("Regime", cuts["regime"].tolist()),
        ]
    named = {
        "age": ("Age", "years"),
        "area": ("Area", units.area),
        "volume": (VOLUME_CUT, units.volume),
    }
    if len(products := view.summary["products"]) > 1:
        named |= {name: (name, units.volume) for name in products if name not in named}
    money = {"revenue": "Revenue", "cost": "Cost", "npv": "NPV"}
    named |= {key: (name, units.currency) for key, name in money.items()}
    columns += [
        amounts(name, -cuts[key] + 0.0 if key == "cost" else cuts[key], unit)
        for key, (name, unit) in named.items()
        if key in cuts and cuts[key].dtype.kind == "f" and cuts[key].notna().any()
    ]
    return DataTable(columns)


class ZoneSums:
    """The amounts of the cuts, by zone and period."""

    def __init__(self, view: SolveView, zoning: Zoning) -> None:
        assert view.harvests is not None
        self.view, self.zoning, cuts = view, zoning, view.harvests
        number = {name: at for at, name in enumerate(zoning.names)}
        rows = np.array([view.row_of[name] for name in cuts["stand"]], int)
        self.zone_of = np.array([number[zone] for zone in zoning.of_stand])
        place = self.zone_of[rows], cuts["period"].to_numpy(int) - 1

        def summed(values: Array) -> Array:
            sums = np.zeros((len(number), view.config.horizon.periods))
            np.add.at(sums, place, values)
            return sums

        # A rotation that is thinned twice in a period has its area once, as in periods.csv.
        is_first = ~cuts.duplicated(
            cuts.columns.intersection(["stand", "period", "kind", "rotation"])
        )
        is_clearcut = cuts["kind"] == "clearcut"
        self.cleared = summed((cuts["area"] * is_clearcut).to_numpy())
        self.thinned = summed((cuts["area"] * (is_first & ~is_clearcut)).to_numpy())
        self.volume = summed(cuts["volume"].to_numpy())
        is_forest = np.array(view.land) != NOT_FOREST
        self.area = np.bincount(self.zone_of, view.amounts("area") * is_forest)

    def summary(self, focus: Focus) -> DataTable:
        view, units, horizon = self.view, self.view.config.units, self.view.config.horizon
        shown, years = np.array(focus.periods) - 1, len(focus.periods) * horizon.period_length
        columns = [
            ("Forest", self.area, units.area),
            (
                f"Yearly cut in {focus.years}",
                self.volume[:, shown].sum(axis=1) / years,
                units.volume,
            ),
            (f"{HARVESTED_AREA} in {focus.years}", self.cleared[:, shown].sum(axis=1), units.area),
            (f"{THINNED_AREA} in {focus.years}", self.thinned[:, shown].sum(axis=1), units.area),
            (
                "Yearly cut over the whole plan",
                self.volume.sum(axis=1) / horizon.years,
                units.volume,
            ),
        ]
        if view.summary["npv"] is not None:
            columns.append(("NPV", np.bincount(self.zone_of, view.amounts("npv")), units.currency))
        names = Column(self.zoning.column, list(map(zone_name, self.zoning.names)))
        return DataTable([names, *(amounts(*column, adds_up=True) for column in columns)])

    def by_period(self) -> DataTable:
        units, horizon = self.view.config.units, self.view.config.horizon
        zone, period = (
            np.indices(self.volume.shape).reshape(2, -1) + np.array([[0], [1]])
        ).tolist()
        columns = [
            Column(self.zoning.column, [zone_name(self.zoning.names[at]) for at in zone]),
            amounts("Forest in the zone", self.area[zone], units.area),
            Column(period_noun(horizon).title(), period),
        ]
        if horizon.start_year is not None:
            columns.append(Column("Calendar years", [calendar_years(horizon, at) for at in period]))
        columns.append(amounts(VOLUME_CUT, self.volume.ravel(), units.volume))
        if (length := horizon.period_length) > 1:
            columns.append(amounts(YEARLY_CUT, self.volume.ravel() / length, units.volume))
        areas = (HARVESTED_AREA, self.cleared), (THINNED_AREA, self.thinned)
        return DataTable(columns + [amounts(name, own.ravel(), units.area) for name, own in areas])
