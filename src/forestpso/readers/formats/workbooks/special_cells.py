"""What a sheet holds that calamine reads as blank."""

from dataclasses import dataclass, field

Place = tuple[int, int]
"""A row and a column, from 0."""

_ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


@dataclass
class SpecialCells:
    errors: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    """Only for the formats whose merged cells calamine does not give."""


def error_text(code: int) -> str:
    """Both of Excel's binary formats store an error as one of these bytes."""
    return _ERROR_CODES.get(code, "#N/A")
