"""The section of the config that moves a whole kind of input at once, for a sensitivity."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from forestpso.base import limits
from forestpso.config.fields import Section

LARGEST_FACTOR = 20
_ADVICE = "this is a factor: for 10% less write 0.9, and for 10% more 1.1"


def _without_per_cent(given: Any) -> Any:
    if isinstance(given, str) and given.rstrip().endswith("%"):
        raise ValueError(f"found {given!r}, but {_ADVICE}")
    return given


def _plausible(factor: float) -> float:
    if not 0 <= factor <= LARGEST_FACTOR:
        raise ValueError(f"{factor:g} is not from 0 to {LARGEST_FACTOR}; {_ADVICE}")
    return factor


def _at_most_all(factor: float) -> float:
    if factor > 1:
        raise ValueError(f"{factor:g} is above 1, and no land can be added; for 10% less write 0.9")
    return factor


Factor = Annotated[float, BeforeValidator(_without_per_cent), AfterValidator(_plausible)]


class Adjust(Section):
    """Changes to a whole kind of input, for [sensitivities](scenarios.md#adjustments)."""

    yields: Factor = Field(
        1, description="A factor on every product's volume, standing and thinned"
    )
    regrowth_yields: Factor = Field(1, description="A further factor on rotations after the first")
    prices: Factor = Field(1, description="A factor on every price")
    harvest_age: float = Field(
        0,
        ge=-limits.YEARS,
        le=limits.YEARS,
        description="Years that are added to every minimum harvest age, the classes' own included",
    )
    land_base: Annotated[Factor, AfterValidator(_at_most_all)] = Field(
        1, description="A factor, at most 1, on each stand's managed area. The rest is retained"
    )


UNADJUSTED = Adjust()
