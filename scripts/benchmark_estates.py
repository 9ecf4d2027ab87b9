"""Estates, long green-up and blocks: hybrid against the relaxation and the proven bound.

Usage: python scripts/benchmark_estates.py [SECTION]... [--seeds N] [--large-limit SECONDS]

Every solve is a whole `forestpso` command, on all cores.
"""

import argparse
import time
from statistics import fmean

import forestpso as api
from forestpso.config.loading import parse_overrides

from benchmark_methods import HYBRID, solve
from harness import CASES, PAPER, best_of, forestpso, generated, print_table, warm_kernels
from network_lp import solve_as_one_lp

BLOCKS = (
    "constraints.minimum_block=100",
    "constraints.maximum_opening=240",
    "constraints.green_up=3",
)
NON_DECLINING = ("constraints.flow={relative_to: previous, lower: 1}",)
HEADER = ["Problem", "Limit", "Objective", "Of the relaxation", "Gap", "Worst gap", "Most MB"]


def case(name):
    return lambda seed: CASES / name / "config.yaml"


def measure(problems, seeds):
    """A problem is its name, its config by seed, its limit and its settings."""
    print_table(HEADER, [])
    for name, config, limit, settings in problems:
        if not config(1).exists():
            continue
        solve(config(1), 1, (*HYBRID, *settings), 1)  # so that its kernels are cached
        runs = [solve(config(seed), limit, (*HYBRID, *settings), seed) for seed in seeds]
        objectives, gaps = ([run.summary[key] for run in runs] for key in ("objective", "gap"))
        below = [run.summary["gap_to_relaxation"] for run in runs]
        share = "not solved" if None in below else f"{1 - fmean(below):.3%}"
        cells = [name, f"{limit} s", f"{fmean(objectives):,.0f}", share, f"{fmean(gaps):.3%}"]
        cells += [f"{max(gaps):.3%}", f"{max(run.megabytes for run in runs):,.0f}"]
        print("| " + " | ".join(cells) + " |", flush=True)


def estates(options):
    limits = {"pine-estate": 60, "tsa24-estate": 10, "pine-zones": 30}
    measure([(name, case(name), limit, ()) for name, limit in limits.items()], options.seeds)


def large_estate(options):
    def config(seed):
        return generated(10_000, seed, "--estate")

    measure(
        [("10,000 generated stands, 50 periods", config, options.large_limit, ())], options.seeds
    )


def relaxation(_):
    """Each from a problem that is read and built, in this process."""
    estate = api.load(CASES / "pine-estate" / "config.yaml", {"constraints.green_up": 0})
    value = api.bound(estate).relaxation
    rows = [["forestpso.bound", f"{value:,.2f}", f"{best_of(3, lambda: api.bound(estate)):.1f}"]]
    for solver in ("ipm", "simplex"):
        began = time.perf_counter()
        value = solve_as_one_lp(estate.problem, solver)
        rows.append([f"HiGHS, {solver}", f"{value:,.2f}", f"{time.perf_counter() - began:.1f}"])
    whole = forestpso(
        "bound", CASES / "pine-estate" / "config.yaml", "--set", "constraints.green_up=0"
    )
    rows.append(["The whole command", f"{whole.answer['relaxation']:,.2f}", f"{whole.seconds:.1f}"])
    print_table(["Solver", "Relaxation", "Seconds"], rows)


def map_bound(_):
    rows = []
    for green_up in (3, 5, 8):
        flags = ("--time-limit", 15, "--set", f"constraints.green_up={green_up}")
        ran = forestpso("bound", CASES / "pine-1000" / "config.yaml", *flags)
        rows.append([green_up, f"{ran.answer['bound']:,.0f}", f"{ran.seconds:.1f}"])
    print_table(["Green-up", "Bound", "Seconds"], rows)


def green_up(options):
    problems = [
        (f"pine-1000, green-up {g}", case("pine-1000"), 60, (f"constraints.green_up={g}",))
        for g in (3, 5, 8)
    ]
    measure(problems, options.seeds)


def large_green_up(options):
    name, settings = "10,000 generated stands, green-up 5", ("constraints.green_up=5",)
    measure(
        [(name, lambda seed: generated(10_000, seed), options.large_limit, settings)], options.seeds
    )


def openings_and_blocks(options):
    openings = ("constraints.maximum_opening=150", "constraints.green_up=8")
    problems = [
        ("1,000 generated stands, 150-acre openings, green-up 8", openings),
        ("1,000 generated stands, blocks of 100 to 240 acres, green-up 3", BLOCKS),
    ]
    measure(
        [(name, lambda seed: generated(1000, seed), 60, rules) for name, rules in problems],
        options.seeds,
    )


def blocks_by_highs(_):
    exact = ("method=ip", "ip.solver=highs", "ip.adjacency=clique", "ip.warm_start=false")
    summary = solve(generated(1000), 600, (*exact, *BLOCKS), 1).summary
    print_table(
        ["Status", "Objective", "Relaxation"],
        [[summary[k] for k in ("status", "objective", "relaxation")]],
    )


SMALL_FORESTS = {"The example forest": lambda seed: PAPER, "pine-100": case("pine-100")}


def non_declining(options):
    measure(
        [(f"{name}, non-declining", own, 30, NON_DECLINING) for name, own in SMALL_FORESTS.items()],
        options.seeds,
    )


def non_declining_at_length(_):
    """Whether the plan or the bound gives way, when HiGHS goes on from a 30 s plan."""
    rules, rows = parse_overrides(NON_DECLINING), []
    for name, config in SMALL_FORESTS.items():
        if config(1).exists():
            problem = api.load(config(1), rules | {"ip.solver": "highs", "ip.adjacency": "clique"})
            quick = api.solve(problem, "hybrid", time_limit=30)
            exact = api.solve(problem, "ip", time_limit=600, start=quick)
            for method, result in (("hybrid, 30 s", quick), ("then HiGHS, 600 s", exact)):
                rows.append([name, method, f"{result.objective:,.0f}", f"{result.bound:,.0f}"])
    print_table(["Forest", "Method", "Objective", "Bound"], rows)


SECTIONS = {
    section.__name__.replace("_", "-"): section
    for section in (
        estates,
        large_estate,
        relaxation,
        map_bound,
        green_up,
        large_green_up,
        openings_and_blocks,
        blocks_by_highs,
        non_declining,
        non_declining_at_length,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--seeds", type=lambda count: range(1, int(count) + 1), default="5")
    parser.add_argument("--large-limit", type=int, default=300)
    arguments = parser.parse_args()
    warm_kernels()
    for section in arguments.sections or SECTIONS:
        print(f"\n{section}\n", flush=True)
        SECTIONS[section](arguments)
