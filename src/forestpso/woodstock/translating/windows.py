"""When a class may be cut: one window of ages, and limits that close what is shut inside it."""

from collections.abc import Iterator

import numpy as np

from forestpso.model.forest import Array
from forestpso.woodstock.translating.classes import YieldClass
from forestpso.woodstock.translating.rows import Rows
from forestpso.woodstock.translating.statement import Statement, per_period


def window(one: YieldClass) -> slice | None:
    """From the first to the last of the class's ages at which any regime can be clearcut."""
    at = np.flatnonzero(np.any([regime.cuttable.any(axis=1) for regime in one.regimes], axis=0))
    return slice(int(at[0]), int(at[-1]) + 1) if len(at) else None


def _closed(rows: Rows) -> Iterator[tuple[Array, Array]]:
    """Rows that our rules alone would let be cut, and the periods in which they may not be."""
    for one in rows.estate.classes.values():
        ages = window(one) or slice(0, 0)
        for regime in one.regimes:
            inside = slice(max(ages.start, regime.stretches[-1].start), ages.stop)
            yield rows.standing_rows(one, regime)[inside], ~regime.cuttable[inside]
            thinnings = rows.thinning_rows(one, regime)
            for index, (thinning, at) in enumerate(
                zip(regime.thinnings, regime.thinned_at, strict=True)
            ):
                age = one.model_ages(regime.stretches[index], rows.time.top)[at]
                yield thinnings[[index]], ~thinning.operable[[age]]


def state_closures(rows: Rows, statement: Statement) -> None:
    by_periods: dict[tuple[bool, ...], list[int]] = {}
    for numbers, closed in _closed(rows):
        for at in np.flatnonzero(closed.any(axis=1)):
            periods = np.broadcast_to(closed[at], rows.time.periods)
            by_periods.setdefault(tuple(periods.tolist()), []).append(numbers[at])
    for pattern, members in by_periods.items():
        column = np.zeros(rows.count)
        column[members] = 1
        limit = {
            "column": statement.add_column("inoperable", column),
            "measure": "harvested",
            "max": per_period(np.where(pattern, 0.0, np.nan)),
        }
        comment = "No cut where the model's operability forbids it: the column is 1 there."
        statement.add_limit("inoperable", limit, comment)
