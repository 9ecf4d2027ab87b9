"""A file as rows of text cells, before anything is known of its columns."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from forestpso.base import limits
from forestpso.base.decoding import binary_kind, decode
from forestpso.base.errors import Findings, InputError
from forestpso.base.files import require_file
from forestpso.base.shown_names import shown
from forestpso.config.data import Source
from forestpso.readers.formats.cells import Grid, Row, numbered_grid
from forestpso.readers.formats.dbase import is_dbase, read_dbase

Rating = Callable[[Row], int]
"""How much a row looks like the header that is wanted."""

HEADER_SEARCH_ROWS = 50
WORKBOOKS = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
_DELIMITERS = ("\t", ";", ",", "|")
_SPACES = " "
_DELIMITED_LINE = re.compile(r"(?:[,;|][^\s\d]|\t\S|^\t).*", re.MULTILINE)
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')


def words(line: str) -> Row:
    """Parted by spaces, except inside quotes."""
    if '"' not in line:
        return line.split()
    return [quoted.strip() or bare for quoted, bare in _WORD.findall(line)]


def _split(text: str, delimiter: str) -> Iterator[tuple[int, Row]]:
    stream = io.StringIO(text, newline=None)
    if delimiter == _SPACES:
        yield from enumerate(map(words, stream), start=1)
        return
    # The default limit is less than a polygon written out as text.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        yield reader.line_num, [cell.strip() for cell in row]


def _has_row_names(text: str, grid: Grid) -> bool:
    """R's write.table quotes a name before each row, and gives that column no header."""
    if grid.delimiter not in (_SPACES, "\t") or len(grid.rows) < 2 or not text.startswith('"'):
        return False
    if any(len(row) != len(grid.rows[0]) + 1 for row in grid.rows[1:]):
        return False
    return all(line[0] == '"' for line in text.splitlines() if line)


def _delimiter(text: str, rate: Rating) -> str:
    """The one that shows the wanted header best, and else the first that splits most rows."""
    sample = text[:1_000_000]

    def fitness(delimiter: str) -> tuple[int, bool, bool]:
        try:
            numbered = islice(_split(sample, delimiter), 4 * HEADER_SEARCH_ROWS)
            rows = numbered_grid("", numbered).rows
        except csv.Error:
            return 0, False, False
        split = sum(len(row) > 1 for row in rows)
        if delimiter == _SPACES:
            if any(mark in sample.splitlines()[-1] for mark in ",;"):
                return 0, False, False
            if len(_DELIMITED_LINE.findall(sample)) > 1:
                split = 0  # the spaces are inside names
        best = max((rate(row) for row in rows[:HEADER_SEARCH_ROWS] if len(row) > 1), default=0)
        return best, 2 * split >= len(rows), split > 1

    best = max((*_DELIMITERS, _SPACES), key=fitness)
    return best if any(fitness(best)) else ","


def _text_grid(source: Source, key: str, rate: Rating, findings: Findings) -> Grid:
    path = source.path
    limits.require_memory(path.stat().st_size * 30, f"reading {path}", "remove unused columns")
    text = decode(path, findings, source.encoding, f"set {shown(f'{key}.encoding')}")
    if text.lstrip()[:15].lower().startswith(("<!doctype", "<html", "<?xml", '{"', "{\n")):
        raise InputError(f"{path}: this is a web page, XML or JSON, not a table")
    if stated := re.match(r'"?sep=(.)"?(?=\r|\n)', text):
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = _delimiter(text, rate)
    try:
        grid = numbered_grid(shown(str(path)), _split(text, delimiter), delimiter)
    except csv.Error as error:
        raise InputError(f"{path}: not a table, or a quote is never closed ({error})") from error
    if grid.rows and "\n" in grid.rows[-1][-1] and text.count('"') % 2:
        line = grid.lines[-1] - grid.rows[-1][-1].count("\n")
        raise InputError(f"{path}, row {line}: a quote is opened and never closed")
    if _has_row_names(text, grid):
        grid.rows[0].insert(0, "")
    return grid


def read_grid(source: Source, key: str, rate: Rating, findings: Findings) -> Grid:
    path = source.path
    require_file(path)
    with path.open("rb") as file:
        head = file.read(16)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from forestpso.readers.formats.workbooks.sheets import read_sheet

        def best_row(sheet: Grid) -> int:
            return max(map(rate, sheet.rows[:HEADER_SEARCH_ROWS]))

        grid = read_sheet(source, key, best_row, is_zip=head.startswith(b"PK"))
    elif path.suffix.lower() in WORKBOOKS - {".xls"}:  # many programs name plain text .xls
        raise InputError(f"{path}: this is {binary_kind(head) or 'another kind'}, not a workbook")
    elif source.sheet:
        raise InputError(f"{path}: {shown(f'{key}.sheet')} is given, but this is not a workbook")
    elif is_dbase(path, head):
        grid = read_dbase(source, key, findings)
    else:
        grid = _text_grid(source, key, rate, findings)
    idle = source.idle_options(key, ["layer", "crs"], f"{path.name} is a table, not a layer")
    if grid.sheet:
        idle += source.idle_options(key, ["encoding"], "a workbook states its own")
    for warning in idle:
        findings.warn(warning)
    if not grid.rows:
        raise InputError(f"{grid.name}: there are no rows")
    return grid
