"""The config's prices, limits and spans of periods, moved with the years."""

import re
from typing import Any, TypeVar

import numpy as np

from forestpso.base.errors import Findings, Message
from forestpso.config.constraints import Flow, Limit, Range, Total
from forestpso.config.economics import Objective
from forestpso.config.schema import Config
from forestpso.model import rules
from forestpso.model.bands import amounts_by_zone
from forestpso.model.fields import free_name
from forestpso.model.forest import Array
from forestpso.model.rules import TOLERANCE, VOLUME, Quantity, quantity_of
from forestpso.model.schedules import HarvestSchedules
from forestpso.planning.advancing.history import History
from forestpso.planning.advancing.step import Step

NOT_CARRIED = "not_carried"
Sides = TypeVar("Sides", bound=Range)


def _tidy(amount: float) -> float:
    return float(f"{amount:.12g}")


class RuleMover:
    def __init__(
        self, plan: HarvestSchedules, history: History, step: Step, findings: Findings
    ) -> None:
        self.plan, self.config, self.step, self.findings = plan, plan.config, step, findings
        self.has_cut, self.is_as_planned = bool(history.clearings.any()), history.is_as_planned

    def warn(self, key: str, text: str) -> None:
        self.findings.warn(Message(f"{key} {text}", NOT_CARRIED, key=key))

    def _past(self, quantity: Quantity) -> dict[str | None, Array]:
        """By zone, what the plan gave in each period that is over."""
        amounts = amounts_by_zone(self.plan, quantity)[:, : self.step.past]
        return dict(zip(self.plan.forest.zones_of(quantity.zoned_by).names, amounts, strict=True))

    def _list(self, key: str, values: Any) -> Any:
        if isinstance(values, list) and len(set(values)) > 1:
            if not self.step.is_whole:
                self.warn(key, "is averaged over the years of each new period")
            if self.step.ends_later:
                self.warn(key, "keeps its last value in the years that are new")
        return self.step.moved_list(values)

    def _range(self, key: str, given: Sides) -> Sides:
        sides = {side: self._list(f"{key}.{side}", getattr(given, side)) for side in ("min", "max")}
        return given.model_copy(update=sides)

    def _span(self, key: str, span: tuple[int, int]) -> tuple[int, int] | None:
        if not self.step.is_whole:
            self.warn(key, "is moved to the nearest whole period")
        return self.step.moved_span(span)

    def _flow(self, key: str, flow: Flow | None, quantity: Quantity) -> Flow | None:
        if flow is None:
            return None
        span, step = flow.periods and self._span(f"{key}.periods", flow.periods), self.step
        if flow.periods and not span:
            self.warn(key, "is removed, since its periods are over")
            return None
        first, earlier = (flow.periods or [1])[0], flow.earlier
        if (first - 1) * step.length >= step.years:
            return flow.model_copy(update={"periods": span})
        if flow.relative_to in ("average", "highest") or not (step.is_whole and self.is_as_planned):
            self.warn(key, "now compares only the periods ahead, and not the years that are past")
            earlier = None
        elif flow.relative_to == "previous" or earlier is None:
            at = -1 if flow.relative_to == "previous" else first - 1
            amounts = {zone: _tidy(past[at]) for zone, past in self._past(quantity).items()}
            earlier = amounts[None] if None in amounts else {str(z): v for z, v in amounts.items()}
        return flow.model_copy(update={"periods": span, "earlier": earlier})

    def _totals(self, key: str, total: Total, quantity: Quantity) -> dict[str | None, Total]:
        """By zone, or one for all."""
        if not self.step.is_whole:
            self.warn(f"{key}.total", "is as it was, and now counts the years of the new horizon")
            return {None: total}
        if not self.is_as_planned:
            self.warn(f"{key}.total", "is less what the plan gave, and not what was really done")
        if self.step.ends_later:
            self.warn(f"{key}.total", "is what was left of it, and now counts the new periods too")

        def left(side: float, past: Array) -> float:
            rest = side - past.sum()
            return 0.0 if abs(rest) <= TOLERANCE * abs(side) else _tidy(rest)

        totals = {
            zone: Total(**{name: left(side, past) for name, side in total if side is not None})
            for zone, past in self._past(quantity).items()
        }
        return totals if len({*totals.values()}) > 1 else {None: next(iter(totals.values()))}

    def _limits(self) -> dict[str, Limit]:
        stated, moved = self.config.constraints.limits, {}
        for name, limit in stated.items():
            key, quantity = f"constraints.limits.{name}", quantity_of(name, limit)
            totals = self._totals(key, limit.total, quantity) if limit.total else {}
            flow = self._flow(f"{key}.flow", limit.flow, quantity)
            own = self._range(key, limit).model_copy(
                update={"flow": flow, "total": totals.pop(None, None)}
            )
            if not own.only_measures or name == self.config.objective.quantity:
                moved[name] = own
            for zone, total in totals.items():  # each zone has its own amount left
                label = free_name(
                    re.sub(r"\W", "_", f"{name}_{zone or 'blank'}"), [*stated, *moved]
                )
                measured = limit.model_dump(
                    include={"measure", "minimum_age", "maximum_age", "penalty"}
                )
                column = None if limit.counts_area_by_age else limit.column or name
                where = (limit.where or {}) | {str(limit.by): [str(zone)]}
                moved[label] = Limit(**measured, column=column, where=where, total=total)
            if limit.when_attainable and self.has_cut:
                self.warn(
                    f"{key}.when_attainable", "now goes by the forest as it is, so it may ask less"
                )
        return moved

    def _objective(self) -> Objective:
        objective = self.config.objective
        if objective.periods is None:
            return objective
        if not (span := self._span("objective.periods", objective.periods)):
            self.warn("objective.periods", "is removed, since they are over; every period counts")
        return objective.model_copy(update={"periods": span})

    def _spatial_periods(self) -> int | None:
        if not (last := self.config.constraints.spatial_periods):
            return last
        if not (span := self._span(rules.SPATIAL_PERIODS, (1, last))):
            self.warn(rules.SPATIAL_PERIODS, "is now 0, so no rule on the map holds; raise it")
        return span[1] if span else 0

    def _ending_inventory(self, now: Array | None) -> float | None:
        share, before = self.config.constraints.ending_inventory, self.plan.forest.initial_inventory
        if not share or before is None or now is None:
            return share
        if not now.any():
            self.warn(rules.ENDING_INVENTORY, "cannot keep its amount, since no timber stands now")
            return share
        return _tidy(share * before.sum() / now.sum())

    def moved(self, inventory: Array | None, open_years: Array) -> Config:
        """Those are the forest's, as it is now."""
        config, constraints = self.config, self.config.constraints
        prices = {
            k: self._list(f"economics.prices.{k}", v) for k, v in config.economics.prices.items()
        }
        changes = {
            "flow": self._flow("constraints.flow", constraints.flow, Quantity(VOLUME)),
            "volume": constraints.volume and self._range("constraints.volume", constraints.volume),
            "limits": self._limits(),
            "spatial_periods": self._spatial_periods(),
            "ending_inventory": self._ending_inventory(inventory),
            "initial_openings": constraints.initial_openings or not np.isnan(open_years).all(),
        }
        if config.data.yields and config.horizon.rotations != "unlimited" and self.has_cut:
            self.warn(rules.ROTATIONS, "counts anew, so the clearcuts that are past do not count")
        if constraints.maximum_changes is not None:
            self.warn(rules.MAXIMUM_CHANGES, "counts anew, from the rest of the plan in start.csv")
        sections = {
            "horizon": config.horizon.model_copy(
                update=self.step.after.model_dump(exclude={"rotations"})
            ),
            "economics": config.economics.model_copy(update={"prices": prices}),
            "objective": self._objective(),
            "constraints": constraints.model_copy(update=changes),
        }
        return config.model_copy(update=sections)
