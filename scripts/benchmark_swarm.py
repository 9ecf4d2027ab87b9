"""The swarm: a move beside NumPy's, memory, and quality."""

import tempfile
from statistics import fmean, median

import numpy as np

import forestpso as api

from harness import (
    CASES,
    PAPER,
    best_of,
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
    rows = [
        ["A particle's whole move", f"{whole_move(PAPER):.1f} µs"],
        ["NumPy's bare update of one particle", f"{numpy_update(1):.1f} µs"],
        ["The same, 50 particles at a time", f"{numpy_update(50):.1f} µs"],
        ["10,000 particles", f"{crowd.seconds:.0f} s, {crowd.megabytes:.0f} MB"],
    ]
    print_table(["Measure", "Result"], rows)
    forests = {f"generated, seed {seed}": generated(100, seed) for seed in (1, 2, 3)}
    forests |= {name: CASES / name / "config.yaml" for name in ("pine-100", "tsa24")}
    print_table(
        ["Forest", "pso", "Its best start", "random"],
        [[name, *quality(config)] for name, config in forests.items() if config.exists()],
    )
