"""The rules on openings: green-up between any two neighbours, or a maximum opening."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from forestpso.base.errors import Findings, Message, counted, listing, no_effect
from forestpso.base.statement import Statement, exact, figures, years
from forestpso.config.schema import Config
from forestpso.model.forest import Array
from forestpso.model.groups import initially_open
from forestpso.model.rules import GREEN_UP, MAXIMUM_OPENING
from forestpso.model.terms.group_sizes import GroupSizeRule
from forestpso.model.terms.term import GIVE_A_MAP, Assessment, Term, while_on_map
from forestpso.model.violations import Margin, Violation

if TYPE_CHECKING:
    from forestpso.model.network import RotationNetwork


class OpeningRule(Term):
    is_in_bound = fewer_cuts_keep_it = True
    switched_off: ClassVar[dict[str, Any]] = {"green_up": 0}

    @property
    def periods_open(self) -> int:
        return self.config.constraints.green_up

    @property
    def eased_limit(self) -> float:
        """The most area that neighbours may have open together."""
        return 0.0

    @cached_property
    def initially_open(self) -> Array:
        return self.on_map(initially_open(self.forest, self.config))

    def opened(self, is_cut: Array) -> Array:
        """By the plan itself."""
        opened = is_cut.copy()
        for later in range(1, min(self.periods_open, len(opened))):
            opened[later:] |= is_cut[:-later]
        return self.on_map(opened)


class GreenUp(OpeningRule):
    key, name, title = GREEN_UP, "green_up", "Green-up between neighbours"

    @classmethod
    def is_stated(cls, config: Config) -> bool:
        return super().is_stated(config) and config.constraints.maximum_opening is None

    @classmethod
    def unit(cls, config: Config) -> str:
        return "periods"

    @classmethod
    def check(cls, config: Config, has_map: bool, findings: Findings) -> None:
        if has_map or not cls.is_stated(config):
            return
        if "green_up" in config.constraints.model_fields_set:
            text = f"{GREEN_UP}: the rule needs the stands' neighbours; {GIVE_A_MAP}, or set 0"
            findings.error(Message(text, "needs_neighbours", key=GREEN_UP))
        else:
            text = f"no stand has neighbours, so {GREEN_UP} has no effect; {GIVE_A_MAP}"
            findings.warn(Message(f"{text}, or set it to 0", "no_effect", key=GREEN_UP))

    @classmethod
    def statement(cls, config: Config) -> Statement:
        periods = config.constraints.green_up
        text = "A clearcut stand counts as open in its own period"
        if periods > 1:
            text += f" and the next{f' {periods - 1}' * (periods > 2)}"
        text += f", which is {years(periods * config.horizon.period_length)}."
        if cls.is_stated(config):
            text += " Two neighbours are never open together."
        if not periods:
            text = "Neighbours may be clearcut at any time."
        return Statement(cls.title, text, figures("open for", periods, "periods"))

    @property
    def is_audited(self) -> bool:
        return len(self.forest.pairs) > 0

    def idle_reason(self) -> str | None:
        is_given = "green_up" in self.config.constraints.model_fields_set
        return "no two stands are neighbours" if is_given and not self.is_audited else None

    def assess(self, is_cut: Array) -> Assessment:  # equation 12
        pairs, opened = self.forest.pairs, self.opened(is_cut)
        is_open = opened | self.initially_open
        together = np.asarray(is_open[:, pairs].all(axis=2) & opened[:, pairs].any(axis=2))
        violations = []
        for pair in np.flatnonzero(together.any(axis=0)):
            periods = (np.flatnonzero(together[:, pair]) + 1).tolist()
            names = self.forest.names(pairs[pair])
            message = f"neighbours {' and '.join(names)} are both open in period {listing(periods)}"
            if not opened[periods[0] - 1, pairs[pair]].all():
                message += ", one of them from before the plan"
            violations.append(Violation(self.key, message, len(periods), periods[0], names))
        message = (
            f"{len(violations):,} of {counted(len(pairs), 'pair')} of neighbours open together"
            + while_on_map(self.config)
        )
        return Assessment(violations, Margin(self.key, not violations, message))


class MaximumOpening(GroupSizeRule, OpeningRule):
    key, name, title = MAXIMUM_OPENING, "maximum_opening", "Largest opening"
    noun, is_maximum = "opening", True

    @classmethod
    def is_stated(cls, config: Config) -> bool:
        return super().is_stated(config) and config.constraints.green_up > 0

    @classmethod
    def check(cls, config: Config, has_map: bool, findings: Findings) -> None:
        super().check(config, has_map, findings)
        if cls.setting(config) and not cls.is_stated(config):
            findings.warn(no_effect(cls.key, f"with {GREEN_UP} 0, no stand is open"))

    @classmethod
    def statement(cls, config: Config) -> Statement | None:
        if (area := cls.setting(config)) is None:
            return None
        size = exact(area, config.units.area)
        text = f"Neighbours may be open together, up to a connected area of {size}."
        if not cls.is_stated(config):
            text = f"The limit of {size} has no effect, since no stand counts as open."
        return Statement(cls.title, text, figures("most", area, config.units.area))

    def assess(self, is_cut: Array) -> Assessment:
        opened = self.opened(is_cut)
        return self.assess_groups(opened | self.initially_open, opened)

    def uncuttable(self, network: "RotationNetwork") -> tuple[Array, str]:
        limit = f"{self.key} ({self.limit:g} {self.config.units.area})"
        return self.forest.managed_area > self.eased_limit, f"is larger than {limit}"
