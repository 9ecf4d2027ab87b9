"""The sections of the config that say what a plan is worth."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, WrapValidator, field_validator, model_validator

from forestpso.base import limits
from forestpso.config.fields import Added, Amount, PeriodSpan, Section, one_or_each


class Regeneration(Section):
    cost_per_area: dict[str, Amount] = Field({}, description="Named costs, summed")
    seedlings_per_area: Amount = Field(0, description="Planting density")
    cost_per_thousand_seedlings: Amount = Field(0, description="The price of seedlings")
    delay: Amount = Field(0, le=limits.YEARS, description="Years from clearcut to planting")

    @field_validator("cost_per_area", mode="before")
    @classmethod
    def _one_unnamed_cost(cls, given: Any) -> Any:
        return {"total": given} if isinstance(given, str | int | float) else given

    @property
    def total_per_area(self) -> float:
        seedlings = self.cost_per_thousand_seedlings * self.seedlings_per_area / 1000
        return sum(self.cost_per_area.values()) + seedlings


class LoggingCost(Section):
    per_volume: Amount = Field(0, description="Paid on each unit of volume cut")
    per_area: Amount = Field(0, description="Paid on each unit of area cut")


class HarvestCost(LoggingCost):
    per_block: Annotated[Amount, Added] = Field(
        0, description="Paid once for each connected group of stands clearcut in one period"
    )


class Economics(Section):
    discount_rate: Amount | None = Field(
        None, description="A yearly fraction; needed for NPV from yields"
    )
    prices: dict[str, Annotated[float | list[float], WrapValidator(one_or_each)]] = Field(
        {},
        description="For each product, a price per unit volume, or a list of one for each period",
    )
    regeneration: Regeneration = Regeneration()
    harvest_cost: HarvestCost | None = None
    thinning_cost: LoggingCost | None = None
    terminal_value: Annotated[Literal["none", "land_expectation"], Added] = Field(
        "none", description="What the land and its trees are worth after the horizon"
    )

    @field_validator("discount_rate")
    @classmethod
    def _fraction(cls, rate: float) -> float:
        if rate >= 1:
            raise ValueError(f"this is a yearly fraction; for {rate:g}% write {rate / 100:g}")
        return rate

    def discount(self, years: Any) -> Any:
        return (1 + (self.discount_rate or 0.0)) ** -years


OF_A_QUANTITY = ("maximize", "minimize", "maximize_lowest")


class Objective(Section):
    """`npv`, which is maximised, or one of these keys."""

    target_volume: Amount | None = Field(
        None, description="Minimise the sum over periods of (volume − target)²"
    )
    maximize: str | None = Field(
        None, description="Maximise the sum over periods of a quantity, or of what a limit measures"
    )
    minimize: str | None = Field(None, description="Minimise the same")
    maximize_lowest: str | None = Field(
        None, description="Maximise its lowest period; with `volume`, the greatest even flow"
    )
    periods: PeriodSpan | None = Field(
        None, description="`[first, last]`: with those three, only these periods count"
    )

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        if isinstance(given, str):
            if given.lower() != "npv":
                raise ValueError(
                    f"'{given}' is no objective; write npv, {{maximize: {given}}} or "
                    "{target_volume: T}"
                )
            return {}
        return {} if given == {"maximize": "npv"} else given

    @model_validator(mode="after")
    def _one_objective(self) -> Self:
        given = [key for key, value in self if value is not None and key != "periods"]
        if len(given) > 1:
            raise ValueError(f"give {given[0]} or {given[1]}, not both")
        if self.periods and self.quantity is None:
            raise ValueError(f"periods goes with one of {', '.join(OF_A_QUANTITY)}")
        if self.quantity == "npv" and (self.periods or not self.maximize):
            raise ValueError("npv can only be maximised, over the whole horizon; name a quantity")
        return self

    @property
    def key(self) -> str | None:
        """The one that names a quantity."""
        return next((key for key in OF_A_QUANTITY if getattr(self, key) is not None), None)

    @property
    def quantity(self) -> str | None:
        return getattr(self, self.key) if self.key else None

    @property
    def maximises(self) -> bool:
        return self.target_volume is None and self.minimize is None

    @property
    def is_npv(self) -> bool:
        return self.target_volume is None and self.quantity is None
