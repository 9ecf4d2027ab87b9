"""The strict base class and the field types of the schema."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializationInfo,
    model_serializer,
    model_validator,
)

FINGERPRINT = {"fingerprint": True}
"""The context for `model_dump` that gives the values by which a sweep knows its settings."""


def _whole(value: Any) -> Any:
    """Let `1e6` be a whole number, which pydantic alone refuses."""
    if isinstance(value, str) and "e" in value.lower():
        try:
            return float(value)
        except ValueError:
            pass
    return value


Whole = Annotated[int, BeforeValidator(_whole)]
Amount = Annotated[float, Field(ge=0)]


def _first_and_last(given: Any) -> Any:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ValueError(f"expected the first and the last period, as [7, 10]; found {given!r}")
    return given


def _in_order(periods: tuple[int, int]) -> tuple[int, int]:
    if not 1 <= periods[0] <= periods[1]:
        raise ValueError("periods count from 1, and the first may not be after the last")
    return periods


PeriodSpan = Annotated[
    tuple[Whole, Whole], BeforeValidator(_first_and_last), AfterValidator(_in_order)
]


def as_slice(periods: tuple[int, int] | None) -> slice:
    """Into anything that is listed by period."""
    return slice(None) if periods is None else slice(periods[0] - 1, periods[1])


def _options(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [option for option in get_args(annotation) if isinstance(option, str)]
    return [option for part in get_args(annotation) for option in _options(part)]


def _as_listed(value: Any, annotation: Any) -> Any:
    """One of a key's fixed options, in whatever case it was typed; anything else as it is."""
    if not isinstance(value, str):
        return value
    typed = re.sub(r"[\s\-]+", "_", value.strip()).casefold()
    return next((option for option in _options(annotation) if option.casefold() == typed), value)


def one_or_each(given: Any, validate: Any) -> Any:
    try:
        return validate(given)
    except ValueError:
        raise ValueError(
            f"expected one number, or a list with one for each period; found {given!r}"
        ) from None


class Added:
    """Marks a key that came after the first release, and whose default changes no result."""


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _as_people_type(cls, given: Any) -> Any:
        """A blank value is one that is not given, and options are read in any letter case."""
        if not isinstance(given, dict):
            return given
        fields = cls.model_fields
        return {
            key: _as_listed(value, fields[key].annotation) if key in fields else value
            for key, value in given.items()
            if value is not None or key not in fields
        }

    def __getstate__(self) -> dict[Any, Any]:
        """Paths travel as text: a worker on Linux cannot unpickle a WindowsPath."""
        state = super().__getstate__()
        paths = {k: v.as_posix() for k, v in state["__dict__"].items() if isinstance(v, Path)}
        return state | {"__dict__": state["__dict__"] | paths, "paths": list(paths)}

    def __setstate__(self, state: dict[Any, Any]) -> None:
        values = state["__dict__"]
        paths = {key: Path(values[key]) for key in state["paths"]}
        super().__setstate__(state | {"__dict__": values | paths})

    @model_serializer(mode="wrap")
    def _without_added_defaults(self, dump: Any, info: SerializationInfo) -> Any:
        """A stored sweep's fingerprint lacks the keys that were added since."""
        values = dump(self)
        for key, field in type(self).model_fields.items() if info.context == FINGERPRINT else ():
            if Added in field.metadata and getattr(self, key) == field.default:
                values.pop(key, None)
        return values
