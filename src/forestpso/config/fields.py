"""The strict base class and the field types of the schema."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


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


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _blank_means_not_given(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {
            key: value
            for key, value in given.items()
            if value is not None or key not in cls.model_fields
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
