"""Plans and fixed decisions: a choice for each of some stands."""

from functools import partial

import numpy as np

from forestpso.base.errors import Findings, listing
from forestpso.base.shown_names import shown
from forestpso.config.data import Source
from forestpso.config.schema import Config
from forestpso.model.blocks import WrittenPlan
from forestpso.model.decisions import is_partial, widened
from forestpso.model.forest import (
    ANY,
    NO_HARVEST,
    Array,
    Decisions,
    Forest,
    Growth,
    Prescriptions,
)
from forestpso.model.ragged import group_starts
from forestpso.model.rules import FIXED
from forestpso.readers.plans.derived_columns import (
    CLEARCUTS,
    block_numbers,
    listed_numbers,
    written_columns,
)
from forestpso.readers.plans.edits import with_edits
from forestpso.readers.plans.files import check_unused_columns, read_plan_table, whole_stands
from forestpso.readers.plans.rotations import (
    as_typed,
    is_given,
    later_name,
    read_paths,
    says_any,
    take_up_later_columns,
)
from forestpso.readers.tables.layout import Layout
from forestpso.readers.tables.names import NameIndex
from forestpso.readers.tables.table import Table


def _prescriptions(table: Table, known: Prescriptions, stand: Array, stands: int) -> Array:
    first, option = group_starts(known.stand, stands), np.full(len(table), -1)
    for row, name in enumerate(as_typed(table, table.names("prescription"))):
        if stand[row] >= 0:
            start, stop = first[stand[row] : stand[row] + 2]
            if (at := NameIndex(known.names[start:stop]).find(name)) >= 0:
                option[row] = start + at
    return np.where(says_any(table, "prescription") & (option < 0), ANY, option)


def _with_regimes_off_the_forest(
    table: Table, forest: Forest, growth: Growth, stand: Array
) -> Table:
    """Land that is not forest has one choice, whatever regime its row gives."""
    if "regime" not in table or forest.is_forest.all():
        return table
    take_up_later_columns(table)  # or only the copy would know that they are used
    own = np.array(forest.option_names, object)[growth.current_curve[stand]]
    is_read = forest.is_forest[stand] | (stand < 0)
    cells = np.where(is_read, np.array(table.cells("regime"), object), own)
    return table.with_columns({"regime": cells.tolist()}, table.findings)


def _choices(forest: Forest, periods: int, table: Table, stand: Array) -> Decisions:
    """One for each row."""
    if isinstance(management := forest.management, Growth):
        table = _with_regimes_off_the_forest(table, forest, management, stand)
        kind, (option, period) = "regime", read_paths(table, management, stand, periods)
    else:
        option = _prescriptions(table, management, stand, len(forest.stands))[:, None]
        kind, period = "prescription", np.full_like(option, NO_HARVEST)
    typed = table.cells(kind)
    table.flag(
        (stand >= 0) & (option[:, 0] == -1) & is_given(typed),
        lambda row: (
            f"{kind} '{typed[row]}' is not one of the choices of stand "
            f"'{forest.stands[stand[row]]}'"
        ),
    )
    return Decisions(stand, option, period)


def _warn_of_unused_regrowth(table: Table, choices: Decisions, forest: Forest) -> None:
    """A class and regime may be left over from a harvest that the row shows to be deleted."""
    listed = listed_numbers(written_columns(table).get(CLEARCUTS, [""] * len(table)))
    cuts = np.maximum((choices.period > 0).sum(axis=1), [len(found or ()) for found in listed])
    for column in table.position:
        name, _, number = column.rpartition("_")
        if name in ("yield_class", "regime") and number.isdigit():
            is_unused = is_given(table.cells(column)) & (cuts < int(number) - 1)
            if names := forest.names(np.unique(choices.stand[is_unused])):
                table.findings.warn(
                    f"{table.name}, stand {listing(names)}: {column} is NOT used, since the "
                    "rotation before it has no harvest period"
                )


def _layout(source: Source, key: str, management: Growth | Prescriptions) -> Layout:
    if not isinstance(management, Growth):
        required, optional = ["stand", "prescription"], []
    elif len(management.yields.regime) == len(management.yields.classes):
        required, optional = ["stand", "harvest_period"], ["regime"]
    else:
        required, optional = ["stand", "regime", "harvest_period"], []
    return Layout(key, required, optional + list(filter(None, map(later_name, source.columns))))


def _as_edited(table: Table, choices: Decisions, forest: Forest, config: Config) -> Decisions:
    """A row with `any` has no figures that an edit could be told by."""
    rows, read = (
        np.flatnonzero(~is_partial(choices)),
        partial(_choices, forest, config.horizon.periods),
    )
    table, edited = with_edits(table.take(rows.tolist()), choices.take(rows), forest, config, read)
    _warn_of_unused_regrowth(table, edited, forest)
    width = max(choices.option.shape[1], edited.option.shape[1])
    choices = widened(choices, width)
    _, choices.option[rows], choices.period[rows] = widened(edited, width)
    return choices


def _written_plan(choices: Decisions, table: Table, stand: Array) -> WrittenPlan:
    """In order of stand. `stand` is that of each row of the table."""
    plan = WrittenPlan(*choices.take(np.argsort(choices.stand)))
    rows = np.unique(stand, return_index=True)[1].tolist()
    if listed := listed_numbers(written_columns(table).get(CLEARCUTS, [])):
        plan.clearcut_periods = [listed[row] or () for row in rows]
    if numbers := block_numbers(table):
        plan.block_numbers = [numbers[row] for row in rows]
    return plan


def read_decisions(
    source: Source, key: str, forest: Forest, config: Config, findings: Findings
) -> Decisions:
    table, polygons = read_plan_table(source, _layout(source, key, forest.management), findings)
    if not table.is_sound:
        findings.raise_errors()

    names = as_typed(table, table.names("stand"))
    stand = table.lookup("stand", NameIndex(forest.stands), "is not in the stands table", names)
    if polygons is None:
        keys = [at if at >= 0 else -1 - row for row, at in enumerate(stand.tolist())]
        table.flag_repeats(keys, lambda row: f"stand '{names[row]}'")
    choices, errors = _choices(forest, config.horizon.periods, table, stand), len(findings.errors)
    check_unused_columns(table, forest)
    if table.is_sound:
        choices = _as_edited(table, choices, forest, config)
    if table.is_sound and len(findings.errors) == errors and polygons is not None:
        choices = whole_stands(table, polygons, choices, forest)
    is_whole = config.horizon.rotations == 1 or "harvest_period_2" in table
    if key == FIXED and not is_whole and (choices.period > 0).any():
        findings.warn(
            f"{table.name}: a fixed decision is a stand's whole path, so without "
            "harvest_period_2 its regrowth is never clearcut; to leave that open, add the "
            "columns regime_2 and harvest_period_2, and write any"
        )
    return _written_plan(choices, table, stand)


def read_plan(
    source: Source, key: str, forest: Forest, config: Config
) -> tuple[Decisions, list[str]]:
    """A choice for every stand, and any warnings."""
    findings = Findings()
    plan = read_decisions(source, key, forest, config, findings)
    if len(missing := np.setdiff1d(np.arange(len(forest.stands)), plan.stand)):
        findings.error(
            f"{shown(str(source.path))}: no row for stand {listing(forest.names(missing))}"
        )
    findings.raise_errors()
    return plan, findings.warnings
