"""Edits to a result's layer or workbook, which its other files know nothing of."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from forestpso.base.errors import Findings, InputError, listing
from forestpso.base.files import unescape_formula
from forestpso.base.hints import shell_words
from forestpso.base.output_folder import OutputFolder
from forestpso.config.data import Source
from forestpso.readers.plans.block_moves import edited_blocks
from forestpso.readers.plans.files import is_plan_column, read_plan_table
from forestpso.readers.tables.layout import Layout
from forestpso.readers.tables.names import naturally_sorted
from forestpso.readers.tables.table import Table
from forestpso.results.folders import SOLVE, WORKBOOK

LAYER = "plan.gpkg"
_PARTS = {LAYER: {"layer": "plan"}, WORKBOOK: {"sheet": "schedule"}}
_DECISION = re.compile(r"(prescription|regime|harvest_period|yield_class|clearcut|thinning)(_\w+)?")


def _plan_table(source: Source) -> Table:
    return read_plan_table(source, Layout("the plan", ["stand"]), Findings())[0]


def _decisions(table: Table) -> set[tuple[str, str, str]]:
    """Each cell that is filled, with its stand and column."""
    stands = table.cells("stand")
    return {
        (unescape_formula(stand), column, unescape_formula(cell))
        for column, cells in table.unused_columns().items()
        if _DECISION.fullmatch(column) and is_plan_column(column)
        for stand, cell in zip(stands, cells, strict=True)
        if cell
    }


def pending_edits(folder: Path, names: Iterable[str] = _PARTS) -> list[str]:
    """A warning for each such file. A GIS changes a layer's bytes by opening it, so cells count."""
    warnings = []
    for name in names:
        if not (path := folder / name).is_file() or OutputFolder(folder, SOLVE).wrote(name):
            continue
        with suppress(InputError):
            table = _plan_table(Source.model_validate({"path": path, **_PARTS[name]}))
            changes = _decisions(table) ^ _decisions(_plan_table(Source(path=folder / "plan.csv")))
            edited = {
                "stand": naturally_sorted(stand for stand, *_ in changes),
                "block": edited_blocks(table),
            }
            if places := [f"{kind} {listing(names)}" for kind, names in edited.items() if names]:
                warnings.append(
                    f"{path}: the edit to {' and '.join(places)} is NOT in this result; for one "
                    "that has it, run forestpso verify "
                    f"{shell_words(folder / 'config.yaml', path)} --out DIR"
                )
    return warnings
