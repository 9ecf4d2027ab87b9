"""Time `forestpso tables`, one worker beside two, and Table 3's sweep beside the first release.

Usage: python scripts/benchmark_tables.py [quick] [4-5] [workers] [all] [populations]
"""

import csv
import shutil
import sys

from harness import PAPER, WORK, forestpso, print_table, release, warm_kernels

SWEEP = ["sweep", PAPER, "--vary", "pso.inertia=0.2,0.4", "--runs", 500]
PARTS = {
    "quick": {"tables --quick": ["tables", "--quick"]},
    "4-5": {"Tables 4 and 5": ["tables", "--table", 4, "--table", 5]},
    "workers": {f"1,000 runs, --jobs {jobs}": [*SWEEP, "--jobs", jobs] for jobs in (1, 2)},
    "all": {"all three tables": ["tables"]},
}

POPULATIONS = "pso.population=50,100,200,500,1000,2000,5000,10000"


def measure(part, name, arguments, environment=None):
    shutil.rmtree(out := WORK / f"tables-{part}", ignore_errors=True)
    measured = forestpso(*arguments, "--out", out, environment=environment)
    print(f"| {name} | {measured.seconds:.0f} | {measured.megabytes:.0f} |", flush=True)
    return out


def populations():
    """A plan's NPV, to its last digit, stands for the plan."""
    sweep, values = ["sweep", PAPER, "--vary", POPULATIONS, "--runs", 4], []
    for name, environment in {"now": None, "the release": release()}.items():
        forestpso("solve", PAPER, "--out", WORK / "warm", environment=environment)
        out = measure("populations", f"Eight populations, {name}", sweep, environment)
        with (out / "runs.csv").open(encoding="utf-8") as file:
            values.append(
                {(r["pso.population"], r["seed"], r["npv"]) for r in csv.DictReader(file)}
            )
    print(f"\n{len(values[0] & values[1])} of {len(values[1])} runs have the same plan.")


if __name__ == "__main__":
    warm_kernels()
    print_table(["Command", "Seconds", "Peak MB"], [])
    for part in sys.argv[1:] or [*PARTS, "populations"]:
        if part == "populations":
            populations()
        else:
            for name, arguments in PARTS[part].items():
                measure(part, name, arguments)
