"""A layer's fields as cells that hold what was typed, where GDAL would change it."""

import codecs
import re
import unicodedata
from pathlib import Path

import numpy as np

from forestpso.base.decoding import code_page
from forestpso.base.errors import Findings
from forestpso.base.shown_names import shown
from forestpso.config.data import Source
from forestpso.model.forest import Array
from forestpso.readers.formats.cells import Row, cell_text

BYTES_AS_TEXT = "ISO-8859-1"
"""Gives each byte as one character, so that the text can be decoded later."""
_LANGUAGE_BYTE = 29
_NO_LANGUAGE = (0, 0x57)
"""0x57 is "the system's code page", which many programs write whatever the encoding."""
_LONG_FRACTION = re.compile(r"-?\d+\.\d{10,}")


def states_its_encoding(shapefile: Path) -> bool:
    for part in filter(Path.is_file, map(shapefile.with_suffix, (".cpg", ".CPG"))):
        if part.read_bytes().strip():
            return True
    table = next(filter(Path.is_file, map(shapefile.with_suffix, (".dbf", ".DBF"))))
    with table.open("rb") as file:
        return file.read(_LANGUAGE_BYTE + 1)[-1] not in _NO_LANGUAGE


def _as_utf8(data: bytes) -> str:
    """Less any last character that the field's width has cut through."""
    return codecs.getincrementaldecoder("utf-8")().decode(data)


def decoded_fields(
    fields: list[Array], source: Source, key: str, findings: Findings
) -> list[Array]:
    """Of a shapefile that does not state its encoding, and was read as BYTES_AS_TEXT."""
    texts = {cell for field in fields if field.dtype == object for cell in field.tolist()}
    raw = {t: t.encode(BYTES_AS_TEXT) for t in texts if isinstance(t, str) and not t.isascii()}
    if not raw:
        return fields
    try:
        decoded = {text: _as_utf8(data) for text, data in raw.items()}
    except UnicodeDecodeError:
        decoded = {}
    if all(text.isascii() for text in decoded.values()):
        encoding = code_page(b"\n".join(sorted(raw.values())))
        findings.warn(
            f"{source.path}: no .cpg file, and not UTF-8, so read as {encoding}; if names look "
            f"wrong, set {shown(f'{key}.encoding')}"
        )
        decoded = {text: data.decode(encoding, errors="replace") for text, data in raw.items()}
    return [
        np.array([decoded.get(cell, cell) for cell in field.tolist()], object)
        if field.dtype == object
        else field
        for field in fields
    ]


def as_typed(cell: str) -> str:
    """In a GeoJSON field of both numbers and text, GDAL writes 1.1 as 1.1000000000000001."""
    if _LONG_FRACTION.fullmatch(cell) and f"{float(cell):.17g}" == cell:
        return repr(float(cell))
    return cell


def field_cells(values: Array, is_geojson: bool) -> Row:
    if values.dtype == np.float32:  # 0.1 would become 0.10000000149
        values = values.astype(str).astype(float)
    cells = [
        unicodedata.normalize("NFC", cell) if not cell.isascii() else cell
        for cell in map(cell_text, values.tolist())
    ]
    return list(map(as_typed, cells)) if is_geojson and values.dtype == object else cells
