"""What one process needs to make any run of an experiment."""

import zlib
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from forestpso.base.files import csv_text
from forestpso.experiments.design import Setting, run_seed
from forestpso.experiments.history import improvements, packed
from forestpso.experiments.store import ERROR, Run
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


@dataclass
class Workload:
    """It is sent to each worker once, and names no file that the worker must open."""

    settings: dict[str, Setting]
    forests: dict[str, Forest]
    relaxations: dict[tuple[str, Effort], Relaxation]
    _cases: dict[str, Case] = field(default_factory=dict)

    def _case(self, setting: Setting) -> Case:
        key = setting.problem_key
        if (case := self._cases.get(key)) is None:
            case = make_case(setting.config, self.forests[key], [])
            held = sum(kept.problem.lists.size for kept in list(self._cases.values()))
            self._cases = {**(self._cases if held < MOST_CHOICES_KEPT else {}), key: case}
        return case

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
            case = replace(self._case(setting), config=config)
            relaxation = self.relaxations[relaxation_key(setting)]
            result = solve_case(case, start=setting.start, relaxation=relaxation, explain=False)
        except Exception as error:  # whatever it is, the other runs go on
            return self.failure(task, f"{type(error).__name__}: {error}")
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
            history=packed(improvements(result)),
        )
