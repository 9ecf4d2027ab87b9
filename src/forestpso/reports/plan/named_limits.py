"""Each named limit of a result: its amounts and its band, by zone and period."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forestpso.base.errors import InputError
from forestpso.config.constraints import Limit
from forestpso.model.forest import Array
from forestpso.model.rules import AREA_OUTPUTS, PeriodRule, period_rules
from forestpso.results.solve_view import SolveView


@dataclass(frozen=True)
class LimitAmounts:
    name: str
    limit: Limit
    rules: list[PeriodRule]
    zones: list[str]
    """One blank name for a limit without `by`."""
    zone_areas: Array | None
    amounts: Array
    """[zone, period], as are the sides of the band, which are NaN where there is none."""
    least: Array
    most: Array
    misses: list[dict[str, Any]]
    """Those of a goal, or the violations of a limit."""

    @property
    def unit(self) -> str:
        return self.rules[0].unit

    @property
    def counts_area(self) -> bool:
        output = self.rules[0].quantity.output
        return bool(output.ages) or output.column in AREA_OUTPUTS

    @property
    def has_band(self) -> bool:
        return not np.isnan([self.least, self.most]).all()

    @cached_property
    def missed(self) -> Array:
        """[zone, period], by the audit, since the files' numbers are rounded."""
        missed = np.zeros(self.amounts.shape, bool)
        row = {zone: at for at, zone in enumerate(self.zones)}
        for miss in self.misses:
            if miss["period"] is not None:
                missed[row[miss["zone"] or ""], miss["period"] - 1] = True
        return missed

    @cached_property
    def room(self) -> Array:
        """[zone, period]: how far inside its band the amount is, as a share of the nearer side."""
        return _room(self.amounts, self.least, self.most)

    @cached_property
    def total_room(self) -> Array:
        sides = (self.limit.total.min, self.limit.total.max) if self.limit.total else (None, None)
        return _room(self.amounts.sum(axis=1), *np.array(sides, float))

    @cached_property
    def tightest_first(self) -> Array:
        """The zones; of two that are as tight at their worst, the one that misses more often."""
        worst = self.room.min(axis=1) if self.has_band else self.total_room
        return np.lexsort((-self.missed.sum(axis=1), worst))


def _room(amounts: Array, least: Array, most: Array) -> Array:
    above, below = ((amounts - side) / np.maximum(abs(side), 1e-9) for side in (least, most))
    return np.nan_to_num(np.fmin(above, -below), nan=np.inf)


def band_sides(periods: pd.DataFrame, names: list[str]) -> tuple[Array, Array]:
    """The tightest of the bands that periods.csv gives for these columns."""
    least, most = (
        periods.reindex(columns=[f"{name}_{side}" for name in names]).astype(float)
        for side in ("min", "max")
    )
    return least.max(axis=1).to_numpy(), most.min(axis=1).to_numpy()


def _by_zone(rows: pd.DataFrame, name: str, periods: int) -> tuple[Any, ...]:
    zones = list(rows["zone"].unique())
    whole = pd.MultiIndex.from_product([zones, range(1, periods + 1)])
    rows = rows.set_index(["zone", "period"])
    if not zones or len(rows) != len(whole) or not whole.isin(rows.index).all():
        raise InputError(f"limits.csv: the rows of '{name}' have changed since solve wrote them")
    rows = rows.reindex(whole)
    areas, *grids = (
        rows[column].to_numpy().reshape(-1, periods)
        for column in ("zone_area", "amount", "min", "max")
    )
    return zones, areas[:, 0], *grids


def named_limits(view: SolveView) -> list[LimitAmounts]:
    if view.periods is None:
        return []
    found, all_rules = [], period_rules(view.config)
    for name, limit in sorted(view.config.constraints.limits.items()):
        rules = [r for r in all_rules if r.name == name and r.key.startswith("constraints.limits.")]
        if not rules or (limit.by and view.limits is None):
            continue
        if limit.by and view.limits is not None:
            grids = _by_zone(view.limits[view.limits["limit"] == name], name, len(view.periods))
        else:
            columns = [rule.key for rule in rules if rule.key in view.periods] or [name]
            series = view.periods[columns[0]].to_numpy(), *band_sides(view.periods, columns)
            grids = [""], None, *(values[None] for values in series)
        keys = {rule.key for rule in rules}
        failures = view.summary["misses"] + view.summary["violations"]
        misses = [miss for miss in failures if miss["rule"] in keys]
        zones, areas, amounts, least, most = grids
        found.append(LimitAmounts(name, limit, rules, zones, areas, amounts, least, most, misses))
    return found
