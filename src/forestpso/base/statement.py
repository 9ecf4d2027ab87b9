"""One assumption as a sentence, with the numbers that are in it."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Figure(NamedTuple):
    label: str
    value: float
    unit: str


class Statement(NamedTuple):
    name: str
    text: str
    figures: Sequence[Figure] = ()
    subkey: str = ""
    """Which entry it is, under a key that holds several, such as the prices."""


def exact(value: float, unit: str = "") -> str:
    return f"{value:,.12g} {unit}".rstrip()


def per_cent(share: float) -> str:
    return f"{exact(share * 100)}%"


def years(count: float) -> str:
    return exact(count, "year" if count == 1 else "years")


def and_list(items: Sequence[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def figures(label: str, given: Any, unit: str, scale: float = 1) -> list[Figure]:
    """Of one number, of one for each period, or of none."""
    if not isinstance(given, list):
        return [] if given is None else [Figure(label, given * scale, unit)]
    return [
        figure
        for period, value in enumerate(given, 1)
        for figure in figures(f"{label} in period {period}", value, unit, scale)
    ]


def in_turn(values: Sequence[float | None], scale: float = 1) -> str:
    """One number for each period, with each run of equal ones said once."""
    runs: list[list[Any]] = []
    for period, value in enumerate(values, 1):
        if runs and runs[-1][0] == value:
            runs[-1][2] = period
        else:
            runs.append([value, period, period])
    return "; ".join(
        f"{exact(value * scale)} in "
        + (f"period {first}" if first == last else f"periods {first}–{last}")
        for value, first, last in runs
        if value is not None
    )
