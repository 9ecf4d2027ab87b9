"""Running a method that is one function."""

from contextlib import suppress
from functools import partial
from typing import Any

from forestpso.base.authors_code import run_authors_code
from forestpso.base.errors import counted
from forestpso.base.watchdog import Overrun, Watchdog
from forestpso.config.built_in_methods import Method
from forestpso.model.problem import Problem
from forestpso.solvers.engine.context import Outcome, SolveContext
from forestpso.solvers.interface.plan import Plan
from forestpso.solvers.interface.search import Search


def solve_with_function(
    problem: Problem, settings: tuple[Method, dict[str, Any]], context: SolveContext
) -> Outcome:
    method, values = settings
    assert method.function and method.parameters
    keywords, warnings = dict(method.parameters.model_validate(values)), []
    search = Search(problem, context, method.evaluations)
    call = partial(method.function, search, **keywords)
    watchdog = Watchdog(search._meter.is_overdue, context.stop.interrupt)
    returned = watchdog.run(call if method.is_built_in else partial(run_authors_code, call))
    if isinstance(returned, Plan):
        with suppress(Overrun):
            search.offer(returned)
    if watchdog.has_ended_it:
        warnings.append(f"{method.name} went on long after search.done, and was ended")
    if search.best is None:
        warnings.append(f"{method.name} offered no plan; a method must call search.offer(plan)")
    if (extra := search.evaluations - (context.evaluations or search.evaluations)) > 0:
        warnings.append(
            f"{method.name} scored {counted(extra, 'plan')} past the budget of evaluations; "
            "a method must look at search.done before it scores one"
        )
    outcome = search._outcome()
    outcome.warnings += warnings
    return outcome
