from pathlib import Path

import click

from forestpso.base.errors import Message, counted, details, listing
from forestpso.base.hints import shell_words
from forestpso.base.shown_names import shown_as
from forestpso.cli.common import PATH, Console, command, labelled


@command()
@click.argument("result", type=PATH)
@click.option("--years", type=click.IntRange(1), required=True, metavar="N", help="How many pass.")
@click.option(
    "--actual", type=PATH, metavar="FILE", help="A table or layer of what was really cut or burnt."
)
@click.option(
    "--periods", type=click.IntRange(1), metavar="N", help="The new horizon's length, to extend it."
)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="For the new project.")
@click.option("--sheet", metavar="NAME", help="The sheet of --actual.")
@click.option("--layer", metavar="NAME", help="The layer of --actual.")
@click.option("--crs", metavar="CRS", help="Such as EPSG:3005, if that of --actual is missing.")
@click.option("--encoding", metavar="NAME", help="Such as cp1250, if its names come out wrong.")
def advance(
    console: Console,
    result: Path,
    years: int,
    actual: Path | None,
    periods: int | None,
    out: Path,
    **options: str | None,
) -> None:
    """Write a new project, as the forest is some years into a plan.

    RESULT was written by solve or verify. DIR gets a config.yaml with its tables, and the rest of
    the plan as start.csv. --actual has a row for each cut: stand, kind (clearcut, thinning or
    burnt) and year. It replaces the plan for those years.
    """
    from forestpso.config.data import source_from_flags
    from forestpso.model.rules import period_rules
    from forestpso.planning.advancing.advancing import advance_case
    from forestpso.planning.advancing.step import Step
    from forestpso.readers.tables.layout import ACTUAL
    from forestpso.results.advanced_files import CONFIG, open_result, write_project
    from forestpso.results.folders import START
    from forestpso.woodstock.tables import ACTIONS_FILE

    if not actual and (given := [name for name, value in options.items() if value]):
        raise click.UsageError(f"--{given[0]} is for the file of --actual")
    case, plan, warnings = open_result(result)
    step = Step(case.config.horizon, years, periods)
    source = source_from_flags(actual, **options) if actual else None
    with shown_as({f"{ACTUAL}.{option}": f"--{option}" for option in options}):
        advanced = advance_case(case, plan, step, source)
    warnings += advanced.warnings
    if (yields := case.config.data.yields) and yields.path.with_name(ACTIONS_FILE).exists():
        text = (
            "the Woodstock model's areas are of the old start, so no new plan can be exported to it"
        )
        warnings.append(Message(text, "not_carried"))
    warnings += write_project(advanced, out, [*case.input_files, *filter(None, [actual])])
    console.warn(warnings)

    horizon, cleared = advanced.config.horizon, advanced.history.clearings > 0
    facts = {
        "config": str(out / CONFIG),
        "start": str(out / START),
        "years": years,
        "start_year": horizon.start_year,
        "periods": horizon.periods,
        "cleared_stands": int(cleared.sum()),
        "cleared_area": float(advanced.forest.managed_area[cleared].sum()),
        "start_is_feasible": advanced.audit.feasible,
        "warnings": warnings,
        "warning_details": details(warnings),
    }
    area = f"{facts['cleared_area']:,.2f} {case.config.units.area}"
    lines = [
        (
            "Clearcut or burnt",
            f"{counted(cleared.sum(), 'stand')}, {area}, in {counted(years, 'year')}",
        ),
        (
            "New horizon",
            counted(horizon.periods, "period")
            + f", from {horizon.start_year}" * bool(horizon.start_year),
        ),
        ("Rest of the plan", "keeps every rule" if advanced.audit.feasible else "must be mended"),
    ]
    if tied := [
        r.key for r in period_rules(advanced.config) if r.flow and r.flow.earlier is not None
    ]:
        lines.append(
            ("Tied to the past", f"{listing(tied)}; to start afresh, delete its key earlier")
        )
    hint = shell_words("forestpso", "solve", out / CONFIG, "--start", out / START)
    console.answer(facts, f"{labelled(lines)}\n\nThe project is in {out}\nTo plan again: {hint}")
