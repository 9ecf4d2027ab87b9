from pathlib import Path

import click

from forestpso.cli.common import PATH, Console, command


@command()
@click.argument("folders", metavar="DIR DIR...", type=PATH, nargs=-1, required=True)
@click.option("--out", type=PATH, metavar="DIR", help="For changes.csv and a page with the maps.")
def compare(console: Console, folders: tuple[Path, ...], out: Path | None) -> None:
    """Show how plans differ from the first one.

    Each DIR was written by solve, verify, recover or bound. It compares their assumptions,
    objectives, periods, rules and stands.
    """
    from forestpso.reports.comparison.comparing import compare_folders
    from forestpso.reports.comparison.text import comparison_text
    from forestpso.results.folders import CHANGES, PAGE
    from forestpso.results.pending_edits import pending_edits

    comparison = compare_folders(folders)
    warnings = comparison.warnings + [one for folder in folders for one in pending_edits(folder)]
    ending = "For the maps and each changed stand, add --out DIR."
    if out:
        from forestpso.reports.comparison.files import write_comparison

        warnings = warnings + write_comparison(comparison, out)
        ending = f"Wrote {out / PAGE} and {out / CHANGES}"
    console.warn(warnings)
    text = f"{comparison_text(comparison)}\n\n{ending}"
    console.answer(comparison.summary | {"warnings": warnings}, text)
