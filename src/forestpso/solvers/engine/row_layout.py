"""Where each of a problem's rows lies in the kernels' tables.

Firm rows over the whole forest are dense: every choice has a number for each. Rules that hold in
each zone apart, goals, and flow against the highest period are zone rules. A choice has numbers
for one zone of each, so neither the tables nor a move grow with the number of zones.
"""

from collections import Counter
from typing import Any

import numpy as np

from forestpso.model.forest import Array
from forestpso.model.rows import Row, Rows
from forestpso.model.rules import TOLERANCE
from forestpso.solvers.engine.scales import Scales, scaled_rows
from forestpso.solvers.kernels.lanes import padded
from forestpso.solvers.kernels.pinned import Pinned

KERNEL_TOLERANCE = TOLERANCE / 2
"""The other half covers float32 rounding, so that a plan that passes here passes the audit."""
ZERO_LIMIT_SLACK = 1e-12
NO_LIMIT = 1e18
FEW_STANDS = 20

ZONE_RULE = np.dtype(
    [
        ("column", np.int64),  # where it starts in a choice's row of effects
        ("width", np.int64),
        ("peak_width", np.int64),  # its first lanes hold the periods, whose peak is wanted
        ("lower", np.float64),  # the multiple of that peak that the other lanes must reach
        ("penalty", np.float64),  # infinite unless it is a goal
    ]
)


class ZoneRules(Pinned):
    rule: Array
    """Records of ZONE_RULE."""
    zone: Array
    """[stand, rule]: its zone, numbered over all rules; or -1."""
    rule_of_zone: Array
    lumpiness: Array
    """By zone: from 1 where it has a few stands, so that any one of them may break a row, to 0."""
    first_row: Array
    """By zone: its place among all the rows."""


def _alike_rules(rows: Rows, members: list[int]) -> list[list[int]]:
    """The rows of rules that differ only in their zone and their constants go together."""
    accounts, by_series = rows.accounts, dict[tuple[Any, ...], list[int]]()
    for at in members:
        row = rows.rows[at]
        is_apart = bool(row.reference), row.period is None and not row.reference
        by_series.setdefault((row.rule, row.zone, is_apart), []).append(at)
    kinds, seen = dict[tuple[Any, ...], list[int]](), Counter[tuple[Any, ...]]()
    for own in by_series.values():
        series = accounts.series_of(rows.rows[own[0]].accounts[0])
        form = frozenset(_form(rows.rows[at], series, accounts.first_peak) for at in own)
        kind = accounts.quantity_of[series[0]], form
        seen[kind, series] += 1  # a zone may have two of a kind
        kinds.setdefault((kind, seen[kind, series]), []).extend(own)
    return list(kinds.values())


def _form(row: Row, series: range, first_peak: int) -> tuple[Any, ...]:
    """All that decides a row's coefficients and its cost."""
    if not row.reference or row.reference[0] >= first_peak:
        return row.side, row.multiple, row.penalty, bool(row.reference)
    reference = row.reference[0] - series[0], len(row.reference)
    return row.side, row.multiple, row.penalty, row.period, reference


class RowLayout:
    def __init__(
        self,
        rows: Rows,
        scales: Scales,
        value_unit: float,
        target: tuple[float, float] | None = None,
    ) -> None:
        """`target` is a target volume with its unit."""
        self.rows, self.value_unit, self.row_unit = rows, value_unit, scales.of_rows(rows)
        self._scaled, self._bounds = scaled_rows(rows, scales, KERNEL_TOLERANCE, at_most=True)
        accounts, others = rows.accounts, []
        zoned = np.append(accounts.zone.max(axis=0) > 0, False)[
            accounts.quantity_of[rows.first_account]
        ]
        dense: list[int] = []
        for at, row in enumerate(rows.rows):
            by_peak = bool(row.reference) and row.reference[0] >= accounts.first_peak
            if zoned[at] or by_peak or np.isfinite(row.penalty):
                others.append(at)
            else:
                dense.append(at)
        self.rule_width = padded(len(dense))
        self.width = width = self.rule_width + (padded(accounts.periods) if target else 0)
        self.matrix, self.limit = np.zeros((width, accounts.own)), np.zeros(width)
        self.matrix[: len(dense)] = self._scaled[dense][:, : accounts.own].toarray()
        self.limit[: self.rule_width] = 1
        self.limit[: len(dense)] = self._bounds[dense] + ZERO_LIMIT_SLACK
        if target:
            periods = np.arange(accounts.periods)
            self.matrix[self.rule_width + periods, periods] = 1 / target[1]
            self.limit[self.rule_width + periods] = target[0] / target[1]
        self.place = np.zeros(len(rows), np.int64)
        """Of each of the problem's rows, in `limit`."""
        self.place[dense] = np.arange(len(dense))
        self.zones = self._zone_rules(_alike_rules(rows, others)) if others else None

    def _zone_rules(self, kinds: list[list[int]]) -> ZoneRules:
        accounts, listed = self.rows.accounts, self.rows.rows
        records, zone_of_stand, counts = [], [], [0]
        for members in kinds:
            quantity = int(accounts.quantity_of[listed[members[0]].accounts[0]])
            every = range(int(accounts.zone[:, quantity].max()) + 1)
            starts = np.array([accounts.series(quantity, zone)[0] for zone in every])
            own_zone = np.searchsorted(starts, self.rows.first_account[members], "right") - 1
            ruled, zone = np.unique(own_zone, return_inverse=True)
            zones, numbers = len(ruled), np.full(len(starts) + 1, -1)
            numbers[ruled] = sum(counts) + np.arange(zones)
            lanes, peak_width, width = _lanes([listed[at] for at in members])
            block, limit = np.zeros((width, accounts.own)), np.full((zones, width), NO_LIMIT)
            slack = [ZERO_LIMIT_SLACK * (not listed[at].is_definition) for at in members]
            limit[zone, lanes] = self._bounds[members] + slack
            lower, penalty, peak_unit = 0.0, np.inf, 0.0
            for at in np.unique(lanes, return_index=True)[1]:  # one zone's row serves for them all
                row, entries = members[at], self._scaled[members[at : at + 1]]
                peak = entries.indices >= accounts.first_peak
                own = entries.indices[~peak] - starts[own_zone[at]] + starts[0]
                block[lanes[at], own] = entries.data[~peak]
                if listed[row].is_definition:  # a floor is the peak of the negated amounts
                    peak_unit = listed[row].sign * self.row_unit[row]
                else:
                    lower = float(entries.data[peak].sum() * peak_unit)
                    penalty = listed[row].penalty * self.row_unit[row] / self.value_unit
            self.place[members] = len(self.limit) + zone * width + lanes
            records.append((len(self.matrix), width, peak_width, lower, penalty))
            zone_of_stand.append(numbers[accounts.zone[:, quantity]])
            self.matrix = np.vstack([self.matrix, block])
            self.limit = np.append(self.limit, limit)
            counts.append(zones)
        rules = np.array(records, ZONE_RULE)
        rule_of_zone = np.repeat(np.arange(len(kinds)), counts[1:])
        first_row = self.width + np.append(0, np.cumsum(rules["width"][rule_of_zone]))
        zone = np.column_stack(zone_of_stand).astype(np.int32, order="C")
        stands = np.bincount(zone[zone >= 0], minlength=len(rule_of_zone))
        lumpiness = np.minimum(FEW_STANDS / np.maximum(stands, 1), 1.0) ** 2
        return ZoneRules(rules, zone, rule_of_zone, lumpiness, first_row)

    def prices(self, duals: Array) -> Array:
        """The rows' duals in the tables' units."""
        prices = np.zeros(len(self.limit))
        prices[self.place] = duals * self.row_unit / self.value_unit
        return prices


def _lanes(rows: list[Row]) -> tuple[Array, int, int]:
    """Each row's lane, which is the same in every zone; the width of the peak's, and of all."""
    places = {(row.period, row.side): row.is_definition for row in rows}
    peaks, others = ([one for one in places if places[one] == wanted] for wanted in (True, False))
    lane = {one: at for at, one in enumerate(peaks)}
    lane |= {one: padded(len(peaks)) + at for at, one in enumerate(others)}
    lanes = np.array([lane[row.period, row.side] for row in rows])
    return lanes, padded(len(peaks)), padded(len(peaks)) + padded(len(others))
