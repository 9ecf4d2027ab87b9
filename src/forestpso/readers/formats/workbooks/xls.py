"""The error cells of an .xls sheet, by the sectors of [MS-CFB] and the records of [MS-XLS]."""

import struct
from collections.abc import Iterator

import numpy as np

from forestpso.readers.formats.workbooks.special_cells import SpecialCells, error_text

_FORMULA, _END, _SHEET, _BOOL_OR_ERROR, _BEGIN = 0x0006, 0x000A, 0x0085, 0x0205, 0x0809
_SMALL_SECTOR, _SMALL_STREAM, _ENTRY = 64, 4096, 128


def _numbers(data: bytes) -> list[int]:
    return np.frombuffer(data, "<i4", len(data) // 4).tolist()


def _chain(data: bytes, size: int, following: list[int], sector: int) -> bytes:
    parts: list[bytes] = []
    while 0 <= sector < len(following) and len(parts) < len(following):
        parts.append(data[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(parts)


def _workbook_stream(file: bytes) -> bytes:
    size = 1 << file[30]
    sectors = file[size:]
    directory, small_table, more = struct.unpack_from("<i8xi4xi", file, 48)
    table = _numbers(file[76:512])
    while more >= 0 and len(table) < len(file) // size:
        *listed, more = _numbers(sectors[more * size : (more + 1) * size])
        table += listed
    following = _numbers(b"".join(sectors[at * size : (at + 1) * size] for at in table if at >= 0))
    entries = _chain(sectors, size, following, directory)
    streams: dict[str, tuple[int, ...]] = {}
    for at in range(0, len(entries) - _ENTRY + 1, _ENTRY):
        name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        streams.setdefault(name.lower(), struct.unpack_from("<iI", entries, at + 116))
    start, length = streams.get("workbook") or streams["book"]
    if length >= _SMALL_STREAM:
        return _chain(sectors, size, following, start)[:length]
    small = _chain(sectors, size, following, struct.unpack_from("<i", entries, 116)[0])
    following = _numbers(_chain(sectors, size, following, small_table))
    return _chain(small, _SMALL_SECTOR, following, start)[:length]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, int]]:
    """The type and start of each record of one sheet, which may hold charts."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth == 0:
            return
        if depth == 1:
            yield kind, at + 4
        at += 4 + size


def special_cells(file: bytes, sheet: int) -> SpecialCells:
    stream, special = _workbook_stream(file), SpecialCells()
    sheets = [at for kind, at in _records(stream, 0) if kind == _SHEET]
    for kind, at in _records(stream, struct.unpack_from("<I", stream, sheets[sheet])[0]):
        if kind == _BOOL_OR_ERROR and stream[at + 7]:
            code = stream[at + 6]
        elif kind == _FORMULA and stream[at + 6] == 2 and stream[at + 12 : at + 14] == b"\xff\xff":
            code = stream[at + 8]
        else:
            continue
        row, column = struct.unpack_from("<HH", stream, at)
        special.errors[row, column] = error_text(code)
    return special
