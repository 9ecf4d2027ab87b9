"""The minimum block: the least connected area that is clearcut in one period."""

from typing import Any, ClassVar

import numpy as np

from forestpso.base.errors import Findings, Message
from forestpso.base.statement import Statement, exact, figures
from forestpso.config.schema import Config
from forestpso.model.forest import Array
from forestpso.model.groups import connected_groups, group_areas, neighbour_sets
from forestpso.model.network import RotationNetwork
from forestpso.model.terms.group_sizes import GroupSizeRule
from forestpso.model.terms.openings import GreenUp, MaximumOpening
from forestpso.model.terms.term import Assessment

MOST_GROUPS_TRIED = 2_000
"""Past this, a stand is given the benefit of the doubt."""


def _fits_a_block(
    stand: int,
    around: list[set[int]],
    area: list[float],
    periods: list[int],
    sizes: tuple[float, float],
) -> bool:
    """Depth first over connected groups that share a period; `periods` holds a bit for each."""
    pending, seen = [(frozenset([stand]), area[stand], periods[stand])], set[frozenset[int]]()
    while pending and len(seen) < MOST_GROUPS_TRIED:
        group, size, shared = pending.pop()
        if size >= sizes[0]:
            return True
        for other in sorted(
            set().union(*(around[one] for one in group)) - group, key=area.__getitem__
        ):
            fits = shared & periods[other] and size + area[other] <= sizes[1]
            if fits and (grown := group | {other}) not in seen:
                seen.add(grown)
                pending.append((grown, size + area[other], shared & periods[other]))
    return bool(pending)


class MinimumBlock(GroupSizeRule):
    key, name, title = "constraints.minimum_block", "minimum_block", "Smallest block"
    noun, is_maximum = "block", False
    switched_off: ClassVar[dict[str, Any]] = {"minimum_block": None}

    @classmethod
    def check(cls, config: Config, has_map: bool, findings: Findings) -> None:
        super().check(config, has_map, findings)
        if not cls.is_stated(config):
            return
        if GreenUp.is_stated(config):
            text = (
                f"{cls.key}: under {GreenUp.key}, neighbours are never cut together, so each block "
                f"is one stand; to let them join, give {MaximumOpening.key}"
            )
            findings.warn(Message(text, key=cls.key))
        if MaximumOpening.is_stated(config) and cls.setting(config) > MaximumOpening.setting(
            config
        ):
            text = f"{cls.key}: it is above {MaximumOpening.key}, so nothing could be clearcut"
            findings.error(Message(text, key=cls.key))

    @classmethod
    def statement(cls, config: Config) -> Statement | None:
        if (area := cls.setting(config)) is None:
            return None
        text = (
            "Each connected group of stands that are clearcut in one period covers at least "
            f"{exact(area, config.units.area)}."
        )
        return Statement(cls.title, text, figures("least", area, config.units.area))

    def idle_reason(self) -> str | None:
        is_idle = (self.forest.managed_area >= self.limit)[self.forest.harvestable].all()
        return "every stand alone is large enough" if is_idle else None

    def assess(self, is_cut: Array) -> Assessment:
        return self.assess_groups(on_map := self.on_map(is_cut), on_map)

    def uncuttable(self, network: RotationNetwork) -> tuple[Array, str]:
        """Of the stands that could otherwise be clearcut, and need not be."""
        forest, stands = self.forest, network.stands
        can_cut = self.on_map(network.clearcut_periods())
        pairs = forest.pairs[:0] if GreenUp.is_stated(self.config) else forest.pairs
        groups = connected_groups(pairs, can_cut)
        in_block = np.append(group_areas(groups, forest.scale) >= self.eased_limit, False)[groups]
        held = np.count_nonzero(in_block, axis=0) > 0
        if MaximumOpening.is_stated(self.config):
            sizes = self.eased_limit, MaximumOpening(forest, self.config).eased_limit
            around, area = neighbour_sets(stands, pairs), forest.scale.tolist()
            periods = [int.from_bytes(bits.tobytes()) for bits in np.packbits(in_block.T, axis=1)]
            for stand in np.flatnonzero(held).tolist():
                held[stand] = _fits_a_block(stand, around, area, periods, sizes)
        owner, arc = network.first_arcs(np.arange(stands))
        may_wait = np.bincount(owner[~network.cuts_on_map[arc]], minlength=stands) > 0
        limit = f"{self.key} ({self.limit:g} {self.config.units.area})"
        return can_cut.any(axis=0) & ~held & may_wait, f"can be part of no block that meets {limit}"
