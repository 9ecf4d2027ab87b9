"""Solve the scenarios that a folder still lacks."""

from collections.abc import Callable
from contextlib import closing

from forestpso.config.scenarios import BASE
from forestpso.experiments.local import run_locally
from forestpso.planning.solving import available_cores
from forestpso.results.solve_files import result_folder, write_result
from forestpso.sensitivity.folder import StudyFolder
from forestpso.sensitivity.sharing import best_shared_plan, with_shared_plan
from forestpso.sensitivity.worker import Job, Worker


def _job(folder: StudyFolder, name: str, threads: int) -> Job:
    scenario = folder.study.scenarios[name]
    if scenario.start is None and scenario.config.capabilities.takes_start:
        shared = best_shared_plan(scenario, folder.path, folder.planned)
        return Job(scenario, shared and shared.plan, threads)
    return Job(scenario, scenario.start, threads)


def _solve_together(
    folder: StudyFolder, names: list[str], worker: Worker, jobs: int, report: Callable[[], None]
) -> None:
    """Their starts are chosen first, so that no plan depends on which search ends first."""
    threads = max(available_cores() // min(jobs, len(names)), 1)
    with closing(run_locally(worker, [_job(folder, n, threads) for n in names], jobs)) as endings:
        for name, notes, error in endings:
            folder.notes += notes
            if error:
                folder.solved.pop(name, None)
                folder.errors[name] = error
            else:
                folder.record(name, folder.study.scenarios[name].fingerprint)
            folder.write()
            report()


def _share_plans(folder: StudyFolder) -> None:
    """All choose before any plan is replaced. No plan is new, so one round is enough."""
    taken = []
    for name in folder.solved:
        scenario, summary = folder.study.scenarios[name], folder.summary_of(name)
        others = [other for other in folder.planned if other != name]
        if summary["status"] != "optimal" and (
            shared := best_shared_plan(scenario, folder.path, others, summary["objective"])
        ):
            taken.append((scenario, summary, shared))
    for scenario, summary, shared in taken:
        result = with_shared_plan(scenario, summary, shared)
        with result_folder(folder.path / scenario.name, result.case) as claim:
            folder.notes += write_result(result, claim)
        folder.record(scenario.name, folder.solved[scenario.name]["fingerprint"])
        folder.write()


def solve_pending(
    folder: StudyFolder, worker: Worker, jobs: int | None, report: Callable[[int, int], None]
) -> None:
    """`report` is told the scenarios done and in all. After an interrupt the folder is sound."""
    pending, wanted = folder.pending, len(folder.study.wanted)
    done, needs_sharing = wanted - len(pending), not (worker.relaxed or folder.is_finished)

    def count() -> None:
        nonlocal done
        report(done := done + 1, wanted)

    report(done, wanted)
    first = [BASE] if BASE in pending and not worker.relaxed else []  # the others start from it
    try:
        for names in filter(None, (first, pending[len(first) :])):
            _solve_together(folder, names, worker, jobs or available_cores(), count)
    except KeyboardInterrupt:
        folder.forget_damaged()
        if needs_sharing:
            _share_plans(folder)
        folder.write()
        raise
    if needs_sharing:
        _share_plans(folder)
    folder.is_finished = True
    folder.write()
