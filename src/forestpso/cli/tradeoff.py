import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

import click

from forestpso.cli import common
from forestpso.cli.common import PATH, Console, command, config_argument, set_option
from forestpso.cli.progress import progress_display
from forestpso.cli.signals import on_interrupt
from forestpso.solvers.engine.stopping import Stop

if TYPE_CHECKING:
    from forestpso.planning.tradeoffs.tradeoff import Tradeoff


def _text(found: "Tradeoff") -> str:
    from forestpso.cli.result_text import result_text
    from forestpso.reports.tradeoff.front_table import front_table

    if found.failure and not found.interrupted:
        return result_text(found.failure)
    return f"{front_table(found.summary).plain()}\n\n{found.answer}"


@command()
@config_argument
@click.option(
    "--against",
    required=True,
    metavar="NAME",
    help="A limit of the config, or any quantity that a limit can name.",
)
@click.option("--less", is_flag=True, help="Less of it is better.")
@click.option(
    "--points",
    type=click.IntRange(2, 1000),
    default=11,
    show_default=True,
    metavar="N",
    help="With the two ends.",
)
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Wall-clock limit for the whole curve.",
)
@click.option(
    "--jobs", type=click.IntRange(1), metavar="N", help="Points at a time.  [default: all cores]"
)
@click.option("--method", metavar="NAME", help="By default the config's, or else hybrid.")
@click.option("--seed", type=click.IntRange(0), metavar="N", help="As for solve.")
@common.plugin_option
@click.option("--out", type=PATH, required=True, metavar="DIR", help="The same folder resumes.")
@set_option
def tradeoff(
    console: Console,
    config: Path,
    against: str,
    less: bool,
    points: int,
    jobs: int | None,
    plugin_files: tuple[Path, ...],
    out: Path,
    assignments: tuple[str, ...],
    **flags: object,
) -> int:
    """Find what more of a quantity, such as carbon, costs.

    The quantity is summed over all periods and zones, and every rule holds at every point. Writes
    front.csv, and a result folder for each of its plans.
    """
    stop = Stop()
    from forestpso.api import trace_tradeoff
    from forestpso.config.loading import ConfigFile, parse_overrides
    from forestpso.config.plugins import load_plugins
    from forestpso.planning.tradeoffs.axes import open_axes

    load_plugins(plugin_files)
    given = {key: value for key, value in flags.items() if value is not None}
    axes = open_axes(ConfigFile(config), parse_overrides(assignments) | given, against, less)
    console.warn(axes.case.warnings)
    named = axes.case.config.capabilities
    if named.better_method and "method" not in given:
        advice = f"--method {named.better_method} gives a better curve"
        console.warn([f"the config names the method {named.name}; {advice}"])
    with (
        redirect_stdout(sys.stderr),
        on_interrupt(stop.interrupt),
        progress_display(console, lambda: stop.elapsed / stop.limit if stop.limit else 0) as show,
    ):
        show("the two ends", 0, "")
        found, notes = trace_tradeoff(
            axes, points, stop, jobs, out, lambda n: show("points", n / points, f"{n} of {points}")
        )

    console.warn(found.warnings[len(axes.case.warnings) :] + notes)
    if found.interrupted:
        console.tell("The finished points are kept, and the same command resumes.")
    ending = f"\n\nThe files are in {out}\n{common.report_hint(out)}" * bool(found.found.points)
    console.answer(found.summary | {"out": str(out)}, _text(found) + ending)
    if found.interrupted:
        return common.INTERRUPTED
    return common.SUCCESS if found.found.points else common.NO_PLAN
