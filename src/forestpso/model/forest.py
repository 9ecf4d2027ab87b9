"""The checked inputs. Stands are in natural order of their names, whatever the files' order."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forestpso.model.fields import Fields
from forestpso.model.yields import Yields

Array = NDArray[Any]
NO_HARVEST = 0
NO_ROTATION = -1
ANY = -2
"""In a fixed decision: left to the solver."""


class Decisions(NamedTuple):
    """A row for each choice, and a column for each rotation. A plan has one for each stand."""

    stand: Array
    option: Array
    """A curve of the yields, or a prescription; NO_ROTATION after the last."""
    period: Array
    """The final harvest, from 1. It is NO_HARVEST in the last rotation, and for a prescription."""

    def take(self, which: Array | slice) -> "Decisions":
        return Decisions(self.stand[which], self.option[which], self.period[which])


@dataclass(frozen=True)
class Prescriptions:
    """Complete schedules, sorted by stand, with their rows sorted by period."""

    stand: Array
    names: list[str]
    first_row: Array
    period: Array
    """0 where the period is blank."""
    columns: dict[str, Array]

    @cached_property
    def owner(self) -> Array:
        """By row, its prescription."""
        return np.repeat(np.arange(len(self.stand)), np.diff(self.first_row))


@dataclass(frozen=True)
class Regrowth:
    """What may follow each class's clearcut: at least one row for each, sorted by both classes."""

    source: Array
    target: Array
    cost: Array
    """NaN, here and in `delay`, where economics.regeneration decides."""
    delay: Array

    def row_of(self, source: Array, target: Array) -> Array:
        """-1 where there is none."""
        span = self.source[-1] + 1
        listed, wanted = self.source * span + self.target, source * span + target
        row = np.minimum(np.searchsorted(listed, wanted), len(listed) - 1)
        return np.where(listed[row] == wanted, row, -1)


@dataclass(frozen=True)
class Growth:
    """Yield curves, what follows what, and where each stand starts."""

    yields: Yields
    yield_class: Array
    own_curve: Array
    """The regime that the stand already follows, or -1."""
    own_regrowth: Array
    """The class that must follow the stand's first clearcut, or -1."""
    thinned_to: Array
    """The age up to which its own regime's thinnings have been made, or -1."""
    is_regrowth: Array
    """Whether its trees count as a rotation after the first."""
    retained_class: Array
    regrowth: Regrowth
    minimum_age: Array
    """By class; NaN where constraints.minimum_harvest_age decides."""
    maximum_age: Array

    @property
    def current_curve(self) -> Array:
        unthinned = self.yields.unthinned[self.yield_class]
        return np.where(self.own_curve >= 0, self.own_curve, unthinned)

    @property
    def retained_curve(self) -> Array:
        return self.yields.unthinned[self.retained_class]


@dataclass(frozen=True)
class Geometry:
    polygons: Array
    crs: str | None
    fields: Fields = field(default_factory=dict)
    """The user's own, which no rule reads from here."""

    def take(self, which: Array) -> "Geometry":
        fields = {name: one.take(which) for name, one in self.fields.items()}
        return Geometry(self.polygons[which], self.crs, fields)


class Zones(NamedTuple):
    """The stands that count toward a limit, in the groups in which it holds apart."""

    names: list[str | None]
    """The values of the `by` column, or one None without it."""
    of_stand: Array
    """-1 for a stand that does not count."""


@dataclass(frozen=True)
class Forest:
    stands: list[str]
    area: Array
    """Of the whole stand: what is managed, what is retained and what is not forest."""
    age: Array | None
    harvestable: Array
    """False too where nothing is managed."""
    is_forest: Array
    """Land that is not has an age of 0 and some class, and no area on which they would count."""
    retention: Array
    retained_age: Array
    """NaN where the retained part was born with the rest."""
    regrowth_wait: Array
    """The years until a bare stand's trees are born."""
    open_years: Array
    """How long it stays open from a clearcut before the plan; NaN where its age decides."""
    initial_inventory: Array | None
    pairs: Array
    """Each pair of neighbours once, lower index first, sorted."""
    management: Growth | Prescriptions
    cost_per_volume: Array
    zones: dict[str, Zones] = field(default_factory=dict)
    """By the name of each limit that has `where` or `by`."""
    fixed: Decisions | None = None
    geometry: Geometry | None = None
    window: Array | None = None
    """[stand, 2]: the earliest and the latest period of its first clearcut, or 0."""
    start: Decisions | None = None
    """The starting plan, where constraints.maximum_changes makes it part of the problem."""
    name_column: str | None = None
    """The one column of the stands' file that names them."""

    @cached_property
    def forested_area(self) -> Array:
        return self.area * self.is_forest

    @cached_property
    def managed_area(self) -> Array:
        """What a choice cuts, earns on and opens."""
        return self.forested_area * (1 - self.retention)

    @cached_property
    def is_reserve(self) -> Array:
        """Forest that may not be cut, whatever share of it would have been retained."""
        return ~self.harvestable & (self.managed_area > 0)

    @cached_property
    def retained_area(self) -> Array:
        return self.area * self.retention

    @cached_property
    def scale(self) -> Array:
        """The managed area, or the whole area where that is 0, since solvers divide by it."""
        return np.where(self.managed_area > 0, self.managed_area, self.area).astype(float)

    @cached_property
    def birth(self) -> Array:
        """In years from the start of the plan; negative for trees that stand now."""
        assert self.age is not None, "the readers require ages for any rule that uses them"
        return self.regrowth_wait - self.age

    @cached_property
    def retained_birth(self) -> Array:
        return np.where(np.isnan(self.retained_age), self.birth, -self.retained_age)

    @property
    def option_names(self) -> list[str]:
        management = self.management
        return management.yields.regime if isinstance(management, Growth) else management.names

    def names(self, stands: Array) -> list[str]:
        return [self.stands[stand] for stand in stands]

    def zones_of(self, limit: str | None) -> Zones:
        return self.zones.get(limit or "") or Zones([None], np.zeros(len(self.stands), np.int64))
