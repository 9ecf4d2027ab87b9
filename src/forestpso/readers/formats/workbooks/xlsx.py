"""The size and the error cells of an .xlsx or .xlsm sheet."""

import io
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

from forestpso.base import limits
from forestpso.base.errors import InputError
from forestpso.readers.formats.cells import UNCOMPUTED, is_error
from forestpso.readers.formats.workbooks.special_cells import SpecialCells

_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d+)"[^>]*[^/]>')
_ERROR_TYPE = re.compile(rb"""t=["']e["']""")
_FORMULA_WITHOUT_VALUE = re.compile(rb"<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*<[^>]*>)(?!<v>[^<])")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters)))


def require_modest_sheets(archive: zipfile.ZipFile, path: Path) -> None:
    """The sheet reader allocates the whole rectangle, however few cells are filled."""
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.require_memory(unpacked * 6, f"reading {path}", "save the sheet as CSV")
    for member in archive.namelist():
        if "worksheets/" in member and member.endswith(".xml"):
            rows, letters = 0, b""
            for cell in _CELL_ADDRESS.finditer(archive.read(member)):
                rows = max(rows, int(cell[2]))
                if (len(cell[1]), cell[1]) > (len(letters), letters):
                    letters = cell[1]
            columns = _column_number(letters)
            if rows * columns > limits.SHEET_CELLS:
                raise InputError(
                    f"{path}: a sheet spans {rows:,} rows by {columns:,} columns; the limit "
                    f"is {limits.SHEET_CELLS:,} cells. Delete any stray cells far from the table"
                )


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Some programs write a member's name in another case, or with backslashes."""
    members = {one.replace("\\", "/").lower(): one for one in archive.namelist()}
    return archive.read(members[name.lower()])


def linked_member(archive: zipfile.ZipFile, book: str, link: str) -> bytes:
    links = ElementTree.fromstring(read_member(archive, f"xl/_rels/{book}.rels"))
    target = {one.get("Id"): one.get("Target", "") for one in links}[link]
    return read_member(archive, target[1:] if target.startswith("/") else f"xl/{target}")


def _error_of(cell: ElementTree.Element) -> str | None:
    parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
    value = parts.get("v", "")
    if cell.get("t") == "e":
        return value if is_error(value) else "#N/A"
    if "f" in parts and not value and cell.get("t") not in ("str", "inlineStr"):
        return UNCOMPUTED
    return None


def special_cells(archive: zipfile.ZipFile, sheet: str) -> SpecialCells:
    book = ElementTree.fromstring(read_member(archive, "xl/workbook.xml"))
    entry = {one.get("name"): one for one in book.iterfind(".//{*}sheet")}[sheet]
    link = {name.rpartition("}")[2]: value for name, value in entry.items()}["id"]
    content, special = linked_member(archive, "workbook.xml", link), SpecialCells()
    if not _ERROR_TYPE.search(content) and not _FORMULA_WITHOUT_VALUE.search(content):
        return special
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag.rpartition("}")[2] == "row":
            row, column = int(element.get("r", row + 1)), 0  # addresses may be left out
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")
                column = _column_number(letters.encode()) or column + 1
                if error := _error_of(cell):
                    special.errors[row - 1, column - 1] = error
            element.clear()
    return special
