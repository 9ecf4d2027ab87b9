"""The section of the config that states the rules."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, WrapValidator, field_validator, model_validator

from forestpso.config.fields import Added, Amount, PeriodSpan, Section, Whole, one_or_each

PerPeriod = Annotated[float | list[float | None] | None, WrapValidator(one_or_each)]


class Flow(Section):
    relative_to: Literal["average", "previous", "first", "highest"] = Field(
        "average", description="The period that each one is compared with"
    )
    lower: Amount | None = Field(None, description="The least multiple of it, such as 0.9")
    upper: Amount | None = Field(None, description="The greatest multiple of it, such as 1.1")
    periods: PeriodSpan | None = Field(
        None, description="`[first, last]`: only these periods are compared; by default all"
    )

    earlier: float | dict[str, float] | None = Field(
        None,
        description="For `previous` or `first`: what that period gave, where it is before the "
        "plan; `{zone: amount}` under `by`",
    )

    def earlier_in(self, zone: str | None) -> float | None:
        return self.earlier.get(zone or "") if isinstance(self.earlier, dict) else self.earlier

    @model_validator(mode="after")
    def _is_a_band(self) -> Self:
        if self.earlier is not None and self.relative_to not in ("previous", "first"):
            raise ValueError("earlier goes with relative_to previous or first")
        if self.relative_to == "highest" and self.upper is not None:
            raise ValueError("no period is above the highest, so give lower alone")
        if self.lower is None and self.upper is None:
            raise ValueError("give lower, upper or both")
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise ValueError(f"lower ({self.lower:g}) is above upper ({self.upper:g})")
        return self


class Range(Section):
    min: PerPeriod = Field(None, description="One number, or one for each period (null: none)")
    max: PerPeriod = Field(None, description="The same, as an upper limit")


class Total(Section):
    min: float | None = Field(None, description="The least sum over all periods, in each zone")
    max: float | None = Field(None, description="The greatest")

    @model_validator(mode="after")
    def _has_a_side(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give min, max or both")
        return self


class Limit(Range):
    """A limit on a product, on `harvested_area` or `thinned_area`, or on a column of your own."""

    flow: Flow | None = None
    total: Total | None = None
    column: str | None = Field(None, description="What is limited; by default the limit's name")
    measure: Literal["harvested", "standing"] | None = Field(
        None,
        description="With yields: what is cut in a period (the default for products), "
        "or what stands at its end (the default for other columns)",
    )
    minimum_age: Amount | None = Field(
        None, description="Limit the area that is at least this old at the end of each period"
    )
    maximum_age: Amount | None = Field(None, description="The same, for at most this old")
    where: dict[str, list[str]] | None = Field(
        None, description="`{column: value or list}`: only the stands that match count"
    )
    by: str | None = Field(None, description="A column of the stands; it holds in each value apart")
    share: Annotated[bool, Added] = Field(
        False, description="`min` and `max` are per unit of the area of the stands that count"
    )
    when_attainable: Annotated[bool, Added] = Field(
        False, description="`min` and `max` give way to what the uncut forest would reach"
    )
    penalty: Amount | None = Field(
        None,
        le=1e12,
        description="Makes it a goal: each unit missed worsens the objective by this much",
    )

    @field_validator("where", mode="before")
    @classmethod
    def _lists_of_text(cls, given: Any) -> Any:
        """A blank is a value too."""
        if not isinstance(given, dict):
            return given
        lists = {key: v if isinstance(v, list) else [v] for key, v in given.items()}
        return {key: ["" if v is None else v for v in values] for key, values in lists.items()}

    @property
    def counts_area_by_age(self) -> bool:
        return self.minimum_age is not None or self.maximum_age is not None

    @property
    def only_measures(self) -> bool:
        return all(side is None for side in (self.min, self.max, self.flow, self.total))

    @model_validator(mode="after")
    def _limits_one_thing(self) -> Self:
        if self.flow and isinstance(self.flow.earlier, dict) and not self.by:
            raise ValueError("flow.earlier names zones, so it needs by")
        if self.counts_area_by_age and (self.column or self.measure):
            key = "maximum_age" if self.minimum_age is None else "minimum_age"
            raise ValueError(f"{key} limits an area, so it takes no column or measure")
        if self.maximum_age is not None and (self.minimum_age or 0) > self.maximum_age:
            raise ValueError("minimum_age is above maximum_age, so no area would count")
        return self


class Constraints(Section):
    minimum_harvest_age: Amount | None = Field(None, description="No final harvest below this age")
    green_up: Whole = Field(
        1, ge=0, description="Periods that a clearcut stays open; 0 turns the rule off"
    )
    maximum_opening: float | None = Field(
        None, gt=0, description="Neighbours may be open together, up to this connected area"
    )
    initial_openings: Annotated[bool, Added] = Field(
        False,
        description="Stands cut before the plan began are open for the rest of their green-up",
    )
    minimum_block: float | None = Field(
        None, gt=0, description="The least connected area that is clearcut in one period"
    )
    spatial_periods: Whole | None = Field(
        None, ge=0, description="Green-up, openings and blocks hold only up to this period"
    )
    flow: Flow | None = None
    volume: Range | None = None
    ending_inventory: Amount | None = Field(
        None, description="The least standing volume at the end, as a share of the initial one"
    )
    maximum_changes: Whole | None = Field(
        None, ge=0, le=10**9, description="The most stands whose choice may differ from `start`"
    )
    limits: dict[str, Limit] = Field({}, description="Further limits, by name")

    @field_validator("flow")
    @classmethod
    def _has_no_zones(cls, flow: Flow) -> Flow:
        if isinstance(flow.earlier, dict):
            raise ValueError("earlier is one amount here; zones need a limit with by")
        return flow
