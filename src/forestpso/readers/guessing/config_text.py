"""A draft as a commented config."""

import json
import re
from pathlib import Path
from typing import Any

from forestpso.base.errors import listing
from forestpso.base.spelling import plain
from forestpso.config.misplaced import seen_from
from forestpso.readers.guessing.draft import Draft
from forestpso.readers.guessing.guessed_table import Guess, GuessedTable

COMMENT_COLUMN = 38
_HEAD = """\
# Written by forestpso init. Check each line marked GUESS, fill in any marked MISSING, and replace
# the EXAMPLE values: results mean nothing until they are yours. Paths are relative to this file.
version: 1
"""
_RULES = """\
  # minimum_harvest_age: 25           # years
  # flow: {lower: 0.9, upper: 1.1}    # each period's volume is within 10% of the average
  # ending_inventory: 0.8             # this share of today's volume still stands at the end
"""


def _yaml(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    is_bare = re.fullmatch(r"[\w./][\w./-]*", text := str(value)) and text.lower() != "null"
    return text if is_bare else json.dumps(text, ensure_ascii=not text.isprintable())


class _Text:
    def __init__(self) -> None:
        self.text = _HEAD
        self.guesses: dict[str, Guess] = {}

    def line(self, depth: int, content: str, comment: str = "") -> None:
        start, comment = "  " * depth + content, re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", comment)
        if comment:
            start = (
                f"{start + ' ':<{COMMENT_COLUMN}}# {comment}" if content else f"{start}# {comment}"
            )
        self.text += f"{start}\n"

    def guess(self, key: str, guess: Guess) -> None:
        depth, name = key.count("."), key.rpartition(".")[2]
        self.guesses[key] = guess
        if guess.value is None:
            self.line(depth, f"# {name}: YOUR_COLUMN", f"MISSING: {guess.reason}")
        else:
            self.line(depth, f"{name}: {_yaml(guess.value)}", f"GUESS: {guess.reason}")


def _path_text(folder: Path, path: Path) -> str:
    """Relative, so that the project can be moved, unless the two have no folder in common."""
    is_near = folder.resolve().parts[:2] == path.resolve().parts[:2]
    return seen_from(folder, path) if is_near else path.resolve().as_posix()


def _write_source(
    text: _Text, key: str, table: GuessedTable, folder: Path, priced: list[str]
) -> None:
    source = table.source
    text.line(1, f"{key}:")
    text.line(2, f"path: {_yaml(_path_text(folder, source.path))}")
    for name, value in source.model_dump(exclude={"path", "columns"}, exclude_none=True).items():
        text.line(2, f"{name}: {_yaml(value)}")
    if table.age_doubt and not source.age_step:
        # Left as a comment, the key would let the config run, and take the classes for years.
        need = f"the years in each age class, or 1 for years; {table.age_doubt}"
        text.guesses[f"data.{key}.age_step"] = Guess(None, need)
        text.line(2, "age_step: YOUR_NUMBER", f"MISSING: {need}")
    if table.sheet and not source.sheet:
        text.guess(f"data.{key}.sheet", Guess(table.sheet, "from its name or its headers"))
    # A column that is named for one purpose is no longer found unasked for another.
    named = {header for name in table.guesses for header in table.known.get(name, [])}
    unasked = {
        name: headers
        for name, headers in table.known.items()
        if name not in table.guesses and plain(name) not in map(plain, source.columns)
    }
    given = source.columns | {name: h[0] for name, h in unasked.items() if named & {*h}}
    if given or table.guesses:
        text.line(2, "columns:", "our name: your name")
    for name, theirs in given.items():
        text.line(3, f"{_yaml(name)}: {_yaml(theirs)}")
    for name, guess in table.guesses.items():
        text.guess(f"data.{key}.columns.{name}", guess)
    if found := [headers[0] for name, headers in unasked.items() if name not in given]:
        text.line(2, "", f"Found by their names: {listing(found)}")
    own = table.geometry.fields if table.geometry else table.columns  # not a layer's row number
    if others := [header for header in table.spare if header in own and header not in priced]:
        text.line(2, "", f"Its other columns: {listing(others, 30)}")


def _write_data(text: _Text, draft: Draft, folder: Path) -> None:
    stands = draft.stands
    text.line(0, "data:")
    _write_source(text, "stands", stands, folder, [])
    if "stand" not in stands.known:
        text.line(2, "", "No column seems to name the stands, so they are numbered from 1.")
    if stands.geometry:
        areas = "" if "area" in stands.known else " and areas"
        text.line(2, "", f"Neighbours{areas} come from the polygons.")
    if draft.table:
        _write_source(text, draft.kind, draft.table, folder, draft.priced)
    else:
        need = "a table of yield_class, age and volume per unit area"
        text.guesses["data.yields"] = Guess(None, need)
        text.line(1, "yields: YOUR_YIELDS.csv", f"MISSING: {need}")
    if draft.adjacency:
        text.guess("data.adjacency", Guess(_path_text(folder, draft.adjacency), "from its name"))
    elif not stands.geometry:
        text.line(1, "# adjacency: adjacency.csv", "pairs of stand and neighbor, for green-up")
    if not stands.geometry:
        text.line(1, "# geometry: stands.shp", "polygons, for neighbours and for the map")


def _write_economics(text: _Text, draft: Draft) -> None:
    text.line(0, "economics:")
    text.line(1, "discount_rate: 0.05", "EXAMPLE: a yearly fraction")
    text.guesses["economics.prices"] = draft.products
    text.line(1, "prices:", f"{'GUESS' if draft.priced else 'MISSING'}: {draft.products.reason}")
    if not draft.priced:
        text.line(2, "# YOUR_COLUMN: 30", "a price for each unit of volume")
    for product in draft.priced:
        text.line(2, f"{_yaml(product)}: 30", "EXAMPLE: for each unit of volume")
    text.line(1, "regeneration: {cost_per_area: 0}", "EXAMPLE: paid after each clearcut")


def config_text(draft: Draft, folder: Path) -> tuple[str, dict[str, Guess]]:
    """For a file in `folder`; and each guess, by its key."""
    text, has_yields = _Text(), draft.kind == "yields"
    _write_data(text, draft, folder)
    text.line(0, "units:", "yields and costs must be per this unit of area")
    for name, guess in draft.units.items():
        text.guess(f"units.{name}", guess)
    text.line(1, "currency: USD", "EXAMPLE: a label")
    text.line(0, "horizon:")
    if has_yields:
        text.line(1, f"periods: {draft.periods}", "EXAMPLE")
    else:
        text.guess("horizon.periods", Guess(str(draft.periods), "the last in the prescriptions"))
    text.line(1, f"period_length: {draft.period_length}", "EXAMPLE: years")
    if draft.start_year:
        year = Guess(str(draft.start_year), "this year; ages are counted to it")
        text.guess("horizon.start_year", year)
    amounts = " ".join(map(plain, [*draft.table.known, *draft.table.spare] if draft.table else []))
    if has_yields:
        text.line(1, "# rotations: unlimited", "to let the regrowth be clearcut too")
        _write_economics(text, draft)
    elif "npv" not in amounts:
        text.line(0, "objective: {maximize: volume}", "EXAMPLE: the prescriptions have no npv")
    text.line(0, "constraints:", "remove a # to use that rule")
    if not (draft.stands.geometry or draft.adjacency):
        text.line(1, "green_up: 0", "it needs adjacency or geometry")
    elif not has_yields and "clearcut" not in amounts:
        text.line(1, "green_up: 0", "it needs a column clearcut in the prescriptions")
    else:
        text.line(1, "green_up: 1", "EXAMPLE: neighbours are never clearcut in the same period")
    text.text += _RULES
    text.line(0, "method: hybrid", "it finds the best plans")
    return text.text, text.guesses
