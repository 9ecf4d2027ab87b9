"""A trade-off of 11 points, beside the relaxation and beside 11 solves in twice the time.

Usage: python scripts/benchmark_tradeoff.py [FOREST]... [--time-limit SECONDS] [--seed N]

Each separate solve is asked for the quantity of one point, and has all cores.
"""

import argparse
import tempfile
from statistics import fmean

import forestpso as api

from benchmark_methods import HYBRID, solve
from harness import CASES, forestpso, generated, print_table, warm_kernels

STOCK = "constraints.limits.stock"
FORESTS = {
    "pine-stock": lambda: CASES / "pine-stock" / "config.yaml",
    "estate": lambda: generated(500, 1, "--estate"),
}


def stock_of_at_least(quantity):
    return f"{STOCK}={{column: volume, measure: standing, total: {{min: {quantity!r}}}}}"


def compare(config, seconds, seed):
    flags = ["--against", "stock", "--seed", seed, "--set", stock_of_at_least(0)]
    solve(config, 1, (*HYBRID, stock_of_at_least(0)), 1)  # so that its kernels are cached
    with tempfile.TemporaryDirectory() as out:
        traced = forestpso("tradeoff", config, *flags, "--time-limit", seconds, "--out", out)
    front = traced.answer["front"]
    top, rows, shortfalls, leads = front[0]["objective"], [], [], []
    for point in front:
        quantity, objective = point["quantity"], point["objective"]
        limit = {"column": "volume", "measure": "standing", "total": {"min": quantity}}
        relaxation = api.bound(config, overrides={STOCK: limit}).relaxation
        settings = (*HYBRID, stock_of_at_least(quantity))
        alone = solve(config, 2 * seconds / len(front), settings, seed).summary["objective"]
        shortfalls.append((relaxation - objective) / top)
        leads += [] if alone is None else [(objective - alone) / top]
        figures = (f"{figure:,.0f}" for figure in (quantity, objective, relaxation))
        rival = ["none", ""] if alone is None else [f"{alone:,.0f}", f"{leads[-1]:+.3%}"]
        rows.append([*figures, f"{shortfalls[-1]:.3%}", *rival])
    print_table(["Stock", "Objective", "Relaxation", "Below it", "Solved alone", "Lead"], rows)
    print(
        f"\n{len(front)} points in {traced.seconds:.0f} s. As shares of the top objective: "
        f"{fmean(shortfalls):.3%} below the relaxation on average, and {max(shortfalls):.3%} at "
        f"most; a mean lead of {fmean(leads):+.3%} over the {len(leads)} solves that found a plan.",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("forests", nargs="*", metavar="FOREST", help=", ".join(FORESTS))
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    warm_kernels()
    for name in options.forests or FORESTS:
        if (config := FORESTS[name]()).exists():
            print(f"\n{name}\n", flush=True)
            compare(config, options.time_limit, options.seed)
