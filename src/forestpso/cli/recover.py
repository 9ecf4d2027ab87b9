from pathlib import Path

import click

from forestpso.base.errors import InputError
from forestpso.base.files import write_new_texts
from forestpso.cli.common import PATH, Console, command, force_option


@command()
@click.argument("folder", metavar="DIR", type=PATH)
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
@click.option(
    "--out",
    type=PATH,
    required=True,
    metavar="DIR",
    help="Where to write plan.csv and config.yaml.",
)
@force_option
def recover(
    console: Console, folder: Path, setting: int | None, run: int | None, out: Path, force: bool
) -> None:
    """Get one run's plan back from a sweep or the tables.

    Its config comes with it, for verify, or for solve to repeat the run.
    """
    from forestpso.config.origin import with_origin
    from forestpso.config.yaml_text import yaml_text
    from forestpso.experiments.record import read_record
    from forestpso.experiments.store import open_store

    with open_store(folder) as store:
        matches = [
            (
                -found.objective
                if "target_volume" in group.setting.config["objective"]
                else found.objective,
                group,
                found,
            )
            for group in read_record(store).groups
            for found in group.runs
            if setting in (None, group.number)
            and run in (None, found.run)
            and found.objective is not None
        ]
        if not matches:
            raise InputError(
                f"{folder}: no such run has a plan; runs.csv lists the settings and runs"
            )
        _, group, best = max(matches, key=lambda match: match[0])
        plan = store.plan_text(best)
    mapping = group.setting.config | {"seed": best.seed}
    config = yaml_text(with_origin(mapping, out, group.setting.input_hashes))
    write_new_texts(out, {"plan.csv": plan, "config.yaml": config}, force)
    console.warn(
        f"{path} is gone or has changed since the run; if it has moved, correct its path in "
        f"{out / 'config.yaml'}"
        for path in group.setting.changed_inputs()
    )
    console.answer(
        {"setting": group.number, "run": best.run, "seed": best.seed, "objective": best.objective},
        f"Wrote setting {group.number}, run {best.run} (objective {best.objective:z,.2f}) to {out}",
    )
