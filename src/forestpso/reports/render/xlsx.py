"""Tables as the sheets of a workbook."""

import gc
import io
import re
import sys
import tempfile
import textwrap
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from forestpso.base.errors import no_temporary_space
from forestpso.reports.render.data_table import Column, DataTable

WIDEST, MOST_LINES, POINTS_PER_LINE = 70, 20, 15
_BOLD, _WRAPPED = Font("Calibri", 11, bold=True), Alignment(vertical="top", wrap_text=True)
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


def _set_up(sheet: Any, widths: list[int], rows: int) -> None:
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(width, WIDEST)
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(widths))}{rows + 1}"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _fit_row(sheet: Any, number: int, texts: Iterable[tuple[Any, int]]) -> None:
    """To its texts at their widths. Not every spreadsheet does so when it opens the file."""
    lines = max((len(textwrap.wrap(str(text), width - 4)) for text, width in texts), default=1)
    if lines > 1:
        sheet.row_dimensions[number].height = min(lines, MOST_LINES) * POINTS_PER_LINE


def _write_sheet(sheet: Any, table: DataTable, unit_in_cells: bool) -> None:
    rows, columns = table.rows, table.columns
    widths = [_width(column, unit_in_cells) for column in columns]
    _set_up(sheet, widths, len(rows))
    headings = [column.name if unit_in_cells else column.heading for column in columns]
    _fit_row(sheet, 1, zip(headings, widths, strict=True))
    style = {"font": _BOLD, "fill": _HEADING_FILL, "alignment": _WRAPPED}
    sheet.append([_filled(_cell(sheet, **style), heading) for heading in headings])

    # Each row is written as it is added, so one styled cell serves a whole column.
    styles = [
        {
            "number_format": _number_format(column, unit_in_cells),
            "alignment": _WRAPPED if width > WIDEST else Alignment(vertical="top"),
        }
        for column, width in zip(columns, widths, strict=True)
    ]
    plain = [_cell(sheet, **style) for style in styles]
    marked = [_cell(sheet, fill=_FAULT_FILL, **style) for style in styles]
    wrapped = [at for at, width in enumerate(widths) if width > WIDEST]
    for at, row in enumerate(rows):
        _fit_row(sheet, at + 2, ((row[column], WIDEST) for column in wrapped))
        if at in table.at_fault:
            sheet.append(list(map(_filled, marked, row)))
        else:
            cells = zip(plain, row, strict=True)
            sheet.append([None if v is None or v == "" else _filled(c, v) for c, v in cells])


def _saved(sheets: Mapping[str, DataTable], read_back: Collection[str]) -> bytes:
    book, buffer = Workbook(write_only=True), io.BytesIO()
    book.properties.creator = "forestpso"
    for name, table in sheets.items():
        _write_sheet(book.create_sheet(name), table, name in read_back)
    book.save(buffer)
    return buffer.getvalue()


def workbook_bytes(sheets: Mapping[str, DataTable], read_back: Collection[str] = ()) -> bytes:
    """The sheets in `read_back` keep bare names as headings, and show the units in their cells."""
    usual_hook = sys.unraisablehook
    try:
        return _saved(sheets, read_back)
    except OSError as error:
        failure = no_temporary_space(tempfile.gettempdir(), error)
        # openpyxl has a temporary file open for each sheet. Each fails again as it is collected,
        # which would print a traceback.
        sys.unraisablehook = lambda _: None
    gc.collect()
    sys.unraisablehook = usual_hook
    raise failure
