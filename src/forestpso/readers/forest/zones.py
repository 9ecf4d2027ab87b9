"""The stands that each limit counts, by the columns that its `where` and `by` name."""

import numpy as np

from forestpso.base.errors import Findings, listing
from forestpso.config.schema import Config
from forestpso.model.forest import Array, Zones
from forestpso.readers.forest.stands import Stands
from forestpso.readers.tables.names import NameIndex, lookalikes, naturally_sorted
from forestpso.readers.tables.table import unescaped


def _column(stands: Stands, name: str, key: str) -> list[str] | None:
    if name == "stand":
        return stands.names
    if not stands.table.require([name], needed_by=key):
        return None
    cells = unescaped(stands.table, stands.table.cells(name))
    return [str(cells[row]) for row in stands.rows.tolist()]


def _matching(cells: list[str], wanted: list[str], key: str, findings: Findings) -> Array:
    present = NameIndex(naturally_sorted(cells))
    found = {value: present.find(value.strip()) for value in wanted}
    if absent := [repr(value) for value, at in found.items() if at < 0]:
        has = listing([name or "(blank)" for name in present.names], 20)
        note = findings.error if len(absent) == len(found) else findings.warn
        note(f"{key}: {listing(absent)} matches no stand; the column has {has}")
    names = {present.names[at] for at in found.values() if at >= 0}
    return np.array([cell in names for cell in cells], bool)


def read_zones(config: Config, stands: Stands, findings: Findings) -> dict[str, Zones]:
    zones = {}
    for name, limit in config.constraints.limits.items():
        key, errors = f"constraints.limits.{name}", len(findings.errors)
        counts = stands.forested_row >= 0
        for column, wanted in (limit.where or {}).items():
            if not wanted:
                findings.error(f"{key}.where.{column}: the list is empty, so it matches no stand")
            elif (cells := _column(stands, column, f"{key}.where")) is not None:
                counts &= _matching(cells, wanted, f"{key}.where.{column}", findings)
        if not counts.any() and len(findings.errors) == errors:
            cause = (
                "no stand, since none"
                if len(stands.forested) == len(stands.table)
                else "no forest, since no stand that is forest"
            )
            findings.error(f"{key}.where: it matches {cause} has all of these values")
        if limit.by and (cells := _column(stands, limit.by, f"{key}.by")) is not None:
            names = naturally_sorted(cells[at] for at in np.flatnonzero(counts))
            for alike in lookalikes(names)[:5]:
                findings.warn(
                    f"{stands.table.name}: {limit.by} {' and '.join(map(repr, alike))} are kept "
                    "apart as zones; if they are one, spell them alike"
                )
            earlier = limit.flow and limit.flow.earlier
            if isinstance(earlier, dict) and (unknown := [*earlier.keys() - set(names)]):
                findings.error(f"{key}.flow.earlier: there is no zone {listing(sorted(unknown))}")
            number = {zone: at for at, zone in enumerate(names)}
            of_stand = np.array([number.get(cell, -1) for cell in cells])
            zones[name] = Zones(list(names), np.where(counts, of_stand, -1))
        elif limit.where:
            zones[name] = Zones([None], np.where(counts, 0, -1))
    return zones
