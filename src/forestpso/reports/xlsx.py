"""Tables as the sheets of a workbook."""

import io
import re
from collections.abc import Collection, Mapping
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from forestpso.reports.data_table import Column, DataTable

WIDEST = 70
_HEADING_FILL, _FAULT_FILL = (PatternFill("solid", fgColor=rgb) for rgb in ("E6E6E1", "FBD5C8"))
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def _storable(text: str) -> str:
    """The format writes a character that XML lacks as `_x0007_`, and so must escape that too."""
    return _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _number_format(column: Column, unit_in_cells: bool) -> str:
    if column.decimals is None:
        # As text, a name that is typed over the cell stays text too.
        return "@" if all(isinstance(value, str) for value in column.values) else "General"
    digits = "#,##0" + f".{'0' * column.decimals}" * bool(column.decimals)
    unit = re.sub(r'["\\;\x00-\x1f]', "", column.unit)[:40]
    return f'{digits}" {unit}"' if unit and unit_in_cells else digits


def _width(column: Column, unit_in_cells: bool) -> int:
    form = "" if column.decimals is None else f",.{column.decimals}f"
    longest = max((len(format(v, form)) for v in column.values if v is not None), default=0)
    if unit_in_cells:
        return max(longest + len(column.unit) + 3, len(column.name) + 4)
    return max(longest + 2, min(len(column.heading), 16) + 4)  # with room for the filter's button


def _cell(sheet: Any, **style: Any) -> Any:
    cell = WriteOnlyCell(sheet)
    for name, value in style.items():
        setattr(cell, name, value)
    return cell


def _filled(cell: Any, value: Any) -> Any:
    if isinstance(value, str):
        cell.value = _storable(value) or None
        cell.data_type = "s" if value else "n"  # or `=1+1` is a formula, and `#N/A` an error
    else:
        cell.value = value
    return cell


def _write_sheet(sheet: Any, table: DataTable, unit_in_cells: bool) -> None:
    rows, headings = table.rows, []
    plain: list[Any] = []
    marked: list[Any] = []
    for number, column in enumerate(table.columns, 1):
        width = _width(column, unit_in_cells)
        sheet.column_dimensions[get_column_letter(number)].width = min(width, WIDEST)
        style = {
            "number_format": _number_format(column, unit_in_cells),
            "alignment": Alignment(vertical="top", wrap_text=width > WIDEST),
        }
        # Each row is written as it is added, so one styled cell serves a whole column.
        plain.append(_cell(sheet, **style))
        marked.append(_cell(sheet, fill=_FAULT_FILL, **style))
        wrapped = Alignment(vertical="top", wrap_text=True)
        heading = _cell(sheet, font=Font(bold=True), fill=_HEADING_FILL, alignment=wrapped)
        headings.append(_filled(heading, column.name if unit_in_cells else column.heading))
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{len(rows) + 1}"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.append(headings)
    for at, row in enumerate(rows):
        if at in table.at_fault:
            sheet.append(list(map(_filled, marked, row)))
        else:
            cells = zip(plain, row, strict=True)
            sheet.append([None if v is None or v == "" else _filled(c, v) for c, v in cells])


def workbook_bytes(sheets: Mapping[str, DataTable], read_back: Collection[str] = ()) -> bytes:
    """The sheets in `read_back` keep bare names as headings, and show the units in their cells."""
    book, buffer = Workbook(write_only=True), io.BytesIO()
    book.properties.creator = "forestpso"
    for name, table in sheets.items():
        _write_sheet(book.create_sheet(name), table, name in read_back)
    book.save(buffer)
    return buffer.getvalue()
