from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from forestpso.base.errors import InputError, counted, listing
from forestpso.base.files import refuse_to_overwrite, write_new_texts
from forestpso.base.hints import shell_words
from forestpso.cli.common import PATH, Console, command, force_option, labelled

if TYPE_CHECKING:
    from forestpso.config.data import Source
    from forestpso.readers.guessing.guessed_table import Guess

_STAND_INS: dict[str, tuple[str, Any]] = {
    "data.stands.age_step": ("data.stands.age_step", 1),
    "data.yields.age_step": ("data.yields.age_step", 1),
    "economics.prices": ("objective", {"target_volume": 0}),
}


def _sources(paths: dict[str, str | None], assignments: tuple[str, ...]) -> dict[str, "Source"]:
    from pydantic import ValidationError

    from forestpso.config.data import Source, source_from_flags
    from forestpso.config.loading import parse_overrides, with_overrides

    given = {key: {"path": source_from_flags(path).path} for key, path in paths.items() if path}
    for key in (overrides := parse_overrides(assignments)):
        if not key.startswith(tuple(f"data.{name}." for name in given)) or key.endswith(".path"):
            raise InputError(
                f"--set {key}: init takes only the keys that say how its files are read, such as "
                "data.stands.layer; set the others in the config that it writes"
            )
    try:
        data = with_overrides({"data": given}, overrides)["data"]
        sources = {key: Source.model_validate(options) for key, options in data.items()}
    except ValidationError as error:
        causes = (f"--set ...{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
        raise InputError(*causes) from error
    for name, source in sources.items():
        if misplaced := source.misplaced_options(f"data.{name}"):
            raise InputError(*(f"--set {key}: {cause}" for key, cause in misplaced))
    return sources


def _trial(
    config: Path, guesses: dict[str, "Guess"]
) -> tuple[int | None, Sequence[str], list[str]]:
    """The number of stands, the errors and the warnings, on reading the files as it says."""
    from forestpso.config.loading import ConfigFile
    from forestpso.readers.inputs import read_forest

    # Without these the config is refused before any file is read, which would hide other faults.
    open_keys = [key for key in _STAND_INS if key in guesses and guesses[key].value is None]
    problems = [f"{key} is MISSING: {guesses[key].reason}" for key in open_keys]
    try:
        overrides = dict(_STAND_INS[key] for key in open_keys)
        forest, warnings = read_forest(ConfigFile(config).resolve(overrides))
    except InputError as error:
        return None, [*problems, *error.problems], []
    return (None, problems, []) if problems else (len(forest.stands), [], warnings)


def _guesses_text(guesses: dict[str, "Guess"]) -> str:
    def shown(guess: "Guess") -> str:
        value = listing(guess.value) if isinstance(guess.value, list) else guess.value
        return f"{value}  ({guess.reason})" if value else f"MISSING: {guess.reason}"

    return labelled((f"  {key}", shown(guess)) for key, guess in guesses.items())


@command()
@click.argument("stands")
@click.argument("yields", required=False)
@click.option(
    "--out",
    type=PATH,
    default="config.yaml",
    show_default=True,
    metavar="FILE",
    help="The config to write, or a folder for it.",
)
@click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="How to read a file, such as data.stands.layer=stands or data.yields.sheet=Pine.",
)
@force_option
def init(
    console: Console, out: Path, assignments: tuple[str, ...], force: bool, **paths: Any
) -> None:
    """Write a config for your own files.

    STANDS is a layer or a table, and YIELDS a table of yields or prescriptions. Each guess at
    their columns and units is marked. Prices and rules are examples, for you to replace.
    """
    from forestpso.readers.guessing.config_text import config_text
    from forestpso.readers.guessing.draft import draft_of
    from forestpso.results.folders import refuse_to_overwrite_output

    sources = _sources(paths, assignments)
    out = out / "config.yaml" if out.is_dir() or not out.suffix else out
    refuse_to_overwrite([out], [f for one in sources.values() for f in one.files("").values()])
    refuse_to_overwrite_output(out)
    draft = draft_of(sources["stands"], sources.get("yields"), date.today().year)
    text, guesses = config_text(draft, out.parent)
    write_new_texts(out.parent, {out.name: text}, force)

    stands, problems, warnings = _trial(out, guesses)
    console.warn(warnings)
    if stands is None:
        verdict = "\n  ".join(["The files cannot be read with it yet:", *problems])
    else:
        verdict = f"With it, the files read as {counted(stands, 'stand')}."
    console.answer(
        {
            "config": str(out),
            "stands": stands,
            "guesses": {key: guess.value for key, guess in guesses.items()},
            "problems": problems,
            "warnings": warnings,
        },
        f"Wrote {out}, with these guesses:\n{_guesses_text(guesses)}\n\n{verdict}\n"
        "Check the guesses, and set your prices and rules.\n"
        f"Then: forestpso check {shell_words(out)}",
    )
