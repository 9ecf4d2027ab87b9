"""The best swarm, its local search alone, tabu and genetic, in 10 s on forests of 100 stands.

Usage: python scripts/benchmark_rivals.py

Each is a share of the best plan known: that of any run here, among them a minute of `hybrid`.
"""

import json
from statistics import fmean

import yaml

from benchmark_methods import HYBRID, SEEDS, solve, solve_all
from harness import CASES, PAPER, ROOT, generated, print_table, warm_kernels

SECONDS, REFERENCE_SECONDS = 10, 60
BEST_SWARM = yaml.safe_load((ROOT / "configs" / "best-swarm.yaml").read_text("utf-8"))["pso"]
ALONE = BEST_SWARM | {"population": 1, "phi1": 0, "phi2": 0, "velocity_reset": False}
METHODS = {
    "The paper's swarm": ("method=pso",),
    "best-swarm.yaml": ("method=pso", f"pso={json.dumps(BEST_SWARM)}"),
    "Its local search alone": ("method=pso", f"pso={json.dumps(ALONE)}"),
    "tabu": ("method=tabu",),
    "genetic": ("method=genetic",),
}


def shares(config):
    runs = solve_all(config, SECONDS, METHODS, SEEDS)
    objectives = [[run.summary["objective"] for run in runs[name]] for name in METHODS]
    reference = solve(config, REFERENCE_SECONDS, HYBRID, 1).summary["objective"]
    best = max(reference, *map(max, objectives))
    return [
        *(f"{fmean(own) / best:.2%} ({min(own) / best:.1%})" for own in objectives),
        f"{best:,.0f}",
    ]


if __name__ == "__main__":
    warm_kernels()
    forests = {
        "The example forest": PAPER,
        "Generated, seed 2": generated(100, 2),
        "pine-100": CASES / "pine-100" / "config.yaml",
    }
    columns = {name: shares(config) for name, config in forests.items() if config.exists()}
    names = [*METHODS, "The best plan known"]
    print_table(["Method", *columns], zip(names, *columns.values(), strict=True))
