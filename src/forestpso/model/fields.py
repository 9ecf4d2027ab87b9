"""A user's own fields, with their types, on their way from one layer to another."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forestpso.base.spelling import plain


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
        names[name] = free_name(f"original_{name}", taken + theirs) if clashes else name
        taken.append(names[name])
        used.add(plain(names[name]))
    return names
