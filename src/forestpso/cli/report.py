import gc
from pathlib import Path

import click

from forestpso.cli.common import PATH, Console, command


@command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--title", metavar="TEXT", help="The heading of the page.")
@click.option(
    "--years",
    metavar="N|FIRST-LAST",
    help="The years whose cut and blocks a plan's page shows first, such as 10 or 2030-2039.",
)
@click.option(
    "--zones", metavar="COLUMN", help="A column of the stands, by which to sum and colour a plan."
)
@click.option(
    "--unit", metavar="NAME", help="For a trade-off: the unit of its quantity, such as tonne."
)
def report(console: Console, folder: Path, **options: str | None) -> None:
    """Write report.html, figures as PDF and PNG, and for a plan the workbook plan.xlsx.

    DIR is the folder of a solve, a bound, scenarios, a trade-off, a sweep or the tables. The page
    is one file, which opens offline.
    """
    # Nearly all that is made lives to the end, so looking for garbage would only add a tenth.
    gc.disable()
    try:
        from forestpso.reports.options import ReportOptions
        from forestpso.reports.report_files import write_report

        written = write_report(folder, ReportOptions(**options))
    finally:
        gc.enable()
    console.warn(written.warnings)
    workbook = f" and {written.workbook}" if written.workbook else ""
    figures = (
        f"\nIts figures, as PDF and PNG, are in {written.figures[0].parent}"
        if written.figures
        else ""
    )
    console.answer(
        {
            "report": str(written.page),
            "workbook": written.workbook and str(written.workbook),
            "figures": list(map(str, written.figures)),
            "warnings": written.warnings,
        },
        f"Wrote {written.page}{workbook}{figures}",
    )
