"""Errors that are the user's to mend, and a collector that reports them all at once."""

import errno
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import islice
from typing import Any, Self

EXAMPLES_OF_A_KIND = 10


class Message(str):
    """The text of an error or a warning, with what code may ask of it instead of reading it."""

    code: str | None
    """Its kind, such as `missing_column`. Unlike the wording, it stays the same."""
    key: str | None
    """The config key that it is about."""
    file: str | None
    row: int | None
    """Or the line."""
    found: list[str]
    """What there was in place of the thing sought."""
    advice: str
    """The end of the text, if that is only for whoever runs the commands. Reports leave it out."""

    def __new__(
        cls,
        text: str,
        code: str | None = None,
        *,
        key: str | None = None,
        file: object = None,
        row: int | None = None,
        found: Iterable[str] = (),
        advice: str = "",
    ) -> Self:
        message = super().__new__(cls, text + advice)
        message.advice = advice
        message.code, message.key, message.row, message.found = code, key, row, list(found)
        message.file = None if file is None else str(file)
        return message


def as_message(text: str) -> Message:
    return text if isinstance(text, Message) else Message(text)


def details(texts: Iterable[str]) -> list[dict[str, Any]]:
    """As JSON holds them."""
    return [
        {"code": one.code, "key": one.key, "file": one.file, "row": one.row, "message": str(one)}
        | ({"advice": one.advice} if one.advice else {})
        for one in map(as_message, texts)
    ]


def no_effect(key: str, reason: str) -> Message:
    return Message(f"{key} has no effect: {reason}", "no_effect", key=key)


class InputError(Exception):
    """Bad input or usage. Each of `problems` names a file, a row or key, and the cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(map(as_message, problems))

    def __str__(self) -> str:
        return "\n".join(self.problems)


class SolverError(InputError):
    """An outside solver is missing or has failed."""


class Findings:
    """The errors and warnings met while reading."""

    def __init__(self) -> None:
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def error(self, message: str) -> None:
        if message not in self.errors:
            self.errors.append(message)

    def errors_of_a_kind(self, messages: Iterable[str], count: int) -> None:
        """Keep the first few, so that one broken column does not bury the other problems."""
        for message in islice(messages, EXAMPLES_OF_A_KIND):
            self.error(message)
        if count > EXAMPLES_OF_A_KIND:
            self.errors.append(f"... and {count - EXAMPLES_OF_A_KIND:,} more like the last")

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note an InputError and go on, so that later files are checked too."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.error(problem)

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*self.errors)


def listing(items: Sequence[object], most: int = EXAMPLES_OF_A_KIND) -> str:
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def each(noun: str, items: Sequence[object], most: int = EXAMPLES_OF_A_KIND) -> str:
    """A subject that takes a singular verb, however many there are."""
    return f"{noun if len(items) == 1 else f'each of the {noun}s'} {listing(items, most)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(typed: str, known: Iterable[str]) -> str:
    close = get_close_matches(typed, list(known), n=1)
    return f"; did you mean '{close[0]}'?" if close else ""


def is_out_of_space(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def no_temporary_space(folder: object, error: OSError) -> InputError:
    return InputError(
        f"{folder}: cannot write temporary files there ({error.strerror}); free some space, or "
        "set the environment variable TMPDIR to a folder on another disk"
    )
