"""Limits that hold `when_attainable`: they ask for no more than the uncut forest would give."""

import numpy as np

from forestpso.base.errors import InputError, Message
from forestpso.config.schema import Config
from forestpso.model.choice_list import cutting_effort
from forestpso.model.forest import NO_HARVEST, Decisions, Forest, Growth
from forestpso.model.ragged import group_argmax, group_starts
from forestpso.model.rules import AREA_OUTPUTS, VOLUME, Output, PeriodRule, period_rules
from forestpso.model.schedules import HarvestSchedules, schedules_of


def uncut_schedules(forest: Forest, config: Config) -> HarvestSchedules:
    """Each stand stays on its present curve, or takes the prescription that cuts the least."""
    stands, management = np.arange(len(forest.stands)), forest.management

    def schedules(stand: np.ndarray, option: np.ndarray) -> HarvestSchedules:
        choices = Decisions(stand, option[:, None], np.full((len(option), 1), NO_HARVEST))
        return schedules_of(forest, config, choices)

    if isinstance(management, Growth):
        return schedules(stands, management.current_curve)
    every = schedules(management.stand, np.arange(len(management.stand)))
    clearcuts = every.by_period(Output("harvested_area"))
    effort = cutting_effort(clearcuts, every.by_period(VOLUME).sum(axis=1))
    return schedules(stands, group_argmax(-effort, group_starts(management.stand, len(stands))))


def _sides_that_cutting_helps(output: Output, forest: Forest, config: Config) -> set[str]:
    """A stock of the user's own may be either kind, as carbon or as disturbed area."""
    column, management = output.column, forest.management
    if output.ages:
        regrowth_counts = output.ages[0] < config.horizon.years and output.ages[1] < np.inf
        return {"min"} if output.ages[0] == 0 else {"max", *["min"] * regrowth_counts}
    if column in AREA_OUTPUTS:
        return {"min"}
    if isinstance(management, Growth):
        yields = management.yields
        if not yields.is_stock(column, output.measure):
            return {"min"}
        return set() if yields.is_stock(column, None) else {"max"}
    is_product = not uncut_schedules(forest, config).by_period(output).count_nonzero()
    return {"min"} if column == "volume" or is_product else set()


def _misuses(rule: PeriodRule, forest: Forest, config: Config) -> list[str]:
    helped, key = _sides_that_cutting_helps(rule.quantity.output, forest, config), rule.key
    return [
        Message(
            f"{key}.when_attainable: cutting would help to meet its {side}, so the uncut forest "
            "does not show what can be attained; remove the key, or give a penalty to make a goal",
            key=f"{key}.when_attainable",
        )
        for side, given in (("min", rule.minimum), ("max", rule.maximum))
        if given is not None and side in helped
    ]


def require_that_waiting_helps(forest: Forest, config: Config) -> None:
    marked = [rule for rule in period_rules(config) if rule.when_attainable]
    if problems := [one for rule in marked for one in _misuses(rule, forest, config)]:
        raise InputError(*problems)
