from pathlib import Path

import click

from forestpso.base import limits
from forestpso.base.files import write_new_texts
from forestpso.base.hints import shell_words
from forestpso.cli.common import PATH, Console, command, force_option


@command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option(
    "--stands",
    type=click.IntRange(1, limits.STANDS),
    default=100,
    show_default=True,
    metavar="N",
    help="How many.",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=1,
    show_default=True,
    metavar="N",
    help="Each seed gives another forest.",
)
@click.option(
    "--estate", is_flag=True, help="With districts, costs and several rotations over 50 years."
)
@force_option
def generate(
    console: Console, folder: Path, stands: int, seed: int, estate: bool, force: bool
) -> None:
    """Make a forest like the paper's, or an estate, with its config."""
    from forestpso.synthetic.estate import estate_files
    from forestpso.synthetic.example import forest_files

    files = (estate_files if estate else forest_files)(stands, seed)
    write_new_texts(folder, files, force)
    config = folder / "config.yaml"
    console.answer(
        {"stands": stands, "seed": seed, "config": str(config), "files": list(files)},
        f"Wrote {stands:,} stands to {folder}\nNext: forestpso solve {shell_words(config)}",
    )
