from pathlib import Path

import click
from click.core import ParameterSource

from forestpso.base import limits
from forestpso.base.errors import InputError
from forestpso.base.files import write_new_texts
from forestpso.base.hints import shell_words
from forestpso.cli.common import PATH, Console, command, force_option


def _write_suite(console: Console, folder: Path, force: bool) -> None:
    from forestpso.synthetic.suite import PROBLEMS, SUITE_VERSION, suite_files

    for name in ("stands", "seed", "estate"):
        if click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT:
            raise InputError(f"--{name}: the suite is fixed; leave out --{name} or --suite")
    files, warnings = suite_files()
    write_new_texts(folder, files, force)
    console.warn(warnings)
    configs = [folder / problem.name / "config.yaml" for problem in PROBLEMS]
    console.answer(
        {
            "suite_version": SUITE_VERSION,
            "configs": list(map(str, configs)),
            "files": list(files),
            "warnings": warnings,
        },
        f"Wrote the {len(configs)} problems of suite version {SUITE_VERSION} to {folder}\n"
        f"Next: forestpso sweep {shell_words(folder)}/*/config.yaml --vary method=pso,anneal "
        "--set time_limit=5 --runs 5 --out results/comparison",
    )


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
@click.option("--suite", is_flag=True, help="The fixed benchmark suite, a folder for each problem.")
@force_option
def generate(
    console: Console, folder: Path, stands: int, seed: int, estate: bool, suite: bool, force: bool
) -> None:
    """Make a forest like the paper's, an estate, or the benchmark suite."""
    from forestpso.synthetic.estate import estate_files
    from forestpso.synthetic.example import forest_files

    if suite:
        _write_suite(console, folder, force)
        return
    files = (estate_files if estate else forest_files)(stands, seed)
    write_new_texts(folder, files, force)
    config = folder / "config.yaml"
    console.answer(
        {"stands": stands, "seed": seed, "config": str(config), "files": list(files)},
        f"Wrote {stands:,} stands to {folder}\nNext: forestpso solve {shell_words(config)}",
    )
