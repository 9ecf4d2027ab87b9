"""A file as numbered lines without comments, and lines as blocks under their keywords."""

import re
from collections.abc import Container, Iterable, Iterator
from pathlib import Path

from forestpso.base.decoding import decode
from forestpso.base.errors import Findings, InputError, as_message
from forestpso.base.files import require_file
from forestpso.woodstock.faults import Fault, Line

_COMMENT = re.compile(r"[;{]")
_LINE_END = re.compile(r"\r\n|\r|\n")
_KEYWORD = re.compile(r"\*(?:(?:aggregate|source)(?=\()|include(?=[\"'\[])|theme(?=\d)|[a-z_]\S*)")
_KEYWORD_IN_PROSE = re.compile(
    r"^\(? ?_(?!th\d)[a-z]+|(?<![\w$%])_(?!th\d|age\b|area\b|invent\b)[a-z]+"
    r"|\*(?:theme|aggregate|action|operable|partial|output|level|source)\b"
)
NAME = r"[\w$%][\w$%.]*"
NOT_READ = "it is not read"


def read_lines(path: Path, findings: Findings) -> list[Line]:
    if path.is_file() and not path.stat().st_size:
        return []
    require_file(path)
    guessed = Findings()
    text = decode(path, guessed)
    lines, opened = [], 0
    for number, rest in enumerate(_LINE_END.split(text), 1):
        kept, comment = [], ""
        while rest:
            if opened:
                _, closed, rest = rest.partition("}")
                opened = 0 if closed else opened
            elif mark := _COMMENT.search(rest):
                kept.append(rest[: mark.start()])
                rest = rest[mark.end() :]
                if mark[0] == ";":
                    comment, rest = rest.strip(), ""
                else:
                    opened = number
            else:
                kept.append(rest)
                break
        if words := " ".join(kept).split():
            lines.append(Line(str(path), number, " ".join(words), comment))
    if opened:
        raise Fault(Line(str(path), opened, ""), "the comment that opens with { is never closed")
    # Latin-1 is usual here, so only another code page is worth a warning.
    for warning in guessed.warnings:
        if as_message(warning).found != ["cp1252"]:
            findings.warn(warning)
    return lines


def keyword(line: Line) -> str:
    """Such as `*aggregate` of `*AGGREGATE(_TH2) soft`, or nothing."""
    found = _KEYWORD.match(line.text)
    return found[0] if found else ""


def out_of_place(line: Line, section: str) -> Fault:
    word = line.typed.split()[0][:40]
    if keyword(line):
        return Fault(line, f"'{word}' is no keyword of {section}, or is out of place")
    return Fault(line, f"'{word}' opens a line that no keyword of {section} above it takes")


def check_description(text: str, line: Line, names: Container[str] = ()) -> None:
    """Free text must not hide a keyword, nor open with one of `names`, which belong under it."""
    found = _KEYWORD_IN_PROSE.search(text := text.strip())
    first = re.split("[ ,]", text)[0]
    if found or first in names:
        word = found[0].strip("( ").upper() if found else first
        raise Fault(line, f"'{word}' cannot be read here; if it only describes, put ; before it")


def items(text: str) -> list[str]:
    """Of a list such as `1 .. 2, 5`. A blank between two words stays, to be refused."""
    return re.sub(r" ?(\.\.|[,+-]) ?", r"\1", text.strip()).split(",")


def blocks(lines: Iterable[Line]) -> Iterator[tuple[str, Line, list[Line]]]:
    """Each keyword with its line and the lines under it. Lines above the first have no keyword."""
    block: tuple[str, Line, list[Line]] | None = None
    for line in lines:
        word = keyword(line)
        if block and not word:
            block[2].append(line)
            continue
        if block:
            yield block
        block = word, line, []
    if block:
        yield block


def file_within(folder: Path, typed: str, root: Path, line: Line) -> Path:
    """A file that a model names, found as Windows would find it. It need not exist."""
    name = typed.strip("[]\"' ").replace("\\", "/")
    path, absolute = folder, bool(re.match(r"/|[A-Za-z]:", name))
    try:
        for part in [] if absolute else name.split("/"):
            if not (path / part).exists() and path.is_dir():
                alike = [one.name for one in path.iterdir() if one.name.lower() == part.lower()]
                part = min(alike, default=part)
            path = path / part
        path = Path(name) if absolute else path
        inside = path.is_absolute() >= absolute and path.resolve().is_relative_to(root.resolve())
    except (OSError, ValueError, RuntimeError) as error:
        raise Fault(line, f"'{name[:80]}' cannot be the name of a file") from error
    if not inside:
        raise InputError(
            line.says(f"'{name}' is outside the model's folder; copy it in, and name it there")
        )
    return path
