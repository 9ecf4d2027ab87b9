"""Scoring a plan straight from the forest and the config, with no code from any solver."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from forestpso.base.errors import counted, listing
from forestpso.config.fields import as_slice
from forestpso.config.schema import Config
from forestpso.model import rules
from forestpso.model.bands import Band, amounts_by_zone, band_of
from forestpso.model.decisions import departs
from forestpso.model.eligibility import REASONS, allowed_ages, barred_choices, first_clearcuts
from forestpso.model.forest import Array, Decisions, Forest, Growth
from forestpso.model.rules import TOLERANCE, VOLUME, PeriodRule, Quantity, period_rules
from forestpso.model.schedules import HarvestSchedules, RegimeSchedules, schedules_of
from forestpso.model.terms import cost_terms, terms_of
from forestpso.model.violations import Margin, Miss, Violation, amount_text
from forestpso.model.yields import AGE_NOISE

ONLY_CLASS_AGES = "it applies to no clearcut: each is of a class with a minimum age of its own"
BESIDE_CLASS_AGES = ", not counting the classes with a minimum age of their own"


@dataclass(frozen=True)
class Audit:
    objective: float
    npv: float | None
    """None where the inputs carry no prices or values."""
    npv_parts: dict[str, float]
    violations: list[Violation]
    margins: list[Margin]
    schedules: HarvestSchedules = field(repr=False)
    misses: list[Miss] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def penalty(self) -> float:
        return float(sum(miss.penalty for miss in self.misses))

    def as_mapping(self) -> dict[str, Any]:
        return {
            "feasible": self.feasible,
            "objective": self.objective,
            "npv": self.npv,
            "npv_parts": self.npv_parts,
            "penalty": self.penalty,
            "misses": [asdict(miss) for miss in self.misses],
            "violations": [asdict(violation) for violation in self.violations],
            "rules": [asdict(margin) for margin in self.margins],
        }


def zone_text(zone: str | None) -> str:
    return "" if zone is None else f" in zone {zone or '(blank)'}"


def clearcut_stands(schedules: HarvestSchedules) -> Array:
    """[period, stand]"""
    is_cut = np.zeros((schedules.periods, len(schedules.forest.stands)), bool)
    is_cut[schedules.clearcuts.period - 1, schedules.clearcuts.choice] = True
    return is_cut


class _Auditor:
    def __init__(self, schedules: HarvestSchedules) -> None:
        self.schedules = schedules
        self.forest, self.config = schedules.forest, schedules.config
        self.violations: list[Violation] = []
        self.misses: list[Miss] = []
        self.margins: list[Margin] = []

    def _note(
        self, rule: str, message: str, margin: float | None = None, period: int | None = None
    ) -> None:
        holds = all(violation.rule != rule for violation in self.violations)
        self.margins.append(Margin(rule, holds, message, margin, period))

    def limits(self, rule: PeriodRule, band: Band) -> None:
        room = np.stack([band.amounts - band.least, band.most - band.amounts]) + 0.0
        limits, dated = np.stack([band.least, band.most]), rule.minimum is not None
        dated |= rule.maximum is not None or rule.flow is not None
        if np.isnan(room).all():
            return
        years = self.config.horizon.period_length
        rounding = 1e-12 * np.abs(band.amounts).max(axis=1, keepdims=True)
        broken = room < -rounding - (TOLERANCE * np.abs(limits) if rule.penalty is None else 0)
        is_at_limit = (room <= rounding) & ~broken

        def place(side: int, zone: int, at: int) -> tuple[str, float, int | None, str | None]:
            amount, limit, left = (
                band.amounts[zone, at],
                limits[side, zone, at],
                room[side, zone, at],
            )
            period, way = int(at) + 1 if dated else None, "above" if amount > limit else "below"
            off = "at" if is_at_limit[side, zone, at] else f"{amount_text(abs(left))} {way}"
            message = (
                f"{'total ' * bool(rule.total)}{rule.name} is {amount_text(amount, rule.unit)}"
                f"{zone_text(band.zones[zone])}{f' in period {period}' if period else ''}, "
                f"{off} its {('minimum', 'maximum')[side]} of {amount_text(limit)}"
            )
            if period and years > 1 and rules.is_cut(rule.quantity.output, self.config):
                message += (
                    f" ({amount_text(amount / years)} a year, against {amount_text(limit / years)})"
                )
            return message, float(left), period, band.zones[zone]

        for message, left, period, zone in (place(*at) for at in np.argwhere(broken)):
            if rule.penalty is None:
                self.violations.append(Violation(rule.key, message, -left, period, zone=zone))
            else:
                self.misses.append(
                    Miss(rule.key, message, -left, period, zone, -left * rule.penalty)
                )
        tightest = place(*map(int, np.unravel_index(np.nanargmin(room), room.shape)))
        is_goal = rule.penalty is not None
        self.margins.append(Margin(rule.key, is_goal or not broken.any(), *tightest, goal=is_goal))

    def single_stands(self) -> None:
        barred = barred_choices(self.schedules)
        for rule in (rules.REGIME, rules.REGROWTH, rules.ROTATIONS, rules.HARVESTABLE, rules.FIXED):
            for name in self.forest.names(np.flatnonzero(barred.get(rule, []))):
                message = f"stand {name}: {REASONS[rule]}"
                self.violations.append(Violation(rule, message, 1, stands=[name]))
        if self.forest.fixed is not None:
            fixed = len(self.forest.fixed.stand)
            self._note(rules.FIXED, f"{fixed - barred[rules.FIXED].sum()} of {fixed} followed")
        if rules.MINIMUM_AGE in barred:
            self._harvest_ages()
        if self.forest.window is not None:
            self._windows(self.forest.window, barred)

    def _windows(self, window: Array, barred: dict[str, Array]) -> None:
        first = first_clearcuts(self.schedules)
        for rule, limits in zip((rules.EARLIEST, rules.LATEST), window.T, strict=True):
            for stand in np.flatnonzero(barred[rule]):
                name, period, limit = self.forest.stands[stand], int(first[stand]), limits[stand]
                when = f"first clearcut in period {period}" if period else "never clearcut"
                message = f"stand {name} is {when}, but its {rule.rpartition('.')[2]} is {limit}"
                off = float(abs((period or self.schedules.periods + 1) - limit))
                self.violations.append(Violation(rule, message, off, period or int(limit), [name]))
            if count := np.count_nonzero(limits):
                self._note(rule, f"{count - barred[rule].sum()} of {count} kept")

    def changes(self) -> None:
        start, most = self.forest.start, self.config.constraints.maximum_changes
        if start is None or most is None:
            return
        names = self.forest.names(
            np.flatnonzero(departs(self.forest, self.schedules.choices, start))
        )
        message = f"{counted(len(names), 'stand')} changed from the start, against {most:,}"
        if len(names) > most:
            violation = f"{message}: {listing(names)}"
            self.violations.append(
                Violation(rules.MAXIMUM_CHANGES, violation, len(names) - most, stands=names)
            )
        self._note(rules.MAXIMUM_CHANGES, message, most - len(names))

    def _harvest_ages(self) -> None:
        ages, (least, by_class, most) = self.schedules.clearcut_ages(), allowed_ages(self.schedules)
        stands, periods = self.schedules.clearcuts
        for at in np.flatnonzero((ages < least - AGE_NOISE) | (ages > most + AGE_NOISE)):
            name, young = self.forest.stands[stands[at]], ages[at] < least[at]
            off = float(least[at] - ages[at] if young else ages[at] - most[at])
            message = f"stand {name} is clearcut in period {periods[at]} at age {ages[at]:g}, "
            message += f"{off:g} {'below the minimum' if young else 'above the maximum'}"
            rule = rules.MINIMUM_AGE if young and not by_class[at] else rules.CLASS_AGES
            self.violations.append(Violation(rule, message, off, int(periods[at]), [name]))
        if (usual := self.config.minimum_harvest_age) is None:
            return
        if by_class.all():
            self._note(rules.MINIMUM_AGE, ONLY_CLASS_AGES if len(ages) else "nothing is clearcut")
        else:
            youngest = float(ages[~by_class].min())
            message = f"the youngest clearcut is at age {youngest:g}, against {usual:g}"
            message += BESIDE_CLASS_AGES * bool(by_class.any())
            self._note(rules.MINIMUM_AGE, message, youngest - usual)

    def terms(self) -> None:
        for term in terms_of(self.forest, self.config):
            if assessment := term.assess(clearcut_stands(self.schedules)):
                self.violations += assessment.violations
                self.margins.append(assessment.margin)

    def ending_inventory(self) -> None:
        share, initial = self.config.constraints.ending_inventory, self.forest.initial_inventory
        if share is not None and initial is not None:
            sides = (self.schedules.ending_inventory.sum(), share * initial.sum(), np.nan, np.nan)
            rule = PeriodRule(
                rules.ENDING_INVENTORY,
                "ending inventory",
                Quantity(VOLUME),
                self.config.units.volume,
            )
            self.limits(rule, Band([None], *(np.full((1, 1), side) for side in sides)))


def has_values(forest: Forest, config: Config) -> bool:
    if isinstance(forest.management, Growth):
        return bool(config.economics.prices) and config.economics.discount_rate is not None
    return "npv" in forest.management.columns


def audit(forest: Forest, config: Config, plan: Decisions) -> Audit:
    schedules = schedules_of(forest, config, plan)
    auditor = _Auditor(schedules)
    auditor.single_stands()
    auditor.terms()
    for rule in period_rules(config):
        auditor.limits(rule, band_of(rule, schedules))
    auditor.ending_inventory()
    auditor.changes()

    costs = {
        part: float(term.present_costs(clearcut_stands(schedules)).sum())
        for part, term in cost_terms(forest, config).items()
    }
    of_stands, penalty = float(schedules.npv.sum()), sum(miss.penalty for miss in auditor.misses)
    npv = of_stands - sum(costs.values())
    if (target := config.objective.target_volume) is not None:
        objective = ((schedules.by_period(VOLUME).sum(axis=0) - target) ** 2).sum() + penalty
    elif quantity := rules.objective_quantity(config):
        counted = amounts_by_zone(schedules, quantity)[:, as_slice(config.objective.periods)]
        amount = counted.sum(axis=0).min() if config.objective.maximize_lowest else counted.sum()
        objective = amount - penalty if config.objective.maximises else amount + penalty
    else:
        objective = npv - penalty
    valued, parts = has_values(forest, config), {}
    if valued and isinstance(schedules, RegimeSchedules):
        parts = {name: float(values.sum()) for name, values in schedules.npv_parts.items()}
    elif valued and costs:
        parts = {"prescription_value": of_stands}
    return Audit(
        float(objective),
        npv if valued else None,
        parts | costs if valued else {},
        auditor.violations,
        auditor.margins,
        schedules,
        auditor.misses,
    )
