"""A plan as a method sees it: a choice for each stand, scored as it changes."""

from collections.abc import Iterator
from operator import index
from typing import Any

import numpy as np

from forestpso.model.forest import Array
from forestpso.solvers.interface.meter import Meter
from forestpso.solvers.interface.scorer import Scorer

REFUSED = -np.inf, np.inf
"""The fitness and violation of a trial past the budget, which no method will prefer."""


def whole_numbers(given: Any) -> Array:
    numbers = np.asarray(given)
    if numbers.dtype.kind not in "iu" and numbers.size:
        raise TypeError(f"stands and choices are whole numbers, not {numbers.dtype}")
    return numbers.astype(np.int64, copy=False)


def _paired(stands: Any, choices: Any) -> tuple[Array, Array, tuple[int, ...]]:
    """Flat, of one length and of the one type that the kernels take; and their shape."""
    stands, choices = whole_numbers(stands), whole_numbers(choices)
    if stands.shape != choices.shape:
        stands, choices = np.broadcast_arrays(stands, choices)
    return stands.flatten(), choices.flatten(), stands.shape


class Plan:
    """Get one from a `Search`. Stands and choices count from 0."""

    __slots__ = ("_is_counted", "_meter", "_picks", "_scorer", "_standing", "_totals", "_tried")

    def __init__(self, scorer: Scorer, meter: Meter, picks: Array, totals: Array) -> None:
        self._scorer, self._meter, self._picks, self._totals = scorer, meter, picks, totals
        self._standing: tuple[float, float] | None = None
        self._is_counted = False
        """Whether the plan, as it is now, has been paid for with an evaluation."""
        self._tried: tuple[Any, Any] | None = None

    def __len__(self) -> int:
        return len(self._picks)

    def __iter__(self) -> Iterator[int]:
        return iter(self.to_array().tolist())

    def __getitem__(self, stand: Any) -> Any:
        """A stand's choice; or, for an array or a slice of stands, an array."""
        try:
            return self._picks.item(index(stand)) - self._scorer.first_of_stand[stand]
        except TypeError:
            return self._picks[stand] - self._scorer.first_choice[:-1][stand]

    def __repr__(self) -> str:
        return "Plan(fitness={:,.2f}, violation={:.4g})".format(*self._scores())

    def to_array(self) -> Array:
        return self._picks - self._scorer.first_choice[:-1]

    def copy(self) -> "Plan":
        twin = Plan(self._scorer, self._meter, self._picks.copy(), self._totals.copy())
        twin._standing, twin._is_counted = self._standing, self._is_counted
        twin._tried = self._tried
        return twin

    __copy__ = copy

    def __deepcopy__(self, _: object) -> "Plan":
        return self.copy()

    def _scores(self) -> tuple[float, float]:
        if self._standing is None:
            scorer = self._scorer
            self._standing = scorer.trial(scorer.address, self._picks, self._totals, 0, self[0])
        return self._standing

    def _counted_scores(self) -> tuple[float, float]:
        if not self._is_counted:
            self._is_counted = True
            self._meter.count_a_plan()
        return self._standing or self._scores()

    @property
    def fitness(self) -> float:
        """The objective, signed so that higher is better."""
        return self._counted_scores()[0]

    @property
    def violation(self) -> float:
        """0 when every rule holds. A rule that is broken by one typical stand adds about 1."""
        return self._counted_scores()[1]

    def change(self, stand: Any, choice: Any) -> None:
        """Give a stand a choice; or, with arrays, several stands, in their order."""
        scorer, tried = self._scorer, self._tried
        try:
            stand, choice = index(stand), index(choice)
        except TypeError:
            stands, choices, _ = _paired(stand, choice)
            if (
                at := scorer.changes(scorer.address, self._picks, self._totals, stands, choices)
            ) >= 0:
                raise scorer.no_such(stands[at], choices[at]) from None
            self._is_counted = False
        else:
            if not scorer.change(scorer.address, self._picks, self._totals, stand, choice):
                raise scorer.no_such(stand, choice)
            known = tried is not None and (tried[0] == stand) & (tried[1] == choice)
            self._is_counted = known if isinstance(known, bool) else bool(known.any())
        self._standing = self._tried = None

    def trial(self, stand: Any, choice: Any) -> tuple[Any, Any]:
        """The fitness and violation that a change would give. Given arrays, those of each."""
        try:
            stand, choice = self._tried = index(stand), index(choice)
        except TypeError:
            stands, choices, shape = _paired(stand, choice)
            fitness, violation = self._trials(stands, choices, 1)
            self._tried = stands, choices
            return fitness.reshape(shape), violation.reshape(shape)
        meter, scorer = self._meter, self._scorer
        if meter.credit:
            meter.credit -= 1
        elif not meter.allow(1):
            self._tried = None
            return REFUSED
        standing = scorer.trial(scorer.address, self._picks, self._totals, stand, choice)
        if standing[1] < 0:
            raise scorer.no_such(stand, choice)
        return standing

    def trial_together(self, stands: Any, choices: Any) -> tuple[Any, Any]:
        """The same for several changes at once, such as an exchange. Each row is one trial."""
        stands, choices, shape = _paired(stands, choices)
        if not shape or not shape[-1]:
            raise ValueError("give a row of stands and a row of their choices, or many such rows")
        fitness, violation = self._trials(stands, choices, shape[-1])
        return fitness.reshape(shape[:-1])[()], violation.reshape(shape[:-1])[()]

    def _trials(self, stands: Array, choices: Array, links: int) -> tuple[Array, Array]:
        scorer, wanted = self._scorer, len(stands) // links
        fitness, violation, allowed = np.empty(wanted), np.empty(wanted), self._meter.allow(wanted)
        if allowed < wanted:
            fitness[allowed:], violation[allowed:] = REFUSED
        at = scorer.trials(
            *(scorer.address, self._picks, self._totals, stands, choices),
            *(fitness[:allowed], violation, np.empty(links, np.uint32)),
        )
        if at >= 0:
            raise scorer.no_such(stands[at], choices[at])
        return fitness, violation
