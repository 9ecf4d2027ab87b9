from pathlib import Path

import click

from forestpso.cli.common import PATH, Console, command, force_option, report_hint


@command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--problem", metavar="NAME", help="The problem column of runs.csv.")
@click.option(
    "--setting",
    type=click.IntRange(1),
    metavar="N",
    help="The setting column of runs.csv.  [default: any]",
)
@click.option(
    "--run",
    type=click.IntRange(1),
    metavar="N",
    help="The run column of runs.csv.  [default: the best]",
)
@click.option("--out", type=PATH, required=True, metavar="DIR", help="Where to write the result.")
@force_option
def recover(
    console: Console,
    folder: Path,
    problem: str | None,
    setting: int | None,
    run: int | None,
    out: Path,
    force: bool,
) -> None:
    """Get one run's plan back from a sweep or the tables.

    Writes the folder of a solve. Its config repeats the run.
    """
    from forestpso.experiments.recovering import best_run
    from forestpso.results.recovered_files import write_recovered

    stored = best_run(folder, problem, setting, run)
    is_result, warnings = write_recovered(stored, out, force)
    console.warn(warnings)
    number, best = stored.group.number, stored.run
    console.answer(
        {
            "setting": number,
            "run": best.run,
            "seed": best.seed,
            "objective": best.objective,
            "warnings": warnings,
        },
        f"Wrote setting {number}, run {best.run} (objective {best.objective:z,.2f}) to {out}"
        + f"\n{report_hint(out)}" * is_result,
    )
