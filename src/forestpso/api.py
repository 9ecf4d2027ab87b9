"""The Python API."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from forestpso.base.errors import InputError
from forestpso.base.scratch import temporary_folder
from forestpso.base.shown_names import shown_as
from forestpso.config.data import source_from_flags
from forestpso.config.idle_settings import idle_setting_warnings
from forestpso.config.loading import ConfigFile
from forestpso.model.audit import Audit
from forestpso.model.forest import Decisions
from forestpso.planning.bounding import Bound, bound_case
from forestpso.planning.case import Case, open_case
from forestpso.planning.result import Result
from forestpso.planning.solving import read_start, solve_case
from forestpso.planning.tradeoffs.axes import Axes, open_axes
from forestpso.planning.tradeoffs.front import Front
from forestpso.planning.tradeoffs.tracing import Tracer
from forestpso.planning.tradeoffs.tradeoff import Tradeoff
from forestpso.planning.verifying import Verified, verify_plan
from forestpso.readers.plans.reading import read_plan
from forestpso.readers.tables.layout import GIVEN_PLAN
from forestpso.results.solve_files import result_folder, write_result
from forestpso.results.tradeoff_files import tradeoff_folder
from forestpso.solvers.engine.context import Progress
from forestpso.solvers.engine.stopping import Stop

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = [
    "Audit",
    "Bound",
    "Case",
    "Result",
    "Tradeoff",
    "bound",
    "load",
    "save",
    "solve",
    "tradeoff",
    "verify",
]
FilePath = str | PathLike[str]


def load(
    config: FilePath, overrides: Mapping[str, Any] | None = None, *, scenario: str | None = None
) -> Case:
    """Read a config and its tables. `overrides` maps dotted keys to values, as `--set` does.

    They are applied after the `scenario`. Raises InputError, whose `problems` lists everything
    that is wrong.
    """
    if scenario is not None:
        overrides = {**(overrides or {}), "scenario": scenario}
    return open_case(ConfigFile(Path(config)), overrides)


def load_problem(config: FilePath, overrides: Mapping[str, Any] | None = None) -> Case:
    """The same, though the config's method is a plug-in that is not loaded."""
    file = ConfigFile(Path(config))
    return open_case(file, {**file.without_an_absent_method(), **(overrides or {})})


def _plan(case: Case, plan: "FilePath | Result | DataFrame") -> tuple[Decisions, list[str]]:
    if isinstance(plan, str | PathLike):
        return read_plan(source_from_flags(plan), GIVEN_PLAN, case.forest, case.config)
    frame = plan.plan if isinstance(plan, Result) else plan
    if frame is None:
        raise InputError("the result holds no plan")
    with temporary_folder() as folder:  # one reader, and one set of checks
        frame.to_csv(path := folder / "plan.csv", index=False)
        with shown_as({str(path.resolve()): GIVEN_PLAN}):
            return _plan(case, path)


def solve(
    case: Case | FilePath,
    method: str | None = None,
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    start: "FilePath | Result | DataFrame | None" = None,
    overrides: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] = lambda progress: None,
) -> Result:
    """Solve a loaded case or a config file. Whatever is not given comes from the config."""
    given: dict[str, Any] = {"method": method, "seed": seed, "time_limit": time_limit}
    if isinstance(start, str | PathLike):
        given["start"], start = str(Path(start).absolute()), None
    given = {key: value for key, value in given.items() if value is not None}
    given = {**(overrides or {}), **given}
    case = case.with_overrides(given) if isinstance(case, Case) else load(case, given)
    plan, notes = read_start(case) if start is None else _plan(case, start)
    if start is not None and plan is not None:
        case = case.starting_from(plan)
    notes = idle_setting_warnings([case.config], given) + notes
    return solve_case(replace(case, warnings=case.warnings + notes), report=progress, start=plan)


def bound(
    case: Case | FilePath,
    *,
    time_limit: float | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Bound:
    """Solve the relaxation, and prove a bound on plans of whole stands."""
    stop = Stop(time_limit)
    return bound_case(
        case.with_overrides(overrides or {})
        if isinstance(case, Case)
        else load_problem(case, overrides),
        stop,
    )


def verify(case: Case | FilePath, plan: "FilePath | Result | DataFrame") -> Verified:
    """Score a plan from anywhere, and list each rule that it breaks."""
    case = case if isinstance(case, Case) else load_problem(case)
    return verify_plan(case, *_plan(case, plan))


def trace_tradeoff(
    axes: Axes,
    points: int,
    stop: Stop,
    jobs: int | None,
    out: Path | None,
    report: Callable[[int], None] = lambda found: None,
) -> tuple[Tradeoff, list[str]]:
    """With notes on the files. In a folder, each point is kept as it is found."""
    stop.limit = axes.case.config.time_limit
    with tradeoff_folder(out, axes) if out else nullcontext() as folder:

        def keep(front: Front) -> None:
            if folder:  # until the last write, this is all that a run which is killed leaves
                folder.write(Tradeoff(axes, front, points, stop.elapsed, interrupted=True))
            report(len(front.points))

        tracer = Tracer(axes, folder.earlier_front() if folder else Front(), stop, jobs, keep)
        tracer.trace(points)
        found = Tradeoff(
            axes,
            tracer.front,
            points,
            stop.elapsed,
            stop.interrupted,
            tracer.failure,
            tracer.out_of_time,
            tracer.warnings,
        )
        if folder:
            folder.write(found)
    return found, folder.notes if folder else []


def tradeoff(
    case: Case | FilePath,
    against: str,
    *,
    less: bool = False,
    points: int = 11,
    time_limit: float | None = None,
    jobs: int | None = None,
    method: str | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: FilePath | None = None,
) -> Tradeoff:
    """The best plan at each level of a quantity. With `out`, it saves and resumes."""
    if points < 2 or (jobs is not None and jobs < 1):
        raise InputError("points must be 2 or more, for the two ends, and jobs 1 or more")
    file, given = (
        (case.file, case.overrides) if isinstance(case, Case) else (ConfigFile(Path(case)), {})
    )
    assert file is not None
    flags = {"method": method, "seed": seed, "time_limit": time_limit}
    flags = {key: value for key, value in flags.items() if value is not None}
    stop = Stop()
    axes = open_axes(file, {**(given or {}), **(overrides or {}), **flags}, against, less)
    found, notes = trace_tradeoff(axes, points, stop, jobs, None if out is None else Path(out))
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return found


def save(result: Result | Verified | Tradeoff, folder: FilePath) -> None:
    """Write what `solve`, `verify` or `tradeoff` returned, as their commands do with `--out`.

    Warns of each edited file, which is kept under another name.
    """
    if isinstance(result, Tradeoff):
        with tradeoff_folder(Path(folder), result.axes) as points:
            points.earlier_front()  # so that its folders are replaced
            points.write(result)
        notes = points.notes
    else:
        result = result.result if isinstance(result, Verified) else result
        with result_folder(Path(folder), result.case, result.is_verified) as claimed:
            notes = write_result(result, claimed)
    for note in notes:
        warnings.warn(note, stacklevel=2)
