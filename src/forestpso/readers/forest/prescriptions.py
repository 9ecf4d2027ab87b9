"""The prescriptions table: complete schedules from any simulator."""

import numpy as np

from forestpso.base.errors import Findings, InputError, listing
from forestpso.config.data import Source
from forestpso.config.schema import Config
from forestpso.model.forest import Array, Prescriptions
from forestpso.model.ragged import group_starts
from forestpso.model.rules import ENDING_INVENTORY, limited_columns, quantities
from forestpso.model.terms import stated_terms
from forestpso.model.terms.openings import OpeningRule
from forestpso.readers.formats.cells import FLAGS, is_missing
from forestpso.readers.formats.numbers import any_number
from forestpso.readers.tables.layout import Layout
from forestpso.readers.tables.names import NameIndex, naturally_sorted
from forestpso.readers.tables.table import Table, unescaped
from forestpso.readers.tables.wide import Axis, read_long_or_wide

KEY = "data.prescriptions"
SUMMED = ("npv", "ending_inventory")


def _needs(config: Config, has_neighbours: bool) -> dict[str, str]:
    """Each column that the objective or a rule cannot do without, with the key that needs it."""
    constraints = config.constraints
    needs = {"npv": "the objective"} if config.objective.is_npv else {}
    if config.objective.target_volume is not None:
        needs["volume"] = "the objective"
    for (output, _), key in quantities(config).items():
        if output.column in ("volume", "thinned_area"):
            needs.setdefault("volume", key)
        if output.ages or output.column == "harvested_area":
            needs.setdefault("clearcut", key)
    if constraints.ending_inventory is not None:
        needs["ending_inventory"] = ENDING_INVENTORY
    if constraints.minimum_harvest_age is not None:
        needs["clearcut"] = "constraints.minimum_harvest_age"
    for term in stated_terms(config):
        if has_neighbours or not issubclass(term, OpeningRule):
            needs["clearcut"] = term.key
    return needs | limited_columns(config)


def read_periods(table: Table, column: str, periods: int, zero_is_blank: bool = False) -> Array:
    """Periods from 1, with 0 for a blank."""
    values = table.numbers(column, blank=np.inf, whole=True)
    blank = np.isinf(values) | (zero_is_blank & (values == 0))
    outside = ~blank & ((values < 1) | (values > periods))
    table.flag(
        outside, lambda row: f"{column} {values[row]:g} is outside the horizon of 1 to {periods}"
    )
    return np.where(blank | outside | np.isnan(values), 0, values).astype(np.int64)


def _is_nothing(cell: str) -> bool:
    return is_missing(cell) or FLAGS.get(cell.casefold(), any_number(cell)) == 0


def _read_table(source: Source, amounts: list[str], config: Config, findings: Findings) -> Table:
    keys = ["stand", "prescription"]
    layout = Layout(KEY, [*keys, "period"], amounts, additive=amounts)
    words, years = ["period", "per", "p", "t"], ["y", "yr", "year"]
    if config.horizon.period_length == 1:
        words, years = words + years, []
    axis = Axis("period", words, ["age", *years], keys, "volume", SUMMED)
    table, is_wide = read_long_or_wide(source, layout, axis, findings)
    if not is_wide or not table.is_sound:
        return table
    if set(table.cells("period")) - {""} == set(map(str, range(config.horizon.periods))):
        raise InputError(
            f"{table.name}: the columns count periods from 0, but periods count from 1; "
            f"head them 1 to {config.horizon.periods}, or if 0 is before the plan, delete it"
        )
    # One clearcut flag for a whole prescription is about its harvests, not its idle periods.
    is_flag_alone = "clearcut" in table and table.position["clearcut"] < table.position["period"]
    events = [table.cells(name) for name in amounts if not (is_flag_alone and name == "clearcut")]
    idle = {cell for cells in events for cell in set(cells) if _is_nothing(cell)}
    if is_flag_alone:
        table.require(["volume"], ", which shows when a prescription's clearcut falls")
        for row, volume in zip(table.grid.rows, table.cells("volume"), strict=True):
            row[table.position["clearcut"]] *= volume not in idle
    rows = enumerate(zip(table.cells("period"), *events, strict=True))
    kept = [at for at, (period, *cells) in rows if not period or not idle.issuperset(cells)]
    return table.take(kept)


def read_prescriptions(
    source: Source, config: Config, index: NameIndex, has_neighbours: bool, findings: Findings
) -> Prescriptions:
    return _read(source, config, index, has_neighbours, findings)[0]


def read_whole_prescriptions(
    source: Source, config: Config, index: NameIndex, findings: Findings
) -> tuple[Prescriptions, dict[str, list[str]]]:
    """And the cells of the columns that no rule reads, in the same order of rows."""
    prescriptions, table, order = _read(source, config, index, False, findings)
    others = table.take(order.tolist()).unused_columns()
    return prescriptions, {header: unescaped(table, cells) for header, cells in others.items()}


def _read(
    source: Source, config: Config, index: NameIndex, has_neighbours: bool, findings: Findings
) -> tuple[Prescriptions, Table, Array]:
    needs = _needs(config, has_neighbours)
    optional = list(dict.fromkeys(["volume", "clearcut", *SUMMED, *needs]))
    table = _read_table(source, optional, config, findings)
    for column, key in needs.items():
        table.require([column], needed_by=key)

    stand = table.lookup("stand", index, "is not in the stands table")
    names = unescaped(table, table.groups("prescription"))
    period = read_periods(table, "period", config.horizon.periods)
    columns = {
        name: table.flags(name, blank=False).astype(float)
        if name == "clearcut"
        else table.numbers(name, 0, least=0 if name in ("volume", "ending_inventory") else -np.inf)
        for name in optional
        if name in table
    }
    if table.is_sound:
        for name in [name for name in columns if name not in SUMMED]:
            table.flag((period == 0) & (columns[name] != 0), f"{name} is given without a period")
        table.flag_repeats(
            list(zip(stand.tolist(), names, period.tolist(), strict=True)),
            lambda row: (
                f"row of stand '{index.names[stand[row]]}', prescription '{names[row]}', "
                f"period {period[row] or 'blank'}"
            ),
        )
    lacking = np.setdiff1d(np.arange(len(index.names)), stand)
    if len(lacking) and "stand" in table:
        missing = listing([index.names[at] for at in lacking])
        findings.error(f"{table.name}: stand {missing} has no prescription")

    ordered = naturally_sorted(names)
    rank = {name: at for at, name in enumerate(ordered)}
    codes = stand * len(ordered) + np.array([rank[name] for name in names], dtype=np.int64)
    codes, owner = np.unique(codes, return_inverse=True)
    order = np.lexsort((period, owner))
    prescriptions = Prescriptions(
        stand=codes // max(len(ordered), 1),
        names=[ordered[code % len(ordered)] for code in codes.tolist()],
        first_row=group_starts(owner[order], len(codes)),
        period=period[order],
        columns={name: values[order] for name, values in columns.items()},
    )
    return prescriptions, table, order
