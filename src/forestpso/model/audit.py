"""Scoring a plan straight from the forest and the config, with no code from any solver."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from forestpso.base.errors import counted, listing
from forestpso.config.schema import Config
from forestpso.model import rules
from forestpso.model.bands import Band, amounts_by_zone, band_of
from forestpso.model.decisions import departs
from forestpso.model.eligibility import REASONS, allowed_ages, barred_choices, first_clearcuts
from forestpso.model.forest import Array, Decisions, Forest, Growth
from forestpso.model.groups import connected_groups, group_areas, group_members, initially_open
from forestpso.model.rules import TOLERANCE, VOLUME, PeriodRule, Quantity, period_rules
from forestpso.model.schedules import HarvestSchedules, RegimeSchedules, schedules_of
from forestpso.model.yields import AGE_NOISE

ONLY_CLASS_AGES = "it applies to no clearcut: each is of a class with a minimum age of its own"
BESIDE_CLASS_AGES = ", not counting the classes with a minimum age of their own"


@dataclass(frozen=True)
class Violation:
    rule: str
    """The config key."""
    message: str
    amount: float
    """How far the limit is passed, in the rule's own unit."""
    period: int | None = None
    stands: list[str] = field(default_factory=list)
    zone: str | None = None


@dataclass(frozen=True)
class Miss:
    """A period and zone in which a goal is not met."""

    rule: str
    message: str
    amount: float
    period: int | None
    zone: str | None
    penalty: float


@dataclass(frozen=True)
class Margin:
    """A rule at its tightest place."""

    rule: str
    holds: bool
    message: str
    margin: float | None = None
    """The room left in the rule's own unit, negative if it is broken or, as a goal, missed."""
    period: int | None = None
    zone: str | None = None
    goal: bool = False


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


def amount_text(value: float, unit: str = "") -> str:
    text = f"{value:,.1f}" if abs(value) >= 100 or value == 0 else f"{value:.4g}"
    return f"{text} {unit}".strip()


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

        def place(side: int, zone: int, at: int) -> tuple[str, float, int | None, str | None]:
            amount, limit, left = (
                band.amounts[zone, at],
                limits[side, zone, at],
                room[side, zone, at],
            )
            period, way = int(at) + 1 if dated else None, "above" if amount > limit else "below"
            message = (
                f"{'total ' * bool(rule.total)}{rule.name} is {amount_text(amount, rule.unit)}"
                f"{zone_text(band.zones[zone])}{f' in period {period}' if period else ''}, "
                f"{f'{amount_text(abs(left))} {way}' if left else 'at'} "
                f"its {('minimum', 'maximum')[side]} of {amount_text(limit)}"
            )
            return message, float(left), period, band.zones[zone]

        rounding = 1e-12 * np.abs(band.amounts).max(axis=1, keepdims=True)
        broken = room < -rounding - (TOLERANCE * np.abs(limits) if rule.penalty is None else 0)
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
        if (usual := self.config.constraints.minimum_harvest_age) is None:
            return
        if by_class.all():
            self._note(rules.MINIMUM_AGE, ONLY_CLASS_AGES if len(ages) else "nothing is clearcut")
        else:
            youngest = float(ages[~by_class].min())
            message = f"the youngest clearcut is at age {youngest:g}, against {usual:g}"
            message += BESIDE_CLASS_AGES * bool(by_class.any())
            self._note(rules.MINIMUM_AGE, message, youngest - usual)

    def _open_stands(self) -> tuple[Array, Array]:
        """[period, stand]: those that the plan opens, and those with the ones that were open."""
        opened = (is_cut := clearcut_stands(self.schedules)).copy()
        for later in range(1, min(self.config.constraints.green_up, len(opened))):
            opened[later:] |= is_cut[:-later]
        return opened, opened | initially_open(self.forest, self.config)

    def green_up(self) -> None:  # equation 12
        pairs, (opened, is_open) = self.forest.pairs, self._open_stands()
        together: Array = (
            is_open[:, pairs[:, 0]] & is_open[:, pairs[:, 1]] & opened[:, pairs].any(axis=2)
        )
        clashes = np.flatnonzero(together.any(axis=0))
        for pair in clashes:
            periods = (np.flatnonzero(together[:, pair]) + 1).tolist()
            names = self.forest.names(pairs[pair])
            message = f"neighbours {' and '.join(names)} are both open in period {listing(periods)}"
            if not opened[periods[0] - 1, pairs[pair]].all():
                message += ", one of them from before the plan"
            violation = Violation(rules.GREEN_UP, message, len(periods), periods[0], names)
            self.violations.append(violation)
        message = f"{len(clashes):,} of {counted(len(pairs), 'pair')} of neighbours open together"
        self._note(rules.GREEN_UP, message)

    def _group_sizes(self, rule: str, groups: Array, counts: Array, limit: float) -> None:
        """Openings or blocks, of which those with a stand in `counts` must keep the limit."""
        noun, extreme, way, sign = (
            ("opening", "largest", "above", 1)
            if rule == rules.MAXIMUM_OPENING
            else ("block", "smallest", "below", -1)
        )
        areas, unit = group_areas(groups, self.forest.area), self.config.units.area
        judged = np.unique(groups[counts])
        room = sign * (limit - areas[judged])
        members = group_members(groups) if (room < -TOLERANCE * limit).any() else []
        for group in judged[room < -TOLERANCE * limit]:
            (period, stands), off = members[group], float(abs(areas[group] - limit))
            names = self.forest.names(stands)
            message = (
                f"in period {period} the {noun} of stand {listing(names)} is "
                f"{amount_text(areas[group], unit)}, {amount_text(off)} {way} the limit"
            )
            self.violations.append(Violation(rule, message, off, period, names))
        if not len(judged):
            return self._note(rule, "nothing is clearcut", limit if sign > 0 else None)
        tightest = judged[room.argmin()]
        message = f"the {extreme} {noun} is {amount_text(areas[tightest], unit)}, against {limit:g}"
        return self._note(
            rule, message, float(room.min()), int(np.nonzero(groups == tightest)[0][0]) + 1
        )

    def neighbours(self) -> None:
        constraints, pairs = self.config.constraints, self.forest.pairs
        if constraints.green_up and constraints.maximum_opening is not None:
            opened, is_open = self._open_stands()
            openings = connected_groups(pairs, is_open)
            self._group_sizes(rules.MAXIMUM_OPENING, openings, opened, constraints.maximum_opening)
        elif constraints.green_up and len(pairs):
            self.green_up()
        if constraints.minimum_block is not None:
            is_cut = clearcut_stands(self.schedules)
            blocks = connected_groups(pairs, is_cut)
            self._group_sizes(rules.MINIMUM_BLOCK, blocks, is_cut, constraints.minimum_block)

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
    auditor.neighbours()
    for rule in period_rules(config):
        auditor.limits(rule, band_of(rule, schedules))
    auditor.ending_inventory()
    auditor.changes()

    npv, penalty = float(schedules.npv.sum()), sum(miss.penalty for miss in auditor.misses)
    if (target := config.objective.target_volume) is not None:
        objective = ((schedules.by_period(VOLUME).sum(axis=0) - target) ** 2).sum() + penalty
    elif quantity := rules.maximised_quantity(config):
        objective = amounts_by_zone(schedules, quantity).sum() - penalty
    else:
        objective = npv - penalty
    valued, parts = has_values(forest, config), {}
    if valued and isinstance(schedules, RegimeSchedules):
        parts = {name: float(values.sum()) for name, values in schedules.npv_parts.items()}
    return Audit(
        float(objective),
        npv if valued else None,
        parts,
        auditor.violations,
        auditor.margins,
        schedules,
        auditor.misses,
    )
