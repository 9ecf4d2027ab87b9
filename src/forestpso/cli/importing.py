from pathlib import Path

import click

from forestpso.base.errors import counted
from forestpso.base.files import refuse_to_overwrite, write_new_texts
from forestpso.base.hints import shell_words
from forestpso.cli.common import PATH, Console, command, force_option
from forestpso.cli.woodstock import import_model


@command()
@click.argument("database", type=PATH)
@click.option(
    "--out", type=PATH, metavar="DIR", help="By default a folder named after the database."
)
@click.option(
    "--volume",
    metavar="COLUMN",
    help="FVS's volume column, such as TCuFt or BdFt.  [default: the merchantable one]",
)
@force_option
def fvs(
    console: Console, database: Path, out: Path | None, volume: str | None, force: bool
) -> None:
    """Turn an FVS output database into stands and yields.

    Each stand becomes a yield class and each management ID a regime, with removals as thinnings.
    A config.yaml is written too, with prices for you to replace.
    """
    from forestpso.readers.fvs.importing import import_fvs

    imported, out = import_fvs(database, volume), out or Path(f"{database.stem}-forest")
    refuse_to_overwrite((out / name for name in imported.files), [database])
    write_new_texts(out, imported.files, force)
    console.warn(imported.warnings)
    config = out / "config.yaml"
    console.answer(
        {"stands": imported.stands, "config": str(config), "warnings": imported.warnings},
        f"Wrote {counted(imported.stands, 'stand')} to {out}\n"
        f"Set your prices and rules in {config}, then: forestpso solve {shell_words(config)}",
    )


@click.group("import", commands=[fvs, import_model])
def importing() -> None:
    """Convert another program's files into our tables."""
