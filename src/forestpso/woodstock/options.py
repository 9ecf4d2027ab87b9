"""What the user must say, or may choose, about a model."""

from dataclasses import dataclass
from pathlib import Path

from forestpso.config.data import Source


@dataclass(frozen=True)
class StandLayer:
    source: Source
    themes: list[str]
    age: str
    ages_in_years: bool
    codes: Source | None = None


@dataclass(frozen=True)
class Options:
    period_length: int
    out: Path
    ages_in_years: bool = False
    curve_step: int | None = None
    periods: int | None = None
    volume: str | None = None
    harvests: tuple[str, ...] = ()
    without: tuple[str, ...] = ()
    area_unit: str = "ha"
    volume_unit: str = "m3"
    layer: StandLayer | None = None
    schedule: bool = False
    skip_unsupported: bool = False
