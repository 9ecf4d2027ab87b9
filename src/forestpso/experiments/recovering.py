"""One run of an experiment, as the result that `solve` would have given."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

from forestpso.base.errors import InputError, listing
from forestpso.base.scratch import temporary_folder
from forestpso.config.data import Source
from forestpso.config.schema import Config
from forestpso.experiments.record import Group, read_record
from forestpso.experiments.store import Run, open_store
from forestpso.model.audit import audit
from forestpso.planning.case import make_case
from forestpso.planning.result import Result, Status
from forestpso.readers.inputs import read_forest
from forestpso.readers.plans.reading import read_plan
from forestpso.solvers.engine.context import Outcome


@dataclass(frozen=True)
class StoredRun:
    group: Group
    run: Run
    plan: str
    """Its decisions, as CSV."""

    @property
    def config(self) -> dict[str, Any]:
        return self.group.setting.config | {"seed": self.run.seed}


def best_run(folder: Path, problem: str | None, setting: int | None, run: int | None) -> StoredRun:
    """Of those with this problem, setting and run number; None stands for any."""
    with open_store(folder) as store:
        record = read_record(store)
        if len(record.problems) > 1 and problem is None and setting is None:
            raise InputError(
                f"{folder}: it holds several problems ({listing(list(record.problems))}); "
                "choose one with --problem or --setting"
            )
        matches = [
            (1 if group.setting.maximises else -1, group, found)
            for group in record.groups
            for found in group.runs
            if problem in (None, group.setting.problem)
            and setting in (None, group.number)
            and run in (None, found.run)
            and found.objective is not None
        ]
        if not matches:
            raise InputError(
                f"{folder}: no such run has a plan; runs.csv lists the settings and runs"
            )
        _, group, best = max(matches, key=lambda match: match[0] * (match[2].objective or 0))
        return StoredRun(group, best, store.plan_text(best))


def result_of(stored: StoredRun) -> Result:
    """From unchanged inputs. Raises InputError if they no longer give the run's figures."""
    config, run = Config.model_validate(stored.config), stored.run
    hashes = stored.group.setting.input_hashes
    case = replace(
        make_case(config, *read_forest(config)),
        input_hashes={key: digest for key, digest in hashes.items() if key.startswith("data.")},
    )
    with temporary_folder() as folder:
        (folder / "plan.csv").write_bytes(stored.plan.encode())
        plan, _ = read_plan(Source(path=folder / "plan.csv"), "the plan", case.forest, config)
    audited = audit(case.forest, config, plan)
    assert run.objective is not None and run.seconds is not None
    if not audited.feasible or not math.isclose(audited.objective, run.objective, abs_tol=1e-6):
        raise InputError(f"the plan is no longer scored as version {run.version} scored it")
    return Result(
        case=case,
        status=cast(Status, run.status),
        audit=audited,
        bound=run.bound,
        seconds=run.seconds,
        search_seconds=None,
        warnings=case.warnings + ([run.warning] if run.warning else []),
        outcome=Outcome(evaluations=run.evaluations, initial_objective=run.initial_objective),
        rule_costs=[],
    )
