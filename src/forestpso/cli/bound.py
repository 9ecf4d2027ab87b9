from contextlib import ExitStack
from pathlib import Path

import click

from forestpso.cli import common
from forestpso.cli.common import PATH, Console, command, config_argument, set_option
from forestpso.cli.signals import on_interrupt
from forestpso.solvers.engine.stopping import Stop


@command()
@config_argument
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    metavar="SECONDS",
    help="Wall-clock limit. Under rules on neighbours, more time gives a tighter bound.",
)
@click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="Write the split plan as shares.csv, with its periods.csv.",
)
@common.plugin_option
@set_option
def bound(
    console: Console,
    config: Path,
    time_limit: float | None,
    out: Path | None,
    plugin_files: tuple[Path, ...],
    assignments: tuple[str, ...],
) -> int:
    """Solve the relaxation, and prove a bound.

    In the relaxation a stand may be split between its choices, and neighbours do not matter. No
    plan of whole stands that keeps every rule is better than the bound.
    """
    stop = Stop(time_limit)
    from forestpso.api import load_problem
    from forestpso.cli.result_text import bound_text
    from forestpso.config.loading import parse_overrides
    from forestpso.config.plugins import load_plugins
    from forestpso.planning.bounding import bound_case
    from forestpso.results.bound_files import bound_files
    from forestpso.results.folders import BOUND, claimed

    load_plugins(plugin_files)
    case = load_problem(config, parse_overrides(assignments))
    console.warn(case.warnings)
    with ExitStack() as claims, on_interrupt(stop.interrupt):
        folder = claims.enter_context(claimed(out, BOUND, case.input_files)) if out else None
        result = bound_case(case, stop)
        console.warn(result.warnings[len(case.warnings) :])
        if folder:
            console.warn(folder.write_with_fallback(bound_files(result, folder.path)))
    console.answer(
        result.summary,
        bound_text(result)
        + (f"\n\nThe files are in {out}\n{common.report_hint(out)}" if out else ""),
    )
    if stop.interrupted:
        return common.INTERRUPTED
    return common.NO_PLAN if result.status == "infeasible" else common.SUCCESS
