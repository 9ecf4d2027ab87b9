"""What `sweep` and `tables` share."""

import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from forestpso.base.errors import counted
from forestpso.cli.common import Console
from forestpso.cli.progress import duration, progress_display

if TYPE_CHECKING:
    from forestpso.experiments.design import Design
    from forestpso.experiments.record import Record


def worker_options(function: Callable[..., Any]) -> Callable[..., Any]:
    jobs = click.option(
        "--jobs", type=click.IntRange(1), metavar="N", help="Runs at a time.  [default: all cores]"
    )
    scheduler = click.option(
        "--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers instead."
    )
    return jobs(scheduler(function))


def conduct(
    console: Console, design: "Design", out: Path, jobs: int | None, scheduler: str | None
) -> "Record":
    """Make the missing runs, or as many as there are before an interrupt, and write the folder."""
    from forestpso.experiments.record import read_record
    from forestpso.experiments.running import backend_for, run_missing
    from forestpso.experiments.store import open_store
    from forestpso.reports.experiment.files import recognise_earlier_files, write_experiment
    from forestpso.results.folders import EXPERIMENT, claimed

    console.warn(design.warnings)
    with (
        backend_for(jobs, scheduler) as backend,
        claimed(out, EXPERIMENT, design.inputs) as folder,
        open_store(out, create=True) as store,
    ):
        recognise_earlier_files(store, folder)
        store.register(design)
        began, before = time.monotonic(), None
        try:
            with progress_display(console) as show:

                def report(done: int, wanted: int) -> None:
                    nonlocal before
                    before, remark = done if before is None else before, f"{done:,} of {wanted:,}"
                    if done > before:
                        left = (time.monotonic() - began) / (done - before) * (wanted - done)
                        remark += f", about {duration(left)} left"
                    show("runs", done / wanted, remark)

                run_missing(design, store, backend, report)
        except KeyboardInterrupt:
            console.tell("The finished runs are kept, and the same command resumes.")
            raise
        finally:
            record = read_record(store)
            console.warn(write_experiment(record, folder))
        if spare := len(store.runs()) - len(record.runs):
            console.warn([f"{counted(spare, 'stored run')} past --runs stay out of the tables"])
    warned = Counter(run.warning for run in record.runs if run.warning)
    console.warn(f"in {counted(runs, 'run')}, {text}" for text, runs in warned.most_common(5))
    if record.failures:
        console.tell(
            f"Error: {counted(len(record.failures), 'run')} failed, the first with: "
            f"{record.failures[0].error}\nruns.csv has each cause, and the same command "
            "tries them again."
        )
    return record


def outline(record: "Record", out: Path) -> dict[str, Any]:
    without_plan = sum(run.objective is None for run in record.runs) - len(record.failures)
    return {
        "out": str(out),
        "runs": len(record.runs),
        "failed": len(record.failures),
        "without_plan": without_plan,
    }
