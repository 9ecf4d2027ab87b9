"""The section of the config that divides time into periods."""

from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import Field, WrapValidator, model_validator

from forestpso.base import limits
from forestpso.config.fields import Added, Section, Whole


def _rotations(given: Any, validate: Any) -> Any:
    with suppress(ValueError):
        if (count := validate(str(given).lower())) == "unlimited" or count >= 1:
            return count
    raise ValueError(f"expected a whole number from 1, or unlimited; found {given!r}")


class Horizon(Section):
    periods: Whole = Field(ge=1, le=limits.PERIODS, description="The number of periods")
    period_length: Whole = Field(1, ge=1, description="Whole years in each period")
    start_year: Whole | None = Field(
        None, ge=1000, le=9999, description="The calendar year in which the plan starts"
    )
    years_passed: Whole | None = Field(
        None, ge=0, description="Without a calendar: since the first plan, as `advance` counts them"
    )
    rotations: Annotated[Whole | Literal["unlimited"], WrapValidator(_rotations), Added] = Field(
        1, description="The most final harvests that a stand may have, or `unlimited`"
    )
    harvest_timing: Annotated[Literal["middle", "start"], Added] = Field(
        "middle", description="When in its period a stand is clearcut and money is counted"
    )

    def harvest_year(self, period: Any) -> Any:
        """How many years into the plan a final harvest happens."""
        offset = self.period_length // 2 if self.harvest_timing == "middle" else 0
        return (period - 1) * self.period_length + offset

    def money_year(self, period: Any) -> Any:
        """The years over which a period's money is discounted."""
        return (period - (0.5 if self.harvest_timing == "middle" else 1.0)) * self.period_length

    @property
    def years(self) -> int:
        return self.periods * self.period_length

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if self.years > limits.YEARS:
            raise ValueError(f"{self.years:,} years is past the limit of {limits.YEARS:,}")
        return self
