"""The bounds and the best plans known of the benchmark suite, as docs/suite.md lists them.

Usage: python scripts/benchmark_suite.py [PROBLEM]... [--seed N] [--effort MULTIPLE]

It takes about six minutes. A plan that beats the one in docs/suite-plans takes its place.
"""

import argparse
import csv
import math
import re

from forestpso.base.files import csv_of_rows
from forestpso.solvers.engine.context import relative_gap
from forestpso.synthetic.suite import PROBLEMS

from harness import ROOT, WORK, forestpso, print_table, warm_kernels

SUITE, PLANS = WORK / "suite", ROOT / "docs" / "suite-plans"
BOUND_SECONDS = 10
DECISION = re.compile(r"stand|(regime|harvest_period)(_\d+)?|yield_class_\d+")


def solve_seconds(stands):
    return 15 if stands < 1_000 else 22 if stands < 10_000 else 40


def keep(plan, path):
    with plan.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    names = list(filter(DECISION.fullmatch, rows[0]))
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(csv_of_rows(names, [[row[name] for name in names] for row in rows]).encode())


def verified(config, plan):
    answer = forestpso("verify", config, plan).answer
    assert answer["feasible"], f"{plan} breaks a rule"
    return answer["objective"]


def measure(problem, seed, effort):
    config, out = SUITE / problem.name / "config.yaml", WORK / "suite-plans" / problem.name
    known, sign = PLANS / f"{problem.name}.csv", -1 if problem.kind == "target" else 1
    flags = ("--method", "hybrid", "--seed", seed, "--out", out)
    limit = effort * solve_seconds(problem.stands)
    solved = forestpso("solve", config, "--time-limit", limit, *flags).answer
    if not known.exists() or sign * solved["objective"] > sign * verified(config, known):
        keep(out / "plan.csv", known)
    best = verified(config, known)
    bounded = forestpso("bound", config, "--time-limit", effort * BOUND_SECONDS).answer
    bounds = [sign * one["bound"] for one in (solved, bounded) if one["bound"] is not None]
    if not bounds:
        return [problem.name, problem.digest, f"{best:,.2f}", "none", "–"]
    bound = sign * min(bounds)
    gap = relative_gap(best, bound)
    outward = sign * math.ceil(sign * bound)  # so that it is still a bound once rounded
    shown = (f"{best:,.2f}", "optimal") if gap <= 1e-9 else (f"{outward:,}", f"{gap:.3%}")
    return [problem.name, problem.digest, f"{best:,.2f}", *shown]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("problems", nargs="*", metavar="PROBLEM")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--effort", type=float, default=1, help="a multiple of the time limits")
    options = parser.parse_args()
    if unknown := set(options.problems) - {problem.name for problem in PROBLEMS}:
        parser.error(f"the suite has no problem {', '.join(sorted(unknown))}")
    if warnings := forestpso("generate", "--suite", SUITE, "--force").answer["warnings"]:
        parser.error(warnings[0])
    warm_kernels()
    print_table(["Problem", "Digest", "Best plan known", "Proven bound", "Gap"], [])
    for problem in PROBLEMS:
        if problem.name in (options.problems or [problem.name]):
            cells = measure(problem, options.seed, options.effort)
            print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
