"""ws3's side of benchmark_woodstock.py. It runs in an environment that has ws3, not forestpso.

Usage: ws3_even_flow.py FOLDER PERIODS periods|years
"""

import json
import sys
import time
from importlib.metadata import version
from pathlib import Path

from ws3.forest import ForestModel

PERIOD_LENGTH, TOLERANCE = 10, 0.05


def read(folder, periods, ages_in_years):
    # By default ws3 drops small records and simplifies curves, which gives another LP.
    model = ForestModel(
        folder.name,
        str(folder),
        base_year=2020,
        horizon=periods,
        period_length=PERIOD_LENGTH,
        max_age=1000,
        area_epsilon=0,
        curve_epsilon=0,
    )
    scale = {} if ages_in_years else {"convert_periods_to_years": PERIOD_LENGTH}
    model.import_landscape_section()
    model.import_areas_section(**scale)
    model.import_yields_section(**scale)
    model.import_actions_section(**scale)
    model.import_transitions_section(**scale)
    model.initialize_areas()
    model.add_null_action()
    model.reset_actions()
    return model


def cut_by_period(model, path):
    cuts = (node.data() for node in path if node.data("acode") == "harvest")
    return {
        cut["period"]: model.dt(cut["dtk"]).ycomp("totvol")[cut["age"]] * cut["area"]
        for cut in cuts
    }


def main(folder, periods, unit):
    began = time.perf_counter()
    model = read(Path(folder), int(periods), unit == "years")
    problem = model.add_problem(
        "volume",
        {"z": lambda *of: sum(cut_by_period(*of).values()), "flow": cut_by_period},
        cflw_e={"flow": (dict.fromkeys(model.periods, TOLERANCE), 1)},
        acodes=["null", "harvest"],
    )
    built = time.perf_counter()
    problem.solve()
    answer = {
        "version": version("ws3"),
        "objective": problem.z(),
        "build_seconds": built - began,
        "solve_seconds": time.perf_counter() - built,
    }
    print("\n" + json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
