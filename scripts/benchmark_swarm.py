"""The swarm: a move beside the first release's and NumPy's, memory, a default solve, quality."""

import csv
import os
import subprocess
import sys
import tempfile
from statistics import fmean, median

import numpy as np

import forestpso as api

from harness import (
    CASES,
    FIRST_RELEASE,
    PAPER,
    ROOT,
    best_of,
    first_release,
    forestpso,
    generated,
    print_table,
    warm_kernels,
)

BITS, INERTIA, PHI = 3100, np.float32(0.3), np.float32(2)
UPDATES = 10_000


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


def move_in_a_sweep(environment):
    """Microseconds for each of a run's 10,000 moves, with its set-up, starts and audit counted."""
    with tempfile.TemporaryDirectory() as out:
        forestpso("sweep", PAPER, "--runs", 20, "--jobs", 1, "--out", out, environment=environment)
        with open(f"{out}/runs.csv", encoding="utf-8") as file:
            return 1e6 * median(float(run["seconds"]) for run in csv.DictReader(file)) / UPDATES


def moves_now_and_at_first():
    """Each in processes of its own, in turns, so that both meet the same noise."""

    def moves(environment):
        code = "from benchmark_swarm import PAPER, whole_move; print(whole_move(PAPER))"
        command = [sys.executable, "-c", code]
        alone = subprocess.check_output(command, cwd=ROOT / "scripts", env=environment)
        return float(alone), move_in_a_sweep(environment)

    return np.min([[moves(None), moves(first_release())] for _ in range(3)], axis=0)


def default_solves(config):
    """Seconds for the whole command, now and in the first release, in turns."""
    with tempfile.TemporaryDirectory() as now, tempfile.TemporaryDirectory() as first:
        sides = ((now, None), (first, first_release()))
        turns = [
            [
                forestpso("solve", config, "--out", out, environment=own).seconds
                for out, own in sides
            ]
            for _ in range(7)
        ]
    return "{:.2f} s; in the first release {:.2f} s".format(*np.median(turns, axis=0))


def compiling(method):
    """Seconds that a first solve takes beyond a second one."""
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory() as out:
        command = "solve", PAPER, "--method", method, "--set", "evaluations=10050", "--out", out
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        first, second = (forestpso(*command, environment=environment).seconds for _ in range(2))
    return first - second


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
        crowd = forestpso("solve", PAPER, "--set", "pso.population=10000", "--out", out)
    now, at_first = moves_now_and_at_first()
    rows = [
        ["A particle's whole move", f"{now[0]:.1f} µs"],
        [f"The same in the first release, {FIRST_RELEASE}", f"{at_first[0]:.1f} µs"],
        ["A move in a sweep, with the starts and the audit counted", f"{now[1]:.1f} µs"],
        ["The same in the first release", f"{at_first[1]:.1f} µs"],
        ["NumPy's bare update of one particle", f"{numpy_update(1):.1f} µs"],
        ["The same, 50 particles at a time", f"{numpy_update(50):.1f} µs"],
        ["A default solve, the whole command", default_solves(PAPER)],
        ["The same on 1,000 stands", default_solves(generated(1000))],
        *(
            [
                f"Compiling, in the first solve with {method}",
                f"{median(compiling(method) for _ in range(3)):.1f} s",
            ]
            for method in ("pso", "hybrid")
        ),
        ["10,000 particles", f"{crowd.seconds:.0f} s, {crowd.megabytes:.0f} MB"],
    ]
    print_table(["Measure", "Result"], rows)
    forests = {f"generated, seed {seed}": generated(100, seed) for seed in (1, 2, 3)}
    forests |= {name: CASES / name / "config.yaml" for name in ("pine-100", "tsa24")}
    print_table(
        ["Forest", "pso", "Its best start", "random"],
        [[name, *quality(config)] for name, config in forests.items() if config.exists()],
    )
