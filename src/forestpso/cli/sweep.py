from dataclasses import replace
from pathlib import Path

import click

from forestpso.base.errors import counted
from forestpso.cli import common
from forestpso.cli.common import PATH, Console, command, set_option
from forestpso.cli.experiment import conduct, outline, worker_options


@command()
@click.argument("configs", metavar="CONFIG...", type=PATH, nargs=-1, required=True)
@click.option(
    "--vary",
    multiple=True,
    metavar="KEY=V1,V2",
    help="A config key and its values. Repeat it for a grid.",
)
@click.option(
    "--settings",
    type=PATH,
    metavar="FILE",
    help="A YAML list of settings, for keys that move together. Each may have a name.",
)
@click.option(
    "--runs", type=click.IntRange(1), required=True, metavar="N", help="Runs of each setting."
)
@common.plugin_option
@worker_options
@click.option("--out", type=PATH, required=True, metavar="DIR", help="The same folder resumes.")
@set_option
def sweep(
    console: Console,
    configs: tuple[Path, ...],
    vary: tuple[str, ...],
    settings: Path | None,
    runs: int,
    plugin_files: tuple[Path, ...],
    jobs: int | None,
    scheduler: str | None,
    out: Path,
    assignments: tuple[str, ...],
) -> int:
    """Solve many times over a grid of config values, on one config or several.

    With --vary method=A,B it compares the methods, by their gaps, ranks and paired tests.
    Runs are stored as they finish: the same command resumes, and a higher --runs adds to them.
    Exits with 1 if any run failed or found no plan.
    """
    from forestpso.config.loading import parse_overrides
    from forestpso.config.plugins import load_plugins
    from forestpso.experiments.comparison import compare_methods
    from forestpso.experiments.design import PlannedSetting, design_over_problems
    from forestpso.experiments.labels import NAME
    from forestpso.experiments.sweep_settings import grid_of
    from forestpso.reports.experiment.conclusion import conclusion
    from forestpso.reports.experiment.method_tables import comparison_rows, comparison_tables
    from forestpso.reports.experiment.tables import summary_table

    plugins = load_plugins(plugin_files)
    planned_settings = [
        PlannedSetting(overrides, runs, name=overrides.pop(NAME, None))
        for overrides in grid_of(vary, settings, runs * len(configs))
    ]
    design = design_over_problems("sweep", configs, parse_overrides(assignments), planned_settings)
    record = conduct(console, replace(design, plugins=plugins), out, jobs, scheduler)
    facts, rows = outline(record, out), record.summary_rows()
    if facts["without_plan"]:
        console.warn([f"{counted(facts['without_plan'], 'run')} found no plan; see runs.csv"])
    console.warn(undecided := record.undecided_warnings())
    facts, tables = facts | {"summary": rows, "warnings": undecided}, [summary_table(rows)]
    if comparison := compare_methods(record):
        facts["comparison"] = comparison_rows(comparison)
        tables += comparison_tables(comparison)
    elif len({setting.config.method for setting in design.settings}) > 1:
        console.warn(["the methods are not compared, as they share no problem and seed"])
    text = "\n\n".join(table.plain() for table in tables)
    if comparison:
        text += "\n\n" + "\n".join(conclusion(comparison))
    console.answer(facts, f"{text}\n\nThe files are in {out}\n{common.report_hint(out)}")
    return common.NO_PLAN if facts["failed"] or facts["without_plan"] else common.SUCCESS
