"""What a set of choices cuts, earns and leaves standing in each period."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from forestpso.config.schema import Config
from forestpso.model.cash import net_value
from forestpso.model.forest import NO_ROTATION, Array, Decisions, Forest, Growth, Prescriptions
from forestpso.model.land import Trees, terminal_values
from forestpso.model.ragged import expand
from forestpso.model.retention import retained_flows
from forestpso.model.rotations import RotationFlows, Rotations, regrowth_terms, thinned_to
from forestpso.model.rules import Output
from forestpso.model.yields import AGE_NOISE


class Events(NamedTuple):
    choice: Array
    period: Array


class HarvestSchedules(ABC):
    """Matrices have a row for each choice and a column for each period, for the whole stand."""

    clearcuts: Events
    thinnings: Events

    def __init__(self, forest: Forest, config: Config, choices: Decisions, share: Array) -> None:
        self.forest, self.config, self.choices = forest, config, choices
        self.count = len(choices.stand)
        self.periods = config.horizon.periods
        self.share, self.area = share, forest.managed_area[choices.stand] * share
        self.retained_area = forest.retained_area[choices.stand] * share

    @property
    @abstractmethod
    def npv(self) -> Array: ...

    @property
    @abstractmethod
    def ending_inventory(self) -> Array: ...

    @abstractmethod
    def by_period(self, output: Output) -> csr_array: ...

    @abstractmethod
    def _replanting_years(self) -> Array:
        """For each clearcut, when its regrowth is born."""

    @cached_property
    def birth(self) -> Array:
        return self.forest.birth[self.choices.stand]

    @cached_property
    def age(self) -> Array:
        return np.maximum(-self.birth, 0)

    def ages(self) -> Array:
        """The age of the managed part at the end of each period."""
        born = np.repeat(self.birth[:, None], self.periods, axis=1)
        born[self.clearcuts.choice, self.clearcuts.period - 1] = self._replanting_years()
        ends = np.arange(1, self.periods + 1) * self.config.horizon.period_length
        return np.maximum(ends - np.maximum.accumulate(born, axis=1), 0)

    def clearcut_ages(self) -> Array:
        choice, period = self.clearcuts
        born = self.birth[choice]
        again = np.flatnonzero(choice[1:] == choice[:-1]) + 1
        born[again] = self._replanting_years()[again - 1]
        return np.maximum(self.config.horizon.harvest_year(period) - born, 0)

    def any_of(self, choices: Array) -> Array:
        return np.bincount(choices, minlength=self.count) > 0


class RegimeSchedules(HarvestSchedules):
    """Paths of rotations, grown along yield curves."""

    def __init__(
        self, forest: Forest, growth: Growth, config: Config, choices: Decisions, share: Array
    ) -> None:
        super().__init__(forest, config, choices, share)
        self.growth, self.yields = growth, growth.yields
        self.choice_of, self.number = np.nonzero(choices.option != NO_ROTATION)
        """For each rotation, its choice and its place there."""
        self.rotations = self._rotations()
        self.flows = RotationFlows(self.yields, config, self.rotations, self.choice_of, self.area)
        self.clearcuts = Events(self.choice_of[self.flows.clearcut], self.flows.clearcut_period)
        self.thinnings = Events(self.choice_of[self.flows.thinned], self.flows.thinning_period)

    def _rotations(self) -> Rotations:
        forest, choice, stand = self.forest, self.choice_of, self.choices.stand[self.choice_of]
        curve, harvest = (part[choice, self.number] for part in self.choices[1:])
        regrown, classes = np.flatnonzero(self.number), self.yields.curve_class[curve]
        after, (cost, delay) = np.zeros(len(curve), np.int64), np.zeros((2, len(curve)))
        after[regrown] = harvest[regrown - 1]
        cost[regrown], delay[regrown] = regrowth_terms(
            self.growth, self.config, classes[regrown - 1], classes[regrown]
        )
        birth = np.where(after, self.config.horizon.harvest_year(after) + delay, self.birth[choice])
        is_regrowth = (after > 0) | self.growth.is_regrowth[stand]
        made = np.where(after, -1, thinned_to(forest, self.growth)[stand])
        return Rotations(
            curve,
            birth,
            after,
            harvest,
            cost,
            delay,
            forest.cost_per_volume[stand],
            made,
            is_regrowth,
        )

    def _replanting_years(self) -> Array:
        return self.rotations.birth[self.flows.clearcut + 1]

    @cached_property
    def _retained(self) -> RotationFlows:
        stand, area = self.choices.stand, self.retained_area
        return retained_flows(self.forest, self.growth, self.config, stand, area)

    def by_period(self, output: Output) -> csr_array:
        managed = self.flows.by_period(output)
        return managed + self._retained.by_period(output) if self.retained_area.any() else managed

    @cached_property
    def npv_parts(self) -> dict[str, Array]:
        if self.config.economics.terminal_value == "none":
            return self.flows.present_values
        last = self.rotations.take(np.append(self.number[1:] == 0, True))
        stand = self.choices.stand
        trees = Trees.of(last, self.growth.own_regrowth[stand])
        worth = terminal_values(self.growth, self.config, trees) * self.forest.harvestable[stand]
        return self.flows.present_values | {"terminal_value": worth * self.area}

    @property
    def npv(self) -> Array:
        return net_value(self.npv_parts)

    @property
    def ending_inventory(self) -> Array:
        return self.flows.ending_inventory + self._retained.ending_inventory


class PrescriptionSchedules(HarvestSchedules):
    """Schedules that a simulator has already worked out."""

    def __init__(
        self, forest: Forest, table: Prescriptions, config: Config, choices: Decisions, share: Array
    ) -> None:
        super().__init__(forest, config, choices, share)
        self.table, option = table, choices.option[:, 0]
        self._owner, self._row = expand(table.first_row[option], table.first_row[option + 1])
        self._dated = table.period[self._row] > 0
        self._managed_share = (share * (1 - forest.retention[choices.stand]))[self._owner]
        clearcut = self._listed("clearcut") > 0
        self.clearcuts = self._events(clearcut)
        self.thinnings = self._events(~clearcut & (self._listed("volume") > 0))

    def _listed(self, column: str) -> Array:
        values = self.table.columns.get(column)
        return np.zeros(len(self._row)) if values is None else values[self._row]

    def _values(self, column: str) -> Array:
        return self._listed(column) * self._managed_share

    def _events(self, rows: Array) -> Events:
        return Events(self._owner[rows], self.table.period[self._row[rows]])

    def _total(self, column: str) -> Array:
        return np.bincount(self._owner, self._values(column), self.count)

    def _matrix(self, events: Events, amounts: Array) -> csr_array:
        places = events.choice.astype(np.int32), (events.period - 1).astype(np.int32)
        return csr_array((amounts, places), shape=(self.count, self.periods))

    def _replanting_years(self) -> Array:
        cleared = self.config.horizon.harvest_year(self.clearcuts.period)
        return cleared + self.config.economics.regeneration.delay

    def by_period(self, output: Output) -> csr_array:
        if output.ages:
            least, most = output.ages[0] - AGE_NOISE, output.ages[1] + AGE_NOISE
            ends = np.arange(1, self.periods + 1) * self.config.horizon.period_length
            retained = np.maximum(ends - self.forest.retained_birth[self.choices.stand, None], 0)
            parts = (self.ages(), self.area), (retained, self.retained_area)
            return csr_array(
                sum(((ages >= least) & (ages <= most)) * area[:, None] for ages, area in parts)
            )
        if output.column in ("harvested_area", "thinned_area"):
            events = self.clearcuts if output.column == "harvested_area" else self.thinnings
            return self._matrix(events, self.area[events.choice])
        return self._matrix(self._events(self._dated), self._values(output.column)[self._dated])

    @property
    def npv(self) -> Array:
        return self._total("npv")

    @property
    def ending_inventory(self) -> Array:
        return self._total("ending_inventory")


def schedules_of(
    forest: Forest, config: Config, choices: Decisions, share: Array | None = None
) -> HarvestSchedules:
    """`share` is how much of its stand each choice has, in a plan that splits stands."""
    share = np.ones(len(choices.stand)) if share is None else share
    if isinstance(forest.management, Growth):
        return RegimeSchedules(forest, forest.management, config, choices, share)
    return PrescriptionSchedules(forest, forest.management, config, choices, share)
