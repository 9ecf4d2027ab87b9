import sys
from contextlib import ExitStack, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from forestpso.base.errors import InputError
from forestpso.base.files import refuse_to_overwrite
from forestpso.base.output_folder import write_file
from forestpso.base.staging import new_folder
from forestpso.cli import common
from forestpso.cli.common import PATH, Console, command, config_argument, set_option
from forestpso.cli.progress import progress_display
from forestpso.cli.signals import on_interrupt
from forestpso.config.built_in_methods import BUILT_IN
from forestpso.solvers.engine.stopping import Stop

if TYPE_CHECKING:
    from forestpso.planning.case import Case


def _export(case: "Case", path: Path) -> list[str]:
    """Returns a note if a file in the way was kept."""
    from forestpso.solvers.methods.ip import export_model

    def write(staged: Path) -> None:
        try:
            export_model(case.problem, case.config.ip, staged)
        except InputError as error:
            raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from error

    refuse_to_overwrite([path], case.input_files)
    return write_file(path, write)


@command()
@config_argument
@click.option(
    "--method",
    metavar=f"[{'|'.join(BUILT_IN)}|NAME]",
    help="hybrid finds the best plans; pso is the paper's swarm, and the default.",
)
@common.plugin_option
@click.option(
    "--seed",
    type=click.IntRange(0),
    metavar="N",
    help="Without a time limit, a seed fixes the plan.",
)
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Wall-clock limit for the whole solve. For ip it is 60 by default.",
)
@click.option("--start", type=PATH, metavar="PLAN", help="A plan to start from.")
@click.option("--out", type=PATH, metavar="DIR", help="By default a new folder under results/.")
@click.option(
    "--export", type=PATH, metavar="FILE", help="Also write the integer programme, as .lp or .mps."
)
@set_option
def solve(
    console: Console,
    config: Path,
    start: Path | None,
    out: Path | None,
    export: Path | None,
    plugin_files: tuple[Path, ...],
    assignments: tuple[str, ...],
    **flags: object,
) -> int:
    """Find a harvest plan.

    Writes plan.csv, periods.csv, summary.json and more to a folder. Ctrl-C or SIGTERM keeps the
    best plan so far.
    """
    stop = Stop()
    from forestpso.cli.result_text import result_text
    from forestpso.config.idle_settings import idle_setting_warnings
    from forestpso.config.loading import ConfigFile, parse_overrides
    from forestpso.config.plugins import load_plugins
    from forestpso.planning.case import open_case
    from forestpso.planning.solving import read_start, solve_case
    from forestpso.results.solve_files import result_folder, write_result
    from forestpso.solvers.engine.context import Progress

    load_plugins(plugin_files)
    flags["start"] = start and str(start.absolute())
    overrides = parse_overrides(assignments)
    overrides |= {key: value for key, value in flags.items() if value is not None}
    case = open_case(ConfigFile(config), overrides, timed=True)
    exported = [case.config.model_copy(update={"method": "ip"})] if export else []
    idle = idle_setting_warnings([case.config, *exported], overrides)
    starting_plan, notes = read_start(case)
    case = replace(case, warnings=case.warnings + idle + notes)
    console.warn(case.warnings)
    if export:
        console.warn(_export(case, export))

    noun = "NPV" if case.config.objective.is_npv else "objective"
    with (
        ExitStack() as claims,
        redirect_stdout(sys.stderr),  # what a plug-in prints must not spoil --json
        on_interrupt(stop.interrupt),
        progress_display(console, lambda: stop.elapsed / stop.limit if stop.limit else 0) as show,
    ):

        def report(progress: Progress) -> None:
            best = "" if progress.best is None else f"best {noun} {progress.best:,.0f}"
            show(progress.stage, progress.share, best)

        folder = claims.enter_context(result_folder(out, case)) if out else None
        result = solve_case(case, stop, report, starting_plan)
        out = out or new_folder(Path("results", f"{config.stem}-{case.config.method}"))
        notes = write_result(result, folder or claims.enter_context(result_folder(out, case)))

    console.warn(result.warnings[len(case.warnings) :] + notes)
    ending = f"The files are in {out}\n{common.report_hint(out)}"
    console.answer(result.summary, f"{result_text(result)}\n\n{ending}")
    if stop.interrupted:
        return common.INTERRUPTED
    return common.SUCCESS if result.audit else common.NO_PLAN
