"""All that is guessed of a forest from its files."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from forestpso.base.errors import Findings, InputError
from forestpso.base.hints import shell_words
from forestpso.config.data import Source
from forestpso.config.schema import Config
from forestpso.model.forest import Array
from forestpso.readers.forest.age_classes import doubt_about_years, rows_marked_as_classes
from forestpso.readers.forest.yield_table import read_yield_table
from forestpso.readers.formats.layer_files import is_layer
from forestpso.readers.guessing import stand_columns, yield_columns
from forestpso.readers.guessing.guessed_table import Guess, GuessedTable, read_for_guessing
from forestpso.readers.guessing.products import guess_products, program_of
from forestpso.readers.guessing.vocabulary import VOLUME_UNITS, unit_in
from forestpso.readers.tables.layout import parts_of

_ADJACENCY_FILE = re.compile(
    r".*(adjacen|neighbo).*\.(csv|txt|tsv|dbf|xlsx?|ods)|(adj|topo(logy)?(_.*)?)\.(csv|txt)|.*\.(gal|gwt)",
    re.IGNORECASE,
)
_WOODSTOCK_SUFFIXES = {".pri", ".are", ".yld", ".lan"}
EXAMPLE_PERIODS = 10
USUAL_AGE_STEP = 10


@dataclass
class Draft:
    stands: GuessedTable
    table: GuessedTable | None
    kind: str = "yields"
    """The key of `table` under `data`."""
    adjacency: Path | None = None
    units: dict[str, Guess] = field(default_factory=dict)
    products: Guess = field(default_factory=lambda: Guess(["volume"], "the usual name"))
    periods: int = EXAMPLE_PERIODS
    period_length: int = 5
    start_year: int | None = None

    @property
    def priced(self) -> list[str]:
        return parts_of(self.products.value or [])


def _refuse_other_programs_files(path: Path) -> None:
    if path.suffix.lower() in _WOODSTOCK_SUFFIXES:
        raise InputError(
            f"{path}: this is part of a Woodstock model; see forestpso import woodstock --help"
        )
    if path.is_file() and path.suffix.lower() != ".gpkg":
        with path.open("rb") as file:
            if file.read(15) == b"SQLite format 3":
                raise InputError(
                    f"{path}: this is a database; if FVS wrote it, run: "
                    f"forestpso import fvs {shell_words(path)}"
                )


def _yields_in_the_workbook(stands: GuessedTable) -> GuessedTable | None:
    with suppress(InputError):
        if stands.sheet:
            source = Source(path=stands.source.path)
            table = read_for_guessing(source, "data.yields", yield_columns.WANTED)
            return table if table.sheet != stands.sheet else None
    return None


def _adjacency_beside(stands: GuessedTable) -> Path | None:
    path = stands.source.path
    if stands.sheet:
        from python_calamine import CalamineWorkbook

        with path.open("rb") as file:
            sheets = CalamineWorkbook.from_filelike(file).sheet_names
        if {"adjacency", "neighbors", "neighbours"} & {name.strip().casefold() for name in sheets}:
            return path
    found = [one for one in path.parent.iterdir() if _ADJACENCY_FILE.fullmatch(one.name)]
    return found[0] if len(found) == 1 and found != [path] else None


def _with_guesses(table: GuessedTable) -> Source:
    columns = {name: guess.value for name, guess in table.guesses.items() if guess.value}
    update = {"columns": table.source.columns | columns, "sheet": table.sheet}
    return table.source.model_copy(update=update)


def _with_a_row_for_each_age(stands: GuessedTable, table: GuessedTable) -> GuessedTable | None:
    """The reader knows best what a table with a column for each age or class holds."""
    source = _with_guesses(table).model_copy(update={"age_step": 1})  # so that P1 is an age too
    data = {"stands": stands.source, "yields": source}
    config = Config.model_validate(
        {"data": data, "horizon": {"periods": 1}, "objective": {"target_volume": 0}}
    )
    classes = [cell for h in stands.known.get("yield_class", []) for cell in stands.columns[h]]
    with suppress(InputError):
        long, amounts, _ = read_yield_table(source, config, classes, Findings())
        keys = [name for name in ("yield_class", "regime", "age") if name in long]
        columns = {name: long.unchecked_names(name) for name in keys + amounts}
        return GuessedTable(source, columns, known={name: [name] for name in keys})
    return None


def _ages(table: GuessedTable) -> Array:
    """As the file gives them, in a column or in its headings."""
    if "age" in table.known:
        return table.numbers(table.known["age"][0])
    return np.array(list(yield_columns.numbered_headers(table).values()))


def _doubt_the_ages(stands: GuessedTable, table: GuessedTable | None) -> None:
    oldest = 0.0
    if "age" in stands.known:
        oldest = _ages(stands).max(initial=0) * (stands.source.age_step or 1)
        if rows_marked_as_classes(stands.columns) is not None:
            stands.age_doubt = "its ages are marked as those of classes"
        else:
            stands.age_doubt = doubt_about_years(_ages(stands), stands.known["age"])
    if table:
        headers = table.known.get("age") or yield_columns.numbered_headers(table)
        table.age_doubt = doubt_about_years(_ages(table), headers, oldest)


def _period_length(table: GuessedTable) -> int:
    """So that the example's horizon is about as long as the curves."""
    step = table.source.age_step or (USUAL_AGE_STEP if table.age_doubt else 1)
    oldest = _ages(table).max(initial=0) * step or 50
    return 1 if oldest <= 20 else 5 if oldest <= 100 else 10


def _guess_yields(draft: Draft, table: GuessedTable) -> None:
    is_wide = yield_columns.guess_yield_columns(draft.stands, table)
    long = _with_a_row_for_each_age(draft.stands, table) if is_wide else table
    if long is None:
        draft.products = Guess(None, "the columns of wood, once the table can be read")
    elif is_wide and long.spare and yield_columns.is_from_cbm(table):
        draft.products = Guess(long.spare, "CBM's merchantable volume")
    else:
        draft.products = guess_products(long)


def _unit_hints(draft: Draft) -> list[str]:
    """The yields' headers. TIPSY, VDYP and CBM name no unit in theirs, and are metric."""
    headers = list(draft.table.columns) if draft.table else []
    stems = [re.sub(r"_\d+$", "", header) for header in headers]
    is_cbm = draft.table and yield_columns.is_from_cbm(draft.table)
    return headers + (["m3/ha"] if is_cbm or program_of(stems) else [])


def draft_of(stands_file: Source, yields_file: Source | None, this_year: int) -> Draft:
    for source in filter(None, (stands_file, yields_file)):
        _refuse_other_programs_files(source.path)
    if yields_file and is_layer(yields_file):
        raise InputError(f"{yields_file.path}: the yields must be a table; give the stands first")
    stands = read_for_guessing(stands_file, "data.stands", stand_columns.WANTED)
    stand_columns.guess_stand_columns(stands, this_year)
    if yields_file:
        draft = Draft(stands, read_for_guessing(yields_file, "data.yields", yield_columns.WANTED))
    else:
        draft = Draft(stands, _yields_in_the_workbook(stands))
    headers = _unit_hints(draft)
    draft.units["area"] = stand_columns.area_unit(stands, headers)

    if not (table := draft.table):
        stands.take_by_name("yield_class", bool)
    elif yield_columns.holds_prescriptions(table):
        draft.kind, draft.period_length = "prescriptions", 1
        draft.periods = yield_columns.guess_prescription_columns(stands, table)
    else:
        _guess_yields(draft, table)
    if draft.kind == "yields":
        _doubt_the_ages(stands, table)
        draft.period_length = _period_length(table) if table else draft.period_length
        if "yield_class" not in stands.known:
            stands.take("yield_class", None, "each stand's curve in the yields")
        if not stands.known.keys() & {"age", "planted"}:
            stands.take("age", None, "each stand's age in years")

    if unit := unit_in(draft.priced + headers, VOLUME_UNITS):
        draft.units["volume"] = Guess(unit, "from the columns' names")
    else:
        unit = "m3" if draft.units["area"].value == "ha" else "ton"
        draft.units["volume"] = Guess(unit, "it is only a label")
    draft.start_year = this_year if "planted" in stands.known else None
    draft.adjacency = None if stands.geometry else _adjacency_beside(stands)
    return draft
