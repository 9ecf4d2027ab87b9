import shlex
from pathlib import Path

import click

from forestpso.base import limits
from forestpso.base.errors import InputError, counted
from forestpso.base.files import refuse_to_overwrite, write_new_texts
from forestpso.base.shown_names import shown_as
from forestpso.cli.common import PATH, Console, command, force_option

AGE_UNIT = click.Choice(["periods", "years"], case_sensitive=False)
_FLAGS_FOR_KEYS = {
    "data.stands.columns.stand": "--id",
    "data.stands.columns.area": "--area",
    "data.stands.columns.age": "--age",
    "data.stands.columns.yield_class": "--age",
    "data.stands.layer": "--layer-name",
    "data.stands.crs": "--crs",
    "units.area": "--area-unit",
}


def _names(given: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(" ".join(given).replace(",", " ").split())


@command("woodstock")
@click.argument("model", type=PATH)
@click.option(
    "--period-length",
    type=click.IntRange(1, limits.YEARS),
    required=True,
    metavar="YEARS",
    help="The years in a period, which a model does not state.",
)
@click.option(
    "--age-unit", type=AGE_UNIT, default="periods", show_default=True, help="Of the model's ages."
)
@click.option(
    "--curve-step",
    type=click.IntRange(1, limits.YEARS),
    metavar="YEARS",
    help="With ages in years: the years between the values in a row of yields.",
)
@click.option(
    "--periods",
    type=click.IntRange(1, limits.PERIODS),
    metavar="N",
    help="In place of the model's *LENGTH.",
)
@click.option("--volume", metavar="YIELD", help="The yield that is the volume.  [default: totvol]")
@click.option(
    "--without", multiple=True, metavar="ACTION,...", help="Actions to leave out, such as a fire."
)
@click.option(
    "--harvest",
    multiple=True,
    metavar="ACTION,...",
    help="The clearcuts that give wood, where the model does not say.",
)
@click.option(
    "--area-unit", default="ha", show_default=True, metavar="UNIT", help="Of the model's areas."
)
@click.option("--volume-unit", default="m3", show_default=True, metavar="UNIT", help="A label.")
@click.option("--layer", metavar="FILE", help="Polygons, each of which becomes a stand.")
@click.option("--themes", metavar="FIELD,...", help="The layer's field for each theme, in order.")
@click.option(
    "--codes",
    metavar="FILE",
    help="A table of theme, value and code, where a field does not hold the model's codes.",
)
@click.option("--age", metavar="FIELD", help="The layer's field of ages.")
@click.option("--layer-age-unit", type=AGE_UNIT, help="By default that of the model.")
@click.option(
    "--id",
    "stand",
    metavar="FIELD",
    help="The field that names the stands. Without it: stand, or the row numbers.",
)
@click.option(
    "--area", metavar="FIELD", help="The field of areas. Without it: area, or the polygons' own."
)
@click.option("--layer-name", metavar="NAME", help="The layer, if the file holds several.")
@click.option(
    "--crs", metavar="CRS", help="Such as EPSG:3005, if the layer's own is missing or wrong."
)
@click.option("--schedule", is_flag=True, help="Also write the model's schedule as plan.csv.")
@click.option(
    "--skip-unsupported",
    is_flag=True,
    help="Leave out what cannot be stated, and list it in the config.",
)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="The folder to write.")
@force_option
def import_model(
    console: Console,
    model: Path,
    period_length: int,
    age_unit: str,
    curve_step: int | None,
    periods: int | None,
    volume: str | None,
    without: tuple[str, ...],
    harvest: tuple[str, ...],
    area_unit: str,
    volume_unit: str,
    layer: str | None,
    schedule: bool,
    skip_unsupported: bool,
    out: Path,
    force: bool,
    **of_layer: str | None,
) -> None:
    """Turn a Woodstock model into a config and its tables.

    MODEL is a primary file, any section's file, or their folder. Whatever changes the model and
    cannot be stated here is an error, with its file and line.
    """
    from forestpso.config.data import source_from_flags
    from forestpso.woodstock.importing import import_woodstock
    from forestpso.woodstock.options import Options, StandLayer

    themes, age, polygons = of_layer["themes"], of_layer["age"], None
    if layer and themes and age:
        columns = {name: of_layer[name] for name in ("stand", "area") if of_layer[name]}
        source = source_from_flags(
            layer, columns=columns, layer=of_layer["layer_name"], crs=of_layer["crs"]
        )
        in_years = (of_layer["layer_age_unit"] or age_unit) == "years"
        codes = source_from_flags(of_layer["codes"]) if of_layer["codes"] else None
        fields = [name.strip() for name in themes.split(",")]
        polygons = StandLayer(source, fields, age, in_years, codes)
    elif layer or any(of_layer.values()):
        raise InputError("a stand layer needs all three of --layer, --themes and --age")
    options = Options(
        period_length=period_length,
        out=out,
        ages_in_years=age_unit == "years",
        curve_step=curve_step,
        periods=periods,
        volume=volume,
        harvests=_names(harvest),
        without=_names(without),
        area_unit=area_unit,
        volume_unit=volume_unit,
        layer=polygons,
        schedule=schedule,
        skip_unsupported=skip_unsupported,
    )
    with shown_as(_FLAGS_FOR_KEYS):
        imported = import_woodstock(model, options)
    sources = [polygons.source, polygons.codes] if polygons else []
    inputs = [*imported.inputs, *(source.path for source in sources if source)]
    refuse_to_overwrite((out / name for name in imported.files), inputs)
    write_new_texts(out, imported.files, force)

    facts, config = imported.facts, out / "config.yaml"
    warnings = [*imported.warnings, *imported.omissions]
    console.warn(warnings)
    quoted = shlex.quote(str(config))
    lines = [
        f"Wrote {counted(facts['stands'], 'stand')} to {out}: {facts['area']:,.2f} {area_unit}, "
        f"with {facts['initial_inventory']:,.2f} of {facts['volume']}",
        f"For the optimum that Woodstock finds: forestpso bound {quoted}",
        f"For a plan of whole stands: forestpso solve {quoted}",
    ]
    if imported.omissions:
        lines[1] = (
            f"It lacks {counted(len(imported.omissions), 'thing')} of the model, as {config} lists"
        )
    if schedule:
        lines.append(
            f"To score its schedule: forestpso verify {quoted} {shlex.quote(str(out / 'plan.csv'))}"
        )
    answer = {"config": str(config), "omissions": imported.omissions, "warnings": warnings}
    console.answer(facts | answer, "\n".join(lines))


@command("woodstock")
@click.argument("result", type=PATH)
@click.option(
    "--out",
    type=PATH,
    required=True,
    metavar="FILE",
    help="The section to write, such as plan.seq.",
)
@force_option
def export_schedule(console: Console, result: Path, out: Path, force: bool) -> None:
    """Write a plan as a Woodstock schedule section.

    RESULT is the folder of a solve of an imported model, or any with a config.yaml and a plan.csv.
    """
    from forestpso.config.data import Source
    from forestpso.config.loading import ConfigFile
    from forestpso.readers.inputs import read_forest
    from forestpso.readers.plans.reading import read_plan
    from forestpso.woodstock.exporting import actions_file, schedule_of

    plan_file, config_file = result / "plan.csv", result / "config.yaml"
    if not (plan_file.is_file() and config_file.is_file()):
        raise InputError(f"{result}: this is not a folder with a config.yaml and a plan.csv")
    config = ConfigFile(config_file).resolve(None)
    inputs = [plan_file, config_file, actions_file(config), *config.input_files().values()]
    refuse_to_overwrite([out], inputs)
    forest, _ = read_forest(config)
    plan, warnings = read_plan(Source(path=plan_file), "plan", forest, config)
    content, count, doubts = schedule_of(config, forest, plan, plan_file)
    console.warn([*warnings, *doubts])
    write_new_texts(out.parent, {out.name: content}, force)
    console.answer(
        {"schedule": str(out), "lines": count}, f"Wrote {counted(count, 'line')} to {out}"
    )


@click.group("export", commands=[export_schedule])
def exporting() -> None:
    """Write a plan for another program."""
