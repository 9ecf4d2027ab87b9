"""Six relaxed scenarios with their report, beside a separate `bound` for each and for the base.

Usage: python scripts/benchmark_scenarios.py [CONFIG]... [--jobs N]

By default the forest is a generated estate of 2,000 stands, over 15 periods of 5 years.
"""

import argparse
import json
import os
import tempfile
import time
from pathlib import Path

from harness import forestpso, generated, print_table

SCENARIOS = {
    "Lower yields": {"adjust.yields": 0.9},
    "Better regrowth": {"adjust.regrowth_yields": 1.15},
    "Older harvests": {"adjust.harvest_age": 10},
    "Less land": {"adjust.land_base": 0.9},
    "Non-declining": {"constraints.flow": {"relative_to": "previous", "lower": 1}},
    "More left standing": {"constraints.ending_inventory": 1},
}
FIFTEEN_PERIODS = ["horizon.periods=15", "horizon.period_length=5", "economics.prices.saw=28"]


def timed(commands):
    """Their answers, and the wall-clock seconds, the CPU seconds and the peak memory of all."""
    began, before = time.perf_counter(), os.times()
    runs = [forestpso(*command) for command in commands]
    cpu = sum(os.times()[2:4]) - sum(before[2:4])
    figures = time.perf_counter() - began, cpu, max(run.megabytes for run in runs)
    return [run.answer for run in runs], [f"{figure:.1f}" for figure in figures]


def compare(config, assignments, jobs):
    flags = [f"--set={one}" for one in (*assignments, f"scenarios={json.dumps(SCENARIOS)}")]
    with tempfile.TemporaryDirectory() as out:
        forestpso("bound", config, *flags, "--time-limit", 2)  # so that its kernels are cached
        study = ["scenarios", config, *flags, "--relaxed", *jobs, "--out", out]
        (found, _), together = timed([study, ["report", out]])
        bounds = [["bound", config, *flags, "--scenario", name] for name in ("base", *SCENARIOS)]
        alone, apart = timed(bounds)
    rows = [["`scenarios` and `report`", *together], ["Seven `bound` commands", *apart]]
    print_table(["Commands", "Seconds", "CPU seconds", "MB"], rows)
    pairs = zip(found["scenarios"], alone, strict=True)
    worst = max(abs(row["objective"] / one["relaxation"] - 1) for row, one in pairs)
    print(f"\nTheir relaxations differ by at most {worst:.1e} of their value.\n", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("configs", nargs="*", type=Path, metavar="CONFIG")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    jobs = ["--jobs", options.jobs] * bool(options.jobs)
    for config in options.configs or [generated(2000, 1, "--estate")]:
        print(f"{config}\n", flush=True)
        compare(config, [] if options.configs else FIFTEEN_PERIODS, jobs)
