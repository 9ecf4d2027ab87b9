"""A user's own fields, with their types, on their way from one layer to another."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forestpso.base.spelling import plain

KEPT = "original_"
"""Goes before the name of a user's field that one of ours has taken."""


class Field(NamedTuple):
    values: NDArray[Any]
    blank: NDArray[np.bool_]
    is_utc: bool = False
    """For times of day. Otherwise their zone is not known."""

    def take(self, rows: NDArray[Any]) -> "Field":
        """Row -1 gives a blank."""
        return Field(self.values[rows], self.blank[rows] | (rows < 0), self.is_utc)

    def as_list(self) -> list[Any]:
        values = self.values.astype(str) if self.values.dtype.kind == "M" else self.values
        if values.dtype == np.float32:  # 0.1 would become 0.10000000149
            values = values.astype(str).astype(float)
        return np.where(self.blank, np.array(None), values.astype(object)).tolist()

    def holds(self, other: "Field") -> bool:
        """Whether the other has the same values, be they rounded or written as text."""
        if {self.values.dtype.kind, other.values.dtype.kind} <= set("biuf"):
            alike = np.abs(self.values.astype(float) - other.values) <= 1e-6
            return bool(((self.blank == other.blank) & (alike | self.blank)).all())
        return all(
            one == two or _as_text(one) == _as_text(two)
            for one, two in zip(self.as_list(), other.as_list(), strict=True)
        )


def _as_text(value: Any) -> str:
    return "" if value is None else str(value).strip().removesuffix(".0")


Fields = dict[str, Field]


def field_of(values: Sequence[Any]) -> Field:
    """Of text or of numbers, with None for a blank."""
    blank = np.array([value is None for value in values], bool)
    if any(isinstance(value, str) for value in values):
        return Field(np.array(values, object), blank)
    return Field(np.array([0 if value is None else value for value in values]), blank)


def free_name(name: str, taken: Iterable[str]) -> str:
    """The name, numbered if any of `taken` is a spelling of it."""
    used, found, number = set(map(plain, taken)), name, 1
    while plain(found) in used:
        number += 1
        found = f"{name}_{number}"
    return found


def names_beside(theirs: Iterable[str], ours: Iterable[str]) -> dict[str, str]:
    """What each of the user's fields is called in a file that has our columns too."""
    theirs, taken = list(theirs), list(ours)
    names, used = {}, set(map(plain, taken))
    for name in theirs:
        clashes = plain(name) in used
        names[name] = free_name(KEPT + name, taken + theirs) if clashes else name
        taken.append(names[name])
        used.add(plain(names[name]))
    return names


def fields_beside(theirs: Fields, ours: Fields, reserved: Iterable[str] = ()) -> Fields:
    """The user's fields that say more than ours do, under names that are free."""
    namesakes = {plain(name): field for name, field in ours.items()}
    further = [
        name
        for name, field in theirs.items()
        if plain(name) not in namesakes or not field.holds(namesakes[plain(name)])
    ]
    return {kept: theirs[name] for name, kept in names_beside(further, [*ours, *reserved]).items()}
