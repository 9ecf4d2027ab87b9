"""The swarm: a move beside the first release's and NumPy's, memory, a default solve, quality."""

import os
import subprocess
import sys
import tarfile
import tempfile
from statistics import fmean, median

import numpy as np

import forestpso as api

from harness import (
    CASES,
    PAPER,
    ROOT,
    WORK,
    best_of,
    forestpso,
    generated,
    print_table,
    warm_kernels,
)

BITS, INERTIA, PHI = 3100, np.float32(0.3), np.float32(2)
UPDATES = 10_000
FIRST_RELEASE = "db91f14"


def numpy_update(particles):
    """Microseconds for each particle, for velocity and sigmoid alone."""
    rng, shape = np.random.default_rng(1), (particles, BITS)
    position, own, leader = (rng.random((3, *shape)) < 0.07).astype(np.float32)

    def fly():
        velocity, here = np.zeros(shape, np.float32), position
        for _ in range(UPDATES // particles):
            velocity = INERTIA * velocity + PHI * (own - here) + PHI * (leader - here)
            np.clip(velocity, -2 * PHI, 2 * PHI, out=velocity)
            here = (rng.random(shape, np.float32) < 1 / (1 + np.exp(-velocity))).astype(np.float32)

    return best_of(5, fly) / UPDATES * 1e6


def whole_move(config):
    """Microseconds for update, repairs and scoring, over default runs from their first move."""
    case = api.load(config)
    histories = [api.solve(case, "pso", seed=seed).outcome.history for seed in range(1, 8)]
    return 1e6 * median(
        (last.seconds - first.seconds) / (last.evaluations - first.evaluations)
        for first, *_, last in histories
    )


def moves_now_and_at_first():
    """Each in processes of its own, in turns, so that both meet the same noise."""
    released = WORK / FIRST_RELEASE
    if not released.exists():
        WORK.mkdir(parents=True, exist_ok=True)
        archive = released.with_suffix(".tar")
        subprocess.run(["git", "archive", "-o", archive, FIRST_RELEASE], cwd=ROOT, check=True)
        with tarfile.open(archive) as files:
            files.extractall(released, filter="data")

    def move(root):
        code = "from benchmark_swarm import PAPER, whole_move; print(whole_move(PAPER))"
        environment = os.environ | {"PYTHONPATH": str(root / "src")}
        command = [sys.executable, "-c", code]
        return float(subprocess.check_output(command, cwd=ROOT / "scripts", env=environment))

    turns = [(move(ROOT), move(released)) for _ in range(3)]
    return [min(times) for times in zip(*turns, strict=True)]


def quality(config):
    case, shares = api.load(config), []
    for seed in range(1, 11):
        swarm, control = (api.solve(case, method, seed=seed) for method in ("pso", "random"))
        values = (swarm.objective, swarm.outcome.initial_objective, control.objective)
        shares.append([value / swarm.bound for value in values])
    return [f"{fmean(column):.1%}" for column in zip(*shares, strict=True)]


if __name__ == "__main__":
    warm_kernels()
    with tempfile.TemporaryDirectory() as out:
        solves = [forestpso("solve", PAPER, "--out", out).seconds for _ in range(5)]
        crowd = forestpso("solve", PAPER, "--set", "pso.population=10000", "--out", out)
    now, at_first = moves_now_and_at_first()
    rows = [
        ["A particle's whole move", f"{now:.1f} µs"],
        [f"The same in the first release, {FIRST_RELEASE}", f"{at_first:.1f} µs"],
        ["NumPy's bare update of one particle", f"{numpy_update(1):.1f} µs"],
        ["The same, 50 particles at a time", f"{numpy_update(50):.1f} µs"],
        ["A default solve, the whole command", f"{median(solves):.1f} s"],
        ["10,000 particles", f"{crowd.seconds:.0f} s, {crowd.megabytes:.0f} MB"],
    ]
    print_table(["Measure", "Result"], rows)
    forests = {f"generated, seed {seed}": generated(100, seed) for seed in (1, 2, 3)}
    forests |= {name: CASES / name / "config.yaml" for name in ("pine-100", "tsa24")}
    print_table(
        ["Forest", "pso", "Its best start", "random"],
        [[name, *quality(config)] for name, config in forests.items() if config.exists()],
    )
