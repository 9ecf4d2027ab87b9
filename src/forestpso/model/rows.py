"""Every rule that links stands without regard to the map, as linear rows over accounts.

An account is a total over stands: one quantity in one period and zone, or the ending inventory.
A row says that a sum of accounts is at most, or at least, a constant plus a multiple of others.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from forestpso.config.fields import as_slice
from forestpso.config.schema import Config
from forestpso.model import rules
from forestpso.model.bands import period_limits, zone_areas
from forestpso.model.forest import Array, Forest
from forestpso.model.ragged import expand
from forestpso.model.rules import ENDING_INVENTORY, VOLUME, PeriodRule, Quantity

OBJECTIVE = "objective"
"""In place of a rule's key, for rows that only help to state the objective."""
PEAK, FLOOR = "peak", "floor"
"""The sides of the rows that keep a period under its series' peak, or over its floor."""


class Peak(NamedTuple):
    """The highest of some accounts; or, with a sign of -1, the lowest."""

    series: range
    sign: int = 1


class Row(NamedTuple):
    rule: str
    period: int | None
    side: str
    """The config key within the rule, such as min, lower or total.max; or PEAK or FLOOR."""
    accounts: range
    constant: float = 0.0
    multiple: float = 0.0
    reference: range = range(0)
    """The accounts whose mean `multiple` applies to."""
    zone: str | None = None
    per: float = 1.0
    """The zone's area, or a flow's earlier amount, where `constant` is a multiple of that."""
    penalty: float = np.inf
    """Finite for a goal."""
    waived: float = 0.0
    """How far `constant` has given way, since the config's limit cannot be attained."""

    @property
    def is_definition(self) -> bool:
        """It only says what a peak is, and is no rule of the user's."""
        return self.side in (PEAK, FLOOR)

    @property
    def sign(self) -> float:
        return 1.0 if self.side.endswith(("max", "upper", PEAK)) else -1.0

    @property
    def is_chained(self) -> bool:
        """Whether it ties a period to the one before."""
        return len(self.reference) == 1 and self.reference[0] == self.accounts[0] - 1

    def amount(self, totals: Array) -> float:
        return float(totals[self.accounts].sum())

    def limit(self, totals: Array) -> float:
        relative = totals[self.reference].mean() if self.reference else 0.0
        return float(self.constant + self.multiple * relative)


@dataclass(frozen=True)
class Accounts:
    """A choice adds to the same few own accounts however many zones there are.

    Quantity k has own accounts k × periods onward. Volume is first, and ending inventory follows
    all. These are also the forest's accounts for each quantity's first zone. Those of the other
    zones come next, and last the peaks, each of which is free and stands for a Peak.
    """

    quantities: tuple[Quantity, ...]
    periods: int
    zone: Array
    """[stand, quantity], and -1 where the stand does not count."""
    peaks: tuple[Peak, ...] = ()

    @property
    def own(self) -> int:
        return len(self.quantities) * self.periods + 1

    @cached_property
    def _later_zones(self) -> Array:
        """For each quantity, where the accounts of its second zone start."""
        return self.own + np.append(0, np.cumsum(self.zone.max(axis=0) * self.periods))

    @property
    def first_peak(self) -> int:
        return int(self._later_zones[-1])

    @property
    def count(self) -> int:
        return self.first_peak + len(self.peaks)

    def series(self, quantity: int, zone: int) -> range:
        later = int(self._later_zones[quantity]) + (zone - 1) * self.periods
        first = later if zone else quantity * self.periods
        return range(first, first + self.periods)

    def series_of(self, account: int) -> range:
        first = account - (account if account < self.own else account - self.own) % self.periods
        return range(first, first + self.periods)

    @cached_property
    def shift(self) -> Array:
        """[stand, quantity]: from an own account to the forest's."""
        later = (
            self._later_zones[:-1] + (self.zone - 1 - np.arange(self.zone.shape[1])) * self.periods
        )
        return np.column_stack([np.where(self.zone > 0, later, 0), np.zeros(len(self.zone), int)])

    @cached_property
    def counts(self) -> Array:
        """[stand, quantity], with ending inventory last."""
        return np.column_stack([self.zone >= 0, np.ones(len(self.zone), bool)])

    @cached_property
    def quantity_of(self) -> Array:
        """For each account; ending inventory counts as one quantity more."""
        later = np.repeat(np.arange(len(self.quantities)), np.diff(self._later_zones))
        quantity = np.append(np.arange(self.own) // self.periods, later)
        return np.append(quantity, quantity[[peak.series[0] for peak in self.peaks]])

    def of_forest(self, outputs: csr_array, stand: Array) -> csr_array:
        """Rows over the own accounts of these stands, as rows over the forest's."""
        columns = outputs.indices
        if self.first_peak > self.own:
            owner = np.repeat(stand, np.diff(outputs.indptr))
            columns = columns + self.shift[owner, columns // self.periods].astype(columns.dtype)
        return csr_array((outputs.data, columns, outputs.indptr), (len(stand), self.count))

    def with_peaks(self, totals: Array) -> Array:
        peaks = [sign * (sign * totals[series]).max() for series, sign in self.peaks]
        return np.append(totals[: self.first_peak], peaks)


@dataclass(frozen=True)
class Rows:
    rows: tuple[Row, ...]
    accounts: Accounts
    extent: Array
    """By quantity: 0 if no amount is negative, and otherwise how large any account can be."""

    def __len__(self) -> int:
        return len(self.rows)

    def replaced(self, rows: list[Row]) -> "Rows":
        return replace(self, rows=tuple(rows))

    @cached_property
    def _fields(self) -> Array:
        numbers = [
            (r.sign, r.constant, r.multiple, r.penalty, r.is_definition, *_ends(r))
            for r in self.rows
        ]
        return np.array(numbers, float).reshape(-1, 9).T

    @property
    def penalty(self) -> Array:
        return self._fields[3]

    @property
    def is_goal(self) -> Array:
        return np.isfinite(self.penalty)

    @property
    def first_account(self) -> Array:
        return self._fields[5].astype(np.int64)

    def inequalities(self, tolerance: float, at_most: bool = False) -> tuple[csr_array, Array]:
        """(A, b) with A × totals ≤ b, and each firm limit eased by a relative tolerance.

        That is not linear for a multiple of an amount that may be negative. Such a row is eased by
        the most that the tolerance could come to; or, with `at_most`, not at all.
        """
        sign, constant, multiple, _, is_peak = self._fields[:5]
        first, stop, start, end = self._fields[5:].astype(np.int64)
        eased = np.where(self.is_goal | (is_peak > 0), 0.0, tolerance)
        (row, account), (relative, reference) = expand(first, stop), expand(start, end)
        extent = self.extent[self.accounts.quantity_of[first]]
        weight = -(multiple * (sign + eased * (extent == 0)))[relative] / (end - start)[relative]
        places = np.append(row, relative), np.append(account, reference)
        matrix = csr_array((np.append(sign[row], weight), places), (len(self), self.accounts.count))
        return matrix, sign * constant + eased * (
            np.abs(constant) + multiple * extent * (not at_most)
        )

    @cached_property
    def _exact(self) -> tuple[csr_array, Array]:
        return self.inequalities(0.0)

    def are_kept(self, totals: Array, tolerance: float) -> bool:
        """The firm ones."""
        matrix, bounds = self._exact
        excess, sums = matrix @ totals - bounds, np.append(0, np.cumsum(totals))
        sign, first, stop = self._fields[0], *self._fields[5:7].astype(np.int64)
        limits = sums[stop] - sums[first] - sign * excess
        allowed = tolerance * np.abs(limits) + 1e-13 * (abs(matrix) @ abs(totals))
        return bool(((excess <= allowed) | self.is_goal).all())

    def goal_penalty(self, totals: Array) -> float:
        matrix, bounds = self._exact
        return float(
            np.maximum(matrix @ totals - bounds, 0)[self.is_goal] @ self.penalty[self.is_goal]
        )


def _ends(row: Row) -> list[int]:
    return [row.accounts.start, row.accounts.stop, row.reference.start, row.reference.stop]


def _flow_rows(rule: PeriodRule, zone: str | None, whole: range, peak: range) -> list[Row]:
    """Equations 14 to 16."""
    assert rule.flow is not None
    rows, relative_to, series = [], rule.flow.relative_to, whole[as_slice(rule.flow.periods)]
    earlier = rule.flow.earlier_in(zone)
    for at in range(relative_to in ("previous", "first") and earlier is None, len(series)):
        references = {"average": series, "previous": series[at - 1 : at], "first": series[:1]}
        account, reference = series[at : at + 1], references.get(relative_to, peak)
        period = whole.index(series[at]) + 1
        for side, multiple in (("lower", rule.flow.lower), ("upper", rule.flow.upper)):
            if multiple is None:
                continue
            if earlier is not None and (at == 0 or relative_to == "first"):
                per = earlier if earlier > 0 else 1.0
                rows.append(Row(rule.key, period, side, account, multiple * earlier, per=per))
            else:
                rows.append(Row(rule.key, period, side, account, 0.0, multiple, reference))
        if relative_to == "highest":
            rows.append(Row(rule.key, period, PEAK, account, 0.0, 1.0, peak))
    return rows


def _limit_rows(rule: PeriodRule, series: range, limits: list[Array], per: float) -> list[Row]:
    if rule.total:
        totals = (("total.min", rule.total.min), ("total.max", rule.total.max))
        return [
            Row(rule.key, None, side, series, limit) for side, limit in totals if limit is not None
        ]
    sides = [*zip(("min", "max"), (rule.minimum, rule.maximum), limits, strict=True)]
    return [
        Row(rule.key, at + 1, side, series[at : at + 1], limit, per=per, waived=waived)
        for at in range(len(series))
        for side, stated, own in sides
        if stated is not None and not np.isnan(limit := float(own[at]))
        for waived in [abs(float(stated[at]) * per - limit)]
    ]


def _lowest_period_rows(series: range, floor: range) -> list[Row]:
    """The choices' values add up to the mean period, and a goal takes off what that exceeds the
    lowest by. So whatever can weigh a goal maximises the lowest period."""
    key, count = OBJECTIVE, len(series)
    return [
        *(Row(key, at + 1, FLOOR, series[at : at + 1], 0.0, 1.0, floor) for at in range(count)),
        Row(key, None, "upper", series, 0.0, count, floor, penalty=1 / count),
    ]


def _shared_accounts(
    forest: Forest, config: Config
) -> tuple[Accounts, dict[Quantity, tuple[int, int]]]:
    """Limits on one output over different stands become zones of one quantity.

    Also returns, for each limit's quantity, the one that holds it and its first zone there.
    """
    kept: list[Quantity] = []
    zones: list[Array] = []
    places, maximised = {}, rules.objective_quantity(config)
    changes = [] if forest.start is None else [rules.CHANGES]
    for quantity in dict.fromkeys([Quantity(VOLUME), *rules.quantities(config), *changes]):
        own = forest.zones_of(quantity.zoned_by).of_stand
        for number, other in enumerate(kept):
            alike = other.output == quantity.output and maximised not in (other, quantity)
            if alike and not ((own >= 0) & (zones[number] >= 0)).any():
                places[quantity] = number, int(zones[number].max()) + 1
                zones[number] = np.where(own >= 0, own + places[quantity][1], zones[number])
                break
        else:
            places[quantity] = len(kept), 0
            kept.append(quantity)
            zones.append(own)
    if maximised and config.objective.maximize_lowest and zones[places[maximised][0]].max() > 0:
        kept.append(maximised)  # once more, for the sum over its zones
        zones.append(np.minimum(zones[places[maximised][0]], 0))
    return Accounts(tuple(kept), config.horizon.periods, np.column_stack(zones)), places


def objective_accounts(accounts: Accounts, config: Config) -> range:
    """The own accounts that an objective of a quantity counts."""
    wanted = rules.objective_quantity(config)
    number = max(at for at, quantity in enumerate(accounts.quantities) if quantity == wanted)
    return accounts.series(number, 0)[as_slice(config.objective.periods)]


def build_rows(forest: Forest, config: Config) -> Rows:
    accounts, places = _shared_accounts(forest, config)
    rows: list[Row] = []
    peaks: list[Peak] = []
    for rule in rules.period_rules(config):
        (number, first_zone), zones = places[rule.quantity], forest.zones_of(rule.quantity.zoned_by)
        areas = zone_areas(zones, forest.forested_area).tolist()
        limits = period_limits(rule, forest, config)
        for at, name in enumerate(zones.names):
            series, peak = (
                accounts.series(number, first_zone + at),
                accounts.first_peak + len(peaks),
            )
            if rule.flow:
                made = _flow_rows(rule, name, series, range(peak, peak + 1))
                compared = Peak(series[as_slice(rule.flow.periods)])
                peaks += [compared] * (rule.flow.relative_to == "highest")
            else:
                per = areas[at] if rule.per_area else 1.0
                made = _limit_rows(rule, series, [side[at] for side in limits], per)
            penalty = np.inf if rule.penalty is None else rule.penalty
            rows += [
                row._replace(zone=name, penalty=np.inf if row.is_definition else penalty)
                for row in made
            ]
    if config.objective.maximize_lowest:
        series, floor = objective_accounts(accounts, config), accounts.first_peak + len(peaks)
        rows += _lowest_period_rows(series, range(floor, floor + 1))
        peaks.append(Peak(series, -1))
    if forest.start is not None and (most := config.constraints.maximum_changes) is not None:
        series = accounts.series(*places[rules.CHANGES])
        rows.append(Row(rules.MAXIMUM_CHANGES, None, "total.max", series, most))
    share, initial = config.constraints.ending_inventory, forest.initial_inventory
    if share is not None:  # equation 17
        least = 0.0 if initial is None else share * float(initial.sum())
        rows.append(
            Row(ENDING_INVENTORY, None, "min", range(accounts.own - 1, accounts.own), least)
        )
    return Rows(
        tuple(rows), replace(accounts, peaks=tuple(peaks)), np.zeros(len(accounts.quantities) + 1)
    )
