"""What a message calls a key or a file that the user knows by another name, such as a flag."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_names: ContextVar[Mapping[str, str]] = ContextVar("shown names")


@contextmanager
def shown_as(names: Mapping[str, str]) -> Iterator[None]:
    token = _names.set(names)
    try:
        yield
    finally:
        _names.reset(token)


def shown(name: str) -> str:
    return _names.get({}).get(name, name)
