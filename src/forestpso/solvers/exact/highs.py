"""HiGHS: in this process for small programmes, and in one that can be killed for large ones."""

import os
import pickle
import signal
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from forestpso.base.scratch import temporary_folder
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.exact.processes import GRACE_SECONDS, call_apart
from forestpso.solvers.exact.programme import Answer, Programme, Request

MOST_ENTRIES_IN_PROCESS = 15_000
_STATUS = highspy.HighsModelStatus


def _loaded(programme: Programme, request: Request) -> highspy.Highs:
    highs, matrix, count = highspy.Highs(), programme.matrix(), programme.binaries
    highs.silent()
    highs.addCols(
        programme.columns, programme.cost, programme.lower, programme.upper, 0, [], [], []
    )
    sides = programme.row_lower, programme.row_upper
    highs.addRows(
        len(sides[0]), *sides, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    highs.setOptionValue("mip_rel_gap", request.gap)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
    highs.setOptionValue("random_seed", request.seed % 2**31)
    if request.nodes is not None:
        highs.setOptionValue("mip_max_nodes", request.nodes)
    if request.start is not None:
        start = highspy.HighsSolution()
        start.col_value = request.start.tolist()
        highs.setSolution(start)
    return highs


def solve_here(
    programme: Programme, request: Request, stop: Stop, save: Callable[[Answer], None] | None = None
) -> Answer:
    def check(event: Any) -> None:
        if stop.reached:
            event.interrupt()

    def improved(event: Any) -> None:
        if save:
            found = event.data_out
            save(Answer("stopped", np.array(found.mip_solution), found.mip_dual_bound))

    highs = _loaded(programme, request)
    highs.cbMipInterrupt.subscribe(check)
    highs.cbMipImprovingSolution.subscribe(improved)
    highs.setOptionValue("time_limit", min(max(stop.remaining, 1e-3), 1e9))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _STATUS.kInfeasible:
        return Answer("infeasible")
    solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if solved else None
    if status == _STATUS.kOptimal:
        return Answer("finished", values, info.mip_dual_bound)
    trusted = status in (_STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit)
    return Answer("stopped", values, info.mip_dual_bound if trusted else -np.inf)


def _solve_to_file(programme: Programme, request: Request, deadline: float, path: Path) -> None:
    def save(answer: Answer) -> None:
        path.with_suffix(".part").write_bytes(pickle.dumps(answer))
        os.replace(path.with_suffix(".part"), path)

    stop = Stop(deadline - time.time())
    signal.signal(signal.SIGINT, lambda *_: stop.interrupt())
    save(solve_here(programme, request, stop, save))


def solve_with_highs(programme: Programme, request: Request, stop: Stop) -> Answer:
    if programme.entries <= MOST_ENTRIES_IN_PROCESS:
        return solve_here(programme, request, stop)
    with temporary_folder() as folder:
        path = folder / "answer.pickle"
        arguments = (programme, request, time.time() + stop.remaining, path)
        call_apart(_solve_to_file, arguments, folder, stop, GRACE_SECONDS)
        return pickle.loads(path.read_bytes()) if path.exists() else Answer("stopped")
