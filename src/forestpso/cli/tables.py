from dataclasses import replace
from pathlib import Path

import click

from forestpso.base.errors import InputError
from forestpso.base.output_folder import OutputFolder, OutputKind
from forestpso.cli import common
from forestpso.cli.common import PATH, Console, command, set_option
from forestpso.cli.experiment import conduct, outline, worker_options


@command()
@click.argument("config", type=PATH, required=False)
@click.option(
    "--table",
    "chosen",
    type=click.Choice(["3", "4", "5"]),
    multiple=True,
    help="Only this table. Repeatable.",
)
@click.option(
    "--runs",
    type=click.IntRange(1),
    metavar="N",
    help="Runs of each setting.  [default: 100, or 5 with --quick]",
)
@click.option("--quick", is_flag=True, help="Every row, with fewer runs and generations.")
@worker_options
@click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="The same folder resumes.  [default: results/tables, or results/tables-quick]",
)
@set_option
def tables(
    console: Console,
    config: Path | None,
    chosen: tuple[str, ...],
    runs: int | None,
    quick: bool,
    jobs: int | None,
    scheduler: str | None,
    out: Path | None,
    assignments: tuple[str, ...],
) -> int:
    """Regenerate the paper's Tables 3 to 5.

    Also runs the controls, and gives a verdict on each of the paper's findings. Without CONFIG it
    uses the example forest.
    """
    from forestpso.config.loading import ConfigFile, parse_overrides
    from forestpso.experiments import paper
    from forestpso.experiments.design import design_experiment
    from forestpso.reports.experiment_files import replication_tables
    from forestpso.reports.folders import EXPERIMENT, refuse_another_kind
    from forestpso.synthetic.example import forest_files

    out = out or Path("results", "tables-quick" if quick else "tables")
    overrides = ({"pso.generations": paper.QUICK_GENERATIONS} if quick else {}) | parse_overrides(
        assignments
    )
    if config is None:
        config = out / "forest" / "config.yaml"
        if not config.exists():
            refuse_another_kind(out, EXPERIMENT)
            forest = OutputFolder(config.parent, OutputKind("forest", marker=config.name))
            console.warn(forest.write(forest_files()))
    file = ConfigFile(config)
    if not file.resolve(overrides).objective.is_npv:
        raise InputError(f"{config}: objective: the paper's tables are of NPV; use sweep instead")
    numbers = sorted(map(int, set(chosen))) or list(paper.PUBLISHED)
    wishes = paper.wishes(numbers, runs or (paper.QUICK_RUNS if quick else paper.PAPER_RUNS), quick)
    if fixed := sorted(
        overrides.keys() & {"method", *(f"pso.{name}" for name in paper.Parameters._fields)}
    ):
        raise InputError(f"--set {fixed[0]}: the tables set this key themselves; use sweep instead")
    design = replace(design_experiment("tables", file, overrides, wishes), quick=quick)
    record = conduct(console, design, out, jobs, scheduler)

    made = replication_tables(record)
    text = "\n\n".join(table.plain() for _, table in made.values())
    console.answer(
        outline(record, out) | {"quick": quick} | {name: rows for name, (rows, _) in made.items()},
        f"{text}\n\nThe files are in {out}\n{common.report_hint(out)}",
    )
    planned = any(group.objectives for group in record.groups)
    return common.SUCCESS if planned and not record.failures else common.NO_PLAN
