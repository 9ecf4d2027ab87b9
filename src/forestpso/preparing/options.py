"""What the user asks of `prepare`."""

import math
import os
import re
from dataclasses import dataclass

from forestpso.base.errors import InputError
from forestpso.config.data import Source, source_from_flags
from forestpso.readers.formats.layer_files import LAYER_SUFFIXES

_FILE_END = re.compile(rf"(?:{'|'.join(map(re.escape, LAYER_SUFFIXES))})[/\\]?(?=:|$)", re.I)
_HOLD_SEVERAL_LAYERS = (".gpkg", ".gdb", ".zip")


@dataclass(frozen=True)
class Exclusion:
    source: Source
    metres: float

    @property
    def name(self) -> str:
        name = ":".join(filter(None, [self.source.path.name, self.source.layer]))
        return f"{name} within {self.metres:g} m" if self.metres else name


@dataclass(frozen=True)
class Overlay:
    source: Source
    field: str


@dataclass(frozen=True)
class Options:
    inventory: Source
    """Its `columns` name the fields of `stand` and `harvestable`, where the user gave them."""
    area_unit: str = "ha"
    exclusions: tuple[Exclusion, ...] = ()
    overlays: tuple[Overlay, ...] = ()
    split_over: float | None = None
    merge_under: float | None = None
    totals: tuple[str, ...] = ()
    """Further fields that hold an amount for the whole polygon."""

    @property
    def sources(self) -> list[Source]:
        cutters = [one.source for one in self.exclusions] + [one.source for one in self.overlays]
        return [self.inventory, *cutters]


def _file_and_rest(text: str) -> tuple[str, str]:
    """A path may hold colons too, so it ends at the suffix of a layer."""
    ends = [found.end() for found in _FILE_END.finditer(text)] or [len(text)]
    end = next((end for end in reversed(ends) if os.path.exists(text[:end])), ends[-1])
    return text[:end], text[end + 1 :]


def _may_name_a_layer(path: str) -> bool:
    return path.lower().rstrip("/\\").endswith(_HOLD_SEVERAL_LAYERS)


def parse_exclusion(text: str) -> Exclusion:
    """FILE[:LAYER][:METRES]"""
    path, rest = _file_and_rest(text)
    layer, _, last = rest.rpartition(":")
    try:
        metres = float(last or 0)
    except ValueError:
        layer, metres = rest, math.nan if re.fullmatch(r"[\d.,]+ ?(m|ft)?", last) else 0
    if not 0 <= metres < math.inf or (layer and not _may_name_a_layer(path)):
        raise InputError(
            f"--exclude {text}: '{rest}' is not a distance; give a number of metres, as in "
            f"{path}:30"
        )
    return Exclusion(source_from_flags(path, layer=layer or None), metres)


def parse_overlay(text: str) -> Overlay:
    """FILE[:LAYER]:FIELD"""
    path, rest = _file_and_rest(text)
    layer, _, field = rest.rpartition(":") if _may_name_a_layer(path) else ("", "", rest)
    if not field:
        raise InputError(f"--overlay {text}: give a layer and its field, as in zones.gpkg:ZONE")
    return Overlay(source_from_flags(path, layer=layer or None), field)
