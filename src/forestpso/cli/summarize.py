from pathlib import Path

import click

from forestpso.base.output_folder import write_file
from forestpso.cli.common import PATH, Console, command


@command()
@click.argument("folders", metavar="DIR...", type=PATH, nargs=-1, required=True)
@click.option(
    "--by", "keys", multiple=True, metavar="KEY", help="A config key to group by. Repeatable."
)
@click.option("--out", type=PATH, metavar="FILE", help="Also write the table as CSV.")
def summarize(
    console: Console, folders: tuple[Path, ...], keys: tuple[str, ...], out: Path | None
) -> None:
    """Gather the folders of many solves into one table.

    Gives the maximum, minimum, average and standard deviation of the objective. Each DIR is the
    folder of a solve, or a folder of those.
    """
    from forestpso.experiments import solved
    from forestpso.reports.experiment.tables import summary_table
    from forestpso.reports.render.text_tables import rows_as_csv
    from forestpso.results.folders import refuse_to_overwrite_output

    rows, warnings = solved.summarize(folders, keys)
    if out:
        refuse_to_overwrite_output(out)
        warnings += write_file(out, rows_as_csv(rows))
    console.warn(warnings)
    console.answer({"summary": rows, "warnings": warnings}, summary_table(rows).plain())
