"""A dBASE table, as GIS programs write it."""

import codecs
import re
import struct
import unicodedata
from pathlib import Path
from typing import NamedTuple

from forestpso.base import limits
from forestpso.base.decoding import detected_encoding
from forestpso.base.errors import Findings, InputError
from forestpso.base.shown_names import shown
from forestpso.config.data import Source
from forestpso.readers.formats.cells import Grid, cell_text, numbered_grid

_VERSIONS = b"\x03\x04\x05\x30\x31\x32\x83\x8b\xf5"
_LANGUAGE_DRIVERS = {
    0x01: "cp437",
    0x02: "cp850",
    0x03: "cp1252",
    0x13: "cp932",
    0x1F: "cp852",
    0x26: "cp866",
    0x4D: "gbk",
    0x4E: "cp949",
    0x4F: "cp950",
    0x50: "cp874",
    0x58: "cp1252",
    0x59: "cp1252",
    0x64: "cp852",
    0x65: "cp866",
    0x66: "cp865",
    0x78: "cp950",
    0x79: "cp949",
    0x7A: "gbk",
    0x7B: "cp932",
    0x7C: "cp874",
    0x7D: "cp1255",
    0x7E: "cp1256",
    0xC8: "cp1250",
    0xC9: "cp1251",
    0xCA: "cp1254",
    0xCB: "cp1253",
    0xCC: "cp1257",
}
"""Byte 29 of the header. The usual 0x57 means only "the writer's own page", so it is left out."""
_DELETED = ord("*")


class _Field(NamedTuple):
    name: bytes
    kind: str
    span: slice


def is_dbase(path: Path, head: bytes) -> bool:
    return path.suffix.lower() == ".dbf" and len(head) >= 12 and head[0] in _VERSIONS


def _stated_encoding(source: Source, driver: int) -> str | None:
    for path in source.companions():
        name = path.read_bytes()[:40].decode("ascii", "ignore").strip()
        if page := re.fullmatch(r"(?:ANSI|OEM)?\s*(8859)?[-_]?(\d+)", name, re.IGNORECASE):
            name = f"iso8859-{page[2]}" if page[1] else f"cp{page[2]}"
        try:
            b"a".decode(name, "ignore")
            return codecs.lookup(name).name
        except (LookupError, ValueError):
            pass  # such as "System"
    return _LANGUAGE_DRIVERS.get(driver)


def _fields(header: bytes) -> list[_Field]:
    fields, offset = [], 1
    for at in range(32, len(header) - 31, 32):
        if header[at] == 0x0D:
            break
        name, kind, width = struct.unpack_from("<11sc4xB", header, at)
        fields.append(_Field(name.partition(b"\0")[0], chr(kind[0]), slice(offset, offset + width)))
        offset += width
    return fields


def _text(raw: bytes, encoding: str) -> str:
    """Less any last character that the field's width has cut through."""
    raw = raw.partition(b"\0")[0]
    if raw.isascii():
        return raw.decode().strip()
    text = codecs.getincrementaldecoder(encoding)().decode(raw)
    return unicodedata.normalize("NFC", text.strip())


def _cell(raw: bytes, kind: str, encoding: str) -> str:
    if kind == "I" and len(raw) == 4:  # FoxPro keeps these two kinds in binary
        return cell_text(struct.unpack("<i", raw)[0])
    if kind == "B" and len(raw) == 8:
        return cell_text(struct.unpack("<d", raw)[0])
    if kind not in "CNFLD":
        return ""
    text = _text(raw, encoding)
    if kind != "C" and not text.strip("*?"):  # how a null is written
        return ""
    if kind == "D" and len(text) == 8:
        return f"{text[:4]}-{text[4:6]}-{text[6:]}" if text.strip("0") else ""
    if kind in "NF":
        try:
            return cell_text(int(text) if text.isdecimal() else float(text.replace(",", ".")))
        except ValueError:
            pass  # the table names the cell, if it is used
    return text


def read_dbase(source: Source, key: str, findings: Findings) -> Grid:
    """The header is row 0, so that rows are numbered as the records are."""
    path = source.path
    limits.require_memory(path.stat().st_size * 10, f"reading {path}", "remove unused fields")
    data = path.read_bytes()
    count, start, length = struct.unpack_from("<IHH", data, 4)
    fields, end = _fields(data[:start]), start + count * length
    if len(data) < end:
        raise InputError(f"{path}: truncated; it has {len(data):,} of {end:,} bytes")
    if not fields or fields[-1].span.stop > length:
        raise InputError(f"{path}: not a dBASE table, or a damaged one")
    records = [data[at : at + length] for at in range(start, end, length)]
    remedy = f"set {shown(f'{key}.encoding')}"
    encoding = source.encoding or _stated_encoding(source, data[29])
    if encoding is None:
        texts = [record[f.span] for f in fields if f.kind == "C" for record in records]
        sample = b"\n".join([field.name for field in fields] + texts)
        encoding = detected_encoding(sample, path, findings, remedy)
    try:
        rows = [(0, [_text(field.name, encoding) for field in fields])] + [
            (number, [_cell(record[field.span], field.kind, encoding) for field in fields])
            for number, record in enumerate(records, start=1)
            if record[0] != _DELETED
        ]
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: its text is not {encoding}; {remedy}") from error
    grid = numbered_grid(str(path), rows)
    return Grid(grid.name, grid.rows, grid.lines)
