"""The columns that a reader wants, and how files and configs spell them."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import chain

from forestpso.base.spelling import plain
from forestpso.config.data import Source
from forestpso.readers.formats.cells import Row
from forestpso.readers.formats.grid import Rating

PLANTED_HEADERS = (
    *("planted", "plantingyear", "plantingdate", "plantyear", "plantdate"),
    *("yearplanted", "dateplanted", "plantedyear", "planteddate"),
)
_ALIASES = {
    "stand": ("standid",),
    "neighbor": ("neighbour", "neighborid", "neighbourid"),
    "yield_class": ("class",),
    "planted": PLANTED_HEADERS,
}
_SYNONYMS = {
    "area": {"acres", "acreage", "ac", "ha", "hectares"},
    "age": {"years", "yrs"},
    "yield_class": {"class", "curve", "stratum"},
    "prescription": {"rx", "schedule"},
    "volume": {"vol"},
}
"""Too loose to be taken unasked, but the first guess of a hint."""
NEAR_MISS = 0.75
GIVEN_PLAN, GIVEN_CODES = "the plan", "the codes"
"""These stand for the keys of files that are arguments, and so have none in the config."""
ACTUAL = "--actual"
"""The same, for what was really cut."""
SHAPEFILE_NAME_LENGTH = 10
"""A shapefile cuts `yield_class` to `yield_clas`."""
_NAME_COLUMNS = {
    "stand",
    "neighbor",
    "regime",
    "prescription",
    "yield_class",
    "regrowth_class",
    "retained_class",
}


def holds_names(column: str) -> bool:
    """A later rotation's column is its first one's, with a number."""
    return column.rstrip("0123456789").removesuffix("_") in _NAME_COLUMNS


def parts_of(theirs: str | list[str]) -> list[str]:
    return [theirs] if isinstance(theirs, str) else theirs


@dataclass(frozen=True)
class Layout:
    """The columns that a reader wants, and the config key that names the file."""

    key: str
    required: Sequence[str]
    optional: Sequence[str] = ()
    additive: Sequence[str] = ("area", "initial_inventory")
    """Amounts that add up over rows, so that a merged cell counts once."""

    def spellings(self, source: Source) -> dict[str, list[tuple[str, ...]]]:
        """For each of our names, the ways to find it: each a header, or several to be joined."""
        mapped = {
            plain(ours): tuple(map(plain, parts_of(theirs)))
            for ours, theirs in source.columns.items()
        }
        spellings = {}
        for name in (*self.required, *self.optional):
            own = [plain(name), *_ALIASES.get(name, ())]
            if len(name) > SHAPEFILE_NAME_LENGTH:
                own.append(plain(name[:SHAPEFILE_NAME_LENGTH]))
            free: list[tuple[str, ...]] = [(one,) for one in own if (one,) not in mapped.values()]
            spellings[name] = [mapped[plain(name)]] if plain(name) in mapped else free
        return spellings

    def find(self, source: Source, header: Row) -> dict[str, list[int]]:
        """The positions of the columns that make up each of our names that the header has."""
        headers, found = [plain(cell) for cell in header], {}
        for name, options in self.spellings(source).items():
            if parts := next((one for one in options if set(one) <= set(headers)), None):
                found[name] = [headers.index(part) for part in parts]
        return found

    def rating(self, source: Source) -> Rating:
        wanted = set(chain(*chain(*self.spellings(source).values())))
        return lambda row: len(wanted.intersection(map(plain, row[:1000])))


def _guess(name: str, spare: list[str]) -> str | None:
    def words(header: str) -> set[str]:
        return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold()))

    # The header that says least besides: for stand, stand_no comes before stand_age_years.
    for wanted in ({name.casefold()}, _SYNONYMS.get(name, set())):
        others = _SYNONYMS.keys() - wanted - {name}
        if found := [one for one in spare if words(one) & wanted and not words(one) & others]:
            return min(found, key=len)
    plains = {plain(header): header for header in spare}
    close = get_close_matches(plain(name), list(plains), n=1, cutoff=NEAR_MISS)
    return plains[close[0]] if close else None


def _as_yaml(theirs: str | list[str]) -> str:
    is_bare = isinstance(theirs, str) and theirs.isidentifier() and theirs.lower() != "null"
    return str(theirs) if is_bare else json.dumps(theirs, ensure_ascii=False)


def columns_line(source: Source, missing: Sequence[str], spare: list[str]) -> str:
    """The line of config that would supply the missing columns, as far as it can be guessed."""
    guesses = dict(source.columns)
    for name in missing:
        guesses[name] = _guess(name, spare) or "THEIR_NAME"
        spare = [header for header in spare if header != guesses[name]]
    return f"columns: {{{', '.join(f'{ours}: {_as_yaml(one)}' for ours, one in guesses.items())}}}"
