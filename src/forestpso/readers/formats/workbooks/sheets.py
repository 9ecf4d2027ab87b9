"""The wanted sheet of a workbook, as a grid."""

import io
import struct
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from forestpso.base.errors import InputError, Message, listing
from forestpso.base.shown_names import shown
from forestpso.config.data import Source
from forestpso.readers.formats.archives import open_zip
from forestpso.readers.formats.cells import (
    Grid,
    MergedNumber,
    Row,
    StoredNumber,
    cell_text,
    numbered_grid,
)
from forestpso.readers.formats.workbooks import ods, xls, xlsb, xlsx
from forestpso.readers.formats.workbooks.special_cells import Place, SpecialCells

_SHEET_ALIASES = {"adjacency": ("neighbors", "neighbours")}
_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError),
    *(struct.error, LookupError, ValueError),
)


def _special_cells(path: Path, is_zip: bool, sheets: list[str], sheet: str) -> SpecialCells:
    if not is_zip:
        return xls.special_cells(path.read_bytes(), sheets.index(sheet))
    with open_zip(path) as archive:
        members = archive.namelist()
        if "content.xml" in members:
            return ods.special_cells(archive, sheet)
        if "xl/workbook.bin" in members:
            return xlsb.special_cells(archive, sheet)
        return xlsx.special_cells(archive, sheet)


def _fill_merged(rows: list[Row], ranges: list[tuple[Place, Place]]) -> None:
    """A cell merged down a column holds for each of its rows."""
    for (top, left), (bottom, _) in ranges:
        if top < len(rows) and left < len(rows[top]):
            cell = rows[top][left]
            for row in rows[top + 1 : bottom + 1]:
                if any(row):
                    row += [""] * (left + 1 - len(row))
                    row[left] = MergedNumber(cell) if isinstance(cell, StoredNumber) else cell


def _grid(workbook: CalamineWorkbook, path: Path, is_zip: bool, name: str) -> Grid:
    sheet = workbook.get_sheet_by_name(name)
    rows = [[cell_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    special = _special_cells(path, is_zip, workbook.sheet_names, name)
    for (row, column), error in special.errors.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = error
    _fill_merged(rows, sheet.merged_cell_ranges or special.merged)
    return replace(numbered_grid(f"{path}, sheet '{name}'", enumerate(rows, start=1)), sheet=name)


def read_sheet(source: Source, key: str, rate: Callable[[Grid], int], is_zip: bool) -> Grid:
    """The sheet that is asked for, or named as the key is, or else the best rated."""
    path = source.path
    try:
        if is_zip:
            with open_zip(path) as archive:
                xlsx.require_modest_sheets(archive, path)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
        names = workbook.sheet_names
        own = (source.sheet or key.rpartition(".")[2]).strip().casefold()
        wanted = {own, *(() if source.sheet else _SHEET_ALIASES.get(own, ()))}
        if named := [name for name in names if name.strip().casefold() in wanted]:
            return _grid(workbook, path, is_zip, named[0])
        if source.sheet:
            text = f"{path}: no sheet '{source.sheet}'; it has {listing(names)}"
            raise InputError(Message(text, "missing_part", file=path))
        grids = [grid for name in names if (grid := _grid(workbook, path, is_zip, name)).rows]
    except _DAMAGE as error:
        raise InputError(f"{path}: not a workbook, or a damaged one ({error})") from error
    ratings = list(map(rate, grids))
    best = [grid for grid, rating in zip(grids, ratings, strict=True) if rating == max(ratings)]
    if len(best) > 1:
        raise InputError(
            f"{path}: it has the sheets {listing(names)}; choose with {shown(f'{key}.sheet')}"
        )
    return best[0] if best else Grid(str(path), [], [])
