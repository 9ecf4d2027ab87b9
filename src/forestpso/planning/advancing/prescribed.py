"""Prescriptions as the years pass. A stand keeps those that agree with what it has had."""

from dataclasses import replace

import numpy as np

from forestpso.base.errors import Findings, InputError, each
from forestpso.config.schema import Config
from forestpso.model.forest import NO_HARVEST, Array, Decisions, Prescriptions
from forestpso.model.ragged import expand, group_starts
from forestpso.model.schedules import HarvestSchedules, PrescriptionSchedules, schedules_of
from forestpso.planning.advancing.history import Cuts, History
from forestpso.planning.advancing.step import Step
from forestpso.readers.forest.prescriptions import SUMMED
from forestpso.readers.plans.actual import CLEARCUT, THINNING
from forestpso.readers.tables.layout import ACTUAL


def _is_past(table: Prescriptions, step: Step) -> Array:
    return (table.period > 0) & (table.period <= step.past)


def _pasts(table: Prescriptions, step: Step) -> list[list[tuple[float, ...]]]:
    """By prescription, its rows so far, apart from the amounts that may be for the whole plan."""
    amounts = [values for name, values in table.columns.items() if name not in SUMMED]
    rows = np.column_stack([table.period, *amounts])
    is_past = _is_past(table, step) & rows[:, 1:].any(axis=1)
    pasts: list[list[tuple[float, ...]]] = [[] for _ in table.names]
    for owner, row in zip(table.owner[is_past].tolist(), rows[is_past].tolist(), strict=True):
        pasts[owner].append(tuple(row))
    return pasts


def _cuts_of(every: HarvestSchedules) -> list[set[tuple[int, str]]]:
    cuts: list[set[tuple[int, str]]] = [set() for _ in range(every.count)]
    for kind, events in ((CLEARCUT, every.clearcuts), (THINNING, every.thinnings)):
        for option, period in zip(*(part.tolist() for part in events), strict=True):
            cuts[option].add((period, kind))
    return cuts


def _followed(plan: PrescriptionSchedules, cuts: Cuts, step: Step) -> Array:
    """Of the prescriptions with each stand's cuts so far, the one that is most like the plan's."""
    table, followed, lacking = plan.table, plan.choices.option[:, 0].copy(), []
    options = np.arange(len(table.stand))[:, None]
    every = Decisions(table.stand, options, np.full_like(options, NO_HARVEST))
    listed = _cuts_of(schedules_of(plan.forest, plan.config, every))
    first = group_starts(table.stand, len(followed)).tolist()
    for stand, planned in enumerate(followed.tolist()):
        made = {(int(cut.year or 0) // step.length + 1, cut.kind) for cut in cuts.get(stand, [])}
        made -= {(period, THINNING) for period, kind in made if kind == CLEARCUT}
        fitting = [
            (option != planned, len(listed[option] ^ listed[planned]), option)
            for option in range(*first[stand : stand + 2])
            if {one for one in listed[option] if one[0] <= step.past} == made
        ]
        if fitting:
            followed[stand] = min(fitting)[2]
        else:
            lacking.append(stand)
    if lacking:
        raise InputError(
            f"{ACTUAL}: {each('stand', plan.forest.names(np.array(lacking)))} has no prescription "
            "with the cuts that it has had, so its future is not known; simulate it again"
        )
    return followed


def remaining(
    table: Prescriptions, history: History, config: Config, step: Step
) -> tuple[Prescriptions, Array]:
    """And the old row of each new one, or -1. Each starts with a row that has no period."""
    kept, owner = history.kept_options, table.owner
    assert kept is not None
    stand, is_past = table.stand[kept], _is_past(table, step)
    dated = np.flatnonzero(np.isin(owner, kept) & (table.period > step.past))
    first_row = np.append(
        0, np.cumsum(np.bincount(owner[dated], minlength=len(table.stand))[kept] + 1)
    )
    rows = np.full(first_row[-1], -1)
    rows[expand(first_row[:-1] + 1, first_row[1:])[1]] = dated
    columns = {name: np.append(values, 0)[rows] for name, values in table.columns.items()}
    for name in columns.keys() & SUMMED:
        undated, past = (
            np.bincount(owner, table.columns[name] * counted, len(table.stand))[kept]
            for counted in (table.period == 0, is_past)
        )
        columns[name][first_row[:-1]] = undated + past
        if name == "npv":
            # A past row may hold the whole schedule's value, so only what is shared is spent.
            columns[name][first_row[:-1]] -= past[history.rest_of_plan.option[stand, 0]]
            columns[name] /= config.economics.discount(step.years)
    period = np.append(table.period - step.past, 0)[rows]
    names = [table.names[option] for option in kept.tolist()]
    undated_rows = np.flatnonzero(np.isin(owner, kept) & (table.period == 0))
    rows[first_row[np.searchsorted(kept, owner[undated_rows])]] = undated_rows
    return Prescriptions(stand, names, first_row, period, columns), rows


def _warn(table: Prescriptions, config: Config, step: Step, findings: Findings) -> None:
    key = "data.prescriptions"
    if not step.is_whole:
        findings.warn(f"{key}: each row moves by whole periods, and keeps its amounts")
    if (last := step.before.periods - step.past) < step.periods:
        findings.warn(f"{key}: they hold nothing after period {last}; simulate them again")
    if "npv" in table.columns and config.economics.discount_rate is None:
        findings.warn(
            f"{key}: npv is still discounted to the old start, since economics.discount_rate is "
            "not given"
        )
    if "npv" in table.columns and step.past and table.columns["npv"][table.period == 0].any():
        findings.warn(f"{key}: an npv without a period is kept whole, and may count past cuts")


def prescribed_forest(
    plan: PrescriptionSchedules, cuts: Cuts | None, step: Step, findings: Findings
) -> History:
    """`cuts` is None where the plan was followed."""
    forest, config, table = plan.forest, plan.config, plan.table
    if cuts is not None and not step.is_whole:
        raise InputError(f"{ACTUAL}: prescriptions date cuts by period, so advance whole periods")
    planned = plan.choices.option[:, 0]
    followed, pasts = planned if cuts is None else _followed(plan, cuts, step), _pasts(table, step)
    kept = np.flatnonzero(
        [own == pasts[followed[at]] for at, own in zip(table.stand, pasts, strict=True)]
    )
    past = schedules_of(forest, config, plan.choices._replace(option=followed[:, None]))
    stand, period = (part[past.clearcuts.period <= step.past] for part in past.clearcuts)
    last = np.full(len(followed), np.nan)
    np.fmax.at(last, stand, step.before.harvest_year(period))
    born = last + config.economics.regeneration.delay
    history = History(
        management=table,
        rest_of_plan=plan.choices._replace(option=np.searchsorted(kept, followed)[:, None]),
        clearings=np.bincount(stand, minlength=len(followed)),
        last_clearing=last,
        birth=None if forest.age is None else np.where(np.isnan(last), forest.birth, born),
        retained_birth=None if forest.age is None else forest.retained_birth,
        is_as_planned=bool((followed == planned).all()),
        kept_options=kept,
    )
    _warn(table, config, step, findings)
    return replace(history, management=remaining(table, history, config, step)[0])
