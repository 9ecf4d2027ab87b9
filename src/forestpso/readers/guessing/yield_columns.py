"""What the columns of a table of yields or prescriptions hold, and how it joins the stands."""

import re
from functools import partial
from typing import NamedTuple

from forestpso.base.spelling import plain
from forestpso.readers.guessing.guessed_table import MOSTLY, GuessedTable, alternatives
from forestpso.readers.guessing.stand_columns import holds_ages
from forestpso.readers.guessing.vocabulary import likeness
from forestpso.readers.tables.names import NameIndex
from forestpso.readers.tables.wide import SPECIES_HEADERS

WANTED = ("yield_class", "age", "volume", "regime", "period")
MOST_VALUES_COMPARED = 300
FEWEST_STEPS = 2
_CLASSIFIER = re.compile(r"(?:c|classifier|theme)\d+")


class SharedColumn(NamedTuple):
    """A column of the stands whose values are found in one of the other table."""

    strength: tuple[bool, int, int]
    of_stands: str
    of_table: str


def _found(cells: list[str], index: NameIndex) -> tuple[float, int]:
    """The share of the distinct values that are in the index, and their number."""
    values = [cell for cell in dict.fromkeys(cells) if cell][:MOST_VALUES_COMPARED]
    count = sum(index.find(value) >= 0 for value in values)
    return count / max(len(values), 1), count


def _shared_columns(
    stands: GuessedTable, own: list[str], table: GuessedTable, theirs: list[str]
) -> list[SharedColumn]:
    shared = []
    for other in theirs:
        index = NameIndex(list(dict.fromkeys(table.columns[other])))
        for header in own:
            share, count = _found(stands.columns[header], index)
            named = sum(bool(likeness(one, "yield_class")) for one in (header, other))
            named += 2 * (plain(header) == plain(other))
            is_text = not len(stands.numbers(header))
            if share >= 0.5 and (named or is_text or count > 2):
                shared.append(SharedColumn((share >= MOSTLY, named, count), header, other))
    return sorted(shared, key=lambda column: column.strength, reverse=True)


def numbered_headers(table: GuessedTable) -> dict[str, float]:
    """Those of a table with a column for each age or period, with their numbers."""
    steps = {
        header: float(found[0])
        for header in table.spare
        if len(found := re.findall(r"\d+", re.sub(r"(?i)(m|ft)3|co2", "", header))) == 1
        and len(table.numbers(header))
        and not _CLASSIFIER.fullmatch(plain(header))
    }
    return steps if len(set(steps.values())) >= FEWEST_STEPS else {}


def _class_candidates(stands: GuessedTable) -> list[str]:
    """A stand may be a class of its own."""
    return stands.known.get("yield_class") or stands.spare + stands.known.get("stand", [])


def _take_classes_in_headers(stands: GuessedTable, table: GuessedTable) -> bool:
    index = NameIndex([header.casefold() for header in table.spare])
    for header in _class_candidates(stands) if "yield_class" not in table.known else []:
        if _found([cell.casefold() for cell in stands.columns[header]], index)[0] >= MOSTLY:
            if "yield_class" not in stands.known:
                stands.take("yield_class", header, "its values head the columns of the yields")
            return True
    return False


def _key(table: GuessedTable) -> list[str]:
    return [
        h for name in ("yield_class", "regime", "kind", "age") for h in table.known.get(name, [])
    ]


def _take_class(table: GuessedTable, headers: list[str], reason: str) -> None:
    if table.known.get("yield_class") != headers:
        table.take("yield_class", headers[0] if len(headers) == 1 else headers, reason)


def _guess_age_by_content(table: GuessedTable) -> None:
    """Ages come again in each curve, and volumes do not."""
    fitting = [
        header
        for header in table.spare
        if holds_ages(table, header)
        and not likeness(header, "volume")
        and table.distinct_rows([*_key(table), header]) == table.rows
    ]
    if fitting:
        header = min(fitting, key=lambda header: table.distinct_rows([header]))
        table.take("age", header, "it tells the rows of a curve apart")
    else:
        table.take("age", None, "the age in years")


def is_from_cbm(table: GuessedTable) -> bool:
    """It has a leading species, and then only the volumes of the age classes."""
    stems = {re.sub(r"\d+", "", plain(header)) for header in numbered_headers(table)}
    has_species = any(plain(header) in SPECIES_HEADERS for header in table.columns)
    return has_species and bool(stems) and stems <= {"", "v", "vol"}


def _classifiers(stands: GuessedTable, table: GuessedTable, keys: list[str]) -> list[SharedColumn]:
    """CBM's class is made of all the columns that both tables have. `?` stands for any value."""
    own = {plain(header): header for header in _class_candidates(stands)}
    return [
        SharedColumn((True, 0, 0), own[plain(header)], header)
        for header in keys
        if plain(header) in own and set(table.columns[header]) != {"?"}
    ]


def _guess_classes(stands: GuessedTable, table: GuessedTable, is_wide: bool) -> None:
    steps = numbered_headers(table) if is_wide else {}
    keys = table.known.get("yield_class") or [
        header
        for header in table.spare
        if header not in steps and (is_wide or table.distinct_rows([header]) < table.rows)
    ]
    if not (shared := _shared_columns(stands, _class_candidates(stands), table, keys)):
        for either in (stands, table):
            either.take_by_name("yield_class", bool)
        return
    best, reason = shared[0], "its values are in both tables"
    rivals = [one.of_stands for one in shared[1:] if one.of_table == best.of_table]
    parts, is_open = [best], not any("yield_class" in one.known for one in (stands, table))
    for column in shared[1:] if is_open and (is_wide or "age" in table.known) else []:
        key = _key(table) + [part.of_table for part in parts]
        is_new = column.strength[0] and column.of_stands not in (part.of_stands for part in parts)
        if is_new and table.distinct_rows([*key, column.of_table]) > table.distinct_rows(key):
            parts.append(column)
    if is_open and is_wide and is_from_cbm(table):
        parts, rivals = _classifiers(stands, table, keys) or parts, []
    parts.sort(key=lambda part: keys.index(part.of_table))
    if "yield_class" not in stands.known:
        _take_class(stands, [part.of_stands for part in parts], reason + alternatives(rivals))
    if "yield_class" not in table.known:
        _take_class(table, [part.of_table for part in parts], reason)


def guess_yield_columns(stands: GuessedTable, table: GuessedTable) -> bool:
    """Returns whether the table has a column for each age or class."""
    table.recognise("yield_class", "age", "regime", "kind")
    if "age" not in table.known:
        steps = numbered_headers(table)
        table.take_by_name("age", lambda header: header not in steps and holds_ages(table, header))
    for header in table.spare if "kind" not in table.known else []:
        if {"standing", "thinning"} <= {cell.lower() for cell in table.columns[header]}:
            table.take("kind", header, "it holds standing and thinning")
    table.take_by_name("regime", lambda header: 2 * table.distinct_rows([header]) <= table.rows)
    is_wide = "age" not in table.known and bool(numbered_headers(table))
    if "age" in table.known and _take_classes_in_headers(stands, table):
        return True
    _guess_classes(stands, table, is_wide)
    if "yield_class" not in table.known and not is_wide:  # a wide one's may have no header
        table.take("yield_class", None, "the curve that each row belongs to")
    if "age" not in table.known and not is_wide:
        _guess_age_by_content(table)
    return is_wide


def holds_prescriptions(table: GuessedTable) -> bool:
    """Schedules run over periods, and name their stands."""
    headers = list(table.columns)
    has = {name: any(likeness(h, name) for h in headers) for name in (*WANTED, "prescription")}
    if {"stand", "prescription"} <= set(map(plain, headers)):
        return has["period"] or not has["age"]
    has_stands = any(likeness(header, "stand") for header in headers)
    return has_stands and has["prescription"] and has["period"] and not has["age"]


def guess_prescription_columns(stands: GuessedTable, table: GuessedTable) -> int:
    """Returns the number of periods."""
    amounts = ("period", "npv", "volume", "clearcut")
    table.recognise("stand", "prescription", "ending_inventory", *amounts)
    if "stand" not in table.known:
        shared = _shared_columns(stands, stands.known.get("stand", []), table, table.spare)
        named = sorted(shared, key=lambda column: -likeness(column.of_table, "stand"))
        found = named[0].of_table if named else None
        table.take("stand", found, "its values are the stands' names" if found else "their names")
    table.take_by_name("prescription", bool)
    steps = {} if "period" in table.known else numbered_headers(table)
    for name in () if steps else amounts:
        table.take_by_name(name, bool if name == "clearcut" else partial(_has_numbers, table))
    periods = [*steps.values()] or [
        n for h in table.known.get("period", []) for n in table.numbers(h)
    ]
    return int(max(periods, default=1))


def _has_numbers(table: GuessedTable, header: str) -> bool:
    return bool(len(table.numbers(header)))
