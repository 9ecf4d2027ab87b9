from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from forestpso.base.errors import InputError
from forestpso.base.output_folder import OutputFolder, OutputKind
from forestpso.cli import common
from forestpso.cli.common import PATH, Console, command, set_option
from forestpso.cli.experiment import conduct, outline, worker_options

if TYPE_CHECKING:
    from forestpso.experiments.design import Design


def _generated(console: Console, out: Path, name: str, *size_and_seed: int) -> Path:
    from forestpso.results.folders import EXPERIMENT, refuse_another_kind
    from forestpso.synthetic.example import forest_files

    if not (config := out / name / "config.yaml").exists():
        refuse_another_kind(out, EXPERIMENT)
        forest = OutputFolder(config.parent, OutputKind("forest", marker=config.name))
        console.warn(forest.write(forest_files(*size_and_seed)))
    return config


def _require_the_papers_problem(config: Path, overrides: dict[str, Any], own: set[str]) -> None:
    from forestpso.config.loading import ConfigFile

    if not ConfigFile(config).resolve(overrides).objective.is_npv:
        raise InputError(f"{config}: objective: the paper's tables are of NPV; use sweep instead")
    if fixed := sorted(overrides.keys() & own):
        raise InputError(f"--set {fixed[0]}: the tables set this key themselves; use sweep instead")


def _replication(
    console: Console,
    config: Path | None,
    chosen: tuple[str, ...],
    runs: int | None,
    quick: bool,
    out: Path,
    overrides: dict[str, Any],
) -> "Design":
    from forestpso.config.loading import ConfigFile
    from forestpso.experiments import paper
    from forestpso.experiments.design import PlannedSetting, design_experiment

    overrides = ({"pso.generations": paper.QUICK_GENERATIONS} if quick else {}) | overrides
    config = config or _generated(console, out, "forest")
    own = {"method", "evaluations", *(f"pso.{name}" for name in paper.Parameters._fields)}
    _require_the_papers_problem(config, overrides, own)
    numbers = sorted(map(int, set(chosen))) or list(paper.PUBLISHED)
    file, runs = ConfigFile(config), runs or (paper.QUICK_RUNS if quick else paper.PAPER_RUNS)
    [stated] = design_experiment(
        "tables", file, overrides, [PlannedSetting({"method": "pso"}, 1)]
    ).settings
    is_example = stated.problem_key == paper.EXAMPLE_PROBLEM_KEY
    planned_settings = paper.planned_settings(numbers, runs, quick, is_example)
    return design_experiment("tables", file, overrides, planned_settings)


def _open_questions(
    console: Console,
    config: Path | None,
    runs: int | None,
    quick: bool,
    out: Path,
    overrides: dict[str, Any],
) -> "Design":
    from forestpso.experiments import open_questions as study
    from forestpso.experiments.design import design_over_problems

    seeds = range(1, 1 + (study.QUICK_FORESTS if quick else study.FORESTS))
    configs = (
        [config]
        if config
        else [_generated(console, out, f"forest-{n}", study.STANDS, n) for n in seeds]
    )
    planned_settings = study.planned_settings(
        runs or (study.QUICK_RUNS if quick else study.RUNS), quick
    )
    own = {key for planned in planned_settings for key in planned.overrides}
    _require_the_papers_problem(configs[0], overrides, own)
    return design_over_problems(study.KIND, configs, overrides, planned_settings)


@command()
@click.argument("config", type=PATH, required=False)
@click.option(
    "--study",
    type=click.Choice(["replication", "open-questions"], case_sensitive=False),
    default="replication",
    show_default=True,
    help="The paper's tables, or what its discussion proposes.",
)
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
    help="Runs of each setting.  [default: 100; for the open questions, 10 on each forest]",
)
@click.option("--quick", is_flag=True, help="Every row, with fewer runs and generations.")
@worker_options
@click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="The same folder resumes.  [default: results/tables or results/open-questions]",
)
@set_option
def tables(
    console: Console,
    config: Path | None,
    study: str,
    chosen: tuple[str, ...],
    runs: int | None,
    quick: bool,
    jobs: int | None,
    scheduler: str | None,
    out: Path | None,
    assignments: tuple[str, ...],
) -> int:
    """Regenerate the paper's Tables 3 to 5, or answer its open questions.

    Also runs the controls, and gives a verdict on each of the paper's findings. Without CONFIG it
    uses the example forest, or for the open questions several generated ones.
    """
    from forestpso.config.loading import parse_overrides
    from forestpso.reports.experiment.files import study_tables

    overrides, name = parse_overrides(assignments), "tables" if study == "replication" else study
    out = out or Path("results", f"{name}-quick" if quick else name)
    if study == "replication":
        design = _replication(console, config, chosen, runs, quick, out, overrides)
    elif chosen:
        raise InputError("--table: the open questions have no numbered tables")
    else:
        design = _open_questions(console, config, runs, quick, out, overrides)
    record = conduct(console, replace(design, quick=quick), out, jobs, scheduler)

    made = study_tables(record)
    text = "\n\n".join(table.plain() for _, table in made.values())
    console.answer(
        outline(record, out) | {"quick": quick} | {name: rows for name, (rows, _) in made.items()},
        f"{text}\n\nThe files are in {out}\n{common.report_hint(out)}",
    )
    planned = any(group.objectives for group in record.groups)
    return common.SUCCESS if planned and not record.failures else common.NO_PLAN
