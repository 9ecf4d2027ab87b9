"""Which columns of a yields table add up to the wood that can be sold.

Most tables also hold heights, stem counts, and several measures of the same wood. So columns are
added only where their names or their sums show them to be parts of one whole.
"""

import re
from collections.abc import Callable

import numpy as np

from forestpso.base.errors import listing
from forestpso.base.spelling import plain
from forestpso.readers.guessing.guessed_table import Guess, GuessedTable
from forestpso.readers.guessing.vocabulary import VOLUME_UNITS, likeness, unit_in, words_of
from forestpso.readers.tables.units_and_totals import ROUNDING

_NET_VOLUMES = {
    "mv(?:con|dec)": "TIPSY's merchantable volume",
    "(?:prj)?v(?:ol)?dwb": "VDYP's volume net of decay, waste and breakage",
}
"""By the plain header. All are in cubic metres for each hectare."""
_NOT_WOOD = re.compile(
    r"(?:ht|dbh|lorey|crown|canopy|cover|closure|mort|snag|dead|percent|stocking|foliage|diam"
    r"|remov|thinn|cumul)\w*|[dlt]ht|h[dgo]?|d[gq]?|dia|cc|pc|pct|pcnt|perc|share|ratio|prop"
    r"|proportion|age|yr|class|code|num|no|nr|count|dens|n|tree|roots?|litter|soil|bark|hohe"
    r"|altura|dap|zuwachs|ima|ica|revenue|usd"
)
_IN_NAMES_OF_VOLUMES = {
    "top",
    "bark",
    "no",
    "d",
    "h",
    "cc",
    "stems",
}
"""As in `volume under bark` or `tons to a 4 in top`."""
_PRODUCT = (
    r"(?:pulp|saw|chip|veneer|peeler|ply|pole|fuel|firewood|energy|pallet|stud)\w*|cns|posts?|grade"
)
_SPECIES_OF_GROUP = {
    r"(?:softwood|conif)\w*|swd?|con": r"(?:pine|spruce|cedar|hemlock|larch)\w*|fir",
    r"(?:hardwood|decid|broadlea)\w*|hwd?|dec": r"(?:birch|aspen|beech|poplar|maple)\w*|oak|ash",
}
_SPECIES = "|".join([*_SPECIES_OF_GROUP, *_SPECIES_OF_GROUP.values()])
_PART = re.compile(f"{_PRODUCT}|{_SPECIES}")


def _has(header: str, pattern: str | re.Pattern[str]) -> bool:
    return any(re.fullmatch(pattern, word) for word in words_of(header))


def _is_other_measure(table: GuessedTable, header: str) -> bool:
    """By its name, or because it numbers the rows, or never changes along a curve."""
    harmless = _IN_NAMES_OF_VOLUMES if likeness(header, "volume") else ()
    telling = " ".join(word for word in words_of(header) if word not in harmless)
    if likeness(telling, "not_wood") or _has(telling, _NOT_WOOD) or "%" in header:
        return True
    if likeness(header, "volume") or _has(header, _PART):
        return False
    if re.search(r"(?i)[(\[_ ](?:cm|m|ft|in|m[2²](?:/ha)?)[)\]]?$|^g$", header):
        return True
    curve = [*table.known.get("yield_class", []), *table.known.get("regime", [])]
    values, curves = table.numbers(header), table.distinct_rows(curve)
    is_fixed = bool(curve) and table.rows > curves == table.distinct_rows([*curve, header])
    return bool((is_fixed and values.any()) or (len(values) > 3 and (np.diff(values) == 1).all()))


def _parts_of_a_total(table: GuessedTable, headers: list[str]) -> list[str]:
    for header in headers if len(headers) > 2 else []:
        others = [one for one in headers if one != header]
        total, parts = table.numbers(header), [table.numbers(one) for one in others]
        is_whole = all(len(part) == len(total) for part in parts)
        if is_whole and np.allclose(total, sum(parts), atol=ROUNDING * abs(total).max()):
            # Gross volume is also a sum: that of the net volume and what is lost.
            return (
                [] if any(_has(one, "net|merch.*|loss|waste|decay") for one in others) else others
            )
    return []


def _are_named_as_parts(headers: list[str]) -> bool:
    """Each names another product or species, and all name the same measure of it."""
    names = [frozenset(filter(_PART.fullmatch, words_of(header))) for header in headers]
    if len({unit_in([header], VOLUME_UNITS) for header in headers}) > 1 or not all(names):
        return False
    for words in ("total|gross|tot|all", "net|merch.*", _PRODUCT, _SPECIES):
        if len({_has(header, words) for header in headers}) > 1:
            return False  # as with pine beside sawlogs, some of which are pine
    together = " ".join(headers)
    if any(
        _has(together, group) and _has(together, own) for group, own in _SPECIES_OF_GROUP.items()
    ):
        return False
    if all(name == {"grade"} for name in names):
        return not any(_has(header, "total|all") for header in headers)
    return len(set(names)) == len(names) and not any(a < b for a in names for b in names)


def _choose(table: GuessedTable, wood: list[str]) -> tuple[list[str], str]:
    if len(wood) == 1:
        return wood, "it is the only column that can be a volume"
    if wood and _are_named_as_parts(wood):
        return wood, "by name, each is another product"
    named = [
        one for one in wood if likeness(one, "volume") or _has(one, _PART) or _has(one, "total")
    ]
    if parts := _parts_of_a_total(table, wood) or _parts_of_a_total(table, named):
        return parts, "they add up to another column"
    tests: list[Callable[[str], object]] = [
        lambda header: _has(header, "net"),
        lambda header: _has(header, "merch.*|merc"),
        lambda header: plain(header) in ("volume", "vol", "yield"),
        lambda header: _has(header, "standing") and likeness(header, "volume"),
    ]
    for test in tests:
        if found := list(filter(test, wood)):
            is_whole = len(found) == 1 and not _has(found[0], _PART)
            if is_whole or (len(found) > 1 and _are_named_as_parts(found)):
                return found, "by name, it is the wood that can be sold"
            break
    if len(named) == 1 and _has(named[0], "vol.*|yield|vorrat") and not _has(named[0], _PART):
        return named, "it is the only column that is named as a volume"
    return [], ""


def program_of(headers: list[str]) -> tuple[list[str], str] | None:
    """The net volumes of a growth model whose tables are known, and what they are."""
    for pattern, meaning in _NET_VOLUMES.items():
        if found := [header for header in headers if re.fullmatch(pattern, plain(header))]:
            return found, meaning
    return None


def guess_products(table: GuessedTable) -> Guess:
    """Of a table with a row for each age."""
    amounts = [header for header in table.spare if len(table.numbers(header))]
    wood = [header for header in amounts if not _is_other_measure(table, header)]
    products, reason = program_of(amounts) or _choose(table, wood)
    if products:
        return Guess(products, reason)
    if not wood:
        return Guess(None, "a column of volume; none is named as one")
    return Guess(None, f"the columns that add up to the volume of wood, among {listing(wood, 30)}")
