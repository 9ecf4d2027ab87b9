"""Make the runs that a folder still lacks."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial

from forestpso.base.errors import InputError
from forestpso.experiments.design import Design
from forestpso.experiments.local import run_locally
from forestpso.experiments.store import ERROR, Run, Store
from forestpso.experiments.worker import Task, Workload, relaxation_key
from forestpso.model.building import build_problem
from forestpso.planning.solving import available_cores
from forestpso.solvers.bound.relaxation import relax
from forestpso.solvers.engine.stopping import Stop

Backend = Callable[[Workload, list[Task]], Generator[Run, None, None]]


@contextmanager
def backend_for(jobs: int | None, scheduler: str | None) -> Iterator[Backend]:
    if scheduler is None:
        yield partial(run_locally, jobs=jobs or available_cores())
        return
    try:
        from forestpso.experiments.cluster import connect, run_on_cluster
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask: install forestpso with its [cluster] extra"
        ) from error
    with connect(scheduler) as client:
        yield partial(run_on_cluster, client)


def all_tasks(design: Design) -> list[Task]:
    """Run 1 of every setting comes first, so that an unfinished sweep is still balanced.

    Of those, the larger swarms go first, or one core would be left alone with the last.
    """
    settings = sorted(design.settings, key=lambda setting: -setting.config.pso.population)
    tasks = {Task(s.key, run): None for s in settings for run in range(1, s.runs + 1)}
    return sorted(tasks, key=lambda task: task.run)


def run_missing(
    design: Design, store: Store, backend: Backend, report: Callable[[int, int], None]
) -> None:
    """Runs that ended in an error are tried again. `report` is told the runs done and in all."""
    finished = {place for place, run in store.runs().items() if run.status != ERROR}
    tasks = all_tasks(design)
    missing = [task for task in tasks if task not in finished]
    done = len(tasks) - len(missing)
    report(done, len(tasks))
    if not missing:
        return
    needed = {task.key for task in missing}
    settings = {setting.key: setting for setting in design.settings if setting.key in needed}
    distinct = {relaxation_key(setting): setting for setting in settings.values()}
    relaxations = {
        key: relax(build_problem(design.forests[key[0]], setting.config), Stop(), key[1])
        for key, setting in distinct.items()
    }
    with closing(
        backend(Workload(settings, design.forests, relaxations, design.plugins), missing)
    ) as runs:
        for run in runs:
            store.add(run)
            done += 1
            report(done, len(tasks))
