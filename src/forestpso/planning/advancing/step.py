"""The years that pass, and where they leave the periods."""

from dataclasses import dataclass
from typing import Any

from forestpso.base import limits
from forestpso.base.errors import InputError, counted
from forestpso.config.horizon import Horizon


@dataclass(frozen=True)
class Step:
    before: Horizon
    years: int
    wanted_periods: int | None = None

    def __post_init__(self) -> None:
        if self.years > self.before.years:
            raise InputError(f"--years {self.years}: the plan covers only {self.before.years}")
        if not self.periods:
            raise InputError(f"--years {self.years}: the plan ends then, so give --periods too")
        if self.periods < (left := self.before.periods - self.past):
            raise InputError(
                f"--periods {self.periods}: this is the length of the new horizon, and the plan "
                f"has {counted(left, 'period')} left"
            )
        if self.periods > (most := min(limits.PERIODS, limits.YEARS // self.length)):
            raise InputError(f"--periods {self.periods}: the limit is {most:,}")

    @property
    def length(self) -> int:
        return self.before.period_length

    @property
    def is_whole(self) -> bool:
        return self.years % self.length == 0

    @property
    def past(self) -> int:
        """The periods whose clearcuts fall in these years. Each later cut moves down by as many."""
        return -((self.before.harvest_year(1) - self.years) // self.length)

    @property
    def nearest(self) -> int:
        """The years, to the nearest whole number of periods."""
        return (self.years + self.length // 2) // self.length

    @property
    def periods(self) -> int:
        return self.wanted_periods or self.before.periods - self.past * self.is_whole

    @property
    def ends_later(self) -> bool:
        return self.years + self.after.years > self.before.years

    @property
    def after(self) -> Horizon:
        start, passed = self.before.start_year, self.before.years_passed or 0
        calendar = (
            {"start_year": start + self.years} if start else {"years_passed": passed + self.years}
        )
        return self.before.model_copy(update=calendar | {"periods": self.periods})

    def moved_list(self, values: Any) -> Any:
        """A new period gets the mean over its years. Past the old horizon the last value holds."""
        if not isinstance(values, list):
            return values
        first, part = divmod(self.years, self.length)
        padded, share = values[first:] + values[-1:] * (self.periods + 1), part / self.length

        def mean(one: float | None, following: float | None) -> float | None:
            if one is None or following is None or not part:
                return one if share <= 0.5 else following
            return float(f"{one + share * (following - one):.12g}")

        return [mean(*padded[at : at + 2]) for at in range(self.periods)]

    def moved_last(self, last: int) -> int:
        """The end of a span of periods; 0 if it is over. One that ran to the end still does."""
        if last >= self.before.periods:
            return self.periods
        return min(max(last - self.nearest, 0), self.periods)

    def moved_span(self, span: tuple[int, int]) -> tuple[int, int] | None:
        last = self.moved_last(span[1])
        return (min(max(span[0] - self.nearest, 1), last), last) if last else None
