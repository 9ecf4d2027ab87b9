"""The schedule and the periods of a result, as tables."""

from collections.abc import Iterable, Sequence
from math import fsum

from forestpso.config.horizon import Horizon
from forestpso.model.rules import period_rules
from forestpso.reports.periods import calendar_years, period_noun
from forestpso.reports.plan.histories import cut_dates, histories
from forestpso.reports.plan.violation_places import ViolationPlaces
from forestpso.reports.render.data_table import Column, DataTable, amounts
from forestpso.results.solve_view import PLAN_AMOUNTS, SolveView
from forestpso.results.zoning import Zoning

BROKEN_RULES = "Broken rules"
VOLUME_CUT, HARVESTED_AREA, STANDING = "Volume cut", "Area clearcut", "Standing volume"
YEARLY_CUT, THINNED_AREA = "Cut per year", "Area thinned"
_NUMBER_LISTS = (
    "harvest_period",
    "clearcut_periods",
    "clearcut_years",
    "thinning_periods",
    "blocks",
    "harvestable",
)


def _broken_rules_column(
    name: str, names_at: dict[int, list[str]], places: Sequence[int]
) -> list[Column]:
    cells = ["; ".join(names_at.get(place, ())) for place in places]
    return [Column(name, cells)] if names_at else []


def _plan_amounts(view: SolveView, key: str, name: str) -> Column:
    units = view.config.units
    unit = {"area": units.area, "volume": units.volume, "npv": units.currency}.get(key, "years")
    values = view.amounts(key)
    if key == "retention":
        return Column(name, values.tolist(), decimals=3)
    if unit == "years":
        cells = [float(cell) if cell else None for cell in view.cells(key)]
        return Column(name, cells, unit, int((values % 1 > 0).any()))
    return amounts(name, values, unit)


def stored_schedule(view: SolveView, places: ViolationPlaces) -> DataTable:
    """plan.csv under its own names, with numbers as numbers, so that it reads as a plan again."""
    assert view.plan is not None
    columns = []
    for name in view.plan.columns:
        cells = view.plan[name].tolist()
        if name in PLAN_AMOUNTS:
            columns.append(_plan_amounts(view, name, name))
        elif name.startswith(_NUMBER_LISTS):
            columns.append(Column(name, [int(c) if c.isdecimal() else c or None for c in cells]))
        else:
            columns.append(Column(name, cells))
    columns += _broken_rules_column("broken_rules", places.of_stand, range(len(view.plan)))
    return DataTable(columns, places.of_stand)


def zone_column(zoning: Zoning | None, rows: Iterable[int]) -> list[Column]:
    return [Column(zoning.column, [zoning.of_stand[row] for row in rows])] if zoning else []


def date_heading(kind: str, horizon: Horizon) -> str:
    return f"{kind} in" + f" {period_noun(horizon)}" * (horizon.start_year is None)


def readable_schedule(
    view: SolveView, places: ViolationPlaces, zoning: Zoning | None = None
) -> DataTable:
    assert view.plan is not None
    plan, horizon = view.plan, view.config.horizon

    def amounts_of(**names: str) -> list[Column]:
        return [_plan_amounts(view, key, name) for key, name in names.items() if key in plan]

    is_prescribed = "prescription" in plan
    columns = [
        Column("Stand", view.stands),
        *zone_column(zoning, range(len(plan))),
        *amounts_of(area="Area", retention="Share retained", age="Age at the start"),
        Column(date_heading("Clearcut", horizon), cut_dates(view, of_clearcuts=True)),
        Column(date_heading("Thinned", horizon), cut_dates(view, of_clearcuts=False)),
        *[Column("Prescription", view.cells("prescription"))] * is_prescribed,
        Column("History", histories(view), is_prose=True),
        *amounts_of(volume=VOLUME_CUT, npv="NPV", ending_age="Age at the end"),
        *_broken_rules_column(BROKEN_RULES, places.of_stand, range(len(plan))),
    ]
    return DataTable(columns, places.of_stand)


def period_amounts(view: SolveView, per_year: bool = False) -> dict[str, Column]:
    """The columns of periods.csv that hold amounts, by their names there. Costs are negative."""
    assert view.periods is not None
    summary, units = view.summary, view.config.units
    known = {"volume": (VOLUME_CUT, units.volume)}
    if len(summary["products"]) > 1:
        known |= {name: (name, units.volume) for name in summary["products"]}
    known["harvested_area"] = HARVESTED_AREA, units.area
    known["thinned_area"] = THINNED_AREA, units.area
    if summary["npv_parts"]:
        known |= {"revenue": ("Revenue", units.currency), "cost": ("Cost", units.currency)}
    if summary["npv"] is not None:
        known["npv"] = "NPV", units.currency
    flows = set(known)
    if view.standing_column:
        known[view.standing_column] = STANDING, units.volume
    for rule in period_rules(view.config):
        if rule.key in view.periods:  # its name is that of another column
            if not any(name == f"Limit on {rule.name}" for name, _ in known.values()):
                known[rule.key] = f"Limit on {rule.name}", rule.unit
        elif rule.name not in summary["products"]:
            known.setdefault(rule.name, (rule.name, rule.unit))
    signs = {"cost": -1} if summary["npv_parts"] else {}
    columns = {
        key: amounts(name, view.periods[key] * signs.get(key, 1) + 0.0, unit, key in flows)
        for key, (name, unit) in known.items()
        if key in view.periods
    }
    if not per_year:
        return columns
    yearly = view.periods["volume"] / view.config.horizon.period_length
    first = {"volume": columns["volume"], YEARLY_CUT: amounts(YEARLY_CUT, yearly, units.volume)}
    return first | columns


def plan_totals(view: SolveView) -> list[tuple[str, str, float | None]]:
    """Each one's name, unit and value."""
    if view.periods is None:
        return []
    units, by_period = view.config.units, period_amounts(view)
    totals: list[tuple[str, str, float | None]] = [
        ("Stands", "", len(view.stands)),
        ("Area", units.area, fsum(map(float, view.cells("area")))),
    ]
    totals *= not view.is_relaxed
    for column in (by_period[key] for key in ("volume", "harvested_area", "thinned_area")):
        totals.append((column.name, column.unit, fsum(column.values)))
    if view.knows_years:
        yearly = fsum(by_period["volume"].values) / view.config.horizon.years
        totals.insert(-2, (f"{YEARLY_CUT}, on average", units.volume, yearly))
    for when, at in (("start", 0), ("end", -1)) if view.standing_volumes else ():
        totals.append((f"Standing at the {when}", units.volume, view.standing_volumes[at]))
    return totals


def period_table(view: SolveView, places: ViolationPlaces, in_full: bool) -> DataTable:
    """In full, it also has each limit's amount and band, which the page shows as charts."""
    assert view.periods is not None
    horizon, periods = view.config.horizon, view.periods["period"].tolist()
    columns = [Column(period_noun(horizon).title(), periods)]
    if horizon.start_year is not None:
        columns.append(Column("Calendar years", [calendar_years(horizon, at) for at in periods]))
    length = horizon.period_length
    for key, column in period_amounts(view, per_year=length > 1).items():
        if in_full or column.adds_up or column.name in (STANDING, YEARLY_CUT):
            columns.append(column)
        if in_full and length > 1 and key in view.summary["products"]:
            columns.append(
                amounts(f"{column.name} per year", view.periods[key] / length, column.unit)
            )
        for side, word in (("min", "least"), ("max", "most")) if in_full else ():
            band = view.periods.get(f"{key}_{side}")
            if band is not None and band.notna().any():
                columns.append(amounts(f"{column.name}, {word} allowed", band, column.unit))
    columns += _broken_rules_column(BROKEN_RULES, places.of_period, periods)
    return DataTable(columns, [at for at, one in enumerate(periods) if one in places.of_period])
