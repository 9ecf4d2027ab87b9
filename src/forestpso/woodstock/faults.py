"""What is wrong in a model, or cannot be stated, and where it stands."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from forestpso.base.errors import Findings, InputError, Message

T = TypeVar("T")


class Line(NamedTuple):
    file: str
    number: int
    typed: str
    """Without comments, and with single blanks."""
    comment: str = ""

    @property
    def text(self) -> str:
        return self.typed.lower()

    @property
    def words(self) -> list[str]:
        return self.text.split()

    def says(self, cause: str) -> Message:
        text = f"{self.file}, line {self.number}: {cause}"
        return Message(text, "bad_line", file=self.file, row=self.number)


class Fault(InputError):
    """A definition that is malformed or cannot be stated. It matters only if it is used."""

    def __init__(self, line: Line, cause: str) -> None:
        super().__init__(line.says(cause))
        self.line, self.cause = line, cause

    @property
    def message(self) -> Message:
        return self.problems[0]


def sound(definition: T | Fault) -> T:
    if isinstance(definition, Fault):
        raise definition.with_traceback(None)
    return definition


class Remarks(Findings):
    """Errors and warnings, and the omissions that --skip-unsupported lets pass."""

    def __init__(self) -> None:
        super().__init__()
        self._omitted: dict[str, tuple[Line, str]] = {}

    def omit(self, fault: Fault, instead: str) -> None:
        self._omitted.setdefault(fault.message, (fault.line, instead))

    @contextmanager
    def omitting(self, instead: str) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            self.omit(fault, instead)

    @property
    def omissions(self) -> dict[str, str]:
        """Each cause, in the order of the files, with what the import does instead."""
        ordered = sorted(self._omitted.items(), key=lambda item: item[1][0][:2])
        return {cause: instead for cause, (_, instead) in ordered}
