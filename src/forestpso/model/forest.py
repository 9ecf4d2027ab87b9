"""The checked inputs. Stands are in natural order of their names, whatever the files' order."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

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
    regrowth: Regrowth
    minimum_age: Array
    """By class; NaN where constraints.minimum_harvest_age decides."""
    maximum_age: Array

    @property
    def current_curve(self) -> Array:
        unthinned = self.yields.unthinned[self.yield_class]
        return np.where(self.own_curve >= 0, self.own_curve, unthinned)


@dataclass(frozen=True)
class Geometry:
    polygons: Array
    crs: str | None

    def take(self, which: Array) -> "Geometry":
        return Geometry(self.polygons[which], self.crs)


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
    age: Array | None
    harvestable: Array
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

    @property
    def option_names(self) -> list[str]:
        management = self.management
        return management.yields.regime if isinstance(management, Growth) else management.names

    def names(self, stands: Array) -> list[str]:
        return [self.stands[stand] for stand in stands]

    def zones_of(self, limit: str | None) -> Zones:
        return self.zones.get(limit or "") or Zones([None], np.zeros(len(self.stands), np.int64))
