"""The method `ip`: the paper's baseline, with a warm start and an honest status."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from forestpso.base.errors import InputError
from forestpso.base.limits import require_memory
from forestpso.base.staging import staged
from forestpso.config.methods import IpSettings
from forestpso.model.choice_list import ChoiceList
from forestpso.model.problem import Problem
from forestpso.solvers.engine.context import (
    PROVEN_GAP,
    Outcome,
    Progress,
    SolveContext,
    relative_gap,
)
from forestpso.solvers.engine.incumbent import Incumbent, scored
from forestpso.solvers.exact.binaries import binary_count
from forestpso.solvers.exact.cbc import find_cbc, solve_with_cbc, write_model
from forestpso.solvers.exact.formulation import Formulation
from forestpso.solvers.exact.highs import solve_with_highs
from forestpso.solvers.exact.programme import Request
from forestpso.solvers.exact.solving import Engine, Verdict, is_refuted, solve_exactly
from forestpso.solvers.exact.term_rows import rows_class

WARM_START_SHARE = 0.25
CBC_SHARE_UNDER_A_TARGET = 0.8
"""There the relaxation gives no bound, so HiGHS is left time to find one."""
FALSE_CLAIM = "{} gave a false proof or bound, which was withdrawn: it ruled out a known plan"
UNCONFIRMED = (
    "CBC ended with a proof that HiGHS did not confirm in the time left, so it is not reported. "
    "A longer time limit may settle it"
)
BYTES_PER_ENTRY = {"cbc": 600, "highs": 300}


def choose_engine(settings: IpSettings) -> Engine:
    if settings.solver == "highs":
        return solve_with_highs
    return partial(solve_with_cbc, program=find_cbc(settings.cbc_path))


def _formulation(problem: Problem, settings: IpSettings, as_stated: bool = False) -> Formulation:
    rows_per_opening = (
        3 if settings.adjacency == "clique" else 2 * len(problem.pairs) / problem.stands
    )
    arcs, count = problem.network.arcs, binary_count(problem)
    entries = count * (
        2 + (arcs.outputs.nnz + rows_per_opening * arcs.openings.nnz) / len(arcs.head)
    )
    require_memory(
        entries * BYTES_PER_ENTRY[settings.solver],
        f"an integer programme of {count:,} choices",
        "use --method hybrid",
    )
    return Formulation(problem, settings.adjacency == "clique", as_stated)


def export_model(problem: Problem, settings: IpSettings, path: Path) -> None:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError("a model is exported to a name that ends in .lp or .mps")
    growing = [term.key for term in problem.terms if not rows_class(term).is_complete]
    if growing := growing + ["objective.target_volume"] * (not problem.is_linear):
        raise InputError(
            f"with {' and '.join(growing)}, rows are added during the solve, "
            "so no one linear model states the problem"
        )
    with staged(path.parent) as scratch:
        write_model(_formulation(problem, settings, as_stated=True).programme, scratch / path.name)


def _warm_start(
    problem: Problem, settings: IpSettings, context: SolveContext
) -> tuple[ChoiceList | None, str]:
    if context.start is not None and problem.is_feasible(context.start):
        return context.start, "start"
    if not settings.warm_start or context.relaxation.infeasible:
        return None, "none"
    from forestpso.solvers.methods.annealing.short_runs import quick_plan

    stop = context.stop.within(context.stop.remaining * WARM_START_SHARE)
    context.report(Progress("warm start", 0, None))
    plan = quick_plan(problem, replace(context, stop=stop, report=lambda _: None))
    return (plan, "heuristic") if plan is not None and problem.is_feasible(plan) else (None, "none")


def _relaxation_settles(
    problem: Problem, plan: ChoiceList | None, context: SolveContext, gap: float
) -> bool:
    bound = context.relaxation.bound
    if plan is None or bound is None:
        return plan is None and context.relaxation.infeasible
    return relative_gap(problem.objective(plan), bound) <= max(gap, PROVEN_GAP)


def solve_ip(problem: Problem, settings: IpSettings, context: SolveContext) -> Outcome:
    engine, incumbent = choose_engine(settings), Incumbent(problem, None, context)
    outcome, stage = incumbent.outcome, settings.solver.upper().replace("HIGHS", "HiGHS")

    def record(plan: ChoiceList | None) -> None:
        if plan is not None:
            incumbent.offer(scored(problem, None, plan))
        incumbent.record(stage, 0)

    formulation = _formulation(problem, settings)
    start, origin = _warm_start(problem, settings, context)
    record(start)
    request = Request(gap=settings.gap, seed=context.seed)
    stop, by_cbc = context.stop, settings.solver == "cbc"
    shares_time = by_cbc and not problem.is_linear
    own = stop.within(stop.remaining * CBC_SHARE_UNDER_A_TARGET) if shares_time else stop
    verdict = claimed = solve_exactly(formulation, engine, own, request, start, record)
    if by_cbc:  # it has given false proofs, so only its plan is kept, and HiGHS goes on from that
        settled = _relaxation_settles(problem, claimed.plan, context, settings.gap)
        verdict = Verdict(claimed.plan, finished=settled)
        if not settled and (claimed.finished or claimed.refuted or shares_time):
            verdict = solve_exactly(
                formulation, solve_with_highs, stop, request, claimed.plan, record
            )
        if claimed.refuted or is_refuted(claimed, formulation, verdict.plan):
            outcome.warnings.append(FALSE_CLAIM.format("CBC"))
        elif claimed.finished and not verdict.finished:
            outcome.warnings.append(UNCONFIRMED)
    if verdict.refuted:
        outcome.warnings.append(FALSE_CLAIM.format("HiGHS"))
    outcome.plan, outcome.bound = verdict.plan, verdict.bound
    outcome.infeasible = verdict.infeasible or (
        context.relaxation.infeasible and verdict.plan is None
    )
    outcome.initial_objective = outcome.history[0].best_objective
    outcome.details = {"solver": settings.solver, "warm_start": origin, "rounds": claimed.rounds}
    outcome.details["improved_by_highs"] = verdict.plan is not claimed.plan
    return outcome
