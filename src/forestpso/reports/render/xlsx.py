"""Tables as the sheets of a workbook.

openpyxl writes all but the rows under the headings. It would take ten times as long over those.
"""

import gc
import io
import re
import sys
import tempfile
import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping
from html import escape
from math import isfinite
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from forestpso.base.errors import no_temporary_space
from forestpso.reports.render.data_table import Column, DataTable

MOST_ROWS, LONGEST_TEXT = 1_048_575, 32_767
"""What a sheet holds under its headings, and a cell."""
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


def _set_up(sheet: Any, widths: list[int], rows: int) -> None:
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(width, WIDEST)
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(widths))}{rows + 1}"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _row_height(texts: Iterable[tuple[Any, int]]) -> int | None:
    """For its texts at their widths. Not every spreadsheet fits it when it opens the file."""
    long = ((text, width) for text, width in texts if len(str(text)) > width - 4)
    lines = max((len(textwrap.wrap(str(text), width - 4)) for text, width in long), default=1)
    return min(lines, MOST_LINES) * POINTS_PER_LINE if lines > 1 else None


def _cell_xml(place: str, style: int, value: Any) -> str:
    """Text is marked as text, or `=1+1` would be a formula, and `#N/A` an error."""
    if value is None or value == "":
        return f'<c r="{place}" s="{style}"/>'
    if isinstance(value, str):
        text = f'<t xml:space="preserve">{escape(_storable(value[:LONGEST_TEXT]))}</t>'
        return f'<c r="{place}" s="{style}" t="inlineStr"><is>{text}</is></c>'
    return f'<c r="{place}" s="{style}"><v>{value + 0 if isfinite(value) else ""}</v></c>'


def _rows_xml(
    table: DataTable, widths: list[int], plain: list[int], marked: list[int]
) -> Iterator[str]:
    """`plain` and `marked` are each column's style, in a row that is sound and one at fault."""
    letters = [get_column_letter(at + 1) for at in range(len(widths))]
    wrapped = [at for at, width in enumerate(widths) if width > WIDEST]
    for at, row in enumerate(table.rows):
        number, is_at_fault = at + 2, at in table.at_fault
        height = wrapped and _row_height((row[column], WIDEST) for column in wrapped)
        cells = "".join(
            _cell_xml(f"{letter}{number}", style, value)
            for letter, style, value in zip(
                letters, marked if is_at_fault else plain, row, strict=True
            )
            if is_at_fault or (value is not None and value != "")
        )
        fitted = f' ht="{height}" customHeight="1"' if height else ""
        yield f'<row r="{number}"{fitted}>{cells}</row>'


def _begin_sheet(sheet: Any, table: DataTable, unit_in_cells: bool) -> Iterator[str]:
    """Write its headings, and return its rows."""
    columns = table.columns
    widths = [_width(column, unit_in_cells) for column in columns]
    _set_up(sheet, widths, len(columns[0].values))
    headings = [column.name if unit_in_cells else column.heading for column in columns]
    sheet.row_dimensions[1].height = _row_height(zip(headings, widths, strict=True))
    cells = [_cell(sheet, font=_BOLD, fill=_HEADING_FILL, alignment=_WRAPPED) for _ in headings]
    for cell, heading in zip(cells, headings, strict=True):
        cell.value, cell.data_type = _storable(heading), "s"
    sheet.append(cells)
    styles = [
        {
            "number_format": _number_format(column, unit_in_cells),
            "alignment": _WRAPPED if width > WIDEST else Alignment(vertical="top"),
        }
        for column, width in zip(columns, widths, strict=True)
    ]
    plain = [_cell(sheet, **style).style_id for style in styles]
    marked = [_cell(sheet, fill=_FAULT_FILL, **style).style_id for style in styles]
    return _rows_xml(table, widths, plain, marked)


def _saved(sheets: Mapping[str, DataTable], read_back: Collection[str]) -> bytes:
    book, frame, whole = Workbook(write_only=True), io.BytesIO(), io.BytesIO()
    book.properties.creator = "forestpso"
    rows = [
        _begin_sheet(book.create_sheet(n), table, n in read_back) for n, table in sheets.items()
    ]
    book.save(frame)
    rows_of = {sheet.path.lstrip("/"): own for sheet, own in zip(book, rows, strict=True)}
    with ZipFile(frame) as parts, ZipFile(whole, "w", ZIP_DEFLATED, compresslevel=2) as archive:
        for name in parts.namelist():
            head, end, tail = parts.read(name).partition(b"</sheetData>")
            with archive.open(name, "w") as part:
                part.write(head)
                part.writelines(map(str.encode, rows_of.get(name, ())))
                part.write(end + tail)
    return whole.getvalue()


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
