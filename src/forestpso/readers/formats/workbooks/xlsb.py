"""The error cells and merged cells of an .xlsb sheet, by the records of [MS-XLSB]."""

import struct
import zipfile
from collections.abc import Iterator

from forestpso.readers.formats.workbooks.special_cells import SpecialCells, error_text
from forestpso.readers.formats.workbooks.xlsx import linked_member, read_member

_ROW, _CELL_ERROR, _FORMULA_ERROR, _SHEET, _MERGED = 0, 3, 11, 156, 176
_CELLS = {*range(1, 12), 62}
_SHORT_CELLS, _SHORT_ERROR = range(12, 19), 14
"""A short cell has no column of its own: it follows the one before."""


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while data[at] & 0x80:
        value, shift, at = value | (data[at] & 0x7F) << shift, shift + 7, at + 1
    return value | data[at] << shift, at + 1


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """Each record's type, and where its content starts."""
    at = 0
    while at < len(data):
        kind, at = _varint(data, at)
        size, at = _varint(data, at)
        yield kind, at
        at += size


def _text(data: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * max(struct.unpack_from("<i", data, at)[0], 0)
    return data[at + 4 : end].decode("utf-16-le", "replace"), end


def special_cells(archive: zipfile.ZipFile, sheet: str) -> SpecialCells:
    book, links = read_member(archive, "xl/workbook.bin"), {}
    for kind, at in _records(book):
        if kind == _SHEET:
            link, at = _text(book, at + 8)
            links[_text(book, at)[0]] = link
    data, special = linked_member(archive, "workbook.bin", links[sheet]), SpecialCells()
    row, column = 0, -1
    for kind, at in _records(data):
        if kind == _ROW:
            row, column = struct.unpack_from("<I", data, at)[0], -1
        elif kind in _CELLS:
            column = struct.unpack_from("<I", data, at)[0]
            if kind in (_CELL_ERROR, _FORMULA_ERROR):
                special.errors[row, column] = error_text(data[at + 8])
        elif kind in _SHORT_CELLS:
            column += 1
            if kind == _SHORT_ERROR:
                special.errors[row, column] = error_text(data[at + 4])
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", data, at)
            special.merged.append(((top, left), (bottom, right)))
    return special
