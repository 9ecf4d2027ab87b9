"""CBC, on a model written by PuLP.

The program is run from here rather than by PuLP, which cannot stop it, reports an early stop as
"Optimal", and drops the bound.
"""

import errno
import platform
import re
import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pulp

from forestpso.base.errors import SolverError
from forestpso.base.scratch import temporary_folder
from forestpso.solvers.engine.stopping import Stop
from forestpso.solvers.exact.processes import call_apart, run_until
from forestpso.solvers.exact.programme import Answer, Programme, Request, numbered

MOST_ENTRIES_IN_PROCESS = 100_000
WINDING_DOWN_SHARE = 0.03
_NUMBER = r"(-?[\d.]+(?:e[+-]?\d+)?)"


def _remedy() -> str:
    if sys.platform == "darwin" and platform.machine() == "arm64":
        return (
            "the CBC that PuLP ships is for Intel processors. On Apple silicon use "
            "--set ip.solver=highs; or run `brew install cbc` and use --set ip.cbc_path=cbc; or "
            "install Rosetta with `softwareupdate --install-rosetta`"
        )
    return "use --set ip.solver=highs, or name a CBC program in ip.cbc_path"


def find_cbc(chosen: Path | None) -> str:
    path = str(chosen) if chosen else getattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", "cbc")
    if not (found := shutil.which(path)):
        raise SolverError(f"CBC is missing or not executable at {path}; " + _remedy())
    return str(Path(found).absolute())


def write_model(programme: Programme, path: Path) -> None:
    """As LP or MPS, by the path's suffix."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # notices about PuLP 4
        model = pulp.LpProblem("forest", pulp.LpMinimize)
        limits = zip(programme.lower.tolist(), programme.upper.tolist(), strict=True)
        variables = [
            pulp.LpVariable(
                name,
                *(limit if np.isfinite(limit) else None for limit in next(limits)),
                pulp.LpInteger if at < programme.binaries else pulp.LpContinuous,
            )
            for at, name in enumerate(numbered(programme.column_groups))
        ]
        model += pulp.LpAffineExpression(zip(variables, programme.cost.tolist(), strict=True))
        matrix = programme.matrix()
        starts, columns, values = (a.tolist() for a in (matrix.indptr, matrix.indices, matrix.data))
        for row, name in enumerate(numbered(programme.row_groups)):
            terms = [(variables[columns[at]], values[at]) for at in range(*starts[row : row + 2])]
            lower, upper = float(programme.row_lower[row]), float(programme.row_upper[row])
            sense = pulp.LpConstraintEQ if lower == upper else pulp.LpConstraintLE
            if upper == np.inf:
                sense, upper = pulp.LpConstraintGE, lower
            expression = pulp.LpAffineExpression(terms or [(variables[0], 0.0)])
            model.addConstraint(pulp.LpConstraint(expression, sense, name, upper))
        (model.writeLP if path.suffix.lower() == ".lp" else model.writeMPS)(str(path))


def _log_bound(log: str) -> float:
    """The last bound that CBC printed, less what its rounding may have added."""
    if found := re.findall(rf"Lower bound:\s+{_NUMBER}", log):
        return float(found[-1]) - 1e-3
    found = re.findall(rf"(?:best possible|Continuous objective value is) {_NUMBER}", log)
    if found and abs(bound := float(found[-1])) < 1e40:
        return bound - 1e-5 * abs(bound)
    return -np.inf


def _read_answer(programme: Programme, folder: Path, request: Request, on_time: bool) -> Answer:
    log = (folder / "cbc.log").read_text(errors="replace")
    if (solution := (folder / "solution.txt").read_text()) and not solution.endswith("\n"):
        raise OSError(errno.ENOSPC, "CBC's answer was cut off")
    verdict, *lines = solution.splitlines() or [""]
    if "nfeasible" in verdict:
        # Cut short before its search, CBC can say "infeasible" too.
        return Answer("infeasible" if on_time else "stopped")
    if "no integer solution" in verdict or not verdict.startswith(("Optimal", "Stopped")):
        return Answer("stopped", None, _log_bound(log))
    position = {name: at for at, name in enumerate(numbered(programme.column_groups))}
    values = np.zeros(programme.columns)
    for line in lines:
        _, name, value, *_ = line.replace("**", "").split()
        values[position[name]] = float(value)
    if not verdict.startswith("Optimal") or not on_time:
        return Answer("stopped", values, _log_bound(log))
    cost = float(verdict.split()[-1])
    if not request.gap:
        return Answer("finished", values, cost)
    # CBC's gap is over the larger of the cost and its bound, which it prints if it stopped there.
    least = min(cost / (1 - request.gap), cost * (1 - request.gap))
    return Answer(
        "finished", values, min(_log_bound(log), cost) if "Lower bound:" in log else least
    )


def solve_with_cbc(programme: Programme, request: Request, stop: Stop, program: str) -> Answer:
    with temporary_folder() as folder:
        if programme.entries <= MOST_ENTRIES_IN_PROCESS:
            write_model(programme, folder / "model.mps")
        elif not call_apart(write_model, (programme, folder / "model.mps"), folder, stop, 0):
            return Answer("stopped")
        command = [program, "model.mps"]
        if request.start is not None:
            names = numbered(programme.column_groups)
            lines = [f"{at} {names[at]} {v!r} 0\n" for at, v in enumerate(request.start.tolist())]
            (folder / "start.txt").write_text("Stopped - objective value 0\n" + "".join(lines))
            command += ["-mips", "start.txt"]
        own = stop.within(min(stop.remaining, 1e8) * (1 - WINDING_DOWN_SHARE))
        command += ["-sec", f"{own.remaining:.3f}", "-timeMode", "elapsed"]
        command += ["-ratio", str(request.gap), "-increment", "1e-6", "-integerT", "1e-8"]
        command += ["-preprocess", "off"]  # it can cut off the optimum
        command += ["-randomCbcSeed", str(request.seed % 2**30 + 1)]
        command += ["-solve", "-solution", "solution.txt"]
        try:
            status = run_until(command, folder / "cbc.log", stop)
        except OSError as error:
            raise SolverError(
                f"CBC at {program} cannot be run ({error.strerror}); {_remedy()}"
            ) from error
        if status is None or (status and own.reached):
            return Answer("stopped", None, _log_bound((folder / "cbc.log").read_text()))
        if status or not (folder / "solution.txt").exists():
            raise SolverError(f"CBC failed with status {status}; use --set ip.solver=highs")
        return _read_answer(programme, folder, request, on_time=not own.reached)
