"""What the user must say, or may choose, about a model."""

from dataclasses import dataclass
from pathlib import Path

from forestpso.woodstock.translating.polygons import StandLayer


@dataclass(frozen=True)
class Options:
    period_length: int
    out: Path
    ages_in_years: bool = False
    periods: int | None = None
    volume: str | None = None
    area_unit: str = "ha"
    volume_unit: str = "m3"
    layer: StandLayer | None = None
    schedule: bool = False
    skip_unsupported: bool = False
