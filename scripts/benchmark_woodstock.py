"""Time `import woodstock` and `bound` beside ws3, on the same linear programme.

The programme maximises the volume cut, with each period within 5% of the first. ws3 needs an
environment of its own: python3 -m venv ws3-env && ws3-env/bin/pip install ws3 "pulp<4"
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from harness import ROOT, forestpso, print_table

MODELS = ROOT.parent / "shared" / "public" / "woodstock"
AGE_UNITS = {"tsa24": "years", "tsa24_clipped": "periods"}
FLOW = "constraints.flow={relative_to: first, lower: 0.95, upper: 1.05}"


def ours(model, periods):
    with tempfile.TemporaryDirectory() as out:
        imported = forestpso(
            *("import", "woodstock", MODELS / model, "--period-length", 10),
            *("--age-unit", AGE_UNITS[model], "--periods", periods, "--out", out),
        )
        bound = forestpso("bound", Path(out, "config.yaml"), "--set", FLOW)
    return imported.seconds, bound.seconds, bound.answer["relaxation"]


def theirs(python, model, periods):
    script = ROOT / "scripts" / "ws3_even_flow.py"
    command = [python, script, MODELS / model, str(periods), AGE_UNITS[model]]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    return json.loads(ran.stdout.splitlines()[-1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ws3-python", required=True, help="the Python that has ws3")
    parser.add_argument("--model", choices=AGE_UNITS, default="tsa24")
    parser.add_argument("--periods", type=int, nargs="+", default=[10])
    given = parser.parse_args()
    if not (MODELS / given.model).exists():
        parser.exit(1, f"{MODELS / given.model} is missing: it is an example model of ws3\n")
    rows = []
    for periods in given.periods:
        importing, bounding, optimum = ours(given.model, periods)
        peer = theirs(given.ws3_python, given.model, periods)
        building, solving = peer["build_seconds"], peer["solve_seconds"]
        rows.append(
            [
                *(given.model, periods, f"{importing:.1f} + {bounding:.1f}", f"{optimum:,.2f}"),
                *(f"{building:.1f} + {solving:.1f}", f"{peer['objective']:,.2f}"),
                f"{(importing + bounding) / (building + solving):.3f}",
            ]
        )
    ws3 = f"ws3 {peer['version']}: build + solve, s"
    print_table(["Model", "Periods", "Import + bound, s", "Optimum", ws3, "Optimum", "Ratio"], rows)


if __name__ == "__main__":
    main()
