"""What one process needs to make any run of an experiment."""

import sys
import zlib
from collections.abc import Hashable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from forestpso.base.authors_code import authors_traceback
from forestpso.base.files import csv_text
from forestpso.config.plugins import Plugin
from forestpso.experiments.design import Setting, run_seed
from forestpso.experiments.history import improvements, packed
from forestpso.experiments.store import ERROR, Run
from forestpso.experiments.warming_up import code_path, warm_up
from forestpso.model.forest import Forest
from forestpso.planning.case import Case, make_case
from forestpso.planning.columns import decision_columns
from forestpso.planning.solving import bound_effort, solve_case
from forestpso.solvers.bound.effort import Effort
from forestpso.solvers.bound.relaxation import Relaxation

MOST_CHOICES_KEPT = 2_000_000


def relaxation_key(setting: Setting) -> tuple[str, Effort]:
    """Settings with the same one share a bound: that of `solve`, if no time limit cuts it short."""
    return setting.problem_key, bound_effort(setting.config)


class Task(NamedTuple):
    key: str
    run: int


class _Loaded(NamedTuple):
    case: Case
    warm: set[Hashable]
    """The code paths that have run on it."""


@dataclass
class Workload:
    """It is sent to each worker once, and names no file that the worker must open."""

    settings: dict[str, Setting]
    forests: dict[str, Forest]
    relaxations: dict[tuple[str, Effort], Relaxation]
    plugins: Sequence[Plugin] = ()
    _loaded: dict[str, _Loaded] = field(default_factory=dict)

    def _load(self, setting: Setting) -> _Loaded:
        key = setting.problem_key
        if (loaded := self._loaded.get(key)) is None:
            loaded = _Loaded(make_case(setting.config, self.forests[key], []), set())
            held = sum(kept.case.problem.lists.size for kept in list(self._loaded.values()))
            self._loaded = {**(self._loaded if held < MOST_CHOICES_KEPT else {}), key: loaded}
        return loaded

    def failure(self, task: Task, cause: str) -> Run:
        return Run(
            *task, run_seed(self.settings[task.key].config.seed, task.run), ERROR, error=cause
        )

    def perform(self, task: Task) -> Run:
        setting = self.settings[task.key]
        seed = run_seed(setting.config.seed, task.run)
        # The runs already fill the cores.
        config = setting.config.model_copy(
            update={"seed": seed, "threads": setting.config.threads or 1}
        )
        try:
            for plugin in self.plugins:
                plugin.install()
            loaded, relaxation = self._load(setting), self.relaxations[relaxation_key(setting)]
            case = replace(loaded.case, config=config)
            if code_path(setting) not in loaded.warm:
                warm_up(case, setting.start, relaxation)
                loaded.warm.add(code_path(setting))
            with redirect_stdout(sys.stderr):  # what a plug-in prints must not spoil --json
                result = solve_case(case, start=setting.start, relaxation=relaxation, explain=False)
        except Exception as error:  # whatever it is, the other runs go on
            return self.failure(
                task, authors_traceback(error) or f"{type(error).__name__}: {error}"
            )
        if result.interrupted:  # a plug-in swallowed it, and half a run must not be stored
            raise KeyboardInterrupt
        plan = None
        if result.audit:
            columns = decision_columns(case.forest, config, result.audit.schedules.choices)
            plan = zlib.compress(csv_text(columns).encode())
        return Run(
            *task,
            seed=seed,
            status=result.status,
            npv=result.npv,
            objective=result.objective,
            seconds=result.seconds,
            bound=result.bound,
            gap=result.gap,
            initial_objective=result.outcome.initial_objective,
            evaluations=result.outcome.evaluations,
            warning="; ".join(result.warnings) or None,
            plan=plan,
            relaxation=result.relaxation,
            history=packed(improvements(result)),
        )
