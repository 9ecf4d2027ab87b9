"""The error cells and merged cells of an OpenDocument sheet."""

import io
import re
import zipfile
from itertools import product
from xml.etree import ElementTree

from forestpso.base import limits
from forestpso.readers.formats.cells import UNCOMPUTED, is_error
from forestpso.readers.formats.workbooks.special_cells import SpecialCells

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_WORTH_PARSING = re.compile(rb':formula=|value-type="error"|rows-spanned|>#')


def _error_of(cell: ElementTree.Element) -> str | None:
    shown = "".join(text for part in cell.iterfind("{*}p") for text in part.itertext())
    if shown.strip("#") and is_error(shown):
        return shown
    if "error" in (cell.get(f"{_CALC}value-type"), cell.get(f"{_OFFICE}value-type")):
        return "#N/A"
    # A formula that gives empty text has no type either, but it has a paragraph.
    if cell.get(f"{_TABLE}formula") and not cell.get(f"{_OFFICE}value-type") and not len(cell):
        return UNCOMPUTED
    return None


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _add_row(element: ElementTree.Element, rows: range, special: SpecialCells) -> None:
    column = 0
    for cell in element:
        columns = range(column, column + _count(cell, "columns-repeated"))
        if error := _error_of(cell):
            if len(special.errors) + len(rows) * len(columns) > limits.SHEET_CELLS:
                raise ValueError(f"more than {limits.SHEET_CELLS:,} error cells")
            special.errors |= dict.fromkeys(product(rows, columns), error)
        if (height := _count(cell, "rows-spanned")) > 1:
            special.merged += [((rows[0], at), (rows[0] + height - 1, at)) for at in columns]
        column = columns.stop


def special_cells(archive: zipfile.ZipFile, sheet: str) -> SpecialCells:
    content, special, row = archive.read("content.xml"), SpecialCells(), 0
    if not _WORTH_PARSING.search(content):
        return special
    is_wanted = False
    for event, element in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            is_wanted = element.get(f"{_TABLE}name") == sheet
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            if is_wanted:
                rows = range(row, row + _count(element, "rows-repeated"))
                _add_row(element, rows, special)
                row = rows.stop
            element.clear()
    return special
