from pathlib import Path

import click

from forestpso.base.errors import details, listing, no_effect
from forestpso.base.hints import shell_words
from forestpso.cli import common
from forestpso.cli.common import PATH, Console, command, config_argument
from forestpso.cli.progress import progress_display


@command()
@config_argument
@click.option(
    "--relaxed", is_flag=True, help="Split stands and leave out the map, so there is no noise."
)
@click.option(
    "--only",
    "--scenario",
    "only",
    multiple=True,
    metavar="NAME",
    help="Just this, and base. Repeatable.",
)
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Wall-clock limit for each scenario.",
)
@click.option(
    "--jobs", type=click.IntRange(1), metavar="N", help="Scenarios at a time.  [default: all cores]"
)
@click.option("--method", metavar="NAME", help="By default the config's, or else hybrid.")
@click.option("--seed", type=click.IntRange(0), metavar="N", help="As for solve.")
@common.plugin_option
@click.option("--out", type=PATH, required=True, metavar="DIR", help="The same folder resumes.")
@click.option("--force", is_flag=True, help="Solve again those whose inputs have changed.")
@common.set_alone_option
def scenarios(
    console: Console,
    config: Path,
    relaxed: bool,
    only: tuple[str, ...],
    time_limit: float | None,
    jobs: int | None,
    plugin_files: tuple[Path, ...],
    out: Path,
    force: bool,
    assignments: tuple[str, ...],
    **flags: object,
) -> int:
    """Solve the config and each of its scenarios, and compare them.

    Writes scenarios.csv, and a result folder for each. The config as it stands is called base.
    Exits with 1 if any has no plan.
    """
    from forestpso.config.loading import ConfigFile, parse_overrides
    from forestpso.config.plugins import load_plugins
    from forestpso.reports.scenarios.findings import terminal_table, undecided_names
    from forestpso.sensitivity.design import design_study
    from forestpso.sensitivity.folder import study_folder
    from forestpso.sensitivity.running import solve_pending
    from forestpso.sensitivity.worker import Worker

    plugins = load_plugins(plugin_files)
    given = {key: value for key, value in flags.items() if value is not None}
    idle = [no_effect(f"--{key}", "a relaxation needs no search") for key in given if relaxed]
    given |= {"time_limit": time_limit} if time_limit else {}
    study = design_study(ConfigFile(config), parse_overrides(assignments) | given, only, relaxed)
    console.warn(warnings := [*idle, *study.warnings])
    with study_folder(out, study, force) as folder, progress_display(console) as show:

        def report(done: int, wanted: int) -> None:
            show("scenarios", done / wanted, f"{done} of {wanted}")

        try:
            solve_pending(folder, Worker(out, relaxed, time_limit, plugins), jobs, report)
        except KeyboardInterrupt:
            console.tell("The finished scenarios are kept, and the same command resumes.")
            raise
        summary, later = folder.summary, folder.notes + folder.warnings_of_the_searches()

    rows = summary["scenarios"]
    if names := undecided_names(rows):
        later.append(
            f"undecided for {listing(names)}: the difference from the base is inside the gaps; a "
            "longer --time-limit may settle it, and --relaxed has no gaps"
        )
    for row in rows if relaxed else ():
        if row["status"] == "infeasible":
            check = shell_words("forestpso", "check", config, "--scenario", row["scenario"])
            later.append(f"no plan can keep the rules of '{row['scenario']}'; to see why: {check}")
    console.warn(later)
    for name, cause in folder.errors.items():
        console.tell(
            f"Error: the scenario '{name}' failed, and the same command retries it: {cause}"
        )
    table = terminal_table(rows, {name: one.config for name, one in study.scenarios.items()})
    warnings += later
    console.answer(
        summary | {"out": str(out), "warnings": warnings, "warning_details": details(warnings)},
        f"{table.plain()}\n\nThe files are in {out}\n{common.report_hint(out)}",
    )
    lacks_a_plan = any(row["objective"] is None or row["status"] == "infeasible" for row in rows)
    return common.NO_PLAN if lacks_a_plan else common.SUCCESS
