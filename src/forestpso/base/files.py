"""Opening only sound local files, and writing files whole or not at all."""

import csv
import hashlib
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from forestpso.base import limits
from forestpso.base.errors import InputError, Message
from forestpso.base.staging import fallback_folder, staged

Columns = Mapping[str, Sequence[Any]]

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_SIGNED_NUMBER = re.compile(r"[+-]\d+(\.\d+)?")


def require_file(path: Path, most_bytes: int = limits.FILE_BYTES) -> None:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, not a file")
        if not path.exists():
            raise InputError(Message(f"{path}: no such file", "missing_file", file=path))
        if not path.is_file():
            raise InputError(f"{path}: this is a pipe or a device, not an ordinary file")
        size = path.stat().st_size
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from error
    if size == 0:
        raise InputError(f"{path}: the file is empty")
    if size > most_bytes:
        raise InputError(
            f"{path}: the file is {size / limits.MEGABYTE:,.1f} MB; "
            f"the limit is {most_bytes // limits.MEGABYTE:,} MB"
        )


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return "sha256:" + hashlib.file_digest(file, "sha256").hexdigest()


def text_hash(text: str) -> str:
    """What `file_hash` gives once the text is written."""
    return "sha256:" + hashlib.sha256(text.encode()).hexdigest()


def refuse_to_overwrite(outputs: Iterable[Path], inputs: Sequence[Path]) -> None:
    for output in outputs:
        if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
            raise InputError(
                f"{output}: this is an input and would be overwritten; write elsewhere"
            )


def _encoded(text: str | bytes) -> bytes:
    return text.encode() if isinstance(text, str) else text


def write_texts(folder: Path, texts: Mapping[str, str | bytes]) -> None:
    with staged(folder) as scratch:
        for name, text in texts.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(_encoded(text))


def refuse_to_change(folder: Path, texts: Mapping[str, str | bytes]) -> None:
    for name, text in texts.items():
        if (folder / name).exists() and (folder / name).read_bytes() != _encoded(text):
            raise InputError(
                f"{folder / name}: it exists and would be overwritten; write elsewhere, "
                "or add --force"
            )


def write_new_texts(folder: Path, texts: Mapping[str, str | bytes], force: bool) -> None:
    """For files that users go on to edit: one that differs is replaced only with `force`."""
    if not force:
        refuse_to_change(folder, texts)
    if not any((folder / name).exists() for name in texts):
        write_texts(folder, texts)
        return
    with fallback_folder(folder, lambda other: write_texts(other, texts)):
        write_texts(folder, texts)


def escape_formula(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def name_list(names: Iterable[str]) -> str:
    """Apart by spaces, with any name that holds a space or a line break in double quotes."""
    text = io.StringIO()
    csv.writer(text, delimiter=" ", lineterminator="\r\n").writerow(names)
    return text.getvalue().removesuffix("\r\n")


def listed_names(cell: str) -> list[str]:
    """Apart by spaces alone, so that a line break is part of a name, quoted or not."""
    names = re.findall(r'"((?:[^"]|"")*)"|([^ ]+)', cell)
    return [bare or quoted.replace('""', '"') for quoted, bare in names]


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return escape_formula(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    return value


def csv_of_rows(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    """The writer quotes a cell for a line break only if its own line ends with that character."""
    lines: list[str] = []
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
    writer.writerows(map(_cell, row) for row in (header, *rows))
    return "".join(f"{line[:-2]}\n" for line in lines)


def csv_text(columns: Columns) -> str:
    return csv_of_rows(columns, zip(*columns.values(), strict=True))


def read_stored_json(
    path: Path, command: str, newest_format: int, keys: Iterable[str] = ()
) -> dict[str, Any]:
    """The summary that this command wrote, which must have these keys."""
    damaged = f"{path}: damaged, or not written by forestpso {command}"
    try:
        stored: dict[str, Any] = json.loads(path.read_bytes())
        if (version := stored["format_version"]) > newest_format:
            raise InputError(f"{path}: format {version} needs a newer forestpso")
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(damaged) from error
    if not stored.keys() >= set(keys):
        raise InputError(damaged)
    return stored
