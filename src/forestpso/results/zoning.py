"""A column of the stands, such as the district, by which a report sums and colours them."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from forestpso.base.errors import Findings, InputError, Message, listing, suggestion
from forestpso.base.files import file_hash
from forestpso.base.spelling import plain
from forestpso.readers.forest.stands import KEY, read_stands
from forestpso.readers.formats.cells import cell_text
from forestpso.readers.tables.names import naturally_sorted
from forestpso.readers.tables.table import Table
from forestpso.results.solve_view import SolveView

MOST_ZONES = 500


@dataclass(frozen=True)
class Zoning:
    column: str
    of_stand: list[str]
    """By row of the plan. A blank is a zone too."""
    warnings: list[str]

    @cached_property
    def names(self) -> list[str]:
        return naturally_sorted(self.of_stand)


def _refusal(column: str, cause: str) -> InputError:
    return InputError(Message(f"--zones {column}: {cause}", "usage"))


def _cells(table: Table, column: str) -> list[str] | None:
    if column in table:
        return table.cells(column)
    headers = list(map(plain, table.header))
    return table.cells_at(headers.index(plain(column))) if plain(column) in headers else None


def _from_the_map(view: SolveView, column: str) -> dict[str, str] | None:
    """The plan's own columns do not count, since the stands may have a `block` of their own."""
    assert view.plan is not None
    ours = set(map(plain, [*view.plan.columns, "block"]))
    for name, field in view.map_fields.items():
        if plain(name) == plain(column) and plain(name) not in ours:
            return dict(zip(view.stands, map(cell_text, field.as_list()), strict=True))
    return None


def _from_the_inputs(view: SolveView, column: str) -> dict[str, str]:
    try:
        stands = read_stands(view.config, Findings())
    except InputError as error:
        cause = f"the result does not hold it, and its stands cannot be read: {error}"
        raise _refusal(column, cause) from error
    if (cells := _cells(table := stands.table, column)) is None:
        known = list(filter(None, table.header))
        cause = f"{table.name} has no such column{suggestion(column, known) or '.'}"
        raise _refusal(column, f"{cause} It has {listing(known, 40)}")
    return {name: cells[row] for name, row in zip(stands.names, stands.rows.tolist(), strict=True)}


def read_zoning(view: SolveView, column: str) -> Zoning:
    """From plan.gpkg if that has the column, and otherwise from the stands that were solved."""
    warnings, path = [], view.config.data.stands.path
    if (zone_of := _from_the_map(view, column)) is None:
        zone_of = _from_the_inputs(view, column)
        files = view.config.data.stands.files(KEY)
        if any(file_hash(file) != view.input_hashes.get(key) for key, file in files.items()):
            warnings.append(f"{path} has changed since the solve, and the zones are as it is now")
    if missing := [name for name in view.stands if name not in zone_of]:
        raise _refusal(column, f"{path} no longer has stand {listing(missing)}")
    zoning = Zoning(column, [str(zone_of[name]) for name in view.stands], warnings)
    if len(zoning.names) > MOST_ZONES:
        raise _refusal(column, f"it has {len(zoning.names):,} values, and the most is {MOST_ZONES}")
    return zoning


def zoning_of_limits(view: SolveView) -> Zoning | None:
    """By the first column that a limit holds by, if it can be had as it was at the solve."""
    for limit in view.config.constraints.limits.values():
        with suppress(InputError):
            if limit.by and not (zoning := read_zoning(view, limit.by)).warnings:
                return zoning
    return None
