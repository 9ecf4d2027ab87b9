"""The stands and periods at which a plan breaks its rules."""

from dataclasses import dataclass, field
from typing import Any

from forestpso.model.rules import GREEN_UP
from forestpso.reports.assumptions.rule_words import rule_name
from forestpso.results.solve_view import SolveView


@dataclass
class ViolationPlaces:
    """Each holds the names of the rules that are broken there. A stand is a row of the plan."""

    of_stand: dict[int, list[str]] = field(default_factory=dict)
    of_period: dict[int, list[str]] = field(default_factory=dict)
    stands_in: dict[int | None, set[int]] = field(default_factory=dict)
    """By period; under None those whose fault belongs to no one period."""

    def stands_at(self, period: int) -> set[int]:
        """In one period, or at 0 in the whole plan."""
        if not period:
            return set(self.of_stand)
        return self.stands_in.get(period, set()) | self.stands_in.get(None, set())


def _periods_open_together(view: SolveView, stands: list[int]) -> list[int]:
    """A violation of green-up names only the first of them."""
    last, green_up = view.config.spatial_periods, view.config.constraints.green_up
    opened = [
        {at for cut in view.clearcuts[stand] for at in range(cut, min(cut + green_up, last + 1))}
        for stand in stands
    ]
    is_open = [
        periods | set(range(1, view.open_until[stand] + 1 if view.open_until else 0))
        for stand, periods in zip(stands, opened, strict=True)
    ]
    return sorted(set.intersection(*is_open) & set.union(*opened))


def _note(names_at: dict[int, list[str]], place: int, name: str) -> None:
    if name not in names_at.setdefault(place, []):
        names_at[place].append(name)


def violation_places(view: SolveView) -> ViolationPlaces:
    places = ViolationPlaces()
    for violation in view.summary["violations"]:
        name = rule_name(violation["rule"], view.config)
        stands = [view.row_of[stand] for stand in violation["stands"]]
        periods: list[Any] = [violation["period"]]
        if violation["rule"] == GREEN_UP:
            periods = _periods_open_together(view, stands)
        for stand in stands:
            _note(places.of_stand, stand, name)
        for period in periods:
            places.stands_in.setdefault(period, set()).update(stands)
            if period is not None:
                _note(places.of_period, period, name)
    return places
