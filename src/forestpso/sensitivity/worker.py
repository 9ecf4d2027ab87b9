"""One scenario, solved and written to its folder, in any process."""

import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from forestpso.base.authors_code import authors_traceback
from forestpso.base.errors import InputError, as_message
from forestpso.config.plugins import Plugin
from forestpso.model.forest import Decisions
from forestpso.planning.bounding import bound_case
from forestpso.planning.solving import solve_case
from forestpso.results.bound_files import bound_files
from forestpso.results.folders import BOUND, claimed
from forestpso.results.solve_files import result_folder, write_result
from forestpso.sensitivity.design import Scenario
from forestpso.solvers.engine.stopping import Stop


class Job(NamedTuple):
    scenario: Scenario
    start: Decisions | None
    threads: int


class Ended(NamedTuple):
    name: str
    notes: list[str]
    """On files that were kept under another name."""
    error: str | None = None


@dataclass(frozen=True)
class Worker:
    folder: Path
    relaxed: bool
    relaxed_seconds: float | None
    """The config's time limit is for a search, and `bound` does not heed it either."""
    plugins: Sequence[Plugin]

    def _relax(self, scenario: Scenario) -> list[str]:
        case, path = scenario.case(), self.folder / scenario.name
        with claimed(path, BOUND, case.input_files) as folder:
            bound = bound_case(case, Stop(self.relaxed_seconds), tightened=False)
            return folder.write_with_fallback(bound_files(bound, path))

    def _solve(self, job: Job) -> list[str]:
        case = job.scenario.case()
        config = case.config.model_copy(update={"threads": case.config.threads or job.threads})
        with result_folder(self.folder / job.scenario.name, case) as folder:
            result = solve_case(replace(case, config=config), start=job.start)
            if result.interrupted:  # a plug-in swallowed it, and half a search must not be stored
                raise KeyboardInterrupt
            warnings = result.warnings
            if job.scenario.start is None and job.start is not None:  # it was searched for already
                warnings = [one for one in warnings if as_message(one).code != "not_improved"]
            return write_result(replace(result, case=case, warnings=warnings), folder)

    def failure(self, job: Job, cause: str) -> Ended:
        return Ended(job.scenario.name, [], cause)

    def perform(self, job: Job) -> Ended:
        try:
            for plugin in self.plugins:
                plugin.install()
            with redirect_stdout(sys.stderr):  # what a plug-in prints must not spoil --json
                notes = self._relax(job.scenario) if self.relaxed else self._solve(job)
        except InputError as error:
            return self.failure(job, str(error))
        except Exception as error:  # whatever it is, the other scenarios go on
            return self.failure(job, authors_traceback(error) or f"{type(error).__name__}: {error}")
        return Ended(job.scenario.name, notes)
