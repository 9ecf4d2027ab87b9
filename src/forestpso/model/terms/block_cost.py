"""The cost of moving a crew in, which is paid once for each block."""

import numpy as np

from forestpso.base.errors import Findings, Message
from forestpso.base.statement import Statement, exact, figures
from forestpso.config.schema import Config
from forestpso.model.forest import Array
from forestpso.model.groups import connected_groups
from forestpso.model.terms.term import Term


class BlockCost(Term):
    key, name, title = "economics.harvest_cost.per_block", "block_cost", "Cost of moving in"
    npv_part = "block_cost"

    @classmethod
    def unit(cls, config: Config) -> str:
        return config.units.currency

    @classmethod
    def check(cls, config: Config, has_map: bool, findings: Findings) -> None:
        super().check(config, has_map, findings)
        is_undiscounted = config.data.prescriptions and config.economics.discount_rate is None
        if cls.is_stated(config) and is_undiscounted:
            text = f"{cls.key} is not discounted, since economics.discount_rate is not given"
            findings.warn(Message(text, key=cls.key))

    @classmethod
    def statement(cls, config: Config) -> Statement | None:
        if not (cost := cls.setting(config)):
            return None
        text = (
            f"{exact(cost, cls.unit(config))} for each block, which is a connected group of "
            "stands that are clearcut in one period."
        )
        return Statement(cls.title, text, figures("for each block", cost, cls.unit(config)))

    @property
    def present_cost_of_one(self) -> Array:
        """By period."""
        return self.setting(self.config) * self.discounts

    def costs(self, is_cut: Array) -> Array:
        blocks = connected_groups(self.forest.pairs, is_cut)
        counts = [len(np.unique(one[one >= 0])) for one in blocks]
        return self.setting(self.config) * np.array(counts, float)
