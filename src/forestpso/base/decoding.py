"""Bytes to text, for configs and tables however they were saved."""

import codecs
import unicodedata
from pathlib import Path

from forestpso.base.errors import Findings, InputError, Message

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"SQLite format 3": "an SQLite database or a GeoPackage",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a PNG picture",
    b"\xff\xd8\xff": "a JPEG picture",
    b"\x1f\x8b": "a gzip archive",
    b"\x00\x00\x27\x0a": "a shapefile",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949"]


def binary_kind(data: bytes) -> str | None:
    return next((kind for mark, kind in _SIGNATURES.items() if data.startswith(mark)), None)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def code_page(data: bytes) -> str:
    """The Western page unless it gives nonsense: one forest's files must all agree."""
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])
    western = sample.decode("cp1252", errors="replace")
    accents_in_a_row = any(
        all(ord(letter) > 127 for letter in western[at : at + 3]) for at in range(len(western) - 2)
    )
    if "\ufffd" not in western and not accents_in_a_row:
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def detected_encoding(data: bytes, path: Path, findings: Findings, remedy: str) -> str:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        encoding = code_page(data)
        text = f"{path}: not UTF-8, so read as {encoding}; if names look wrong, {remedy}"
        findings.warn(Message(text, "guessed_encoding", file=path, found=[encoding]))
        return encoding
    return "utf-8"


def encoding_of(data: bytes) -> str:
    """The one that `decode` finds, or `ascii` where any would do."""
    plain = "ascii" if data.isascii() else None
    return _marked_encoding(data) or plain or detected_encoding(data, Path(), Findings(), "")


def decode(
    path: Path, findings: Findings, encoding: str | None = None, remedy: str = "save it as UTF-8"
) -> str:
    data = path.read_bytes()
    if kind := binary_kind(data):
        raise InputError(f"{path}: this is {kind}, not a text file")
    encoding = _marked_encoding(data) or encoding
    if encoding is None:
        if b"\x00" in data:
            raise InputError(f"{path}: this is a binary or damaged file, not text")
        encoding = detected_encoding(data, path, findings, remedy)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: not valid {encoding} at byte {error.start}, so truncated or in another "
            f"encoding; {remedy}"
        ) from error
    return unicodedata.normalize("NFC", text).lstrip("\ufeff").rstrip("\x1a")
