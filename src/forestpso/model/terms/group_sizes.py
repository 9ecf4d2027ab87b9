"""What the rules on the area of an opening or of a block share."""

from typing import ClassVar

import numpy as np

from forestpso.base.errors import listing
from forestpso.model.forest import Array
from forestpso.model.groups import connected_groups, group_areas, group_members
from forestpso.model.rules import TOLERANCE
from forestpso.model.terms.term import Assessment, Term, while_on_map
from forestpso.model.violations import Margin, Violation, amount_text


class GroupSizeRule(Term):
    noun: ClassVar[str]
    is_maximum: ClassVar[bool]

    @property
    def limit(self) -> float:
        return self.setting(self.config)

    @property
    def eased_limit(self) -> float:
        return self.limit * (1 + TOLERANCE if self.is_maximum else 1 - TOLERANCE)

    def assess_groups(self, members: Array, counted: Array) -> Assessment:
        """Of the connected groups of `members`, those with a stand in `counted` must keep it."""
        extreme, way, sign = (
            ("largest", "above", 1) if self.is_maximum else ("smallest", "below", -1)
        )
        groups, limit = connected_groups(self.forest.pairs, members), self.limit
        areas, unit = group_areas(groups, self.forest.managed_area), self.config.units.area
        if not len(judged := np.unique(groups[counted])):
            left = limit if self.is_maximum else None
            message = f"nothing is clearcut{while_on_map(self.config)}"
            if not self.config.spatial_periods:
                message = "it applies in no period"
            return Assessment([], Margin(self.key, True, message, left))
        room, violations = sign * (limit - areas[judged]), []
        broken = judged[room < -TOLERANCE * limit]
        stands_by_group = group_members(groups) if len(broken) else []
        for group in broken:
            (period, stands), off = stands_by_group[group], float(abs(areas[group] - limit))
            names = self.forest.names(stands)
            message = (
                f"in period {period} the {self.noun} of stand {listing(names)} is "
                f"{amount_text(areas[group], unit)}, {amount_text(off)} {way} the limit"
            )
            violations.append(Violation(self.key, message, off, period, names))
        tightest = judged[room.argmin()]
        size, period = amount_text(areas[tightest], unit), np.nonzero(groups == tightest)[0][0]
        subject = f"the {extreme} {self.noun}{while_on_map(self.config)}"
        message = f"{subject} is {size}, against {limit:g}, in period {period + 1}"
        margin = Margin(self.key, not violations, message, float(room.min()), int(period) + 1)
        return Assessment(violations, margin)
