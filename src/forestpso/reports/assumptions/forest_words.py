"""The input files, the horizon and the search, in words."""

from collections.abc import Iterator
from pathlib import PureWindowsPath

from forestpso.base.errors import counted
from forestpso.base.statement import (
    Figure,
    Statement,
    and_list,
    exact,
    figures,
    years,
)
from forestpso.config.data import Source
from forestpso.config.schema import Config
from forestpso.reports.periods import calendar_years
from forestpso.reports.wording import method_name

FILE_NAMES = {
    "data.stands": "Stands",
    "data.geometry": "Outlines of the stands",
    "data.adjacency": "List of neighbours",
    "data.yields": "Growth and yield",
    "data.prescriptions": "Prescriptions to choose from",
    "data.classes": "Harvest ages of each class",
    "data.regrowth": "What may regrow after each class",
    "data.fixed": "Decisions already made",
    "start": "Starting plan",
}


def _file_text(source: Source) -> str:
    # The result may come from another system, and this kind of path splits at both slashes.
    parts = [f"From the file {PureWindowsPath(source.path).name}"]
    options = {
        "layer": source.layer,
        "sheet": source.sheet,
        "in the encoding": source.encoding,
        "with the decimal mark": source.decimal and f"‘{source.decimal}’",
        "in the coordinate system": source.crs,
    }
    parts += [f"{words} {value}" for words, value in options.items() if value]
    parts += [
        f"with {theirs if isinstance(theirs, str) else ' and '.join(theirs)} as the "
        f"{ours.replace('_', ' ')}"
        for ours, theirs in source.columns.items()
        if theirs
    ]
    if source.columns.get("area") == []:
        parts.append("with the areas of the outlines")
    if source.age_step:
        parts.append(f"with ages counted in classes of {source.age_step:g} years")
    return ", ".join(parts) + "."


def input_file(key: str, config: Config) -> Iterator[Statement]:
    if source := config.sources().get(key):
        yield Statement(FILE_NAMES[key], _file_text(source))


def contiguity(config: Config) -> Iterator[Statement]:
    if config.data.adjacency:
        return
    given = config.data.contiguity
    text = (
        f"Stands are neighbours if their outlines share {'a point' if given.corners else 'an edge'}"
    )
    if given.distance is not None:
        text += f", or are at most {exact(given.distance, 'm')} apart"
    text += f". Gaps of up to {exact(given.tolerance, 'm')} are closed."
    numbers = figures("gaps closed", given.tolerance, "m") + figures("apart", given.distance, "m")
    yield Statement("Neighbours", text, numbers)


def units(config: Config) -> Iterator[Statement]:
    area, volume, currency = (value for _, value in config.units)
    parts = [f"Areas are in {area}", f"volumes in {volume}"]
    if config.economics.prices or config.data.prescriptions:
        parts.append(f"money in {currency}")
    yield Statement("Units", f"{and_list(parts)}.")


def length(config: Config) -> Iterator[Statement]:
    horizon = config.horizon
    text = f"The plan covers {years(horizon.years)}"
    if horizon.period_length > 1:
        text += f", in {counted(horizon.periods, 'period')} of {years(horizon.period_length)}"
    numbers = [
        Figure("periods", horizon.periods, ""),
        Figure("length of a period", horizon.period_length, "years"),
    ]
    yield Statement("Length of the plan", f"{text}.", numbers)


def start_year(config: Config) -> Iterator[Statement]:
    if (year := config.horizon.start_year) is not None:
        text = f"It is for {calendar_years(config.horizon, 1, config.horizon.periods)}."
        yield Statement("Calendar years", text, [Figure("first year", year, "")])


def years_passed(config: Config) -> Iterator[Statement]:
    if passed := config.horizon.years_passed:
        text = f"It starts {years(passed)} after the first plan did."
        yield Statement("Years passed", text, [Figure("passed", passed, "years")])


def rotations(config: Config) -> Iterator[Statement]:
    most = config.horizon.rotations
    if not config.data.yields:
        return
    if most == "unlimited":
        yield Statement("Rotations", "A stand may be clearcut again whenever it is old enough.")
    else:
        text = f"A stand is clearcut at most {'once' if most == 1 else f'{most} times'}."
        yield Statement("Rotations", text, [Figure("most clearcuts", most, "")])


def harvest_timing(config: Config) -> Iterator[Statement]:
    when = "in the middle" if config.horizon.harvest_timing == "middle" else "at the start"
    counts = "Clearcuts and money count" if config.data.yields else "A clearcut counts"
    yield Statement("Timing", f"{counts} as falling {when} of the period.")


def method(config: Config) -> Iterator[Statement]:
    yield Statement("Method", f"The search was by {method_name(config.method)}.")


def seed(config: Config) -> Iterator[Statement]:
    text = f"Its random choices began from the number {config.seed}."
    yield Statement("Seed", text, [Figure("seed", config.seed, "")])


def time_limit(config: Config) -> Iterator[Statement]:
    if (seconds := config.time_limit) is not None:
        text = f"The search was given {exact(seconds)} seconds."
        yield Statement("Time limit", text, [Figure("time", seconds, "seconds")])


def evaluations(config: Config) -> Iterator[Statement]:
    if (budget := config.evaluations) is not None:
        text = f"The search could score {exact(budget)} plans and changes."
        yield Statement("Budget", text, [Figure("evaluations", budget, "")])
