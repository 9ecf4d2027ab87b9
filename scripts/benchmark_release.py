"""The checkout beside the last release, in turns, so that both meet the same noise.

Usage: python scripts/benchmark_release.py [SECTION]... [--seeds N] [--only TEXT]...
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import fmean, median

from benchmark_estates import BLOCKS, NON_DECLINING, case
from benchmark_methods import OPENINGS
from harness import PAPER, ROOT, WORK, forestpso, generated, print_table, release
from multi_rotation import write_forest

BUSY_PROCESSES, SECONDS_OF_TURNS = 8, 30
MOVES = """
import sys, forestpso
case, method = forestpso.load(sys.argv[1]), sys.argv[2]
budget = {"evaluations": 20_000_000} if method == "anneal" else {}
for seed in map(int, sys.stdin):
    first, *_, last = forestpso.solve(case, method, seed=seed, overrides=budget).outcome.history
    print((last.evaluations - first.evaluations) / (last.seconds - first.seconds), flush=True)
"""


def both(measure):
    return [measure(dict(os.environ)), measure(release())]


def solve(environment, config, *flags):
    with tempfile.TemporaryDirectory() as out:
        return forestpso("solve", config, *flags, "--out", out, environment=environment)


def speeds_in_turns(config, method):
    """Noise drifts within seconds, so two processes stay alive and take one short turn each."""

    def start(environment):
        command, pipe = [sys.executable, "-c", MOVES, config, method], subprocess.PIPE
        return subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True)

    def turn(process, seed):
        print(seed, file=process.stdin, flush=True)
        return float(process.stdout.readline())

    processes, turns, began = both(start), [], time.monotonic()
    while len(turns) < 5 or time.monotonic() - began < SECONDS_OF_TURNS:
        turns.append([turn(process, len(turns)) for process in processes])
    for process in processes:
        process.communicate()
    return turns


def moves(_):
    rows = []
    for method in ("pso", "anneal"):
        for name, config in {"the example": PAPER, "1,000 stands": generated(1000)}.items():
            turns = speeds_in_turns(config, method)
            speeds = (f"{median(side):,.0f}" for side in zip(*turns, strict=True))
            ratio = median(now / then for now, then in turns)
            rows.append([f"{method}, {name}", *speeds, f"{ratio:.2f}", len(turns)])
    print_table(["Moves a second", "Now", "The release", "Median ratio", "Turns"], rows)


def compiling(_):
    def extra_seconds(environment, method):
        with tempfile.TemporaryDirectory() as cache:
            own = environment | {"NUMBA_CACHE_DIR": cache}
            flags = ("--method", method, "--set", "evaluations=10050")
            first, second = (solve(own, PAPER, *flags).seconds for _ in range(2))
        return first - second

    rows = []
    for method in ("hybrid", "pso"):
        turns = [both(lambda own, one=method: extra_seconds(own, one)) for _ in range(3)]
        rows.append([method, *(f"{median(side):.1f} s" for side in zip(*turns, strict=True))])
    print_table(["A first solve takes longer by", "Now", "The release"], rows)


def short_budgets(_):
    """Three seeds on each of three generated forests."""
    import forestpso as api

    cases, rows = [api.load(generated(100, seed)) for seed in (1, 2, 3)], []
    for budget in (100, 1_000, 10_000, 100_000, 1_000_000):
        annealed, tabu = (
            [
                api.solve(one, method, seed=seed, overrides={"evaluations": budget})
                for one in cases
                for seed in (1, 2, 3)
            ]
            for method in ("anneal", "tabu")
        )
        improved = sum(one.objective > one.outcome.initial_objective for one in annealed)
        ahead = sum(a.objective >= b.objective for a, b in zip(annealed, tabu, strict=True))
        gaps = (f"{fmean(one.gap for one in runs):.1%}" for runs in (annealed, tabu))
        rows.append([f"{budget:,}", *gaps, f"{improved} of 9", f"{ahead} of 9"])
    print_table(["Evaluations", "anneal", "tabu", "anneal improves", "It is no worse"], rows)


def busy(options):
    config, flags = generated(400, 1, "--estate"), ("--method", "hybrid", "--time-limit", 15)
    both(lambda own: solve(own, config, "--method", "hybrid", "--time-limit", 4))
    relaxation, rows = forestpso("bound", config, "--time-limit", 5).answer["relaxation"], []
    spin = [sys.executable, "-c", "while True: pass"]
    others = [subprocess.Popen(spin, start_new_session=True) for _ in range(BUSY_PROCESSES)]
    try:
        for seed in options.seeds:
            rows.append([seed])
            for ran in both(lambda own, seed=seed: solve(own, config, *flags, "--seed", seed)):
                below = 1 - ran.answer["objective"] / relaxation
                rows[-1].append(
                    f"{below:.2%}, in {ran.answer['seconds']:.1f} s ({ran.seconds:.1f})"
                )
    finally:
        for other in others:
            other.kill()
    print_table(["Seed", "Now, below the relaxation", "The release"], rows)


def forest(stands, *flags):
    return lambda seed: generated(stands, seed, *flags)


def _quality_rows():
    write_forest(WORK / "multi-rotation")
    long_openings = ("constraints.maximum_opening=150", "constraints.green_up=8")
    limits = {"pine-100": 10, "tsa24": 6, "west73": 5, "pine-1000": 10}
    limits |= {"pine-estate": 60, "tsa24-estate": 10, "pine-zones": 30}
    rows = {name: (case(name), limit, ()) for name, limit in limits.items()}
    rows["multi-rotation"] = (lambda _: WORK / "multi-rotation" / "config.yaml", 6, ())
    for name in ("pine-100", "tsa24", "pine-1000", "multi-rotation"):
        rows[f"{name}, anneal"] = (*rows[name][:2], ("method=anneal",))
    for periods in (3, 5, 8):
        rule = (f"constraints.green_up={periods}",)
        rows[f"pine-1000, green-up {periods}"] = (case("pine-1000"), 60, rule)
    return rows | {
        "target-volume.yaml": (lambda _: ROOT / "configs" / "target-volume.yaml", 10, ()),
        "1,000 stands": (forest(1000), 10, ()),
        "1,000 stands, openings": (forest(1000), 30, OPENINGS),
        "1,000 stands, long openings": (forest(1000), 60, long_openings),
        "1,000 stands, blocks": (forest(1000), 60, BLOCKS),
        "The example, non-declining": (lambda _: PAPER, 30, NON_DECLINING),
        "pine-100, non-declining": (case("pine-100"), 30, NON_DECLINING),
        "10,000 stands": (forest(10_000), 30, ()),
        "100,000 stands": (forest(100_000), 60, ()),
        "10,000 stands, green-up 5": (forest(10_000), 300, ("constraints.green_up=5",)),
        "10,000 stands, 50 periods": (forest(10_000, "--estate"), 300, ()),
    }


def quality(options):
    """The problems of the manual's tables. The two run at once, on a core each.

    One seed of them all takes 25 minutes.
    """
    print_table(["Problem", "Limit", "Now", "Gap", "The release", "Gap"], [])
    for name, (config, limit, settings) in _quality_rows().items():
        if (options.only and name not in options.only) or not config(1).exists():
            continue
        flags = [
            part for one in ("method=hybrid", "threads=1", *settings) for part in ("--set", one)
        ]
        turns = []
        for seed in options.seeds:
            given = (config(seed), *flags, "--seed", seed, "--time-limit", limit)
            with ThreadPoolExecutor(2) as pool:
                runs = both(lambda own, given=given: pool.submit(solve, own, *given))
            turns.append([run.result().answer for run in runs])
        cells = [name, f"{limit} s"]
        for side in zip(*turns, strict=True):
            objective, gap = (fmean(one[key] for one in side) for key in ("objective", "gap"))
            cells += [f"{objective:,.0f}", f"{gap:.3%}"]
        print("| " + " | ".join(cells) + " |", flush=True)


SECTIONS = {
    section.__name__.replace("_", "-"): section
    for section in (moves, compiling, short_budgets, busy, quality)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--seeds", type=lambda count: range(1, int(count) + 1), default="3")
    parser.add_argument("--only", action="append", help="a problem of `quality`, by its name")
    arguments = parser.parse_args()
    for section in arguments.sections or SECTIONS:
        print(f"\n{section}\n", flush=True)
        SECTIONS[section](arguments)
