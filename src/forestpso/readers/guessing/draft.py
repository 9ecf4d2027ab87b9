"""All that is guessed of a forest from its files."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from forestpso.base.errors import Findings, InputError
from forestpso.base.hints import shell_words
from forestpso.config.data import Source
from forestpso.config.schema import Config
from forestpso.readers.guessing import stand_columns, yield_columns
from forestpso.readers.guessing.sample import Guess, Sample, read_sample
from forestpso.readers.guessing.vocabulary import VOLUME_UNITS, unit_in
from forestpso.readers.layer_files import is_layer
from forestpso.readers.yield_table import read_yield_table

_ADJACENCY_FILE = re.compile(
    r".*(adjacen|neighbo).*\.(csv|txt|tsv|dbf|xlsx?|ods)|adj\.(csv|txt)|.*\.(gal|gwt)",
    re.IGNORECASE,
)
_WOODSTOCK_SUFFIXES = {".pri", ".are", ".yld", ".lan"}
EXAMPLE_PERIODS = 10


@dataclass
class Draft:
    stands: Sample
    table: Sample | None
    kind: str = "yields"
    """The key of `table` under `data`."""
    adjacency: Path | None = None
    units: dict[str, Guess] = field(default_factory=dict)
    products: list[str] = field(default_factory=lambda: ["volume"])
    periods: int = EXAMPLE_PERIODS
    period_length: int = 5
    start_year: int | None = None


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


def _yields_in_the_workbook(stands: Sample) -> Sample | None:
    with suppress(InputError):
        if stands.sheet:
            source = Source(path=stands.source.path)
            table = read_sample(source, "data.yields", yield_columns.WANTED)
            return table if table.sheet != stands.sheet else None
    return None


def _adjacency_beside(stands: Sample) -> Path | None:
    path = stands.source.path
    if stands.sheet:
        from python_calamine import CalamineWorkbook

        with path.open("rb") as file:
            sheets = CalamineWorkbook.from_filelike(file).sheet_names
        if {"adjacency", "neighbors", "neighbours"} & {name.strip().casefold() for name in sheets}:
            return path
    found = [one for one in path.parent.iterdir() if _ADJACENCY_FILE.fullmatch(one.name)]
    return found[0] if len(found) == 1 and found != [path] else None


def _with_guesses(sample: Sample) -> Source:
    columns = {name: guess.value for name, guess in sample.guesses.items() if guess.value}
    update = {"columns": sample.source.columns | columns, "sheet": sample.sheet}
    return sample.source.model_copy(update=update)


def _reshaped_products(stands: Sample, table: Sample) -> list[str]:
    """The reader knows best what a table with a column for each age or class holds."""
    source = _with_guesses(table)
    data = {"stands": stands.source, "yields": source}
    config = Config.model_validate(
        {"data": data, "horizon": {"periods": 1}, "objective": {"target_volume": 0}}
    )
    classes = [cell for h in stands.known.get("yield_class", []) for cell in stands.columns[h]]
    with suppress(InputError):
        return read_yield_table(source, config, classes, Findings())[1]
    return []


def _period_length(table: Sample) -> int:
    """So that the example's horizon is about as long as the curves."""
    ages = [age for header in table.known.get("age", []) for age in table.numbers(header)]
    oldest = max(ages or yield_columns.numbered_headers(table).values(), default=50)
    return 1 if oldest <= 20 else 5 if oldest <= 100 else 10


def draft_of(stands_file: Source, yields_file: Source | None, this_year: int) -> Draft:
    for source in filter(None, (stands_file, yields_file)):
        _refuse_other_programs_files(source.path)
    if yields_file and is_layer(yields_file):
        raise InputError(f"{yields_file.path}: the yields must be a table; give the stands first")
    stands = read_sample(stands_file, "data.stands", stand_columns.WANTED)
    stand_columns.guess_stand_columns(stands, this_year)
    if yields_file:
        draft = Draft(stands, read_sample(yields_file, "data.yields", yield_columns.WANTED))
    else:
        draft = Draft(stands, _yields_in_the_workbook(stands))
    headers = list(draft.table.columns) if draft.table else []
    draft.units["area"] = stand_columns.area_unit(stands, headers)

    if not (table := draft.table):
        stands.take_by_name("yield_class", bool)
    elif yield_columns.holds_prescriptions(table):
        draft.kind, draft.period_length = "prescriptions", 1
        draft.periods = yield_columns.guess_prescription_columns(stands, table)
    else:
        products = yield_columns.guess_yield_columns(stands, table)
        products = _reshaped_products(stands, table) if products is None else products
        draft.products, draft.period_length = products or draft.products, _period_length(table)
    if draft.kind == "yields":
        if "yield_class" not in stands.known:
            stands.take("yield_class", None, "each stand's curve in the yields")
        if not stands.known.keys() & {"age", "planted"}:
            stands.take("age", None, "each stand's age in years")

    if unit := unit_in(draft.products + headers, VOLUME_UNITS):
        draft.units["volume"] = Guess(unit, "from a column's name")
    else:
        unit = "m3" if draft.units["area"].value == "ha" else "ton"
        draft.units["volume"] = Guess(unit, "it is only a label")
    draft.start_year = this_year if "planted" in stands.known else None
    draft.adjacency = None if stands.geometry else _adjacency_beside(stands)
    return draft
