"""Run a case's method, audit what it returns, and say truly how good that is."""

import os
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

import numpy as np

from forestpso.base.errors import Message
from forestpso.config.registry import require_method
from forestpso.config.schema import Config
from forestpso.model.audit import Audit, audit
from forestpso.model.choice_list import ChoiceList, joined_paths
from forestpso.model.forest import Array, Decisions
from forestpso.planning.case import Case
from forestpso.planning.diagnosis.conflict import diagnose
from forestpso.planning.result import Result, Status
from forestpso.planning.rule_costs import rule_costs
from forestpso.planning.search_warnings import search_warnings
from forestpso.readers.plans.reading import read_plan
from forestpso.solvers.bound.effort import Effort, effort_of_a_solve
from forestpso.solvers.bound.relaxation import Relaxation, needs_kernels, relax
from forestpso.solvers.engine.context import (
    PROVEN_GAP,
    Outcome,
    Progress,
    SolveContext,
    Step,
    relative_gap,
)
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.kernels.compiling import compiling_off_the_clock

DIAGNOSIS_SECONDS, LEAST_DIAGNOSIS_SECONDS = 20.0, 0.5
BOUND_SHARE, LEAST_BOUND_SECONDS = 0.4, 0.5
HOPELESS_SHARE = 0.2
COMPILING = "compiling kernels, on this first run only"
NO_LOWEST = (
    "no plan can give anything in every period, so the objective does not tell plans apart; "
    "leave out the periods that must stay empty, with objective.periods"
)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def time_limit_of(config: Config) -> float | None:
    return config.time_limit or config.capabilities.default_time_limit


def bound_effort(config: Config) -> Effort:
    return effort_of_a_solve(config, time_limit_of(config))


def read_start(case: Case) -> tuple[Decisions | None, list[str]]:
    """And any warnings."""
    if case.config.start is None or case.forest.start is not None:
        return case.forest.start, []
    return read_plan(case.config.start, "start", case.forest, case.config)


def _audit(case: Case, plan: ChoiceList) -> Audit:
    return audit(case.forest, case.config, case.problem.network.decisions(plan.stand, plan.paths))


def _located_start(case: Case, start: Decisions | None, warnings: list[str]) -> ChoiceList | None:
    if start is None:
        return None
    if violations := audit(case.forest, case.config, start).violations:
        rules = ", ".join(dict.fromkeys(violation.rule for violation in violations))
        fate = "is not used" if case.config.capabilities.is_exact else "only guides the search"
        fate = fate if case.forest.start is None else "must be changed"
        warnings.append(f"the starting plan breaks {rules}, so it {fate}")
    paths, found = case.problem.network.locate(start)
    if not found.all() and case.config.capabilities.is_exact:
        return None
    own, idle = np.split(joined_paths(paths, case.problem.lists.idle_plan.paths), 2)
    return case.problem.network.plan(np.where(found[:, None], own, idle))


def _search(case: Case, context: SolveContext) -> tuple[Outcome, float]:
    method = require_method(case.config.method)
    module, _, function = method.solver.partition(":")
    solver, settings = getattr(import_module(module), function), dict(case.config)[method.section]
    began = context.stop.elapsed
    outcome = solver(case.problem, (method, settings) if method.function else settings, context)
    return outcome, context.stop.elapsed - began


def _best_audited(
    case: Case, outcome: Outcome, context: SolveContext, warnings: list[str]
) -> Audit | None:
    """The solver's plan, unless the start, or cutting nothing, is feasible and better."""
    problem = case.problem
    idle = None if case.config.capabilities.is_exact else problem.lists.idle_plan
    plans = [plan for plan in (outcome.plan, context.start, idle) if plan is not None]
    for plan in sorted(plans, key=problem.score, reverse=True):
        audited = _audit(case, plan)
        if audited.feasible:
            if plan is not outcome.plan and outcome.history:
                last = outcome.history[-1]
                outcome.history.append(Step(last.step + 1, *last[1:3], audited.objective))
            if (
                not plan.total_volume.any()
                and problem.lists.sample_choices.total_volume.any()
                and case.config.objective.quantity in (None, "volume")
                and not case.config.objective.minimize
            ):
                text = "the plan cuts nothing: no better one than the empty plan was found"
                warnings.append(Message(text, "empty_plan"))
            return audited
        if plan is outcome.plan:
            warnings.append(f"the solver's plan failed the audit: {audited.violations[0].message}")
    return None


def _bound(
    case: Case, outcome: Outcome, relaxation: Relaxation, objective: float | None
) -> float | None:
    bounds = [bound for bound in (outcome.bound, relaxation.bound) if bound is not None]
    if not case.problem.is_linear and objective == 0:
        return 0.0
    if not bounds or outcome.infeasible:
        return None
    tightest, loosest = (min, max) if case.problem.maximises else (max, min)
    if objective is None:
        return tightest(bounds)
    # A solver's bound that a real plan passes by more than rounding is wrong, not tight.
    sound = [b for b in bounds if loosest(b, objective) == b or relative_gap(objective, b) < 1e-6]
    return loosest(tightest(sound), objective) if sound else None


def _status(audited: Audit | None, bound: float | None, outcome: Outcome) -> Status:
    if audited is None:
        return "infeasible" if outcome.infeasible else "no_plan_found"
    proven = bound is not None and relative_gap(audited.objective, bound) <= PROVEN_GAP
    return "optimal" if proven else "feasible"


def solve_case(
    case: Case,
    stop: Stop | None = None,
    report: Callable[[Progress], None] = lambda progress: None,
    start: Decisions | None = None,
    relaxation: Relaxation | None = None,
    explain: bool = True,
    prices: Array | None = None,
) -> Result:
    """`relaxation` spares many runs of one problem from each working out the bound.

    `prices` are the duals of a like problem, from which the bound starts.
    """
    config, warnings = case.config, list(case.warnings)
    require_method(config.method)
    case.require_start()
    stop = stop or Stop()
    stop.limit = time_limit_of(config)
    located = _located_start(case, start, warnings)
    compiles = (
        not config.capabilities.is_exact or config.ip.warm_start or needs_kernels(case.problem)
    )
    with compiling_off_the_clock(stop, lambda: report(Progress(COMPILING, 0, None)), compiles):
        if relaxation is None:
            report(Progress("bound", 0, None))
            relaxation = relax(
                case.problem,
                stop.afresh(max(stop.remaining * BOUND_SHARE, LEAST_BOUND_SECONDS)),
                bound_effort(config),
                prices=prices,
            )
            if not relaxation.finished:
                cause = (
                    "time ran out for the bound"
                    if relaxation.out_of_time
                    else "the bound did not settle"
                )
                warnings.append(f"{cause}, so the gap may be much overstated")
        hopeless = relaxation.infeasible and stop.limit is not None  # better to spend it on why
        searching = stop.within(stop.remaining * HOPELESS_SHARE) if hopeless else stop
        threads = config.threads or available_cores()
        context = SolveContext(
            config.seed, searching, relaxation, located, threads, report, config.evaluations
        )
        began = stop.elapsed
        outcome, search_seconds = _search(case, context)

    audited = _best_audited(case, outcome, context, warnings)
    bound = _bound(case, outcome, relaxation, audited.objective if audited else None)
    result = Result(
        case=case,
        status=_status(audited, bound, outcome),
        audit=audited,
        bound=bound,
        seconds=stop.elapsed,
        search_seconds=search_seconds,
        warnings=warnings + outcome.warnings,
        outcome=outcome,
        rule_costs=rule_costs(case, relaxation),
        interrupted=stop.root.interrupted,
        relaxation=relaxation.optimum,
        duals=None if relaxation.bound is None else relaxation.duals,
        origin=start,
    )
    if not hopeless:
        given = None if located is None else _audit(case, located)
        given_start = given.objective if given and given.feasible else None
        result.warnings.extend(search_warnings(result, began, stop.limit, given_start))
    if config.objective.maximize_lowest and bound == 0:
        result.warnings.append(Message(NO_LOWEST, "lowest_is_zero", key="objective.periods"))
    if audited:
        return result
    if outcome.nearest is not None:
        result = replace(result, nearest=_audit(case, outcome.nearest))
    if (
        explain
        and (outcome.infeasible or not config.capabilities.is_exact)
        and not stop.root.interrupted
    ):
        report(Progress("looking for rules in conflict", 0, None))
        conflict = diagnose(
            case,
            stop.afresh(min(max(stop.remaining, LEAST_DIAGNOSIS_SECONDS), DIAGNOSIS_SECONDS)),
            proven=outcome.infeasible or relaxation.infeasible,
        )
        result = replace(
            result, conflict=conflict, seconds=stop.elapsed, interrupted=stop.root.interrupted
        )
    if result.conflict or outcome.infeasible:  # there are no plans to bound
        result = replace(result, bound=None, relaxation=None, rule_costs=[])
    return result
